//! Gaussian elimination with row pivoting for a band with a border of dense columns.

use std::ops::Range;

use crate::Error;
use crate::buffer::Buffer;
use crate::global::narrow::{self, NarrowFactors};
use crate::simd::{Simd, vectorised};

/// A square matrix, indexed by (row, column), whose rows hold `width` entries from their own first column,
/// and the last `border` columns.
///
/// Pivots are taken from all rows, so the solve is stable where the band alone is singular.
#[derive(Clone, Debug)]
pub struct Band {
    starts: Vec<usize>,
    width: usize,
    border: usize,
    entries: Buffer,
    /// If it is block lower triangular: the size of the first diagonal block, and of each later one.
    pub(super) blocks: Option<[usize; 2]>,
}

/// The factors of a [`Band`].
#[derive(Clone, Debug)]
pub struct BandFactors(Factors);

#[derive(Clone, Debug)]
enum Factors {
    Narrow(NarrowFactors),
    Wide(Box<WideFactors>),
}

#[derive(Clone, Debug)]
struct WideFactors {
    /// The rows of U. The diagonal is stored inverted.
    upper: Band,
    steps: Vec<Step>,
    multipliers: Buffer,
}

/// The elimination of one column.
#[derive(Clone, Copy, Debug)]
struct Step {
    /// How far below the diagonal the pivot was.
    swap: u32,
    /// How many rows lay below the pivot.
    multipliers: u32,
    /// The place of the diagonal in its row.
    lead: u32,
}

impl Band {
    /// The zero matrix whose row r starts in column `starts[r]`.
    ///
    /// # Panics
    /// If `starts` decreases, `width` is 0, or the border is wider than the matrix.
    pub fn zeros(starts: Vec<usize>, width: usize, border: usize) -> Self {
        assert!(starts.is_sorted() && width > 0 && border <= starts.len(), "the rows form no band");
        Self { entries: Buffer::zeros(starts.len() * (width + border)), starts, width, border, blocks: None }
    }

    /// Factors the matrix, in time and memory that are linear in its size.
    ///
    /// # Errors
    /// If a pivot is zero or not finite.
    pub fn factor(self) -> Result<BandFactors, Error> {
        let factors = match self.is_narrow() {
            true => Factors::Narrow(NarrowFactors::new(&self.starts, self.entries.as_chunks().0)?),
            false => Factors::Wide(Box::new(vectorised(
                #[inline(always)]
                |simd| self.factor_wide(simd),
            )?)),
        };
        Ok(BandFactors(factors))
    }

    fn is_narrow(&self) -> bool {
        (self.width, self.border, self.blocks) == (narrow::WIDTH, 0, None)
            && self.starts.iter().enumerate().all(|(row, &start)| row.wrapping_sub(start) <= narrow::DEPTH)
    }

