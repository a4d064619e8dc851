//! Damped Newton steps on one mesh. The damping is that of [`DampedNewton`].

use adaptive_newton::{Breakdown, DampedNewton, NewtonMap, Obstacle, SimplifiedNewtonMap};
use hp_assembly::{Iterate, Jacobian};

use super::stepper::{Step, Stepper, linearise};
use super::{poles, zero};
use crate::engine::Engine;
use crate::outcome::Failure;
use crate::scales::{Scales, Sizes};

/// Above this relative size, rounding errors make a correction meaningless.
pub(crate) const MEANINGLESS: f64 = 1e-3;

/// A step of a smaller relative size is not checked for having jumped over a pole. The solution is, in the end.
const POLE_TEST_FROM: f64 = 1e-2;

/// A step of a smaller relative size leaves the magnitudes of the unknowns as they were.
const RESIZING_FROM: f64 = 0.05;

/// A larger trial iterate is absurd, and a term that overflows on it says nothing about the problem.
pub(crate) const ABSURD: f64 = 1e100;

/// The damped steps after which an iteration gives up. They were found by trial: few cost less than another route does,
/// and many cross a factor of 1e10 in size.
const HASTY_STEPS: usize = 6;
const PATIENT_STEPS: usize = 40;

pub(crate) struct Newton {
    damping: DampedNewton,
    /// The sizes of the unknowns before the first step.
    first: Option<Sizes>,
}

impl Newton {
    /// For a start that says which solution is wanted.
    pub fn patient() -> Self {
        Self { damping: DampedNewton::new(PATIENT_STEPS), first: None }
    }

    /// For a start that is easily replaced by a better one.
    pub fn hasty() -> Self {
        Self { damping: DampedNewton::new(HASTY_STEPS), first: None }
    }
}

impl Stepper for Newton {
    fn step(
        &mut self,
        engine: &mut Engine<'_, '_>,
        u: &mut Iterate,
        negligible: f64,
    ) -> Result<Step, Failure> {
        let bounds = Scales::bounding(u);
        let before = &bounds.functions;
        let first = self.first.get_or_insert_with(|| before.clone());
        let (system, mut map) = (engine.system, Galerkin { engine, bounds: &bounds, linearised: None });
        let step = self.damping.step(&mut map, u, negligible).map_err(|breakdown| match breakdown {
            Breakdown::Map(failure) => failure,
            Breakdown::Stalled(Some(trial)) if trial.field.bound(0) < ABSURD => {
                Failure::NotFinite(Box::new(trial))
            }
            _ => Failure::Stalled,
        })?;
        let (jacobian, scales) = map.linearised.ok_or(Failure::Singular)?;
        let mut remaining = step.remaining;
        let has_resized = step.size > RESIZING_FROM || before.contains(&0.0);
        if has_resized && step.length == 1.0 && zero::snap(system, u, before, first) && before.len() == 1 {
            remaining = 0.0;
        }
        if has_resized && remaining > 0.0 {
            // The scales were those before the step, which may have shrunk an unknown.
            let bounds = Scales::bounding(u);
            let after = engine.above_noise(bounds.widened(u, (u, &bounds), engine.setup));
            let shrunk = scales.functions.iter().zip(&after.functions).map(|(before, after)| before / after);
            remaining *= shrunk.filter(|ratio| ratio.is_finite()).fold(1.0, f64::max);
        }
        Ok(Step { length: step.length, remaining, jacobian: Some(jacobian) })
    }
}

/// The Newton map of the Galerkin equations on one mesh, in the engine's norm.
struct Galerkin<'e, 'a, 'r> {
    engine: &'e mut Engine<'a, 'r>,
    /// Bounds on the iterate from which the step starts.
    bounds: &'e Scales,
    /// The Jacobian of the last correction, and the scales for that step.
    linearised: Option<(Jacobian, Scales)>,
}

impl NewtonMap for Galerkin<'_, '_, '_> {
    type Vector = Iterate;
    type Error = Failure;

    fn correction(&mut self, u: &Iterate) -> Result<Iterate, Failure> {
        self.measured_correction(u).map(|(correction, _)| correction)
    }

    fn norm(&self, v: &Iterate) -> f64 {
        self.linearised.as_ref().map_or(f64::INFINITY, |(_, scales)| scales.norm(v))
    }

    fn plus_scaled(&self, u: &Iterate, t: f64, v: &Iterate) -> Iterate {
        u.plus_scaled(t, v)
    }
}

impl SimplifiedNewtonMap for Galerkin<'_, '_, '_> {
    fn measured_correction(&mut self, u: &Iterate) -> Result<(Iterate, f64), Failure> {
        let (jacobian, residual) = linearise(self.engine, u)?;
        let correction = jacobian.correction(&residual);
        drop(residual);
        self.engine.measure_noise(u, &jacobian);
        let bounds = Scales::bounding(&correction);
        let scales =
            self.engine.above_noise(self.bounds.widened(u, (&correction, &bounds), self.engine.setup));
        if !scales.functions.iter().chain(&correction.parameters).all(|size| size.is_finite()) {
            return Err(Failure::Singular);
        }
        let size = scales.norm_from_bounds(&correction, |j| bounds.functions[j]);
        self.linearised = Some((jacobian, scales));
        Ok((correction, size))
    }

    fn simplified_correction(
        &mut self,
        u: &Iterate,
        trial: &Iterate,
        distance: f64,
    ) -> Result<Iterate, Obstacle> {
        let (system, (jacobian, _)) =
            (self.engine.system, self.linearised.as_ref().ok_or(Obstacle::NotFinite)?);
        let residual = system.residual(trial, Some(jacobian)).map_err(|_| Obstacle::NotFinite)?;
        let may_jump = system.equation.may_hide_features() && distance > POLE_TEST_FROM;
        if may_jump && poles::is_jumped(system.equation, u, trial) {
            return Err(Obstacle::Pole);
        }
        Ok(jacobian.correction(&residual))
    }

    fn rounding(&mut self, u: &Iterate) -> Result<f64, Failure> {
        let (jacobian, scales) = self.linearised.as_ref().ok_or(Failure::Singular)?;
        let rounding = scales.norm(&jacobian.correction(&jacobian.rounding_residual(u)));
        if rounding > MEANINGLESS { Err(Failure::Singular) } else { Ok(rounding) }
    }

    fn is_linear(&self) -> bool {
        self.engine.system.is_linear()
    }
}
