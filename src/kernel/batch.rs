//! Products of integers of a few limbs, one in each lane of a vector. Factors are balanced digits of 48 bits
//! in doubles, and the FMA cuts each product of digits in two exactly.

use super::context::Context;
use super::integers::Integers;
use super::memory::{self, Aligned};
use super::modular::{ROUNDER, split_step};
use super::places::{PLACE_BITS, SPLITTER};
use super::simd::{Isa, Lanes, MAX_LANES, with_lanes};
use super::{digits, progress};
use crate::error::Result;
use pulp::Simd;
use std::ops::Range;

/// Past this size of a factor, GMP's subquadratic products catch up.
pub const MAX_BITS: u64 = 12_000;
const DIGIT_BITS: usize = PLACE_BITS;
const MAX_DIGITS: usize = digit_count(MAX_BITS);
/// Products in a batch.
pub const JOBS: usize = 32;
/// Columns that are summed together. They make three limbs.
const COLUMNS: usize = 4;
/// A product of digits is at most 2^94, so this many keep the splitter's binade, and their low parts stay
/// below 2^51. A whole column, of at most [`MAX_DIGITS`] products, stays below 2^57.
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
    digits: Vec<f64>,
    kinds: Vec<Kind>,
}

#[derive(Clone, Copy)]
pub struct Kind {
    /// The integer's digits are there.
    pub held: bool,
    pub negative: bool,
}

impl Factors {
    pub fn bytes(len: usize, bits: u64) -> f64 {
        (len * (8 * digit_count(bits).next_multiple_of(MAX_LANES) + 2)) as f64
    }

    /// Integers of more than `bits` bits, which is at most [`MAX_BITS`], count as zero.
    pub fn new(values: &Integers, bits: u64, lanes: usize) -> Result<Self> {
        const { assert!(MAX_DIGITS <= 1 << 8) };
        let stride = digit_count(bits).next_multiple_of(lanes);
        let mut all = memory::filled(values.len() * stride, 0.0)?;
        let kinds =
            memory::collect(values.iter().map(|int| Kind { held: int.bits() <= bits, negative: int.negative }))?;
        let words = &mut [0; MAX_DIGITS][..digit_count(bits)];
        for (index, row) in all.chunks_exact_mut(stride).enumerate().filter(|(index, _)| kinds[*index].held) {
            progress::poll(index)?;
            digits::split_words(values.get(index), DIGIT_BITS, words);
            row.iter_mut().zip(&*words).for_each(|(digit, &word)| *digit = word as f64);
        }
        Ok(Self { bits, stride, digits: all, kinds })
    }

