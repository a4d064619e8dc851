//! Chooses among the cores that one problem can be lowered to.

use std::sync::Arc;

use hp_adapt::{Failure, Outcome, Run};

use crate::attempt::Framed;
use crate::lowering::Lowered;
use crate::result::Attempt;
use crate::{Error, Settings};

/// The tolerance of a solve that only finds out where free points lie.
const ROUGH_TOLERANCE: f64 = 1e-3;

/// So many other orders of the free points are tried.
const MOST_ORDERS: usize = 6;

/// An unknown that changes by less than this share over the domain says nothing of its slope.
const LEVEL: f64 = 1e-12;

impl Framed {
    /// Solves from the problem's guess, in the form that promises most. The attempt may be of another core.
    pub fn solve_freely(&self, settings: &Settings, run: &mut Run<'_>) -> Result<Attempt, Error> {
        if !self.lowered.moves() {
            return self.solve_in_any_form(settings, run);
        }
        let attempt = self.solve_among_breakpoints(settings, run)?;
        if attempt.outcome.is_final() {
            return Ok(attempt);
        }
        // In one core a free point cannot pass another point, so it is started on the other side.
        for (index, guess) in self.lowered.guesses_in_other_orders().take(MOST_ORDERS) {
            let mut problem = self.lowered.problem.clone();
            problem.unknown_parameters[index].1 = guess;
            let other = Self::new(problem).and_then(|other| other.solve_among_breakpoints(settings, run));
            if let Some(other) = other.ok().filter(|other| other.is_converged() || is_over(&other.outcome)) {
                return Ok(other);
            }
        }
        Ok(attempt)
    }

    /// A free point cannot pass a break point, and a free end may have to take in more of them. So if need be, it
    /// finds the free points without the break points first.
    fn solve_among_breakpoints(&self, settings: &Settings, run: &mut Run<'_>) -> Result<Attempt, Error> {
        let attempt = self.solve_in_any_form(settings, run)?;
        let problem = &self.lowered.problem;
        if problem.breakpoints.is_empty() || is_over(&attempt.outcome) {
            return Ok(attempt);
        }
        let found = match attempt.is_converged() {
            true => attempt.solution(settings),
            false => {
                let (mut without, rough) = (problem.clone(), settings.clone().tolerance(ROUGH_TOLERANCE));
                without.breakpoints = Default::default();
                Self::new(without)?.solve_in_any_form(&rough, run)?.solution(&rough)
            }
        };
        let is_new = |x: &f64| found.domain().contains(x) && !self.lowered.breakpoints.has(*x);
        if !found.is_converged() || attempt.is_converged() && !problem.breakpoints.iter().any(is_new) {
            return Ok(attempt);
        }
        Self::new(problem.clone().guess_solution(&found))?.solve_in_any_form(settings, run)
    }

    /// Solves with the second-order equations of a first-order system recovered. If that fails, or the real
    /// equations turn out to be others, it solves the system as it is; and then with algebraic unknowns that may jump.
    fn solve_in_any_form(&self, settings: &Settings, run: &mut Run<'_>) -> Result<Attempt, Error> {
        let is_done = |attempt: &Attempt| attempt.outcome.failure.is_none() || is_over(&attempt.outcome);
        let merged = self.merged()?.map(|framed| framed.solve(settings, run)).transpose()?;
        let mut merged =
            merged.filter(|merged| is_over(&merged.outcome) || merged.lowered.is_faithful(&merged.outcome.u));
        if let Some(merged) = merged.take_if(|merged| is_done(merged) && !has_lost_a_slope(merged)) {
            return Ok(merged);
        }
        let whole = self.solve(settings, run)?;
        if is_done(&whole) {
            return Ok(whole);
        }
        if let Some(merged) = merged.take_if(|merged| is_done(merged)) {
            return Ok(merged);
        }
        let has_algebraic = self.lowered.problem.orders.contains(&0);
        let broken = has_algebraic.then(|| self.lowered.broken()).flatten().map(|lowered| self.with(lowered));
        let broken = broken.map(|framed| framed.solve(settings, run)).transpose()?.filter(is_done);
        let merged = merged.filter(|merged| merged.outcome.error_estimate <= whole.outcome.error_estimate);
        Ok(broken.or(merged).unwrap_or(whole))
    }

    fn merged(&self) -> Result<Option<Self>, Error> {
        const PROBE_DEGREE: usize = 6;
        if self.lowered.problem.orders.iter().filter(|&&order| order == 1).count() < 2 {
            return Ok(None);
        }
        let near = self.guess()?.physical(&self.frame.mesh(None, PROBE_DEGREE)?)?;
        Ok(self.lowered.merged(&near).map(|lowered| self.with(lowered)))
    }

    fn with(&self, lowered: Lowered) -> Self {
        Self { lowered: Arc::new(lowered), frame: self.frame }
    }
}

/// Whether an unknown of a solved first-order system is the slope of one that is level to rounding.
fn has_lost_a_slope(Attempt { lowered, outcome, .. }: &Attempt) -> bool {
    let field = &outcome.u.field;
    let is_level = |j: usize| {
        let least = LEVEL * field.node_value(j, 0).abs() / field.mesh().span().width();
        (0..field.mesh().element_count()).all(|k| field.slope_series(j, k).iter().all(|c| c.abs() < least))
    };
    let measures = lowered.function_measures().into_iter().enumerate();
    outcome.failure.is_none() && measures.filter(|(_, measure)| measure.slope).any(|(j, _)| is_level(j))
}

/// Whether the observer or the time limit has ended the run.
fn is_over(outcome: &Outcome) -> bool {
    matches!(outcome.failure, Some(Failure::Stopped | Failure::TimeLimit(_)))
}
