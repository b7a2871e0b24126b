//! Multiples of an exact polynomial, and those of each term by its own exponent.

use super::Poly;
use super::monomials::Monomials;
use crate::arith::integers::Integers;
use crate::arith::integers::scaling::TILE;
use crate::error::Result;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_coefficient_bits;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::simd::unrolled;
use rug::{Integer, Rational};

impl Poly {
    /// The product with a fraction, which has no denominator unless the ring is over QQ. `None` unless the coefficients
    /// are integers, residues, or over one denominator.
    pub(crate) fn times_exact(&self, factor: &Rational, ctx: Context) -> Result<Option<Self>> {
        let Exact(values, own) = &self.coefficients else { return Ok(None) };
        if factor.is_zero() {
            return Self::zero(&self.ring).map(Some);
        }
        let _held = ctx.reserve(8.0 * self.monomials.keys.len() as f64)?;
        let factor = own.as_ref().map_or_else(|| factor.clone(), |own| Rational::from(factor / own));
        let (numerator, denominator) = factor.into_numer_denom();
        // All limbs together seldom come near the limit, which saves a pass.
        let with_factor = |bits: u64| check_coefficient_bits((bits + u64::from(numerator.significant_bits())) as f64);
        with_factor(64 * (values.limbs() as u64 + 1)).or_else(|_| with_factor(values.rough_bits()))?;
        let products = values.times(&numerator, self.ring.reducer(), ctx)?;
        let coefficients = Exact(products, Some(denominator).filter(|denominator| *denominator != 1)).compact(ctx)?;
        let product = Self::new(&self.ring, self.monomials.duplicate()?, coefficients);
        let may_vanish = self.ring.base().modulus().is_some_and(|n| Integer::from(n.gcd_ref(&numerator)) != 1);
        if may_vanish { product.without_zeros(false, ctx) } else { Ok(product) }.map(Some)
    }

    /// Each term times its exponent in a variable. `None` as above, or in an extension.
    pub(crate) fn times_exponents(&self, variable: usize, ctx: Context) -> Result<Option<Self>> {
        let (Exact(values, denominator), 1) = (&self.coefficients, self.ring.degree()) else { return Ok(None) };
        let (field, words, reducer) = (self.layout().fields[variable], self.layout().words, self.ring.reducer());
        let limbs = if values.limbs() == 0 { 0 } else { values.limbs() + values.len() };
        let _held = ctx.reserve(self.bytes() + 8.0 * values.len() as f64)?;
        let (mut keys, mut products) = (memory::with_capacity(self.monomials.keys.len())?, Integers::default());
        products.reserve(values.len(), limbs)?;
        for (first, own) in (0..).step_by(TILE).zip(self.monomials.keys.chunks(TILE * words)) {
            crate::sys::progress::poll(first)?;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    let mut room = memory::Short::<i64, TILE>::new();
                    let exponent = |word: &u64| field.exponent(word >> field.shift & field.mask);
                    let factors = match words {
                        1 => room.collect(own.iter().map(exponent))?,
                        _ => room.collect(own[field.word as usize..].iter().step_by(words).map(exponent))?,
                    };
                    reducer.reduce_words(factors);
                    let handles = &values.handles()[first..first + factors.len()];
                    if !factors.iter().fold(false, |any, &factor| any | (factor == 0)) {
                        keys.extend_from_slice(own);
                        return products.extend_scaled(values, handles, factors, reducer, ctx);
                    }
                    // Zeros may be every other term, so nothing branches on them.
                    let (mut terms, mut kept) = ([0_u16; TILE], 0);
                    for term in 0..factors.len() {
                        (terms[kept % TILE], factors[kept]) = (term as u16, factors[term]);
                        kept += usize::from(factors[term] != 0);
                    }
                    let terms = terms[..kept].iter().map(|&term| usize::from(term));
                    unrolled(
                        words,
                        #[inline(always)]
                        |words| match words {
                            1 => keys.extend(terms.clone().map(|term| own[term])),
                            _ => {
                                terms.clone().for_each(|term| keys.extend(own[term * words..][..words].iter().copied()))
                            }
                        },
                    );
                    let mut room = memory::Short::<i64, TILE>::new();
                    let handles = room.collect(terms.map(|term| handles[term]))?;
                    products.extend_scaled(values, handles, &factors[..kept], reducer, ctx)
                },
            )?;
        }
        memory::shrink(&mut keys);
        products.shrink();
        let is_loose = products.len() < values.len();
        let (monomials, coefficients) =
            (Monomials { layout: self.layout().clone(), keys }, Exact(products, denominator.clone()));
        Self::new(&self.ring, monomials, coefficients.compact(ctx)?).without_zeros(is_loose, ctx).map(Some)
    }
}
