//! Timing hpbvp, and summing up ratios.

use std::hint::black_box;
use std::time::{Duration, Instant};

use hp_driver::{Problem, Settings};
use serde::{Deserialize, Serialize};

use super::cases::Case;

/// The error at which solvers are compared.
pub const TARGET: f64 = 1e-8;

/// The tolerances of a work-precision figure, and those tried on a solver whose tolerance is not its error.
pub const TOLERANCES: [f64; 10] = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12];

/// A time is the fastest of so many runs, or of as many as fit in so many seconds. The peers have the same rule.
pub const REPEATS: usize = 20;
pub const REPEAT_SECONDS: f64 = 0.1;

/// As long as COLNEW is given.
const TIME_LIMIT: Duration = Duration::from_secs(2);

/// A run that its solver calls a success.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Run {
    /// A peer's choice of method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant: Option<u32>,
    pub tolerance: f64,
    pub seconds: f64,
    /// The true error at the case's points.
    pub error: f64,
}

/// The default settings with a tolerance and the benchmarks' time limit.
pub fn settings(tolerance: f64) -> Settings {
    Settings::default().tolerance(tolerance).time_limit(TIME_LIMIT)
}

/// The wall-clock time of one solve.
pub fn seconds(problem: &Problem, settings: &Settings) -> f64 {
    let start = Instant::now();
    drop(black_box(problem.solve_with(settings)));
    start.elapsed().as_secs_f64()
}

/// Times a case, if it converges with a true error of at most `largest_error`.
pub fn run(case: &Case, settings: &Settings, largest_error: f64) -> Option<Run> {
    run_problem(&case.reference.problem(), case, settings, largest_error)
}

/// As [`run`], for another form of the case's problem.
pub fn run_problem(problem: &Problem, case: &Case, settings: &Settings, largest_error: f64) -> Option<Run> {
    let solution = problem.solve_with(settings).ok()?;
    let error = Some(case.reference.error(&solution)).filter(|&error| error <= largest_error)?;
    let mut times = vec![solution.stats().seconds];
    while times.len() < 2 || (times.len() < REPEATS && times.iter().sum::<f64>() < REPEAT_SECONDS) {
        times.push(seconds(problem, settings));
    }
    let seconds = times[1..].iter().copied().fold(f64::INFINITY, f64::min);
    Some(Run { variant: None, tolerance: settings.get_tolerance(), seconds, error })
}

pub fn fastest(runs: impl IntoIterator<Item = Run>) -> Option<Run> {
    runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

/// A run's time in microseconds, for a table.
pub fn microseconds(run: Option<Run>) -> String {
    run.map_or("unsolved".into(), |run| format!("{:.1}", 1e6 * run.seconds))
}

/// How many times longer `other` takes than `ours`, if both solve the case.
pub fn ratio(other: Option<Run>, ours: Option<Run>) -> Option<f64> {
    Some(other?.seconds / ours?.seconds)
}

/// A ratio for a table.
pub fn times(ratio: Option<f64>) -> String {
    ratio.map_or("-".into(), |ratio| {
        format!("{ratio:.*}", if ratio < 10.0 { 2 } else { usize::from(ratio < 100.0) })
    })
}

pub fn geometric_mean(ratios: &[f64]) -> Option<f64> {
    (!ratios.is_empty())
        .then(|| (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp())
}

/// A target, and whether it is met.
pub fn verdict(target: &str, is_met: bool) -> String {
    format!("{target}: {}", if is_met { "met" } else { "MISSED" })
}
