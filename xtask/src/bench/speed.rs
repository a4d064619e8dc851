//! The time to an error of 1e-8, beside the peers.

use std::num::NonZeroUsize;

use anyhow::Result;
use hp_plot::{Axis, Chart, Figure, Series};
use serde::Serialize;
use serde_json::json;

use super::cases::Case;
use super::peer::{Peer, Solver};
use super::progress;
use super::timing::{self, Run, TARGET, geometric_mean, microseconds, ratio, times, verdict};
use crate::report::{Section, Table, cells};

/// A set of cases, with how many times faster than each peer hpbvp is meant to be on it.
pub struct Contest {
    key: &'static str,
    title: &'static str,
    colnew: f64,
    scipy: f64,
}

pub const SECOND_ORDER: Contest =
    Contest { key: "speed", title: "Time to an error of 1e-8", colnew: 7.0, scipy: 300.0 };
pub const GENERAL: Contest =
    Contest { key: "general", title: "Other orders: time to an error of 1e-8", colnew: 3.0, scipy: 30.0 };

impl Contest {
    fn target(&self, peer: &Peer) -> f64 {
        match peer.solver {
            Solver::Colnew => self.colnew,
            Solver::Scipy => self.scipy,
        }
    }

    fn standings(&self, races: &[Race<'_>], peers: &[Peer]) -> Vec<Standing> {
        peers
            .iter()
            .enumerate()
            .map(|(index, peer)| Standing::new(races, index, peer, self.target(peer)))
            .collect()
    }
}

/// The runs that reach the target.
#[derive(Serialize)]
struct Race<'a> {
    case: &'a str,
    hpbvp: Option<Run>,
    /// In the order of the peers.
    peers: Vec<Option<Run>>,
}

impl<'a> Race<'a> {
    /// A peer that failed in an `earlier` round is left out, since its failures take most of the time.
    fn run(case: &'a Case, peers: &mut [Peer], earlier: Option<&Self>) -> Result<Self> {
        progress(&format!("speed: {}", case.name()));
        let hpbvp = timing::run(case, &timing::settings(TARGET), TARGET);
        let peers = peers.iter_mut().enumerate().map(|(index, peer)| match earlier {
            Some(earlier) if earlier.peers[index].is_none() => Ok(None),
            _ => peer.fastest(case, TARGET),
        });
        Ok(Self { case: case.name(), hpbvp, peers: peers.collect::<Result<_>>()? })
    }

    fn keep_faster(&mut self, other: &Self) {
        self.hpbvp = timing::fastest(self.hpbvp.into_iter().chain(other.hpbvp));
        for (run, &other) in self.peers.iter_mut().zip(&other.peers) {
            *run = timing::fastest(run.iter().copied().chain(other));
        }
    }

    fn is_lost(&self) -> bool {
        self.peers.iter().flatten().any(|theirs| self.hpbvp.is_none_or(|ours| theirs.seconds < ours.seconds))
    }

    fn row(&self) -> Vec<String> {
        let theirs = self.peers.iter().flat_map(|&run| [microseconds(run), times(ratio(run, self.hpbvp))]);
        cells![self.case, microseconds(self.hpbvp)].into_iter().chain(theirs).collect()
    }
}

/// How hpbvp stands against one peer.
#[derive(Serialize)]
struct Standing {
    peer: String,
    target: f64,
    geometric_mean: Option<f64>,
    solved_by_both: usize,
    slower: usize,
    solved_by_peer_alone: usize,
    solved_by_hpbvp_alone: usize,
}

