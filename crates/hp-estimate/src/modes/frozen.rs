//! The modes of a block of equations whose coefficients are frozen at a point.
//!
//! The linearised block is A₂ w'' + A₁ w' + A₀ w = 0, with A₂ = ∂F/∂u', A₁ = ∂F/∂u + ∂f/∂u' and A₀ = ∂f/∂u.
//! Solved for each unknown's highest derivative it is y' = M y, and the modes are the eigenvalues of M.

use hp_assembly::{Samples, Term, Terms, Variable};
use num_complex::Complex64;
use smallvec::{SmallVec, smallvec};

use super::blocks::Orders;
use super::eigenvalues::{Matrix, Spectrum, balance, eigenvalues, quadratic};

/// A costly block is taken to have the same modes while its coefficients stay within this share of the last ones.
const SIMILAR: f64 = 0.02;

/// A mode below this share of the largest is taken as zero. Rounding moves a double zero by the root of its own size.
const NEGLIGIBLE: f64 = 1e-6;

/// One block at the points of some `Terms`.
#[derive(Default)]
pub(super) struct Frozen<'a> {
    /// For each equation and each unknown: ∂f/∂u, ∂f/∂u', ∂F/∂u and ∂F/∂u'.
    derivatives: SmallVec<[[Samples<'a>; 4]; 4]>,
    orders: SmallVec<[usize; 4]>,
    /// The derivatives that vary, each with its value at the last point that was worked out.
    varying: SmallVec<[(&'a [f64], f64); 4]>,
    /// Whether there was such a point.
    is_current: bool,
    /// M at that point, and a bound on its modes as long as `spectrum` has not been found.
    matrix: Matrix,
    unsolved: Option<f64>,
    spectrum: Spectrum,
}

impl<'a> Frozen<'a> {
    pub fn new(terms: &'a Terms, orders: Orders<'_>, block: &[usize]) -> Self {
        let of = |i: usize, j: usize| {
            let (source, flux, value, slope) =
                (Term::Source(i), Term::Flux(i), Variable::Value(j), Variable::Slope(j));
            [
                terms.derivative(source, value),
                terms.derivative(source, slope),
                terms.derivative(flux, value),
                terms.derivative(flux, slope),
            ]
        };
        let mut frozen = Self::default();
        for &i in block {
            frozen.orders.push(orders.of(i));
            for &j in block {
                let derivatives = of(i, j);
                frozen.derivatives.push(derivatives);
                for samples in derivatives {
                    if let Samples::Varying(samples) = samples {
                        frozen.varying.push((samples, 0.0));
                    }
                }
            }
        }
        frozen
    }

    /// Whether the modes are the same at every point.
    pub fn is_constant(&self) -> bool {
        self.varying.is_empty()
    }

    /// Shows `visit` each of the `points`, by its place among them, with its modes in the order of their real parts.
    ///
    /// It leaves out those where the equations degenerate, and those whose modes are costly and are known to be
    /// smaller than `size`.
    #[inline(always)]
    pub fn visit(
        &mut self,
        points: impl IntoIterator<Item = usize>,
        size: f64,
        mut visit: impl FnMut(usize, &[Complex64]),
    ) {
        let points = points.into_iter().enumerate();
        if let [2] = self.orders[..] {
            let derivatives = self.derivatives[0];
            let at = |point: usize| {
                let [c, b, a] = coefficients(derivatives, point);
                Some(quadratic(a, b, c)).filter(|[low, high]| low.is_finite() && high.is_finite())
            };
            let constant = self.is_constant().then(|| at(0));
            for (place, point) in points {
                if let Some(pair) = constant.unwrap_or_else(|| at(point)) {
                    visit(place, &pair);
                }
            }
            return;
        }
        for (place, point) in points {
            if self.solve_block(point, size).is_some() && !self.spectrum.is_empty() {
                visit(place, &self.spectrum);
            }
        }
    }

    #[inline(never)]
    fn solve_block(&mut self, point: usize, size: f64) -> Option<()> {
        let states = self.orders.iter().sum();
        let tolerance = if states > 2 { SIMILAR } else { 0.0 };
        let is_similar =
            |&(samples, last): &(&[f64], f64)| (samples[point] - last).abs() <= tolerance * last.abs();
        if !(self.is_current && self.varying.iter().all(is_similar)) {
            self.varying.iter_mut().for_each(|(samples, last)| *last = samples[point]);
            (self.matrix, self.unsolved, self.is_current) = (self.state_matrix(point), None, true);
            self.spectrum = match self.matrix[..] {
                [] => Spectrum::new(),
                [rate] => smallvec![rate.into()],
                [a, b, c, d] => Spectrum::from_slice(&quadratic(1.0, -(a + d), determinant(a * d, b * c))),
                _ => {
                    let is_finite = self.matrix.iter().all(|entry| entry.is_finite());
                    self.unsolved = is_finite.then(|| balance(&mut self.matrix, states));
                    Spectrum::new()
                }
            };
        }
        if let Some(bound) = self.unsolved.take_if(|bound| *bound >= size) {
            self.spectrum = without_noise(eigenvalues(&self.matrix, states, bound.max(f64::MIN_POSITIVE)));
        }
        if !self.spectrum.iter().all(|mode| mode.is_finite()) {
            self.spectrum.clear();
        }
        self.unsolved.is_none().then_some(())
    }

    /// M, for the states that are each unknown's derivatives below its order.
    fn state_matrix(&self, point: usize) -> Matrix {
        let (n, states) = (self.orders.len(), self.orders.iter().sum::<usize>());
        // Each row holds the coefficients of the highest derivatives, and then those of the states.
        let mut rows = SmallVec::<[f64; 32]>::from_elem(0.0, n * (n + states));
        for (i, row) in rows.chunks_exact_mut(n + states).enumerate() {
            let mut state = n;
            for (j, &order) in self.orders.iter().enumerate() {
                let coefficients = coefficients(self.derivatives[i * n + j], point);
                row[j] = coefficients[order];
                for &coefficient in &coefficients[..order] {
                    (row[state], state) = (coefficient, state + 1);
                }
            }
        }
        eliminate(&mut rows, n, n + states);
        let (mut matrix, mut state): (Matrix, _) = (smallvec![0.0; states * states], 0);
        for (row, &order) in rows.chunks(n + states).zip(&self.orders).filter(|&(_, &order)| order > 0) {
            if order == 2 {
                matrix[state * states + state + 1] = 1.0;
            }
            state += order;
            matrix[(state - 1) * states..]
                .iter_mut()
                .zip(&row[n..])
                .for_each(|(entry, solved)| *entry = -solved);
        }
        matrix
    }
}

/// The entries of A₀, A₁ and A₂ for one pair of an equation and an unknown.
#[inline(always)]
fn coefficients([reaction, convection, drift, diffusion]: [Samples<'_>; 4], point: usize) -> [f64; 3] {
    [reaction.at(point), convection.at(point) + drift.at(point), diffusion.at(point)]
}

/// ad - bc, which is 0 if it cancels to rounding.
fn determinant(ad: f64, bc: f64) -> f64 {
    if (ad - bc).abs() <= 8.0 * f64::EPSILON * ad.abs() { 0.0 } else { ad - bc }
}

fn without_noise(mut spectrum: Spectrum) -> Spectrum {
    let noise = NEGLIGIBLE * spectrum.iter().map(|mode| mode.l1_norm()).fold(0.0, f64::max);
    spectrum.iter_mut().filter(|mode| mode.l1_norm() < noise).for_each(|mode| *mode = 0.0.into());
    spectrum
}

/// Gauss-Jordan elimination of the first n columns. The diagonal is the pivot unless it is zero, since each equation
/// is matched to its unknown, and comparing rows would depend on their units.
fn eliminate(rows: &mut [f64], n: usize, width: usize) {
    for column in 0..n {
        let pivot = (column..n).find(|&row| rows[row * width + column] != 0.0).unwrap_or(column);
        if pivot != column {
            (0..width).for_each(|k| rows.swap(column * width + k, pivot * width + k));
        }
        let inverse = rows[column * width + column].recip();
        rows[column * width..][..width].iter_mut().for_each(|entry| *entry *= inverse);
        for row in (0..n).filter(|&row| row != column) {
            let factor = rows[row * width + column];
            if factor != 0.0 {
                (column..width).for_each(|k| rows[row * width + k] -= factor * rows[column * width + k]);
            }
        }
    }
}

/// The speeds of the flows: λ + μ for each two neighbouring modes, which is -b/a for a w'' + b w' + c w = 0.
/// One changes sign at a turning point. A single mode is its own flow.
#[inline(always)]
pub(super) fn flow(modes: &[Complex64], pair: usize) -> f64 {
    modes.iter().skip(pair).take(2).map(|mode| mode.re).sum()
}

/// How many flows a block of so many `states` has.
pub(super) fn flow_count(states: usize) -> usize {
    if states == 1 { 1 } else { states.saturating_sub(1) }
}
