//! Continuous piecewise polynomials.

use hp_mesh::Mesh;
use hp_quadrature::ReferenceElement;
use rayon::prelude::*;

use crate::Series;
use crate::batch::{PARALLEL_FROM, fill_batches};
use crate::buffer::Buffer;
use crate::polynomial::modes::{BUBBLE_FACTORS, Modes};
use crate::simd::{Simd, vectorised};
use crate::tile::{larger, rows, with_tile};

/// From this many coefficients on, a sum of two fields is shared among threads.
const LONG: usize = 200_000;

/// An element is sampled for the magnitude only if its bound is above this multiple of the largest value at a node.
const MAGNITUDE_SLACK: f64 = 1.2;

/// One continuous piecewise polynomial for each unknown, on one mesh.
///
/// Methods that take the index of an unknown or an element panic if there is none.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    mesh: Mesh,
    unknowns: usize,
    /// For each element its left value, then its bubbles; last the right end. Unknowns vary fastest.
    pub(crate) coefficients: Buffer,
}

impl Field {
    /// Zero everywhere.
    pub fn zeros(mesh: Mesh, unknowns: usize) -> Self {
        Self { coefficients: Buffer::zeros(mesh.dofs() * unknowns), mesh, unknowns }
    }

    /// A field whose coefficients must all be written before they are read.
    pub(crate) fn stale(mesh: Mesh, unknowns: usize) -> Self {
        Self { coefficients: Buffer::stale(mesh.dofs() * unknowns), mesh, unknowns }
    }

    /// The field that equals `function(unknown, x)` at the nodes and approximates it between them.
    ///
    /// It is exact for polynomials of the elements' degrees.
    pub fn from_fn(mesh: Mesh, unknowns: usize, function: impl Fn(usize, f64) -> f64 + Sync) -> Self {
        let mut field = Self::zeros(mesh.clone(), unknowns);
        fill_batches(&mesh, unknowns, &mut field.coefficients, |elements, mut slots| {
            for element in elements.map(|index| mesh.element(index)) {
                let own = slots.split_off_mut(..element.degree * unknowns).unwrap_or_default();
                for unknown in 0..unknowns {
                    own[unknown] = function(unknown, element.left);
                    fit_bubbles(own, unknown, unknowns, |t| function(unknown, element.point(t)));
                }
            }
        });
        for unknown in 0..unknowns {
            *field.node_value_mut(unknown, mesh.element_count()) = function(unknown, mesh.span().right);
        }
        field
    }

    /// The field that equals `function(unknown, x)` at the nodes and is straight between them.
    pub fn piecewise_linear(mesh: Mesh, unknowns: usize, function: impl Fn(usize, f64) -> f64) -> Self {
        let mut field = Self::zeros(mesh.clone(), unknowns);
        for (node, &x) in mesh.nodes().iter().enumerate() {
            (0..unknowns).for_each(|unknown| *field.node_value_mut(unknown, node) = function(unknown, x));
        }
        field
    }

    /// The field whose Legendre coefficients are `series(unknown, element)`.
    ///
    /// Coefficients past an element's degree are dropped. Where elements disagree at a node, the right one wins.
    pub fn from_series<S: std::ops::Deref<Target = [f64]>>(
        mesh: Mesh,
        unknowns: usize,
        series: impl Fn(usize, usize) -> S,
    ) -> Self {
        let mut field = Self::zeros(mesh.clone(), unknowns);
        for (index, &degree) in mesh.degrees().iter().enumerate() {
            for unknown in 0..unknowns {
                let series = series(unknown, index);
                let series = &series[..series.len().min(degree + 1)];
                *field.node_value_mut(unknown, index) = hp_quadrature::legendre::evaluate(series, -1.0);
                *field.node_value_mut(unknown, index + 1) = series.iter().rev().sum();
                let own = &mut field.coefficients[mesh.offset(index) * unknowns..];
                set_bubbles(own, unknown, unknowns, series);
            }
        }
        field
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The number of unknowns.
    #[inline]
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// The dimension of the space.
    pub fn dofs(&self) -> usize {
        self.coefficients.len()
    }

    /// An unknown at a node.
    #[inline]
    pub fn node_value(&self, unknown: usize, node: usize) -> f64 {
        self.coefficients[self.mesh.offset(node) * self.unknowns + unknown]
    }

    /// An unknown at a node, for writing. A change adds a multiple of the node's hat function.
    #[inline]
    pub fn node_value_mut(&mut self, unknown: usize, node: usize) -> &mut f64 {
        &mut self.coefficients[self.mesh.offset(node) * self.unknowns + unknown]
    }

    /// The coefficients of an element, both its nodes included.
    #[inline]
    pub(crate) fn local(&self, element: usize) -> &[f64] {
        &self.coefficients
            [self.mesh.offset(element) * self.unknowns..(self.mesh.offset(element + 1) + 1) * self.unknowns]
    }

    #[inline(always)]
    pub(crate) fn modes(&self, unknown: usize, element: usize) -> Modes<'_> {
        let numbers = &self.coefficients[self.mesh.offset(element) * self.unknowns + unknown..];
        Modes { numbers, stride: self.unknowns, degree: self.mesh.degrees()[element] }
    }

