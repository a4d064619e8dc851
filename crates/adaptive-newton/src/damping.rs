//! Newton's method with error-oriented damping (Deuflhard, Newton Methods for Nonlinear Problems, §3.3).
//!
//! A step of length λ along the correction δ is judged by the simplified correction δ̄ = -F'(u)⁻¹ F(u + λδ).
//! On the Newton flow δ̄ = (1 - λ) δ. The departure from that, ‖δ̄ - (1 - λ) δ‖ = ½ ω λ² ‖δ‖², estimates the
//! Lipschitz constant ω of F', and the best length is λ = 1 / (ω ‖δ‖).

use crate::NewtonMap;

/// A full step whose simplified correction is at most this share of the Newton correction takes that correction too.
const MAX_CONTRACTION: f64 = 0.4;

/// The restricted monotonicity test asks that ‖δ̄‖ ≤ (1 - `REQUIRED_DECREASE` · λ) ‖δ‖.
const REQUIRED_DECREASE: f64 = 0.25;

/// A full step needs no test if the last ω predicts a contraction below this, and leaves less than this share of
/// what is negligible.
const CERTAIN: f64 = 1e-3;

/// The first length of a step stays within these multiples of the last one, since ω was measured elsewhere.
const PREDICTION_RANGE: [f64; 2] = [0.5, 8.0];

/// A length that fails the test is cut to between these shares of itself.
const REDUCTION_RANGE: [f64; 2] = [0.1, 0.5];

/// A shorter step changes nothing in double precision.
const SHORTEST: f64 = 1e-14;

/// A length below this that is also `COLLAPSE_RATIO` of the last one means that the flow meets a singular Jacobian.
const COLLAPSED: f64 = 1e-3;
const COLLAPSE_RATIO: f64 = 0.2;

/// Such a step counts as this many damped ones.
const COLLAPSE_COST: usize = 10;

/// At a root of multiplicity m, a full step has the contraction (1 - 1/m)^m, which lies in this range.
const MULTIPLE_ROOT: std::ops::Range<f64> = 0.24..0.37;

/// Steps creep from the first of these contractions on. The second stands for all above it, and keeps the longer step
/// short of a double root, beyond which another solution may lie.
const CREEPING: std::ops::Range<f64> = 0.05..0.24;

/// Smaller steps are never lengthened, since their contraction must tell how far the root is.
const CREEPING_FROM: f64 = 1e-3;

/// Two corrections point the same way if, scaled to one size, they differ by less than this share of it.
const ALIGNED: f64 = 0.6;

/// A correction below this multiple of the rounding error is noise.
const NOISE_MARGIN: f64 = 30.0;

/// A [`NewtonMap`] that keeps the Jacobian of its last correction. Its norm should be relative, with 1 for a change
/// as large as the iterate.
pub trait SimplifiedNewtonMap: NewtonMap {
    /// The [correction](NewtonMap::correction) with its norm, which a map may know by then.
    ///
    /// # Errors
    /// As that.
    fn measured_correction(&mut self, u: &Self::Vector) -> Result<(Self::Vector, f64), Self::Error> {
        let correction = self.correction(u)?;
        let size = self.norm(&correction);
        Ok((correction, size))
    }

    /// -F'(u)⁻¹ F(`trial`), where `u` is the point of the last correction, and `distance` the norm of `trial` - `u`.
    ///
    /// # Errors
    /// If the step must be shorter whatever its residual.
    fn simplified_correction(
        &mut self,
        u: &Self::Vector,
        trial: &Self::Vector,
        distance: f64,
    ) -> Result<Self::Vector, Obstacle>;

    /// The norm of the correction that rounding errors alone cause at `u`.
    ///
    /// # Errors
    /// If it is so large that corrections mean nothing.
    fn rounding(&mut self, _u: &Self::Vector) -> Result<f64, Self::Error> {
        Ok(0.0)
    }

    /// Whether F is affine, so that a full step needs no test.
    fn is_linear(&self) -> bool {
        false
    }
}

/// What lies in the way of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// F is not finite at its end.
    NotFinite,
    /// It jumps over a pole of F.
    Pole,
}

impl Obstacle {
    /// The share of the length to try next. Overflow sets in suddenly, so it is left faster.
    fn retreat(self) -> f64 {
        if self == Self::NotFinite { 0.25 } else { 0.5 }
    }
}

/// Why a [`DampedNewton`] iteration cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Breakdown<V, E> {
    /// The Newton map failed.
    #[error("{0}")]
    Map(E),
    /// The steps make too little progress. This holds the last trial at which F was not finite, if there was one.
    #[error("Newton's method makes no progress")]
    Stalled(Option<V>),
}

/// What one step did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DampedStep {
    /// λ, which is 1 for a full step.
    pub length: f64,
    /// The norm of the Newton correction.
    pub size: f64,
    /// An estimate of the distance that is left to the root.
    pub remaining: f64,
}

