//! The product of series of a few dozen terms. Each block of the result is summed whole and stored once, since taking
//! the terms one by one, as [`super::graded`] does, costs several times their few products.

use super::blocks::{BLOCK, add_multiple, singly};
use super::pairs::{Pair, PairSums};
use super::steps::Steps;
use crate::arith::numeric::Numeric;
use crate::error::Result;
use crate::sys::memory::Short;

/// With more terms, the sums of one block differ too much in length (the Taylor maps of the benchmark).
pub const MAX_LEN: usize = 256;

/// For each term of a block \[a, b\], and then for each \[a, 0\], which counts a square once.
type Factors<T> = [[T; 2]; 2 * BLOCK];

pub struct ShortProduct {
    sums: PairSums,
    /// Of the operands that are in some pair.
    blocks: usize,
}

impl ShortProduct {
    /// For the first `len` monomials.
    pub fn new(steps: &Steps, len: usize) -> Result<Self> {
        let (mut sums, mut divisors) = (PairSums::default(), Vec::new());
        let place = |term: u32| term + term / BLOCK as u32 * BLOCK as u32;
        for first in (0..len).step_by(BLOCK) {
            let mut lists: [Vec<Pair>; BLOCK] = Default::default();
            for (monomial, pairs) in (first..len).zip(&mut lists) {
                steps.divisors(monomial as u32, &mut divisors)?;
                pairs.extend((1..divisors.len().div_ceil(2)).map(|k| {
                    let [i, j] = [divisors[k], divisors[divisors.len() - 1 - k]];
                    [place(i) + if i == j { BLOCK as u32 } else { 0 }, place(j)]
                }));
            }
            sums.push(&std::array::from_fn(|k| ((first + k) as u32, &lists[k][..])))?;
        }
        Ok(Self { blocks: sums.reach(sums.groups()).div_ceil(2 * BLOCK), sums })
    }

    /// `inspect` sees each value that is written.
    #[inline(always)]
    pub fn mul<T: Numeric>(&self, a: &[T], b: &[T], out: &mut [T], mut inspect: impl FnMut(&[T])) -> Result<()> {
        let ([s, t], zero, mut room) = ([b[0], a[0]], T::zeroed(), Short::<Factors<T>, { MAX_LEN / BLOCK / 3 }>::new());
        let (a, b, blocks) = (a.as_chunks::<BLOCK>().0, b.as_chunks::<BLOCK>().0, out.as_chunks_mut::<BLOCK>().0);
        let factors = room.collect(a[..self.blocks].iter().zip(&b[..self.blocks]).map(singly).map(|(a, b)| {
            [
                [a[0], b[0]],
                [a[1], b[1]],
                [a[2], b[2]],
                [a[3], b[3]],
                [a[0], zero],
                [a[1], zero],
                [a[2], zero],
                [a[3], zero],
            ]
        }))?;
        let factors = factors.as_flattened_mut();
        factors[0] = [zero; 2];
        self.sums.run_groups(
            0..blocks.len(),
            (factors, factors),
            [zero; 2],
            #[inline(always)]
            |sum, x, y| T::add_crossed(sum, x, y),
            #[inline(always)]
            |block, _, [w, x, y, z]| {
                let pairs = [w[0] + w[1], x[0] + x[1], y[0] + y[1], z[0] + z[1]];
                blocks[block] = add_multiple(add_multiple(pairs, s, a[block]), t, b[block]);
                inspect(&blocks[block]);
            },
        );
        out[0] = s * t;
        inspect(&[out[0]]);
        Ok(())
    }
}
