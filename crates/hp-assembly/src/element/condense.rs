//! Static condensation of a batch of elements.
//!
//! The fluxes ψ at an element's two nodes are unknowns too, so the element has p + 1 equations for each unknown (p at
//! first order). Its p - 1 bubbles are eliminated with pivots from all of them, which works even where the bubbles
//! alone resonate. The equations that are left tie the two nodes together.

use std::ops::Range;

use hp_mesh::Mesh;

use crate::element::coupled::Coupled;
use crate::element::integrals::Batch;
use crate::element::single::Single;
use crate::element::summary::RowSummary;
use crate::orders::Orders;
use crate::{Error, Field};

/// The eliminated matrices of a run of elements.
#[derive(Clone, Debug)]
pub(crate) struct Condensed {
    elements: Range<usize>,
    factors: Factors,
    /// For each element, for each equation.
    pub summaries: Vec<RowSummary>,
}

#[derive(Clone, Debug)]
enum Factors {
    Single(Single),
    Coupled(Box<Coupled>),
}

impl Condensed {
    /// Builds and condenses the matrices. `sizes` are the unknowns' magnitudes, which weigh the pivots of a system.
    pub fn new(batch: &Batch<'_>, sizes: &[f64], upwind: bool) -> Result<Self, Error> {
        let mut summaries = Vec::with_capacity(batch.elements.len() * sizes.len());
        let factors = match batch.orders.is_single() {
            true => Factors::Single(Single::new(batch, upwind, &mut summaries)?),
            false => Factors::Coupled(Box::new(Coupled::new(batch, sizes, upwind, &mut summaries)?)),
        };
        Ok(Self { elements: batch.elements.clone(), factors, summaries })
    }

    /// Writes the equations that are left, each times the weight of the equation that it comes from.
    ///
    /// A row holds the factors of the left node's unknowns, of the right node's, and of the parameters.
    pub fn write_rows(&self, mesh: &Mesh, orders: &Orders, weights: &[f64], rows: &mut [f64]) {
        match &self.factors {
            Factors::Single(single) => {
                single.write_rows(&mesh.degrees()[self.elements.clone()], weights[0], rows)
            }
            Factors::Coupled(coupled) => coupled.write_rows(orders, weights, rows),
        }
    }

    /// Applies the elimination to minus the `loads`. It writes the right-hand sides of the equations that are `left`,
    /// and keeps those of the bubbles among the batch's `own` coefficients.
    ///
    /// A node's load goes to the element on its right, except at the domain's two ends, where it goes to the flux.
    pub fn reduce(&self, orders: &Orders, weights: &[f64], loads: &Field, own: &mut [f64], left: &mut [f64]) {
        let elements = self.elements.clone();
        match &self.factors {
            Factors::Single(single) => single.reduce(elements, weights[0], loads, own, left),
            Factors::Coupled(coupled) => coupled.reduce(elements, orders, weights, loads, own, left),
        }
    }

    /// Completes the `own` coefficients that [`Self::reduce`] began, given the unknowns of the batch's `nodes`.
    pub fn recover(&self, mesh: &Mesh, orders: &Orders, nodes: &[f64], parameters: &[f64], own: &mut [f64]) {
        let degrees = &mesh.degrees()[self.elements.clone()];
        match &self.factors {
            Factors::Single(single) => single.recover(degrees, nodes, parameters, own),
            Factors::Coupled(coupled) => coupled.recover(degrees, orders, nodes, parameters, own),
        }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.summaries[..])
            + match &self.factors {
                Factors::Single(single) => single.bytes(),
                Factors::Coupled(coupled) => coupled.bytes(),
            }
    }
}
