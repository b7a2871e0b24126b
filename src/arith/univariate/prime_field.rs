//! Prime fields of one word, for [`crate::engine::transform::vandermonde`]'s trees and for [`super::arithmetic`].

use super::field::{Field, LEAF, WordField};
use crate::arith::crt::Basis;
use crate::arith::modular::{Prime, to_double};
use crate::arith::ntt::{self, Ntt};
use crate::arith::primes::{self, ntt_prime};
use crate::arith::reducer::WordModulus;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::random::Random;
use std::ops::Range;

pub trait PrimeField: Field<Element: Copy> + Sized {
    /// With transforms of up to `size` values, a power of two.
    fn new(p: u64, size: usize, ctx: Context) -> Result<Self>;
    fn prime(&self) -> u64;
    /// From and to `0..p`.
    fn residue(&self, word: u64) -> Self::Element;
    fn word(&self, x: Self::Element) -> u64;
    fn inverse(&self, x: Self::Element) -> Self::Element;
    /// `x[i] += factor · y[i]`, for slices of the same length.
    fn add_multiple(&self, x: &mut [Self::Element], factor: Self::Element, y: &[Self::Element]);

    fn negative(&self, x: Self::Element) -> Self::Element {
        self.mul(&x, &self.element(-1))
    }

    fn power(&self, base: Self::Element, exponent: u64) -> Self::Element {
        self.residue(primes::power(self.word(base), exponent, WordModulus::new(self.prime())))
    }
}

impl PrimeField for WordField {
    fn new(p: u64, size: usize, ctx: Context) -> Result<Self> {
        Ok(Self { ntt: Ntt::new(Prime::new(p), size, ctx.isa)?, isa: ctx.isa })
    }

    fn prime(&self) -> u64 {
        self.ntt.prime.value()
    }

    fn residue(&self, word: u64) -> f64 {
        self.ntt.prime.reduce(word as f64)
    }

    fn word(&self, x: f64) -> u64 {
        self.ntt.prime.canonical(x)
    }

    fn inverse(&self, x: f64) -> f64 {
        self.ntt.prime.invert(x)
    }

    fn add_multiple(&self, x: &mut [f64], factor: f64, y: &[f64]) {
        self.ntt.prime.add_multiple(x, factor, y, self.isa);
    }
}

/// Any prime of a word. Elements are in `0..p`, and products are taken over the integers, by a few primes
/// that have roots of unity.
pub struct AnyField {
    p: u64,
    modulus: WordModulus,
    fields: Vec<WordField>,
    /// For each of those, the inverses of the ones before it.
    inverses: Vec<Vec<f64>>,
}

impl PrimeField for AnyField {
    fn new(p: u64, size: usize, ctx: Context) -> Result<Self> {
        // A coefficient sums at most two products of `size` terms.
        let count = Basis::primes_for(f64::from(2 * (p.ilog2() + 1) + size.ilog2() + 1));
        let fields = memory::try_collect((0..count).map(|index| WordField::new(ntt_prime(index).value(), size, ctx)))?;
        let inverses = (0..count)
            .map(|i| (0..i).map(|j| ntt_prime(i).invert(ntt_prime(i).residue(ntt_prime(j).value()))).collect());
        Ok(Self { p, modulus: WordModulus::new(p), fields, inverses: inverses.collect() })
    }

    fn prime(&self) -> u64 {
        self.p
    }

    fn residue(&self, word: u64) -> u64 {
        word
    }

    fn word(&self, x: u64) -> u64 {
        x
    }

    fn inverse(&self, x: u64) -> u64 {
        self.power(x, self.p - 2)
    }

    fn add_multiple(&self, x: &mut [u64], factor: u64, y: &[u64]) {
        x.iter_mut().zip(y).for_each(|(x, &y)| *x = self.mul_add_word(*x, factor, y));
    }
}

