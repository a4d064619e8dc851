//! The condensation of a system, as a sparse matrix of blocks.
//!
//! The bubbles come first among the rows and the columns, one unknown after another, and are padded to a multiple of
//! 4. The other rows are each equation's tests with 1 and t, or with P_0 at first order. The other columns are those
//! of 1 and t for each unknown, of the parameters, and of the fluxes on the left and on the right.

use std::ops::Range;

use crate::buffer::Aligned;
use crate::element::block_lu::{BlockLu, Pattern};
use crate::element::integrals::{Batch, Coupling, Integrals, SCRATCH, Testing};
use crate::element::summary::RowSummary;
use crate::element::window::{MARGIN, Part, Window, add_windows};
use crate::orders::Orders;
use crate::simd::vectorised;
use crate::tile::{LONGEST, with_tile};
use crate::{Error, Field, Variable};

/// Up to this many blocks (512 kB), a batch takes room for dense matrices at once. A larger one grows as it fills.
const MOST_RESERVED: usize = 4096;

/// Rows are weighed within this range, which leaves room for the products of two entries.
const WEIGHTS: Range<f64> = 1e-150..1e150;

/// The eliminated matrices of a batch.
#[derive(Clone, Debug)]
pub(super) struct Coupled {
    lu: BlockLu,
    /// For each element, the blocks of the equations that are left.
    remainders: Vec<u32>,
    /// For each element, for each equation: the factor of its rows.
    weights: Vec<f64>,
    /// For each element, for each row that is left: the equation that it comes from.
    origins: Vec<usize>,
}

/// The rows and columns of one element's matrix.
#[derive(Clone, Copy)]
struct Shape {
    unknowns: usize,
    /// Of each unknown.
    bubbles: usize,
    /// The first row and column that is not eliminated.
    corner: usize,
}

impl Shape {
    #[inline(always)]
    fn new(unknowns: usize, degree: usize) -> Self {
        Self { unknowns, bubbles: degree - 1, corner: (unknowns * (degree - 1)).next_multiple_of(4) }
    }
}

/// The columns of the flux with this place in a node, on the left and on the right, counted from the corner.
#[inline(always)]
fn flux_columns(orders: &Orders, place: usize) -> [usize; 2] {
    [orders.unknowns() + orders.parameters + place, orders.per_node + orders.parameters + place]
}

/// One element's matrix in the making.
struct Assembly<'a> {
    lu: &'a mut BlockLu,
    pattern: &'a mut Pattern,
    shape: Shape,
    /// Room for the windows of one equation and one unknown.
    rows: &'a mut Vec<Window>,
    columns: &'a mut Vec<Window>,
}

impl Coupled {
    pub fn new(
        batch: &Batch<'_>,
        sizes: &[f64],
        upwind: bool,
        summaries: &mut Vec<RowSummary>,
    ) -> Result<Self, Error> {
        let (orders, n, count) = (batch.orders, sizes.len(), batch.elements.len());
        let all = (0..n).flat_map(|i| (0..n).map(move |j| batch.coupling(i, j)));
        let couplings: Vec<_> = all.filter(|c| c.equation == c.unknown || !c.vanishes()).collect();
        let steps = batch.mesh.degrees()[batch.elements.clone()]
            .iter()
            .map(|&degree| Shape::new(n, degree).corner / 4);
        let [height, width] = [orders.per_node, orders.per_element()].map(|count| count.div_ceil(4));
        let dense: usize = steps.clone().map(|steps| (steps + height) * (steps + width)).sum();
        let mut coupled = Self {
            lu: BlockLu::with_capacity(dense.min(MOST_RESERVED), steps.sum()),
            remainders: Vec::with_capacity(count * height * width),
            weights: Vec::with_capacity(count * n),
            origins: Vec::with_capacity(count * orders.per_node),
        };
        let (mut pattern, mut origins, mut scratch) =
            (Pattern::default(), Vec::new(), Aligned::stale(2 * SCRATCH + 2 * MARGIN * LONGEST));
        let (mut rows, mut columns) = (Vec::with_capacity(LONGEST / 2), Vec::with_capacity(LONGEST / 2));
        for index in batch.elements.clone() {
            let integrals = batch.element(index);
            let shape = Shape::new(n, integrals.element.degree);
            pattern.reset(shape.corner + orders.per_node, shape.corner + orders.per_element());
            origins.resize(shape.corner + orders.per_node, 0);
            let mut assembly = Assembly {
                lu: &mut coupled.lu,
                pattern: &mut pattern,
                shape,
                rows: &mut rows,
                columns: &mut columns,
            };
            for (i, couplings) in couplings.chunk_by(|a, b| a.equation == b.equation).enumerate() {
                let summary = RowSummary::new(batch, &integrals, (i, couplings), sizes, upwind);
                let weight = if summary.response > 0.0 {
                    summary.response.recip().clamp(WEIGHTS.start, WEIGHTS.end)
                } else {
                    1.0
                };
                let testing = Testing { first_order: orders.orders[i] == 1, upwinding: summary.upwinding };
                with_tile!(
                    shape.bubbles + 2,
                    add_equation(
                        &mut assembly,
                        (batch, &integrals),
                        couplings,
                        (testing, weight),
                        &mut scratch
                    )
                );
                origins[i * shape.bubbles..][..shape.bubbles].fill(i);
                origins[shape.corner..][orders.nodal_rows(i)].fill(i);
                summaries.push(summary);
                coupled.weights.push(weight);
            }
            vectorised(
                #[inline(always)]
                |simd| {
                    for padding in n * shape.bubbles..shape.corner {
                        coupled.lu.add_entry(simd, &mut pattern, (padding, padding), 1.0);
                    }
                    coupled.lu.eliminate(simd, &mut pattern, shape.corner / 4, &mut origins)
                },
            )?;
            coupled.remainders.extend(pattern.remainder(shape.corner / 4));
            coupled.origins.extend(&origins[shape.corner..]);
        }
        if dense > MOST_RESERVED {
            coupled.lu.shrink_to_fit();
        }
        Ok(coupled)
    }

