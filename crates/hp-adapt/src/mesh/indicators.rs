//! The relative error of each element, and its kind.

use hp_assembly::{End, Field, Iterate, map_elements};
use hp_estimate::{Decay, UnresolvedMode, bubble_steepness};

use crate::scales::{Scales, ratio};

/// Why an element is in error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// Its degree is too low, or it is too wide.
    Tail(Decay),
    /// It misses a corner layer at this end.
    Corner(End),
    /// It misses waves or growth.
    Mode(UnresolvedMode),
    /// It detunes the peak of this width at a turning point.
    Peak { x: f64, width: f64 },
    /// Its Gauss points miss some of the data.
    Data,
}

/// The largest error of an element, among its unknowns and causes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Indicator {
    pub error: f64,
    pub unknown: usize,
    pub cause: Cause,
}

impl Indicator {
    /// Asks for refinement for a `cause` whose error nothing bounds, so that it counts as 1.
    pub fn demand(&mut self, cause: Cause) {
        (self.error, self.cause) = (self.error.max(1.0), cause);
    }

    /// Becomes `other` if that is larger.
    pub fn raise(&mut self, other: Self) {
        if other.error > self.error {
            *self = other;
        }
    }
}

/// An element of a lower degree has no tail, which says nothing of its error.
const LOWEST_WITH_TAIL: usize = 3;

/// The indicators that the elements' own coefficients give.
pub(crate) fn from_tails(u: &Iterate, scales: &Scales) -> Vec<Indicator> {
    from_tails_against(&u.field, |unknown, element| {
        let steepness = || bubble_steepness(u.mesh().element(element));
        let scale = scales.functions[unknown];
        scales.slope(unknown).map_or(scale, |slope| scale.min(slope / steepness()))
    })
}

/// The same, with each tail measured against `scale(unknown, element)`.
pub(crate) fn from_tails_against(
    field: &Field,
    scale: impl Fn(usize, usize) -> f64 + Send + Sync,
) -> Vec<Indicator> {
    map_elements(field.mesh(), |element| {
        let has_tail = field.mesh().degrees()[element] >= LOWEST_WITH_TAIL;
        let mut largest = (f64::NEG_INFINITY, 0, Decay::default());
        for unknown in 0..field.unknowns() {
            let decay = Decay::on(field, unknown, element);
            let error = if has_tail { ratio(decay.error(), scale(unknown, element)) } else { 1.0 };
            if error > largest.0 {
                largest = (error, unknown, decay);
            }
        }
        Indicator { error: largest.0, unknown: largest.1, cause: Cause::Tail(largest.2) }
    })
}

/// The absolute error that an unknown's coefficients show on an element; 0 if they are too few to show a decay.
pub(crate) fn tail_error(field: &Field, unknown: usize, element: usize) -> f64 {
    if field.mesh().degrees()[element] < Decay::LOWEST_DEGREE {
        0.0
    } else {
        Decay::on(field, unknown, element).error()
    }
}

pub(crate) fn largest(indicators: &[Indicator]) -> f64 {
    indicators.iter().map(|indicator| indicator.error).fold(0.0, f64::max)
}

/// The index of the element with the largest error.
pub(crate) fn worst(indicators: &[Indicator]) -> usize {
    (0..indicators.len()).max_by(|&a, &b| indicators[a].error.total_cmp(&indicators[b].error)).unwrap_or(0)
}
