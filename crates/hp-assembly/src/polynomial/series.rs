//! A polynomial on one element.

use hp_mesh::MAX_DEGREE;
use hp_quadrature::{ReferenceElement, Table, legendre};

use crate::simd::{Simd, vectorised};
use crate::tile::{LONGEST, Tile, tile, with_tile};

/// The most points that are evaluated together. More would not fit in the registers.
const WIDEST: usize = 24;

/// The coefficients c_k of Σ c_k P_k(t) on one element, kept on the stack. It dereferences to their slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Series {
    coefficients: [f64; LONGEST],
    len: usize,
}

impl Series {
    /// The zero polynomial of a degree.
    ///
    /// # Panics
    /// If `degree` is above [`MAX_DEGREE`] + 1.
    #[inline]
    pub fn zeros(degree: usize) -> Self {
        assert!(degree <= MAX_DEGREE + 1, "a series cannot have degree {degree}");
        Self { coefficients: [0.0; LONGEST], len: degree + 1 }
    }

    /// The polynomial of degree p + 1 through `samples` at the p + 2 Gauss points of an element of degree p.
    ///
    /// # Panics
    /// If p is not a degree that an element can have.
    #[inline]
    pub fn through(samples: &[f64]) -> Self {
        fn analyse<const R: usize>(analysis: &Table, samples: &[f64], series: &mut [f64]) {
            vectorised(
                #[inline(always)]
                |simd| series[..R].copy_from_slice(&simd.weighted_sum::<R>(analysis, samples)),
            );
        }
        let analysis = &ReferenceElement::of_degree(samples.len() - 2).analysis;
        let mut series = Self::zeros(samples.len() - 1);
        with_tile!(samples.len(), analyse(analysis, samples, &mut series.coefficients));
        series
    }

    /// The value at the reference coordinate `t`.
    #[inline]
    pub fn at(&self, t: f64) -> f64 {
        legendre::evaluate(self, t)
    }

    /// The values at t = -1 and t = 1.
    #[inline]
    pub fn at_ends(&self) -> [f64; 2] {
        let (even, odd): (f64, f64) = (self.iter().step_by(2).sum(), self[1..].iter().step_by(2).sum());
        [even - odd, even + odd]
    }

    /// Writes the value at each of `t` to the start of `values`.
    ///
    /// # Panics
    /// If `values` is shorter than `t`.
    pub fn at_each(&self, t: &[f64], values: &mut [f64]) {
        let values = &mut values[..t.len()];
        vectorised(
            #[inline(always)]
            |simd| {
                for (t, values) in t.chunks(WIDEST).zip(values.chunks_mut(WIDEST)) {
                    match t.len() {
                        ..=4 => evaluate_block::<4>(simd, self, t, values),
                        5..=16 => evaluate_block::<16>(simd, self, t, values),
                        _ => evaluate_block::<WIDEST>(simd, self, t, values),
                    }
                }
            },
        );
    }

    /// The derivative with respect to x on an element of this width. It keeps the length.
    #[inline]
    pub fn derivative(mut self, width: f64) -> Self {
        legendre::differentiate(&mut self);
        let stretch = 2.0 / width;
        self.iter_mut().for_each(|coefficient| *coefficient *= stretch);
        self
    }

    /// The square of the L² norm on an element of this width.
    pub fn square_integral(&self, width: f64) -> f64 {
        0.5 * width * legendre::square_integral(self)
    }
}

#[inline(always)]
fn evaluate_block<const R: usize>(simd: Simd, series: &[f64], t: &[f64], values: &mut [f64]) {
    match (t.first_chunk::<R>(), values.first_chunk_mut::<R>()) {
        (Some(t), Some(values)) => *values = clenshaw(simd, series, t),
        _ if R == 4 => {
            let all = clenshaw::<R>(simd, series, &tile(|k| t.get(k).copied().unwrap_or(0.0)));
            (0..R).filter(|&k| k < t.len()).for_each(|k| values[k] = all[k]);
        }
        _ => {
            let mut padded = [0.0; R];
            padded[..t.len()].copy_from_slice(t);
            values.copy_from_slice(&clenshaw(simd, series, &padded)[..t.len()]);
        }
    }
}

/// Σ c_k P_k(t), by Clenshaw's recurrence for the monic polynomials, which takes one product less than that for P_k.
#[inline(always)]
pub(crate) fn clenshaw<const R: usize>(simd: Simd, series: &[f64], t: &Tile<R>) -> Tile<R> {
    let (mut current, mut next) = ([0.0; R], [0.0; R]);
    for (coefficient, &(leading, step)) in series.iter().zip(&MONIC).rev() {
        let mut sum = [coefficient * leading; R];
        simd.add(&mut sum, step, &next);
        simd.add_product(&mut sum, t, &current);
        (current, next) = (sum, current);
    }
    current
}

/// The leading coefficient of P_k, and the factor -m² / (4m² - 1) of the monic recurrence at m = k + 1.
const MONIC: [(f64, f64); LONGEST] = {
    let (mut table, mut leading, mut k) = ([(0.0, 0.0); LONGEST], 1.0, 0);
    while k < LONGEST {
        let m = (k + 1) as f64;
        table[k] = (leading, -m * m / (4.0 * m * m - 1.0));
        (leading, k) = (leading * (2.0 * m - 1.0) / m, k + 1);
    }
    table
};

impl std::ops::Deref for Series {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.coefficients[..self.len]
    }
}

impl std::ops::DerefMut for Series {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.coefficients[..self.len]
    }
}
