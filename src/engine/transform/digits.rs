//! Huge coefficients as polynomials in one more variable, 2^bits. Chinese remaindering is quadratic in
//! the number of primes, and this keeps that number small.

use crate::arith::digits::{self, SignedSum};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::engine::terms::Terms;
use crate::error::Result;
use crate::poly::layout::{BitField, Layout};
use crate::shape::{Cutoff, Factor, Shape};
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use crate::sys::progress;

use std::borrow::Cow;

/// Terms of the product in digits that one task joins.
const TASK_TERMS: usize = 1 << 12;

/// A product with its coefficients cut into digits.
pub struct Expanded {
    pub shape: Shape<'static>,
    pub operands: [Integers; 2],
    bits: usize,
}

/// The digits of `bits` bits that an integer of `size` bits needs.
pub fn count(size: u64, bits: usize) -> usize {
    (size as usize + 2).div_ceil(bits)
}

impl Expanded {
    /// Some coefficient has more than `bits` bits.
    pub fn new(shape: &Shape, operands: [&Integers; 2], bits: usize, ctx: Context) -> Result<Self> {
        let tops = operands.map(|operand| count(operand.norms(ctx).bits, bits) as u64 - 1);
        let mut fields = shape.layout.fields.to_vec();
        fields.push(BitField::covering(0, (tops[0] + tops[1]) as i64, 1));
        let layout = Layout::new(fields);
        let expand = |side: usize| -> Result<(Factor<'static>, Integers)> {
            let (old, keys) = (
                &shape.factors[side],
                shape.keys(side).rearranged(&shape.layout.fields, &layout.fields, layout.words, ctx)?,
            );
            let total: usize = operands[side].iter().map(|int| count(int.bits(), bits)).sum();
            ctx.check_memory((2 * total * (8 * layout.words + 16 + bits / 8)) as f64)?;
            let (mut new_keys, mut degrees) = (memory::with_capacity(total * layout.words)?, Vec::new());
            let (mut values, mut ascending, mut scratch) =
                (Integers::with_capacity(total)?, Integers::default(), Vec::new());
            for (term, (key, int)) in keys.chunks_exact(layout.words).zip(operands[side].iter()).enumerate() {
                progress::poll(term)?;
                ascending.clear();
                digits::split(int, bits, count(int.bits(), bits), &mut scratch, &mut ascending)?;
                for digit in (0..ascending.len()).rev() {
                    progress::poll(digit)?;
                    new_keys.extend_from_slice(&key[..layout.words - 1]);
                    new_keys.push(key[layout.words - 1] | digit as u64);
                    values.push(ascending.get(digit))?;
                    old.degrees.get(term).map_or(Ok(()), |&degree| memory::push(&mut degrees, degree))?;
                }
            }
            let spans = [&old.spans[..], &[tops[side]]].concat();
            Ok((Factor { keys: Cow::Owned(new_keys), spans, degrees: degrees.into(), kept: None, ..*old }, values))
        };
        let ((a, a_digits), (b, b_digits)) = (expand(0)?, expand(1)?);
        let cut = match &shape.cutoff {
            Cutoff::None => Cutoff::None,
            Cutoff::Degree { weights, bound } => {
                Cutoff::Degree { weights: [&weights[..], &[0]].concat(), bound: *bound }
            }
            Cutoff::Caps(caps) => Cutoff::Caps([&caps[..], &[tops[0] + tops[1]]].concat()),
        };
        Ok(Self { shape: Shape::derived(layout, [a, b], cut), operands: [a_digits, b_digits], bits })
    }

    pub fn bytes(&self) -> f64 {
        self.operands
            .iter()
            .zip(&self.shape.factors)
            .map(|(digits, factor)| digits.footprint() + 8 * (factor.keys.len() + factor.degrees.len()))
            .sum::<usize>() as f64
    }

    /// The terms in `shape` that the product in digits stands for.
    pub fn join(
        &self,
        shape: &Shape,
        (keys, values): Terms<Integers>,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<Terms<Integers>> {
        let Some((digit, fields)) = self.shape.layout.fields.split_last() else { unreachable!("the digit is a field") };
        let (keys, _held) = (self.shape.view(&keys), ctx.reserve((values.bytes() + 16 * keys.len()) as f64)?);
        let old_keys = keys.rearranged(fields, &shape.layout.fields, shape.layout.words, ctx)?;
        let old = shape.view(&old_keys);
        let starts_run = |term: usize| term == 0 || term == old.len() || !old.get(term).iter().eq(old.get(term - 1));
        let mut terms = Terms::<Integers>::default();
        ctx.for_work(50.0 * old.len() as f64).collect(
            &mut terms,
            old.len().div_ceil(TASK_TERMS),
            |sum: &mut SignedSum, task, (out_keys, out)| {
                for first in
                    (task * TASK_TERMS..old.len().min((task + 1) * TASK_TERMS)).filter(|&term| starts_run(term))
                {
                    // A sum of products of two digits has at most 2·bits + 64 bits.
                    sum.reset((digit.coordinate(keys.get(first)) as usize + 2) * self.bits / 64 + 3)?;
                    for term in (first..).take_while(|&term| term == first || !starts_run(term)) {
                        progress::poll(term)?;
                        sum.add_shifted(values.get(term), digit.coordinate(keys.get(term)) as usize * self.bits);
                    }
                    let (negative, magnitude) = sum.total();
                    if reducer.push_limbs(negative, magnitude, out)? {
                        memory::extend(out_keys, old.get(first))?;
                    }
                }
                Ok(())
            },
        )?;
        Ok(terms)
    }
}
