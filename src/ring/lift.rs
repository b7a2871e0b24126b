//! From any ring to integers, and back (§3). Rationals shed their denominator, floats their
//! exponent, and an extension's generator becomes a power of two.

use super::Ring;
use super::coefficients::Coefficients::{self, Doubles, Exact, Floats, Fractions};
use super::coefficients::NUMBER_OVERHEAD;
use super::limits::check_integer_memory;
use crate::arith::digits;
use crate::arith::integers::Integers;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::{Assign, Float, Integer};
use std::borrow::Cow;

/// What lifted integers must be multiplied by: 2^`exponent` / `denominator`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scale {
    pub denominator: Option<Integer>,
    pub exponent: i64,
}

impl Scale {
    pub fn times(&self, other: &Self) -> Self {
        let denominators = self.denominator.iter().chain(&other.denominator).cloned();
        Self { denominator: denominators.reduce(|a, b| a * b), exponent: self.exponent + other.exponent }
    }
}

/// Elements of a base ring as integers.
pub struct Lift<'a> {
    pub integers: Cow<'a, Integers>,
    pub scale: Scale,
}

/// The bit positions that finite floats occupy: each is a multiple of 2^`low` below 2^`high`.
#[derive(Clone, Copy)]
pub struct BitRange {
    pub low: i64,
    pub high: i64,
}

impl BitRange {
    /// `None` if a value is NaN or infinite.
    pub fn of(values: &Coefficients) -> Option<Self> {
        let (mut low, mut high) = (i64::MAX, i64::MIN);
        for index in (0..values.len()).filter(|&i| !values.is_zero(i)) {
            let (bottom, top) = match values {
                Doubles(values) => {
                    let bits = values[index].abs().to_bits();
                    let (biased, fraction) = ((bits >> 52) as i64, bits % (1 << 52));
                    let (significand, exponent) = (fraction | u64::from(biased > 0) << 52, biased.max(1) - 1075);
                    values[index].is_finite().then_some(())?;
                    (exponent + i64::from(significand.trailing_zeros()), exponent + i64::from(significand.ilog2()) + 1)
                }
                Floats(values) => {
                    let (top, significand) = (i64::from(values[index].get_exp()?), values[index].get_significand()?);
                    (top - i64::from(significand.significant_bits() - significand.find_one(0)?), top)
                }
                Exact(..) | Fractions(_) => unreachable!("callers check that the ring is one of floats"),
            };
            (low, high) = (low.min(bottom), high.max(top));
        }
        Some(if low > high { Self { low: 0, high: 0 } } else { Self { low, high } })
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn bits(self) -> u64 {
        (self.high - self.low) as u64
    }

    /// Keeps at most the top `bits` positions.
    pub fn top(self, bits: u64) -> Self {
        Self { low: self.high - self.bits().min(bits) as i64, ..self }
    }
}

impl<'a> Lift<'a> {
    /// The memory that the lift took.
    pub fn bytes(&self) -> f64 {
        if let Cow::Owned(integers) = &self.integers { memory::Column::footprint(integers) as f64 } else { 0.0 }
    }

    /// For integers, residues, and rationals over a common denominator.
    pub fn exact(values: Cow<'a, Coefficients>) -> Self {
        let (integers, denominator) = match values {
            Cow::Borrowed(Exact(values, denominator)) => (Cow::Borrowed(values), denominator.clone()),
            Cow::Owned(Exact(values, denominator)) => (Cow::Owned(values), denominator),
            _ => unreachable!("callers clear the denominators first"),
        };
        Self { integers, scale: Scale { denominator, exponent: 0 } }
    }

