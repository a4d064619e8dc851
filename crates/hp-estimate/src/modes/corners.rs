//! Corner layers, which leave no trace in an element's coefficients.
//!
//! If the flux jumps at a node, the true solution rounds that corner off within a layer of some width w, and
//! differs from it by about w times the jump of the slope. A wide element answers the jump far too weakly.

use hp_assembly::{End, Iterate, Mesh, Sampler, System, Term, Variable, map_batches};

use super::layers::Layer;
use crate::decay::bubble_steepness;

/// An element of width h and degree p resolves a layer at its end down to this multiple of h / p².
const FINEST_LAYER: f64 = 4.0;

/// A slope misses its condition if it is off by more than this share. Discretisation errors are far smaller.
const UNMET: f64 = 0.1;

/// The diffusion vanishes at an end if it is below this share of that in the middle of the element.
const VANISHING: f64 = 1e-12;

/// The rounding error of a difference of two nodal values, relative to one of them.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// In an element of fewer doubles, as between the two sides of a jump, that error would hide any corner.
const SLIVER: f64 = 1024.0;

/// One unknown just inside one end of an element.
#[derive(Clone, Copy, Default)]
struct Side {
    flux: f64,
    slope: f64,
    diffusion: f64,
    /// How far the element's own error may put the slope off.
    slope_error: f64,
}

/// A corner layer that an element misses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Corner {
    /// The element.
    pub element: usize,
    /// Its end at which the layer is.
    pub end: End,
    /// The unknown that has the layer.
    pub unknown: usize,
    /// The layer's height.
    pub error: f64,
    /// How much the slope changes across the layer.
    pub jump: f64,
}

/// The corner layers that are unresolved. Those that must be below `negligible(unknown)` are left out.
pub fn corner_errors(system: System<'_>, u: &Iterate, negligible: impl Fn(usize) -> f64) -> Vec<Corner> {
    let (mesh, n, ends) = (u.mesh(), u.field.unknowns(), u.ends());
    let sides = map_batches(mesh, |elements| sides(system, u, elements));
    let mut errors = Vec::new();
    for (index, element) in mesh.elements().enumerate() {
        let finest = FINEST_LAYER * element.resolution() / element.degree as f64;
        for (end, i) in (0..2 * n).map(|k| if k < n { (End::Left, k) } else { (End::Right, k - n) }) {
            if system.boundary.order(i) < 2 {
                continue;
            }
            let (place, from) = (2 * index + end as usize, if end == End::Left { -1.0 } else { 1.0 });
            let own = sides[place * n + i];
            let jump = if let Some(neighbour) = neighbour(mesh, index, end) {
                let other = sides[(2 * neighbour + 1 - end as usize) * n + i];
                ((own.flux - other.flux).abs() - other.slope_error * other.diffusion) / own.diffusion
                    - own.slope_error
            } else if system.boundary.uses_slope(end, i) {
                (own.slope - ends[(end, Variable::Slope(i))]).abs() - own.slope_error
            } else {
                0.0
            };
            if jump > 0.0 && jump * finest > negligible(i) {
                let widths =
                    Layer::all(system, u, i, (index, from), end).into_iter().map(|layer| layer.distance(1.0));
                errors.extend(widths.filter(|&width| width < finest).reduce(f64::max).map(|width| Corner {
                    element: index,
                    end,
                    unknown: i,
                    error: jump * width,
                    jump,
                }));
            }
        }
    }
    errors
}

/// The nearest element beyond an `end` of this one that is wide enough to have a slope.
fn neighbour(mesh: &Mesh, index: usize, end: End) -> Option<usize> {
    let has_slope = |&other: &usize| mesh.element(other).width() > SLIVER * mesh.element(other).spacing();
    match end {
        End::Left => (0..index).rfind(has_slope),
        End::Right => (index + 1..mesh.element_count()).find(has_slope),
    }
}

/// The end, if any, at which the equation is singular and fixes another slope than the conditions ask for.
///
/// At such an end, as at the centre of a sphere, the weak form does not enforce the condition.
pub fn unmet_slope(system: System<'_>, u: &Iterate) -> Option<End> {
    let (mesh, ends, n) = (u.mesh(), u.ends(), u.field.unknowns());
    let unmet = |end: End, i: usize| {
        let (index, t) = if end == End::Left { (0, -1.0) } else { (mesh.element_count() - 1, 1.0) };
        let (asked, found) = (ends[(end, Variable::Slope(i))], u.field.end_slopes(i, index)[end as usize]);
        let rounding = ROUNDING * ends[(end, Variable::Value(i))].abs() / mesh.element(index).width();
        let degenerate = || {
            Sampler::with(|sampler| {
                sampler.place(u, index, &[t, 0.0]);
                sampler.evaluate(system.equation, n, true);
                let diffusion = sampler.terms().derivative(Term::Flux(i), Variable::Slope(i));
                diffusion.at(0).abs() < VANISHING * diffusion.at(1).abs()
            })
        };
        (asked - found).abs() > UNMET * (asked.abs() + u.field.bound(i) / mesh.span().width()) + rounding
            && (degenerate() || Layer::is_singular_point(system, u, i, (index, t), end))
    };
    End::BOTH.into_iter().find(|&end| (0..n).any(|i| system.boundary.uses_slope(end, i) && unmet(end, i)))
}

/// For each of `elements`, for each end, for each unknown.
fn sides(system: System<'_>, u: &Iterate, elements: std::ops::Range<usize>) -> Vec<Side> {
    let n = u.field.unknowns();
    let mut sides = vec![Side::default(); 2 * n * elements.len()];
    for index in elements.clone() {
        let (element, first) = (u.mesh().element(index), 2 * n * (index - elements.start));
        for i in 0..n {
            let size = u.field.bubble_sizes(i, index);
            let tail = (element.degree.max(3) - 1..element.degree + 1).map(size).sum::<f64>();
            let slope_error = tail * bubble_steepness(element)
                + ROUNDING * u.field.node_value(i, index).abs() / element.width();
            [sides[first + i], sides[first + n + i]] = u.field.end_slopes(i, index).map(|slope| Side {
                flux: slope,
                slope,
                diffusion: 1.0,
                slope_error,
            });
        }
    }
    // A flux without features is continuous where the slope is.
    if system.equation.may_hide_features() {
        Sampler::with(|sampler| {
            sampler.place_ends(u, elements);
            sampler.evaluate(system.equation, n, true);
            for i in 0..n {
                let (flux, diffusion) = (
                    sampler.terms().value(Term::Flux(i)),
                    sampler.terms().derivative(Term::Flux(i), Variable::Slope(i)),
                );
                for (point, side) in sides[i..].iter_mut().step_by(n).enumerate() {
                    (side.flux, side.diffusion) = (flux.at(point), diffusion.at(point).abs());
                }
            }
        });
    }
    sides
}
