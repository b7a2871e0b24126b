//! Long division, one term of the quotient at a time.
//!
//! A hash table finds the dividend's [`cells`](super::cells) by their monomials, so a pair of terms costs one look-up.
//! A short divisor has a finger in the dividend for each term instead. Only a monomial that the dividend lacks goes through
//! a heap. Products below a *floor* cannot change the quotient, and may be left out.

use super::cells::{Cells, ListCells, WordCells};
use super::{Division, Pivot};
use crate::arith::integers::reducer::Reducer;
use crate::error::{Result, error};
use crate::ops::constant::times;
use crate::ops::outcome::Outcome;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Keys, Monomials, partition_point};
use crate::poly::repacking::Repacking;
use crate::ring::arithmetic::{Stored, with_arithmetic};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::Context;
use crate::sys::simd::unrolled;
use crate::sys::{memory, progress};
use rug::Integer;
use std::borrow::Cow;
use std::cmp::Ordering;

/// Marks an empty slot.
const EMPTY: u32 = u32::MAX;
/// The table has at least this many slots for each cell.
const SLOTS_PER_CELL: usize = 3;
/// A table with more slots does not stay in the L2 cache.
const CACHED_SLOTS: usize = 1 << 16;
/// Each finger passes over the whole dividend, so a divisor with more terms takes the table.
const MOST_FINGERED_TERMS: usize = 5;
/// The pairs for each cell, and in all, that come before the time to the end is extrapolated.
const TRIAL_PAIRS_PER_CELL: f64 = 6.0;
const TRIAL_PAIRS: f64 = 4000.0;
/// Nanoseconds for a pair of terms in a list, for each pair of their limbs, and for a pair of numbers that GMP holds.
const LISTED_PAIR_COST: f64 = 12.0;
const LIMB_PAIR_COST: f64 = 0.7;
const NUMBER_PAIR_COST: f64 = 150.0;
/// What such a number takes in a list, apart from its limbs.
const NUMBER_BYTES: f64 = 96.0;
/// Pairs between two looks at the memory and the time.
const STRETCH: usize = 1 << 11;

/// When to give up.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Of the quotient.
    pub bytes: f64,
    pub nanoseconds: f64,
}

/// The cells, by their keys.
struct Table {
    keys: Vec<u64>,
    words: usize,
    /// The cells before this one have no slots, since fingers find them.
    first: usize,
    slots: Vec<u32>,
    /// A hash is the sum of a key's words times these. So it adds when monomials multiply.
    multipliers: Vec<u64>,
    shift: u32,
    /// Each key that can come has a slot of its own.
    is_direct: bool,
}

impl Table {
    /// All keys that will come lie within `extent` of each other, if that is known.
    fn new(keys: Vec<u64>, words: usize, first: usize, room: usize, extent: Option<u64>) -> Result<Self> {
        if first + room >= EMPTY as usize / 2 {
            return Err(error!(Limit, "the division has 2^31 terms under way"));
        }
        let mut len = (SLOTS_PER_CELL * room).next_power_of_two();
        // Keys that are close enough are their own slots.
        let close =
            extent.filter(|&extent| extent < 4 * len as u64).map(|extent| (extent as usize + 2).next_power_of_two());
        len = close.unwrap_or(len);
        let shift = u64::BITS - len.ilog2();
        let mixers =
            std::iter::successors(Some(0x9e37_79b9_7f4a_7c15_u64), |x| Some(x.wrapping_mul(0xd134_2543_de82_ef95)));
        let multipliers = if close.is_some() { vec![1 << shift] } else { mixers.take(words).collect() };
        let mut table = Self {
            keys,
            words,
            first,
            slots: memory::filled(len, EMPTY)?,
            multipliers,
            shift,
            is_direct: close.is_some(),
        };
        unrolled(
            words,
            #[inline(always)]
            |words| {
                let Self { keys, slots, multipliers, .. } = &mut table;
                let slot = |key: &[u64]| (hash(key, &multipliers[..words]) >> shift) as usize;
                for (cell, key) in keys.chunks_exact(words).enumerate().skip(first) {
                    if len > CACHED_SLOTS
                        && let Some(later) =
                            keys.get((cell + memory::AHEAD) * words..(cell + memory::AHEAD + 1) * words)
                    {
                        memory::prefetch(slots, slot(later));
                    }
                    let mut slot = slot(key);
                    while slots[slot] != EMPTY {
                        slot = (slot + 1) & (len - 1);
                    }
                    slots[slot] = cell as u32;
                    progress::poll(cell)?;
                }
                Ok(())
            },
        )?;
        Ok(table)
    }

