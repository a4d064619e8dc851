//! A sweep from the last solution beside one from the guess.

use std::ops::ControlFlow;
use std::time::Instant;

use anyhow::{Result, ensure};
use hp_driver::{Balance, Problem};
use hp_explore::Sweep;
use serde::Serialize;

use super::progress;
use super::timing::{times, verdict};
use crate::report::{Section, Table, cells};

const VALUES: usize = 1000;
const RUNS: usize = 5;

type Family = fn(f64) -> Problem;

/// Each with the range of ε.
const CASES: [(&str, Family, [f64; 2]); 3] = [
    (
        "-εu″ = u - u³",
        |eps| Problem::semilinear(0.0..=1.0, eps, |_x, u| u - u * u * u).dirichlet(0.0, 0.0).guess(|_x| 1.0),
        [1e-3, 1e-8],
    ),
    (
        "εu″ = sinh u",
        |eps| Problem::semilinear(0.0..=1.0, eps, |_x, u| -u.sinh()).dirichlet(4.0, 0.0),
        [1e-2, 1e-8],
    ),
    (
        "εu″ + uu′ = u",
        |eps| {
            Problem::scalar(0.0..=1.0, move |_x, u, du| Balance::new(eps * du, u * du - u))
                .dirichlet(-1.0, 1.5)
        },
        [1e-2, 1e-4],
    ),
];

#[derive(Serialize)]
struct Timed {
    case: &'static str,
    range: [f64; 2],
    from_last_seconds: f64,
    independent_seconds: f64,
}

pub fn section() -> Result<Section> {
    progress("sweep");
    let mut timed = Vec::new();
    for (case, family, range) in CASES {
        // In turns, so that a busy spell of the machine slows both.
        let [mut from_last_seconds, mut independent_seconds] = [f64::INFINITY; 2];
        for _ in 0..RUNS {
            from_last_seconds = from_last_seconds.min(seconds(family, range, false)?);
            independent_seconds = independent_seconds.min(seconds(family, range, true)?);
        }
        timed.push(Timed { case, range, from_last_seconds, independent_seconds });
    }
    let ratio = |timed: &Timed| timed.independent_seconds / timed.from_last_seconds;
    let rows = timed.iter().map(|row| {
        let [warm, cold] =
            [row.from_last_seconds, row.independent_seconds].map(|time| format!("{:.1}", 1e3 * time));
        cells![
            row.case,
            format!("{:e} to {:e}", row.range[0], row.range[1]),
            warm,
            cold,
            times(Some(ratio(row)))
        ]
    });
    let fast = timed.iter().filter(|row| ratio(row) >= 2.0).count();
    Ok(Section::new("sweep", "Sweeps", &timed)?
        .text(format!(
            "{VALUES} values of ε in equal ratios, on one thread; the fastest of {RUNS} runs. {}.",
            verdict(
                &format!("Twice as fast from the last solution, on {fast} of these {}", timed.len()),
                fast == timed.len()
            )
        ))
        .table(Table::new(["problem", "ε", "from the last, ms", "independent, ms", "ratio"], rows)))
}

fn seconds(family: Family, [from, to]: [f64; 2], independent: bool) -> Result<f64> {
    let values = (0..VALUES).map(|k| from * (to / from).powf(k as f64 / (VALUES - 1) as f64));
    let sweep = Sweep::new(values).independent(independent);
    let (start, mut failed) = (Instant::now(), 0);
    sweep.run(
        |eps| Ok(family(eps)),
        |_, result| {
            failed += usize::from(result.is_err());
            ControlFlow::Continue(())
        },
    );
    ensure!(failed == 0, "{failed} values of a sweep were not solved");
    Ok(start.elapsed().as_secs_f64())
}
