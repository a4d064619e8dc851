//! The default guess: the simplest function that meets the conditions on one unknown alone.

use hp_assembly::{End, Ends, Variable};
use smallvec::SmallVec;

use crate::lowering::{Lowered, parameter};

/// An entry of the normalised matrix below this is zero but for rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// The value of s that stands for infinity in a polynomial.
const FAR: f64 = 10.0;

/// A list that needs no allocation for an unknown of second order.
type Short<T> = SmallVec<[T; 3]>;

/// A function of the scaled variable s.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// s^m.
    Power(usize),
    /// s^m exp(-s), on a half-line.
    Decay(usize),
    /// tanh s, on the whole line.
    Front,
    /// ln cosh s + ln 2, which tends to |s|.
    Corner,
}

impl Shape {
    fn at(self, s: f64) -> f64 {
        match self {
            Self::Power(m) => s.powi(m as i32),
            Self::Decay(m) => s.powi(m as i32) * (-s).exp(),
            Self::Front => s.tanh(),
            Self::Corner => s.abs() + (-2.0 * s.abs()).exp().ln_1p(),
        }
    }

    /// The derivative of an `order` at an end, where s is 0, 1 or infinite.
    fn at_end(self, order: usize, s: f64) -> f64 {
        let falling = |n: usize, count: usize| (0..count).map(|k| n as f64 - k as f64).product::<f64>();
        let far = s.clamp(-FAR, FAR);
        match (self, order) {
            (Self::Power(m), _) if order <= m => falling(m, order) * far.powi((m - order) as i32),
            (Self::Decay(m), _) if order >= m && s == 0.0 => {
                falling(order, m) * (-1f64).powi((order - m) as i32)
            }
            (Self::Front, 0) | (Self::Corner, 1) => s.signum(),
            (Self::Corner, 0) => FAR,
            _ => 0.0,
        }
    }
}

/// A linear condition on one unknown: Σ weight · (derivative at an end) = target.
#[derive(Clone, Debug)]
struct Row {
    terms: Short<(End, usize, f64)>,
    target: f64,
}

/// The conditions that shape one unknown's default guess.
#[derive(Clone, Debug)]
pub(crate) struct Demands {
    rows: Vec<Row>,
    ends: [f64; 2],
    order: usize,
}

/// A sum of shapes of s = (x - origin) / length.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    origin: f64,
    length: f64,
    terms: Vec<(Shape, f64)>,
}

impl Demands {
    /// Those of the user's conditions on `unknown` that need no other function and no hidden number.
    ///
    /// On a finite domain an unknown of order 2 or less gets only its fixed values: the line that meets two Robin
    /// conditions can be wild.
    pub fn of(lowered: &Lowered, unknown: usize) -> Self {
        let (problem, boundary, order) =
            (&lowered.problem, &lowered.physical.boundary, lowered.problem.orders[unknown]);
        let mut zeros = Ends::zeros(boundary.unknowns(), boundary.parameters());
        let guesses = lowered.parameter_guesses().iter().enumerate();
        guesses.for_each(|(k, &guess)| zeros[parameter(k)] = guess);
        let derivative =
            |variable| (0..order.max(1)).find(|&d| lowered.layout().variable(unknown, d) == variable);
        let row = |index: usize| {
            let mut terms = Short::new();
            for &(end, variable) in boundary.uses(index) {
                match variable {
                    Variable::Parameter(k)
                        if problem.nonlocal.functionals.iter().all(|(own, _)| *own != k) => {}
                    _ => terms.push((end, derivative(variable)?, 1.0)),
                }
            }
            if let ([_], Some(&(end, Variable::Value(slot)))) = (&terms[..], boundary.uses(index).first()) {
                return Some(Row { terms, target: boundary.fixed_value(end, slot, &zeros)? });
            } else if order <= 2 && lowered.infinite_ends() == [false; 2] {
                return None;
            }
            let mut gradient = Ends::zeros(boundary.unknowns(), boundary.parameters());
            let target = -boundary.conditions()[index].evaluate(&zeros, &mut gradient);
            for (end, derivative, weight) in &mut terms {
                *weight = gradient[(*end, lowered.layout().variable(unknown, *derivative))];
            }
            terms.iter().all(|term| (term.2 + target).is_finite()).then_some(Row { terms, target })
        };
        Self { rows: (0..problem.condition_count()).filter_map(row).collect(), ends: lowered.ends(), order }
    }

