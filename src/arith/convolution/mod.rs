//! Short products in one variable, pair by pair. The lanes of a few vectors hold the sums of neighbouring exponents,
//! so a left term meets a whole stretch of the right operand at once. Coefficients are digits in doubles, as in
//! [`super::batch`].

pub mod whole;

use super::batch::{self, TERMS, digit_count};
use super::digits;
use super::integers::Integers;
use super::integers::reducer::Reducer;
use super::modular::{ROUNDER, split_products};
use super::places::{self, PLACE_BITS, SPLITTER};
use crate::error::Result;
use crate::sys::memory::{self, Short};
use crate::sys::simd::{Isa, Lanes, MAX_LANES, with_lanes};
use std::ops::Range;
use whole::Whole;

/// Vectors that are summed together.
const VECTORS: usize = 4;
/// A product of digits adds at most 2^47 to one place and 2^46 + 1 to the next, so this many stay below 2^62.
const MAX_PRODUCTS: usize = 1 << 14;
const MAX_BLOCK: usize = VECTORS * MAX_LANES;
const _: () = assert!(MAX_BLOCK <= places::MAX_WIDTH);

pub struct Operand<'a> {
    /// Descending, and not empty.
    pub exponents: &'a [u64],
    pub values: &'a Integers,
    /// Of the largest value.
    pub bits: u64,
}

impl Operand<'_> {
    /// Writes each digit of a term to its row, at the place that `places` gives that term.
    #[inline(never)]
    fn spread(&self, rows: &mut [f64], stride: usize, places: impl Iterator<Item = usize>) -> Result<()> {
        if let (Some(words), 1) = (self.values.all_inline(), digit_count(self.bits)) {
            places.zip(words).for_each(|(place, &word)| rows[place] = word as f64);
            return Ok(());
        }
        let mut words = Short::<i64, 8>::new();
        let words = words.zeros(digit_count(self.bits))?;
        for (place, int) in places.zip(self.values.iter()) {
            digits::split_words(int, PLACE_BITS, words);
            words.iter().enumerate().for_each(|(row, &word)| rows[row * stride + place] = word as f64);
        }
        Ok(())
    }
}

/// The terms of left·right whose exponents are below `len`, which is at most one past the top.
pub struct Convolution<'a> {
    pub left: Operand<'a>,
    pub right: Operand<'a>,
    pub len: usize,
    /// Sums are below 2 to this power.
    pub sum_bits: u64,
}

