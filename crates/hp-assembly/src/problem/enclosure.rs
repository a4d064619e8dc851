//! What [`Equation::enclose`](crate::Equation::enclose) is given, and what it gives back.

use std::ops::{Add, Index, IndexMut, Mul, Neg, Sub};

use crate::Term;
use crate::tile::{Several, few_zeros};

/// The numbers from `low` to `high`, either of which may be infinite.
///
/// Arithmetic rounds to nearest, as it does at points. Rounding is monotone, so the result encloses what the same
/// operations give at any point of the operands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower bound.
    pub low: f64,
    /// The upper bound.
    pub high: f64,
}

impl Interval {
    /// Every number.
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// From `low` to `high`. A bound that is not a number is taken as infinite.
    #[inline]
    pub fn new(low: f64, high: f64) -> Self {
        Self { low: low.max(f64::NEG_INFINITY), high: high.min(f64::INFINITY) }
    }

    /// One number.
    #[inline]
    pub fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// From the smaller of the two to the larger.
    #[inline]
    pub fn between(a: f64, b: f64) -> Self {
        Self::point(a).hull(Self::point(b))
    }

    /// The smallest interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// `high - low`.
    #[inline]
    pub fn width(self) -> f64 {
        if self.low == self.high { 0.0 } else { self.high - self.low }
    }

    /// The largest magnitude.
    #[inline]
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// Whether it holds `x`.
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.low - other.high, self.high - other.low)
    }
}

/// An infinite bound is never reached, so its product with zero is zero.
impl Mul<f64> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        let times = |bound: f64| if bound == 0.0 || factor == 0.0 { 0.0 } else { bound * factor };
        let (low, high) = (times(self.low), times(self.high));
        if factor < 0.0 { Self::new(high, low) } else { Self::new(low, high) }
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        (self * other.low).hull(self * other.high)
    }
}

/// A range for the coordinate, and for each value, slope and unknown parameter.
#[derive(Clone, Copy, Debug)]
pub struct Region<'a> {
    x: Interval,
    values: &'a [Interval],
    slopes: &'a [Interval],
    parameters: &'a [Interval],
}

impl<'a> Region<'a> {
    /// `values` and `slopes` have an entry for each unknown.
    pub fn new(
        x: Interval,
        values: &'a [Interval],
        slopes: &'a [Interval],
        parameters: &'a [Interval],
    ) -> Self {
        Self { x, values, slopes, parameters }
    }

    /// The range of the coordinate.
    #[inline]
    pub fn x(&self) -> Interval {
        self.x
    }

    /// The range of each unknown.
    #[inline]
    pub fn values(&self) -> &'a [Interval] {
        self.values
    }

    /// The range of the first derivative of each unknown.
    #[inline]
    pub fn slopes(&self) -> &'a [Interval] {
        self.slopes
    }

    /// The range of each unknown parameter.
    #[inline]
    pub fn parameters(&self) -> &'a [Interval] {
        self.parameters
    }
}

/// For each [`Term`], a bound on its distance from a function that is smooth over a [`Region`].
///
/// Smooth means that a few Gauss points show all there is. The number is 0 for a polynomial, the height of a jump
/// or of a narrow peak, and infinite at a pole. Indexing panics for an equation that the problem does not have.
#[derive(Clone, Debug, PartialEq)]
pub struct Roughness(Several<f64>);

impl Roughness {
    /// All zeros.
    #[inline]
    pub fn zeros(unknowns: usize) -> Self {
        Self(few_zeros(2 * unknowns))
    }

    /// Each term with its number.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Term, f64)> + '_ {
        let term = |at: usize| if at.is_multiple_of(2) { Term::Flux(at / 2) } else { Term::Source(at / 2) };
        self.0.iter().enumerate().map(move |(at, &number)| (term(at), number))
    }

    #[inline]
    fn position(term: Term) -> usize {
        match term {
            Term::Flux(i) => 2 * i,
            Term::Source(i) => 2 * i + 1,
        }
    }
}

impl Index<Term> for Roughness {
    type Output = f64;

    #[inline]
    fn index(&self, term: Term) -> &f64 {
        &self.0[Self::position(term)]
    }
}

impl IndexMut<Term> for Roughness {
    #[inline]
    fn index_mut(&mut self, term: Term) -> &mut f64 {
        &mut self.0[Self::position(term)]
    }
}
