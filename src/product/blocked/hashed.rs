//! Sums in a hash table, for keys of one word that collide often but are too spread out for an array. Only the
//! distinct keys are sorted.

use super::Blocked;
use super::rows::{Cursors, Rows};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory;
use crate::kernel::sort::{Entry, Sorter};
use crate::product::shape::Shape;
use crate::product::sums::{Accumulator, Fixed, Terms};
use std::hint::select_unpredictable;

/// No pair has this key; see [`is_possible`].
const EMPTY: u64 = u64::MAX;
/// Slots for each term, so that few searches go past their first.
const SLOTS_PER_TERM: usize = 4;
/// The bytes of a range's slots, terms and cells: half of an L2 cache.
const RANGE_BYTES: f64 = 250_000.0;
/// Nanoseconds to find a pair's cell, and to sort and clear a term (the sweep).
const PAIR_COST: f64 = 3.0;
const TERM_COST: f64 = 16.0;

pub fn is_possible(shape: &Shape) -> bool {
    shape.layout.words == 1 && shape.factors[0].keys[0] + shape.factors[1].keys[0] < EMPTY
}

/// Nanoseconds for a pair apart from its product, with `distinct` terms for each pair.
pub fn cost(distinct: f64) -> f64 {
    PAIR_COST + TERM_COST * distinct
}

pub fn multiply<A: Accumulator>(
    engine: &Blocked,
    distinct: f64,
    fixed: &Fixed<A>,
    ctx: Context,
) -> Result<Terms<A::Out>> {
    let range_terms = RANGE_BYTES / Table::<A>::TERM_BYTES as f64;
    engine.in_ranges(range_terms / distinct, ctx, |rows, exact, lower, cursors, table: &mut Table<A>, out, ctx| {
        if table.slots.is_empty() {
            table.grow((rows.pairs() as f64 * distinct).min(range_terms / 2.0) as usize, ctx)?;
        }
        table.add(rows, lower, cursors, fixed, ctx)?;
        table.drain(&fixed.accumulator, |key| exact || engine.shape.keeps(&[key]), out)
    })
}

struct Table<A: Accumulator> {
    /// Keys, and the indices of their cells.
    slots: Vec<(u64, usize)>,
    /// The same in the order of the cells, up to `len`. Later cells are zero.
    terms: Vec<Entry>,
    cells: Vec<A::Cell>,
    len: usize,
    sorter: Sorter,
}

impl<A: Accumulator> Default for Table<A> {
    fn default() -> Self {
        Self { slots: Vec::new(), terms: Vec::new(), cells: Vec::new(), len: 0, sorter: Sorter::default() }
    }
}

/// The slot that has `key`, or where it belongs. There are a power of two of them, and not all are taken.
#[inline(always)]
fn find(slots: &mut [(u64, usize)], key: u64) -> &mut (u64, usize) {
    let last = slots.len() - 1;
    let mut slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (last as u64).leading_zeros()) as usize;
    // One branch for both outcomes, since nothing predicts which it is.
    while (slots[slot].0 ^ key).min(slots[slot].0 ^ EMPTY) != 0 {
        slot = (slot + 1) & last;
    }
    &mut slots[slot]
}

impl<A: Accumulator> Table<A> {
    const TERM_BYTES: usize = 16 * (SLOTS_PER_TERM + 2) + size_of::<A::Cell>();

    /// Makes room for at least `terms` terms. Those that are foreseen fill the slots twice as much at most.
    #[cold]
    fn grow(&mut self, terms: usize, ctx: Context) -> Result<()> {
        let terms = terms.max(16).next_power_of_two();
        ctx.afford((2 * terms * Self::TERM_BYTES * ctx.threads) as f64)?;
        memory::resize(&mut self.terms, 2 * terms, Entry::default())?;
        memory::resize(&mut self.cells, 2 * terms, A::ZERO)?;
        self.slots = memory::filled(SLOTS_PER_TERM * terms, (EMPTY, 0))?;
        self.terms[..self.len].iter().for_each(|term| *find(&mut self.slots, term.key) = (term.key, term.index()));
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
        rows.for_each_piece(lower, &mut cursors.places, |first, left, places| {
            if self.len + places.len() > self.terms.len() {
                self.grow((self.len + places.len()).div_ceil(2), ctx)?;
            }
            let (slots, terms, cells) = (&mut self.slots[..], &mut self.terms[..], &mut self.cells[..]);
            let (mut len, a, partners) = (self.len, fixed.left[left as usize], &rows.partners[..]);
            for (&key, place) in rows.right_keys[places.clone()].iter().zip(places) {
                let slot = find(slots, first + key);
                let is_new = slot.0 == EMPTY;
                (*slot, terms[len]) =
                    ((first + key, select_unpredictable(is_new, len, slot.1)), Entry::indexed(first + key, len));
                len += usize::from(is_new);
                A::add(&mut cells[slot.1], a, fixed.right[partners.get(place).map_or(place, |&term| term as usize)]);
            }
            self.len = len;
            Ok(())
        })
    }

    /// Empties the table into the terms that pass `keep`.
    fn drain(&mut self, accumulator: &A, keep: impl Fn(u64) -> bool, (keys, out): &mut Terms<A::Out>) -> Result<()> {
        let terms = &mut self.terms[..std::mem::take(&mut self.len)];
        self.slots.fill((EMPTY, 0));
        self.sorter.sort(terms)?;
        memory::grow(keys, terms.len())?;
        for term in terms {
            let sum = std::mem::replace(&mut self.cells[term.index()], A::ZERO);
            if keep(term.key) && accumulator.store(sum, out)? {
                keys.push(term.key);
            }
        }
        Ok(())
    }
}
