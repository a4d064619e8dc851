//! Turning points, at which a strong flow changes its direction.
//!
//! Near one, a w'' + b w' + c w = 0 is Hermite's equation. It resonates where c / b' is a whole number, and then only
//! exponentially small terms fix the solution (Ackerberg and O'Malley, Stud. Appl. Math. 49, 1970). The mode that
//! resonates is a peak of the problem or of its adjoint. A mesh that misses the peak detunes it, and hides all that.

use std::f64::consts::E;

use hp_assembly::{Equation, Iterate, Sampler, Term, Variable};

use super::blocks::Orders;
use super::frozen::{Frozen, flow};

/// A flow whose exponent ∫ |b / a| stays below this on both sides of the point amplifies too little to matter.
const WEAK: f64 = 6.0;

/// Beyond this exponent the peak is below rounding.
const DEEPEST: f64 = 50.0;

/// A mode is the peak times a polynomial, so only this share of the exponent is counted on.
const SURE_DEPTH: f64 = 0.7;

/// A flow turns at an end of the domain if it is below this share of its speed at the element's other end.
const AT_REST: f64 = 0.05;

/// A point is damped if c / |b'| is this far below the first resonance. That is at 0 where the flow runs off to both
/// sides, and at 1 where it meets itself.
const DAMPED: f64 = 0.5;

/// The damping is trusted once the point is known to within this part of the reference element.
const NEAR: f64 = 0.3;

/// The bisection ends at this part of the reference element, which is near the spacing of doubles.
const FINEST: f64 = 1e-14;

/// A turning point that is not damped, so that it may resonate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TurningPoint {
    /// Where it is.
    pub x: f64,
    /// The width w = √|2a / b'| of the peak exp(-s² / w²).
    pub width: f64,
    /// The unknowns whose flow turns.
    pub unknowns: Vec<usize>,
    /// The elements under the peak, each with about how far its error moves c / b'.
    pub detuning: Vec<(usize, f64)>,
}

/// One of the flows of a block.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a> {
    pub equation: &'a dyn Equation,
    pub orders: Orders<'a>,
    pub block: &'a [usize],
    pub pair: usize,
}

/// -b/a, c/a and (∂F/∂u)/a at a point.
type Ratios = [f64; 3];

impl Flow<'_> {
    /// Its turning points, given its Péclet numbers near the two ends of each element.
    pub fn turning_points(self, u: &Iterate, peclet: impl Fn(usize) -> [f64; 2]) -> Vec<TurningPoint> {
        let (count, mut found) = (u.mesh().element_count(), Vec::new());
        for element in 0..count {
            let [left, right] = peclet(element);
            let before = if element > 0 { peclet(element - 1)[1] } else { 0.0 };
            let turns = left * right < 0.0
                || left != 0.0 && left * before <= 0.0 && (element > 0 || left.abs() < AT_REST * right.abs())
                || element + 1 == count && right.abs() < AT_REST * left.abs();
            let Some(detuning) = turns.then(|| detuning(u, element, &peclet)).flatten() else { continue };
            if let Some((x, width)) = self.undamped_peak(u, element) {
                found.push(TurningPoint { x, width, unknowns: self.block.into(), detuning });
            }
        }
        found
    }

    /// Bisects for the sign change, which may be at an end of the element. It returns the point and the peak's width.
    fn undamped_peak(self, u: &Iterate, element: usize) -> Option<(f64, f64)> {
        let (shape, mut from, mut to) = (u.mesh().element(element), -1.0, 1.0);
        loop {
            let (t, length) = (0.5 * (from + to), 0.5 * (to - from) * shape.width());
            let [left, middle, right] = self.ratios(u, element, [from, t, to]);
            let (steepness, reaction) =
                ((right[0] - left[0]) / length, middle[1] + (right[2] - left[2]) / length);
            let first_resonance = if steepness > 0.0 { 0.0 } else { 1.0 };
            let is_damped = reaction < (first_resonance - DAMPED) * steepness.abs();
            if !steepness.is_normal() || is_damped && to - from < NEAR {
                return None;
            } else if steepness.abs() * length * length < 1.0 || to - from < FINEST {
                return (!is_damped).then(|| (shape.point(t), (2.0 / steepness.abs()).sqrt()));
            }
            (from, to) = if middle[0] * steepness < 0.0 { (t, to) } else { (from, t) };
        }
    }

    /// The first two are the sum and the product of the flow's two modes. A single mode has no reaction.
    fn ratios(self, u: &Iterate, element: usize, t: [f64; 3]) -> [Ratios; 3] {
        Sampler::with(|sampler| {
            sampler.place(u, element, &t);
            sampler.evaluate(self.equation, u.field.unknowns(), true);
            let (terms, first) = (sampler.terms(), self.block[0]);
            let mut frozen = Frozen::new(terms, self.orders, self.block);
            let drift = |point: usize| {
                let [drift, diffusion] = [Variable::Value(first), Variable::Slope(first)]
                    .map(|variable| terms.derivative(Term::Flux(first), variable).at(point));
                if self.block.len() == 1 && drift != 0.0 { drift / diffusion } else { 0.0 }
            };
            let mut ratios = [[f64::NAN; 3]; 3];
            frozen.visit(0..3, 0.0, |point, modes| match (modes, modes.get(self.pair..self.pair + 2)) {
                ([single], _) => ratios[point] = [single.re, 0.0, 0.0],
                (_, Some([one, other])) => {
                    ratios[point] = [flow(modes, self.pair), (one * other).re, drift(point)]
                }
                _ => {}
            });
            ratios
        })
    }
}

/// The detuning by each element under the peak of a turning point in the element `centre`; `None` if the flow is weak.
///
/// An eigenvalue's error is the square of its mode's, weighted by the height of the peak there.
fn detuning(u: &Iterate, centre: usize, peclet: impl Fn(usize) -> [f64; 2]) -> Option<Vec<(usize, f64)>> {
    let error = |element: usize| {
        // The last coefficients of exp(-a²t²) and of exp(zt), where the Péclet number is z and changes by 4a².
        let ([left, right], p) = (peclet(element), u.mesh().degrees()[element] as f64);
        let (of_peak, of_slope) =
            (E * (left - right).abs() / (8.0 * p), E * (left + right).abs() / (4.0 * p + 2.0));
        of_peak.max(of_slope * of_slope).min(1.0).powf(p)
    };
    let [left, right] = peclet(centre);
    let (mut detuning, mut deepest) = (vec![(centre, error(centre))], left.abs().max(right.abs()));
    let sides: [&mut dyn Iterator<Item = usize>; 2] =
        [&mut (0..centre).rev(), &mut (centre + 1..u.mesh().element_count())];
    for side in sides {
        let (mut depth, mut direction) = (0.0_f64, 0.0);
        for element in side {
            let exponent: f64 = peclet(element).iter().sum();
            if depth > DEEPEST || exponent * direction < 0.0 {
                break;
            }
            detuning.push((element, error(element) * (-SURE_DEPTH * depth).exp()));
            (depth, direction) = (depth + exponent.abs(), exponent);
        }
        deepest = deepest.max(depth);
    }
    (deepest > WEAK).then_some(detuning)
}
