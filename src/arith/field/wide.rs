//! Residues modulo a prime of any size, by GMP. Polynomials multiply by Kronecker substitution (§3.2.1).

use super::{Field, FiniteField, PrimeField, RowProduct};
use crate::arith::integers::{Int, Integers};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use rug::integer::Order;
use rug::{Assign, Integer};
use std::ops::Range;

/// Elements are in `0..p`.
pub struct WideField {
    pub p: Integer,
    /// Limbs that hold a sum of 2^34 products.
    slot: usize,
}

impl WideField {
    pub fn new(p: Integer) -> Self {
        Self { slot: (2 * p.significant_bits() as usize + 34).div_ceil(64), p }
    }

    /// For the least prime above 2^`bits`.
    pub fn above(bits: u32) -> Result<Self> {
        let mut p = (Integer::from(1) << bits) + 1_u32;
        while p.is_probably_prime(24) == rug::integer::IsPrime::No {
            progress::checkpoint()?;
            p += 2;
        }
        Ok(Self::new(p))
    }

    /// Nanoseconds to find the prime, and for one product of elements.
    pub fn costs(bits: u64) -> (f64, f64) {
        let limbs = bits as f64 / 64.0 + 1.0;
        (150.0 * limbs.powi(4), 60.0 + 2.0 * limbs * limbs)
    }
}

impl Field for WideField {
    type Element = Integer;
    type Spectrum = Integer;

    fn element(&self, value: i64) -> Integer {
        Integer::from(value).modulo(&self.p)
    }

    fn is_zero(&self, x: &Integer) -> bool {
        x.is_zero()
    }

    fn add(&self, x: &Integer, y: &Integer) -> Integer {
        let sum = Integer::from(x + y);
        if sum < self.p { sum } else { sum - &self.p }
    }

    fn negative(&self, x: &Integer) -> Integer {
        if x.is_zero() { Integer::new() } else { Integer::from(&self.p - x) }
    }

    fn mul(&self, x: &Integer, y: &Integer) -> Integer {
        Integer::from(x * y) % &self.p
    }

    fn inverse(&self, x: &Integer) -> Integer {
        x.clone().invert(&self.p).unwrap_or_default()
    }

    fn add_products(&self, sums: &mut [Integer], products: &[RowProduct<Integer>]) {
        let (period, mut wide) = (products.first().map_or(1, |[factors, _]| factors.len()), Integer::new());
        for ((index, sum), lane) in sums.iter_mut().enumerate().zip((0..period).cycle()) {
            wide.assign(&*sum);
            products.iter().for_each(|[factors, row]| wide += &factors[lane] * &row[index]);
            sum.assign(&wide % &self.p);
        }
    }

    fn scale(&self, values: &mut [Integer], factors: &[Integer]) {
        let mut wide = Integer::new();
        for (value, factor) in values.iter_mut().zip(factors.iter().cycle()) {
            wide.assign(&*value * factor);
            value.assign(&wide % &self.p);
        }
    }

    fn spectrum(&self, polynomial: &[Integer], _: usize, ctx: Context) -> Result<Integer> {
        // GMP's products take several times their operands.
        ctx.check_number_memory((16 * 8 * polynomial.len() * self.slot) as f64)?;
        let mut limbs = memory::filled(polynomial.len() * self.slot, 0_u64)?;
        polynomial.iter().zip(limbs.chunks_mut(self.slot)).for_each(|(x, slot)| x.write_digits(slot, Order::Lsf));
        Ok(Integer::from_digits(&limbs, Order::Lsf))
    }

    fn products(
        &self,
        pairs: &[[&Integer; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [Integer],
        _: Context,
    ) -> Result<()> {
        let sum = Integer::from(Integer::dot(pairs.iter().map(|[a, b]| (*a, *b))));
        let slots = sum.as_limbs().chunks(self.slot);
        for (out, index) in out.iter_mut().zip(range) {
            let wrapped = slots.clone().skip(index).step_by(size).map(|slot| Integer::from_digits(slot, Order::Lsf));
            *out = wrapped.sum::<Integer>() % &self.p;
        }
        Ok(())
    }

    fn spectrum_cost(&self, size: usize) -> f64 {
        (100 * size * self.slot) as f64
    }

    fn product_cost(&self) -> f64 {
        Self::costs(self.p.significant_bits().into()).1 / 3.0
    }

    fn bytes(&self, _: &Integer) -> f64 {
        (48 + 8 * self.slot) as f64
    }
}

impl FiniteField for WideField {
    fn order(&self) -> Integer {
        self.p.clone()
    }

    fn random(&self, random: &mut Random) -> Integer {
        let limbs: Vec<u64> = (0..=self.p.as_limbs().len()).map(|_| random.word()).collect();
        Integer::from_digits(&limbs, Order::Lsf) % Integer::from(&self.p - 1) + 1
    }

    fn fingerprint(&self, x: &Integer) -> u64 {
        x.to_u64_wrapping()
    }
}

impl PrimeField for WideField {
    fn residue(&self, integer: Int) -> Integer {
        integer.as_integer().modulo_ref(&self.p).into()
    }

    fn store(&self, x: &Integer, out: &mut Integers) -> Result<()> {
        let negative = Integer::from(x - &self.p);
        out.push_integer(if negative.cmp_abs(x).is_le() { &negative } else { x })
    }
}