    #[inline(always)]
    fn factor_wide(mut self, simd: Simd) -> Result<WideFactors, Error> {
        let Self { width, border, .. } = self;
        let (size, stride) = (self.starts.len(), width + border);
        let mut steps = Vec::with_capacity(size);
        // A row has a multiplier for each column from its first one up to the diagonal.
        let count = |(row, start): (usize, &usize)| row.saturating_sub((size - border).min(*start));
        let mut multipliers = Buffer::stale(self.starts.iter().enumerate().map(count).sum());
        let mut unwritten = &mut multipliers[..];
        // The rows from `column` to `entered` take part in a step. They all start at the column `base`.
        let (mut entered, mut base) = (0, 0);
        for column in 0..size {
            let in_band = border == 0 || column + border < size;
            if in_band && self.starts.get(entered) == Some(&column) {
                for row in self.entries[column * stride..entered * stride].chunks_exact_mut(stride) {
                    move_left(&mut row[..width], column - base);
                }
                base = column;
            }
            while entered < size && (self.starts[entered] <= column || !in_band) {
                entered += 1;
            }
            let lead = if in_band { column - base } else { stride + column - size };
            if entered == column || in_band && lead >= width {
                return Err(Error::Singular);
            }
            let active = &mut self.entries[column * stride..entered * stride];
            let rivals =
                self.blocks.map_or(entered, |blocks| entered.min(end_of_block(blocks, column))) - column;
            let best = pivot_row(&active[..rivals * stride], stride, lead)?;
            let (pivot_row, below) = active.split_at_mut(stride);
            if best > 0 {
                pivot_row.swap_with_slice(&mut below[(best - 1) * stride..][..stride]);
            }
            // Whole vectors are updated. What lands before the pivot's column is never read.
            let (inverse, from) = (pivot_row[lead].recip(), lead / 4 * 4);
            let own = unwritten.split_off_mut(..entered - column - 1).unwrap_or_default();
            for (row, multiplier) in own.iter_mut().enumerate() {
                let row = &mut below[row * stride..][..stride];
                *multiplier = row[lead] * inverse;
                if *multiplier != 0.0 {
                    subtract(simd, &mut row[from..], *multiplier, &pivot_row[from..]);
                }
            }
            pivot_row[lead] = inverse;
            steps.push(Step { swap: best as u32, multipliers: own.len() as u32, lead: lead as u32 });
        }
        Ok(WideFactors { upper: self, steps, multipliers })
    }

    /// Whole rows as they are stored: `width` entries from the row's first column, then the border.
    pub(crate) fn rows_mut(&mut self, rows: Range<usize>) -> &mut [f64] {
        &mut self.entries[rows.start * (self.width + self.border)..rows.end * (self.width + self.border)]
    }

    #[inline]
    fn position(&self, row: usize, column: usize) -> usize {
        let (size, stride) = (self.starts.len(), self.width + self.border);
        if column + self.border >= size {
            return row * stride + stride + column - size;
        }
        assert!(
            (self.starts[row]..self.starts[row] + self.width).contains(&column),
            "the entry is outside the band"
        );
        row * stride + column - self.starts[row]
    }
}

/// The row after the diagonal block that holds a `column`.
fn end_of_block([first, later]: [usize; 2], column: usize) -> usize {
    first + (column + 1).saturating_sub(first).next_multiple_of(later)
}

/// Drops the first `by` entries of a row, and fills it up with zeros.
#[inline(always)]
fn move_left(row: &mut [f64], by: usize) {
    let kept = row.len().saturating_sub(by);
    row.copy_within(row.len() - kept.., 0);
    row[kept..].fill(0.0);
}

/// The row whose entry at `lead` is the largest.
#[inline(always)]
fn pivot_row(rows: &[f64], stride: usize, lead: usize) -> Result<usize, Error> {
    let (mut best, mut largest, mut row) = (0, 0.0, 0);
    while let Some(entry) = rows.get(row * stride + lead) {
        if entry.abs() > largest {
            (best, largest) = (row, entry.abs());
        }
        row += 1;
    }
    match largest {
        0.0 => Err(Error::Singular),
        f64::INFINITY => Err(Error::NotFinite),
        _ => Ok(best),
    }
}

/// `row -= factor · other`
#[inline(always)]
fn subtract(simd: Simd, row: &mut [f64], factor: f64, other: &[f64]) {
    let ((vectors, rest), (other_vectors, other_rest)) = (row.as_chunks_mut::<4>(), other.as_chunks::<4>());
    for (vector, other) in vectors.iter_mut().zip(other_vectors) {
        simd.add(vector, -factor, other);
    }
    for (entry, other) in rest.iter_mut().zip(other_rest) {
        *entry = simd.mul_add(-factor, *other, *entry);
    }
}

impl std::ops::Index<(usize, usize)> for Band {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[self.position(row, column)]
    }
}

impl std::ops::IndexMut<(usize, usize)> for Band {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        let position = self.position(row, column);
        &mut self.entries[position]
    }
}

