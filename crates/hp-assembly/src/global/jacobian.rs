//! Solving with a factored linearisation.

use std::sync::Arc;

use rayon::prelude::*;

use crate::batch::{BATCH, PARALLEL_FROM, fill_batches, map_parts, split_batches};
use crate::buffer::Buffer;
use crate::element::condense::Condensed;
use crate::global::ends::EndRows;
use crate::global::nodal::NodalSystem;
use crate::orders::Orders;
use crate::tile::{Few, few_zeros};
use crate::{End, Field, Iterate, Residual, Variable};

/// The factored derivative J of a [`System`](crate::System) at an iterate.
#[derive(Clone, Debug)]
pub struct Jacobian {
    pub(super) orders: Arc<Orders>,
    pub(super) batches: Vec<Condensed>,
    /// Boxed, so that a Jacobian is cheap to move.
    pub(super) ends: Box<EndRows>,
    pub(super) nodal: Box<NodalSystem>,
}

impl Drop for Jacobian {
    fn drop(&mut self) {
        // Freeing the factors of a large mesh takes as long as a pass over them.
        if self.batches.len() * BATCH >= PARALLEL_FROM {
            self.batches.par_drain(..).for_each(drop);
        }
    }
}

impl Jacobian {
    /// -J⁻¹ `residual`.
    ///
    /// # Panics
    /// If the residual belongs to another mesh.
    pub fn correction(&self, residual: &Residual) -> Iterate {
        let (orders, layout) = (&*self.orders, &self.nodal.layout);
        let loads = &*residual.all_loads(&orders.orders);
        let (mesh, n, last) = (loads.mesh(), orders.unknowns(), loads.mesh().element_count());
        assert_eq!(
            layout.element_rows().len(),
            last * orders.per_node,
            "the residual belongs to another mesh"
        );
        let (mut field, mut vector) = (Field::stale(mesh.clone(), n), Buffer::stale(layout.size()));

        let rows = vector[layout.element_rows()].chunks_mut(BATCH * orders.per_node);
        map_parts(
            last,
            split_batches(mesh, n, &mut field.coefficients).zip(rows),
            |((elements, own), rows)| {
                self.batches[elements.start / BATCH].reduce(
                    orders,
                    &self.nodal.equation_weights,
                    loads,
                    own,
                    rows,
                );
            },
        );
        self.nodal.solve(&self.ends, loads, &residual.conditions, &mut vector);
        let (nodes, parameters) = (&vector[layout.node_columns()], &vector[layout.parameter_columns()]);
        fill_batches(mesh, n, &mut field.coefficients, |elements, own| {
            let nodes = &nodes[elements.start * orders.per_node..];
            self.batches[elements.start / BATCH].recover(mesh, orders, nodes, parameters, own);
        });

        let mut end_slopes: Few<f64> = few_zeros(2 * n);
        for j in 0..n {
            *field.node_value_mut(j, last) = nodes[last * orders.per_node + j];
            for (end, element) in [(End::Left, 0), (End::Right, last - 1)] {
                end_slopes[end as usize * n + j] = match layout.column((end, Variable::Slope(j))) {
                    Some(column) => vector[column],
                    None if orders.orders[j] < 2 => field.end_slopes(j, element)[end as usize],
                    None => 0.0,
                };
            }
        }
        Iterate { field, parameters: parameters.to_vec(), end_slopes }
    }

    /// The signed Péclet number f_{u'} h / (2 F_{u'}) of an equation near the two ends of an element; 0 below second
    /// order.
    ///
    /// # Panics
    /// If there is no such equation or element.
    #[inline]
    pub fn peclet(&self, equation: usize, element: usize) -> [f64; 2] {
        self.batches[element / BATCH].summaries[element % BATCH * self.orders.unknowns() + equation]
            .outer_peclet
    }
}