impl Standing {
    fn new(races: &[Race<'_>], index: usize, peer: &Peer, target: f64) -> Self {
        let ratios: Vec<f64> = races.iter().filter_map(|race| ratio(race.peers[index], race.hpbvp)).collect();
        Self {
            peer: peer.solver.to_string(),
            target,
            geometric_mean: geometric_mean(&ratios),
            solved_by_both: ratios.len(),
            slower: ratios.iter().filter(|&&ratio| ratio < 1.0).count(),
            solved_by_peer_alone: races.iter().filter(|race| race.peers[index].is_some()).count()
                - ratios.len(),
            solved_by_hpbvp_alone: races.iter().filter(|race| race.hpbvp.is_some()).count() - ratios.len(),
        }
    }

    fn row(&self) -> Vec<String> {
        let is_met = self.geometric_mean >= Some(self.target) && self.solved_by_peer_alone == 0;
        cells![
            self.peer,
            times(self.geometric_mean),
            self.solved_by_both,
            self.slower,
            self.solved_by_peer_alone,
            self.solved_by_hpbvp_alone,
            verdict(&format!("{}, and none by the peer alone", self.target), is_met),
        ]
    }
}

fn chart(races: &[Race<'_>], index: usize, peer: &Peer, target: f64) -> Chart {
    let pairs =
        races.iter().filter_map(|race| Some((1e6 * race.peers[index]?.seconds, 1e6 * race.hpbvp?.seconds)));
    let theirs = || pairs.clone().map(|(theirs, _)| theirs);
    let ends = [theirs().fold(f64::INFINITY, f64::min), theirs().fold(0.0, f64::max)];
    let diagonal = |factor: f64| Series::line(ends.map(|time| (time, time / factor))).dashed();

    Chart::new(Axis::log(format!("{}, µs", peer.solver)), Axis::log("hpbvp, µs"))
        .series(diagonal(1.0).color(7).label("as fast"))
        .series(diagonal(target).color(2).label(format!("{target} times as fast")))
        .series(Series::markers(pairs).color(0).label("one case"))
}

pub fn section(
    contest: &Contest,
    cases: &[Case],
    peers: &mut [Peer],
    rounds: NonZeroUsize,
) -> Result<Section> {
    let cases = || cases.iter().filter(|case| case.peers);
    let mut races: Vec<Race<'_>> = cases().map(|case| Race::run(case, peers, None)).collect::<Result<_>>()?;
    let mut by_round = vec![contest.standings(&races, peers)];
    for _ in 1..rounds.get() {
        let round = cases().zip(&races).map(|(case, earlier)| Race::run(case, peers, Some(earlier)));
        let round = round.collect::<Result<Vec<_>>>()?;
        by_round.push(contest.standings(&round, peers));
        races.iter_mut().zip(&round).for_each(|(race, other)| race.keep_faster(other));
    }
    let standings = contest.standings(&races, peers);
    let columns = peers.iter().flat_map(|peer| [format!("{}, µs", peer.solver), "ratio".into()]);
    let header: Vec<String> = cells!["case", "hpbvp, µs"].into_iter().chain(columns).collect();
    let data = json!({ "standings": standings, "rounds": by_round, "cases": races });
    let mut section = Section::new(contest.key, contest.title, data)?.text(format!(
        "hpbvp gets the problem file and the tolerance, and solves {} of the {} cases that the peers can be given. \
         A peer gets exact Jacobians and the fastest of its settings that reaches the error; COLNEW gets compiled \
         equations. Nobody is charged for reading or compiling the problem. SciPy gets the first-order system, and a \
         singular term as its argument S.",
        races.iter().filter(|race| race.hpbvp.is_some()).count(),
        races.len()
    ));
    if !peers.is_empty() {
        let titles = [
            "peer",
            "its time / ours, geometric mean",
            "both solve",
            "we are slower",
            "peer alone",
            "hpbvp alone",
            "target",
        ];
        let charts =
            peers.iter().enumerate().map(|(index, peer)| chart(&races, index, peer, contest.target(peer)));
        let lost: Vec<_> = races.iter().filter(|race| race.is_lost()).map(Race::row).collect();
        section = section
            .table(Table::new(titles, standings.iter().map(Standing::row)))
            .figure(contest.key, &Figure::new().title(contest.title).row(charts));
        if by_round.len() > 1 {
            section = section
                .text(format!(
                    "Those are each solver's fastest times in {rounds} rounds. The rounds, one by one:"
                ))
                .table(Table::new(titles, by_round.iter().flatten().map(Standing::row)));
        }
        section = match lost.is_empty() {
            true => section.text("hpbvp loses on no case."),
            false => section.text("The cases on which hpbvp loses:").table(Table::new(&header, lost)),
        };
    }
    for peer in peers.iter().filter(|peer| !peer.crashes.is_empty()) {
        section = section.text(format!("{} crashed on {}.", peer.solver, peer.crashes.join(", ")));
    }
    Ok(section.text("Every case:").table(Table::new(header, races.iter().map(Race::row))))
}
