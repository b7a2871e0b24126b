//! One element of a base ring, with the arithmetic that reading a term needs.

use super::Ring;
use super::base::Base;
use super::coefficients::{Coefficients, NUMBER_OVERHEAD, float_bytes};
use super::limits::check_integer_memory;
use super::ratio::Ratio;
use crate::arith::{huge, limbs};
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::memory;
use rug::ops::Pow;
use rug::{Float, Integer, Rational};

#[derive(Clone, Debug)]
pub enum Scalar {
    /// An integer, or any representative of a residue.
    Integer(Integer),
    Fraction(Rational),
    Double(f64),
    Float(Float),
}

impl Scalar {
    pub fn from_integer(base: &Base, value: Integer) -> Self {
        match *base {
            Base::Integers | Base::Modular { .. } => Self::Integer(value),
            Base::Rationals => Self::Fraction(value.into()),
            Base::Doubles => Self::Double(Float::with_val(53, value).to_f64()),
            Base::Floats(bits) => Self::Float(Float::with_val(bits, value)),
        }
    }

    /// The element that a fraction stands for, or the nearest float.
    pub fn from_fraction(base: &Base, value: &Rational, ctx: Context) -> Result<Self> {
        Self::from_integer(base, 1.into()).times_fraction(value, base, ctx)
    }

    /// A float with `bits` bits, which are no fewer than it has.
    pub fn widened(self, bits: u32) -> Self {
        match self {
            Self::Double(x) => Self::Float(Float::with_val(bits, x)),
            Self::Float(x) if x.prec() < bits => Self::Float(Float::with_val(bits, x)),
            other => other,
        }
    }

    /// The inverse of [`Self::widened`].
    pub fn rounded(self, base: &Base, ctx: Context) -> Result<Self> {
        match (self, base) {
            (Self::Float(x), &Base::Floats(bits)) if x.prec() == bits => Ok(Self::Float(x)),
            (Self::Float(x), _) => Self::nearest(&Ratio::of_float(x), base, ctx),
            (other, _) => Ok(other),
        }
    }

    /// The nearest element of a ring of floats.
    pub fn nearest(ratio: &Ratio, base: &Base, ctx: Context) -> Result<Self> {
        Ok(match *base {
            Base::Floats(bits) => Self::Float(ratio.times_float(&Float::with_val(bits, 1), ctx)?),
            _ => Self::Double(ratio.times_double(1.0, ctx)),
        })
    }

    /// A float as a factor. `None` for an exact number.
    pub fn to_ratio(&self) -> Option<Ratio> {
        match self {
            Self::Double(x) => Some(Ratio::of_float(Float::with_val(53, x))),
            Self::Float(x) => Some(Ratio::of_float(x.clone())),
            _ => None,
        }
    }

    pub fn at(ring: &Ring, list: &Coefficients, index: usize) -> Self {
        match list {
            Coefficients::Doubles(values) => Self::Double(values[index]),
            Coefficients::Floats(values) => Self::Float(values[index].clone()),
            Coefficients::Exact(values, _) if *ring.base() != Base::Rationals => {
                Self::Integer(values.get(index).to_integer())
            }
            _ => Self::Fraction(list.fraction(index)),
        }
    }

    /// Appends to a list for [`Ring::import`], which starts as [`Self::empty_list`].
    pub fn push_to(self, list: &mut Coefficients) -> Result<()> {
        match (self, list) {
            (Self::Integer(value), Coefficients::Exact(list, _)) => list.push_integer(&value),
            (Self::Fraction(value), Coefficients::Fractions(list)) => memory::push(list, value),
            (Self::Double(value), Coefficients::Doubles(list)) => memory::push(list, value),
            (Self::Float(value), Coefficients::Floats(list)) => memory::push(list, value),
            _ => unreachable!("the scalar and the list are of one ring"),
        }
    }