    /// Finite floats, each rounded to the nearest multiple of 2^`range.low` (§3.3).
    pub fn fixed_point(values: &Coefficients, range: BitRange, ctx: Context) -> Result<Self> {
        check_integer_memory(range.bits() as f64, ctx)?;
        ctx.check_memory(values.len() as f64 * (8.0 + range.bits() as f64 / 8.0))?;
        let (mut integers, mut double) = (Integers::with_capacity(values.len())?, Float::new(53));
        for index in 0..values.len() {
            progress::poll(index)?;
            let value = match values {
                Doubles(values) => {
                    double.assign(values[index]);
                    &double
                }
                Floats(values) => &values[index],
                Exact(..) | Fractions(_) => unreachable!("callers check that the ring is one of floats"),
            };
            check_integer_memory(range.bits() as f64, ctx)?;
            let (significand, exponent) = value.to_integer_exp().unwrap_or_default();
            let shift = if significand.is_zero() { 0 } else { (i64::from(exponent) - range.low) as isize };
            integers.push_integer(&if shift >= 0 {
                significand << shift
            } else {
                ((significand << (shift + 1)) + 1) >> 1
            })?;
        }
        Ok(Self { integers: Cow::Owned(integers), scale: Scale { denominator: None, exponent: range.low } })
    }

    /// Over an extension, joins each term's coordinates into one integer of `digit_bits`-bit digits.
    pub fn pack(&mut self, ring: &Ring, digit_bits: u64, ctx: Context) -> Result<()> {
        if ring.degree() > 1 {
            check_integer_memory(2.0 * digit_bits as f64 * ring.degree() as f64, ctx)?;
            ctx.check_memory(self.integers.len() as f64 * digit_bits as f64 / 8.0)?;
            self.integers = Cow::Owned(digits::join(&self.integers, ring.degree(), digit_bits as usize)?);
        }
        Ok(())
    }
}

/// How integer products become coefficients again.
#[derive(Clone)]
pub struct Lowering {
    pub scale: Scale,
    /// What was given to [`Lift::pack`].
    pub digit_bits: u64,
}

impl Lowering {
    /// Packs two operands for their product.
    pub fn prepare(ring: &Ring, a: &mut Lift, b: &mut Lift, ctx: Context) -> Result<Self> {
        let mut digit_bits = 0;
        if ring.degree() > 1 {
            digit_bits = a.integers.norms(ctx).product_bits(b.integers.norms(ctx)) + 1;
            a.pack(ring, digit_bits, ctx)?;
            b.pack(ring, digit_bits, ctx)?;
        }
        Ok(Self { scale: a.scale.times(&b.scale), digit_bits })
    }

    /// The coefficients, some of which may be zero. Floats get `precision` bits if that is given.
    pub fn apply(
        self,
        ring: &Ring,
        mut products: Integers,
        precision: Option<u32>,
        ctx: Context,
    ) -> Result<Coefficients> {
        let mut scale = self.scale;
        if let Some(extension) = ring.extension().filter(|_| ring.degree() > 1) {
            products = extension.reduce(&products, self.digit_bits as usize, ring.reducer(), ctx)?;
            scale = scale.times(&Scale { denominator: Some(extension.scale()).filter(|d| *d != 1), exponent: 0 });
        }
        let float = |index: usize, bits: u32| {
            progress::poll(index)?;
            ctx.floats().checked(|| scaled(&products.get(index).as_integer(), scale.exponent, bits))
        };
        match (ring.base(), precision) {
            (&super::base::Base::Floats(bits), None) | (_, Some(bits)) => {
                ctx.check_number_memory(products.len() as f64 * (f64::from(bits) / 8.0 + NUMBER_OVERHEAD))?;
                Ok(Floats(memory::try_collect((0..products.len()).map(|i| float(i, bits)))?))
            }
            // Exact first, so that subnormal results are rounded once.
            (super::base::Base::Doubles, None) => Ok(Doubles(memory::try_collect(
                (0..products.len()).map(|i| Ok(float(i, products.get(i).bits().max(1) as u32)?.to_f64())),
            )?)),
            _ => Exact(products, scale.denominator).compact(ctx),
        }
    }
}

/// `value · 2^exponent`, rounded to `bits` bits.
pub fn scaled(value: &Integer, exponent: i64, bits: u32) -> Float {
    // An integer past MPFR's exponent range is cut first, to odd, which does not change the rounding.
    let excess = value.significant_bits().saturating_sub(bits.max(1 << 29) + 2);
    if excess == 0 {
        return Float::with_val(bits, value) << exponent as isize;
    }
    let mut top = Integer::from(value >> excess);
    top |= u32::from(!value.is_divisible_2pow(excess));
    Float::with_val(bits, top) << (exponent + i64::from(excess)) as isize
}
