//! Sums in a hash table, for keys of one or two words that collide often but are too spread out for an array. Only
//! the distinct keys are sorted.

use super::Blocked;
use super::rows::{Cursors, Rows};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory;
use crate::kernel::sort::{Entry, Sorter};
use crate::poly::short_keys::sum;
use crate::product::shape::Shape;
use crate::product::sums::{Accumulator, Fixed, Terms};
use std::hint::select_unpredictable;

/// No pair's key starts with this word; see [`is_possible`].
const EMPTY: u64 = u64::MAX;
/// Slots for each term, so that few searches go past their first.
const SLOTS_PER_TERM: usize = 4;
/// The bytes of a range's slots, terms and cells: half of an L2 cache.
const RANGE_BYTES: f64 = 250_000.0;
/// Nanoseconds to find a pair's cell, and to sort and clear a term (the sweep).
const PAIR_COST: f64 = 3.0;
const TERM_COST: f64 = 16.0;

pub fn is_possible(shape: &Shape) -> bool {
    shape.layout.words <= 2 && shape.factors[0].keys[0] + shape.factors[1].keys[0] < EMPTY
}

/// Nanoseconds for a pair apart from its product, with `distinct` terms for each pair.
pub fn cost(distinct: f64, words: usize) -> f64 {
    (PAIR_COST + TERM_COST * distinct) * if words == 1 { 1.0 } else { 1.5 }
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
        if table.slots.is_empty() {
            table.grow((rows.pairs() as f64 * distinct).min(range_terms / 2.0) as usize, ctx)?;
        }
        table.add(rows, lower, cursors, fixed, ctx)?;
        table.drain(&fixed.accumulator, |key| exact || engine.shape.keeps(key), out)
    })
}

/// A key, and the index of its cell.
type Slot<const W: usize> = ([u64; W], usize);

struct Table<A: Accumulator, const W: usize> {
    slots: Vec<Slot<W>>,
    /// The keys of the cells, up to `len`. Later cells are zero.
    keys: Vec<[u64; W]>,
    cells: Vec<A::Cell>,
    len: usize,
    order: Vec<Entry>,
    sorter: Sorter,
}

impl<A: Accumulator, const W: usize> Default for Table<A, W> {
    fn default() -> Self {
        let (order, sorter) = Default::default();
        Self { slots: Vec::new(), keys: Vec::new(), cells: Vec::new(), len: 0, order, sorter }
    }
}

/// The slot that has `key`, or where it belongs. There are a power of two of them, and not all are taken.
#[inline(always)]
fn find<const W: usize>(slots: &mut [Slot<W>], key: [u64; W]) -> &mut Slot<W> {
    let (last, hash) =
        (slots.len() - 1, key.iter().fold(0_u64, |hash, word| (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    let mut slot = (hash >> (last as u64).leading_zeros()) as usize;
    let difference = |other: [u64; W]| (0..W).fold(0, |bits, word| bits | other[word] ^ key[word]);
    // One branch for both outcomes, since nothing predicts which it is.
    while difference(slots[slot].0).min(slots[slot].0[0] ^ EMPTY) != 0 {
        slot = (slot + 1) & last;
    }
    &mut slots[slot]
}

impl<A: Accumulator, const W: usize> Table<A, W> {
    const TERM_BYTES: usize = size_of::<Slot<W>>() * (SLOTS_PER_TERM + 2) + size_of::<A::Cell>();

    /// Makes room for at least `terms` terms. Those that are foreseen fill the slots twice as much at most.
    #[cold]
    fn grow(&mut self, terms: usize, ctx: Context) -> Result<()> {
        let terms = terms.max(16).next_power_of_two();
        ctx.afford((2 * terms * Self::TERM_BYTES * ctx.threads) as f64)?;
        memory::resize(&mut self.keys, 2 * terms, [0; W])?;
        memory::resize(&mut self.cells, 2 * terms, A::ZERO)?;
        self.slots = memory::filled(SLOTS_PER_TERM * terms, ([EMPTY; W], 0))?;
        self.keys[..self.len].iter().enumerate().for_each(|(cell, &key)| *find(&mut self.slots, key) = (key, cell));
        Ok(())
    }

    /// Adds the next pairs, down to the key `lower`.
    fn add(
        &mut self,
        rows: &Rows,
        lower: Option<&[u64]>,
        cursors: &mut Cursors,
        fixed: &Fixed<A>,
        ctx: Context,
    ) -> Result<()> {
        rows.for_each_piece::<W>(lower, &mut cursors.places, |first, left, places| {
            if self.len + places.len() > self.keys.len() {
                self.grow((self.len + places.len()).div_ceil(2), ctx)?;
            }
            let (slots, keys, cells) = (&mut self.slots[..], &mut self.keys[..], &mut self.cells[..]);
            let (mut len, a, partners) = (self.len, fixed.left[left as usize], &rows.partners[..]);
            for (&right, place) in rows.right_keys.as_chunks().0[places.clone()].iter().zip(places) {
                let key = sum(first, right);
                let slot = find(slots, key);
                let is_new = slot.0[0] == EMPTY;
                (*slot, keys[len]) = ((key, select_unpredictable(is_new, len, slot.1)), key);
                len += usize::from(is_new);
                A::add(&mut cells[slot.1], a, fixed.right[partners.get(place).map_or(place, |&term| term as usize)]);
            }
            self.len = len;
            Ok(())
        })
    }

    /// Empties the table into the terms that pass `keep`.
    fn drain(&mut self, accumulator: &A, keep: impl Fn(&[u64]) -> bool, (keys, out): &mut Terms<A::Out>) -> Result<()> {
        let own = &self.keys[..std::mem::take(&mut self.len)];
        self.slots.fill(([EMPTY; W], 0));
        self.order.clear();
        memory::grow(&mut self.order, own.len())?;
        self.order.extend(own.iter().enumerate().map(|(cell, key)| Entry::indexed(key[0], cell)));
        self.sorter.sort_words(&mut self.order, W, |entry, word| own[entry.index()][word])?;
        memory::grow(keys, W * own.len())?;
        for cell in self.order.iter().map(|entry| entry.index()) {
            let sum = std::mem::replace(&mut self.cells[cell], A::ZERO);
            if keep(&own[cell]) && accumulator.store(sum, out)? {
                memory::extend_array(keys, own[cell])?;
            }
        }
        Ok(())
    }
}
