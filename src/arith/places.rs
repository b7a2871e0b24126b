//! Tiles of integers in radix 2^48: a row for each place, least significant first, and a column for each integer.

use super::integers::Integers;
use super::integers::reducer::Reducer;
use super::limbs;
use super::modular::{ROUNDER, ROW_BLOCK};
use crate::error::Result;
use crate::sys::memory;

pub const PLACE_BITS: usize = 48;
/// Cuts a product of doubles into two places.
pub const SPLITTER: f64 = ROUNDER * (1_u64 << PLACE_BITS) as f64;
/// The most integers in a tile.
pub const MAX_WIDTH: usize = ROW_BLOCK;

/// The rows for sums in this many places, with one for their carries and their sign. Four make three limbs.
pub const fn rows_for(places: usize) -> usize {
    (places + 1).next_multiple_of(4)
}

/// From signed sums below 2^62 to two's complement.
#[inline(always)]
pub fn carry(rows: &mut [i64], width: usize) {
    let mut carries = [0; MAX_WIDTH];
    for row in rows.chunks_exact_mut(width) {
        for (place, carry) in row.iter_mut().zip(&mut carries[..width]) {
            (*place, *carry) = ((*place + *carry) & ((1 << PLACE_BITS) - 1), (*place + *carry) >> PLACE_BITS);
        }
    }
}

/// The limbs in a column of the first four rows, after [`carry`].
#[inline(always)]
pub fn limbs_of(rows: &[i64], width: usize, column: usize) -> [u64; 3] {
    let place = |place: usize| rows[place * width + column] as u64;
    let (a, b, c, d) = (place(0), place(1), place(2), place(3));
    [a | b << 48, b >> 16 | c << 32, c >> 32 | d << 16]
}

/// Stores a column after [`carry`] unless it is zero once reduced, and tells whether it did.
#[inline(always)]
pub fn push(
    rows: &[i64],
    width: usize,
    column: usize,
    scratch: &mut Vec<u64>,
    reducer: &Reducer,
    out: &mut Integers,
) -> Result<bool> {
    let limbs = |group: &[i64]| limbs_of(group, width, column);
    if rows.len() == 4 * width {
        return reducer.push_signed(limbs(rows), out);
    } else if rows.len() == 8 * width {
        let ([a, b, c], [d, e, f]) = (limbs(rows), limbs(&rows[4 * width..]));
        let mut value = [a, b, c, d, e, f];
        return reducer.push_array(limbs::to_magnitude(&mut value), value, out);
    }
    memory::resize(scratch, rows.len() / width / 4 * 3, 0)?;
    for (target, group) in scratch.as_chunks_mut().0.iter_mut().zip(rows.chunks_exact(4 * width)) {
        *target = limbs(group);
    }
    let negative = limbs::to_magnitude(scratch);
    reducer.push_limbs(negative, scratch, out)
}
