//! Routes from a guess to a solution. They are tried in order until one arrives.
//!
//! Each ends in the same adaptive loop and the same check.

mod continuation;
mod diffusion;
mod direct;
mod eigenvalue;
#[cfg(test)]
mod fixtures;
mod held;
mod isolation;
mod kirchhoff;
mod least_squares;
mod length;
mod march;
mod pieces;
mod singular;
mod stable;
mod start;
mod states;
mod steep;

use hp_assembly::Iterate;

pub use self::start::Start;
use crate::adapt::adapt_with;
use crate::engine::Engine;
use crate::outcome::{Failure, Outcome};
use crate::step::Newton;

/// A way from the guess to a solution. It returns `None` if it does not apply to the problem.
type Route = fn(&mut Engine<'_, '_>, &Start<'_>) -> Option<Outcome>;

const NEWTON: &str = "newton";

/// The routes, with the names by which results know them.
const ROUTES: [(&str, Route); 11] = [
    // An eigenvalue problem has many solutions, and the guess says which one is wanted.
    (Outcome::INVERSE_ITERATION, eigenvalue::by_inverse_iteration),
    // Damped Newton steps are enough for most problems.
    (NEWTON, direct::newton),
    // An initial value problem is solved an element at a time. That also gives a first-order system its guess.
    ("marching", march::from_one_end),
    // A diffusion that vanishes, jumps or peaks with its unknown is constant in Kirchhoff's variable.
    ("kirchhoff", kirchhoff::in_kirchhoffs_variable),
    // A term that is steep, jumps or ends at some value of an unknown is relaxed there, and sharpened by degrees.
    ("steep-terms", steep::with_steep_terms_relaxed),
    // Where the reaction has several zeros, the Newton flow on coarse meshes keeps the guess's shape.
    ("newton-flow", least_squares::after_the_flow),
    // Shocks and corners are found where they are wide, and followed as they sharpen.
    ("more-diffusion", diffusion::from_more_diffusion),
    // A problem may degenerate at a guess that is zero, level or straight. This route also allows more damped steps.
    ("tilted-guess", direct::from_a_tilted_guess),
    // On a short domain the solution stays near its conditions, whatever the orders.
    ("shorter-domain", length::from_a_shorter_domain),
    // Past an ignition point, the only solution is far from the guess.
    ("stable-descent", stable::to_a_stable_solution),
    // A singular Jacobian needs steps that leave its null space alone.
    ("levenberg-marquardt", least_squares::from_the_guess),
];

/// Tries the routes from `start`. If none arrives, it returns the failure that says the most.
pub fn solve(engine: &mut Engine<'_, '_>, start: &Start<'_>) -> Outcome {
    let mut best = None;
    for (name, route) in ROUTES {
        let Some(outcome) = route(engine, start) else { continue };
        engine.run.routes.push(name);
        // A source with an integrable pole in x is replaced by its mean near the pole, whichever route has led there.
        let mut outcome = singular::with_poles_levelled(engine, &outcome).unwrap_or(outcome);
        // Only a singular Jacobian can keep Newton's method from solving a linear problem.
        let is_last =
            outcome.is_final() || engine.system.is_linear() && outcome.failure != Some(Failure::Singular);
        outcome.route = Some(name);
        best = Some(outcome.unless_outdone_by(best));
        if is_last {
            break;
        }
    }
    let mut outcome = best.unwrap_or_else(|| Outcome::failed(start.guess.clone(), Failure::Stalled));
    outcome.is_isolated = outcome.failure.is_some() || !isolation::is_singular_zero(engine, &outcome.u);
    outcome
}

/// Solves and checks from an iterate that is close to a solution, by Newton's method alone.
pub fn solve_near(engine: &mut Engine<'_, '_>, u: Iterate) -> Outcome {
    let outcome = adapt_with(engine, &mut Newton::hasty(), u, engine.goal());
    engine.run.routes.push(NEWTON);
    Outcome { route: Some(NEWTON), ..outcome }
}