    fn view(&self) -> Keys<'_> {
        Keys { keys: &self.keys, words: self.words }
    }

    /// Moves a finger down to `key` + `step`, and tells whether a cell without a slot has that key.
    #[inline(always)]
    fn advance(&self, finger: &mut usize, key: &[u64], step: &[u64], words: usize) -> bool {
        while *finger < self.first {
            let own = &self.keys[*finger * words..][..words];
            let mut order = Ordering::Equal;
            for word in 0..words {
                order = order.then(own[word].cmp(&key[word].wrapping_add(step[word])));
            }
            if order.is_le() {
                return order.is_eq();
            }
            *finger += 1;
        }
        false
    }

    /// The cell of `key` + `step`, or else its empty slot.
    #[inline(always)]
    fn find(&self, hash: u64, key: &[u64], step: &[u64], words: usize) -> std::result::Result<u32, usize> {
        let mut slot = (hash >> self.shift) as usize;
        loop {
            let cell = self.slots[slot];
            if cell == EMPTY {
                return Err(slot);
            }
            let own = &self.keys[cell as usize * words..][..words];
            if (0..words).all(|word| own[word] == key[word].wrapping_add(step[word])) {
                return Ok(cell);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }
}

#[inline(always)]
fn hash(key: &[u64], multipliers: &[u64]) -> u64 {
    key.iter().zip(multipliers).fold(0, |sum, (word, multiplier)| word.wrapping_mul(*multiplier).wrapping_add(sum))
}

/// Cells whose monomials the dividend lacks, as a binary heap with the greatest first.
#[derive(Default)]
struct Heap(Vec<u32>);

impl Heap {
    fn push(&mut self, cell: u32, keys: Keys) -> Result<()> {
        memory::push(&mut self.0, cell)?;
        self.raise(self.0.len() - 1, cell, keys);
        Ok(())
    }

    fn raise(&mut self, mut place: usize, cell: u32, keys: Keys) {
        while place > 0 && keys.get(self.0[(place - 1) / 2] as usize) < keys.get(cell as usize) {
            self.0[place] = self.0[(place - 1) / 2];
            place = (place - 1) / 2;
        }
        self.0[place] = cell;
    }

    fn pop(&mut self, keys: Keys) {
        let (Some(last), false) = (self.0.pop(), self.0.is_empty()) else { return };
        let mut place = 0;
        while let Some(&first) = self.0.get(2 * place + 1) {
            let second = self.0.get(2 * place + 2).unwrap_or(&first);
            let child = 2 * place + 1 + usize::from(keys.get(*second as usize) > keys.get(first as usize));
            self.0[place] = self.0[child];
            place = child;
        }
        self.raise(place, last, keys);
    }
}

/// The monomials of a division. A term of the quotient has the key of its product with the divisor's first.
pub struct Long<'a> {
    division: &'a Division<'a>,
    pub layout: Layout,
    /// What each term of the divisor adds to such a key, word by word modulo 2^64.
    steps: Vec<u64>,
    /// The fields that may leave the quotient's ranges, with their least and greatest coordinates.
    bounds: Vec<(BitField, u64, u64)>,
    /// No key of the quotient is below it.
    pub floor: Vec<u64>,
    /// The dividend's terms down to the floor.
    pub above_floor: usize,
}

