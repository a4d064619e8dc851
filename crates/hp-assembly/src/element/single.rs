//! The condensation of a single equation of second order, by Gauss-Jordan elimination of one tile for each column.
//!
//! An element's columns are those of the parameters, of ψ on the left and on the right, and of 1, t, φ_2, …, φ_p.
//! They are eliminated from the last one on, and keep their multipliers. One more tile holds minus the inverse pivots.

use std::ops::Range;

use crate::batch::PARALLEL_FROM;
use crate::buffer::Aligned;
use crate::element::PIVOT_SLACK;
use crate::element::integrals::{Batch, Coupling, Integrals, SCRATCH, Testing};
use crate::element::summary::RowSummary;
use crate::simd::{Simd, vectorised};
use crate::tile::{LONGEST, Stacked, Tile, tile, unit, with_tile};
use crate::{Error, Field, Variable};

/// The row of each bubble's pivot, by its degree. Places 0 and 1 hold the two rows that are left.
type Pivots = [u8; LONGEST];

/// The eliminated matrices of a batch.
#[derive(Clone, Debug)]
pub(super) struct Single {
    /// The columns before that of the function 1.
    leading: usize,
    matrices: Aligned,
    pivots: Vec<Pivots>,
}

#[inline(always)]
fn height(degree: usize) -> usize {
    (degree + 4) / 4 * 4
}

#[inline(always)]
fn entries(leading: usize, degree: usize) -> usize {
    (leading + degree + 2) * height(degree)
}

impl Single {
    pub fn new(batch: &Batch<'_>, upwind: bool, summaries: &mut Vec<RowSummary>) -> Result<Self, Error> {
        let (degrees, leading) = (&batch.mesh.degrees()[batch.elements.clone()], batch.orders.parameters + 2);
        let room = if batch.mesh.element_count() < PARALLEL_FROM { Aligned::stale } else { Aligned::tight };
        let mut matrices = room(degrees.iter().map(|&degree| entries(leading, degree)).sum());
        let (mut pivots, mut scratch) = (Vec::with_capacity(degrees.len()), Aligned::stale(SCRATCH));
        let (couplings, mut unwritten) = ([batch.coupling(0, 0)], &mut matrices[..]);
        let reach = if batch.orders.parameters == 0 { couplings[0].reach() } else { LONGEST };
        for index in batch.elements.clone() {
            let integrals = batch.element(index);
            let summary = RowSummary::new(batch, &integrals, (0, &couplings), &[1.0], upwind);
            let (degree, testing) =
                (integrals.element.degree, Testing { first_order: false, upwinding: summary.upwinding });
            let matrix = unwritten.split_off_mut(..entries(leading, degree)).unwrap_or_default();
            with_tile!(degree + 1, assemble(batch, &integrals, &couplings[0], testing, matrix, &mut scratch));
            with_tile!(degree + 1, eliminate(degree, reach, matrix, pivots.push_mut([0; LONGEST])))?;
            summaries.push(summary);
        }
        Ok(Self { leading, matrices, pivots })
    }