impl BandFactors {
    /// Replaces a right-hand side by the solution.
    ///
    /// # Panics
    /// If it has not one entry for each row.
    pub fn solve(&self, x: &mut [f64]) {
        match &self.0 {
            Factors::Narrow(factors) if factors.size() == x.len() => factors.solve(x),
            Factors::Wide(factors) if factors.steps.len() == x.len() => factors.solve(x),
            _ => panic!("the right-hand side has the wrong length"),
        }
    }
}

impl WideFactors {
    fn solve(&self, x: &mut [f64]) {
        let (size, width, border) = (self.steps.len(), self.upper.width, self.upper.border);
        let mut multipliers = &self.multipliers[..];
        for (column, step) in self.steps.iter().enumerate() {
            let rows = &mut x[column..=column + step.multipliers as usize];
            let (pivot, displaced) = (rows[step.swap as usize], rows[0]);
            let own = multipliers.split_off(..rows.len() - 1).unwrap_or_default();
            rows[0] = pivot;
            for (r, (row, multiplier)) in (1..).zip(rows[1..].iter_mut().zip(own)) {
                *row = if r == step.swap { displaced } else { *row } - multiplier * pivot;
            }
        }
        let (inner, mut last) = (size - border, 0.0);
        let dot = |row: &[f64], x: &[f64]| row.iter().zip(x).rfold(0.0, |sum, (a, b)| sum + a * b);
        let rows = self.upper.entries.chunks_exact(width + border).zip(&self.steps);
        for (column, (row, step)) in rows.enumerate().rev() {
            let lead = step.lead as usize;
            let (known, right, solved) = match column < inner {
                true => (dot(&row[width..], &x[inner..]), &row[lead + 1..width], &x[column + 1..inner]),
                false => (0.0, &row[lead + 1..], &x[column + 1..]),
            };
            // The unknown that was found last comes in last, since the next step waits for it.
            last = match (right, solved) {
                ([nearest, right @ ..], [_, solved @ ..]) => {
                    (x[column] - known - dot(right, solved) - nearest * last) * row[lead]
                }
                _ => (x[column] - known) * row[lead],
            };
            x[column] = last;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_singular_band_is_solved_with_its_border() {
        // The upper left 2 × 2 block has rank 1.
        let mut band = Band::zeros(vec![0, 0, 1], 2, 1);
        let entries =
            [(0, 0, 1.0), (0, 1, -1.0), (0, 2, 1.0), (1, 0, -1.0), (1, 1, 1.0), (1, 2, 1.0), (2, 1, 1.0)];
        entries.into_iter().for_each(|(row, column, entry)| band[(row, column)] = entry);
        let mut x = [2.0, 4.0, 2.0];
        band.factor().unwrap().solve(&mut x);
        assert_eq!(x, [1.0, 2.0, 3.0]);
    }

    #[test]
    fn a_narrow_band_is_solved_with_pivots_from_each_row() {
        let starts = [0, 0, 0, 2, 2, 4];
        let rows = [
            [0.0, 1.0, 0.0, 0.0],
            [1.0, 2.0, -1.0, 3.0],
            [4.0, 1.0, 2.0, -1.0],
            [8.0, 0.0, 1.0, 2.0],
            [1.0, 1.0, -3.0, 5.0],
            [7.0, 1.0, 0.0, 0.0],
        ];
        let mut band = Band::zeros(starts.into(), 4, 0);
        band.rows_mut(0..6).copy_from_slice(rows.as_flattened());
        assert!(band.is_narrow());
        let mut x = [2.0, 14.0, 8.0, 41.0, 22.0, 41.0];
        band.factor().unwrap().solve(&mut x);
        assert!(x.iter().zip(1..).all(|(x, exact)| (x - f64::from(exact)).abs() < 1e-14), "{x:?}");
    }

    #[test]
    fn an_empty_column_is_singular() {
        let mut band = Band::zeros(vec![1, 1], 1, 0);
        band[(0, 1)] = 1.0;
        assert_eq!(band.factor().unwrap_err(), Error::Singular);
    }
}
