//! Evaluating an equation along an iterate.

use std::cell::Cell;
use std::ops::Range;

use hp_quadrature::ReferenceElement;

use crate::polynomial::modes::Modes;
use crate::simd::{Simd, vectorised};
use crate::tile::{rows, with_tile};
use crate::{Equation, Field, Iterate, Points, Terms};

/// A point just inside an element is this share of its width from the end, and at least two doubles. A term that jumps
/// at the node then has the element's own value.
const INSET: f64 = 1e-14;

/// Buffers for evaluating an equation along an iterate. Each thread reuses one set.
#[derive(Debug, Default)]
pub struct Sampler {
    x: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<f64>,
    parameters: Vec<f64>,
    count: usize,
    terms: Terms,
}

thread_local!(static SAMPLER: Cell<Option<Box<Sampler>>> = const { Cell::new(None) });

impl Sampler {
    /// Lends this thread's sampler to `work`.
    #[inline(always)]
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        // It is taken out, so an equation may itself solve a problem.
        let mut sampler = SAMPLER.take().unwrap_or_default();
        let result = work(&mut sampler);
        SAMPLER.set(Some(sampler));
        result
    }

    /// Places the p + 2 Gauss points of each of `elements`, one element after another.
    pub fn place_gauss_points(&mut self, u: &Iterate, elements: Range<usize>) {
        let mesh = u.mesh();
        let count = mesh.offset(elements.end) - mesh.offset(elements.start) + 2 * elements.len();
        self.resize(u, count);
        let buffers = [&mut self.x[..], &mut self.values, &mut self.slopes];
        vectorised(
            #[inline(always)]
            |simd| fill_gauss_points(simd, &u.field, elements, count, buffers),
        );
    }

    /// Places the points with reference coordinates `t` in one element.
    #[inline(always)]
    pub fn place(&mut self, u: &Iterate, index: usize, t: &[f64]) {
        let (element, count) = (u.mesh().element(index), t.len());
        self.resize(u, count);
        self.x.iter_mut().zip(t).for_each(|(x, &t)| *x = element.point(t));
        for unknown in 0..u.field.unknowns() {
            u.field.series(unknown, index).at_each(t, &mut self.values[unknown * count..]);
            u.field.slope_series(unknown, index).at_each(t, &mut self.slopes[unknown * count..]);
        }
    }

    /// Places two points for each of `elements`: just inside its left end, and just inside its right end.
    pub fn place_ends(&mut self, u: &Iterate, elements: Range<usize>) {
        let count = 2 * elements.len();
        self.resize(u, count);
        for (at, index) in (0..).step_by(2).zip(elements) {
            let element = u.mesh().element(index);
            let inset = (INSET * element.width()).max(2.0 * element.spacing()).min(0.5 * element.width());
            (self.x[at], self.x[at + 1]) = (element.left + inset, element.right - inset);
            for unknown in 0..u.field.unknowns() {
                let at = unknown * count + at;
                (self.values[at], self.values[at + 1]) =
                    (u.field.node_value(unknown, index), u.field.node_value(unknown, index + 1));
                [self.slopes[at], self.slopes[at + 1]] = u.field.end_slopes(unknown, index);
            }
        }
    }

    /// Places one point, with `unknown(j)` giving the value and the slope of each unknown there.
    pub fn place_one(&mut self, u: &Iterate, x: f64, unknown: impl Fn(usize) -> (f64, f64)) {
        self.place_given(u, &[x], |j, _| unknown(j));
    }

    /// Places the points `x`, with `unknown(j, point)` giving the value and the slope of each unknown at each.
    pub(crate) fn place_given(
        &mut self,
        u: &Iterate,
        x: &[f64],
        unknown: impl Fn(usize, usize) -> (f64, f64),
    ) {
        self.resize(u, x.len());
        for (point, &place) in x.iter().enumerate() {
            self.x[point] = place;
            for j in 0..u.field.unknowns() {
                (self.values[j * x.len() + point], self.slopes[j * x.len() + point]) = unknown(j, point);
            }
        }
    }

    /// Evaluates `equation` at the points that were placed last.
    #[inline(always)]
    pub fn evaluate(&mut self, equation: &dyn Equation, unknowns: usize, derivatives: bool) {
        self.terms.reset(unknowns, self.parameters.len(), self.count, derivatives);
        let points = Points::new(&self.x[..self.count], &self.values, &self.slopes, &self.parameters);
        equation.evaluate(&points, &mut self.terms);
        if derivatives {
            self.terms.drop_infinite_derivatives();
        }
    }

    /// The points that were placed last.
    #[inline]
    pub fn points(&self) -> Points<'_> {
        Points::new(&self.x[..self.count], &self.values, &self.slopes, &self.parameters)
    }

    /// The terms that were evaluated last.
    #[inline]
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    fn resize(&mut self, u: &Iterate, count: usize) {
        let padded = count * u.field.unknowns() + 4;
        for buffer in [&mut self.x, &mut self.values, &mut self.slopes] {
            if buffer.len() < padded {
                buffer.resize(padded, 0.0);
            }
        }
        if self.parameters.len() + u.parameters.len() > 0 {
            self.parameters.clone_from(&u.parameters);
        }
        self.count = count;
    }
}

