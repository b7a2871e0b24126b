//! Products of integers of a few limbs, one in each lane of a vector. Factors are balanced digits of 48 bits
//! in doubles, and the FMA cuts each product of digits in two exactly.

mod tiles;

use super::digits;
use super::integers::Integers;
use super::places::PLACE_BITS;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::simd::{Isa, Lanes, MAX_LANES, with_lanes};
use pulp::Simd;
use std::mem::MaybeUninit;

/// Past this size of a factor, GMP's subquadratic products catch up.
pub const MAX_BITS: u64 = 12_000;
const DIGIT_BITS: usize = PLACE_BITS;
const MAX_DIGITS: usize = digit_count(MAX_BITS);
/// Products in a batch.
pub const JOBS: usize = 32;
/// A product of digits is at most 2^94, so this many keep the splitter's binade, and their low parts stay
/// below 2^51.
pub const TERMS: usize = 15;

/// One bit is for the sign, and one for the carry that balances the digits.
pub const fn digit_count(bits: u64) -> usize {
    (bits as usize + 2).div_ceil(DIGIT_BITS)
}

/// The digits of a list of integers.
pub struct Factors {
    bits: u64,
    /// A whole number of vectors for each integer.
    stride: usize,
    digits: Aligned,
    flags: Vec<u8>,
}

/// Flags of an integer.
pub const NEGATIVE: u8 = 1;
/// Its digits are not there.
pub const UNUSUAL: u8 = 2;
/// It is over half a limb shorter than the digits allow, or zero.
pub const SHORT: u8 = 4;

impl Factors {
    pub fn bytes(len: usize, bits: u64) -> f64 {
        (len * (8 * digit_count(bits).next_multiple_of(MAX_LANES) + 1)) as f64
    }

    /// Integers of more than `bits` bits, which is at most [`MAX_BITS`], count as zero.
    pub fn new(values: &Integers, bits: u64, ctx: Context) -> Result<Self> {
        const { assert!(MAX_DIGITS <= 1 << 8) };
        let stride = digit_count(bits).next_multiple_of(ctx.isa.lanes());
        let mut all = Aligned::zeros(values.len() * stride, ctx.serial())?;
        let flags = memory::collect(values.iter().map(|int| {
            let size = match int.bits() {
                own if own > bits => UNUSUAL,
                own if own <= bits.saturating_sub(32) => SHORT,
                _ => 0,
            };
            size | if int.negative { NEGATIVE } else { 0 }
        }))?;
        let words = &mut [0; MAX_DIGITS][..digit_count(bits)];
        for (index, row) in all.chunks_exact_mut(stride).enumerate().filter(|(index, _)| flags[*index] & UNUSUAL == 0) {
            progress::poll(index)?;
            digits::split_words(values.get(index), DIGIT_BITS, words);
            row.iter_mut().zip(&*words).for_each(|(digit, &word)| *digit = word as f64);
        }
        Ok(Self { bits, stride, digits: all, flags })
    }

    #[inline(always)]
    pub fn flags(&self) -> &[u8] {
        &self.flags
    }

    /// Asks for the first digits of some integers. The processor finds the rest.
    #[inline(always)]
    fn prefetch(&self, indices: &[u32]) {
        for &index in indices {
            memory::prefetch(&self.digits, index as usize * self.stride);
            memory::prefetch(&self.digits, index as usize * self.stride + 8);
        }
    }

    /// Puts the digits of one integer in each lane, with `signs` flipped.
    #[inline(always)]
    fn gather<S: Lanes>(&self, lanes: S, indices: &[u32], signs: S::f64s, out: &mut [S::f64s]) {
        let (all, len) = (lanes.vectors(&self.digits), self.stride / S::N);
        let mut rows: [&[S::f64s]; MAX_LANES] = [&[]; MAX_LANES];
        for lane in 0..S::N {
            rows[lane] = &all[indices[lane] as usize * len..][..len];
        }
        for (k, out) in (0..len).zip(out.chunks_exact_mut(S::N)) {
            let mut square = [rows[0][k]; MAX_LANES];
            for lane in 1..S::N {
                square[lane] = rows[lane][k];
            }
            lanes.transpose(&mut square[..S::N]);
            for (out, digits) in out.iter_mut().zip(square) {
                *out = lanes.xor_f64s(digits, signs);
            }
        }
    }
}

