//! Arithmetic and functions of jets.

use super::boundary::{give, guard, handle, handle_mut};
use super::jet::set;
use super::limbs::read_number;
use super::pmx_jet;
use super::pmx_status::{self, PMX_OK};
use crate::Constant::{Double, Integer};
use crate::error::{Result, error};
use crate::{Function, Operation, api};
use std::panic::{AssertUnwindSafe, catch_unwind};

unsafe fn assign(operation: Operation, a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> Result<()> {
    // SAFETY: the module's contract. `out` may be an operand, so it is only borrowed for writing while they are not.
    unsafe {
        let spare = handle_mut(out, "out")?.0.take_spare();
        let value = (*out).0.space().compute(operation, &handle(a, "a")?.0, &handle(b, "b")?.0, spare)?;
        (*out).0.replace(value);
        Ok(())
    }
}

#[inline(never)]
unsafe fn binary(operation: Operation, a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { assign(operation, a, b, out) })
}

/// For the operations that may take less time than [`guard`] does. Whatever fails here is done again under it.
/// As a closure, the operation has a type of its own, and so a copy of this code with no `match` in it.
#[inline(always)]
unsafe fn inlined(
    operation: impl Fn() -> Operation<'static> + Copy,
    a: *const pmx_jet,
    b: *const pmx_jet,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: as in `assign`, and NULL is turned away first. No operand reads the spare array of `out`.
    let directly = AssertUnwindSafe(
        #[inline(always)]
        move || unsafe {
            let spare = out.as_mut()?.0.spare();
            let is_direct =
                (*out).0.space().compute_directly(operation(), &a.as_ref()?.0, &b.as_ref()?.0, &mut *spare)?;
            (*out).0.swap_in_spare(is_direct);
            Some(PMX_OK)
        },
    );
    // SAFETY: the module's contract.
    catch_unwind(directly).ok().flatten().unwrap_or_else(|| unsafe { binary(operation(), a, b, out) })
}

unsafe fn unary(operation: Operation, a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(operation, a, a, out) }
}

/// a + b. Here and below, the result is in the space of `out`. The operands may be in larger spaces, and over f64
/// where `out` is complex. It is PMX_ERROR_DOMAIN if they do not fix all its terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_add(a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { inlined(|| Operation::ADD, a, b, out) }
}

/// a - b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_sub(a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { inlined(|| Operation::SUB, a, b, out) }
}

/// a b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_mul(a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { inlined(|| Operation::Mul, a, b, out) }
}

/// a / b. The constant term of b must be a unit, once a monomial that divides both is cancelled. `out` must then be in
/// `pmx_jet_space_for_quotient`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_div(a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(Operation::Div, a, b, out) }
}

/// s a + t b, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_combine_f64(
    s: f64,
    a: *const pmx_jet,
    t: f64,
    b: *const pmx_jet,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { inlined(move || Operation::Combine(Double(s), Double(t)), a, b, out) }
}

/// s a + t b, in any ring.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_combine_i64(
    s: i64,
    a: *const pmx_jet,
    t: i64,
    b: *const pmx_jet,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(Operation::Combine(Integer(s), Integer(t)), a, b, out) }
}

/// s a + c, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_affine_f64(s: f64, a: *const pmx_jet, c: f64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Affine(Double(s), Double(c)), a, out) }
}

/// s a + c, in any ring. For other numbers, make a constant jet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_affine_i64(s: i64, a: *const pmx_jet, c: i64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Affine(Integer(s), Integer(c)), a, out) }
}

/// a / c, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_div_f64(a: *const pmx_jet, c: f64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Over(Double(c)), a, out) }
}

/// c / a, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_f64_div(c: f64, a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Under(Double(c)), a, out) }
}

/// -a.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_neg(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::NEG, a, out) }
}

/// 1 / a. The constant term must be a unit. Here and below, a result that is not defined in the ring, or that
/// the terms of the operands do not fix, gives PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_inv(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::INV, a, out) }
}

/// The square root whose constant term is positive, or modulo a prime the smaller.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_sqrt(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::SQRT, a, out) }
}

/// a to the exact value of a double. Unless that is a natural number, the constant term must be a unit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_pow_f64(a: *const pmx_jet, exponent: f64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Pow(exponent), a, out) }
}

/// As `pmx_jet_pow_f64`, for the exponent numerator/denominator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_pow(
    a: *const pmx_jet,
    numerator: i64,
    denominator: u64,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let exponent = (denominator > 0).then(|| (numerator, denominator).into());
        let exponent = exponent.ok_or_else(|| error!(Domain, "the exponent has the denominator 0"))?;
        assign(Operation::PowFraction(&exponent), a, a, out)
    })
}

