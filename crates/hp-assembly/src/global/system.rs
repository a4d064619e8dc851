//! The Galerkin equations of a problem.

use std::ops::Range;

use crate::batch::{BATCH, map_parts, split_batches};
use crate::element::condense::Condensed;
use crate::element::integrals::Batch;
use crate::element::loads::write_loads;
use crate::global::ends::EndRows;
use crate::global::layout::Layout;
use crate::global::nodal::NodalSystem;
use crate::tile::{Few, few_zeros};
use crate::{Boundary, Equation, Error, Iterate, Jacobian, Residual, Sampler};

/// Factors that would take less than this (64 MB) even if they were dense are not worth a closer look.
const FEW_BYTES: usize = 64 << 20;

/// Equations with their conditions, discretised on the mesh of whichever iterate they are given.
///
/// Its methods panic if that iterate has other numbers of unknowns and parameters than the [`Boundary`].
#[derive(Clone, Copy)]
pub struct System<'a> {
    /// The equations.
    pub equation: &'a dyn Equation,
    /// The conditions.
    pub boundary: &'a Boundary,
    upwind: bool,
}

impl<'a> System<'a> {
    /// The Galerkin method, with upwinding of each element's highest degree where there is convection.
    pub fn new(equation: &'a dyn Equation, boundary: &'a Boundary) -> Self {
        Self { equation, boundary, upwind: true }
    }

    /// The plain Galerkin method.
    pub fn without_upwinding(self) -> Self {
        Self { upwind: false, ..self }
    }

    /// Whether the equations and the conditions are linear, so that one Newton step solves them.
    pub fn is_linear(&self) -> bool {
        self.equation.is_linear() && self.boundary.is_linear()
    }

    pub(crate) fn like<'b>(&self, equation: &'b dyn Equation, boundary: &'b Boundary) -> System<'b> {
        System { equation, boundary, upwind: self.upwind }
    }

    /// The Jacobian and the residual at `u`, in time and memory that are linear in the number of elements.
    ///
    /// # Errors
    /// If a term or a condition is not finite, or the Jacobian is singular.
    pub fn linearise(&self, u: &Iterate) -> Result<(Jacobian, Residual), Error> {
        let (sizes, mut residual) = (self.sizes(u), Residual::stale(u, &self.boundary.orders));
        let batches = self.assemble(u, true, &mut residual, |batch, own, next_node| {
            let condensed = Condensed::new(batch, &sizes, self.upwind);
            write_loads(
                batch,
                condensed.as_ref().map_or(&[], |condensed| &condensed.summaries),
                own,
                next_node,
            );
            condensed
        });
        let ends = Box::new(EndRows::new(self.equation, self.boundary, u, &mut residual));
        if !residual.is_finite() {
            return Err(Error::NotFinite);
        }
        let batches: Vec<Condensed> = batches.into_iter().collect::<Result<_, _>>()?;
        let nodal = Box::new(NodalSystem::factor(self.boundary, u, &batches, &ends, &sizes)?);
        Ok((Jacobian { orders: self.boundary.orders.clone(), batches, ends, nodal }, residual))
    }

    /// About how much memory [`Self::linearise`] takes at `u`, so that a caller can refuse a mesh beforehand.
    ///
    /// Up to 64 MB it is the bound for dense coupling. Above that, one element is factored to see how sparse it is.
    pub fn linearisation_bytes(&self, u: &Iterate) -> usize {
        let (mesh, orders) = (u.mesh(), &*self.boundary.orders);
        let dense = |degree: usize| {
            let bubbles = orders.unknowns() * (degree - 1);
            (bubbles + orders.per_node).next_multiple_of(4)
                * (bubbles + orders.per_element() + 2)
                * size_of::<f64>()
        };
        let elements: usize = mesh.degrees().iter().map(|&degree| dense(degree)).sum();
        // The multipliers of the band take up to as much room as its rows.
        let row = Layout::width(orders.per_node, self.boundary.couples_ends()) + orders.parameters;
        let rest = (2 * row * orders.per_node * mesh.element_count() + u.field.dofs()) * size_of::<f64>();
        if elements + rest < FEW_BYTES {
            return elements + rest;
        }
        let middle = mesh.element_count() / 2;
        let sample = self
            .sample(u, middle..middle + 1, true, |batch| Condensed::new(batch, &self.sizes(u), self.upwind));
        let share = sample.map_or(1.0, |sample| sample.bytes() as f64 / dense(mesh.degrees()[middle]) as f64);
        (share * elements as f64) as usize + rest
    }

