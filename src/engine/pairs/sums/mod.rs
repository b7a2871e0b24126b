//! Coefficient kernels for the engines that visit pairs of terms: how products are summed and stored.

pub mod array;
mod batched;
pub mod digits;
pub mod hashed;
mod large;
mod numbers;
mod words;

use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::numeric::Complex;
use crate::engine::terms::Sink;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use crate::sys::sort::Entry;
use batched::BatchedSums;
pub use batched::cost as batched_cost;
use bytemuck::Zeroable;
use digits::{DigitSums, USUAL_DIGIT_BITS};
use large::LargeSums;
pub use numbers::{FloatSums, FractionSums};
use std::hint::select_unpredictable;
pub use words::{Sum64, Sum128, Sum192};

/// Past this many digits, products by vectors win.
const MAX_DIGITS: usize = 6;
/// From this many digits on, one product of limbs is faster than digits are multiplied and joined.
pub const LONE_DIGITS: usize = 3;
/// Past this many, so is a sum of such products.
const MAX_SORTED_DIGITS: usize = 3;

/// Sums the products for one term of the result.
pub trait Summation: Sync {
    type Out: Column;
    type Scratch: Default + Send;

    /// Gives an empty list room for the sums of a few `pairs` in `terms` terms.
    #[inline(always)]
    fn renew(&self, out: &mut Self::Out, terms: usize, _pairs: usize) -> Result<()> {
        out.renew(terms)
    }

    /// Stores Σ left·right over `pairs` unless it is zero, and tells whether it did.
    fn sum(&self, pairs: &[Entry], scratch: &mut Self::Scratch, out: &mut Self::Out, ctx: Context) -> Result<bool>;

    /// Sums each run of equal `key`, and calls `stored` with the keys of the sums that are not zero, a few at a time.
    #[inline(always)]
    fn sum_runs(
        &self,
        pairs: &[Entry],
        scratch: &mut Self::Scratch,
        out: &mut Self::Out,
        ctx: Context,
        stored: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        sum_each_run(self, pairs, scratch, out, ctx, stored)
    }
}

#[inline(always)]
fn sum_each_run<S: Summation + ?Sized>(
    summation: &S,
    pairs: &[Entry],
    scratch: &mut S::Scratch,
    out: &mut S::Out,
    ctx: Context,
    mut stored: impl FnMut(&[u64]) -> Result<()>,
) -> Result<()> {
    for run in pairs.chunk_by(|a, b| a.key == b.key) {
        if summation.sum(run, scratch, out, ctx)? {
            stored(&[run[0].key])?;
        }
    }
    Ok(())
}

/// Sums of a fixed size, which can fill an array.
pub trait Accumulator: Sync {
    type Factor: Copy + Zeroable + Send + Sync;
    type Cell: Copy + PartialEq + Send;
    type Out: Column;
    const ZERO: Self::Cell;

    fn add(cell: &mut Self::Cell, a: Self::Factor, b: Self::Factor);

    /// Stores the sum unless it is zero, and tells whether it did.
    fn store(&self, cell: Self::Cell, out: &mut Self::Out) -> Result<bool>;

    /// Stores the sums that are not zero, moves their keys to the front, and returns their number.
    #[inline(always)]
    fn store_all(&self, keys: &mut [u64], cells: &mut [Self::Cell], out: &mut Self::Out) -> Result<usize> {
        let mut kept = 0;
        for (index, &cell) in cells.iter().enumerate() {
            keys[kept] = keys[index];
            kept += usize::from(self.store(cell, out)?);
        }
        Ok(kept)
    }

    /// Stores a term of just one pair if there is a quicker way than by a cell, and tells whether it did.
    #[inline(always)]
    fn store_lone(&self, _pair: &Entry, _out: &mut Self::Out) -> Result<bool> {
        Ok(false)
    }
}

pub struct Fixed<'a, A: Accumulator> {
    pub accumulator: A,
    pub left: &'a [A::Factor],
    pub right: &'a [A::Factor],
}

