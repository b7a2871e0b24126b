//! Two places to a residue, for the smallest coefficients. That halves the transforms.
//!
//! With R = 2^16, a + b·x becomes a + b·R. A value of the product then has three digits: a share of its even place,
//! its odd place, and a share of the next even one. It is below 2^15·(R² + R + 1) < p/2, and so is its own residue.

use crate::arith::modular::{Prime, to_word};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;

/// All sums of products must be below 2 to this power.
pub const SUM_BITS: u32 = 15;
const DIGIT_BITS: u32 = SUM_BITS + 1;
/// Shorter lines do not pay for the two more passes.
pub const LEAST_LENGTH: u64 = 256;

/// From an even number of places to the start of a line of `len` values.
pub fn join(single: &[f64], len: usize, ctx: Context) -> Result<Aligned> {
    let mut line = Aligned::zeros(len, ctx)?;
    let stretches = line.chunks_mut(progress::STRETCH).zip(single.as_chunks().0.chunks(progress::STRETCH));
    ctx.for_work(single.len() as f64 / 2.0).each(stretches, |(line, pairs)| {
        line.iter_mut().zip(pairs).for_each(|(value, [even, odd])| *value = even + odd * f64::from(1 << DIGIT_BITS));
        Ok(())
    })?;
    Ok(line)
}

/// The places of a product whose values must still be multiplied by `scale`. The last value has no third digit.
pub fn split(line: &mut [f64], prime: Prime, scale: f64, ctx: Context) -> Result<Vec<[i32; 2]>> {
    const HALF: i64 = 1 << SUM_BITS;
    const BIAS: i64 = HALF * (1 + (1 << DIGIT_BITS) + (1 << (2 * DIGIT_BITS)));
    let digit =
        |value: f64, k: u32| i32::from(((to_word(value) + BIAS) as u64 >> (k * DIGIT_BITS)) as u16) - HALF as i32;
    let ctx = ctx.for_work(line.len() as f64);
    ctx.each(line.chunks_mut(progress::STRETCH), |values| {
        prime.scale(values, scale, ctx.isa);
        Ok(())
    })?;
    let mut pairs = memory::zeros(line.len(), ctx)?;
    pairs[0] = [digit(line[0], 0), digit(line[0], 1)];
    ctx.each(pairs[1..].chunks_mut(progress::STRETCH).enumerate(), |(index, pairs)| {
        let line = &line[index * progress::STRETCH..];
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for (pair, (&below, &own)) in pairs.iter_mut().zip(line.iter().zip(&line[1..])) {
                    *pair = [digit(below, 2) + digit(own, 0), digit(own, 1)];
                }
            },
        );
        Ok(())
    })?;
    Ok(pairs)
}
