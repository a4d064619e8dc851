//! The integrals of one element, in the reference basis 1, t, φ_2, …, φ_p.
//!
//! A tile is here the part of a column that belongs to one equation: an entry for each test function. An equation of
//! first order is tested with the derivatives φ_k' = P_{k-1}, so its entry 0 is zero.

use std::ops::Range;

use hp_mesh::{Element, Mesh};
use hp_quadrature::{ReferenceElement, Table};

use crate::orders::Orders;
use crate::simd::Simd;
use crate::tile::{LONGEST, Tile, rows, unit};
use crate::{Points, Samples, Term, Terms, Variable};

/// The room that [`Integrals::block`] needs for its work.
pub(crate) const SCRATCH: usize = LONGEST * LONGEST;

/// ∫ φ_l'² = 2 / (2l - 1). The derivatives are orthogonal, so these few numbers spare the cache a table.
const STIFFNESS: &[f64; LONGEST] = &{
    let (mut squares, mut l) = ([0.0; LONGEST], 1);
    while l < LONGEST {
        (squares[l], l) = (2.0 / (2 * l - 1) as f64, l + 1);
    }
    squares
};

/// A run of elements, with the terms at their Gauss points.
pub(crate) struct Batch<'a> {
    pub mesh: &'a Mesh,
    pub orders: &'a Orders,
    pub elements: Range<usize>,
    pub points: Points<'a>,
    pub terms: &'a Terms,
}

/// An equation's flux and source, or their derivatives with respect to one variable, at the points of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Sides<'a> {
    pub flux: Samples<'a>,
    pub source: Samples<'a>,
}

/// How an equation depends on an unknown.
#[derive(Clone, Copy)]
pub(crate) struct Coupling<'a> {
    pub equation: usize,
    pub unknown: usize,
    pub by_value: Sides<'a>,
    pub by_slope: Sides<'a>,
}

impl Sides<'_> {
    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.flux.is_zero() && self.source.is_zero()
    }
}

impl Coupling<'_> {
    #[inline(always)]
    fn coefficients(&self) -> [Samples<'_>; 4] {
        [self.by_value.flux, self.by_value.source, self.by_slope.flux, self.by_slope.source]
    }

    /// How far apart the degrees of a trial and a test function can be if they meet. It is 2 if no coefficient varies.
    #[inline(always)]
    pub fn reach(&self) -> usize {
        let is_constant = |coefficient: &Samples<'_>| matches!(coefficient, Samples::Constant(_));
        if self.coefficients().iter().all(is_constant) { 2 } else { LONGEST }
    }

    /// Whether each coefficient is zero at every point.
    pub fn vanishes(&self) -> bool {
        self.coefficients().iter().all(|coefficient| match coefficient {
            Samples::Constant(constant) => *constant == 0.0,
            Samples::Varying(samples) => samples.iter().all(|&sample| sample == 0.0),
        })
    }
}

impl<'a> Batch<'a> {
    #[inline(always)]
    pub fn element(&self, index: usize) -> Integrals {
        let (element, first) = (self.mesh.element(index), self.elements.start);
        let start = self.mesh.offset(index) - self.mesh.offset(first) + 2 * (index - first);
        Integrals { element, reference: ReferenceElement::of_degree(element.degree), start }
    }

    #[inline(always)]
    pub fn values(&self, equation: usize) -> Sides<'a> {
        Sides {
            flux: self.terms.value(Term::Flux(equation)),
            source: self.terms.value(Term::Source(equation)),
        }
    }

    #[inline(always)]
    pub fn derivatives(&self, equation: usize, variable: Variable) -> Sides<'a> {
        Sides {
            flux: self.terms.derivative(Term::Flux(equation), variable),
            source: self.terms.derivative(Term::Source(equation), variable),
        }
    }

    #[inline(always)]
    pub fn coupling(&self, equation: usize, unknown: usize) -> Coupling<'a> {
        let by_value = self.derivatives(equation, Variable::Value(unknown));
        Coupling {
            equation,
            unknown,
            by_value,
            by_slope: self.derivatives(equation, Variable::Slope(unknown)),
        }
    }
}

/// How an equation is tested on an element.
#[derive(Clone, Copy)]
pub(crate) struct Testing {
    pub first_order: bool,
    /// The highest test function gains this multiple of P_{p-1}, applied to the strong form -F' - f, so the method
    /// stays consistent. Up to terms of degree p + 2, ∫ F' P_{p-1} dx = (2p + 1) ∫ F P_p dt.
    pub upwinding: f64,
}