/// As `pmx_jet_pow_f64`, with an exponent of any size, given as for `pmx_scale_limbs`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_pow_limbs(
    a: *const pmx_jet,
    format: u32,
    sizes: *const i64,
    limbs: *const u64,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        assign(Operation::PowFraction(&api::exact_exponent(&read_number(format, sizes, limbs)?)?), a, a, out)
    })
}

/// The exponential. In an exact ring, this and the functions below need the constant term 0. Over complex
/// each is the principal branch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_exp(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Exp), a, out) }
}

/// The logarithm. In an exact ring the constant term must be 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_log(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Log), a, out) }
}

/// The sine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_sin(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Sin), a, out) }
}

/// The cosine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_cos(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Cos), a, out) }
}

/// The tangent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_tan(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Tan), a, out) }
}

/// The arcsine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_asin(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Asin), a, out) }
}

/// The arccosine, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_acos(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Acos), a, out) }
}

/// The arctangent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_atan(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Atan), a, out) }
}

/// The hyperbolic sine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_sinh(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Sinh), a, out) }
}

/// The hyperbolic cosine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_cosh(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Cosh), a, out) }
}

/// The hyperbolic tangent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_tanh(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Tanh), a, out) }
}

/// The inverse of sinh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_asinh(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Asinh), a, out) }
}

/// The inverse of cosh, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_acosh(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Acosh), a, out) }
}

/// The inverse of tanh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_atanh(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Atanh), a, out) }
}

/// The error function, over real floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_erf(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Erf), a, out) }
}

/// The angle of the point (x, y), over real floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_atan2(y: *const pmx_jet, x: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(Operation::Atan2, y, x, out) }
}

/// The cube root: the real one, or over complex the principal one. The constant term must be a unit that has it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_cbrt(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Cbrt), a, out) }
}

/// exp(a) - 1, with all its digits near 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_expm1(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Expm1), a, out) }
}

/// log(1 + a), with all its digits near 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_log1p(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Log1p), a, out) }
}

/// 2^a, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_exp2(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Exp2), a, out) }
}

/// 10^a, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_exp10(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Exp10), a, out) }
}

/// The logarithm to the base 2, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_log2(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Log2), a, out) }
}

/// The logarithm to the base 10, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_log10(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Log10), a, out) }
}

/// sin(pi a), over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_sinpi(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Sinpi), a, out) }
}

/// cos(pi a), over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_cospi(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Cospi), a, out) }
}

/// sin(pi a) / (pi a), over floats. It has all its digits at and near 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_sinc(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Sinc), a, out) }
}

/// Degrees as radians, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_radians(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Radians), a, out) }
}

/// Radians as degrees, over floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_degrees(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Apply(Function::Degrees), a, out) }
}

/// The complex conjugate, with the variables taken as real. Residues count as real, and an extension of
/// ZZ or QQ must be quadratic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_conj(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Conj, a, out) }
}

/// The real part, in the same space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_real(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Real, a, out) }
}

/// The imaginary part, in the same space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_imag(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Imag, a, out) }
}

/// a to the power b. Unless b is a constant, that is exp(b log a).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_raise(a: *const pmx_jet, b: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(Operation::Raise, a, b, out) }
}

/// The absolute value, over ZZ, QQ, real floats and complex. The constant term must not be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_abs(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.from_jet(&handle(a, "a")?.0.abs()?)) }
}

/// What `pmx_jet_compare` gives if a constant term is NaN.
pub const PMX_UNORDERED: i32 = 2;

/// -1, 0 or 1 as the constant term of a is below, at or above that of b, exactly. The spaces may differ. It is
/// PMX_ERROR_RING for residues and extensions, which have no order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_compare(a: *const pmx_jet, b: *const pmx_jet, out: *mut i32) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || Ok(handle(a, "a")?.0.compare(&handle(b, "b")?.0)?.map_or(PMX_UNORDERED, |order| order as i32)))
    }
}

/// As `pmx_jet_compare`, with a number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_compare_f64(a: *const pmx_jet, b: f64, out: *mut i32) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || Ok(handle(a, "a")?.0.compare_f64(b)?.map_or(PMX_UNORDERED, |order| order as i32))) }
}

/// The antiderivative in the variable of this index that has no term without it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_integral(a: *const pmx_jet, variable: usize, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::Integral(variable), a, out) }
}

/// The terms of one total degree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_homogeneous_part(a: *const pmx_jet, degree: i64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(Operation::HomogeneousPart(degree), a, out) }
}
