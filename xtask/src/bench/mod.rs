//! `cargo xtask bench`.
//!
//! Each [`Topic`] is a module with a function that measures and returns a [`Section`]. To add one, write that
//! function, add a variant to `Topic`, and call the function in [`run`].

mod cases;
mod closures;
mod eigen;
mod estimates;
mod first_order;
mod hostile;
mod job;
mod large;
mod machine;
mod peer;
mod precision;
mod speed;
mod stand_in;
mod strategies;
mod sweep;
mod systems;
mod timing;

use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;

pub use self::job::Job;
use self::peer::{Peer, Solver};
use crate::in_project;
use crate::report::{Report, Section};

#[derive(clap::Args)]
pub struct Options {
    /// What to measure [default: all]
    topics: Vec<Topic>,
    /// Only this group of cases, or those with this in their name (repeatable)
    #[arg(long = "case", value_name = "WORD")]
    words: Vec<String>,
    /// Leave out SciPy, which takes about ten minutes
    #[arg(long)]
    no_scipy: bool,
    /// Run `speed` and `general` so many times, and keep each solver's fastest time on each case
    #[arg(long, value_name = "N", default_value = "1")]
    rounds: NonZeroUsize,
    /// The folder for the results [default: target/bench]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Topic {
    /// The time to an error of 1e-8, beside the peers
    Speed,
    /// The same for problems of other orders
    General,
    /// Equations of second order beside their first-order systems
    FirstOrder,
    /// Rings of up to 200 equations
    Systems,
    /// Time against error, from 1e-3 to 1e-12, beside the peers
    Precision,
    /// The Python function solve_bvp beside SciPy's, on the same callbacks
    StandIn,
    /// The strategy `paper` beside `auto`
    Strategies,
    /// Problem files beside Rust closures
    Closures,
    /// Time and memory from 1e5 to 1e6 dofs
    Scaling,
    /// Two threads beside two processes
    Threads,
    /// The true error against its estimate
    Estimates,
    /// 20,000 generated problems that are made to deceive the check
    Hostile,
    /// A sweep from the last solution beside one from the guess
    Sweep,
    /// Ten eigenvalues beside one solve for the tenth
    Eigen,
}

pub fn run(options: &Options) -> Result<()> {
    let (cases, general) = cases::matching(&options.words)?;
    let topics = if options.topics.is_empty() { Topic::value_variants() } else { &options.topics };
    let folder = options.out.clone().unwrap_or_else(|| in_project("target/bench"));
    let mut report = Report::create(&folder, "Benchmarks of hpbvp")?;
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;

    let needs_peers =
        [Topic::Speed, Topic::General, Topic::Precision].iter().any(|topic| topics.contains(topic));
    let (mut peers, notes) = if needs_peers { start_peers(options) } else { Default::default() };
    report.add(machine::section(&notes)?)?;
    for topic in Topic::value_variants().iter().filter(|topic| topics.contains(topic)) {
        let section: Section = match topic {
            Topic::Speed => speed::section(&speed::SECOND_ORDER, &cases, &mut peers, options.rounds)?,
            Topic::General => speed::section(&speed::GENERAL, &general, &mut peers, options.rounds)?,
            Topic::FirstOrder => first_order::section(&cases)?,
            Topic::Systems => systems::section()?,
            Topic::Precision => precision::section(&cases, &mut peers)?,
            Topic::StandIn => stand_in::section(&cases, !options.no_scipy)?,
            Topic::Strategies => strategies::section(&cases)?,
            Topic::Closures => closures::section(&cases)?,
            Topic::Scaling => large::scaling()?,
            Topic::Threads => large::threads()?,
            Topic::Eigen => eigen::section()?,
            Topic::Sweep => sweep::section()?,
            Topic::Hostile => hostile::section()?,
            Topic::Estimates => estimates::section(&cases)?,
        };
        progress("");
        report.add(section)?;
    }
    report.finish();
    Ok(())
}

/// The peers that can run, and for every peer a sentence: its version, or why it is left out.
fn start_peers(options: &Options) -> (Vec<Peer>, Vec<String>) {
    let (mut peers, mut notes) = (Vec::new(), Vec::new());
    for solver in [Solver::Colnew, Solver::Scipy] {
        if solver == Solver::Scipy && options.no_scipy {
            notes.push(format!("{solver} is left out by --no-scipy."));
            continue;
        }
        match Peer::start(solver) {
            Ok(peer) => {
                notes.push(format!("Peer: {}.", peer.version));
                peers.push(peer);
            }
            Err(reason) => {
                notes.push(format!("{solver} is left out: {reason:#}. It needs {}.", solver.needs()))
            }
        }
    }
    (peers, notes)
}

/// Shows what is being measured: on a terminal in place of what was before, and in a log as a new line.
fn progress(what: &str) {
    let mut output = std::io::stderr();
    let _ = match output.is_terminal() {
        true => write!(output, "\r\x1b[K{what}"),
        false if what.is_empty() => Ok(()),
        false => writeln!(output, "{what}"),
    };
}
