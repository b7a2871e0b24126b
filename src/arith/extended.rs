//! Doubles with an exponent of their own, so that no product leaves their range. Nothing here branches, and loops of it
//! go in vectors.

use super::modular::ROUNDER;
use bytemuck::{Pod, Zeroable};
use std::ops::{Add, Mul, Neg};

const EXPONENT_MASK: u64 = 0x7ff << 52;
/// The exponent of 0. No sum of others comes near it.
const NO_EXPONENT: f64 = -1e100;

/// mantissa · 2^exponent.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Extended {
    /// From 1 to 2 in magnitude, unless it is 0 or not finite.
    mantissa: f64,
    exponent: f64,
}

/// For an integer from −1022 to 1023.
#[inline(always)]
fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits((exponent + 1023.0 + ROUNDER).to_bits() << 52)
}

impl Extended {
    /// The mantissa is no subnormal number.
    #[inline(always)]
    fn normal(mantissa: f64, exponent: f64) -> Self {
        let bits = mantissa.to_bits();
        let own = f64::from_bits(ROUNDER.to_bits() | (bits & EXPONENT_MASK) >> 52) - ROUNDER - 1023.0;
        let scaled = f64::from_bits(bits & !EXPONENT_MASK | 1.0_f64.to_bits());
        Self {
            mantissa: if own.abs() < 1023.0 { scaled } else { mantissa },
            exponent: if mantissa == 0.0 { NO_EXPONENT } else { exponent + own },
        }
    }

    pub fn new(value: f64) -> Self {
        let exponent = if value.abs() < 1.0 { -100.0 } else { 100.0 };
        Self::normal(value * power_of_two(-exponent), exponent)
    }

    /// The first product is exact, so it is rounded once.
    pub fn to_double(self) -> f64 {
        let exponent = self.exponent.clamp(-1100.0, 1100.0);
        let half = (exponent / 2.0).floor();
        self.mantissa * power_of_two(half) * power_of_two(exponent - half)
    }

    pub fn inverse(self) -> Self {
        Self::normal(1.0 / self.mantissa, -self.exponent)
    }
}

impl Mul for Extended {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::normal(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Add for Extended {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the mantissas are aligned first")]
    fn add(self, other: Self) -> Self {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let exponent = larger(self.exponent, other.exponent);
        let aligned = |own: Self| own.mantissa * power_of_two(larger(own.exponent - exponent, -200.0));
        Self::normal(aligned(self) + aligned(other), exponent)
    }
}

impl Neg for Extended {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}
