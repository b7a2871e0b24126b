//! The elementary functions, and their values to any precision by MPFR and MPC.

use rug::float::Constant::Pi;
use rug::ops::Pow;
use rug::{Complex, Float, Rational};

/// Bits beyond the result's, in the steps of a formula.
const GUARD_BITS: u32 = 96;

/// An elementary function. Over the complex numbers each is the principal branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "these are their usual names")]
pub enum Function {
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    /// Over real floats only.
    Erf,
    /// The real root, where the numbers are real.
    Cbrt,
    Expm1,
    Exp2,
    Exp10,
    Log1p,
    Log2,
    Log10,
    /// sin(πx).
    Sinpi,
    /// cos(πx).
    Cospi,
    /// sin(πx)/(πx), and 1 at 0.
    Sinc,
    /// From degrees.
    Radians,
    /// From radians.
    Degrees,
}

impl Function {
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The one point where an exact ring has both the function's series and its value, and that value.
    pub(crate) fn exact_point(self) -> Option<(i64, i64)> {
        use Function::*;
        match self {
            Exp | Cos | Cosh => Some((0, 1)),
            Log => Some((1, 0)),
            Cbrt => Some((1, 1)),
            Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Expm1 | Log1p => Some((0, 0)),
            Acos | Acosh | Erf | Exp2 | Exp10 | Log2 | Log10 | Sinpi | Cospi | Sinc | Radians | Degrees => None,
        }
    }

    /// With the precision of the argument.
    pub(crate) fn of_real(self, x: Float) -> Float {
        let (bits, pi) = (x.prec(), || Float::with_val(x.prec() + GUARD_BITS, Pi));
        match self {
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
            Self::Erf => x.erf(),
            Self::Cbrt => x.cbrt(),
            Self::Expm1 => x.exp_m1(),
            Self::Exp2 => x.exp2(),
            Self::Exp10 => x.exp10(),
            Self::Log1p => x.ln_1p(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Sinpi => x.sin_pi(),
            Self::Cospi => x.cos_pi(),
            Self::Sinc if x.is_zero() => Float::with_val(bits, 1),
            Self::Sinc => Float::with_val(bits, Float::with_val(bits + GUARD_BITS, x.sin_pi_ref()) / pi() / &x),
            Self::Radians => Float::with_val(bits, pi() * &x / 180),
            Self::Degrees => Float::with_val(bits, 180 / pi() * &x),
        }
    }

    /// With the precision of the argument, whose parts are in the range of doubles.
    pub(crate) fn of_complex(self, z: Complex) -> Complex {
        let (bits, guarded) = (z.prec().0, z.prec().0 + GUARD_BITS);
        let (wide, pi) = (Complex::with_val(guarded, &z), || Float::with_val(guarded, Pi));
        // With these, 1 + z is exact, and exp z − 1 keeps its digits near 0.
        let exponent = |part: &Float| part.get_exp().map_or(0, i32::unsigned_abs);
        let spread = || Complex::with_val(guarded + 2 * exponent(z.real()).max(exponent(z.imag())), &z);
        // sin(x + iy) = sin x cosh y + i cos x sinh y, and likewise for the cosine.
        let turned = |real: Float, imaginary: Float| {
            let (sinh, cosh) = (pi() * wide.imag()).sinh_cosh(Float::new(guarded));
            Complex::with_val(guarded, (real * cosh, imaginary * sinh))
        };
        let [sinpi, cospi] = [Self::Sinpi, Self::Cospi].map(|function| move |x: &Float| function.of_real(x.clone()));
        let value = match self {
            Self::Exp => z.exp(),
            Self::Log => z.ln(),
            Self::Sin => z.sin(),
            Self::Cos => z.cos(),
            Self::Tan => z.tan(),
            Self::Asin => z.asin(),
            Self::Acos => z.acos(),
            Self::Atan => z.atan(),
            Self::Sinh => z.sinh(),
            Self::Cosh => z.cosh(),
            Self::Tanh => z.tanh(),
            Self::Asinh => z.asinh(),
            Self::Acosh => z.acosh(),
            Self::Atanh => z.atanh(),
            Self::Erf => Complex::with_val(bits, f64::NAN),
            Self::Cbrt => complex_power(z, &(1, 3).into()),
            Self::Expm1 => spread().exp() - 1_u32,
            Self::Exp2 | Self::Exp10 => {
                let base = Float::with_val(guarded, if self == Self::Exp2 { 2 } else { 10 });
                let angle = Float::with_val(spread().prec().0, &base).ln() * z.imag();
                Complex::with_val(guarded, angle.sin_cos(Float::new(guarded))).conj().mul_i(false) * base.pow(z.real())
            }
            Self::Log1p => (spread() + 1_u32).ln(),
            Self::Log2 => wide.ln() / Float::with_val(guarded, 2).ln(),
            Self::Log10 => z.log10(),
            Self::Sinpi => turned(sinpi(wide.real()), cospi(wide.real())),
            Self::Cospi => turned(cospi(wide.real()), -sinpi(wide.real())),
            Self::Sinc if z.is_zero() => z + 1_u32,
            Self::Sinc => Self::Sinpi.of_complex(wide) / pi() / z,
            Self::Radians => wide * pi() / 180_u32,
            Self::Degrees => wide * 180_u32 / pi(),
        };
        Complex::with_val(bits, value)
    }
}

/// The real value of a power, with the precision of the base. NaN for a root of even order of a negative number.
pub fn real_power(base: Float, exponent: &Rational) -> Float {
    let bits = base.prec();
    let is_negative = base.is_sign_negative();
    if is_negative && exponent.denom().is_even() {
        return Float::with_val(bits, f64::NAN);
    }
    let magnitude = match exponent.denom().to_u32() {
        Some(order) if *exponent.numer() == 1 => base.abs().root(order),
        // The power's logarithm is below 2^30, so the guard bits keep the exponent's error out of the result.
        _ => base.abs().pow(Float::with_val(bits + GUARD_BITS, exponent)),
    };
    if is_negative && exponent.numer().is_odd() { -magnitude } else { magnitude }
}

/// The principal value of a power, with the precision of the base.
pub fn complex_power(base: Complex, exponent: &Rational) -> Complex {
    let bits = base.prec().0 + GUARD_BITS + exponent.numer().significant_bits();
    base.pow(Float::with_val(bits, exponent))
}
