//! One condition, and the numbers at the ends that it reads.

use crate::Variable;
use crate::tile::{Several, few_zeros};

/// One condition g(u(a), u'(a), u(b), u'(b); p) = 0.
pub trait Condition: Send + Sync {
    /// Returns g at `ends`, and writes its derivatives into `gradient`, which starts as zeros.
    fn evaluate(&self, ends: &Ends, gradient: &mut Ends) -> f64;

    /// All that g can depend on, in any order. A parameter may be listed with either end.
    ///
    /// With `None`, the gradient is probed at a few points instead.
    fn dependencies(&self) -> Option<Vec<(End, Variable)>> {
        None
    }

    /// Whether g is affine. With `None`, the gradient is probed at a few points instead.
    fn is_affine(&self) -> Option<bool> {
        None
    }
}

/// The condition that an unknown has a given value at an end.
#[derive(Clone, Copy, Debug)]
pub struct Dirichlet {
    entry: (End, Variable),
    value: f64,
}

impl Dirichlet {
    /// u_`unknown`(`end`) = `value`.
    pub fn new(end: End, unknown: usize, value: f64) -> Self {
        Self { entry: (end, Variable::Value(unknown)), value }
    }
}

impl Condition for Dirichlet {
    fn evaluate(&self, ends: &Ends, gradient: &mut Ends) -> f64 {
        gradient[self.entry] = 1.0;
        ends[self.entry] - self.value
    }

    fn dependencies(&self) -> Option<Vec<(End, Variable)>> {
        Some(vec![self.entry])
    }

    fn is_affine(&self) -> Option<bool> {
        Some(true)
    }
}

/// An end of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// x = a.
    Left,
    /// x = b.
    Right,
}

impl End {
    /// Left, then right.
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];
}

/// A number for each [`Variable`] at each [`End`], indexed by the pair. Both ends share the parameters.
///
/// Indexing panics for an unknown or a parameter that the problem does not have.
#[derive(Debug, PartialEq)]
pub struct Ends {
    unknowns: usize,
    pub(crate) numbers: Several<f64>,
}

/// The derived one would copy number by number.
impl Clone for Ends {
    #[inline]
    fn clone(&self) -> Self {
        Self { unknowns: self.unknowns, numbers: Several::from_slice(&self.numbers) }
    }
}

impl Ends {
    /// All zeros.
    #[inline]
    pub fn zeros(unknowns: usize, parameters: usize) -> Self {
        Self { unknowns, numbers: few_zeros(4 * unknowns + parameters) }
    }

    #[inline]
    fn position(&self, end: End, variable: Variable) -> usize {
        assert!(variable.is_among(self.unknowns), "there is no such unknown");
        match variable {
            Variable::Value(j) => 2 * end as usize * self.unknowns + j,
            Variable::Slope(j) => (2 * end as usize + 1) * self.unknowns + j,
            Variable::Parameter(k) => 4 * self.unknowns + k,
        }
    }
}

impl std::ops::Index<(End, Variable)> for Ends {
    type Output = f64;

    #[inline]
    fn index(&self, (end, variable): (End, Variable)) -> &f64 {
        &self.numbers[self.position(end, variable)]
    }
}

impl std::ops::IndexMut<(End, Variable)> for Ends {
    #[inline]
    fn index_mut(&mut self, (end, variable): (End, Variable)) -> &mut f64 {
        let position = self.position(end, variable);
        &mut self.numbers[position]
    }
}
