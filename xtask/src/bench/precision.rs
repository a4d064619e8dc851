//! Work against precision.

use anyhow::Result;
use hp_plot::{Axis, Chart, Figure, Series};
use serde::Serialize;

use super::cases::Case;
use super::peer::{Peer, Solver};
use super::progress;
use super::timing::{self, Run, TOLERANCES};
use crate::report::{Section, Table};

/// Layers from reaction and from convection, an interior shock, and three nonlinear problems.
const PREFERRED: [&str; 6] = [
    "cash-01 eps=1e-06",
    "cash-04 eps=0.0001",
    "cash-06 eps=1e-06",
    "cash-21 eps=1e-06",
    "ginzburg-landau-plateau eps=1e-05",
    "double-layer V0=0.05",
];

/// The stored values have 13 digits.
const SMALLEST_ERROR: f64 = 1e-13;

/// COLNEW's higher order is dashed, also where its lower one solves nothing.
const DASHED_VARIANT: u32 = 7;

/// The errors at which the table compares.
const LEVELS: [f64; 4] = [1e-3, 1e-6, 1e-9, 1e-12];

#[derive(Serialize)]
struct Ladder<'a> {
    case: &'a str,
    solver: String,
    #[serde(skip)]
    color: usize,
    runs: Vec<Run>,
}

impl Ladder<'_> {
    fn row(&self) -> Vec<String> {
        let fastest =
            |level: f64| timing::fastest(self.runs.iter().copied().filter(|run| run.error <= level));
        let times = LEVELS.map(|level| timing::microseconds(fastest(level)));
        [self.case.into(), self.solver.clone()].into_iter().chain(times).collect()
    }
}

/// A line for each method of each solver.
fn chart(ladders: &[Ladder<'_>]) -> Chart {
    let mut chart = Chart::new(Axis::log("true error"), Axis::log("µs")).title(ladders[0].case);
    for Ladder { solver, color, runs, .. } in ladders {
        for runs in runs.chunk_by(|a, b| a.variant == b.variant) {
            let label = match runs[0].variant {
                Some(points) if *solver == Solver::Colnew.to_string() => format!("{solver}, k = {points}"),
                _ => solver.clone(),
            };
            let points = runs.iter().map(|run| (run.error.max(SMALLEST_ERROR), 1e6 * run.seconds));
            let line = Series::marked_line(points).color(*color).label(label);
            chart = chart.series(if runs[0].variant == Some(DASHED_VARIANT) { line.dashed() } else { line });
        }
    }
    chart
}

pub fn section(cases: &[Case], peers: &mut [Peer]) -> Result<Section> {
    let mut chosen: Vec<&Case> = cases.iter().filter(|case| case.peers && case.has_closed_form()).collect();
    chosen.sort_by_key(|case| !PREFERRED.contains(&case.name()));
    let mut ladders = Vec::new();
    for case in chosen.into_iter().take(PREFERRED.len()) {
        progress(&format!("precision: {}", case.name()));
        let ours = TOLERANCES
            .iter()
            .filter_map(|&tolerance| timing::run(case, &timing::settings(tolerance), f64::MAX));
        ladders.push(Ladder { case: case.name(), solver: "hpbvp".into(), color: 0, runs: ours.collect() });
        for peer in peers.iter_mut() {
            let (solver, color) = (peer.solver.to_string(), 1 + peer.solver as usize);
            ladders.push(Ladder { case: case.name(), solver, color, runs: peer.runs(case, None)? });
        }
    }
    let section = Section::new("precision", "Work against precision", &ladders)?;
    if ladders.is_empty() {
        return Ok(section.text("None of these cases has a closed form and suits the peers."));
    }
    let charts: Vec<Chart> = ladders.chunk_by(|a, b| a.case == b.case).map(chart).collect();
    let figure = Figure::new()
        .title("Work against precision")
        .caption("Tolerances from 1e-3 to 1e-12; lower is faster.");
    let header =
        ["case".into(), "solver".into()].into_iter().chain(LEVELS.map(|level| format!("µs to {level:e}")));
    Ok(section
        .text(format!(
            "Each solver at tolerances from 1e-3 to 1e-12, on cases with a closed form. The table has the fastest \
             run that reaches each error. Errors below {SMALLEST_ERROR:e} are drawn there, and k is COLNEW's number of \
             collocation points."
        ))
        .table(Table::new(header, ladders.iter().map(Ladder::row)))
        .figure("precision", &charts.chunks(3).fold(figure, |figure, row| figure.row(row.to_vec()))))
}