    /// The residual at `u`, with the upwinding of a `jacobian` from the same mesh, or with none.
    ///
    /// # Errors
    /// If a term or a condition is not finite.
    pub fn residual(&self, u: &Iterate, jacobian: Option<&Jacobian>) -> Result<Residual, Error> {
        let mut residual = Residual::stale(u, &self.boundary.orders);
        self.assemble(u, false, &mut residual, |batch, own, next_node| {
            let summaries = jacobian.map_or(&[][..], |j| &j.batches[batch.elements.start / BATCH].summaries);
            write_loads(batch, summaries, own, next_node);
        });
        EndRows::new(self.equation, self.boundary, u, &mut residual);
        if residual.is_finite() { Ok(residual) } else { Err(Error::NotFinite) }
    }

    /// Samples each batch for `work`, which writes the loads that the batch owns and those on the next node.
    fn assemble<T: Send>(
        &self,
        u: &Iterate,
        derivatives: bool,
        residual: &mut Residual,
        work: impl Fn(&Batch<'_>, &mut [f64], &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let (mesh, n, last) = (u.mesh(), self.boundary.unknowns(), u.mesh().element_count());
        let mut next_nodes: Few<f64> = few_zeros(n * last.div_ceil(BATCH));
        let parts = split_batches(mesh, n, &mut residual.loads.coefficients).zip(next_nodes.chunks_mut(n));
        let results = map_parts(last, parts, |((elements, own), next_node)| {
            self.sample(u, elements, derivatives, |batch| work(batch, own, next_node))
        });
        for i in 0..n {
            *residual.loads.node_value_mut(i, last) = 0.0;
            for batch in 0..results.len() {
                *residual.loads.node_value_mut(i, last.min((batch + 1) * BATCH)) += next_nodes[batch * n + i];
            }
        }
        results
    }

    /// Evaluates the equations at the Gauss points of `elements` for `work`.
    #[inline(always)]
    fn sample<T>(
        &self,
        u: &Iterate,
        elements: Range<usize>,
        derivatives: bool,
        work: impl FnOnce(&Batch<'_>) -> T,
    ) -> T {
        Sampler::with(|sampler| {
            sampler.place_gauss_points(u, elements.clone());
            sampler.evaluate(self.equation, self.boundary.unknowns(), derivatives);
            let (points, terms) = (sampler.points(), sampler.terms());
            work(&Batch { mesh: u.mesh(), orders: &self.boundary.orders, elements, points, terms })
        })
    }

    /// The magnitudes by which the unknowns of a system are weighed against each other.
    fn sizes(&self, u: &Iterate) -> Few<f64> {
        let n = self.boundary.unknowns();
        let mut sizes: Few<f64> = few_zeros(n);
        for (j, size) in sizes.iter_mut().enumerate() {
            *size = (n > 1).then(|| u.field.bound(j)).filter(|size| size.is_normal()).unwrap_or(1.0);
        }
        sizes
    }
}

impl std::fmt::Debug for System<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("System").field("boundary", self.boundary).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::simd::HELD_TO_PORTABLE;
    use crate::{Dirichlet, End, Field, Mesh, Points, Samples, Term, Terms, Variable};

    /// Convection and reaction that vary, and a source that is the next unknown.
    struct Varying(usize);

    impl Equation for Varying {
        fn evaluate(&self, points: &Points<'_>, terms: &mut Terms) {
            for i in 0..self.0 {
                let next = Samples::Varying(points.values((i + 1) % self.0));
                terms.set_value(Term::Source(i), next);
                terms.set_derivative(Term::Flux(i), Variable::Slope(i), Samples::Constant(1e-3));
                terms.set_derivative(Term::Source(i), Variable::Slope(i), next);
                terms.set_derivative(Term::Source(i), Variable::Value(0), Samples::Varying(points.slopes(i)));
            }
        }
    }

    #[test]
    fn vector_instructions_agree_with_the_portable_path() {
        let mesh = Mesh::new((0..=30).map(|k| f64::from(k) / 30.0).collect(), (1..=30).collect()).unwrap();
        for n in [1, 3] {
            let zero = |(j, end)| Arc::new(Dirichlet::new(end, j, 0.0)) as _;
            let conditions = (0..n).flat_map(|j| End::BOTH.map(|end| (j, end))).map(zero).collect();
            let (equation, boundary) = (Varying(n), Boundary::new(n, 0, conditions).unwrap());
            let u =
                Iterate::new(Field::from_fn(mesh.clone(), n, |j, x| 2.0 + (x + j as f64).sin()), Vec::new());
            let [chosen, portable] = [false, true].map(|held| {
                HELD_TO_PORTABLE.set(held);
                let (jacobian, residual) = System::new(&equation, &boundary).linearise(&u).unwrap();
                jacobian.correction(&residual)
            });
            let difference = chosen.plus_scaled(-1.0, &portable).field;
            assert!((0..n).all(|j| difference.bound(j) < 1e-12 * chosen.field.bound(j)), "{n} unknowns");
        }
    }
}
