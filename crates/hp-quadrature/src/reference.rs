use std::sync::OnceLock;

use crate::{GaussRule, legendre};

const DEGREES: usize = 31;

/// A small matrix whose rows are padded with zeros to a multiple of 4, for vector instructions.
#[derive(Clone, Debug)]
pub struct Table {
    stride: usize,
    /// They start on a cache line, so that no vector load straddles two. A table lasts as long as the process.
    entries: &'static [f64],
}

impl Table {
    fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let stride = columns.next_multiple_of(4);
        let mut storage: Vec<f64> = Vec::with_capacity(rows * stride + 7);
        let start = storage.as_ptr().align_offset(64).min(7);
        storage.resize(start + rows * stride, 0.0);
        for (r, row) in storage[start..].chunks_exact_mut(stride).enumerate() {
            row[..columns].iter_mut().enumerate().for_each(|(c, slot)| *slot = entry(r, c));
        }
        Self { stride, entries: &storage.leak()[start..] }
    }

    /// The padded length of a row.
    #[inline]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The padded rows, one after another.
    #[inline]
    pub fn entries(&self) -> &[f64] {
        self.entries
    }

    /// A padded row.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.stride..][..self.stride]
    }
}

/// The basis of degree p on [-1, 1], tabulated at p + 2 Gauss points t_q with weights w_q.
///
/// The basis is φ_0 = 1, φ_1 = t and the bubbles φ_k = (P_k - P_{k-2}) / (2k - 1), so that φ_k' = P_{k-1}.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReferenceElement {
    /// The p + 2 Gauss points and their weights.
    pub rule: GaussRule,
    /// Its three rows, times an element's left end, right end and half width, add up to the points in it. Each is
    /// measured from the nearer end, which keeps the distance to that accurate.
    pub placement: Table,
    /// Row k holds φ_k(t_q).
    pub values: Table,
    /// Row k holds φ_k'(t_q).
    pub slopes: Table,
    /// Row q holds w_q φ_k(t_q).
    pub weighted_values: Table,
    /// Row q holds w_q φ_k'(t_q).
    pub weighted_slopes: Table,
    /// Row q holds (k + ½) w_q P_k(t_q), for k ≤ p + 1: it turns samples into Legendre coefficients.
    pub analysis: Table,
    /// Row k holds P_k(t_q).
    pub legendre: Table,
    /// Row k holds w_q P_k(t_q).
    pub weighted_legendre: Table,
    /// Row l holds ∫ φ_l φ_k.
    pub mass: Table,
    /// Row l holds ∫ φ_l' φ_k.
    pub convection: Table,
    /// Row l holds ∫ φ_l φ_k'.
    pub drift: Table,
    /// Row l holds ∫ φ_l' φ_k'.
    pub stiffness: Table,
}

impl ReferenceElement {
    /// The tables of a degree, computed once for each process.
    ///
    /// # Panics
    /// If `degree` is above 30.
    #[inline]
    pub fn of_degree(degree: usize) -> &'static Self {
        static CACHE: [OnceLock<ReferenceElement>; DEGREES] = [const { OnceLock::new() }; DEGREES];
        CACHE[degree].get_or_init(|| Self::new(degree))
    }

    fn new(degree: usize) -> Self {
        let (modes, count) = (degree + 1, degree + 2);
        let rule = GaussRule::new(count);
        let mut p = [[0.0; DEGREES + 1]; DEGREES + 1];
        for (row, &t) in p.iter_mut().zip(rule.points()) {
            row[..count].iter_mut().zip(legendre::polynomials(t)).for_each(|(slot, value)| *slot = value);
        }
        let w = rule.weights();
        let values = Table::new(modes, count, |k, q| {
            if k < 2 { p[q][k] } else { (p[q][k] - p[q][k - 2]) / (2 * k - 1) as f64 }
        });
        let value = |k: usize, q: usize| values.row(k)[q];
        let slope = |k: usize, q: usize| if k == 0 { 0.0 } else { p[q][k - 1] };
        // By orthogonality, functions whose degrees differ by more than 2 have the product 0.
        let products = |trial: fn(usize) -> TwoTerms, test: fn(usize) -> TwoTerms| {
            Table::new(modes, modes, |l, k| if l.abs_diff(k) > 2 { 0.0 } else { product(trial(l), test(k)) })
        };
        Self {
            placement: Table::new(3, count, |row, q| match rule.points()[q] {
                t if t <= 0.0 => [1.0, 0.0, 1.0 + t][row],
                t => [0.0, 1.0, t - 1.0][row],
            }),
            slopes: Table::new(modes, count, slope),
            weighted_values: Table::new(count, modes, |q, k| w[q] * value(k, q)),
            weighted_slopes: Table::new(count, modes, |q, k| w[q] * slope(k, q)),
            analysis: Table::new(count, count, |q, k| (k as f64 + 0.5) * w[q] * p[q][k]),
            legendre: Table::new(modes, count, |k, q| p[q][k]),
            weighted_legendre: Table::new(modes, count, |k, q| w[q] * p[q][k]),
            mass: products(function, function),
            convection: products(derivative, function),
            drift: products(function, derivative),
            stiffness: products(derivative, derivative),
            values,
            rule,
        }
    }
}

/// A sum of two Legendre polynomials, as their degrees and factors.
type TwoTerms = [(usize, f64); 2];

/// φ_k
fn function(k: usize) -> TwoTerms {
    if k < 2 {
        [(k, 1.0), (0, 0.0)]
    } else {
        [(k, 1.0), (k - 2, -1.0)].map(|(m, sign)| (m, sign / (2 * k - 1) as f64))
    }
}

/// φ_k'
fn derivative(k: usize) -> TwoTerms {
    [if k == 0 { (0, 0.0) } else { (k - 1, 1.0) }, (0, 0.0)]
}

/// ∫ a b dt, from ∫ P_m² = 2 / (2m + 1).
fn product(a: TwoTerms, b: TwoTerms) -> f64 {
    let term = |(m, a): (usize, f64), (n, b): (usize, f64)| {
        if m == n { 2.0 * a * b / (2 * m + 1) as f64 } else { 0.0 }
    };
    term(a[0], b[0]) + term(a[0], b[1]) + term(a[1], b[0]) + term(a[1], b[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_bubble_has_its_integrals() {
        // φ_2 = (t² - 1)/2
        let reference = ReferenceElement::of_degree(3);
        let row = |table: &Table| table.row(2).to_vec();
        let close =
            |found: Vec<f64>, exact: [f64; 4]| found.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-15);
        assert!(close(row(&reference.mass), [-2.0 / 3.0, 0.0, 4.0 / 15.0, 0.0]));
        assert!(close(row(&reference.stiffness), [0.0, 0.0, 2.0 / 3.0, 0.0]));
        assert!(close(row(&reference.convection), [0.0, 2.0 / 3.0, 0.0, -2.0 / 15.0]));
    }
}
