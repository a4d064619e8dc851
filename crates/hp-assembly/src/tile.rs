//! Short vectors of a constant length R, which the compiler keeps in vector registers.

use hp_quadrature::Table;
use smallvec::{Array, SmallVec};

/// A number for each degree or each Gauss point of an element, padded with zeros to a multiple of 4.
pub(crate) type Tile<const R: usize> = [f64; R];

/// A tile in memory, of which no vector straddles two cache lines. Reading an entry back from one that does is slow.
#[repr(align(32))]
pub(crate) struct Stacked<const R: usize>(pub Tile<R>);

/// The longest tile.
pub(crate) const LONGEST: usize = hp_mesh::MAX_DEGREE + 2;

/// A list with an entry or two for each unknown, which needs no allocation for a small system. It is short enough
/// that an iterate or a residual is moved without a call.
pub(crate) type Few<T> = SmallVec<[T; 6]>;

/// The same for lists that are made often and moved seldom.
pub(crate) type Several<T> = SmallVec<[T; 12]>;

/// So many zeros. Unlike `smallvec!`, it needs no call to fill a short list.
#[inline(always)]
pub(crate) fn few_zeros<A: Array<Item = f64> + Default>(len: usize) -> SmallVec<A> {
    if len <= A::size() { SmallVec::from_buf_and_len(A::default(), len) } else { vec![0.0; len].into() }
}

/// Calls a function that is generic over R with the R that holds `count` numbers.
macro_rules! with_tile {
    ($count:expr, $function:ident($($argument:expr),*)) => {
        match $count {
            ..=4 => $function::<4>($($argument),*),
            5..=8 => $function::<8>($($argument),*),
            9..=12 => $function::<12>($($argument),*),
            13..=16 => $function::<16>($($argument),*),
            17..=20 => $function::<20>($($argument),*),
            21..=24 => $function::<24>($($argument),*),
            25..=28 => $function::<28>($($argument),*),
            _ => $function::<32>($($argument),*),
        }
    };
}
pub(crate) use with_tile;

/// The rows of a table whose padded length is R.
#[inline(always)]
pub(crate) fn rows<const R: usize>(table: &Table) -> &[Tile<R>] {
    table.entries().as_chunks().0
}

/// The larger of two numbers, in one instruction. It is `b` if either is not a number.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The tile that is 1 at `row` and 0 elsewhere. It is loaded whole, which is faster than writing one entry.
#[inline(always)]
pub(crate) fn unit<const R: usize>(row: usize) -> Tile<R> {
    static SPIKE: [f64; 2 * LONGEST] = {
        let mut spike = [0.0; 2 * LONGEST];
        spike[LONGEST] = 1.0;
        spike
    };
    SPIKE[LONGEST - row % LONGEST..].first_chunk().copied().unwrap_or([0.0; R])
}

/// The tile with the entries `entry(k)`. Unlike `std::array::from_fn`, it is always inlined.
#[inline(always)]
pub(crate) fn tile<const R: usize>(entry: impl Fn(usize) -> f64) -> Tile<R> {
    let mut tile = [0.0; R];
    for (k, slot) in tile.iter_mut().enumerate() {
        *slot = entry(k);
    }
    tile
}