impl Convolution<'_> {
    /// About the share of the pairs that is wanted.
    #[inline(always)]
    pub fn share(&self) -> f64 {
        (self.len as f64 / (self.left.exponents[0] + self.right.exponents[0] + 1) as f64).min(1.0)
    }

    /// How many products can be summed in one double, if that is enough.
    #[inline(always)]
    fn whole_terms(&self) -> Option<usize> {
        whole::terms([self.left.bits, self.right.bits], self.sum_bits)
    }

    /// Nanoseconds (the sweep), unless the sums could overflow.
    #[inline(always)]
    pub fn cost(&self, lanes: usize) -> Option<f64> {
        let Self { left, right, len, .. } = self;
        let ([a, b], terms) = ([left.bits, right.bits].map(digit_count), left.exponents.len());
        (left.bits.max(right.bits) <= batch::MAX_BITS && a.min(b) * terms <= MAX_PRODUCTS).then_some(())?;
        let (block, len) = ((VECTORS * lanes) as f64, *len as f64);
        let steps = terms as f64 * (right.exponents[0] as f64 / block * self.share() + 1.0);
        let step = self.whole_terms().map_or(2.6, |terms| 1.2 + 4.0 / terms as f64);
        let each = if a + b > 2 { 6.0 + 2.0 * (a + b) as f64 } else { 1.5 };
        Some(100.0 + (a * b) as f64 * (step * steps + 4.0 * (len / block + 3.0)) + (each + 0.5) * len)
    }

    /// The memory for the digits and the result.
    #[inline(always)]
    pub fn bytes(&self) -> f64 {
        let [a, b] = [self.left.bits, self.right.bits].map(digit_count);
        let digits = a * self.left.exponents.len() + b * self.right.exponents[0] as usize;
        8.0 * (digits + (a + b + 1) * self.len) as f64
    }

    /// Fills empty lists with descending exponents and their nonzero coefficients.
    pub fn multiply(&self, reducer: &Reducer, isa: Isa, out: (&mut Vec<u64>, &mut Integers)) -> Result<()> {
        let Self { left, right, len, .. } = self;
        if let (Some(terms), Some(a), Some(b)) =
            (self.whole_terms(), left.values.all_inline(), right.values.all_inline())
        {
            let lines = &[(left.exponents, a), (right.exponents, b)];
            return Whole { lines, len: *len, terms }.multiply(reducer, isa, out);
        }
        memory::renew(out.0, *len)?;
        reducer.renew(out.1, *len, self.sum_bits)?;
        let out = Output { exponents: out.0, values: out.1, sum_bits: self.sum_bits, reducer, scratch: Vec::new() };
        with_lanes!(isa, |lanes| self.multiply_on(lanes, out))
    }

    #[inline(always)]
    fn multiply_on<S: Lanes>(&self, lanes: S, mut out: Output) -> Result<()> {
        let (Self { left, right, len, .. }, block) = (self, VECTORS * S::N);
        let (counts, terms, top) = ([left.bits, right.bits].map(digit_count), left.exponents.len(), right.exponents[0]);
        // A row for each digit. The right ones are dense, with a block of zeros at either end.
        let stride = top as usize + 2 * block;
        let (mut digits, mut sums) = (Short::<f64, 160>::new(), Short::<i64, 64>::new());
        let (factors, lines) = digits.zeros(counts[0] * terms + counts[1] * stride)?.split_at_mut(counts[0] * terms);
        left.spread(factors, terms, 0..terms)?;
        right.spread(&mut lines[block..], stride, right.exponents.iter().map(|&exponent| exponent as usize))?;
        let places = (counts[0] + counts[1] - 1).max(self.sum_bits as usize / PLACE_BITS);
        let sums = sums.zeros(if counts == [1, 1] { 2 } else { places::rows_for(places) } * block)?;
        let mut near = 0..0;
        for first in (0..len.div_ceil(block)).rev().map(|index| index * block) {
            advance(&mut near, left.exponents, first..first + block, top);
            let exponents = &left.exponents[near.clone()];
            for i in 0..counts[0] {
                for j in 0..counts[1] {
                    let (factors, line) = (&factors[i * terms..][near.clone()], &lines[j * stride..][..stride]);
                    Overlap::new(lanes, exponents, factors, line, first + block)
                        .add_split(&mut sums[(i + j) * block..]);
                }
            }
            out.push(sums, block, first..(first + block).min(*len))?;
            sums.chunks_exact_mut(2 * block).for_each(|rows| rows.fill(0));
        }
        Ok(())
    }
}

/// Moves `near` on to the left terms that meet a `block`, with right exponents up to `top`. Blocks descend.
#[inline(always)]
fn advance(near: &mut Range<usize>, left: &[u64], block: Range<usize>, top: u64) {
    near.start += left[near.start..].iter().take_while(|&&e| e >= block.end as u64).count();
    near.end = match block.start as u64 <= top {
        true => left.len(),
        false => near.end + left[near.end..].iter().take_while(|&&e| e + top >= block.start as u64).count(),
    };
}

/// The left terms of a block, and the line of right digits that they meet.
struct Overlap<'a, S> {
    lanes: S,
    exponents: &'a [u64],
    factors: &'a [f64],
    line: &'a [f64],
    /// Where the stretch of the line starts for an exponent of 0.
    start: usize,
}

impl<'a, S: Lanes> Overlap<'a, S> {
    #[inline(always)]
    fn new(lanes: S, exponents: &'a [u64], factors: &'a [f64], line: &'a [f64], start: usize) -> Self {
        Self { lanes, exponents, factors: &factors[..exponents.len()], line, start }
    }

