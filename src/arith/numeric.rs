//! Doubles and complex doubles behind one trait, with the C library's elementary functions where it has them.

use super::function::{Function, complex_power, real_power};
use crate::sys::floats::freeing_caches;
use bytemuck::Pod;
pub use num_complex::Complex64 as Complex;
use rug::{Float, Rational};
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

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
    /// The real value for a real base, and else the principal one.
    fn power(self, exponent: Self) -> Self;
    /// The same for an exponent that is no double.
    fn fractional_power(self, exponent: &Rational) -> Self;
    fn over(self, divisor: Self) -> Self;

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
    safe fn exp10(x: f64) -> f64;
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

/// NaN for a value that no normal double holds.
fn in_range(value: &Float) -> f64 {
    Some(value.to_f64()).filter(|double| double.is_normal() || value.is_zero()).unwrap_or(f64::NAN)
}

fn by_mpfr(x: f64, function: impl FnOnce(Float) -> Float) -> f64 {
    in_range(&freeing_caches(|| function(Float::with_val(53, x))))
}

fn by_mpc(z: Complex, function: impl FnOnce(rug::Complex) -> rug::Complex) -> Complex {
    let value = freeing_caches(|| function(rug::Complex::with_val(53, (z.re + 0.0, z.im + 0.0))));
    Complex::new(in_range(value.real()), in_range(value.imag()))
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
            Function::Expm1 => self.exp_m1(),
            Function::Exp2 => self.exp2(),
            Function::Exp10 => exp10(self),
            Function::Log1p => self.ln_1p(),
            Function::Log2 => self.log2(),
            Function::Log10 => self.log10(),
            _ => by_mpfr(self, |x| function.of_real(x)),
        }
    }

    #[inline]
    fn power(self, exponent: f64) -> Self {
        if exponent == 0.5 { self.sqrt() } else { self.powf(exponent) }
    }

    fn fractional_power(self, exponent: &Rational) -> Self {
        by_mpfr(self, |x| real_power(x, exponent))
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
            _ => by_mpc(z, |z| function.of_complex(z)),
        }
    }

    fn power(self, exponent: Self) -> Self {
        /// Up to this exponent, the errors of a few products or of the angle stay in the last bits.
        const MODEST: f64 = 32.0;
        let (z, real) = (self + Self::ZERO, exponent.re);
        if exponent.im != 0.0 || real.abs() > MODEST {
            return by_mpc(z, |z| rug::ops::Pow::pow(z, rug::Complex::with_val(53, (real, exponent.im))));
        }
        // Multiples of a half go by products, which keep real and imaginary numbers so.
        let (base, count) = if real.fract() == 0.0 { (z, real) } else { (csqrt(z), 2.0 * real) };
        if count.fract() != 0.0 {
            return z.powf(real);
        }
        (if count < 0.0 { base.inverse() } else { base }).powu(count.abs() as u32)
    }

    fn fractional_power(self, exponent: &Rational) -> Self {
        by_mpc(self, |z| complex_power(z, exponent))
    }

    /// Smith's method, which divides each part by a real or an imaginary number.
    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        let turned = |z: Self| Self::new(z.im, -z.re);
        let (a, b) =
            if divisor.re.abs() >= divisor.im.abs() { (self, divisor) } else { (turned(self), turned(divisor)) };
        let slope = b.im / b.re;
        (a + turned(a) * slope) / (b.re + b.im * slope)
    }
}

/// Whether no value is infinite or NaN.
#[inline(always)]
pub fn are_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & (value.abs() <= f64::MAX))
}