/// The products of a [`Batch`]: the indices of their factors, and the top bit for those that are to be negated.
#[derive(Default)]
pub struct Jobs {
    pub indices: [[u32; JOBS]; 2],
    pub signs: [u64; JOBS],
}

/// A thread's buffers, for one pair of [`Factors`].
#[derive(Default)]
pub struct Batch {
    /// Vectors of the limbs with room for two more, of the columns, and of each side's digits.
    vectors: Aligned,
    /// The width of the tiles, each side's digits in whole tiles, and their columns.
    width: usize,
    digits: [usize; 2],
    columns: usize,
    /// The limbs that hold a product with its sign, and the room for them.
    len: usize,
    stride: usize,
}

impl Batch {
    /// Nanoseconds for one product (random 2000 × 2000 terms).
    pub fn cost(bits: [u64; 2], lanes: usize) -> f64 {
        let [a, b] = bits.map(|bits| digit_count(bits) as f64);
        10.0 + (0.58 * a * b + 1.6 * (a + b) + 8.0) / lanes as f64
    }

    /// Makes room, and returns the limbs of a product.
    pub fn prepare(&mut self, [a, b]: &[Factors; 2], ctx: Context) -> Result<usize> {
        if self.vectors.is_empty() {
            self.len = (a.bits + b.bits) as usize / 64 + 1;
            self.stride = self.len.next_multiple_of(ctx.isa.lanes());
            let (digits, lanes) = ([digit_count(a.bits), digit_count(b.bits)], ctx.isa.lanes());
            self.width = tiles::width(digits);
            self.digits = digits.map(|count| count.next_multiple_of(self.width));
            self.columns = (self.digits[0] + self.digits[1]).max(self.len.div_ceil(3) * tiles::GROUP);
            let first_column = (self.stride + 2) * lanes;
            let sides = self.digits[0].max(a.stride) + self.digits[1].max(b.stride);
            self.vectors = Aligned::zeros(first_column + (self.columns + sides) * lanes, ctx.serial())?;
            self.vectors[first_column..][..self.columns * lanes].fill(tiles::EMPTY);
        }
        Ok(self.len)
    }

    /// Appends the products of the first `count` jobs to `out`, in two's complement. The others' indices are valid too.
    pub fn multiply(
        &mut self,
        [a, b]: &[Factors; 2],
        jobs: &Jobs,
        count: usize,
        out: &mut Vec<u64>,
        isa: Isa,
    ) -> Result<()> {
        /// Limbs by which the fetching of `out` is ahead.
        const AHEAD: usize = 256;
        assert!(count <= JOBS);
        let len = self.len;
        memory::grow(out, count.next_multiple_of(isa.lanes()) * len + MAX_LANES)?;
        let rows = out.spare_capacity_mut();
        with_lanes!(isa, |lanes| {
            let (limbs, rest) = lanes.vectors_mut(&mut self.vectors).split_at_mut(self.stride + 2);
            let (columns, rest) = rest.split_at_mut(self.columns);
            let (left, right) = rest.split_at_mut(self.digits[0].max(a.stride));
            let (n, carried) = (lanes.count(), len.next_multiple_of(3));
            for first in (0..count).step_by(n) {
                for line in 0..(n * len).div_ceil(8) {
                    memory::prefetch(rows, first * len + AHEAD + 8 * line);
                }
                a.gather(lanes, &jobs.indices[0][first..], lanes.load(bytemuck::cast_slice(&jobs.signs), first), left);
                b.gather(lanes, &jobs.indices[1][first..], lanes.splat_f64s(0.0), right);
                if first + n < JOBS {
                    a.prefetch(&jobs.indices[0][first + n..][..n]);
                    b.prefetch(&jobs.indices[1][first + n..][..n]);
                }
                tiles::add_products(lanes, self.width, &left[..self.digits[0]], &right[..self.digits[1]], columns);
                tiles::carry(lanes, columns, &mut limbs[..carried]);
                scatter(lanes, &limbs[..self.stride], len, &mut rows[first * len..]);
            }
        });
        // SAFETY: `scatter` wrote `len` limbs for each job, since the stride is at least that.
        unsafe { out.set_len(out.len() + count * len) };
        Ok(())
    }
}

