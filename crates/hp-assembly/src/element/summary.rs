//! A few numbers that describe one equation on one element.

use crate::Samples;
use crate::element::integrals::{Batch, Coupling, Integrals};
use crate::simd::Simd;

/// Péclet numbers are cut off here, so that their squares are finite.
const LARGEST_PECLET: f64 = 1e100;

/// What is known of one equation on one element. Sizes come from the two outer Gauss points and the middle one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct RowSummary {
    /// See [`upwinding`].
    pub upwinding: f64,
    /// The signed Péclet number b h / 2a at the first and the last Gauss point.
    pub outer_peclet: [f64; 2],
    /// The load that changes of the unknowns by their own sizes cause. Rows are weighed by its inverse.
    pub response: f64,
    /// The same for changes by the unknowns' sizes on this element.
    pub local_response: f64,
    /// |F| + ∫ |f|, to which the rounding of the sums in a load is proportional.
    pub term_size: f64,
    /// Σ |F_u u| + |F_{u'} u'|: what the flux makes of the relative errors of its arguments.
    pub flux_sensitivity: f64,
    /// ∫ Σ |f_u u| + |f_{u'}| (|u'| + |u| / L), the same for the source. L is the length of the domain.
    pub source_sensitivity: f64,
}

/// Magnitudes at three points.
#[derive(Clone, Copy)]
struct Sampled([f64; 3]);

impl Sampled {
    #[inline(always)]
    fn of(samples: Samples<'_>, integrals: &Integrals) -> Self {
        match integrals.own(samples) {
            Samples::Constant(constant) => Self([constant.abs(); 3]),
            Samples::Varying(own) => Self([own[0].abs(), own[own.len() / 2].abs(), own[own.len() - 1].abs()]),
        }
    }

    #[inline(always)]
    fn mean(self) -> f64 {
        (self.0[0] + self.0[1] + self.0[2]) * (1.0 / 3.0)
    }

    #[inline(always)]
    fn times(self, Self(other): Self) -> Self {
        Self([self.0[0] * other[0], self.0[1] * other[1], self.0[2] * other[2]])
    }
}

impl RowSummary {
    /// `couplings` are all those of the `equation`, and `sizes` the magnitudes of the unknowns.
    #[inline(always)]
    pub fn new(
        batch: &Batch<'_>,
        integrals: &Integrals,
        (equation, couplings): (usize, &[Coupling<'_>]),
        sizes: &[f64],
        upwind: bool,
    ) -> Self {
        let (h, terms) = (integrals.element.width(), batch.values(equation));
        let term_size =
            Sampled::of(terms.flux, integrals).mean() + h * Sampled::of(terms.source, integrals).mean();
        let mut summary = Self { term_size, ..Self::default() };
        for coupling in couplings {
            let Coupling { unknown, by_value, by_slope, .. } = *coupling;
            let value = Sampled::of(Samples::Varying(batch.points.values(unknown)), integrals);
            let slope = Sampled::of(Samples::Varying(batch.points.slopes(unknown)), integrals);
            let (diffusion, reaction) =
                (Sampled::of(by_slope.flux, integrals), Sampled::of(by_value.source, integrals));
            let mut response = 4.0 * diffusion.mean() / h + h * reaction.mean();
            summary.flux_sensitivity += diffusion.times(slope).mean();
            summary.source_sensitivity += h * reaction.times(value).mean();
            if !(by_value.flux.is_zero() && by_slope.source.is_zero()) {
                let (drift, convection) =
                    (Sampled::of(by_value.flux, integrals), Sampled::of(by_slope.source, integrals));
                response += 2.0 * (drift.mean() + convection.mean());
                summary.flux_sensitivity += drift.times(value).mean();
                summary.source_sensitivity += h * convection.times(slope).mean()
                    + h / batch.mesh.span().width() * convection.times(value).mean();
                if unknown == equation && batch.orders.orders[equation] == 2 {
                    summary.outer_peclet = outer_peclet(integrals, coupling);
                    summary.upwinding = if upwind { upwinding(integrals, coupling) } else { 0.0 };
                }
            }
            summary.response += sizes[unknown] * response;
            summary.local_response += value.mean() * response;
        }
        summary
    }
}

/// The upwinding τ = -i_p(Pe) / ((2p - 1) i_{p-1}(Pe)), with the signed Péclet number Pe = b h / 2a and the
/// modified spherical Bessel functions i_p; 0 where |Pe| < 1.
///
/// For constant diffusion a and convection b it does what eliminating all degrees above p would do, so the values at
/// the nodes are right even if the element misses a layer. For p = 1 this is the factor coth Pe - 1/Pe of Christie,
/// Griffiths, Mitchell and Zienkiewicz (Int. J. Numer. Meth. Eng. 10, 1976). The ratio of the Bessel functions is
/// replaced by Amos's bound (Math. Comp. 28, 1974).
#[inline(always)]
fn upwinding(integrals: &Integrals, own: &Coupling<'_>) -> f64 {
    let mean = |samples: Samples<'_>| match integrals.own(samples) {
        Samples::Constant(constant) => constant,
        Samples::Varying(samples) => 0.5 * Simd::default().dot(samples, integrals.reference.rule.weights()),
    };
    let speed = mean(own.by_slope.source) + mean(own.by_value.flux);
    let peclet = (0.5 * speed * integrals.element.width() / mean(own.by_slope.flux))
        .clamp(-LARGEST_PECLET, LARGEST_PECLET);
    let p = integrals.element.degree as f64;
    if peclet.abs() >= 1.0 {
        -peclet / ((p + (peclet * peclet + (p + 1.0) * (p + 1.0)).sqrt()) * (2.0 * p - 1.0))
    } else {
        0.0
    }
}

#[inline(always)]
fn outer_peclet(integrals: &Integrals, own: &Coupling<'_>) -> [f64; 2] {
    let (convection, diffusion) = (integrals.own(own.by_slope.source), integrals.own(own.by_slope.flux));
    let at = |q: usize| 0.5 * convection.at(q) * integrals.element.width() / diffusion.at(q);
    if convection.is_zero() { [0.0; 2] } else { [at(0), at(integrals.element.degree + 1)] }
}