    /// Each element's degree, matrix and pivots.
    #[inline(always)]
    fn elements<'a>(&'a self, degrees: &'a [usize]) -> impl Iterator<Item = (usize, &'a [f64], &'a Pivots)> {
        let mut matrices = &self.matrices[..];
        degrees.iter().zip(&self.pivots).map(
            #[inline(always)]
            move |(&degree, pivots)| {
                (degree, matrices.split_off(..entries(self.leading, degree)).unwrap_or_default(), pivots)
            },
        )
    }

    pub fn write_rows(&self, degrees: &[usize], weight: f64, mut rows: &mut [f64]) {
        let parameters = self.leading - 2;
        for (degree, matrix, pivots) in self.elements(degrees) {
            for &kept in &pivots[..2] {
                let entry = |column: usize| weight * matrix[column * height(degree) + usize::from(kept)];
                let (mean, rise) = (0.5 * entry(parameters + 2), 0.5 * entry(parameters + 3));
                let row = rows.split_off_mut(..4 + parameters).unwrap_or_default();
                row[..4].copy_from_slice(&[
                    mean - rise,
                    entry(parameters),
                    mean + rise,
                    entry(parameters + 1),
                ]);
                row[4..].iter_mut().enumerate().for_each(|(k, slot)| *slot = entry(k));
            }
        }
    }

    pub fn reduce(
        &self,
        elements: Range<usize>,
        weight: f64,
        loads: &Field,
        mut own: &mut [f64],
        left: &mut [f64],
    ) {
        vectorised(
            #[inline(always)]
            |simd| {
                let shares =
                    self.elements(&loads.mesh().degrees()[elements.clone()]).zip(left.as_chunks_mut::<2>().0);
                for (index, ((degree, matrix, pivots), left)) in elements.zip(shares) {
                    let (own, local) = (own.split_off_mut(..degree).unwrap_or_default(), loads.local(index));
                    let node = if index > 0 { local[0] } else { 0.0 };
                    let multipliers = &matrix[(self.leading + 2) * height(degree)..];
                    let kept = with_tile!(
                        degree + 1,
                        reduce(simd, multipliers, pivots, (node, &local[1..degree]), &mut own[1..])
                    );
                    *left = [-weight * kept[0], -weight * kept[1]];
                }
            },
        );
    }

    pub fn recover(&self, degrees: &[usize], nodes: &[f64], parameters: &[f64], mut own: &mut [f64]) {
        vectorised(
            #[inline(always)]
            |simd| {
                for ((degree, matrix, pivots), ends) in
                    self.elements(degrees).zip(nodes.as_chunks::<2>().0.windows(2))
                {
                    let ([left, left_flux], [right, right_flux]) = (ends[0], ends[1]);
                    let own = own.split_off_mut(..degree).unwrap_or_default();
                    own[0] = left;
                    let known = [left_flux, right_flux, 0.5 * (right + left), 0.5 * (right - left)];
                    with_tile!(degree + 1, recover(simd, matrix, pivots, (parameters, known), &mut own[1..]));
                }
            },
        );
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.matrices[..]) + size_of_val(&self.pivots[..])
    }
}

fn assemble<const R: usize>(
    batch: &Batch<'_>,
    integrals: &Integrals,
    coupling: &Coupling<'_>,
    testing: Testing,
    matrix: &mut [f64],
    scratch: &mut [f64],
) {
    vectorised(
        #[inline(always)]
        |simd| {
            let (parameters, columns) = matrix.as_chunks_mut::<R>().0.split_at_mut(batch.orders.parameters);
            for (k, column) in parameters.iter_mut().enumerate() {
                *column = integrals.load(simd, batch.derivatives(0, Variable::Parameter(k)), testing);
            }
            // -[ψ v], for v = 1 and v = t
            columns[0] = tile(|k| [1.0, -1.0, 0.0][k.min(2)]);
            columns[1] = tile(|k| [-1.0, -1.0, 0.0][k.min(2)]);
            integrals.block(simd, coupling, testing, &mut columns[2..integrals.element.degree + 3], scratch);
        },
    );
}

/// Rows are never swapped: a set of bits tells those that have not served as a pivot.
///
/// Entries that are further than `reach` from the diagonal are zero at first. A row then stays zero before the
/// earliest column that a pivot's row has reached.
fn eliminate<const R: usize>(
    degree: usize,
    reach: usize,
    matrix: &mut [f64],
    pivots: &mut Pivots,
) -> Result<(), Error> {
    vectorised(
        #[inline(always)]
        |simd| {
            let Some((inverses, columns)) = matrix.as_chunks_mut::<R>().0.split_last_mut() else {
                return Ok(());
            };
            let (mut unused, mut earliest) = (u32::MAX >> (31 - degree), degree);
            // Only a closure that is an argument can have the attribute, which keeps it in the vectorised code.
            let mut pivot = std::convert::identity(
                #[inline(always)]
                |k: usize, column: &mut Tile<R>| {
                    let row = pivot_row(simd, column, unused, k).min(R - 1);
                    let inverse = -column[row].recip();
                    if !(inverse.abs() < f64::INFINITY && unused >> row & 1 == 1) {
                        return Err(if inverse.is_nan() { Error::NotFinite } else { Error::Singular });
                    }
                    (pivots[k], inverses[k], unused) = (row as u8, inverse, unused & !(1 << row));
                    let mut multipliers = unit(row);
                    simd.add(&mut multipliers, inverse, column);
                    *column = multipliers;
                    Ok((row, multipliers))
                },
            );
            // Two bubbles are taken at a time, which halves the writing of the columns before them.
            let (mut columns, mut k) = (columns, degree.min(R - 1));
            while k > 2
                && let [before @ .., second, first] = std::mem::take(&mut columns)
            {
                let (row, multipliers) = pivot(k, first)?;
                simd.add(second, second[row], &multipliers);
                let (next_row, next_multipliers) = pivot(k - 1, second)?;
                earliest = earliest.min(row).min(next_row);
                // The two columns of ψ come first, and have entries in the rows 0 and 1.
                let zeros = if earliest < reach { 0 } else { 2 + earliest - reach };
                for other in before.get_mut(zeros..).unwrap_or_default().iter_mut().rev() {
                    let (mut sum, factor) = (*other, other[row]);
                    simd.add(&mut sum, factor, &multipliers);
                    simd.add(
                        &mut sum,
                        simd.mul_add(factor, first[next_row], other[next_row]),
                        &next_multipliers,
                    );
                    *other = sum;
                }
                (columns, k) = (before, k - 2);
            }
            if k == 2
                && let [before @ .., last] = columns
            {
                let (row, multipliers) = pivot(k, last)?;
                for other in before {
                    simd.add(other, other[row], &multipliers);
                }
            }
            (pivots[0], pivots[1]) = (unused.trailing_zeros() as u8, unused.ilog2() as u8);
            Ok(())
        },
    )
}