    /// Whether no condition says anything.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The profile that meets them with the earliest shapes. On an infinite domain it changes over the length
    /// `scale` from `origin`, which is the finite end if there is one.
    pub fn profile(&self, origin: f64, scale: f64) -> Profile {
        let [left, right] = self.ends;
        let (origin, length) = match (left.is_finite(), right.is_finite()) {
            (true, true) => (left, right - left),
            (false, true) => (origin, -scale),
            _ => (origin, scale),
        };
        if let Some([from, to]) = self.end_values() {
            let terms = [(Shape::Power(0), from), (Shape::Power(1), to - from)];
            return Profile {
                origin,
                length,
                terms: terms.into_iter().filter(|term| term.1 != 0.0).collect(),
            };
        }
        let shapes = self.shapes();
        let equation = |row: &Row| {
            let entry = |shape: &Shape| {
                let term = |&(end, order, weight): &(End, usize, f64)| {
                    weight * shape.at_end(order, (self.ends[end as usize] - origin) / length)
                        / length.powi(order as i32)
                };
                row.terms.iter().map(term).sum()
            };
            shapes.iter().map(entry).chain([row.target]).collect()
        };
        let factors = earliest_solution(self.rows.iter().map(equation).collect(), shapes.len());
        Profile {
            origin,
            length,
            terms: shapes.into_iter().zip(factors).filter(|term| term.1 != 0.0).collect(),
        }
    }

    /// The values at the two ends of a finite domain, if they are all that is demanded.
    fn end_values(&self) -> Option<[f64; 2]> {
        let at =
            |end: End| self.rows.iter().find(|row| row.terms[..] == [(end, 0, 1.0)]).map(|row| row.target);
        (self.rows.len() == 2 && self.ends.iter().all(|end| end.is_finite()))
            .then_some([at(End::Left)?, at(End::Right)?])
    }

    fn shapes(&self) -> Short<Shape> {
        let count = self.order.max(self.rows.len());
        let terms = self.rows.iter().filter(|row| row.target != 0.0).flat_map(|row| &row.terms);
        let growth = terms.filter(|term| self.ends[term.0 as usize].is_infinite()).map(|term| term.1).max();
        let powers = (0..=growth.unwrap_or(0)).map(Shape::Power);
        match self.ends.map(f64::is_finite) {
            [true, true] => (0..count).map(Shape::Power).collect(),
            [false, false] => powers.chain([Shape::Front, Shape::Corner]).collect(),
            _ => powers.chain((0..count).map(Shape::Decay)).collect(),
        }
    }
}

impl Profile {
    pub fn at(&self, x: f64) -> f64 {
        self.terms
            .iter()
            .map(|(shape, factor)| factor * shape.at((x - self.origin) / self.length))
            .fold(0.0, |a, b| a + b)
    }

    pub fn is_straight(&self) -> bool {
        self.terms.iter().all(|(shape, _)| matches!(shape, Shape::Power(0 | 1)))
    }

    /// Makes a profile that is zero the constant `height`, or if it `is_pinned` a hump of about that height.
    pub fn lift(&mut self, height: f64, is_pinned: bool, is_finite: [bool; 2]) {
        if self.terms.is_empty() {
            self.terms = match (is_pinned, is_finite) {
                (true, [true, true]) => vec![(Shape::Power(1), height), (Shape::Power(2), -height)],
                (true, [true, false] | [false, true]) => vec![(Shape::Decay(1), height)],
                _ => vec![(Shape::Power(0), height)],
            };
        }
    }
}

/// Solves `rows`, each of `columns` entries and a right side, by Gauss-Jordan elimination from the first column on.
/// A column that earlier ones make superfluous gets 0, and a row that cannot be met is left.
fn earliest_solution(mut rows: Vec<Short<f64>>, columns: usize) -> Short<f64> {
    rows.retain_mut(|row| {
        let largest = row[..columns].iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
        row.iter_mut().for_each(|entry| *entry /= largest);
        row.iter().all(|entry| entry.is_finite())
    });
    let mut pivots = Short::new();
    for column in 0..columns {
        let (done, size) = (pivots.len(), |row: usize| rows[row][column].abs());
        let best = (done..rows.len()).max_by(|&a, &b| size(a).total_cmp(&size(b)));
        let Some(best) = best.filter(|&row| size(row) > NEGLIGIBLE) else { continue };
        rows.swap(done, best);
        let pivot = std::mem::take(&mut rows[done]);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = row[column] / pivot[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
        }
        rows[done] = pivot;
        pivots.push(column);
    }
    let mut solution = Short::from_elem(0.0, columns);
    pivots.iter().zip(&rows).for_each(|(&column, row)| solution[column] = row[columns] / row[column]);
    solution
}
