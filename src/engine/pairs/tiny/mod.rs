//! The `schoolbook` engine for exact products of a few microseconds, with no planning and next to
//! no allocation.

mod dots;
pub mod keys;
pub mod pairs;
pub mod reach;
pub mod univariate;

use super::sums::Width;
use crate::arith::convolution::Convolution;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::engine::terms::Sink;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::Context;
use pairs::Pairs;

/// The most terms of the shorter operand and of the longer, and words of a key.
const MAX_TERMS: [usize; 2] = [1 << 8, 1 << 14];
pub const MAX_WORDS: usize = 8;

/// The shorter operand is on the left.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub polys: [&'a Poly; 2],
    pub values: [&'a Integers; 2],
    /// On the total degree.
    pub bound: Option<i64>,
}

impl<'a> Product<'a> {
    /// `None` unless the operands are short, with integers or residues as their coefficients.
    #[inline(always)]
    pub fn new([a, b]: [&'a Poly; 2], truncation: Truncation) -> Option<Self> {
        let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
        let (polys, values) = if left.len() <= right.len() { ([a, b], [left, right]) } else { ([b, a], [right, left]) };
        let bound = match truncation {
            Truncation::None => None,
            Truncation::Degree(bound) => Some(bound),
            _ => return None,
        };
        let is_short = (1..=MAX_TERMS[0]).contains(&values[0].len()) && values[1].len() <= MAX_TERMS[1];
        (is_short && a.ring.degree() == 1).then_some(Self { polys, values, bound })
    }
}

/// How a tiny product goes by its keys.
pub enum Route<'a> {
    Pairs(Pairs<'a>, [&'a Integers; 2], Width),
    /// Keys are taken as the exponents of one variable.
    Convolution(Convolution<'a>),
    Zero,
}

impl Route<'_> {
    /// Tells whether the truncation kept every pair.
    #[inline(always)]
    pub fn multiply(&self, reducer: &Reducer, out: Sink<Integers>, ctx: Context) -> Result<bool> {
        match self {
            Self::Pairs(pairs, values, width) => pairs
                .multiply(*values, *width, reducer, out, ctx)
                .map(|()| pairs.count == values[0].len() * values[1].len()),
            Self::Convolution(line) => line.multiply(reducer, ctx.isa, out).map(|()| line.share() == 1.0),
            Self::Zero => Ok(false),
        }
    }
}

/// A sum of at most `terms` products of factors of these many `bits` is below 2 to this power.
#[inline(always)]
pub fn sum_bits(bits: [u64; 2], terms: usize) -> u64 {
    bits[0] + bits[1] + u64::from(terms.next_power_of_two().ilog2())
}
