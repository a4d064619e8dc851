//! The conditions, and which end values each of them uses.

use std::sync::Arc;

use crate::orders::Orders;
use crate::{Condition, End, Ends, Error, Iterate, Variable};

/// Newton's method for the value that a condition fixes ends after so many steps, or at a step of this relative size.
const MOST_STEPS: usize = 50;
const SETTLED: f64 = 1e-14;

/// The sizes at which a condition is probed: of either sign, and far apart, so that few kinks are missed.
const PROBE_SIZES: [f64; 5] = [0.37, -0.61, 1e-9, 1e9, -1e9];

/// Each entry of a probe is this much larger than the one before, so that no two cancel by chance.
const PROBE_SPREAD: f64 = 0.618;

/// All the conditions of a problem.
#[derive(Clone)]
pub struct Boundary {
    pub(crate) orders: Arc<Orders>,
    conditions: Vec<Arc<dyn Condition>>,
    /// For each condition, the entries of [`Ends`] that it depends on. Parameters are listed with the left end.
    uses: Vec<Vec<(End, Variable)>>,
    linear: bool,
    /// What every pass asks about `uses`.
    uses_slopes: [bool; 2],
    couples_ends: bool,
}

impl Boundary {
    /// The conditions for so many unknown functions and parameters.
    ///
    /// # Errors
    /// If there are not two for each function and one for each parameter.
    pub fn new(
        unknowns: usize,
        parameters: usize,
        conditions: Vec<Arc<dyn Condition>>,
    ) -> Result<Self, Error> {
        Self::with_orders(&vec![2; unknowns], parameters, conditions)
    }

    /// The conditions for equations and unknowns of these orders.
    ///
    /// | Order | Equation | Tested with | Conditions |
    /// | --- | --- | --- | --- |
    /// | 2 | -F' = f | the continuous piecewise polynomials | two |
    /// | 1 | 0 = f | P_0, …, P_{p-1} on each element | one |
    /// | 0 | 0 = f | the continuous piecewise polynomials | none |
    ///
    /// An equation of order 0 or 1 must leave its flux zero. Neither a condition nor a flux may use the slope of an
    /// unknown of order 0 or 1.
    ///
    /// # Errors
    /// If an order is above 2, if the conditions do not number the sum of the orders and the parameters, or if one
    /// uses such a slope.
    pub fn with_orders(
        orders: &[usize],
        parameters: usize,
        conditions: Vec<Arc<dyn Condition>>,
    ) -> Result<Self, Error> {
        if let Some(unknown) = orders.iter().position(|&order| order > 2) {
            return Err(Error::OrderTooHigh { unknown });
        }
        let (unknowns, given) = (orders.len(), conditions.len());
        let needed = if unknowns == 0 { parameters + 2 } else { orders.iter().sum::<usize>() + parameters };
        if given != needed || unknowns == 0 {
            return Err(Error::ConditionCount { given, needed });
        }
        let (mut uses, mut linear) = (Vec::with_capacity(given), true);
        for condition in &conditions {
            let (entries, affine) = match (condition.dependencies(), condition.is_affine()) {
                (Some(entries), Some(affine)) => (entries, affine),
                (entries, affine) => {
                    let probed = probe(&**condition, unknowns, parameters);
                    (entries.unwrap_or(probed.0), affine.unwrap_or(probed.1))
                }
            };
            uses.push(in_order(entries));
            linear &= affine;
        }
        let is_slope = |&&(_, variable): &&(End, Variable)| matches!(variable, Variable::Slope(_));
        let boundary = Self {
            uses_slopes: End::BOTH
                .map(|end| uses.iter().flatten().filter(is_slope).any(|entry| entry.0 == end)),
            couples_ends: uses.iter().any(|uses| End::BOTH.iter().all(|&end| touches(uses, end))),
            orders: Arc::new(Orders::new(orders, parameters)),
            conditions,
            uses,
            linear,
        };
        let slope_is_used = |j: usize| End::BOTH.iter().any(|&end| boundary.uses_slope(end, j));
        match (0..unknowns).find(|&j| orders[j] < 2 && slope_is_used(j)) {
            Some(unknown) => Err(Error::SlopeInCondition { unknown }),
            None => Ok(boundary),
        }
    }

    /// The order of an unknown and of its equation: 0, 1 or 2.
    ///
    /// # Panics
    /// If there is no such unknown.
    #[inline]
    pub fn order(&self, unknown: usize) -> usize {
        self.orders.orders[unknown]
    }

    /// The order of each unknown.
    #[inline]
    pub fn orders(&self) -> &[usize] {
        &self.orders.orders
    }

    /// The number of unknown functions.
    pub fn unknowns(&self) -> usize {
        self.orders.unknowns()
    }

    /// The number of unknown parameters.
    pub fn parameters(&self) -> usize {
        self.orders.parameters
    }

    /// Whether each condition is affine, by its own word or wherever it was probed.
    pub fn is_linear(&self) -> bool {
        self.linear
    }

