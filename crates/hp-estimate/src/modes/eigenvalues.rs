//! The eigenvalues of a very small matrix, by Francis's QR algorithm (Golub and Van Loan, Matrix Computations, §7.5).
//!
//! It runs at many points of every mesh, so it works in place. Its matrices are often cyclic, as that of w'''' + w is,
//! which a shift that is now and then exceptional copes with.

use num_complex::Complex64;
use smallvec::SmallVec;

/// A square matrix by rows. One of four states needs no allocation.
pub(super) type Matrix = SmallVec<[f64; 16]>;

/// Eigenvalues, in the order of their real parts.
pub(super) type Spectrum = SmallVec<[Complex64; 4]>;

/// A row and a column are balanced when their norms are within this factor.
const IMBALANCE: f64 = 4.0;

/// Balancing gains a square root in each sweep, so these cover the range of doubles.
const MOST_SWEEPS: usize = 12;

/// Every so many steps without a new eigenvalue, the shift is an arbitrary one. So is a first that is symmetric about 0.
const EXCEPTIONAL_EVERY: usize = 8;
const EXCEPTIONAL_SHIFT: Complex64 = Complex64::new(0.6, 0.8);

/// After so many steps the last two rows are taken as they stand. Only a multiple eigenvalue is that slow.
const MOST_STEPS: usize = 60;

/// The roots of a λ² + b λ + c, without cancellation.
#[inline(always)]
pub(super) fn quadratic(a: f64, b: f64, c: f64) -> [Complex64; 2] {
    let (mean, product) = (-0.5 * b / a, c / a);
    let discriminant = mean * mean - product;
    if discriminant < 0.0 {
        let wavenumber = (-discriminant).sqrt();
        return [Complex64::new(mean, -wavenumber), Complex64::new(mean, wavenumber)];
    }
    let large = mean + if discriminant.is_finite() { discriminant.sqrt().copysign(mean) } else { mean };
    let small = if large == 0.0 { 0.0 } else { product / large };
    if small < large { [small.into(), large.into()] } else { [large.into(), small.into()] }
}