/// An element, whose Gauss points begin at `start` among those of its batch.
#[derive(Clone, Copy)]
pub(crate) struct Integrals {
    pub element: Element,
    pub reference: &'static ReferenceElement,
    pub start: usize,
}

/// A term of the weak form on one element: `scale` ∫ c v dt, with the coefficient c and weighted test functions v.
#[derive(Clone, Copy)]
struct Integrand<'a> {
    coefficient: Samples<'a>,
    scale: f64,
    tests: &'static Table,
    /// The degree and the factor of the Legendre polynomial that upwinding tests the term with.
    upwind_test: (usize, f64),
}

impl Integrals {
    /// An element's own among the samples of its batch.
    #[inline(always)]
    pub fn own<'a>(&self, samples: Samples<'a>) -> Samples<'a> {
        samples.part(self.start, self.element.degree + 2)
    }

    /// The terms F v' and -f v, times `scale`.
    #[inline(always)]
    fn integrands<'a>(&self, sides: Sides<'a>, scale: f64, testing: Testing) -> [Integrand<'a>; 2] {
        let (p, r) = (self.element.degree, self.reference);
        [
            Integrand {
                coefficient: self.own(sides.flux),
                scale,
                tests: &r.weighted_slopes,
                upwind_test: (p, -((2 * p + 1) as f64)),
            },
            Integrand {
                coefficient: self.own(sides.source),
                scale: -0.5 * self.element.width() * scale,
                tests: if testing.first_order { &r.weighted_slopes } else { &r.weighted_values },
                upwind_test: (p - 1, 1.0),
            },
        ]
    }

    /// ∫ F v' - f v for each test function v.
    #[inline(always)]
    pub fn load<const R: usize>(&self, simd: Simd, sides: Sides<'_>, testing: Testing) -> Tile<R> {
        let [flux, source] = self.integrands(sides, 1.0, testing);
        let mut load = [0.0; R];
        self.add_load(simd, flux, testing, &mut load);
        self.add_load(simd, source, testing, &mut load);
        load
    }

    #[inline(always)]
    fn add_load<const R: usize>(
        &self,
        simd: Simd,
        term: Integrand<'_>,
        testing: Testing,
        load: &mut Tile<R>,
    ) {
        let (scale, samples) = match term.coefficient {
            Samples::Constant(0.0) => return,
            Samples::Constant(constant) => (term.scale * constant, &[1.0; LONGEST][..]),
            Samples::Varying(samples) => (term.scale, samples),
        };
        let mut sum = simd.weighted_sum(term.tests, samples);
        if testing.upwinding != 0.0 {
            let (degree, factor) = term.upwind_test;
            let moment = simd.dot(self.reference.weighted_legendre.row(degree), samples);
            simd.add(&mut sum, testing.upwinding * factor * moment, &unit(self.element.degree));
        }
        simd.add(load, scale, &sum);
    }

    /// Writes ∫ (F_{u'} w' + F_u w) v' - (f_{u'} w' + f_u w) v to `columns[l]`, for each trial function w = φ_l.
    #[inline(always)]
    pub fn block<const R: usize>(
        &self,
        simd: Simd,
        coupling: &Coupling<'_>,
        testing: Testing,
        columns: &mut [Tile<R>],
        scratch: &mut [f64],
    ) {
        let r = self.reference;
        let by_slope = self.integrands(coupling.by_slope, 2.0 / self.element.width(), testing);
        let by_value = self.integrands(coupling.by_value, 1.0, testing);
        let [convection, mass] =
            if testing.first_order { [&r.stiffness, &r.drift] } else { [&r.convection, &r.mass] };
        let constant = |term: &Integrand<'_>| match term.coefficient {
            Samples::Constant(constant) => term.scale * constant,
            Samples::Varying(_) => 0.0,
        };
        let diffusion = constant(&by_slope[0]);
        for (l, (column, stiffness)) in columns.iter_mut().zip(STIFFNESS).enumerate() {
            *column = simd.scaled(diffusion * stiffness, &unit(l));
        }
        for (factor, exact) in [
            (constant(&by_slope[1]), convection),
            (constant(&by_value[0]), &r.drift),
            (constant(&by_value[1]), mass),
        ] {
            if factor != 0.0 {
                for (column, integrals) in columns.iter_mut().zip(rows(exact)) {
                    simd.add(column, factor, integrals);
                }
            }
        }
        for (terms, trials, first_even) in [(&by_slope, &r.slopes, 1), (&by_value, &r.values, 0)] {
            if let Some(folded) = self.folded(simd, terms, scratch) {
                add_products(simd, trials, first_even, folded.0, columns);
                add_products(simd, trials, 1 - first_even, folded.1, columns);
            }
        }
        if testing.upwinding != 0.0 {
            let (mut top, highest) = ([0.0; R], unit::<4>(self.element.degree % 4));
            for (terms, trials) in [(&by_slope, &r.weighted_slopes), (&by_value, &r.weighted_values)] {
                for term in terms {
                    self.add_upwind_row(simd, term, trials, &mut top);
                }
            }
            // For the constant terms, P_{p-1} = φ_p', and (2p + 1) ∫ φ_l P_p is ∫ φ_l' φ_p'.
            let p = self.element.degree;
            simd.add(&mut top, constant(&by_value[1]), &rows(&r.convection)[p]);
            simd.add(&mut top, (constant(&by_slope[1]) - constant(&by_value[0])) * STIFFNESS[p], &unit(p));
            for (column, entry) in columns.iter_mut().zip(&top) {
                simd.add(&mut column.as_chunks_mut().0[R / 4 - 1], testing.upwinding * entry, &highest);
            }
        }
    }

    /// Adds a varying term's integrals with its upwind test function, for each of the weighted `trials`.
    #[inline(always)]
    fn add_upwind_row<const R: usize>(
        &self,
        simd: Simd,
        term: &Integrand<'_>,
        trials: &Table,
        top: &mut Tile<R>,
    ) {
        if let Samples::Varying(samples) = term.coefficient {
            let ((degree, factor), mut sum) = (term.upwind_test, [0.0; R]);
            for ((trials, test), sample) in
                rows(trials).iter().zip(self.reference.legendre.row(degree)).zip(samples)
            {
                simd.add(&mut sum, sample * test, trials);
            }
            simd.add(top, term.scale * factor, &sum);
        }
    }

    /// The sums and the differences of the varying terms at mirrored Gauss points; `None` if no term varies.
    ///
    /// An even trial function needs only the sums and an odd one only the differences, which halves the work.
    #[inline(always)]
    fn folded<'s, const R: usize>(
        &self,
        simd: Simd,
        terms: &[Integrand<'_>; 2],
        scratch: &'s mut [f64],
    ) -> Option<(&'s [Tile<R>], &'s [Tile<R>])> {
        let (count, mut first) = (self.element.degree + 2, true);
        if terms.iter().all(|term| matches!(term.coefficient, Samples::Constant(_))) {
            return None;
        }
        let (sums, differences) = scratch.as_chunks_mut::<R>().0[..count].split_at_mut(count.div_ceil(2));
        for term in terms {
            let Samples::Varying(samples) = term.coefficient else { continue };
            let mut points = rows::<R>(term.tests)[..count].iter().zip(&samples[..count]);
            for (sum, difference) in sums.iter_mut().zip(differences.iter_mut()) {
                let (Some((near, left)), Some((far, right))) = (points.next(), points.next_back()) else {
                    break;
                };
                let (mut even, mut odd) =
                    (simd.scaled(term.scale * left, near), simd.scaled(term.scale * left, near));
                if !first {
                    simd.add(&mut even, 1.0, sum);
                    simd.add(&mut odd, 1.0, difference);
                }
                simd.add(&mut even, term.scale * right, far);
                simd.add(&mut odd, -term.scale * right, far);
                (*sum, *difference) = (even, odd);
            }
            if let (Some((tests, sample)), Some(sum)) = (points.next(), sums.last_mut()) {
                *sum = if first { [0.0; R] } else { *sum };
                simd.add(sum, term.scale * sample, tests);
            }
            first = false;
        }
        Some((sums, differences))
    }
}

/// Adds Σ_q `trials`(l, q) · `folded[q]` to every second column l, from `first` on.
#[inline(always)]
fn add_products<const R: usize>(
    simd: Simd,
    trials: &Table,
    first: usize,
    folded: &[Tile<R>],
    columns: &mut [Tile<R>],
) {
    let (mut l, entries, stride) = (first, trials.entries(), trials.stride());
    let row = |l: usize| &entries[l * stride..][..folded.len()];
    // Two columns at a time share their loads of `folded`.
    while l + 2 < columns.len() {
        let (mut one, mut other) = (columns[l], columns[l + 2]);
        for (tests, (&a, &b)) in folded.iter().zip(row(l).iter().zip(row(l + 2))) {
            simd.add(&mut one, a, tests);
            simd.add(&mut other, b, tests);
        }
        (columns[l], columns[l + 2]) = (one, other);
        l += 4;
    }
    if let Some(column) = columns.get_mut(l) {
        let mut sum = *column;
        for (tests, &a) in folded.iter().zip(row(l)) {
            simd.add(&mut sum, a, tests);
        }
        *column = sum;
    }
}