    /// The factor that takes a row that is left from the weight on its element to the weight on the whole mesh.
    #[inline(always)]
    fn reweighting(&self, orders: &Orders, weights: &[f64], element: usize, row: usize) -> f64 {
        let origin = self.origins[element * orders.per_node + row];
        weights[origin] / self.weights[element * weights.len() + origin]
    }

    pub fn write_rows(&self, orders: &Orders, weights: &[f64], rows: &mut [f64]) {
        let (n, per_node, length) = (orders.unknowns(), orders.per_node, orders.per_element());
        let (height, mut rows) = (per_node.div_ceil(4), rows.chunks_exact_mut(length));
        for (element, blocks) in self.remainders.chunks_exact(height * length.div_ceil(4)).enumerate() {
            for (r, row) in (0..per_node).zip(&mut rows) {
                let weight = self.reweighting(orders, weights, element, r);
                let entry = |column: usize| {
                    weight * self.lu.column(blocks[column / 4 * height + r / 4], column)[r % 4]
                };
                for j in 0..n {
                    let (mean, rise) = (0.5 * entry(2 * j), 0.5 * entry(2 * j + 1));
                    (row[j], row[per_node + j]) = (mean - rise, mean + rise);
                }
                for place in n..per_node {
                    let [left, right] = flux_columns(orders, place);
                    (row[place], row[per_node + place]) = (entry(left), entry(right));
                }
                row[2 * per_node..].iter_mut().enumerate().for_each(|(k, slot)| *slot = entry(2 * n + k));
            }
        }
    }

    pub fn reduce(
        &self,
        elements: Range<usize>,
        orders: &Orders,
        weights: &[f64],
        loads: &Field,
        mut own: &mut [f64],
        left: &mut [f64],
    ) {
        let (n, mut step, mut vector) = (orders.unknowns(), 0, Aligned::stale(longest_vector(orders)));
        for (element, (index, left)) in elements.zip(left.chunks_exact_mut(orders.per_node)).enumerate() {
            let (shape, local) = (Shape::new(n, loads.mesh().degrees()[index]), loads.local(index));
            let vector = &mut vector[..shape.corner + orders.per_node.next_multiple_of(4)];
            vector[n * shape.bubbles..].fill(0.0);
            for (i, weight) in self.weights[element * n..][..n].iter().enumerate() {
                for (k, row) in vector[i * shape.bubbles..][..shape.bubbles].iter_mut().enumerate() {
                    *row = -weight * local[(k + 1) * n + i];
                }
                match &mut vector[shape.corner..][orders.nodal_rows(i)] {
                    [moment] => *moment = -weight * local[i],
                    [one, t] if index > 0 => (*one, *t) = (-weight * local[i], weight * local[i]),
                    _ => {}
                }
            }
            vectorised(
                #[inline(always)]
                |simd| self.lu.forward(simd, step, shape.corner / 4, vector.as_chunks_mut().0),
            );
            step += shape.corner / 4;
            own.split_off_mut(..n * (shape.bubbles + 1)).unwrap_or_default()[n..]
                .copy_from_slice(&vector[..n * shape.bubbles]);
            for (r, left) in left.iter_mut().enumerate() {
                *left = self.reweighting(orders, weights, element, r) * vector[shape.corner + r];
            }
        }
    }

