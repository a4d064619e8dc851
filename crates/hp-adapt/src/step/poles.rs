//! Poles of the terms in the unknowns, such as that of u / (K + u).
//!
//! The residual on the far side can be small, but the Newton flow never gets there, and no solution passes through.
//! Enclosures find a pole between two states by bisection. Without them it shows only as a source that changes one
//! way between the states, while it slopes the other way at both.

use std::ops::Range;

use hp_assembly::{
    Equation, Interval, Iterate, Points, Region, Roughness, Sampler, System, Term, Terms, Variable,
    map_batches,
};

use crate::outcome::Failure;

/// The way between two states is halved at most so often, which finds a pole at 1e-20 of its length from zero.
const DEEPEST: usize = 120;

/// One search makes at most so many enclosures. They can be unbounded without a pole, as those of sin(u) / u are.
const BUDGET: usize = 2048;

/// A term has a pole if it shrinks by the second of these factors when the distance grows by the first. Then it is
/// hardly integrable, whereas a solution can pass through a logarithm or an inverse square root.
const POLE_GROWTH: [f64; 2] = [1024.0, 200.0];

/// A value at a node is left by this share of the way to the next, and by at least so many doubles.
const NUDGE: f64 = 1e-12;
const NUDGE_DOUBLES: f64 = 4.0;

/// A change of a source by less than this share of its parts may be rounding.
const NOISE: f64 = 1e-10;

/// Whether the step from `from` to `to` jumps over a pole at some Gauss point.
pub(crate) fn is_jumped(equation: &dyn Equation, from: &Iterate, to: &Iterate) -> bool {
    let jumped = map_batches(from.mesh(), |elements| {
        let mut after = Sampler::default();
        after.place_gauss_points(to, elements.clone());
        Sampler::with(|before| {
            before.place_gauss_points(from, elements);
            vec![first_between(equation, from.field.unknowns(), [before.points(), after.points()]).is_some()]
        })
    });
    jumped.contains(&true)
}

/// Fails if `u` passes through a pole, which no solution does.
pub(crate) fn reject(system: System<'_>, u: &Iterate) -> Result<(), Failure> {
    let is_possible = system.equation.may_hide_features() && !system.equation.is_linear();
    is_possible.then(|| crossing(system.equation, u)).flatten().map_or(Ok(()), |x| Err(Failure::Pole(x)))
}

/// A point near which `u` passes through a pole, between two Gauss points or on the way to an end.
fn crossing(equation: &dyn Equation, u: &Iterate) -> Option<f64> {
    let n = u.field.unknowns();
    let crossings = map_batches(u.mesh(), |elements| {
        Sampler::with(|sampler| {
            sampler.place_gauss_points(u, elements.clone());
            let (at, count) = (sampler.points(), sampler.points().x().len());
            let (mut x, mut here, mut next, mut slopes) =
                (at.x().to_vec(), Vec::new(), Vec::new(), Vec::new());
            x.push(x[count - 1]);
            for j in 0..n {
                let values = at.values(j);
                here.extend([nudged(u.field.node_value(j, elements.start), values[0])].iter().chain(values));
                next.extend(
                    values.iter().chain(&[nudged(u.field.node_value(j, elements.end), values[count - 1])]),
                );
                slopes.extend(at.slopes(j).iter().chain(at.slopes(j).last()));
            }
            let states = [&here, &next].map(|values| Points::new(&x, values, &slopes, &u.parameters));
            first_between(equation, n, states).into_iter().collect()
        })
    });
    crossings.first().copied()
}

/// A `value` at a node, moved very slightly `towards` the next. A solution may end at a pole, as that of u'' = -1/u does.
fn nudged(value: f64, towards: f64) -> f64 {
    let way = towards - value;
    value + (NUDGE * way.abs()).max(NUDGE_DOUBLES * f64::EPSILON * value.abs()).min(way.abs()).copysign(way)
}