impl<A: Accumulator> Fixed<'_, A> {
    #[inline(always)]
    fn add(&self, mut cell: A::Cell, pair: &Entry) -> A::Cell {
        A::add(&mut cell, self.left[pair.left as usize], self.right[pair.right as usize]);
        cell
    }
}

impl<A: Accumulator> Summation for Fixed<'_, A> {
    type Out = A::Out;
    type Scratch = ();

    #[inline(always)]
    fn sum(&self, pairs: &[Entry], (): &mut (), out: &mut A::Out, _: Context) -> Result<bool> {
        if let [pair] = pairs
            && self.accumulator.store_lone(pair, out)?
        {
            return Ok(true);
        }
        let mut cell = A::ZERO;
        for pair in pairs {
            cell = self.add(cell, pair);
        }
        self.accumulator.store(cell, out)
    }

    /// Runs are too short and uneven to predict, so nothing branches on their ends, unless a tile has lone pairs only.
    #[inline(always)]
    fn sum_runs(
        &self,
        pairs: &[Entry],
        (): &mut (),
        out: &mut A::Out,
        ctx: Context,
        mut stored: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        const TILE: usize = 32;
        if size_of::<A::Cell>() > 24 {
            // Copying such cells costs more than the branches.
            return sum_each_run(self, pairs, &mut (), out, ctx, stored);
        }
        let Some((first, others)) = pairs.split_first() else { return Ok(()) };
        let (mut key, mut cell) = (first.key, self.add(A::ZERO, first));
        let (mut keys, mut cells) = ([0; TILE], [A::ZERO; TILE]);
        for (tile, before) in others.chunks(TILE).zip(pairs.chunks(TILE)) {
            // Only words are quicker to store many at a time.
            if size_of::<A::Cell>() > 8 && tile.iter().zip(before).all(|(pair, before)| pair.key != before.key) {
                for pair in tile {
                    if self.accumulator.store(cell, out)? {
                        stored(&[key])?;
                    }
                    (key, cell) = (pair.key, self.add(A::ZERO, pair));
                }
                continue;
            }
            let mut ended = 0;
            for pair in tile {
                (keys[ended % TILE], cells[ended % TILE]) = (key, cell);
                ended += usize::from(pair.key != key);
                (cell, key) = (self.add(select_unpredictable(pair.key != key, A::ZERO, cell), pair), pair.key);
            }
            let kept = self.accumulator.store_all(&mut keys, &mut cells[..ended], out)?;
            stored(&keys[..kept])?;
        }
        if self.accumulator.store(cell, out)? { stored(&[key]) } else { Ok(()) }
    }
}

/// An engine that brings the pairs of each term together.
pub trait PairEngine {
    fn run<S: Summation>(&self, summation: &S, out: Sink<S::Out>, ctx: Context) -> Result<()>;

    fn run_fixed<A: Accumulator>(&self, fixed: &Fixed<A>, out: Sink<A::Out>, ctx: Context) -> Result<()> {
        self.run(fixed, out, ctx)
    }

    /// About how many it visits, or more.
    fn pairs(&self) -> f64;

    /// Whether [`Self::run_fixed`] gains enough to pay for cutting integers into digits, and joining their sums.
    fn has_long_sums(&self) -> bool {
        false
    }
}

/// The kernel that integers of given sizes need.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    /// Word factors, and sums of this many words.
    Words(usize),
    /// Factors of `count` signed digits of `bits` bits.
    Digits {
        count: usize,
        bits: usize,
    },
    Large,
}

impl Width {
    /// For factors of at most `bits` bits, and sums of at most `terms` products, which stay below 2^`sum_bits`.
    pub fn of(bits: u64, sum_bits: u64, terms: usize) -> Self {
        let widest = bits as usize;
        if widest < 64 {
            return Self::Words((sum_bits as usize / 64 + 1).min(3));
        }
        // A cell sums at most count·terms products of digits, each at most 2^(2·bits − 2).
        // The digits need one bit more for the sign, and one for the carry that balances them.
        let digits = |count: usize| {
            let most = (128 - (count * terms).next_power_of_two().ilog2() as usize) / 2;
            let bits = [USUAL_DIGIT_BITS, most].into_iter().find(|&bits| bits <= most && widest + 2 <= count * bits)?;
            Some(Self::Digits { count, bits })
        };
        (2..=MAX_DIGITS).find_map(digits).unwrap_or(Self::Large)
    }