/// From a vector for each limb to a row of `len` limbs for each lane. What passes the end of a row is written before
/// the next row's own limbs are.
#[inline(always)]
fn scatter<S: Lanes>(lanes: S, limbs: &[S::f64s], len: usize, rows: &mut [MaybeUninit<u64>]) {
    assert!((S::N - 1) * len + limbs.len() <= rows.len());
    for (k, limbs) in limbs.chunks_exact(S::N).enumerate().rev() {
        let mut square = [limbs[0]; MAX_LANES];
        square[..S::N].copy_from_slice(limbs);
        lanes.transpose(&mut square[..S::N]);
        for (lane, &row) in square[..S::N].iter().enumerate() {
            // SAFETY: the vector ends within the limbs' length from its row's start, which was checked for the last.
            unsafe { rows.as_mut_ptr().add(lane * len + k * S::N).cast::<S::f64s>().write_unaligned(row) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::limbs;
    use crate::sys::context::Call;
    use rug::Integer;

    /// Ones carry all the way, and a top bit in each place gives the largest digits.
    #[test]
    fn products_are_exact_at_the_bounds_of_their_digits() {
        let list = |bits: u64| {
            let ones: Integer = (Integer::from(1) << bits as u32) - 1;
            let halves = (1..=bits as u32 / 48).fold(Integer::new(), |sum, k| sum + (Integer::from(1) << (48 * k - 1)));
            let largest = (0..bits as u32 / 48).fold(Integer::new(), |sum, _| (sum << 48) + (1_u64 << 47) - 1);
            [-ones.clone(), ones.clone() / 3, ones, -largest.clone(), largest, halves, Integer::new(), (-1).into()]
        };
        Call::on_every_back_end(|ctx| {
            // Each width of tile comes alone, and in rows.
            let square = (2..=26).map(|digits| [48 * digits - 2; 2]);
            let sizes = (1..200).step_by(3).map(|bits| [bits, 64 + bits % 67]).chain(square);
            for bits in sizes.chain([[96, 96], [718, 719], [1500, 30], [MAX_BITS; 2], [94, MAX_BITS]]) {
                let (values, mut batch) = (bits.map(list), Batch::default());
                let factors = [0, 1].map(|side| {
                    let mut integers = Integers::default();
                    values[side].iter().for_each(|value| integers.push_integer(value).unwrap());
                    Factors::new(&integers, bits[side], ctx).unwrap()
                });
                let len = batch.prepare(&factors, ctx).unwrap();
                let jobs: Vec<_> = (0..128).map(|k| ([k % 8, k / 16], k & 8 == 0)).collect();
                for jobs in jobs.chunks(JOBS - 3) {
                    let mut all = Jobs::default();
                    for (lane, &([i, j], negate)) in jobs.iter().enumerate() {
                        (all.indices[0][lane], all.indices[1][lane]) = (i as u32, j as u32);
                        all.signs[lane] = u64::from(negate) << 63;
                    }
                    let mut products = Vec::new();
                    batch.multiply(&factors, &all, jobs.len(), &mut products, ctx.isa).unwrap();
                    for (lane, &([i, j], negate)) in jobs.iter().enumerate() {
                        let mut product = products[lane * len..][..len].to_vec();
                        let negative = limbs::to_magnitude(&mut product);
                        let expected = Integer::from(&values[0][i] * &values[1][j]);
                        assert_eq!(*limbs::as_integer(negative != negate, &product), expected, "{bits:?}");
                    }
                }
            }
        });
    }
}