impl<'a> Long<'a> {
    pub fn new(division: &'a Division, ctx: Context) -> Result<Self> {
        let Division { a, b, .. } = division;
        let layout = division.layout()?;
        let (mut steps, words) = (memory::copy(&b.monomials.keys_as_factor(&layout, ctx)?)?, layout.words);
        let first = steps[..words].to_vec();
        for step in steps.chunks_exact_mut(words) {
            step.iter_mut().zip(&first).for_each(|(word, first)| *word = word.wrapping_sub(*first));
        }
        let corner = memory::collect(b.monomials.exponents(0))?;
        let ends = division.ranges_at(&corner)?;
        let mut bounds = Vec::new();
        for (field, &(low, high)) in
            layout.fields.iter().zip(&ends).filter(|(field, ends)| **ends != (field.base, field.top()))
        {
            let least = low.abs_diff(field.base).div_ceil(field.step.max(1));
            memory::push(&mut bounds, (*field, least, field.coordinate_of(high)))?;
        }
        // Without zero divisors, the last terms of an exact quotient and of the divisor give that of the dividend.
        let mut floor = vec![0; words];
        if division.is_exact && a.ring.domain().is_integral() {
            layout.pack(&memory::collect(a.monomials.exponents(a.len() - 1))?, &mut floor);
            floor
                .iter_mut()
                .zip(&steps[steps.len() - words..])
                .for_each(|(word, step)| *word = word.wrapping_sub(*step));
        } else {
            bounds.iter().for_each(|(field, least, _)| floor[field.word as usize] |= least << field.shift);
        }
        let above_floor = partition_point(0, a.len(), |term| a.monomials.exponents(term).ge(layout.exponents(&floor)));
        Ok(Self { division, layout, steps, bounds, floor, above_floor })
    }

    /// With `is_pruned` it stops at the floor, and gives the only polynomial that can be the quotient.
    pub fn divide(&self, is_pruned: bool, limits: Limits, ctx: Context) -> Result<Outcome> {
        let Division { a, b, .. } = *self.division;
        let (ring, len) = (&a.ring, if is_pruned { self.above_floor } else { a.len() });
        let pivot = Pivot::new(b, 0, ctx)?;
        let (lead, divisor) = match &pivot {
            Pivot::Integer(lead) => (lead, b),
            Pivot::Inverse(inverse) => (Integer::ONE, &times(b, inverse, ctx)?),
        };
        let _held = ctx.reserve(divisor.bytes() + 8.0 * self.steps.len() as f64)?;
        let modulus = if let Reducer::Word(modulus) = ring.reducer() { Some(*modulus) } else { None };
        let is_on_words = ring.degree() == 1 && (modulus.is_some() || matches!(pivot, Pivot::Integer(_)));
        let mut outcome = None;
        if let (Exact(above, None), Exact(below, None), true) = (&a.coefficients, &divisor.coefficients, is_on_words)
            && let Some(cells) =
                ctx.check_memory(16.0 * len as f64).and_then(|()| WordCells::new(above, len, below, modulus))?
        {
            outcome = self.run(cells, is_pruned, limits, ctx)?;
        }
        if outcome.is_none() {
            let limbs = |poly: &Poly| poly.coefficients.bytes() / (8 * poly.len()) as f64;
            let is_listed = ring.degree() > 1 || *ring.base() == Base::Rationals;
            let pair_cost = match is_listed {
                true => NUMBER_PAIR_COST * ring.degree().pow(2) as f64,
                false => LISTED_PAIR_COST + LIMB_PAIR_COST * limbs(a) * limbs(b) / 2.0,
            };
            let numbers = (a.coefficients.len() + divisor.coefficients.len()) as f64;
            let _held = ctx.reserve(if is_listed { NUMBER_BYTES * numbers + a.bytes() } else { 8.0 * numbers })?;
            outcome = with_arithmetic!(ring, lead, ctx, |arithmetic| {
                let cells = ListCells::new(arithmetic, &a.coefficients, len, &divisor.coefficients, pair_cost)?;
                self.run(cells, is_pruned, limits, ctx)?
            });
        }
        Ok(match (outcome.expect("lists hold any numbers"), &pivot) {
            (Outcome::Solved(quotient), Pivot::Inverse(inverse)) => Outcome::Solved(times(&quotient, inverse, ctx)?),
            (outcome, _) => outcome,
        })
    }

