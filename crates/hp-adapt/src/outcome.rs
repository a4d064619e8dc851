//! Where an attempt ends.

use std::time::Duration;

use hp_assembly::Iterate;

use crate::setup::Setup;

/// What ended an attempt that did not converge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Failure {
    /// Newton's method makes no progress. That says nothing of whether there is a solution.
    Stalled,
    /// Solutions were followed down to this multiple of the diffusion, where they were seen to turn back.
    Fold(f64),
    /// Solutions were followed up to this share of the domain's length, where they were seen to turn back.
    FoldInLength(f64),
    /// The initial values fix the solution, and it or its slope grows without bound at this point.
    BlowUp(f64),
    /// The Jacobian is singular, and the equations do not hold.
    Singular,
    /// A term is not finite along this iterate.
    NotFinite(Box<Iterate>),
    /// The elements at this point are as thin as doubles allow.
    Unresolved(f64),
    /// The iterate passes through a pole of the source near this point.
    Pole(f64),
    /// Rounding keeps the error at this size.
    Rounding(f64),
    /// The equations hold, but the Jacobian is singular to rounding.
    NotIsolated,
    /// So many iterations reached no solution.
    IterationLimit(usize),
    /// The mesh would pass this limit.
    DofLimit(usize),
    /// This time has passed.
    TimeLimit(Duration),
    /// The observer ended the run.
    Stopped,
}

impl Failure {
    /// The failure that an `error` of linearising at `u` amounts to.
    pub fn of_linearising(error: &hp_assembly::Error, u: &Iterate) -> Self {
        match error {
            hp_assembly::Error::Singular => Self::Singular,
            _ => Self::NotFinite(Box::new(u.clone())),
        }
    }

    /// Whether it ends the run, so that no other route may be tried.
    pub fn is_final(&self) -> bool {
        self.is_interruption() || matches!(self, Self::Rounding(_) | Self::NotIsolated | Self::BlowUp(_))
    }

    /// Whether it comes from outside the problem.
    pub(crate) fn is_interruption(&self) -> bool {
        matches!(self, Self::TimeLimit(_) | Self::Stopped)
    }

    /// How much it tells the user. A fold is a fact of the problem; the others may be accidents of an iterate.
    fn evidence(&self) -> u8 {
        match self {
            Self::Stalled | Self::IterationLimit(_) => 0,
            Self::Fold(_) | Self::FoldInLength(_) => 2,
            _ => 1,
        }
    }
}

/// The error of an unknown parameter or of an output.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The absolute error.
    pub error: f64,
    /// Whether that is within the tolerance of the number's own size. If not, refining did not help.
    pub is_within_tolerance: bool,
}

/// The last iterate of an attempt, and what is known of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The solution, or the best iterate.
    pub u: Iterate,
    /// The largest relative error of an unknown function. It is infinite if there is no estimate.
    pub error_estimate: f64,
    /// For each unknown parameter and then for each output, if the iterate was checked.
    pub estimates: Vec<Estimate>,
    /// `None` if it converged.
    pub failure: Option<Failure>,
    /// How rounding errors move the solution, if they keep it from the tolerance or leave it not isolated.
    pub loose_direction: Option<Box<Iterate>>,
    /// False if it converged to 0, and an eigenfunction of the linearised problem can be added to that.
    pub is_isolated: bool,
    /// The name of the route that led here.
    pub route: Option<&'static str>,
}

impl Outcome {
    /// The name of the route to the eigenvalue that is nearest to its guess.
    pub const INVERSE_ITERATION: &'static str = "inverse-iteration";

    /// An iterate whose error the caller has estimated.
    pub fn new(u: Iterate, error_estimate: f64, failure: Option<Failure>) -> Self {
        Self {
            u,
            error_estimate,
            estimates: Vec::new(),
            failure,
            loose_direction: None,
            is_isolated: true,
            route: None,
        }
    }

    /// A failure without an estimate of the error.
    pub fn failed(u: Iterate, failure: Failure) -> Self {
        Self::new(u, f64::INFINITY, Some(failure))
    }

    /// Whether it leaves nothing to try: it converged, or ended the run.
    pub fn is_final(&self) -> bool {
        self.failure.as_ref().is_none_or(Failure::is_final)
    }

    /// Adds to the estimate of each number an error that the check could not see.
    pub(crate) fn add_to_estimates(&mut self, setup: &Setup, errors: impl IntoIterator<Item = f64>) {
        for ((estimate, error), number) in self.estimates.iter_mut().zip(errors).zip(setup.numbers(&self.u)) {
            estimate.error += error;
            estimate.is_within_tolerance &= error <= 0.5 * setup.tolerance * number.abs();
        }
    }

    /// Goes on from the iterate, unless this is a failure.
    pub(crate) fn and_then(self, next: impl FnOnce(Iterate) -> Self) -> Self {
        if self.failure.is_some() { self } else { next(self.u) }
    }

    /// The first of the `attempts` that is final; or else the first of those whose failures tell the most.
    pub(crate) fn best_of(attempts: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut best = None;
        for outcome in attempts {
            if outcome.is_final() {
                return Some(outcome);
            }
            best = Some(outcome.unless_outdone_by(best));
        }
        best
    }

    /// An `earlier` failure if it tells as much as this one, and this one is not final; or else this outcome.
    #[inline]
    pub(crate) fn unless_outdone_by(self, earlier: Option<Self>) -> Self {
        let evidence = |outcome: &Self| outcome.failure.as_ref().map(Failure::evidence);
        match earlier {
            Some(earlier) if !self.is_final() && evidence(&earlier) >= evidence(&self) => earlier,
            _ => self,
        }
    }
}

#[cfg(test)]
mod tests {
    use hp_assembly::{Field, Mesh};

    use super::*;

    #[test]
    fn the_best_attempt_is_the_first_final_one_or_else_tells_the_most() {
        let u = Iterate::new(Field::zeros(Mesh::uniform(0.0..=1.0, 1, 2).unwrap(), 1), Vec::new());
        let best = |failures: &[Failure]| {
            Outcome::best_of(failures.iter().map(|failure| Outcome::failed(u.clone(), failure.clone())))?
                .failure
        };
        let [stalled, singular, fold] = [Failure::Stalled, Failure::Singular, Failure::Fold(2.0)];
        assert_eq!(best(&[stalled.clone(), singular.clone(), Failure::Pole(0.5)]), Some(singular.clone()));
        assert_eq!(best(&[singular, fold.clone(), stalled]), Some(fold.clone()));
        assert_eq!(best(&[fold, Failure::BlowUp(1.0), Failure::Stopped]), Some(Failure::BlowUp(1.0)));
    }
}