    #[inline(always)]
    pub fn kind(&self, index: u32) -> Kind {
        self.kinds[index as usize]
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

/// The products of a [`Batch`]: the indices of their factors, and −0 for those that are to be negated.
#[derive(Default)]
pub struct Jobs {
    pub indices: [[u32; JOBS]; 2],
    pub signs: [f64; JOBS],
}

/// A thread's buffers, for one pair of [`Factors`].
#[derive(Default)]
pub struct Batch {
    /// The limbs job by job, and in vectors; the left digits; and the right ones between [`COLUMNS`] zeros.
    vectors: Aligned,
    /// The limbs that hold a product with its sign, and the room for them.
    len: usize,
    stride: usize,
}

impl Batch {
    /// Nanoseconds for one product (random 2000 × 2000 terms).
    pub fn cost(bits: [u64; 2], lanes: usize) -> f64 {
        let [a, b] = bits.map(|bits| digit_count(bits) as f64);
        8.0 + (0.36 * a * (b + 3.0) + 3.0 * (a + b) + 20.0) / lanes as f64
    }

    /// Makes room, and returns the limbs of a product.
    pub fn prepare(&mut self, [a, b]: &[Factors; 2], ctx: Context) -> Result<usize> {
        if self.vectors.is_empty() {
            self.len = (a.bits + b.bits) as usize / 64 + 1;
            self.stride = self.len.next_multiple_of(3).next_multiple_of(ctx.isa.lanes());
            let vectors = a.stride + b.stride + 2 * COLUMNS + self.stride;
            self.vectors = Aligned::zeros(JOBS * self.stride + vectors * ctx.isa.lanes(), ctx.serial())?;
        }
        Ok(self.len)
    }

    /// A job's product in two's complement.
    #[inline(always)]
    pub fn product(&self, job: usize) -> &[u64] {
        bytemuck::cast_slice(&self.vectors[job * self.stride..][..self.len])
    }

    /// Does the first `count` jobs. The others' indices are valid too.
    pub fn multiply(&mut self, [a, b]: &[Factors; 2], jobs: &Jobs, count: usize, isa: Isa) {
        with_lanes!(isa, |lanes| {
            let (n, (products, rest)) = (lanes.count(), self.vectors.split_at_mut(JOBS * self.stride));
            let (limbs, rest) = lanes.vectors_mut(rest).split_at_mut(self.stride);
            let (left, right) = rest.split_at_mut(a.stride);
            let products = lanes.vectors_mut(products).chunks_exact_mut(self.stride);
            for (first, products) in (0..count.min(JOBS)).step_by(n).zip(products) {
                a.gather(lanes, &jobs.indices[0][first..], lanes.load(&jobs.signs, first), left);
                b.gather(lanes, &jobs.indices[1][first..], lanes.splat_f64s(0.0), &mut right[COLUMNS..]);
                let (left, right) = (&left[..digit_count(a.bits)], &right[..digit_count(b.bits) + 2 * COLUMNS]);
                convolve(lanes, left, right, &mut limbs[..self.len.next_multiple_of(3)]);
                scatter(lanes, limbs, products);
            }
        });
    }
}

#[inline(always)]
fn lanewise<S: Lanes>(mut a: S::f64s, b: S::f64s, combine: impl Fn(i64, i64) -> i64) -> S::f64s {
    let others: &[i64] = bytemuck::cast_slice(std::slice::from_ref(&b));
    for (word, &other) in bytemuck::cast_slice_mut::<_, i64>(std::slice::from_mut(&mut a)).iter_mut().zip(others) {
        *word = combine(*word, other);
    }
    a
}

/// The limbs of left·right. The vectors that hold sums and limbs hold integers, not doubles.
#[inline(always)]
fn convolve<S: Lanes>(lanes: S, left: &[S::f64s], right: &[S::f64s], limbs: &mut [S::f64s]) {
    const MASK: i64 = (1 << DIGIT_BITS) - 1;
    // Carries are kept this much too large, since AVX2 shifts only unsigned words.
    const EXCESS: i64 = 1 << 12;
    const OFFSETS: [i64; 2] = [ROUNDER.to_bits() as i64, SPLITTER.to_bits() as i64];
    const BIAS: i64 = (EXCESS * MASK).wrapping_sub(OFFSETS[0]).wrapping_sub(OFFSETS[1]);
    let mut carry = lanes.splat_f64s(f64::from_bits((EXCESS + OFFSETS[1]) as u64));
    for (block, limbs) in limbs.as_chunks_mut::<3>().0.iter_mut().enumerate() {
        let first = block * COLUMNS;
        let (mut start, end) = ((first + 1 + 2 * COLUMNS).saturating_sub(right.len()), left.len().min(first + COLUMNS));
        // SAFETY: from `start` on, `first + 2·COLUMNS − 1 − k` is in `right`; and k is below `first + COLUMNS`.
        let mut parts = unsafe { columns(lanes, left, right, first, start..end.min(start + TERMS)) };
        while start + TERMS < end {
            start += TERMS;
            // SAFETY: as above.
            let more = unsafe { columns(lanes, left, right, first, start..end.min(start + TERMS)) };
            for half in 0..2 {
                for u in 0..COLUMNS {
                    parts[half][u] =
                        lanewise::<S>(parts[half][u], more[half][u], |sum, more| sum + (more - OFFSETS[half]));
                }
            }
        }
        let [mut places, high] = parts;
        for u in 0..COLUMNS {
            places[u] = lanewise::<S>(places[u], carry, |low, carry| low.wrapping_add(BIAS).wrapping_add(carry));
            carry = lanewise::<S>(places[u], high[u], |total, high| (total as u64 >> DIGIT_BITS) as i64 + high);
        }
        *limbs = [
            lanewise::<S>(places[0], places[1], |low, high| low & MASK | high << 48),
            lanewise::<S>(places[1], places[2], |low, high| (low & MASK) >> 16 | high << 32),
            lanewise::<S>(places[2], places[3], |low, high| (low & MASK) >> 32 | high << 16),
        ];
    }
}

/// The low and the high parts, on top of [`ROUNDER`] and [`SPLITTER`], that at most [`TERMS`] left `digits` add to the
/// columns from `first` on.
///
/// # Safety
/// Each digit k is in `left`, and `right` has [`COLUMNS`] vectors from `first + COLUMNS − k` on.
#[inline(always)]
unsafe fn columns<S: Lanes>(
    lanes: S,
    left: &[S::f64s],
    right: &[S::f64s],
    first: usize,
    digits: Range<usize>,
) -> [[S::f64s; COLUMNS]; 2] {
    let [mut low, mut high] = [[lanes.splat_f64s(ROUNDER); COLUMNS], [lanes.splat_f64s(SPLITTER); COLUMNS]];
    for k in digits {
        // SAFETY: the caller's promise. Checks would cost as much as the products.
        let (factor, window) =
            unsafe { (*left.get_unchecked(k), right.get_unchecked(first + COLUMNS - k..first + 2 * COLUMNS - k)) };
        split_step(
            lanes,
            &mut high,
            &mut low,
            [(factor, window[0]), (factor, window[1]), (factor, window[2]), (factor, window[3])],
        );
    }
    [low, high]
}

/// From a vector for each limb to a row of limbs for each lane.
#[inline(always)]
fn scatter<S: Lanes>(lanes: S, limbs: &[S::f64s], rows: &mut [S::f64s]) {
    let stride = limbs.len() / S::N;
    for (k, limbs) in limbs.chunks_exact(S::N).enumerate() {
        let mut square = [limbs[0]; MAX_LANES];
        square[..S::N].copy_from_slice(limbs);
        lanes.transpose(&mut square[..S::N]);
        for lane in 0..S::N {
            rows[lane * stride + k] = square[lane];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{context::Call, limbs};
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
            let sizes = (1..200).step_by(3).map(|bits| [bits, 64 + bits % 67]);
            for bits in sizes.chain([[96, 96], [718, 719], [1500, 30], [MAX_BITS; 2], [94, MAX_BITS]]) {
                let (values, lanes, mut batch) = (bits.map(list), ctx.isa.lanes(), Batch::default());
                let factors = [0, 1].map(|side| {
                    let mut integers = Integers::default();
                    values[side].iter().for_each(|value| integers.push_integer(value).unwrap());
                    Factors::new(&integers, bits[side], lanes).unwrap()
                });
                batch.prepare(&factors, ctx).unwrap();
                let jobs: Vec<_> = (0..128).map(|k| ([k % 8, k / 16], k & 8 == 0)).collect();
                for jobs in jobs.chunks(JOBS - 3) {
                    let mut all = Jobs::default();
                    for (lane, &([i, j], negate)) in jobs.iter().enumerate() {
                        (all.indices[0][lane], all.indices[1][lane]) = (i as u32, j as u32);
                        all.signs[lane] = if negate { -0.0 } else { 0.0 };
                    }
                    batch.multiply(&factors, &all, jobs.len(), ctx.isa);
                    for (lane, &([i, j], negate)) in jobs.iter().enumerate() {
                        let mut product = batch.product(lane).to_vec();
                        let negative = limbs::to_magnitude(&mut product);
                        let expected = Integer::from(&values[0][i] * &values[1][j]);
                        assert_eq!(*limbs::as_integer(negative != negate, &product), expected, "{bits:?}");
                    }
                }
            }
        });
    }
}