    /// `None` if the numbers outgrow the cells.
    fn run<C: Cells>(&self, cells: C, is_pruned: bool, limits: Limits, ctx: Context) -> Result<Option<Outcome>> {
        let a = self.division.a;
        let given = if is_pruned { self.above_floor } else { a.len() };
        ctx.check_memory((given * (8 * self.layout.words + 32)) as f64 + cells.bytes().1 as f64)?;
        let keys = a.monomials.view().range(0..given);
        let keys = Repacking::new(a.layout(), &self.layout)?.all(keys.keys, ctx)?;
        let keys = if let Cow::Owned(keys) = keys { keys } else { memory::copy(&keys)? };
        let floor = if is_pruned { self.floor.clone() } else { vec![0; self.layout.words] };
        let extent = (self.layout.words == 1 && given > 0).then(|| keys[0] - floor[0]);
        let first = if self.division.b.len() <= MOST_FINGERED_TERMS { given } else { 0 };
        let table = Table::new(keys, self.layout.words, first, (given - first).max(1), extent)?;
        let hashes = memory::collect(self.steps.chunks(table.words).map(|step| hash(step, &table.multipliers)))?;
        let (heap, row, fingers) = Default::default();
        let mut state = State { long: self, cells, table, hashes, heap, row, fingers, floor, extent };
        let mut found = Vec::new();
        let outcome = match self.layout.words {
            1 => state.run(&mut found, given, 1, limits, ctx)?,
            2 => state.run(&mut found, given, 2, limits, ctx)?,
            words => state.run(&mut found, given, words, limits, ctx)?,
        };
        if let Err(outcome) = outcome {
            return Ok(outcome);
        }
        let mut monomials = Monomials { layout: self.layout.clone(), keys: found };
        monomials.tighten(ctx)?;
        let product = Poly::new(&a.ring, monomials, state.cells.quotient()?);
        Ok(Some(Outcome::Solved(self.division.over_first_monomial(product))))
    }

    /// How a key lies to the quotient's ranges. It is less if one of its exponents is.
    #[inline(always)]
    fn compare(&self, key: impl Fn(usize) -> u64) -> Ordering {
        let mut order = Ordering::Equal;
        for (field, least, greatest) in &self.bounds {
            let coordinate = key(field.word as usize) >> field.shift & field.mask;
            if coordinate < *least {
                return Ordering::Less;
            } else if coordinate > *greatest {
                order = Ordering::Greater;
            }
        }
        order
    }
}

struct State<'a, C> {
    long: &'a Long<'a>,
    cells: C,
    table: Table,
    /// Those of the steps.
    hashes: Vec<u64>,
    heap: Heap,
    /// The cells that one term of the quotient changes.
    row: Vec<u32>,
    fingers: [usize; MOST_FINGERED_TERMS],
    floor: Vec<u64>,
    extent: Option<u64>,
}

