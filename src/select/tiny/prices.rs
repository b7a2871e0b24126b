//! What the pairs of a tiny product cost, in nanoseconds.

use crate::arith::integers::Integers;
use crate::engine::pairs::sums::Width;
use crate::engine::pairs::tiny::sum_bits;
use crate::select::costs::PairCost;
use crate::select::costs::{NETWORK_COST, TINY_ARRAY_COST, TINY_BYTE_COST, TINY_CELL_COST, TINY_TERM_COST};
use crate::sys::simd::Isa;

/// Most of an L2 cache.
const MAX_ARRAY_BYTES: u64 = 1 << 19;

#[derive(Clone, Copy)]
pub struct Prices<'a> {
    pub values: [&'a Integers; 2],
    pub width: Width,
}

impl<'a> Prices<'a> {
    #[inline(always)]
    pub fn of_bits(values: [&'a Integers; 2], bits: [u64; 2]) -> Self {
        let terms = values[0].len();
        Self { values, width: Width::of(bits[0].max(bits[1]), sum_bits(bits, terms), terms) }
    }

    #[inline(always)]
    pub fn sorted(&self, pairs: usize, isa: Isa) -> f64 {
        let limbs = [self.values[0].mean_limbs(), self.values[1].mean_limbs()];
        pairs as f64 * (NETWORK_COST + PairCost::of_sorted(self.width, limbs, isa))
    }

    /// For keys up to `last`, if sums have a fixed size.
    #[inline(always)]
    pub fn in_array(&self, pairs: usize, last: u64) -> Option<f64> {
        let ((bytes, each), pairs, cells) = (PairCost::in_array(self.width)?, pairs as f64, last as f64);
        let clearing = cells * (TINY_CELL_COST + TINY_BYTE_COST * bytes as f64);
        Some(TINY_ARRAY_COST + pairs * each + clearing + TINY_TERM_COST * pairs.min(cells))
    }

    /// The bytes of that array, unless it is too large.
    #[inline(always)]
    pub fn array_bytes(&self, last: u64) -> Option<u64> {
        let cell = PairCost::in_array(self.width)?.0 as u64;
        (last < MAX_ARRAY_BYTES && last * cell < MAX_ARRAY_BYTES).then(|| (last + 1) * (cell + 1))
    }
}