    /// An unknown on an element, as a Legendre series.
    #[inline(always)]
    pub fn series(&self, unknown: usize, element: usize) -> Series {
        let modes = self.modes(unknown, element);
        let mut series = Series::zeros(modes.degree);
        let (mut own, mut next) = (modes.mean(), modes.half_rise());
        let (lower, highest) = series.split_at_mut(modes.degree - 1);
        for (k, (coefficient, factor)) in lower.iter_mut().zip(&BUBBLE_FACTORS[2..]).enumerate() {
            let above = modes.bubble(k + 2) * factor;
            (*coefficient, own, next) = (own - above, next, above);
        }
        highest.copy_from_slice(&[own, next]);
        series
    }

    /// An unknown's derivative on an element, as a Legendre series. It is free of cancellation on thin elements.
    #[inline(always)]
    pub fn slope_series(&self, unknown: usize, element: usize) -> Series {
        let (modes, stretch) = (self.modes(unknown, element), 2.0 / self.mesh.element(element).width());
        let mut series = Series::zeros(modes.degree - 1);
        for (k, coefficient) in series.iter_mut().enumerate() {
            *coefficient = stretch * if k == 0 { modes.half_rise() } else { modes.bubble(k + 1) };
        }
        series
    }

    /// An unknown's derivative at an element's left and right end.
    #[inline]
    pub fn end_slopes(&self, unknown: usize, element: usize) -> [f64; 2] {
        let (modes, stretch) = (self.modes(unknown, element), 2.0 / self.mesh.element(element).width());
        let (mut left, mut right) = (0.0, 0.0);
        for k in (2..modes.degree + 1).rev() {
            (left, right) = (modes.bubble(k) - left, modes.bubble(k) + right);
        }
        [stretch * (modes.half_rise() - left), stretch * (modes.half_rise() + right)]
    }

    /// An unknown at `x`.
    pub fn value(&self, unknown: usize, x: f64) -> f64 {
        let element = self.mesh.locate(x);
        self.series(unknown, element).at(self.mesh.element(element).coordinate(x))
    }

    /// An unknown's derivative at `x`; at a node, that from the right.
    pub fn slope(&self, unknown: usize, x: f64) -> f64 {
        let element = self.mesh.locate(x);
        self.slope_series(unknown, element).at(self.mesh.element(element).coordinate(x))
    }

    /// The most that the degree k adds to an unknown on an element, as a function of k, from 2 to the element's.
    #[inline(always)]
    pub fn bubble_sizes(&self, unknown: usize, element: usize) -> impl Fn(usize) -> f64 {
        let modes = self.modes(unknown, element);
        move |k| modes.bubble_size(k)
    }

    /// An upper bound on an unknown's magnitude on an element.
    #[inline(always)]
    pub fn bound_on(&self, unknown: usize, element: usize) -> f64 {
        self.modes(unknown, element).bound(Simd::default())
    }

    /// An upper bound on an unknown's magnitude. It is infinite if a coefficient is not finite.
    pub fn bound(&self, unknown: usize) -> f64 {
        self.largest_over_elements(
            unknown,
            #[inline(always)]
            |simd, modes| modes.bound(simd),
        )
    }

    /// A lower bound on an unknown's largest magnitude, within about 20 % of it.
    pub fn magnitude(&self, unknown: usize) -> f64 {
        #[inline(always)]
        fn sampled<const R: usize>(simd: Simd, modes: Modes<'_>) -> f64 {
            let basis = rows::<R>(&ReferenceElement::of_degree(modes.degree).values);
            let mut values = simd.scaled(modes.mean(), &basis[0]);
            simd.add(&mut values, modes.half_rise(), &basis[1]);
            for (k, row) in basis.iter().enumerate().skip(2) {
                simd.add(&mut values, modes.bubble(k), row);
            }
            simd.largest(&values)
        }
        let at_nodes = self.largest_over_elements(
            unknown,
            #[inline(always)]
            |_, modes| modes.mean().abs() + modes.half_rise().abs(),
        );
        self.largest_over_elements(
            unknown,
            #[inline(always)]
            |simd, modes| match modes.bound(simd) > MAGNITUDE_SLACK * at_nodes {
                true => with_tile!(modes.degree + 2, sampled(simd, modes)).max(at_nodes),
                false => at_nodes,
            },
        )
    }

