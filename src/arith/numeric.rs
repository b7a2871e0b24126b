//! Doubles and complex doubles behind one trait, with the C library's elementary functions.

use bytemuck::Pod;
pub use num_complex::Complex64 as Complex;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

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
}

impl Function {
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The one point where an exact ring has both the function's series and its value, and that value.
    pub(crate) fn exact_point(self) -> Option<(i64, i64)> {
        match self {
            Self::Exp | Self::Cos | Self::Cosh => Some((0, 1)),
            Self::Log => Some((1, 0)),
            Self::Acos | Self::Acosh | Self::Erf => None,
            _ => Some((0, 0)),
        }
    }
}

pub trait Numeric:
    Pod
    + PartialEq
    + Send
    + Sync
    + From<f64>
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Neg<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + std::ops::Div<f64, Output = Self>
{
    fn magnitude(self) -> f64;
    fn inverse(self) -> Self;
    /// NaN outside the function's domain.
    fn value(self, function: Function) -> Self;
    fn power(self, exponent: f64) -> Self;

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self * divisor.inverse()
    }

    /// `sum + [x[0]·y[1], x[1]·y[0]]`.
    #[inline(always)]
    fn add_crossed(sum: [Self; 2], x: [Self; 2], y: [Self; 2]) -> [Self; 2] {
        [sum[0] + x[0] * y[1], sum[1] + x[1] * y[0]]
    }
}

// SAFETY: these take and give numbers only. `Complex` is two doubles in C's layout, which x86-64 and AArch64 pass as
// they do a `double _Complex`.
unsafe extern "C" {
    safe fn erf(x: f64) -> f64;
    safe fn asinh(x: f64) -> f64;
    safe fn acosh(x: f64) -> f64;
    safe fn atanh(x: f64) -> f64;
    safe fn cexp(z: Complex) -> Complex;
    safe fn clog(z: Complex) -> Complex;
    safe fn csqrt(z: Complex) -> Complex;
    safe fn csin(z: Complex) -> Complex;
    safe fn ccos(z: Complex) -> Complex;
    safe fn ctan(z: Complex) -> Complex;
    safe fn casin(z: Complex) -> Complex;
    safe fn cacos(z: Complex) -> Complex;
    safe fn catan(z: Complex) -> Complex;
    safe fn csinh(z: Complex) -> Complex;
    safe fn ccosh(z: Complex) -> Complex;
    safe fn ctanh(z: Complex) -> Complex;
    safe fn casinh(z: Complex) -> Complex;
    safe fn cacosh(z: Complex) -> Complex;
    safe fn catanh(z: Complex) -> Complex;
}

impl Numeric for f64 {
    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.abs()
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        1.0 / self
    }

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self / divisor
    }

    /// Left to itself, the compiler would gather the lanes of wider vectors one by one.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn add_crossed(sum: [Self; 2], x: [Self; 2], y: [Self; 2]) -> [Self; 2] {
        use bytemuck::cast;
        use std::arch::x86_64::{_mm_add_pd, _mm_mul_pd, _mm_shuffle_pd};
        // SAFETY: every x86-64 processor has SSE2.
        cast(unsafe { _mm_add_pd(cast(sum), _mm_mul_pd(cast(x), _mm_shuffle_pd::<1>(cast(y), cast(y)))) })
    }

    fn value(self, function: Function) -> Self {
        match function {
            Function::Exp => self.exp(),
            Function::Log => self.ln(),
            Function::Sin => self.sin(),
            Function::Cos => self.cos(),
            Function::Tan => self.tan(),
            Function::Asin => self.asin(),
            Function::Acos => self.acos(),
            Function::Atan => self.atan(),
            Function::Sinh => self.sinh(),
            Function::Cosh => self.cosh(),
            Function::Tanh => self.tanh(),
            Function::Asinh => asinh(self),
            Function::Acosh => acosh(self),
            Function::Atanh => atanh(self),
            Function::Erf => erf(self),
        }
    }

    #[inline]
    fn power(self, exponent: f64) -> Self {
        if exponent == 0.5 { self.sqrt() } else { self.powf(exponent) }
    }
}

impl Numeric for Complex {
    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.l1_norm()
    }

    /// Scaled by a power of two first, since the squares of the parts may not fit.
    fn inverse(self) -> Self {
        let scale = 2_f64.powi((self.re.abs().max(self.im.abs()).log2() as i32).clamp(-1000, 1000));
        (self / scale).inv() / scale
    }

    fn value(self, function: Function) -> Self {
        // Polynomials drop the sign of a zero, so it must not choose the side of a branch cut.
        let z = self + Self::ZERO;
        match function {
            Function::Exp => cexp(z),
            Function::Log => clog(z),
            Function::Sin => csin(z),
            Function::Cos => ccos(z),
            Function::Tan => ctan(z),
            Function::Asin => casin(z),
            Function::Acos => cacos(z),
            Function::Atan => catan(z),
            Function::Sinh => csinh(z),
            Function::Cosh => ccosh(z),
            Function::Tanh => ctanh(z),
            Function::Asinh => casinh(z),
            Function::Acosh => cacosh(z),
            Function::Atanh => catanh(z),
            Function::Erf => f64::NAN.into(),
        }
    }

    fn power(self, exponent: f64) -> Self {
        let z = self + Self::ZERO;
        // Small multiples of a half go by products, which keep real and imaginary numbers so.
        let (base, count) = if exponent.fract() == 0.0 { (z, exponent) } else { (csqrt(z), 2.0 * exponent) };
        if count.fract() != 0.0 || count.abs() > 64.0 {
            return z.powf(exponent);
        }
        (if count < 0.0 { base.inverse() } else { base }).powu(count.abs() as u32)
    }
}

/// Whether no value is infinite or NaN.
#[inline(always)]
pub fn are_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & (value.abs() <= f64::MAX))
}
