//! The prices by which strategies are compared, in nanoseconds on one thread with vectors of four doubles.
//!
//! They are fitted to the benchmark `sweep`. The benchmark `cases` prints what they foretell beside what it measures.
//! A transform adds the count of its own steps, as an [`crate::engine::transform::scheme::Estimate`].

use crate::engine::pairs::blocked::Grouping;
use crate::engine::pairs::sums::{self, Width};
use crate::shape::Shape;
use crate::shape::bounds::CoefficientBounds;
use crate::sys::simd::Isa;

pub const PRICED_LANES: usize = 4;

// Starting.

/// To normalise the operands and choose an engine.
pub const PLANNING_COST: f64 = 5_000.0;
/// Below this, choosing among the engines cannot win back its own cost.
pub const UNPLANNED: f64 = 6_000.0;
/// To store a term of the result, which the pair engines' prices leave out.
pub const STORE_COST: f64 = 3.0;

// Tiny products.

/// For a pair in the sorting network.
pub const NETWORK_COST: f64 = 5.0;
/// For an array, for each of its cells and bytes, and for each term.
pub const TINY_ARRAY_COST: f64 = 100.0;
pub const TINY_CELL_COST: f64 = 0.05;
pub const TINY_BYTE_COST: f64 = 0.03;
pub const TINY_TERM_COST: f64 = 2.0;
/// A convolution is all vector products. It takes this factor longer where the processor splits vectors (Zen 1).
pub const HALVED_SURCHARGE: f64 = 1.4;

// Bringing pairs together.

/// To list and sort a pair, and for each word of its key past the first.
const SORT_COST: f64 = 8.0;
pub const SORT_WORD_COST: f64 = 7.0;
/// To set up a hash table, to find a pair's cell in it, and to sort and clear a term.
pub const HASH_SETUP_COST: f64 = 1_000.0;
const HASH_PAIR_COST: f64 = 3.0;
const HASH_TERM_COST: f64 = 16.0;
/// For each term of the operands, to set up an array.
pub const ARRAY_SETUP_COST: f64 = 14.0;
/// In an array: for a pair of chunks, for each left term of one, for a cell, and for a block of marks.
pub const TILE_COST: f64 = 22.0;
pub const TILE_ROW_COST: f64 = 1.5;
pub const CELL_COST: f64 = 1.0;
pub const MARK_BLOCK_COST: f64 = 1.2;
/// What a pair loses, on the average machine, if its sum has one array and so one thread.
pub const ONE_ARRAY_COST: f64 = 0.3;
/// In a sieve, for each variable: for a pair, for a term of the operands, and for a pair that passes.
pub const SIEVE_PAIR_COST: f64 = 0.003;
pub const SIEVE_TERM_COST: f64 = 3.0;
pub const SIEVE_PASS_COST: f64 = 1.0;
/// What a range of keys adds: for a pair in an array, and for a term of the operands.
pub const SPAN_PAIR_COST: f64 = 1.0;
pub const SPAN_TERM_COST: f64 = 50.0;

// Numbers of their own.

/// For a pair of MPFR floats or of fractions, apart from their limbs.
pub const FLOAT_PAIR_COST: f64 = 40.0;
pub const FRACTION_PAIR_COST: f64 = 400.0;
/// To take one float to an integer, or back.
pub const FLOAT_LIFT_COST: f64 = 120.0;

// Transforms.

/// With wider vectors, the engines that rest on the NTT take this share of their price.
pub const WIDE_NTT_SHARE: f64 = 0.8;
/// The least that the cyclic engine takes, in all and for each term of the operands.
pub const CYCLIC_LEAST: f64 = 100_000.0;
pub const CYCLIC_LEAST_PER_TERM: f64 = 100.0;
/// The share of the cyclic engine that runs on one thread.
pub const CYCLIC_SERIAL_SHARE: f64 = 0.15;
/// The least that evaluating, multiplying or interpolating a slab takes, in all and for each term.
pub const SLAB_COST: f64 = 1_000.0;
pub const SLAB_TERM_COST: f64 = 8.0;

// Sums of products (the benchmark `sums`).

