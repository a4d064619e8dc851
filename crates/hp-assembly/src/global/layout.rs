//! Where each equation and each unknown sits in the band.
//!
//! | | First | Then | Last |
//! | --- | --- | --- | --- |
//! | Rows | the left end's conditions and fluxes | each element's equations | the right end's fluxes and conditions |
//! | Columns | the left end's slopes | each node's values and fluxes | the right end's slopes, then the parameters |
//!
//! The parameters form the border. If conditions tie the two ends together, the mesh is folded: both ends come first,
//! and the nodes are numbered from both ends inwards. The band is then wider, but still a band.

use std::ops::Range;

use crate::global::ends::EndFlux;
use crate::tile::Few;
use crate::{Band, Boundary, End, Variable};

#[derive(Clone, Debug)]
pub(super) struct Layout {
    elements: usize,
    per_node: usize,
    parameters: usize,
    size: usize,
    folded: bool,
    /// The row of the first element, and the column of the first node.
    first_row: usize,
    first_column: usize,
    /// The rows of the conditions, then those of the end fluxes.
    end_rows: Few<usize>,
    /// The end slopes that are unknowns, with their columns.
    slopes: Vec<(End, usize, usize)>,
}

impl Layout {
    pub fn new(boundary: &Boundary, elements: usize, fluxes: &[EndFlux]) -> Self {
        let (per_node, parameters, folded) =
            (boundary.orders.per_node, boundary.parameters(), boundary.couples_ends());
        let conditions =
            (0..boundary.conditions().len()).map(|condition| !boundary.touches(condition, End::Right));
        let rows_lead =
            conditions.chain(fluxes.iter().map(|flux| flux.end == End::Left)).map(|left| left || folded);
        let (first_row, end_rows) = number_around(rows_lead, elements * per_node);

        let sloped = fluxes.iter().filter(|flux| flux.gradient.is_some());
        let columns_lead = sloped.clone().map(|flux| flux.end == End::Left || folded);
        let (first_column, columns) = number_around(columns_lead, (elements + 1) * per_node);
        let slopes = sloped.zip(&columns).map(|(flux, &column)| (flux.end, flux.equation, column)).collect();
        let size = elements * per_node + end_rows.len();
        Self { elements, per_node, parameters, size, folded, first_row, first_column, end_rows, slopes }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The rows of the conditions, then those of the end fluxes.
    pub fn end_rows(&self) -> &[usize] {
        &self.end_rows
    }

    /// The rows of all elements.
    pub fn element_rows(&self) -> Range<usize> {
        self.first_row..self.first_row + self.elements * self.per_node
    }

    /// The columns of all nodes.
    pub fn node_columns(&self) -> Range<usize> {
        self.first_column..self.first_column + (self.elements + 1) * self.per_node
    }

    pub fn parameter_columns(&self) -> Range<usize> {
        self.size - self.parameters..self.size
    }

    /// The column of one of the unknowns of an end's node.
    pub fn node_column(&self, end: End, place: usize) -> usize {
        self.first_column + self.rank(end as usize * self.elements) * self.per_node + place
    }

    /// `None` for a slope that is no unknown.
    pub fn column(&self, (end, variable): (End, Variable)) -> Option<usize> {
        match variable {
            Variable::Value(j) => Some(self.node_column(end, j)),
            Variable::Slope(j) => {
                self.slopes.iter().find(|slope| (slope.0, slope.1) == (end, j)).map(|slope| slope.2)
            }
            Variable::Parameter(k) => Some(self.parameter_columns().start + k),
        }
    }

    /// A node's place among the nodes.
    fn rank(&self, node: usize) -> usize {
        if self.folded { (2 * node).min(2 * (self.elements - node) + 1) } else { node }
    }

    /// The entries of a row of the band, without the border: those of two nodes, or of three if it is folded.
    pub fn width(per_node: usize, folded: bool) -> usize {
        per_node * (2 + usize::from(folded))
    }

    /// The band with the elements' rows in it. `write` gets those in the order of the mesh, each with the factors of
    /// the left node, of the right node and of the parameters.
    pub fn band(&self, write: impl FnOnce(&mut [f64])) -> Band {
        let (per_node, width) = (self.per_node, Self::width(self.per_node, self.folded));
        let mut starts = Vec::with_capacity(self.size);
        starts.resize(self.first_row, 0);
        starts.resize(self.size, self.node_column(End::Right, 0));
        for (rank, starts) in starts[self.element_rows()].chunks_exact_mut(per_node).enumerate() {
            starts.fill(self.first_column + rank * per_node);
        }
        let mut band = Band::zeros(starts, width, self.parameters);
        // Conditions at the left end alone give each node from the one before. A pivot from a later element would mix
        // the small values of a growing solution with its large ones. From the right end, no such pivot is on offer.
        let is_marched =
            self.first_row == self.first_column + per_node && !self.folded && self.parameters == 0;
        band.blocks = is_marched.then_some([self.first_row, per_node]);
        let rows = band.rows_mut(self.element_rows());
        if !self.folded {
            write(rows);
            return band;
        }
        let (stride, length) = (width + self.parameters, 2 * per_node + self.parameters);
        let mut unfolded = vec![0.0; self.elements * per_node * length];
        write(&mut unfolded);
        for (at, entries) in unfolded.chunks_exact(length).enumerate() {
            let ranks = [self.rank(at / per_node), self.rank(at / per_node + 1)];
            let first = ranks[0].min(ranks[1]);
            let row = &mut rows[(first * per_node + at % per_node) * stride..][..stride];
            for (rank, entries) in ranks.into_iter().zip(entries.chunks(per_node)) {
                row[(rank - first) * per_node..][..per_node].copy_from_slice(entries);
            }
            row[width..].copy_from_slice(&entries[2 * per_node..]);
        }
        band
    }

    /// Moves the elements' right-hand sides from the order of the mesh to that of the band.
    pub fn fold_rows(&self, vector: &mut [f64]) {
        if self.folded {
            let rows = &mut vector[self.element_rows()];
            for (element, entries) in rows.to_vec().chunks_exact(self.per_node).enumerate() {
                let rank = self.rank(element).min(self.rank(element + 1));
                rows[rank * self.per_node..][..self.per_node].copy_from_slice(entries);
            }
        }
    }

    /// Moves the nodes' unknowns from the order of the band to that of the mesh.
    pub fn unfold_columns(&self, vector: &mut [f64]) {
        if self.folded {
            let folded = vector[self.node_columns()].to_vec();
            for (node, entries) in vector[self.node_columns()].chunks_exact_mut(self.per_node).enumerate() {
                entries.copy_from_slice(&folded[self.rank(node) * self.per_node..][..self.per_node]);
            }
        }
    }
}

/// Numbers the items that lead from 0, and the others after a `gap`. Returns how many lead, and the numbers.
#[inline(always)]
fn number_around(leads: impl Iterator<Item = bool> + Clone, gap: usize) -> (usize, Few<usize>) {
    let leading = leads.clone().filter(|&leads| leads).count();
    let (mut next, mut numbers) = ([leading + gap, 0], Few::new());
    for leads in leads {
        numbers.push(next[usize::from(leads)]);
        next[usize::from(leads)] += 1;
    }
    (leading, numbers)
}
