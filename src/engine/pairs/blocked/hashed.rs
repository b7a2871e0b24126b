//! Ranges whose pairs meet in a hash table.

use super::Blocked;
use crate::engine::pairs::sums::hashed::{EMPTY, Table};
use crate::engine::pairs::sums::{Accumulator, Fixed};
use crate::engine::terms::Terms;
use crate::error::Result;
use crate::poly::short_keys::sum;
use crate::shape::Shape;
use crate::sys::context::Context;
use std::ops::Range;

/// The bytes of a range's slots, terms and cells: half of an L2 cache.
const RANGE_BYTES: f64 = 250_000.0;

/// Of a key.
pub const MAX_WORDS: usize = 2;

pub fn is_possible(shape: &Shape) -> bool {
    let first_word = |side: usize, terms: &[Range<usize>; 2]| shape.keys(side).get(terms[side].start)[0];
    shape.layout.words <= MAX_WORDS
        && shape.summands().all(|terms| first_word(0, &terms) + first_word(1, &terms) < EMPTY)
}

pub fn multiply<A: Accumulator>(
    engine: &Blocked,
    distinct: f64,
    fixed: &Fixed<A>,
    ctx: Context,
) -> Result<Terms<A::Out>> {
    match engine.shape.layout.words {
        1 => in_table::<A, 1>(engine, distinct, fixed, ctx),
        _ => in_table::<A, 2>(engine, distinct, fixed, ctx),
    }
}

fn in_table<A: Accumulator, const W: usize>(
    engine: &Blocked,
    distinct: f64,
    fixed: &Fixed<A>,
    ctx: Context,
) -> Result<Terms<A::Out>> {
    let range_terms = RANGE_BYTES / Table::<A, W>::TERM_BYTES as f64;
    engine.in_ranges(range_terms / distinct, ctx, |rows, exact, lower, cursors, table: &mut Table<A, W>, out, ctx| {
        if table.is_new() {
            table.grow((rows.pairs() as f64 * distinct).min(range_terms / 2.0) as usize, ctx)?;
        }
        rows.for_each_piece::<W>(lower, &mut cursors.places, |first, left, places| {
            let (keys, partners) = (&rows.right_keys.as_chunks().0[places.clone()], &rows.partners[..]);
            let factor = |place: usize| fixed.right[partners.get(place).map_or(place, |&term| term as usize)];
            let pairs = keys.iter().zip(places).map(|(&right, place)| (sum(first, right), factor(place)));
            table.add(fixed.left[left as usize], pairs, ctx)
        })?;
        table.drain(&fixed.accumulator, |key| exact || engine.shape.keeps(key), out)
    })
}