/// To put a summand beside the others, and for each of its terms.
pub const SUMMAND_COST: f64 = 60.0;
pub const SUMMAND_TERM_COST: f64 = 8.0;
/// To add a term of one product to the sum of the others.
pub const ADD_COST: f64 = 16.0;
/// The least that an operand takes in a shared transform, in all and for each term.
pub const SHARED_ENTRY_COST: f64 = 200.0;
pub const SHARED_TERM_COST: f64 = 12.0;
/// The share of a transform's price that multiplies the values: if that goes value by value, and if by slices.
pub const POINTWISE_SHARE: f64 = 0.04;
pub const SLICED_SHARE: f64 = 0.3;

/// What one pair's product costs.
#[derive(Clone, Copy)]
pub struct PairCost {
    /// Nanoseconds after sorting.
    pub sorted: f64,
    /// The bytes of a cell and the nanoseconds in an array, if sums have a fixed size.
    pub in_array: Option<(usize, f64)>,
    /// What sorting saves on a pair that meets no other.
    pub lone_gain: f64,
    /// The share of the pairs that is visited.
    pub share: f64,
}

impl PairCost {
    pub const DOUBLES: Self = Self { sorted: 1.0, in_array: Some((8, 0.6)), lone_gain: 0.0, share: 1.0 };

    /// For numbers of these many limbs, with a fixed overhead.
    pub fn of_numbers(overhead: f64, a: f64, b: f64) -> Self {
        let (short, long) = (a.min(b).max(1.0), a.max(b).max(1.0));
        // GMP's products are quadratic, then Toom's, and then nearly linear.
        let per_limb = (0.42 * short).min(2.6 * short.powf(0.47)).min(150.0);
        Self { sorted: overhead + long * (per_limb + 0.7), in_array: None, lone_gain: 0.0, share: 1.0 }
    }

    /// [`Self::sorted`] for integers with these mean numbers of limbs.
    #[inline]
    pub fn of_sorted(width: Width, limbs @ [a, b]: [f64; 2], isa: Isa) -> f64 {
        match width {
            Width::Words(_) => 1.0,
            Width::Digits { count, .. } if width.suits(limbs) => count as f64 * (1.5 + 0.65 * count as f64),
            _ => {
                let batched =
                    sums::batched_cost(limbs.map(|limbs| (64.0 * limbs) as u64), isa.lanes().max(PRICED_LANES));
                batched.map_or_else(|| Self::of_numbers(12.0, a, b).sorted, |cost| cost + 0.5 * (a + b))
            }
        }
    }

    /// The bytes of a cell, and the nanoseconds for one pair in an array.
    pub fn in_array(width: Width) -> Option<(usize, f64)> {
        match width {
            Width::Words(words) => Some((8 * words, [0.55, 0.75, 1.2][words - 1])),
            Width::Digits { count, .. } => Some((16 * (2 * count - 1), 0.65 * (count * count) as f64)),
            Width::Large => None,
        }
    }

    pub fn of_integers(bounds: &CoefficientBounds, width: Width, halved: bool, isa: Isa) -> Self {
        let sorted = Self::of_sorted(width, bounds.norms.map(|norms| norms.mean_limbs), isa);
        let lone_gain = match width {
            Width::Digits { count, .. } if count >= sums::LONE_DIGITS => (count * count) as f64,
            _ => 0.0,
        };
        Self { sorted, in_array: Self::in_array(width), lone_gain, share: if halved { 0.5 } else { 1.0 } }
    }

    /// Nanoseconds for a pair.
    pub fn total(self, shape: &Shape, grouping: &Grouping) -> f64 {
        match (grouping, self.in_array) {
            (Grouping::InArray(_), Some((_, cost))) => cost,
            (Grouping::Hashed(distinct), Some((_, cost))) => {
                cost + (HASH_PAIR_COST + HASH_TERM_COST * distinct) * if shape.layout.words == 1 { 1.0 } else { 1.5 }
            }
            _ => self.sorted + SORT_COST + SORT_WORD_COST * (shape.layout.words - 1) as f64,
        }
    }
}
