//! The prime fields that the paper's algorithm runs over: a word prime with NTTs, and one big prime
//! with Kronecker substitution (§3.2.1).

use crate::arith::modular::ROW_BLOCK;
use crate::arith::ntt::{self, Ntt};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::random::Random;
use crate::sys::simd::Isa;
use rug::Integer;
use rug::integer::Order;
use std::ops::Range;

/// Points in a leaf of a tree, which is a dense matrix.
pub const LEAF: usize = ROW_BLOCK;

pub trait Field: Sync {
    type Element: Clone + Default + Send + Sync;
    /// A polynomial that is ready to be multiplied.
    type Spectrum: Send + Sync;

    fn element(&self, value: i64) -> Self::Element;
    fn random(&self, random: &mut Random) -> Self::Element;
    fn is_zero(&self, x: &Self::Element) -> bool;
    fn add(&self, x: &Self::Element, y: &Self::Element) -> Self::Element;
    fn mul(&self, x: &Self::Element, y: &Self::Element) -> Self::Element;
    fn invert_all(&self, values: &mut [Self::Element]);

    /// `x[i] += y[i] · z[i]`.
    fn mul_add(&self, x: &mut [Self::Element], y: &[Self::Element], z: &[Self::Element]);

    /// `out = Σ weights[k] · rows[k]`, for rows of [`LEAF`] elements.
    fn weighted_rows(&self, out: &mut [Self::Element], weights: &[Self::Element], rows: &[Self::Element]);

    /// For products modulo u^`size` − 1. `size` is a power of two, or comes from [`ntt::values_for`]
    /// for a product that does not wrap.
    fn spectrum(&self, polynomial: &[Self::Element], size: usize, ctx: Context) -> Result<Self::Spectrum>;

    /// Writes the coefficients in `range` of the sum of the products of `pairs`.
    fn products(
        &self,
        pairs: &[[&Self::Spectrum; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [Self::Element],
        ctx: Context,
    ) -> Result<()>;

    /// Nanoseconds for a spectrum.
    fn cost(&self, size: usize) -> f64;
}

/// Elements are reduced residues.
pub struct WordField {
    pub ntt: Ntt,
    pub isa: Isa,
}

impl Field for WordField {
    type Element = f64;
    type Spectrum = Aligned;

    fn element(&self, value: i64) -> f64 {
        value as f64
    }

    fn random(&self, random: &mut Random) -> f64 {
        self.ntt.prime.residue(1 + random.below(self.ntt.prime.value() - 1))
    }

    fn is_zero(&self, x: &f64) -> bool {
        *x == 0.0
    }

    fn add(&self, x: &f64, y: &f64) -> f64 {
        self.ntt.prime.reduce(x + y)
    }

    #[inline(always)]
    fn mul(&self, x: &f64, y: &f64) -> f64 {
        self.ntt.prime.mul(*x, *y)
    }

    fn invert_all(&self, values: &mut [f64]) {
        self.ntt.prime.invert_all(values, self.isa);
    }

    fn mul_add(&self, x: &mut [f64], y: &[f64], z: &[f64]) {
        self.ntt.prime.mul_add_assign(x, y, z, self.isa);
    }

    fn weighted_rows(&self, out: &mut [f64], weights: &[f64], rows: &[f64]) {
        self.ntt.prime.weighted_rows(out, weights, rows, self.isa);
    }

    fn spectrum(&self, polynomial: &[f64], size: usize, ctx: Context) -> Result<Aligned> {
        self.ntt.values_of(polynomial, size, ctx)
    }

    fn products(
        &self,
        pairs: &[[&Aligned; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [f64],
        ctx: Context,
    ) -> Result<()> {
        let mut sum = Aligned::zeros(size.next_power_of_two(), ctx.for_work(size as f64))?;
        pairs.iter().for_each(|[a, b]| self.mul_add(&mut sum[..size], a, b));
        self.ntt.inverse(&mut sum, size, ctx)?;
        out.copy_from_slice(&sum[..size][range]);
        self.ntt.prime.scale(out, self.ntt.scale(sum.len()), self.isa);
        Ok(())
    }

    fn cost(&self, size: usize) -> f64 {
        ntt::cost(size as f64)
    }
}

/// Elements are in `0..p`.
pub struct BigField {
    pub p: Integer,
    /// Limbs that hold a sum of 2^34 products.
    slot: usize,
}

impl BigField {
    /// For the least prime above 2^`bits`.
    pub fn above(bits: u32) -> Result<Self> {
        let mut p = (Integer::from(1) << bits) + 1_u32;
        while p.is_probably_prime(24) == rug::integer::IsPrime::No {
            progress::checkpoint()?;
            p += 2;
        }
        Ok(Self { p, slot: (2 * (bits as usize + 1) + 34).div_ceil(64) })
    }

    /// Nanoseconds to find the prime, and for one product of elements.
    pub fn costs(bits: u64) -> (f64, f64) {
        let limbs = bits as f64 / 64.0 + 1.0;
        (150.0 * limbs.powi(4), 60.0 + 2.0 * limbs * limbs)
    }
}

impl Field for BigField {
    type Element = Integer;
    type Spectrum = Integer;

    fn element(&self, value: i64) -> Integer {
        Integer::from(value).modulo(&self.p)
    }

    fn random(&self, random: &mut Random) -> Integer {
        let limbs: Vec<u64> = (0..=self.p.as_limbs().len()).map(|_| random.word()).collect();
        Integer::from_digits(&limbs, Order::Lsf) % &self.p
    }

    fn is_zero(&self, x: &Integer) -> bool {
        x.is_zero()
    }

    fn add(&self, x: &Integer, y: &Integer) -> Integer {
        Integer::from(x + y) % &self.p
    }

    fn mul(&self, x: &Integer, y: &Integer) -> Integer {
        Integer::from(x * y) % &self.p
    }

    fn invert_all(&self, values: &mut [Integer]) {
        values.iter_mut().for_each(|x| *x = std::mem::take(x).invert(&self.p).unwrap_or_default());
    }

    fn mul_add(&self, x: &mut [Integer], y: &[Integer], z: &[Integer]) {
        for ((x, y), z) in x.iter_mut().zip(y).zip(z) {
            *x += y * z;
            *x %= &self.p;
        }
    }

    fn weighted_rows(&self, out: &mut [Integer], weights: &[Integer], rows: &[Integer]) {
        for (column, out) in out.iter_mut().enumerate() {
            *out = Integer::from(Integer::dot(weights.iter().zip(rows[column..].iter().step_by(LEAF)))) % &self.p;
        }
    }

    fn spectrum(&self, polynomial: &[Integer], _: usize, _: Context) -> Result<Integer> {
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

    fn cost(&self, size: usize) -> f64 {
        (100 * size * self.slot) as f64
    }
}
