//! Residues modulo a prime below 2^49, held in doubles so that rows go in vectors.

use super::transforms::{Transforms, Values};
use super::{Field, FiniteField, PrimeField, RowProduct};
use crate::arith::integers::reducer::WordModulus;
use crate::arith::integers::{Int, Integers};
use crate::arith::modular::{Prime, to_double, to_word};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use crate::sys::simd::Isa;
use rug::Integer;
use std::ops::Range;

/// Nanoseconds for one product in a row, times the lanes of a vector.
const VECTOR_COST: f64 = 1.0;

/// Elements are reduced residues.
pub struct LaneField {
    pub prime: Prime,
    modulus: WordModulus,
    isa: Isa,
    transforms: Transforms,
}

impl LaneField {
    pub fn new(prime: Prime, isa: Isa) -> Self {
        Self {
            prime,
            modulus: WordModulus::new(prime.value()),
            isa,
            transforms: Transforms::new(prime.value(), Some(prime)),
        }
    }
}

impl Field for LaneField {
    type Element = f64;
    type Spectrum = Values;

    #[inline(always)]
    fn element(&self, value: i64) -> f64 {
        self.prime.centred(value as f64)
    }

    #[inline(always)]
    fn is_zero(&self, x: &f64) -> bool {
        *x == 0.0
    }

    #[inline(always)]
    fn add(&self, x: &f64, y: &f64) -> f64 {
        self.prime.centred(x + y)
    }

    #[inline(always)]
    fn negative(&self, x: &f64) -> f64 {
        -x
    }

    #[inline(always)]
    fn mul(&self, x: &f64, y: &f64) -> f64 {
        self.prime.single_product(*x, *y)
    }

    fn inverse(&self, x: &f64) -> f64 {
        self.prime.invert(*x)
    }

    fn add_products(&self, sums: &mut [f64], products: &[RowProduct<f64>]) {
        self.prime.add_products(sums, products, self.isa);
    }

    fn scale(&self, values: &mut [f64], factors: &[f64]) {
        match *factors {
            [] => {}
            [factor] => self.prime.scale(values, factor, self.isa),
            _ => values.chunks_mut(factors.len()).for_each(|values| self.prime.mul_assign(values, factors, self.isa)),
        }
    }

    fn add_multiple(&self, sums: &mut [f64], factor: &f64, row: &[f64]) {
        self.prime.add_multiple(sums, *factor, row, self.isa);
    }

    /// By halves, so that no sum waits for the one before.
    #[inline]
    fn sum(&self, values: &mut [f64]) -> f64 {
        let mut len = values.len();
        while len > 2 {
            let (low, high) = values[..len].split_at_mut(len.div_ceil(2));
            low.iter_mut().zip(high).for_each(|(x, y)| *x = self.add(x, y));
            len = len.div_ceil(2);
        }
        self.prime.centred(values[..len].iter().sum())
    }

    fn weighted_rows(&self, out: &mut [f64], weights: &[f64], rows: &[f64]) {
        self.prime.weighted_rows(out, weights, rows, self.isa);
    }

    fn invert_all(&self, values: &mut [f64]) {
        self.prime.invert_all(values, self.isa);
    }

    fn spectrum(&self, polynomial: &[f64], size: usize, ctx: Context) -> Result<Values> {
        // The other primes are larger, so the residues are reduced for them too.
        self.transforms.tables(size, ctx)?.iter().map(|ntt| ntt.values_of(polynomial, size, ctx)).collect()
    }

    fn products(
        &self,
        pairs: &[[&Values; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [f64],
        ctx: Context,
    ) -> Result<()> {
        let residues = self.transforms.products(pairs, size, range.clone(), ctx)?;
        if self.transforms.own_prime(size).is_some() {
            out.copy_from_slice(&residues[0][range]);
            return Ok(());
        }
        let words = self.transforms.basis(size, ctx)?.reconstruct_words(&residues, range, self.modulus, ctx.isa)?;
        out.copy_from_slice(&memory::map(&words, 0.2, ctx, to_double)?);
        Ok(())
    }

    fn spectrum_cost(&self, size: usize) -> f64 {
        self.transforms.cost(size)
    }

    fn product_cost(&self) -> f64 {
        VECTOR_COST / self.isa.lanes() as f64
    }
}

impl FiniteField for LaneField {
    fn order(&self) -> Integer {
        self.prime.value().into()
    }

    fn random(&self, random: &mut Random) -> f64 {
        self.prime.centred((1 + random.below(self.prime.value() - 1)) as f64)
    }

    #[inline(always)]
    fn fingerprint(&self, x: &f64) -> u64 {
        self.prime.canonical(*x)
    }

    fn word_prime(&self) -> Option<u64> {
        Some(self.prime.value())
    }
}

impl PrimeField for LaneField {
    #[inline]
    fn residue(&self, integer: Int) -> f64 {
        to_double(self.modulus.centred(integer.negative, integer.limbs()))
    }

    #[inline]
    fn store(&self, x: &f64, out: &mut Integers) -> Result<()> {
        out.push_i64(self.modulus.centred_i64(to_word(*x)))
    }
}