    /// Whether integers with these mean numbers of limbs fill enough of the digits to gain without an array.
    pub fn suits(self, mean_limbs: [f64; 2]) -> bool {
        let Self::Digits { count: count @ ..=MAX_SORTED_DIGITS, .. } = self else { return false };
        3.0 * mean_limbs[0] * mean_limbs[1] >= (count * count) as f64 - 2.0
    }
}

/// Runs `engine` with the kernel for `width`.
pub fn integers(
    engine: &impl PairEngine,
    [left, right]: [&Integers; 2],
    width: Width,
    reducer: &Reducer,
    out: Sink<Integers>,
    ctx: Context,
) -> Result<()> {
    let large = &LargeSums { left, right, reducer };
    match width {
        Width::Words(words) => {
            let (Some(left), Some(right)) = (&left.to_words()?, &right.to_words()?) else {
                unreachable!("the width says that they fit")
            };
            match words {
                1 => engine.run_fixed(&Fixed { accumulator: Sum64(reducer), left, right }, out, ctx),
                2 => engine.run_fixed(&Fixed { accumulator: Sum128(reducer), left, right }, out, ctx),
                _ => engine.run_fixed(&Fixed { accumulator: Sum192(reducer), left, right }, out, ctx),
            }
        }
        // With fewer pairs than terms, most coefficients are never multiplied, so splitting them would be wasted.
        _ if engine.pairs() < (left.len() + right.len()) as f64 => engine.run(large, out, ctx),
        Width::Digits { count, bits }
            if engine.has_long_sums() || width.suits([left, right].map(Integers::mean_limbs)) =>
        {
            match count {
                2 => DigitSums::<2, 3, 4> { bits, large }.run(engine, out, ctx),
                3 => DigitSums::<3, 5, 6> { bits, large }.run(engine, out, ctx),
                4 => DigitSums::<4, 7, 8> { bits, large }.run(engine, out, ctx),
                5 => DigitSums::<5, 9, 10> { bits, large }.run(engine, out, ctx),
                _ => DigitSums::<6, 11, 12> { bits, large }.run(engine, out, ctx),
            }
        }
        _ => match BatchedSums::new(large, engine.pairs(), ctx)? {
            Some(batched) => engine.run(&batched, out, ctx),
            None => engine.run(large, out, ctx),
        },
    }
}

/// Doubles, summed in the order of their left terms, so that no bit depends on the threads.
pub struct DoubleSums;

impl Accumulator for DoubleSums {
    type Factor = f64;
    type Cell = f64;
    type Out = Vec<f64>;
    const ZERO: f64 = 0.0;

    #[inline(always)]
    fn add(cell: &mut f64, a: f64, b: f64) {
        *cell += a * b;
    }

    #[inline(always)]
    fn store(&self, cell: f64, out: &mut Vec<f64>) -> Result<bool> {
        if cell == 0.0 { Ok(false) } else { memory::push(out, cell).map(|()| true) }
    }
}

/// Complex doubles, in the same order.
pub struct ComplexSums;

impl Accumulator for ComplexSums {
    type Factor = Complex;
    type Cell = Complex;
    type Out = Vec<f64>;
    const ZERO: Complex = Complex::ZERO;

    #[inline(always)]
    fn add(cell: &mut Complex, a: Complex, b: Complex) {
        *cell += a * b;
    }

    #[inline(always)]
    fn store(&self, cell: Complex, out: &mut Vec<f64>) -> Result<bool> {
        if cell == Complex::ZERO { Ok(false) } else { memory::extend_array(out, [cell.re, cell.im]).map(|()| true) }
    }
}
