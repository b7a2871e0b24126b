//! Products whose coefficients are so small that a double holds several products of them, and a word their sums.

use super::{Overlap, VECTORS};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::modular::{ROUNDER, to_double};
use crate::error::Result;
use crate::sys::memory::{self, Short};
use crate::sys::simd::{Isa, Lanes, with_lanes};

/// Sums below 2 to this power can be made on top of [`ROUNDER`]...
const WHOLE_BITS: u64 = 51;
/// ... which pays if they hold 2 to this power products.
const LEAST_TERM_BITS: u64 = 3;

/// Descending exponents, which are not empty, and their coefficients.
pub type WordTerms<'a> = (&'a [u64], &'a [i64]);

/// The terms of a product whose exponents are below `len`.
pub struct Whole<'a> {
    pub lines: &'a [WordTerms<'a>; 2],
    pub len: usize,
    /// From [`terms`].
    pub terms: usize,
}

/// How many products of factors of these many `bits` a double holds, if that is enough.
#[inline(always)]
pub fn terms(bits: [u64; 2], sum_bits: u64) -> Option<usize> {
    let spare = WHOLE_BITS.checked_sub(bits[0] + bits[1])?;
    (spare >= LEAST_TERM_BITS && sum_bits <= 62).then_some(1 << spare.min(20))
}

impl Whole<'_> {
    /// Fills empty lists with descending exponents and their nonzero coefficients.
    #[inline(always)]
    pub fn multiply(&self, reducer: &Reducer, isa: Isa, out: (&mut Vec<u64>, &mut Integers)) -> Result<()> {
        let (keys, values) = out;
        values.append_words(
            #[inline(always)]
            |words| with_lanes!(isa, |lanes| self.multiply_on(lanes, reducer, keys, words)),
        )
    }

    #[inline(always)]
    fn multiply_on<S: Lanes>(
        &self,
        lanes: S,
        reducer: &Reducer,
        keys: &mut Vec<u64>,
        words: &mut Vec<i64>,
    ) -> Result<()> {
        let (&Self { lines: &[left, right], len, .. }, block) = (self, VECTORS * S::N);
        let (top, mut room) = (right.0[0], Short::<f64, 256>::new());
        // The right operand is dense, with a block of zeros at either end.
        let (factors, line) = room.zeros(left.0.len() + top as usize + 2 * block)?.split_at_mut(left.0.len());
        factors.iter_mut().zip(left.1).for_each(|(factor, &word)| *factor = to_double(word));
        right.0.iter().zip(right.1).for_each(|(&exponent, &word)| line[block + exponent as usize] = word as f64);
        assert!(keys.is_empty() && words.is_empty());
        memory::renew(keys, len)?;
        memory::renew(words, len)?;
        let (key_slots, word_slots) = (&mut keys.spare_capacity_mut()[..len], &mut words.spare_capacity_mut()[..len]);
        let (mut near, mut kept) = (0..0, 0);
        for first in (0..len.div_ceil(block)).rev().map(|index| index * block) {
            super::advance(&mut near, left.0, first..first + block, top);
            let overlap = Overlap::new(lanes, &left.0[near.clone()], &factors[near.clone()], line, first + block);
            let mut sums = sum_block(&overlap, self.terms);
            let sums: &mut [i64] = bytemuck::cast_slice_mut(&mut sums);
            reducer.reduce_words(sums);
            // Zeros may be every other word, so nothing branches on them.
            for (column, &sum) in sums[..block.min(len - first)].iter().enumerate().rev() {
                key_slots[kept].write((first + column) as u64);
                word_slots[kept].write(sum);
                kept += usize::from(sum != 0);
            }
        }
        // SAFETY: both lists were empty, and their first `kept` elements were just written.
        unsafe {
            keys.set_len(kept);
            words.set_len(kept);
        }
        Ok(())
    }
}

/// A block's sums as words, made with `terms` products in each double.
#[inline(always)]
fn sum_block<S: Lanes>(overlap: &Overlap<S>, terms: usize) -> [S::f64s; VECTORS] {
    const OFFSETS: i64 = ROUNDER.to_bits().wrapping_mul(2) as i64;
    let (lanes, len) = (overlap.lanes, overlap.exponents.len());
    let (mut first, mut sums) = (0, [lanes.splat_f64s(0.0); VECTORS]);
    while first < len {
        // Two sets of sums hide the latency.
        let (mut even, end) = ([lanes.splat_f64s(ROUNDER); VECTORS], len.min(first + 2 * terms));
        let mut odd = even;
        while first + 1 < end {
            add_term(overlap, &mut even, first);
            add_term(overlap, &mut odd, first + 1);
            first += 2;
        }
        if first < end {
            add_term(overlap, &mut even, first);
        }
        for u in 0..VECTORS {
            let both = lanes.in_order(lanes.zip_words(even[u], odd[u], i64::wrapping_add));
            sums[u] = lanes.in_order(lanes.zip_words(sums[u], both, |sum, both| sum + both.wrapping_sub(OFFSETS)));
        }
        first = end;
    }
    sums
}

#[inline(always)]
fn add_term<S: Lanes>(overlap: &Overlap<S>, parts: &mut [S::f64s; VECTORS], term: usize) {
    for (part, (a, b)) in parts.iter_mut().zip(overlap.pairs(term)) {
        *part = overlap.lanes.mul_add_f64s(a, b, *part);
    }
}
