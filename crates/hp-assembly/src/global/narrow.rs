//! Gaussian elimination for the band of a single equation. The rows that take part in a step fit in the registers.

use crate::Error;

/// The entries of a row.
pub(super) const WIDTH: usize = 4;

/// The most rows below the diagonal that have an entry in a column.
pub(super) const DEPTH: usize = 2;

type Row = [f64; WIDTH];

/// The factors, column by column.
#[derive(Clone, Debug)]
pub(super) struct NarrowFactors(Vec<Step>);

/// The elimination of one column.
#[derive(Clone, Copy, Debug)]
struct Step {
    /// How far below the diagonal the pivot was.
    swap: usize,
    multipliers: [f64; DEPTH],
    /// The row of U from its diagonal on, which is stored inverted.
    upper: Row,
}

#[inline(always)]
fn swapped<T>([first, second, third]: [T; DEPTH + 1], swap: usize) -> [T; DEPTH + 1] {
    match swap {
        0 => [first, second, third],
        1 => [second, first, third],
        _ => [third, second, first],
    }
}

impl NarrowFactors {
    /// Row r starts in the column `starts[r]`, which is from r - [`DEPTH`] to r.
    pub fn new(starts: &[usize], rows: &[Row]) -> Result<Self, Error> {
        let mut steps = Vec::with_capacity(starts.len());
        // The rows from the diagonal down, from the present column on. Those that start later are zero.
        let mut active = [[0.0; WIDTH]; DEPTH + 1];
        for column in 0..starts.len() {
            for (below, row) in active.iter_mut().enumerate() {
                if starts.get(column + below) == Some(&column) {
                    *row = rows[column + below];
                }
            }
            let size = |below: usize| active[below][0].abs();
            let (swap, largest) = if size(1) > size(0) { (1, size(1)) } else { (0, size(0)) };
            let (swap, largest) = if size(2) > largest { (2, size(2)) } else { (swap, largest) };
            if !(0.0 < largest && largest < f64::INFINITY) {
                return Err(if largest.is_infinite() { Error::NotFinite } else { Error::Singular });
            }
            let [[pivot, a, b, c], second, third] = swapped(active, swap);
            let inverse = pivot.recip();
            let multipliers = [second[0] * inverse, third[0] * inverse];
            let rest = |row: Row, m: f64| [row[1] - m * a, row[2] - m * b, row[3] - m * c, 0.0];
            active = [rest(second, multipliers[0]), rest(third, multipliers[1]), [0.0; WIDTH]];
            steps.push(Step { swap, multipliers, upper: [inverse, a, b, c] });
        }
        Ok(Self(steps))
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let at = |x: &[f64], row: usize| x.get(row).copied().unwrap_or(0.0);
        let mut active = [at(x, 0), at(x, 1)];
        for (column, Step { swap, multipliers, .. }) in (0..x.len()).zip(&self.0) {
            let [pivot, second, third] = swapped([active[0], active[1], at(x, column + DEPTH)], *swap);
            (x[column], active) = (pivot, [second - multipliers[0] * pivot, third - multipliers[1] * pivot]);
        }
        let mut solved = [0.0; WIDTH - 1];
        for (x, &Step { upper: [inverse, a, b, c], .. }) in x.iter_mut().zip(&self.0).rev() {
            // The unknown that was found last comes in last, since the next step waits for it.
            *x = (*x - (c * solved[2] + b * solved[1]) - a * solved[0]) * inverse;
            solved = [*x, solved[0], solved[1]];
        }
    }
}