    /// The largest `size` of an unknown on an element; infinite if one is not a number.
    #[inline(always)]
    fn largest_over_elements(
        &self,
        unknown: usize,
        size: impl Fn(Simd, Modes<'_>) -> f64 + Sync + Send,
    ) -> f64 {
        match self.mesh.degrees() {
            degrees if degrees.len() <= PARALLEL_FROM => self.largest_over_run(unknown, (0, degrees), &size),
            degrees => {
                let runs = degrees.par_chunks(PARALLEL_FROM).enumerate();
                runs.map(|run| self.largest_over_run(unknown, run, &size)).reduce(|| 0.0, larger_or_infinite)
            }
        }
    }

    /// The same for one of the runs of elements that threads share.
    #[inline(always)]
    fn largest_over_run(
        &self,
        unknown: usize,
        (run, degrees): (usize, &[usize]),
        size: &impl Fn(Simd, Modes<'_>) -> f64,
    ) -> f64 {
        let (stride, first) = (self.unknowns, self.mesh.offset(run * PARALLEL_FROM));
        let mut numbers = &self.coefficients[first * stride + unknown..];
        vectorised(
            #[inline(always)]
            move |simd| {
                let mut most = 0.0;
                for &degree in degrees {
                    most = larger_or_infinite(most, size(simd, Modes { numbers, stride, degree }));
                    numbers = &numbers[degree * stride..];
                }
                most
            },
        )
    }

    /// Adds `factor` times `other`.
    ///
    /// # Panics
    /// If `other` has another dimension.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.coefficients, factor, &other.coefficients);
    }

    pub(crate) fn plus_scaled(&self, factor: f64, other: &Self) -> Self {
        assert_eq!(self.dofs(), other.dofs(), "the two are not of the same space");
        let mut sum = Self::stale(self.mesh.clone(), self.unknowns);
        let (sums, own, other) = (&mut sum.coefficients[..], &self.coefficients[..], &other.coefficients[..]);
        let add = |((sum, own), other): ((&mut f64, &f64), &f64)| *sum = own + factor * other;
        if sums.len() < LONG {
            sums.iter_mut().zip(own).zip(other).for_each(add)
        } else {
            sums.par_iter_mut().zip(own).zip(other).for_each(add)
        }
        sum
    }

    /// Multiplies an unknown by `factor`.
    pub fn scale(&mut self, unknown: usize, factor: f64) {
        self.coefficients[unknown..].iter_mut().step_by(self.unknowns).for_each(|value| *value *= factor);
    }
}

#[inline(always)]
fn larger_or_infinite(most: f64, size: f64) -> f64 {
    larger(if size < f64::INFINITY { size } else { f64::INFINITY }, most)
}

pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    assert_eq!(sum.len(), other.len(), "the two are not of the same space");
    let add = |(sum, other): (&mut f64, &f64)| *sum += factor * other;
    if sum.len() < LONG {
        sum.iter_mut().zip(other).for_each(add)
    } else {
        sum.par_iter_mut().zip(other).for_each(add)
    }
}

/// Sets an unknown's bubbles among an element's `own` coefficients from a function of t.
pub(crate) fn fit_bubbles(own: &mut [f64], unknown: usize, unknowns: usize, function: impl Fn(f64) -> f64) {
    let degree = own.len() / unknowns;
    let mut samples = Series::zeros(degree + 1);
    let points = ReferenceElement::of_degree(degree).rule.points();
    samples.iter_mut().zip(points).for_each(|(sample, &t)| *sample = function(t));

    // Removing a constant keeps its rounding out of the bubbles.
    let constant = samples[0];
    samples.iter_mut().for_each(|sample| *sample -= constant);
    set_bubbles(own, unknown, unknowns, &Series::through(&samples)[..=degree]);
}

/// d_k = (2k - 1)(c_k + c_{k+2} + …)
pub(crate) fn set_bubbles(own: &mut [f64], unknown: usize, unknowns: usize, series: &[f64]) {
    let (mut sum, mut other_parity) = (0.0, 0.0);
    for k in (2..series.len()).rev() {
        (sum, other_parity) = (other_parity + series[k], sum);
        own[(k - 1) * unknowns + unknown] = f64::from(2 * k as u32 - 1) * sum;
    }
}