    pub fn recover(
        &self,
        degrees: &[usize],
        orders: &Orders,
        nodes: &[f64],
        parameters: &[f64],
        mut own: &mut [f64],
    ) {
        let (n, mut step, mut vector) = (orders.unknowns(), 0, Aligned::stale(longest_vector(orders)));
        for (element, &degree) in degrees.iter().enumerate() {
            let (shape, own) = (Shape::new(n, degree), own.split_off_mut(..n * degree).unwrap_or_default());
            let (left, right) = nodes[element * orders.per_node..].split_at(orders.per_node);
            let vector = &mut vector[..shape.corner + orders.per_element().next_multiple_of(4)];
            vector[..n * shape.bubbles].copy_from_slice(&own[n..]);
            vector[n * shape.bubbles..].fill(0.0);
            let known = &mut vector[shape.corner..];
            for j in 0..n {
                (own[j], known[2 * j], known[2 * j + 1]) =
                    (left[j], 0.5 * (right[j] + left[j]), 0.5 * (right[j] - left[j]));
            }
            known[2 * n..].iter_mut().zip(parameters).for_each(|(slot, parameter)| *slot = *parameter);
            for place in n..orders.per_node {
                let columns = flux_columns(orders, place);
                (known[columns[0]], known[columns[1]]) = (left[place], right[place]);
            }
            vectorised(
                #[inline(always)]
                |simd| self.lu.backward(simd, step, shape.corner / 4, vector.as_chunks_mut().0),
            );
            step += shape.corner / 4;
            for j in 0..n {
                for (k, bubble) in vector[j * shape.bubbles..][..shape.bubbles].iter().enumerate() {
                    own[(k + 1) * n + j] = *bubble;
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.lu.bytes()
            + size_of_val(&self.remainders[..])
            + size_of_val(&self.weights[..])
            + size_of_val(&self.origins[..])
    }
}

/// Room for a number for each row or column of any element, with the padding.
fn longest_vector(orders: &Orders) -> usize {
    orders.unknowns() * LONGEST + orders.per_element() + 8
}

/// Adds the rows of the equation that has these `couplings`.
fn add_equation<const R: usize>(
    assembly: &mut Assembly<'_>,
    (batch, integrals): (&Batch<'_>, &Integrals),
    couplings: &[Coupling<'_>],
    (testing, weight): (Testing, f64),
    scratch: &mut [f64],
) {
    vectorised(
        #[inline(always)]
        |simd| {
            let (i, Shape { bubbles, corner, unknowns }) = (couplings[0].equation, assembly.shape);
            let (scratch, padded) = scratch.split_at_mut(SCRATCH);
            let padded = &mut padded.as_chunks_mut::<R>().0[..bubbles + 2 + 2 * MARGIN];
            padded[..MARGIN].fill([0.0; R]);
            padded[MARGIN + bubbles + 2..][..MARGIN].fill([0.0; R]);
            let (Assembly { lu, pattern, rows, columns, .. }, nodal) = (assembly, batch.orders.nodal_rows(i));
            rows.clear();
            add_windows(rows, 2, i * bubbles, bubbles);
            add_windows(rows, 2 - nodal.len(), corner + nodal.start, nodal.len());
            for coupling in couplings {
                integrals.block(simd, coupling, testing, &mut padded[MARGIN..MARGIN + bubbles + 2], scratch);
                columns.clear();
                add_windows(columns, 2, coupling.unknown * bubbles, bubbles);
                add_windows(columns, 0, corner + 2 * coupling.unknown, 2);
                lu.add_part(simd, pattern, &Part { padded, weight, reach: coupling.reach() }, rows, columns);
            }
            for k in 0..batch.orders.parameters {
                let derivatives = batch.derivatives(i, Variable::Parameter(k));
                if !derivatives.is_zero() {
                    padded[MARGIN] = integrals.load(simd, derivatives, testing);
                    columns.clear();
                    add_windows(columns, 0, corner + 2 * unknowns + k, 1);
                    lu.add_part(simd, pattern, &Part { padded, weight, reach: R }, rows, columns);
                }
            }
            if let Some(place) = batch.orders.flux_places[i] {
                // -[ψ v], for v = 1 and v = t
                let ([left, right], row) = (flux_columns(batch.orders, place), corner + nodal.start);
                for (test, column, sign) in
                    [(0, left, 1.0), (0, right, -1.0), (1, left, -1.0), (1, right, -1.0)]
                {
                    lu.add_entry(simd, pattern, (row + test, corner + column), sign * weight);
                }
            }
        },
    );
}