/// The state of a damped Newton iteration. The map may change between steps, as it does when a mesh is refined.
#[derive(Clone, Debug)]
pub struct DampedNewton {
    /// λ and ω of the last step, if it was damped.
    damped: Option<(f64, f64)>,
    /// ω of the last step if it was full and contracted well, and infinity otherwise.
    lipschitz: f64,
    damped_steps_left: usize,
}

type Stepped<M> = Result<DampedStep, Breakdown<<M as NewtonMap>::Vector, <M as NewtonMap>::Error>>;

impl DampedNewton {
    /// An iteration that gives up after so many damped steps.
    pub fn new(max_damped_steps: usize) -> Self {
        Self { damped: None, lipschitz: f64::INFINITY, damped_steps_left: max_damped_steps }
    }

    /// Steps until the remaining distance is within `tolerance`, and returns the last step.
    ///
    /// # Errors
    /// As [`step`](Self::step), and after `max_steps`.
    pub fn solve<M: SimplifiedNewtonMap>(
        &mut self,
        map: &mut M,
        u: &mut M::Vector,
        tolerance: f64,
        max_steps: usize,
    ) -> Stepped<M> {
        for _ in 0..max_steps {
            let step = self.step(map, u, tolerance)?;
            if step.remaining <= tolerance {
                return Ok(step);
            }
        }
        Err(Breakdown::Stalled(None))
    }

    /// Takes one step. A correction whose norm is `negligible` passes without the monotonicity test.
    ///
    /// # Errors
    /// If the map fails, no length passes the test, or the damped steps have run out.
    pub fn step<M: SimplifiedNewtonMap>(
        &mut self,
        map: &mut M,
        u: &mut M::Vector,
        negligible: f64,
    ) -> Stepped<M> {
        let (correction, size) = map.measured_correction(u).map_err(Breakdown::Map)?;
        let contraction = if map.is_linear() { 0.0 } else { self.lipschitz * size };
        if contraction < CERTAIN && contraction * size <= CERTAIN * negligible {
            *u = map.plus_scaled(u, 1.0, &correction);
            return Ok(DampedStep { length: 1.0, size, remaining: contraction * size });
        }
        self.line_search(map, u, (&correction, size), negligible)
    }

    fn line_search<M: SimplifiedNewtonMap>(
        &mut self,
        map: &mut M,
        u: &mut M::Vector,
        (correction, size): (&M::Vector, f64),
        negligible: f64,
    ) -> Stepped<M> {
        let best_length = |omega: f64, near: f64, [least, most]: [f64; 2]| {
            (omega * size).recip().clamp(least * near, most * near).min(1.0)
        };
        let last = self.damped.take();
        let mut length = last.map_or(1.0, |(length, omega)| best_length(omega, length, PREDICTION_RANGE));
        let mut not_finite = None;
        self.lipschitz = f64::INFINITY;
        while length > SHORTEST && (length == 1.0 || self.damped_steps_left > 0) {
            let trial = map.plus_scaled(u, length, correction);
            let simplified = match map.simplified_correction(u, &trial, length * size) {
                Ok(simplified) => simplified,
                Err(obstacle) => {
                    length *= obstacle.retreat();
                    not_finite = if obstacle == Obstacle::NotFinite { Some(trial) } else { not_finite };
                    continue;
                }
            };
            let left = map.norm(&simplified);
            if length == 1.0 && left <= MAX_CONTRACTION * size {
                // This second step leaves about 2 ‖δ̄‖² / ‖δ‖. A lucky step must not pass for a linear problem.
                *u = map.plus_scaled(
                    &trial,
                    stride(map, (correction, size), (&simplified, left)),
                    &simplified,
                );
                self.lipschitz = (2.0 * left / (size * size)).max(1.0);
                let remaining = if size <= 2.0 * negligible && MULTIPLE_ROOT.contains(&(left / size)) {
                    // The distance is m times the step, and 1 - e (1 - 1/m)^m is about 1 / 2m.
                    size / (2.0 * (1.0 - std::f64::consts::E * left / size)).max(f64::EPSILON.sqrt())
                } else if left == 0.0 {
                    0.0
                } else {
                    3.0 * left * left / size
                };
                return Ok(DampedStep { length, size, remaining });
            }
            let departure = map.norm(&map.plus_scaled(&simplified, length - 1.0, correction));
            let omega = 2.0 * departure / (length * size).powi(2);
            if left <= (1.0 - REQUIRED_DECREASE * length) * size || size.max(left) <= negligible {
                *u = trial;
                let may_go_on = self.count(length, omega, last.map_or(0.0, |(length, _)| length));
                let step = DampedStep { length, size, remaining: left };
                return if may_go_on { Ok(step) } else { Err(Breakdown::Stalled(not_finite)) };
            } else if length == 1.0
                && size < NOISE_MARGIN * (map.rounding(u).map_err(Breakdown::Map)? + f64::EPSILON)
            {
                *u = trial;
                return Ok(DampedStep { length, size, remaining: 0.0 });
            }
            length = if omega.is_nan() { 0.0 } else { best_length(omega, length, REDUCTION_RANGE) };
        }
        Err(Breakdown::Stalled(not_finite))
    }

