//! Sums of integers of a few words, which are split into signed digits.

use super::large::LargeSums;
use super::{Accumulator, Fixed, LONE_DIGITS, PairEngine};
use crate::arith::integers::Integers;
use crate::arith::{digits, limbs};
use crate::engine::terms::Sink;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sort::Entry;

/// Digits of this size are joined with constant shifts.
pub const USUAL_DIGIT_BITS: usize = 56;

/// Factors of `N` digits and sums of `M` = 2N − 1, with no carries until they become `L` = 2N limbs.
/// See [`super::Width::of`].
pub struct DigitSums<'a, const N: usize, const M: usize, const L: usize> {
    pub bits: usize,
    pub large: &'a LargeSums<'a>,
}

impl<const N: usize, const M: usize, const L: usize> DigitSums<'_, N, M, L> {
    #[inline(never)]
    pub fn run(self, engine: &impl PairEngine, out: Sink<Integers>, ctx: Context) -> Result<()> {
        let LargeSums { left, right, .. } = self.large;
        let split = |values: &Integers| {
            memory::collect(values.iter().map(|int| {
                let mut digits = [0; N];
                digits::split_words(int, self.bits, &mut digits);
                digits
            }))
        };
        engine.run_fixed(&Fixed { left: &split(left)?, right: &split(right)?, accumulator: self }, out, ctx)
    }
}

impl<const N: usize, const M: usize, const L: usize> Accumulator for DigitSums<'_, N, M, L> {
    type Factor = [i64; N];
    type Cell = [i128; M];
    type Out = Integers;
    const ZERO: [i128; M] = [0; M];

    #[inline(always)]
    fn add(cell: &mut [i128; M], a: [i64; N], b: [i64; N]) {
        for i in 0..N {
            for j in 0..N {
                cell[i + j] += i128::from(a[i]) * i128::from(b[j]);
            }
        }
    }

    #[inline(never)]
    fn store(&self, cell: [i128; M], out: &mut Integers) -> Result<bool> {
        let (negative, magnitude) = match self.bits {
            USUAL_DIGIT_BITS => join::<M, L>(&cell, USUAL_DIGIT_BITS),
            bits => join::<M, L>(&cell, bits),
        };
        self.large.reducer.push_array(negative, magnitude, out)
    }

    #[inline(always)]
    fn store_lone(&self, pair: &Entry, out: &mut Integers) -> Result<bool> {
        Ok(N >= LONE_DIGITS && self.large.store_lone(pair, out)?.is_some())
    }
}

/// The sign and magnitude of Σ cell\[k\]·2^(k·bits). With `bits` below 64, that fits `M` + 1 limbs with its sign.
#[inline(always)]
fn join<const M: usize, const L: usize>(cell: &[i128; M], bits: usize) -> (bool, [u64; L]) {
    const { assert!(L == M + 1) };
    // Each limb takes the pieces of the sums that cover it. At most 8 pieces below 2^64 meet in one.
    let (mut columns, mut limbs, mut carry) = ([0_i128; 16], [0; L], 0);
    for (k, &sum) in cell.iter().enumerate() {
        let (limb, shift) = (k * bits / 64, k * bits % 64);
        let rest = sum >> (64 - shift);
        columns[limb] += i128::from((sum as u64) << shift);
        columns[limb + 1] += i128::from(rest as u64);
        columns[limb + 2] += rest >> 64;
    }
    for (limb, column) in limbs.iter_mut().zip(columns) {
        carry += column;
        (*limb, carry) = (carry as u64, carry >> 64);
    }
    (limbs::to_magnitude(&mut limbs), limbs)
}