    #[inline(always)]
    fn pairs(&self, term: usize) -> [(S::f64s, S::f64s); VECTORS] {
        let start = self.start.wrapping_sub(self.exponents[term] as usize);
        // One comparison, whose right side is the same for all terms.
        let stretch = self.line.windows(VECTORS * S::N).nth(start).expect("a line has zeros at its ends");
        let pair = |u: usize| (self.lanes.splat_f64s(self.factors[term]), self.lanes.load(stretch, u * S::N));
        [pair(0), pair(1), pair(2), pair(3)]
    }

    /// Adds the products to two rows of places.
    #[inline(always)]
    fn add_split(&self, sums: &mut [i64]) {
        let ((here, above), lanes, len) = (sums.split_at_mut(VECTORS * S::N), self.lanes, self.exponents.len());
        let (mut first, mut totals) = (0, [[0; MAX_BLOCK]; 2]);
        while first < len {
            let (mut low, terms) = ([lanes.splat_f64s(ROUNDER); VECTORS], first..len.min(first + TERMS - 1));
            first = terms.end;
            let high = split_products(lanes, lanes.splat_f64s(SPLITTER), &mut low, terms, &|term| self.pairs(term));
            add_parts::<S>(&mut totals[0], low, ROUNDER);
            add_parts::<S>(&mut totals[1], high, SPLITTER);
        }
        for (row, totals) in [here, &mut above[..VECTORS * S::N]].into_iter().zip(totals) {
            row.iter_mut().zip(totals).for_each(|(sum, total)| *sum += total);
        }
    }
}

/// Adds how many last places of `offset` each part is above it.
#[inline(always)]
fn add_parts<S: Lanes>(sums: &mut [i64], parts: [S::f64s; VECTORS], offset: f64) {
    for (sum, part) in sums[..VECTORS * S::N].iter_mut().zip(bytemuck::cast_slice::<_, i64>(&parts)) {
        *sum += part - offset.to_bits() as i64;
    }
}

struct Output<'a> {
    exponents: &'a mut Vec<u64>,
    values: &'a mut Integers,
    /// Sums are below 2 to this power.
    sum_bits: u64,
    reducer: &'a Reducer,
    scratch: Vec<u64>,
}

impl Output<'_> {
    /// Appends the first columns of a tile of places, last first.
    #[inline(always)]
    fn push(&mut self, sums: &mut [i64], width: usize, exponents: Range<usize>) -> Result<()> {
        let columns = exponents.clone().map(|exponent| (exponent as u64, exponent - exponents.start)).rev();
        if sums.len() > 2 * width {
            places::carry(sums, width);
            for (exponent, column) in columns {
                if places::push(sums, width, column, &mut self.scratch, self.reducer, self.values)? {
                    self.exponents.push(exponent);
                }
            }
            return Ok(());
        }
        let (low, high) = sums.split_at(width);
        let wide = |column: usize| i128::from(low[column]) + (i128::from(high[column]) << PLACE_BITS);
        let (mut keys, mut words) = ([0; MAX_BLOCK], [0; MAX_BLOCK]);
        for (place, column) in (0..width).rev().enumerate() {
            keys[place] = (exponents.start + column) as u64;
            words[place] = low[column].wrapping_add(high[column] << PLACE_BITS);
        }
        let wanted = width - exponents.len()..width;
        let (keys, words) = (&mut keys[wanted.clone()], &mut words[wanted]);
        let kept = match self.reducer {
            _ if self.sum_bits < 64 => self.reducer.push_words(keys, words, self.values)?,
            Reducer::Word(modulus) => {
                for (word, (_, column)) in words.iter_mut().zip(columns) {
                    *word = modulus.centred_i128(wide(column));
                }
                Reducer::Exact.push_words(keys, words, self.values)?
            }
            _ => {
                for (exponent, column) in columns {
                    if self.reducer.push_i128(wide(column), self.values)? {
                        self.exponents.push(exponent);
                    }
                }
                0
            }
        };
        self.exponents.extend_from_slice(&keys[..kept]);
        Ok(())
    }
}