/// Evens out the rows and columns by a diagonal similarity, which makes the units of the states irrelevant.
/// It returns the largest row sum, which bounds every |λ|.
pub(super) fn balance(matrix: &mut [f64], n: usize) -> f64 {
    for _ in 0..MOST_SWEEPS {
        let mut is_balanced = true;
        for i in 0..n {
            let (diagonal, mut row, mut column) = (std::mem::take(&mut matrix[i * n + i]), 0.0, 0.0);
            for k in 0..n {
                (row, column) = (row + matrix[i * n + k].abs(), column + matrix[k * n + i].abs());
            }
            let ratio = row / column;
            if ratio.is_normal() && !(IMBALANCE.recip()..IMBALANCE).contains(&ratio) {
                let factor = ratio.sqrt();
                let inverse = factor.recip();
                for k in 0..n {
                    matrix[i * n + k] *= inverse;
                    matrix[k * n + i] *= factor;
                }
                is_balanced = false;
            }
            matrix[i * n + i] = diagonal;
        }
        if is_balanced {
            break;
        }
    }
    matrix.chunks(n).map(|row| row.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
}

/// The eigenvalues of a balanced matrix whose row sums are at most `bound`.
pub(super) fn eigenvalues(matrix: &[f64], n: usize, bound: f64) -> Spectrum {
    let mut scaled: Matrix = matrix.iter().map(|entry| entry / bound).collect();
    let (h, mut spectrum, mut steps) = (&mut scaled[..], Spectrum::new(), 0);
    reduce_to_hessenberg(h, n);
    while let Some(last) = n.checked_sub(spectrum.len() + 1) {
        let first = (1..=last).rfind(|&k| h[k * n + k - 1].abs() <= f64::EPSILON).unwrap_or(0);
        if first == last {
            spectrum.push((h[last * n + last] * bound).into());
            steps = 0;
            continue;
        }
        let [a, b, c, d] = [n + 1, n, 1, 0].map(|back| h[last * n + last - back]);
        let (sum, product) = (a + d, a * d - b * c);
        if first + 1 == last || steps == MOST_STEPS {
            spectrum.extend(quadratic(1.0, -sum, product).map(|root| root * bound));
            steps = 0;
            continue;
        }
        steps += 1;
        let exceptional = d + EXCEPTIONAL_SHIFT * c.abs();
        let is_exceptional = steps % EXCEPTIONAL_EVERY == 0 || steps == 1 && sum == 0.0;
        let shifts =
            if is_exceptional { (2.0 * exceptional.re, exceptional.norm_sqr()) } else { (sum, product) };
        francis_step(h, n, (first, last), shifts);
    }
    spectrum.sort_unstable_by(|a, b| a.re.total_cmp(&b.re));
    spectrum
}

/// Gaussian similarity transformations with pivoting.
fn reduce_to_hessenberg(a: &mut [f64], n: usize) {
    for below in 1..n - 1 {
        let size = |row: &usize| a[row * n + below - 1].abs();
        let pivot = (below..n).max_by(|i, k| size(i).total_cmp(&size(k))).unwrap_or(below);
        (0..n).for_each(|k| a.swap(below * n + k, pivot * n + k));
        (0..n).for_each(|k| a.swap(k * n + below, k * n + pivot));
        for row in below + 1..n {
            if a[row * n + below - 1] != 0.0 {
                let factor = a[row * n + below - 1] / a[below * n + below - 1];
                (0..n).for_each(|k| a[row * n + k] -= factor * a[below * n + k]);
                (0..n).for_each(|k| a[k * n + below] += factor * a[k * n + row]);
            }
        }
    }
}

/// Two QR steps on the rows and columns from `first` to `last`, whose shifts have this `sum` and `product`.
///
/// A reflection makes a bulge below the subdiagonal, and further ones chase it out.
fn francis_step(h: &mut [f64], n: usize, (first, last): (usize, usize), (sum, product): (f64, f64)) {
    let at = |row: usize, column: usize| h[(first + row) * n + first + column];
    let mut v = [
        at(0, 0) * (at(0, 0) - sum) + at(0, 1) * at(1, 0) + product,
        at(1, 0) * (at(0, 0) + at(1, 1) - sum),
        at(1, 0) * at(2, 1),
    ];
    for k in first..last {
        // The last reflection has only two rows. Its third has the weight 0.
        let lines = [k, k + 1, last.min(k + 2)];
        let length = (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]).sqrt().copysign(v[0]);
        v[0] += length;
        let factor = if length == 0.0 { 0.0 } else { (length * v[0]).recip() };
        let mut reflect = |places: [usize; 3]| {
            let along = factor * (v[0] * h[places[0]] + v[1] * h[places[1]] + v[2] * h[places[2]]);
            (0..3).for_each(|r| h[places[r]] -= along * v[r]);
        };
        (first.max(k.saturating_sub(1))..last + 1)
            .for_each(|column| reflect(lines.map(|row| row * n + column)));
        (first..last.min(k + 3) + 1).for_each(|row| reflect(lines.map(|column| row * n + column)));
        v = [1, 2, 3].map(|below| if k + below <= last { h[(k + below) * n + k] } else { 0.0 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_badly_scaled_cyclic_matrix_has_the_roots_of_its_product() {
        for n in 3..=9 {
            let mut matrix = vec![0.0; n * n];
            (0..n - 1).for_each(|k| matrix[k * n + k + 1] = 1.0);
            matrix[(n - 1) * n] = -(1e4f64.powi(n as i32));
            let bound = balance(&mut matrix, n);
            let spectrum = eigenvalues(&matrix, n, bound);
            assert!(
                spectrum.iter().all(|root| ((root / 1e4).powi(n as i32) + 1.0).norm() < 1e-10),
                "{spectrum:?}"
            );
            assert!(spectrum.iter().sum::<Complex64>().norm() < 1e-6, "a root is there twice: {spectrum:?}");
        }
    }

    #[test]
    fn a_companion_matrix_has_the_roots_of_its_polynomial() {
        // (λ² - 4)(λ² + 2λ + 10)(λ - 1/2) = λ⁵ + 1.5λ⁴ + 5λ³ - 11λ² - 36λ + 20
        let mut matrix = vec![0.0; 25];
        (0..4).for_each(|k| matrix[6 * k + 1] = 1.0);
        matrix[20..].copy_from_slice(&[-20.0, 36.0, 11.0, -5.0, -1.5]);
        let bound = balance(&mut matrix, 5);
        let roots = [(-2.0, 0.0), (-1.0, 3.0), (-1.0, 3.0), (0.5, 0.0), (2.0, 0.0)];
        for (found, (re, im)) in eigenvalues(&matrix, 5, bound).iter().zip(roots) {
            assert!((found.re - re).abs() + (found.im.abs() - im).abs() < 1e-12, "{found}");
        }
    }

    #[test]
    fn the_small_root_of_a_quadratic_keeps_its_digits() {
        let [fast, slow] = quadratic(1e-20, 1.0, 3.0);
        assert!((fast.re / 1e20 + 1.0).abs() < 1e-15 && (slow.re + 3.0).abs() < 1e-15);
    }
}