    /// The conditions.
    pub fn conditions(&self) -> &[Arc<dyn Condition>] {
        &self.conditions
    }

    /// The value that a condition fixes for an unknown at an end, if there is one. `near` picks among several.
    pub fn fixed_value(&self, end: End, unknown: usize, near: &Ends) -> Option<f64> {
        let entry = (end, Variable::Value(unknown));
        let alone = |uses: &Vec<(End, Variable)>| {
            uses.first() == Some(&entry)
                && uses[1..].iter().all(|(_, other)| matches!(other, Variable::Parameter(_)))
        };
        let condition = &self.conditions[self.uses.iter().position(alone)?];
        let mut ends = near.clone();
        for _ in 0..MOST_STEPS {
            let mut gradient = Ends::zeros(self.unknowns(), self.parameters());
            let step = condition.evaluate(&ends, &mut gradient) / gradient[entry];
            ends[entry] -= step;
            if step.abs() <= SETTLED * ends[entry].abs() {
                return Some(ends[entry]).filter(|value| value.is_finite());
            }
        }
        None
    }

    /// Gives `u` the values that conditions fix at the ends. Only the two outer elements change.
    pub fn impose_fixed_values(&self, u: &mut Iterate) {
        let near = u.ends();
        for (end, node) in [(End::Left, 0), (End::Right, u.mesh().element_count())] {
            for unknown in 0..self.unknowns() {
                if let Some(value) = self.fixed_value(end, unknown, &near) {
                    *u.field.node_value_mut(unknown, node) = value;
                }
            }
        }
    }

    /// Whether some condition uses an unknown's derivative at an end.
    #[inline]
    pub fn uses_slope(&self, end: End, unknown: usize) -> bool {
        self.uses_slopes(end) && self.uses.iter().any(|uses| uses.contains(&(end, Variable::Slope(unknown))))
    }

    /// Whether some condition uses any derivative at an end.
    #[inline]
    pub(crate) fn uses_slopes(&self, end: End) -> bool {
        self.uses_slopes[end as usize]
    }

    /// Whether a condition uses a value or a derivative at an end.
    pub fn touches(&self, condition: usize, end: End) -> bool {
        touches(&self.uses[condition], end)
    }

    /// Whether some condition ties the two ends together, as periodic ones do.
    pub fn couples_ends(&self) -> bool {
        self.couples_ends
    }

    /// What a condition depends on: the left end, the right end, then the parameters, which are listed as left.
    ///
    /// # Panics
    /// If there is no such condition.
    pub fn uses(&self, condition: usize) -> &[(End, Variable)] {
        &self.uses[condition]
    }
}

impl std::fmt::Debug for Boundary {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Boundary").field("uses", &self.uses).finish_non_exhaustive()
    }
}

fn touches(uses: &[(End, Variable)], end: End) -> bool {
    uses.iter().any(|&(at, variable)| at == end && !matches!(variable, Variable::Parameter(_)))
}

/// The entries without repeats, in the order of [`Boundary::uses`].
fn in_order(mut entries: Vec<(End, Variable)>) -> Vec<(End, Variable)> {
    for (end, variable) in &mut entries {
        if matches!(variable, Variable::Parameter(_)) {
            *end = End::Left;
        }
    }
    entries.sort_unstable_by_key(|&(end, variable)| match variable {
        Variable::Value(j) => (2 * end as usize, j),
        Variable::Slope(j) => (2 * end as usize + 1, j),
        Variable::Parameter(k) => (4, k),
    });
    entries.dedup();
    entries
}

/// The entries whose derivative is not zero at some irregular point, of either sign and of very different sizes.
///
/// The flag says whether the derivatives are the same at all those points.
fn probe(condition: &dyn Condition, unknowns: usize, parameters: usize) -> (Vec<(End, Variable)>, bool) {
    let mut linear = true;
    let mut ends = Ends::zeros(unknowns, parameters);
    let (mut gradient, mut seen) = (ends.clone(), ends.clone());
    for (round, size) in PROBE_SIZES.into_iter().enumerate() {
        ends.numbers
            .iter_mut()
            .zip(1..)
            .for_each(|(number, k)| *number = size * (1.0 + PROBE_SPREAD * f64::from(k)));
        gradient.numbers.fill(0.0);
        condition.evaluate(&ends, &mut gradient);
        linear &= round == 0 || gradient == seen;
        seen.numbers
            .iter_mut()
            .zip(&gradient.numbers)
            .filter(|(seen, _)| **seen == 0.0)
            .for_each(|(seen, new)| *seen = *new);
    }
    let functions = End::BOTH.into_iter().flat_map(|end| Variable::all(unknowns, 0).map(move |v| (end, v)));
    let entries = functions
        .chain(Variable::all(0, parameters).map(|v| (End::Left, v)))
        .filter(|&entry| seen[entry] != 0.0)
        .collect();
    (entries, linear)
}