/// Each tile's padding runs into the next element's points, which are written after it.
#[inline(always)]
fn fill_gauss_points(
    simd: Simd,
    field: &Field,
    elements: Range<usize>,
    count: usize,
    [x, values, slopes]: [&mut [f64]; 3],
) {
    let (mesh, stride) = (field.mesh(), field.unknowns());
    let (degrees, nodes) = (&mesh.degrees()[elements.clone()], &mesh.nodes()[elements.start..=elements.end]);
    for unknown in 0..stride {
        let (mut at, mut numbers) =
            (unknown * count, &field.coefficients[mesh.offset(elements.start) * stride + unknown..]);
        for (&degree, &[left, right]) in degrees.iter().zip(nodes.array_windows()) {
            let x = if unknown == 0 { &mut x[at..] } else { &mut [][..] };
            let (modes, outputs) =
                (Modes { numbers, stride, degree }, [x, &mut values[at..], &mut slopes[at..]]);
            with_tile!(degree + 2, fill(simd, modes, [left, right], outputs));
            (at, numbers) = (at + degree + 2, &numbers[degree * stride..]);
        }
    }
}

/// One unknown on the element between two `nodes`, and the points themselves unless `x` is empty.
#[inline(always)]
fn fill<const R: usize>(
    simd: Simd,
    modes: Modes<'_>,
    [left, right]: [f64; 2],
    [x, values, slopes]: [&mut [f64]; 3],
) {
    let (reference, half) = (ReferenceElement::of_degree(modes.degree), 0.5 * (right - left));
    if let Some(x) = x.first_chunk_mut::<R>() {
        let placement = &rows::<R>(&reference.placement)[..3];
        let mut points = simd.scaled(left, &placement[0]);
        simd.add(&mut points, right, &placement[1]);
        simd.add(&mut points, half, &placement[2]);
        *x = points;
    }
    let (basis, derivatives) =
        (&rows::<R>(&reference.values)[..=modes.degree], &rows::<R>(&reference.slopes)[..=modes.degree]);
    let (mut value, mut slope) = ([0.0; R], [0.0; R]);
    // The small terms come first, which keeps rounding low.
    let mut at = modes.degree * modes.stride;
    for (function, derivative) in basis.iter().zip(derivatives).skip(2).rev() {
        at -= modes.stride;
        simd.add(&mut value, modes.numbers[at], function);
        simd.add(&mut slope, modes.numbers[at], derivative);
    }
    simd.add(&mut value, modes.half_rise(), &basis[1]);
    simd.add(&mut value, modes.mean(), &basis[0]);
    simd.add(&mut slope, modes.half_rise(), &derivatives[1]);
    values[..R].copy_from_slice(&value);
    slopes[..R].copy_from_slice(&simd.scaled(half.recip(), &slope));
}
