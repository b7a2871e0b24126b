//! Fractions and floats as pairs of integers, which is how they cross the C interface and are stored.
//!
//! A fraction is its numerator and denominator. A float is m and e, for m·2^e; with m = 0, e is 0 for
//! zero, 1 for +∞, −1 for −∞ and 2 for NaN.

use super::coefficients::Coefficients::{self, Floats, Fractions};
use super::coefficients::NUMBER_OVERHEAD;
use super::lift;
use super::limits::check_integer_memory;
use crate::arith::integers::{Int, Integers};
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::memory::{self, Column, Meter};
use rug::float::Special;
use rug::{Float, Integer, Rational};

pub fn integer(int: Int, ctx: Context) -> Result<Integer> {
    check_integer_memory(int.bits() as f64, ctx).map(|()| int.to_integer())
}

fn check_memory(parts: &Integers, ctx: Context) -> Result<()> {
    ctx.check_number_memory(parts.bytes() as f64 + NUMBER_OVERHEAD * parts.len() as f64)
}

pub fn fractions(parts: &Integers, ctx: Context) -> Result<Coefficients> {
    check_memory(parts, ctx)?;
    let fraction = |index: usize| match integer(parts.get(2 * index + 1), ctx)? {
        denominator if denominator.is_zero() => Err(error!(Domain, "value {index} has the denominator 0")),
        denominator => Ok(Rational::from((integer(parts.get(2 * index), ctx)?, denominator))),
    };
    memory::try_collect((0..parts.len() / 2).map(fraction)).map(Fractions)
}

/// Each float has the precision that makes it exact.
pub fn floats(parts: &Integers, ctx: Context) -> Result<Coefficients> {
    check_memory(parts, ctx)?;
    let float = |index: usize| {
        let (significand, exponent) =
            (parts.get(2 * index), parts.inline(2 * index + 1).filter(|e| e.unsigned_abs() < 1 << 40));
        match (significand.bits(), exponent) {
            (0, Some(0)) => Ok(Float::new(2)),
            (0, Some(1)) => Ok(Float::with_val(2, Special::Infinity)),
            (0, Some(-1)) => Ok(Float::with_val(2, Special::NegInfinity)),
            (0, Some(2)) => Ok(Float::with_val(2, Special::Nan)),
            (0, _) => Err(error!(
                Argument,
                "value {index} has the significand 0, and an exponent that names no special value"
            )),
            (bits, exponent) => exponent
                .and_then(|exponent| {
                    let exact = || lift::scaled(&significand.as_integer(), exponent, bits.min(1 << 29) as u32);
                    ctx.floats().checked(exact).ok()
                })
                .ok_or_else(|| error!(Overflow, "the exponent of value {index} is past 2^30, the range of our floats")),
        }
    };
    memory::try_collect((0..parts.len() / 2).map(float)).map(Floats)
}

pub fn of_fractions(values: &[Rational]) -> Result<Integers> {
    let mut parts = Integers::with_capacity(2 * values.len())?;
    values.iter().flat_map(|q| [q.numer(), q.denom()]).try_for_each(|part| parts.push_integer(part)).map(|()| parts)
}

/// Each m is odd, or 0.
pub fn of_floats(values: &[Float]) -> Result<Integers> {
    let (mut parts, mut meter) = (Integers::with_capacity(2 * values.len())?, Meter::default());
    for x in values {
        meter.admit(f64::from(x.prec()) / 8.0)?;
        let special = if x.is_nan() {
            2
        } else if x.is_zero() {
            0
        } else if x.is_sign_negative() {
            -1
        } else {
            1
        };
        let (significand, exponent) = x.to_integer_exp().filter(|_| !x.is_zero()).unwrap_or((0.into(), special));
        let zeros = significand.find_one(0).unwrap_or(0);
        parts.push_integer(&(significand >> zeros))?;
        parts.push_i64(i64::from(exponent) + i64::from(zeros))?;
    }
    Ok(parts)
}
