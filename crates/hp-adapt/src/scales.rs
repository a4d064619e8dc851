//! The sizes that errors are measured against.

use hp_assembly::{Field, Iterate, map_elements};

use crate::setup::{Measure, Setup};

/// During Newton's method a parameter that tends to zero keeps this share of the size of its guess.
const GUESS_SHARE: f64 = 1e-3;

/// A quantity that is known only to within rounding is measured against a size that puts this multiple of its
/// rounding error at the tolerance. Its indicators then pass.
pub(crate) const NOISE_MARGIN: f64 = 64.0;

/// A derivative that changes its function by less than this share over the domain is zero but for rounding.
const LEVEL: f64 = 1e-13;

/// A number for each unknown.
pub(crate) type Sizes = smallvec::SmallVec<[f64; 4]>;

/// The magnitude of each unknown function and parameter. It defines the engine's norm, the largest relative change.
#[derive(Clone, Debug)]
pub struct Scales {
    pub(crate) functions: Sizes,
    pub(crate) parameters: Sizes,
    /// The unknowns whose derivatives are measured too, each with the magnitude of that.
    slopes: Vec<(usize, f64)>,
}

impl Scales {
    /// These sizes of the unknown functions and parameters.
    pub fn new(functions: &[f64], parameters: &[f64]) -> Self {
        Self { functions: functions.into(), parameters: parameters.into(), slopes: Vec::new() }
    }

    /// The size of each unknown function.
    pub fn functions(&self) -> &[f64] {
        &self.functions
    }

    /// The size of each unknown parameter.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The magnitudes in `u`, as `setup` measures them.
    pub fn of(u: &Iterate, setup: &Setup) -> Self {
        let mut scales = Self::with(u, |j| u.field.magnitude(j));
        scales.slopes = measured_slopes(setup).map(|j| (j, slope_magnitude(&u.field, j))).collect();
        scales.shared(setup)
    }

    /// The scales for a Newton `step` from `u`. They are not zero where it starts from zero.
    pub fn for_step(u: &Iterate, step: &Iterate, setup: &Setup) -> Self {
        Self::bounding(u).widened(u, (step, &Self::bounding(step)), setup)
    }

    /// The same, from these [bounds](Self::bounding) on `u` and the `bounds` on the step.
    pub(crate) fn widened(&self, u: &Iterate, (step, bounds): (&Iterate, &Self), setup: &Setup) -> Self {
        let mut scales = Self::new(&self.functions, &self.parameters);
        scales
            .functions
            .iter_mut()
            .zip(&bounds.functions)
            .for_each(|(scale, bound)| *scale = scale.max(*bound));
        for (k, scale) in scales.parameters.iter_mut().enumerate() {
            let guess =
                setup.parameter_guesses.get(k).filter(|&&guess| guess != 0.0).map_or(1.0, |g| g.abs());
            *scale = scale.max(step.parameters[k].abs()).max(GUESS_SHARE * guess);
        }
        let slope = |j: usize| slope_magnitude(&u.field, j).max(slope_bound(&step.field, j));
        scales.slopes = measured_slopes(setup).map(|j| (j, slope(j))).collect();
        scales.shared(setup)
    }

    /// Upper bounds on the magnitudes.
    pub(crate) fn bounding(v: &Iterate) -> Self {
        Self::with(v, |j| v.field.bound(j))
    }

    fn with(v: &Iterate, size: impl Fn(usize) -> f64) -> Self {
        let mut scales = Self { functions: Sizes::new(), parameters: Sizes::new(), slopes: Vec::new() };
        (0..v.field.unknowns()).for_each(|j| scales.functions.push(size(j)));
        v.parameters.iter().for_each(|parameter| scales.parameters.push(parameter.abs()));
        scales
    }

    /// Gives both parts of each complex quantity the larger of their sizes.
    fn shared(mut self, setup: &Setup) -> Self {
        let share = |sizes: &mut [f64], measures: &[Measure]| {
            for (own, partner) in
                measures.iter().enumerate().filter_map(|(j, measure)| Some((j, measure.partner?)))
            {
                let larger = sizes[own].max(sizes[partner]);
                (sizes[own], sizes[partner]) = (larger, larger);
            }
        };
        share(&mut self.functions, &setup.functions);
        share(&mut self.parameters, &setup.parameters);
        for index in 0..self.slopes.len() {
            let partner =
                setup.function(self.slopes[index].0).partner.and_then(|partner| self.slope(partner));
            self.slopes[index].1 = self.slopes[index].1.max(partner.unwrap_or(0.0));
        }
        self
    }

    /// Raises the scales of hidden unknowns until their rounding errors, of the sizes `noise`, are negligible.
    pub(crate) fn raise_hidden_above(&mut self, noise: &Self, setup: &Setup) {
        for (j, scale) in self.functions.iter_mut().enumerate().filter(|&(j, _)| setup.function(j).hidden) {
            *scale = scale.max(NOISE_MARGIN * noise.functions[j] / setup.tolerance);
        }
    }