    /// Records an accepted step, and returns whether the iteration may go on.
    fn count(&mut self, length: f64, omega: f64, last_length: f64) -> bool {
        let collapsed = length < COLLAPSED && length < COLLAPSE_RATIO * last_length;
        let cost = usize::from(length < 1.0) + if collapsed { COLLAPSE_COST } else { 0 };
        self.damped = (length < 1.0).then_some((length, omega));
        let left = self.damped_steps_left.checked_sub(cost);
        self.damped_steps_left = left.unwrap_or(0);
        left.is_some()
    }
}

/// The multiple of the simplified correction δ̄ to take after a full step δ.
///
/// Far up an exponential, or near a multiple root, each step falls short in the same direction: δ̄ ≈ θ δ. Along δ the
/// equations then are about 1 - t + θ t², whose nearer root is at t = 1 + θ · 4 / (1 + √(1 - 4θ))².
fn stride<M: NewtonMap>(
    map: &M,
    (correction, size): (&M::Vector, f64),
    (simplified, left): (&M::Vector, f64),
) -> f64 {
    let contraction = left / size;
    let is_aligned = || map.norm(&map.plus_scaled(simplified, -contraction, correction)) < ALIGNED * left;
    if size > CREEPING_FROM && contraction > CREEPING.start && is_aligned() {
        4.0 / (1.0 + (1.0 - 4.0 * contraction.min(CREEPING.end)).sqrt()).powi(2)
    } else {
        1.0
    }
}

/// Takes the whole correction with no test of progress, which lets a search for other roots roam.
///
/// The step is shortened only while its end is not `admissible`, and at most a few times.
///
/// # Errors
/// If the map fails.
pub fn undamped_step<M: NewtonMap>(
    map: &mut M,
    u: &mut M::Vector,
    admissible: impl Fn(&M::Vector) -> bool,
) -> Result<(), M::Error> {
    let correction = map.correction(u)?;
    let lengths = std::iter::successors(Some(1.0), |length| Some(length * Obstacle::NotFinite.retreat()));
    let mut trials = lengths
        .take_while(|&length| length >= COLLAPSED)
        .map(|length| map.plus_scaled(u, length, &correction));
    if let Some(trial) = trials.find(admissible) {
        *u = trial;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A scalar function that returns its value and its derivative, and the last derivative.
    struct Scalar(fn(f64) -> (f64, f64), f64);

    impl NewtonMap for Scalar {
        type Vector = f64;
        type Error = ();

        fn correction(&mut self, u: &f64) -> Result<f64, ()> {
            let value;
            (value, self.1) = self.0(*u);
            Ok(-value / self.1)
        }

        fn norm(&self, v: &f64) -> f64 {
            v.abs()
        }

        fn plus_scaled(&self, u: &f64, t: f64, v: &f64) -> f64 {
            u + t * v
        }
    }

    impl SimplifiedNewtonMap for Scalar {
        fn simplified_correction(&mut self, _: &f64, trial: &f64, _: f64) -> Result<f64, Obstacle> {
            Some(-self.0(*trial).0 / self.1).filter(|step| step.is_finite()).ok_or(Obstacle::NotFinite)
        }
    }

    fn root(function: fn(f64) -> (f64, f64), mut u: f64) -> Option<f64> {
        DampedNewton::new(20).solve(&mut Scalar(function, 0.0), &mut u, 1e-13, 100).ok().map(|_| u)
    }

    #[test]
    fn damping_reaches_roots_that_full_steps_miss() {
        assert!(root(|u| (u.atan(), 1.0 / (1.0 + u * u)), 30.0).unwrap().abs() < 1e-12);
        // The full step from 50 lands where the logarithm is not defined.
        assert!((root(|u| (u.ln(), 1.0 / u), 50.0).unwrap() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_lengthened_step_gains_on_a_pair_of_close_roots_and_stays_on_its_side() {
        // From 1, a full step and its simplified correction reach 3/8 on the way to the roots at ±1e-4.
        let mut u = 1.0;
        DampedNewton::new(0).step(&mut Scalar(|u| (u * u - 1e-8, 2.0 * u), 0.0), &mut u, 1e-13).unwrap();
        assert!(1e-4 < u && u < 0.2, "{u}");
        assert!((root(|u| (u * u - 1e-8, 2.0 * u), 1.0).unwrap() - 1e-4).abs() < 1e-13);
    }

    #[test]
    fn an_equation_without_a_root_stalls() {
        assert_eq!(root(|u| (1.0 + u * u, 2.0 * u), 0.7), None);
    }
}