    pub fn empty_list(ring: &Ring) -> Coefficients {
        if *ring.base() == Base::Rationals { Coefficients::Fractions(Vec::new()) } else { ring.no_coefficients() }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Integer(x) => Self::Integer(-x),
            Self::Fraction(x) => Self::Fraction(-x),
            Self::Double(x) => Self::Double(-x),
            Self::Float(x) => Self::Float(-x),
        }
    }

    /// About log2 of the height of an integer or a fraction.
    fn log_size(&self) -> f64 {
        let log = |x: &Integer| match limbs::bits_of(x) {
            0..64 => x.to_f64().abs().max(1.0).log2(),
            bits => bits as f64,
        };
        match self {
            Self::Integer(x) => log(x),
            Self::Fraction(x) => log(x.numer()).max(log(x.denom())),
            Self::Double(_) => 0.0,
            Self::Float(x) => x.prec().into(),
        }
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> f64 {
        if let Self::Float(x) = self { float_bytes(x) } else { self.log_size() / 4.0 + 2.0 * NUMBER_OVERHEAD }
    }

    pub fn times(self, other: Self, base: &Base, ctx: Context) -> Result<Self> {
        check_integer_memory(self.log_size() + other.log_size(), ctx)?;
        Ok(match (self, other, base.modulus()) {
            (Self::Integer(x), Self::Integer(y), Some(n)) => Self::Integer(x * y % n),
            (Self::Integer(x), Self::Integer(y), None) if huge::is_stepped([&x, &y].map(limbs::bits_of)) => {
                Self::Integer(huge::mul(&x, &y, ctx)?)
            }
            (Self::Integer(x), Self::Integer(y), None) => Self::Integer(x * y),
            (Self::Fraction(x), Self::Fraction(y), _) => Self::Fraction(x * y),
            (Self::Double(x), Self::Double(y), _) => Self::Double(ctx.floats().watch(x * y, [x, y])),
            (Self::Float(x), Self::Float(y), _) => Self::Float(ctx.floats().checked(|| x * y)?),
            _ => unreachable!("the scalars are of one ring"),
        })
    }

    /// A float is rounded once. Other numbers must have the quotient.
    pub fn times_fraction(self, factor: &Rational, base: &Base, ctx: Context) -> Result<Self> {
        let part = |value: &Integer| Self::from_integer(base, value.clone());
        match self {
            Self::Double(x) => Ok(Self::Double(Ratio::of_fraction(factor, ctx)?.times_double(x, ctx))),
            Self::Float(x) => Ratio::of_fraction(factor, ctx)?.times_float(&x, ctx).map(Self::Float),
            exact => exact.times(part(factor.numer()), base, ctx)?.over(part(factor.denom()), base, ctx),
        }
    }

    pub fn plus(self, other: Self, base: &Base, ctx: Context) -> Result<Self> {
        check_integer_memory(self.log_size() + other.log_size(), ctx)?;
        Ok(match (self, other, base.modulus()) {
            (Self::Integer(x), Self::Integer(y), Some(n)) => Self::Integer((x + y) % n),
            (Self::Integer(x), Self::Integer(y), None) => Self::Integer(x + y),
            (Self::Fraction(x), Self::Fraction(y), _) => Self::Fraction(x + y),
            (Self::Double(x), Self::Double(y), _) if (x + y).is_infinite() => {
                Self::Double(ctx.floats().watch(x + y, [x, y]))
            }
            (Self::Double(x), Self::Double(y), _) => Self::Double(x + y),
            (Self::Float(x), Self::Float(y), _) => Self::Float(ctx.floats().checked(|| x + y)?),
            _ => unreachable!("the scalars are of one ring"),
        })
    }

    pub fn is_zero(&self, base: &Base) -> bool {
        match self {
            Self::Integer(x) => base.modulus().map_or(x.is_zero(), |n| x.is_divisible(n)),
            Self::Fraction(x) => x.is_zero(),
            Self::Double(x) => *x == 0.0,
            Self::Float(x) => x.is_zero(),
        }
    }

    /// `None` for exact numbers and NaN.
    pub fn float_sign(&self) -> Option<std::cmp::Ordering> {
        match self {
            Self::Double(x) => x.partial_cmp(&0.0),
            Self::Float(x) => x.cmp0(),
            _ => None,
        }
    }

    /// The exact order of two real numbers of any kinds. `None` if one is NaN.
    pub fn compare(self, other: Self) -> Option<std::cmp::Ordering> {
        let exact =
            |number: Self| if let Self::Integer(x) = number { Self::Fraction(x.into()) } else { number.widened(53) };
        match (exact(self), exact(other)) {
            (Self::Fraction(x), Self::Fraction(y)) => x.partial_cmp(&y),
            (Self::Fraction(x), Self::Float(y)) => x.partial_cmp(&y),
            (Self::Float(x), Self::Fraction(y)) => x.partial_cmp(&y),
            (Self::Float(x), Self::Float(y)) => x.partial_cmp(&y),
            _ => unreachable!("both were made fractions or floats"),
        }
    }

    /// log2 of the magnitude of a float; 0 for exact numbers.
    pub fn log_magnitude(&self) -> f64 {
        match self {
            Self::Double(x) => x.abs().log2(),
            Self::Float(x) => {
                let (significand, exponent) = x.to_f64_exp();
                significand.abs().log2() + f64::from(exponent)
            }
            _ => 0.0,
        }
    }

    /// The quotient, if there is just one in the ring.
    pub fn over(self, divisor: Self, base: &Base, ctx: Context) -> Result<Self> {
        check_integer_memory(self.log_size() + divisor.log_size(), ctx)?;
        let by_zero = || error!(Domain, "division by zero");
        match (self, divisor, base.modulus()) {
            (Self::Integer(x), Self::Integer(y), Some(n)) => match y.invert(n) {
                Ok(inverse) => Ok(Self::Integer(x * inverse % n)),
                Err(y) if y.is_divisible(n) => Err(by_zero()),
                Err(_) => Err(error!(Domain, "the divisor shares a factor with the modulus, so it has no inverse")),
            },
            (Self::Integer(_), Self::Integer(y), None) if y.is_zero() => Err(by_zero()),
            (Self::Integer(x), Self::Integer(y), None) if x.is_divisible(&y) => Ok(Self::Integer(x.div_exact(&y))),
            (Self::Integer(_), ..) => Err(error!(Parse, "this division is not exact over ZZ; use QQ for fractions")),
            (Self::Fraction(_), Self::Fraction(y), _) if y.is_zero() => Err(by_zero()),
            (Self::Fraction(x), Self::Fraction(y), _) => Ok(Self::Fraction(x / y)),
            (Self::Double(x), Self::Double(y), _) if y != 0.0 => Ok(Self::Double(ctx.floats().watch(x / y, [x, y]))),
            (Self::Float(x), Self::Float(y), _) if !y.is_zero() => Ok(Self::Float(ctx.floats().checked(|| x / y)?)),
            _ => Err(by_zero()),
        }
    }

    /// Fails if the power would be past the limits.
    pub fn foresee_power(&self, exponent: u64, base: &Base, ctx: Context) -> Result<()> {
        let grows = base.modulus().is_none() && base.precision().is_none();
        check_integer_memory(self.log_size() * if grows { exponent as f64 } else { 2.0 }, ctx)
    }

    pub fn pow(self, exponent: u64, base: &Base, ctx: Context) -> Result<Self> {
        self.foresee_power(exponent, base, ctx)?;
        // Only 0 and ±1 pass the limit with an exponent that needs more than 32 bits.
        let small = u32::try_from(exponent).unwrap_or(2 + (exponent % 2) as u32);
        Ok(match (self, base.modulus()) {
            (Self::Integer(x), Some(n)) => Self::Integer(x.pow_mod(&exponent.into(), n).unwrap_or_default()),
            (Self::Integer(x), None) => Self::Integer(huge::pow(x, small, ctx)?),
            (Self::Fraction(x), _) => Self::Fraction(huge::pow_fraction(x, small, ctx)?),
            (Self::Double(x), _) => Self::Double(ctx.floats().nearest_double((&Float::with_val(53, x)).pow(exponent))),
            (Self::Float(x), _) => Self::Float(ctx.floats().checked(|| x.pow(exponent))?),
        })
    }
}