    /// The magnitude of an unknown's derivative, if that is measured.
    pub(crate) fn slope(&self, unknown: usize) -> Option<f64> {
        self.slopes.iter().find(|&&(j, _)| j == unknown).map(|&(_, scale)| scale)
    }

    /// `size` as a fraction of an unknown function's magnitude.
    pub fn relative(&self, unknown: usize, size: f64) -> f64 {
        ratio(size, self.functions[unknown])
    }

    /// A bound on the largest relative change that `v` makes to a function.
    pub fn norm_of_functions(&self, v: &Iterate) -> f64 {
        self.of_functions(v, |j| v.field.bound(j))
    }

    #[inline(always)]
    fn of_functions(&self, v: &Iterate, bound: impl Fn(usize) -> f64) -> f64 {
        let values = (0..self.functions.len()).map(|j| self.relative(j, bound(j)));
        let slopes = self.slopes.iter().map(|&(j, scale)| ratio(slope_bound(&v.field, j), scale));
        values.chain(slopes).fold(0.0, f64::max)
    }

    /// A bound on the largest relative change that `v` makes to a function or a parameter.
    pub fn norm(&self, v: &Iterate) -> f64 {
        self.norm_from_bounds(v, |j| v.field.bound(j))
    }

    /// The same, given the `bound` on each function of `v`.
    pub(crate) fn norm_from_bounds(&self, v: &Iterate, bound: impl Fn(usize) -> f64) -> f64 {
        let parameters =
            v.parameters.iter().zip(&self.parameters).map(|(size, &scale)| ratio(size.abs(), scale));
        parameters.fold(self.of_functions(v, bound), f64::max)
    }

    /// The relative error of storing `u` in doubles. A derivative loses more where an element is thin.
    pub(crate) fn representation_error(&self, u: &Field) -> f64 {
        let of_slope = |&(j, scale): &(usize, f64)| {
            ratio(largest(u, |element| u.bound_on(j, element) / u.mesh().element(element).width()), scale)
        };
        f64::EPSILON * self.slopes.iter().map(of_slope).fold(1.0, |most, loss| (0.25 * loss).max(most))
    }
}

fn measured_slopes(setup: &Setup) -> impl Iterator<Item = usize> {
    setup.functions.iter().enumerate().filter(|(_, measure)| measure.slope).map(|(j, _)| j)
}

fn largest(field: &Field, size: impl Fn(usize) -> f64 + Send + Sync) -> f64 {
    map_elements(field.mesh(), size).into_iter().fold(0.0, |most, size| size.min(f64::INFINITY).max(most))
}

/// An upper bound on the magnitude of a derivative, since no Legendre polynomial is above 1.
fn slope_bound(field: &Field, unknown: usize) -> f64 {
    largest(field, |element| field.slope_series(unknown, element).iter().map(|c| c.abs()).sum())
}

/// A lower bound on the magnitude of a derivative. A level function has none, and gets its size over the length.
fn slope_magnitude(field: &Field, unknown: usize) -> f64 {
    let magnitude = largest(field, |element| {
        let series = field.slope_series(unknown, element);
        let [left, right] = series.at_ends();
        series.at(0.0).abs().max(series[0].abs()).max(left.abs()).max(right.abs())
    });
    let natural = field.node_value(unknown, 0).abs() / field.mesh().span().width();
    if magnitude < LEVEL * natural { natural } else { magnitude }
}

/// 0/0 is 0, since an unknown may be exactly zero. What is not a number counts as infinite.
pub(crate) fn ratio(size: f64, scale: f64) -> f64 {
    if size == 0.0 { 0.0 } else { (size / scale).min(f64::INFINITY) }
}

#[cfg(test)]
mod tests {
    use hp_assembly::Mesh;

    use super::*;

    fn lines(slopes: [f64; 2]) -> Iterate {
        let mesh = Mesh::uniform(0.0..=0.5, 2, 3).unwrap();
        Iterate::new(Field::piecewise_linear(mesh, 2, |j, x| slopes[j] * x), Vec::new())
    }

    #[test]
    fn the_parts_of_a_complex_unknown_share_one_size() {
        let (u, change, mut setup) = (lines([8.0, 2.0]), lines([0.0, 1.0]), Setup::new(1e-8));
        assert_eq!(Scales::of(&u, &setup).norm(&change), 0.5);
        setup.functions = vec![Measure { partner: Some(1), ..Measure::default() }];
        assert_eq!(Scales::of(&u, &setup).norm(&change), 0.125);
    }

    #[test]
    fn a_measured_slope_counts_against_its_own_size() {
        let (mut u, mut setup) = (lines([2.0, 0.0]), Setup::new(1e-8));
        (0..3).for_each(|node| *u.field.node_value_mut(0, node) += 99.0);
        assert_eq!(Scales::of(&u, &setup).norm(&lines([1.0, 0.0])), 0.005);
        setup.functions = vec![Measure { slope: true, ..Measure::default() }];
        assert_eq!(Scales::of(&u, &setup).norm(&lines([1.0, 0.0])), 0.5);
    }
}