impl AnyField {
    /// x + y·z, for y below p. The high word of that is below p too.
    #[inline(always)]
    fn mul_add_word(&self, x: u64, y: u64, z: u64) -> u64 {
        let sum = u128::from(x) + u128::from(y) * u128::from(z);
        self.modulus.remainder((sum >> 64) as u64, sum as u64)
    }
}

impl Field for AnyField {
    type Element = u64;
    type Spectrum = Vec<Aligned>;

    fn element(&self, value: i64) -> u64 {
        if value < 0 { self.p - value.unsigned_abs() } else { value as u64 }
    }

    fn random(&self, random: &mut Random) -> u64 {
        1 + random.below(self.p - 1)
    }

    fn is_zero(&self, x: &u64) -> bool {
        *x == 0
    }

    fn add(&self, x: &u64, y: &u64) -> u64 {
        if *x >= self.p - y { x - (self.p - y) } else { x + y }
    }

    #[inline(always)]
    fn mul(&self, x: &u64, y: &u64) -> u64 {
        self.mul_add_word(0, *x, *y)
    }

    fn invert_all(&self, values: &mut [u64]) {
        // Montgomery's trick: one inverse for each batch.
        for batch in values.chunks_mut(256) {
            let (mut prefixes, mut running) = ([0; 256], 1);
            for (prefix, value) in prefixes.iter_mut().zip(&*batch) {
                (*prefix, running) = (running, self.mul(&running, value));
            }
            running = self.inverse(running);
            for (value, prefix) in batch.iter_mut().zip(&prefixes).rev() {
                (*value, running) = (self.mul(&running, prefix), self.mul(&running, value));
            }
        }
    }

    fn mul_add(&self, x: &mut [u64], y: &[u64], z: &[u64]) {
        x.iter_mut().zip(y).zip(z).for_each(|((x, &y), &z)| *x = self.mul_add_word(*x, y, z));
    }

    fn weighted_rows(&self, out: &mut [u64], weights: &[u64], rows: &[u64]) {
        out.fill(0);
        weights.iter().zip(rows.chunks(LEAF)).for_each(|(&weight, row)| self.add_multiple(out, weight, row));
    }

    fn spectrum(&self, polynomial: &[u64], size: usize, ctx: Context) -> Result<Vec<Aligned>> {
        memory::try_collect(self.fields.iter().map(|field| {
            let (prime, radix) = (field.ntt.prime, field.ntt.prime.residue(1 << 32));
            let residues = memory::map(
                polynomial,
                1.0,
                ctx,
                #[inline(always)]
                move |word| prime.mul(to_double((word >> 32) as i64), radix) + to_double((word as u32).into()),
            )?;
            field.spectrum(&residues, size, ctx)
        }))
    }

    fn products(
        &self,
        pairs: &[[&Vec<Aligned>; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [u64],
        ctx: Context,
    ) -> Result<()> {
        // Garner's digits, each in `0..q`: the integers are not negative.
        let (mut digits, mut weight): (Vec<Vec<f64>>, _) = (Vec::new(), 1);
        out.fill(0);
        for (index, (field, inverses)) in self.fields.iter().zip(&self.inverses).enumerate() {
            let (prime, mut digit) = (field.ntt.prime, memory::filled(out.len(), 0.0)?);
            field.products(
                &pairs.iter().map(|pair| pair.map(|spectrum| &spectrum[index])).collect::<Vec<_>>(),
                size,
                range.clone(),
                &mut digit,
                ctx,
            )?;
            digits
                .iter()
                .zip(inverses)
                .for_each(|(earlier, &inverse)| prime.combine(inverse, &mut digit, -inverse, earlier, ctx.isa));
            for (out, digit) in out.iter_mut().zip(&mut digit) {
                let word = prime.canonical(*digit);
                (*out, *digit) = (self.mul_add_word(*out, weight, word), word as i64 as f64);
            }
            weight = self.mul_add_word(0, weight, prime.value());
            digits.push(digit);
        }
        Ok(())
    }

    fn cost(&self, size: usize) -> f64 {
        self.fields.len() as f64 * (ntt::cost(size as f64) + size as f64)
    }
}