/// Among the `unused` rows: the `diagonal` one, or that of the largest entry if that is much larger.
#[inline(always)]
fn pivot_row<const R: usize>(simd: Simd, column: &Tile<R>, unused: u32, diagonal: usize) -> usize {
    let mut largest = if unused >> diagonal & 1 == 1 { PIVOT_SLACK * column[diagonal].abs() } else { 0.0 };
    let (mut best, mut rivals) = (diagonal, simd.above(column, largest) & unused);
    while rivals != 0 {
        best = (rivals.ilog2() as usize).min(R - 1);
        largest = column[best].abs();
        rivals &= simd.above(column, largest);
    }
    best
}

/// Eliminates in the loads on the left node and the bubbles. Returns the two rows that are left.
#[inline(always)]
fn reduce<const R: usize>(
    simd: Simd,
    multipliers: &[f64],
    pivots: &Pivots,
    (node, loads): (f64, &[f64]),
    bubbles: &mut [f64],
) -> [f64; 2] {
    // The estimate of rounding loads only the nodes, whose rows are seldom pivots.
    if pivots[..2] == [0, 1] && loads.iter().all(|&load| load == 0.0) {
        bubbles.fill(0.0);
        return [node, -node];
    }
    let columns = &multipliers.as_chunks::<R>().0[..loads.len()];
    let (Stacked(rows), at) = (&mut Stacked([0.0; R]), usize::from);
    (rows[0], rows[1]) = (node, -node);
    rows[2..].iter_mut().zip(loads).for_each(|(row, load)| *row = *load);
    let mut factor = rows[at(pivots[columns.len() + 1])];
    for (column, &next) in columns.iter().zip(&pivots[1..]).rev() {
        // The next factor is worked out apart, since reading it from the updated tile would take longer.
        let following = simd.mul_add(factor, column[at(next)], rows[at(next)]);
        simd.add(rows, factor, column);
        factor = following;
    }
    bubbles.iter_mut().zip(&pivots[2..]).for_each(|(bubble, &row)| *bubble = rows[at(row)]);
    [rows[at(pivots[0])], rows[at(pivots[1])]]
}

/// Turns the reduced loads in `bubbles` into their values, given the factors of the other columns.
#[inline(always)]
fn recover<const R: usize>(
    simd: Simd,
    matrix: &[f64],
    pivots: &Pivots,
    (parameters, known): (&[f64], [f64; 4]),
    bubbles: &mut [f64],
) {
    let (columns, mut sum) = (matrix.as_chunks::<R>().0, [0.0; R]);
    for (column, &factor) in columns.iter().zip(parameters) {
        simd.add(&mut sum, factor, column);
    }
    for (column, factor) in columns[parameters.len()..][..4].iter().zip(known) {
        simd.add(&mut sum, factor, column);
    }
    let inverses = &columns[columns.len() - 1];
    let Stacked(sum) = &Stacked(sum);
    for ((bubble, &row), inverse) in bubbles.iter_mut().zip(&pivots[2..]).zip(&inverses[2..]) {
        *bubble = (*bubble + sum[usize::from(row)]) * inverse;
    }
}
