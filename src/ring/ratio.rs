//! Exact factors for floats, so that a product or a quotient with one is rounded only once.

use super::coefficients::Coefficients;
use super::limits::check_integer_memory;
use crate::arith::limbs;
use crate::error::Result;
use crate::sys::context::Context;
use rug::{Float, Integer, Rational};

pub struct Ratio {
    numerator: Float,
    denominator: Float,
    /// The same, if the processor can apply it in one operation: one of the two is then 1.
    doubles: Option<[f64; 2]>,
}

impl Ratio {
    pub fn new(numerator: Float, denominator: Float) -> Self {
        let as_double = |x: &Float| Some(x.to_f64()).filter(|double| x.is_normal() && x == double);
        let doubles = if denominator == 1 {
            as_double(&numerator).map(|factor| [factor, 1.0])
        } else if numerator.get_significand().is_some_and(|bits| bits.count_ones() == Some(1)) {
            as_double(&(denominator.clone() / &numerator)).map(|divisor| [1.0, divisor])
        } else {
            None
        };
        Self { numerator, denominator, doubles }
    }

    pub fn of_float(factor: Float) -> Self {
        Self::new(factor, Float::with_val(2, 1))
    }

    pub fn of_fraction(factor: &Rational, ctx: Context) -> Result<Self> {
        let exact = |part: &Integer| {
            check_integer_memory(limbs::bits_of(part) as f64, ctx)?;
            ctx.floats().checked(|| Float::with_val(part.significant_bits().max(2), part))
        };
        Ok(Self::new(exact(factor.numer())?, exact(factor.denom())?))
    }

    /// The first of a list of outside numbers.
    pub fn of_number(numbers: &Coefficients, ctx: Context) -> Result<Self> {
        match numbers {
            Coefficients::Doubles(values) => Ok(Self::of_float(Float::with_val(53, values[0]))),
            Coefficients::Floats(values) => Ok(Self::of_float(values[0].clone())),
            exact => Self::of_fraction(&exact.fractions(ctx)?[0], ctx),
        }
    }

    pub fn inverse(self) -> Self {
        Self::new(self.denominator, self.numerator)
    }

    /// `None` for NaN and infinities.
    pub fn to_fraction(&self, ctx: Context) -> Result<Option<Rational>> {
        let parts = [&self.numerator, &self.denominator];
        parts.iter().try_for_each(|x| {
            check_integer_memory(f64::from(x.prec() + x.get_exp().unwrap_or(0).unsigned_abs()), ctx)
        })?;
        Ok(parts[0].to_rational().zip(parts[1].to_rational()).map(|(numerator, denominator)| numerator / denominator))
    }

    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    /// About log2 of the magnitude, or more.
    pub fn log_size(&self) -> f64 {
        let exponent = |x: &Float| x.get_exp().map_or(f64::NAN, f64::from);
        exponent(&self.numerator) - exponent(&self.denominator) + 1.0
    }

    /// The exact product with the numerator.
    fn expanded(&self, x: &Float) -> Float {
        Float::with_val(x.prec().saturating_add(self.numerator.prec()), x * &self.numerator)
    }

    #[inline]
    pub fn times_double(&self, x: f64, ctx: Context) -> f64 {
        match self.doubles {
            Some([factor, divisor]) => ctx.floats().watch(x * factor / divisor, [x, factor]),
            None => ctx.floats().nearest_double(&self.expanded(&Float::with_val(53, x)) / &self.denominator),
        }
    }

    pub fn times_float(&self, x: &Float, ctx: Context) -> Result<Float> {
        check_integer_memory(f64::from(x.prec()) + f64::from(self.numerator.prec()), ctx)?;
        ctx.floats().checked(|| Float::with_val(x.prec(), &self.expanded(x) / &self.denominator))
    }
}
