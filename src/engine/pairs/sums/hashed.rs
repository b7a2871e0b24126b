//! Sums in a hash table, for keys of one or two words that collide often but are too spread out for an array. Only
//! the distinct keys are sorted.

use super::Accumulator;
use crate::engine::terms::Terms;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sort::{Entry, Sorter};
use std::hint::select_unpredictable;

/// No pair's key may start with this word.
pub const EMPTY: u64 = u64::MAX;
/// Slots for each term, so that few searches go past their first.
const SLOTS_PER_TERM: usize = 4;

/// A key, and the index of its cell.
type Slot<const W: usize> = ([u64; W], usize);

pub struct Table<A: Accumulator, const W: usize> {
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
    pub const TERM_BYTES: usize = size_of::<Slot<W>>() * (SLOTS_PER_TERM + 2) + size_of::<A::Cell>();

    /// Makes room for at least `terms` terms. Those that are foreseen fill the slots twice as much at most.
    #[cold]
    pub fn grow(&mut self, terms: usize, ctx: Context) -> Result<()> {
        let terms = terms.max(16).next_power_of_two();
        ctx.check_memory((2 * terms * Self::TERM_BYTES * ctx.threads()) as f64)?;
        memory::resize(&mut self.keys, 2 * terms, [0; W])?;
        memory::resize(&mut self.cells, 2 * terms, A::ZERO)?;
        self.slots = memory::filled(SLOTS_PER_TERM * terms, ([EMPTY; W], 0))?;
        self.keys[..self.len].iter().enumerate().for_each(|(cell, &key)| *find(&mut self.slots, key) = (key, cell));
        Ok(())
    }

    pub fn is_new(&self) -> bool {
        self.slots.is_empty()
    }

    /// Adds the products of `a` with some factors, each under its key.
    #[inline(always)]
    pub fn add(
        &mut self,
        a: A::Factor,
        pairs: impl ExactSizeIterator<Item = ([u64; W], A::Factor)>,
        ctx: Context,
    ) -> Result<()> {
        if self.len + pairs.len() > self.keys.len() {
            self.grow((self.len + pairs.len()).div_ceil(2), ctx)?;
        }
        let (slots, keys, cells, mut len) = (&mut self.slots[..], &mut self.keys[..], &mut self.cells[..], self.len);
        for (key, b) in pairs {
            let slot = find(slots, key);
            let is_new = slot.0[0] == EMPTY;
            (*slot, keys[len]) = ((key, select_unpredictable(is_new, len, slot.1)), key);
            len += usize::from(is_new);
            A::add(&mut cells[slot.1], a, b);
        }
        self.len = len;
        Ok(())
    }

    /// Empties the table into the terms that pass `keep`.
    pub fn drain(
        &mut self,
        accumulator: &A,
        keep: impl Fn(&[u64]) -> bool,
        (keys, out): &mut Terms<A::Out>,
    ) -> Result<()> {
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
