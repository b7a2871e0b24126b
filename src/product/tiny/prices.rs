//! What the pairs of a tiny product cost, in nanoseconds (the sweep).

use super::sum_bits;
use crate::kernel::integers::Integers;
use crate::kernel::simd::Isa;
use crate::product::planner::PairCost;
use crate::product::sums::Width;

/// For a pair in the sorting network.
const SORT_COST: f64 = 5.0;
/// An array's own cost, that of a cell and of each of its bytes, and that of a term.
const ARRAY_COST: f64 = 100.0;
const CELL_COST: f64 = 0.05;
const BYTE_COST: f64 = 0.03;
const TERM_COST: f64 = 2.0;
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
        pairs as f64 * (SORT_COST + PairCost::of_sorted(self.width, limbs, isa))
    }

    /// For keys up to `last`, if sums have a fixed size.
    #[inline(always)]
    pub fn in_array(&self, pairs: usize, last: u64) -> Option<f64> {
        let ((bytes, each), pairs, cells) = (self.width.in_array()?, pairs as f64, last as f64);
        Some(ARRAY_COST + pairs * each + cells * (CELL_COST + BYTE_COST * bytes as f64) + TERM_COST * pairs.min(cells))
    }

    /// The bytes of that array, unless it is too large.
    #[inline(always)]
    pub fn array_bytes(&self, last: u64) -> Option<u64> {
        let cell = self.width.in_array()?.0 as u64;
        (last < MAX_ARRAY_BYTES && last * cell < MAX_ARRAY_BYTES).then(|| (last + 1) * (cell + 1))
    }
}
