//! Arithmetic on tiles, with AVX2 and FMA where the processor has them.
//!
//! Products and sums are fused there and on AArch64, and nowhere else. That alone can change a result's last bits.
//! There is no version for AVX-512, since tiles are short and come in multiples of 4.

use hp_quadrature::Table;
#[cfg(target_arch = "x86_64")]
use pulp::{cast, x86::V3};

use crate::tile::{Tile, larger, rows, tile};

/// The instructions that [`vectorised`] chose. The choice is a constant once a kernel is inlined there.
#[derive(Clone, Copy, Default)]
pub(crate) struct Simd {
    #[cfg(target_arch = "x86_64")]
    avx2: Option<V3>,
}

/// Runs `kernel` with the best instructions. To be fast, it and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(kernel: impl FnOnce(Simd) -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = V3::try_new().filter(|_| !is_held_to_portable()) {
        return avx2.vectorize(
            #[inline(always)]
            move || kernel(Simd { avx2: Some(avx2) }),
        );
    }
    portable(kernel)
}

#[inline(never)]
fn portable<T>(kernel: impl FnOnce(Simd) -> T) -> T {
    kernel(Simd::default())
}

#[cfg(all(target_arch = "x86_64", not(test)))]
#[inline(always)]
fn is_held_to_portable() -> bool {
    false
}

#[cfg(all(target_arch = "x86_64", test))]
fn is_held_to_portable() -> bool {
    HELD_TO_PORTABLE.get()
}

#[cfg(test)]
thread_local!(pub(crate) static HELD_TO_PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// The four entries from 4 `index` on.
#[inline(always)]
fn quad<const R: usize>(entries: &Tile<R>, index: usize) -> Tile<4> {
    entries.as_chunks().0[index]
}

impl Simd {
    /// a b + c
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        #[cfg(target_arch = "x86_64")]
        let fused = self.avx2.is_some();
        #[cfg(not(target_arch = "x86_64"))]
        let fused = cfg!(target_arch = "aarch64");
        if fused { a.mul_add(b, c) } else { a * b + c }
    }

    #[inline(always)]
    fn mul_add_quads(self, a: Tile<4>, b: Tile<4>, c: Tile<4>) -> Tile<4> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return cast(avx2.mul_add_f64x4(cast(a), cast(b), cast(c)));
        }
        tile(|r| self.mul_add(a[r], b[r], c[r]))
    }

    #[inline(always)]
    fn mul_quads(self, a: Tile<4>, b: Tile<4>) -> Tile<4> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return cast(avx2.mul_f64x4(cast(a), cast(b)));
        }
        tile(|r| a[r] * b[r])
    }

    /// The magnitude of each entry.
    #[inline(always)]
    pub fn magnitudes(self, entries: Tile<4>) -> Tile<4> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return cast(avx2.abs_f64x4(cast(entries)));
        }
        tile(|r| entries[r].abs())
    }

    /// The larger of each entry's magnitude and its lane's `most`.
    #[inline(always)]
    pub fn larger_magnitudes(self, entries: Tile<4>, most: Tile<4>) -> Tile<4> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return cast(avx2.max_f64x4(avx2.abs_f64x4(cast(entries)), cast(most)));
        }
        tile(|r| larger(entries[r].abs(), most[r]))
    }

    /// A bit for each entry whose magnitude is above `limit`.
    #[inline(always)]
    pub fn above<const R: usize>(self, entries: &Tile<R>, limit: f64) -> u32 {
        let mut bits = 0;
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            for index in 0..R / 4 {
                let mask =
                    avx2.cmp_gt_f64x4(avx2.abs_f64x4(cast(quad(entries, index))), avx2.splat_f64x4(limit));
                bits |= (avx2.avx._mm256_movemask_pd(cast(mask)) as u32) << (4 * index);
            }
            return bits;
        }
        for (r, entry) in entries.iter().enumerate() {
            bits |= u32::from(entry.abs() > limit) << r;
        }
        bits
    }

    /// `sum += factor · other`
    #[inline(always)]
    pub fn add<const R: usize>(self, sum: &mut Tile<R>, factor: f64, other: &Tile<R>) {
        for (index, sum) in sum.as_chunks_mut().0.iter_mut().enumerate() {
            *sum = self.mul_add_quads([factor; 4], quad(other, index), *sum);
        }
    }

    /// `sum += a · b`, entry by entry.
    #[inline(always)]
    pub fn add_product<const R: usize>(self, sum: &mut Tile<R>, a: &Tile<R>, b: &Tile<R>) {
        for (index, sum) in sum.as_chunks_mut().0.iter_mut().enumerate() {
            *sum = self.mul_add_quads(quad(a, index), quad(b, index), *sum);
        }
    }

    /// `factor · entries`
    #[inline(always)]
    pub fn scaled<const R: usize>(self, factor: f64, entries: &Tile<R>) -> Tile<R> {
        let mut scaled = [0.0; R];
        for (index, scaled) in scaled.as_chunks_mut().0.iter_mut().enumerate() {
            *scaled = self.mul_quads([factor; 4], quad(entries, index));
        }
        scaled
    }

    /// The product of each pair of entries.
    #[inline(always)]
    pub fn product<const R: usize>(self, a: &Tile<R>, b: &Tile<R>) -> Tile<R> {
        let mut product = [0.0; R];
        for (index, product) in product.as_chunks_mut().0.iter_mut().enumerate() {
            *product = self.mul_quads(quad(a, index), quad(b, index));
        }
        product
    }

    /// The largest magnitude.
    #[inline(always)]
    pub fn largest<const R: usize>(self, entries: &Tile<R>) -> f64 {
        let mut lanes = [0.0; 4];
        for index in 0..R / 4 {
            lanes = self.larger_magnitudes(quad(entries, index), lanes);
        }
        larger(larger(lanes[0], lanes[2]), larger(lanes[1], lanes[3]))
    }

    /// Σ a b, as far as both go.
    #[inline(always)]
    pub fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        let (count, mut lanes) = (a.len().min(b.len()), [0.0; 4]);
        let ((a, a_rest), (b, b_rest)) = (a[..count].as_chunks::<4>(), b[..count].as_chunks::<4>());
        for (a, b) in a.iter().zip(b) {
            self.add_product(&mut lanes, a, b);
        }
        a_rest
            .iter()
            .zip(b_rest)
            .fold((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]), |sum, (a, b)| sum + a * b)
    }

    /// Σ `weights[r]` · row r.
    #[inline(always)]
    pub fn weighted_sum<const R: usize>(self, table: &Table, weights: &[f64]) -> Tile<R> {
        let mut sum = [0.0; R];
        let count = weights.len().min(rows::<R>(table).len());
        let ((quads, rest), (weights, last)) =
            (rows::<R>(table)[..count].as_chunks::<4>(), weights[..count].as_chunks::<4>());
        for (rows, weights) in quads.iter().zip(weights) {
            for (row, &weight) in rows.iter().zip(weights) {
                self.add(&mut sum, weight, row);
            }
        }
        for (row, &weight) in rest.iter().zip(last) {
            self.add(&mut sum, weight, row);
        }
        sum
    }
}

/// Whether all `numbers` are finite.
pub(crate) fn all_finite(numbers: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        |_| numbers.iter().fold(true, |all, number| all & (number.abs() < f64::INFINITY)),
    )
}