impl<C: Cells> State<'_, C> {
    /// Appends the quotient's keys to `found`. An error of `None` says that the numbers have outgrown the cells.
    #[inline(always)]
    fn run(
        &mut self,
        found: &mut Vec<u64>,
        given: usize,
        words: usize,
        limits: Limits,
        ctx: Context,
    ) -> Result<std::result::Result<(), Option<Outcome>>> {
        let (long, is_exact) = (self.long, self.long.division.is_exact);
        let (mut next, mut pairs, mut due) = (0, 0, STRETCH);
        loop {
            let keys = Keys { keys: &self.table.keys, words };
            let cell = match self.heap.0.first() {
                Some(&missing) if next == given || keys.get(missing as usize) > keys.get(next) => {
                    self.heap.pop(keys);
                    missing as usize
                }
                _ if next == given => return Ok(Ok(())),
                _ => {
                    next += 1;
                    next - 1
                }
            };
            let key = keys.get(cell);
            if !is_exact && long.compare(|word| key[word]).is_lt() {
                continue;
            }
            match self.cells.take(cell)? {
                Some(Stored::Zero) => continue,
                Some(Stored::Nonzero) if long.compare(|word| key[word]).is_eq() => {}
                Some(Stored::Nonzero) if !is_exact => return Ok(Err(Some(Outcome::TooWide))),
                Some(_) => return Ok(Err(Some(Outcome::Unsolvable))),
                None => return Ok(Err(None)),
            }
            memory::extend(found, key)?;
            self.subtract(&found[found.len() - words..], words)?;
            pairs += self.row.len() + 8;
            if pairs > due {
                due = pairs + STRETCH;
                let (own, others) = self.cells.bytes();
                let bytes = (own + 8 * found.len()) as f64;
                let (cells, cost) = (self.table.keys.len() / words, pairs as f64 * self.cells.pair_cost());
                let is_telling = pairs as f64 > TRIAL_PAIRS + TRIAL_PAIRS_PER_CELL * given as f64;
                if bytes > limits.bytes {
                    return Ok(Err(Some(Outcome::OverBudget)));
                } else if is_telling && cost * given as f64 > limits.nanoseconds * next as f64 {
                    return Ok(Err(Some(Outcome::TooSlow)));
                }
                ctx.check_memory(
                    2.0 * (bytes + (others + cells * (8 * words + 4) + 4 * self.table.slots.len()) as f64),
                )?;
                progress::checkpoint()?;
            }
        }
    }

    /// Subtracts the last term of the quotient times the divisor, down to the floor.
    #[inline(always)]
    fn subtract(&mut self, key: &[u64], words: usize) -> Result<()> {
        let steps = Keys { keys: &self.long.steps[words..], words };
        let reaches = |step: usize| {
            let sum = key.iter().zip(steps.get(step)).map(|(word, step)| word.wrapping_add(*step));
            sum.ge(self.floor.iter().copied())
        };
        let len = if reaches(steps.len() - 1) { steps.len() } else { partition_point(0, steps.len(), reaches) };
        let (first, mut fingers) = (self.table.first, self.fingers.iter_mut());
        let cells = self.table.keys.len() / words - first;
        if 2 * (cells + len) > self.table.slots.len() && !self.table.is_direct {
            self.table =
                Table::new(std::mem::take(&mut self.table.keys), words, first, 2 * (cells + len), self.extent)?;
            let hashes = self.long.steps.chunks(words).map(|step| hash(step, &self.table.multipliers));
            self.hashes = memory::collect(hashes)?;
        }
        memory::resize(&mut self.row, len, 0)?;
        let (own, hashes) = (hash(key, &self.table.multipliers[..words]), &self.hashes[1..=len]);
        if self.table.slots.len() > CACHED_SLOTS && !self.table.is_direct {
            let slots = || hashes.iter().map(|hash| (own.wrapping_add(*hash) >> self.table.shift) as usize);
            slots().for_each(|slot| memory::prefetch(&self.table.slots, slot));
            slots().for_each(|slot| memory::prefetch(&self.table.keys, self.table.slots[slot] as usize * words));
        }
        for ((cell, step), hash) in self.row.iter_mut().zip(steps.iter()).zip(hashes) {
            if first > 0
                && let Some(finger) = fingers.next()
                && self.table.advance(finger, key, step, words)
            {
                *cell = *finger as u32;
                continue;
            }
            *cell = match self.table.find(own.wrapping_add(*hash), key, step, words) {
                Ok(cell) => cell,
                Err(slot) => {
                    let new = (self.table.keys.len() / words) as u32;
                    memory::grow(&mut self.table.keys, words)?;
                    self.table.keys.extend(key.iter().zip(step).map(|(word, step)| word.wrapping_add(*step)));
                    self.table.slots[slot] = new;
                    self.cells.push()?;
                    let is_wanted = self.long.division.is_exact
                        || self.long.compare(|word| key[word].wrapping_add(step[word])).is_ge();
                    if is_wanted {
                        self.heap.push(new, self.table.view())?;
                    }
                    new
                }
            };
        }
        self.cells.subtract(&self.row)
    }
}