/// The first point at which a pole lies between the two states.
fn first_between(equation: &dyn Equation, n: usize, states: [Points<'_>; 2]) -> Option<f64> {
    let (mut search, all) = (Search { equation, n, states, budget: BUDGET }, 0..states[0].x().len());
    match search.may_hold_pole(all.clone()) {
        Some(may_hold) => may_hold.then(|| search.among(all)).flatten(),
        None => first_by_slopes(equation, n, states),
    }
}

/// The search by enclosures. A state is a list of the values, the slopes and the parameters.
struct Search<'a> {
    equation: &'a dyn Equation,
    n: usize,
    states: [Points<'a>; 2],
    budget: usize,
}

impl Search<'_> {
    fn variables(&self) -> impl Iterator<Item = Variable> + use<> {
        Variable::all(self.n, self.states[0].parameters().len())
    }

    /// Whether the enclosure of a term is unbounded; `None` if there is none.
    fn is_unbounded(&mut self, x: Interval, ranges: &[Interval]) -> Option<bool> {
        let (n, mut roughness) = (self.n, Roughness::zeros(self.n));
        self.budget = self.budget.checked_sub(1)?;
        let region = Region::new(x, &ranges[..n], &ranges[n..2 * n], &ranges[2 * n..]);
        self.equation
            .enclose(&region, &mut roughness)
            .then(|| roughness.iter().any(|(_, r)| r == f64::INFINITY))
    }

    fn may_hold_pole(&mut self, points: Range<usize>) -> Option<bool> {
        let range = |variable: Variable| {
            let numbers = self.states.iter().flat_map(|at| match variable {
                Variable::Value(j) => &at.values(j)[points.clone()],
                Variable::Slope(j) => &at.slopes(j)[points.clone()],
                Variable::Parameter(k) => &at.parameters()[k..=k],
            });
            let widened =
                |(low, high), &x: &f64| (if x < low { x } else { low }, if x > high { x } else { high });
            let (low, high) = numbers.fold((f64::MAX, f64::MIN), widened);
            Interval::new(low, high)
        };
        let (x, ranges) = (self.states[0].x(), self.variables().map(range).collect::<Vec<_>>());
        self.is_unbounded(Interval::between(x[points.start], x[points.end - 1]), &ranges)
    }

    fn among(&mut self, points: Range<usize>) -> Option<f64> {
        if points.len() == 1 {
            let x = self.states[0].x()[points.start];
            let [from, to] = self
                .states
                .map(|at| self.variables().map(|v| state(at, v, points.start)).collect::<Vec<_>>());
            return self.is_between(x, &from, &to, 0).then_some(x);
        }
        let middle = points.start.midpoint(points.end);
        [points.start..middle, middle..points.end]
            .into_iter()
            .find_map(|half| self.may_hold_pole(half.clone())?.then(|| self.among(half))?)
    }

    /// Whether a pole lies on the straight way between two states.
    fn is_between(&mut self, x: f64, from: &[f64], to: &[f64], depth: usize) -> bool {
        let ranges: Vec<_> = from.iter().zip(to).map(|(&a, &b)| Interval::between(a, b)).collect();
        if self.is_unbounded(Interval::point(x), &ranges) != Some(true) {
            return false;
        }
        // A variable that rounding is about to stop would no longer move in the test of growth.
        let is_close = |range: &Interval| range.width() <= 64.0 * f64::EPSILON * range.magnitude();
        let is_lost = |range: &Interval| if is_close(range) { Interval::point(range.low) } else { *range };
        let rest: Vec<_> = ranges.iter().map(is_lost).collect();
        if depth == DEEPEST || rest != ranges && self.is_unbounded(Interval::point(x), &rest) != Some(true) {
            return self.grows_towards(x, from, to);
        }
        let middle: Vec<f64> = from.iter().zip(to).map(|(&a, &b)| a.midpoint(b)).collect();
        self.is_between(x, from, &middle, depth + 1) || self.is_between(x, &middle, to, depth + 1)
    }

    /// Whether a term blows up on the way to what lies between two close states.
    fn grows_towards(&self, x: f64, from: &[f64], to: &[f64]) -> bool {
        let [farther, growth] = POLE_GROWTH;
        let beyond = |(a, b): (&f64, &f64)| [4.0, 4.0 * farther].map(|steps| b + steps * (b - a));
        let (n, states) = (self.n, from.iter().zip(to).flat_map(beyond).collect::<Vec<_>>());
        let mut terms = Terms::default();
        terms.reset(n, to.len() - 2 * n, 2, false);
        self.equation.evaluate(
            &Points::new(&[x; 2], &states[..2 * n], &states[2 * n..4 * n], &to[2 * n..]),
            &mut terms,
        );
        let mut all = (0..n).flat_map(|i| [Term::Flux(i), Term::Source(i)]).map(|term| terms.value(term));
        all.any(|term| term.at(0).is_finite() && term.at(0).abs() > growth * term.at(1).abs())
    }
}

fn first_by_slopes(equation: &dyn Equation, n: usize, [before, after]: [Points<'_>; 2]) -> Option<f64> {
    let (count, m) = (before.x().len(), before.parameters().len());
    let evaluate = |points: &Points<'_>, derivatives: bool| {
        let mut terms = Terms::default();
        terms.reset(n, m, count, derivatives);
        equation.evaluate(points, &mut terms);
        terms
    };
    let (first, last) = (evaluate(&before, true), evaluate(&after, false));
    let slopes_against = |terms: &Terms, &(source, q): &(Term, usize)| {
        let change = |variable: Variable| state(after, variable, q) - state(before, variable, q);
        let predicted: f64 = Variable::all(n, m).map(|v| terms.derivative(source, v).at(q) * change(v)).sum();
        predicted * (last.value(source).at(q) - first.value(source).at(q)) < 0.0
    };
    // Changes at the level of rounding have any sign. A source may be a difference of far larger parts.
    let is_above_noise = |&(source, q): &(Term, usize)| {
        let (was, is) = (first.value(source).at(q), last.value(source).at(q));
        let part = |v: Variable| (first.derivative(source, v).at(q) * state(before, v, q)).abs();
        (is - was).abs() > NOISE * (was.abs() + Variable::all(n, m).map(part).sum::<f64>())
    };
    let all = (0..n).flat_map(|i| (0..count).map(move |q| (Term::Source(i), q)));
    let mut suspects = all.filter(|site| slopes_against(&first, site) && is_above_noise(site)).peekable();
    suspects.peek()?;
    let last = evaluate(&after, true);
    suspects.find(|site| slopes_against(&last, site)).map(|(_, q)| before.x()[q])
}

fn state(points: Points<'_>, variable: Variable, q: usize) -> f64 {
    match variable {
        Variable::Value(j) => points.values(j)[q],
        Variable::Slope(j) => points.slopes(j)[q],
        Variable::Parameter(k) => points.parameters()[k],
    }
}
