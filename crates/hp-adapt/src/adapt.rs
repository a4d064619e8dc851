//! The adaptive loop: take Newton steps while their error outweighs the mesh's, and refine while it does not.

use hp_assembly::Iterate;

use crate::check::{Check, Verdict};
use crate::engine::Engine;
use crate::goal::{Effort, Goal};
use crate::mesh::{cut_thin_inflow_elements, indicators, refined};
use crate::outcome::{Failure, Outcome};
use crate::step::{Newton, Stepper, Tracking};

/// An iterate with a larger relative error approximates nothing yet.
const UNRESOLVED: f64 = 0.1;

/// Newton's method goes on while its error is above this multiple of the mesh's.
const NEWTON_LEAD: f64 = 2.0;

/// Below this error one more step and its simplified correction leave about its cube. If the mesh must be refined
/// anyway, that step is taken on the finer mesh.
const NEARLY_CONVERGED: f64 = 1e-3;

/// Newton's error is negligible below this share of the target.
const NEWTON_SHARE: f64 = 0.5;

/// The next step leaves about the square of Newton's error. A mesh need be only this much more accurate than that.
const MESH_LEAD: f64 = 1e-2;

/// An element below this share of the domain has closed in on a singularity, if the matrix then turns singular.
const THIN_IF_SINGULAR: f64 = 1e-20;

/// The same share if a term overflows. True layers are wider than either.
const THIN_IF_NOT_FINITE: f64 = 1e-100;

/// An element that holds fewer doubles than this has closed in on a singularity too.
const FEW_DOUBLES: f64 = 1024.0;

/// Adapts from `u` with damped Newton steps.
pub(crate) fn adapt(engine: &mut Engine<'_, '_>, u: Iterate, goal: Goal) -> Outcome {
    adapt_with(engine, &mut Newton::patient(), u, goal)
}

/// Adapts from `u` with steps of any kind.
pub(crate) fn adapt_with(
    engine: &mut Engine<'_, '_>,
    stepper: &mut dyn Stepper,
    u: Iterate,
    goal: Goal,
) -> Outcome {
    let (mut outcome, mut check) = (Outcome::new(u, f64::INFINITY, None), Check::new(goal));
    match step_and_refine(engine, stepper, &mut check, &mut outcome, goal) {
        Ok(()) => outcome,
        Err(failure) => check.fallback(engine, &failure).unwrap_or_else(|| failed(outcome, failure)),
    }
}

/// The loop. It keeps the iterate and its error estimate in `state`, also when it fails.
fn step_and_refine(
    engine: &mut Engine<'_, '_>,
    stepper: &mut dyn Stepper,
    check: &mut Check,
    state: &mut Outcome,
    goal: Goal,
) -> Result<(), Failure> {
    let mut effort = Effort::new(&state.u, goal, engine.run.dof_limit(state.u.field.dofs()));
    let mut stepper = Tracking::new(stepper);
    cut_thin_inflow_elements(engine.system, &mut state.u);
    loop {
        // Take one step on this mesh. The mesh's error is read off each element's last Legendre coefficients.
        engine.run.admit(state.u.field.dofs())?;
        let step = stepper.advance(engine, &mut state.u, check.target())?;
        let mut indicators = indicators::from_tails(&state.u, &engine.scales(&state.u));
        let (newton_error, mesh_error) = (step.remaining, indicators::largest(&indicators));
        state.error_estimate = mesh_error.max(newton_error);
        engine.run.record(&state.u, state.error_estimate, step.length)?;
        let is_unresolved = mesh_error > UNRESOLVED && !engine.system.is_linear();
        effort.spend(&state.u, is_unresolved)?;

        // Step again while Newton's error is the larger one.
        if needs_another_step(newton_error, mesh_error, check.target()) {
            continue;
        }

        // Once every element meets the target, the check decides. Each check raises the degrees, so one that blames
        // no element is followed by another.
        let mut is_due = check.is_due(engine, &state.u, step, mesh_error);
        while is_due {
            stepper.track_narrow_fronts(engine, &state.u, check.target());
            match check.judge(engine, &mut stepper, state)? {
                Verdict::Accept => return Ok(()),
                Verdict::Refine(found) => indicators = found,
            }
            is_due = indicators::largest(&indicators) <= check.target();
        }

        // Refine the elements that miss the target. A jump of a term may lie at a value of u, and then its node must move.
        if indicators[indicators::worst(&indicators)].cause == indicators::Cause::Data {
            stepper.track_fronts();
        }
        let target = check.target().max(MESH_LEAD * newton_error * newton_error);
        let mesh = refined(engine.system, &state.u, &indicators, target)?;
        engine.run.admit(mesh.dofs() * state.u.field.unknowns())?;
        state.u = state.u.transferred(&mesh);
        cut_thin_inflow_elements(engine.system, &mut state.u);
    }
}

/// Whether Newton's error matters: it is above the target's share, and either leads the mesh's or is large itself.
fn needs_another_step(newton_error: f64, mesh_error: f64, target: f64) -> bool {
    let is_left_to_a_finer_mesh = mesh_error > target && newton_error < NEARLY_CONVERGED;
    newton_error > NEWTON_SHARE * target
        && !is_left_to_a_finer_mesh
        && (newton_error > NEWTON_LEAD * mesh_error || newton_error > UNRESOLVED)
}

/// The outcome of a loop that ended with `failure`. It keeps its estimate only if the iterate is near a solution.
fn failed(state: Outcome, failure: Failure) -> Outcome {
    let singularity = |share: f64| {
        let mesh = state.u.mesh();
        let thin = mesh.elements().find(|element| element.width() < share * mesh.span().width());
        let thin = thin.or(mesh.elements().find(|element| element.width() < FEW_DOUBLES * element.spacing()));
        thin.map(|element| Failure::Unresolved(element.point(0.0)))
    };
    let failure = match failure {
        Failure::Singular => singularity(THIN_IF_SINGULAR).unwrap_or(failure),
        Failure::NotFinite(_) => singularity(THIN_IF_NOT_FINITE).unwrap_or(failure),
        Failure::Stalled | Failure::Unresolved(_) | Failure::Pole(_) => failure,
        _ => return Outcome { failure: Some(failure), ..state },
    };
    Outcome::failed(state.u, failure)
}
