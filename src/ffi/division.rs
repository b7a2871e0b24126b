//! Quotients, remainders, gcds and resultants.

use super::arithmetic::binary;
use super::boundary::{self, give, give_handle, guard, handle};
use super::{pmx_options, pmx_poly, pmx_status};
use crate::Poly;

/// Writes a result, unless its output is NULL.
unsafe fn give_if_wanted(out: *mut *mut pmx_poly, result: Option<Poly>) {
    if let Some(poly) = result.filter(|_| !out.is_null()) {
        // SAFETY: an output that is not NULL can be written.
        unsafe { out.write(Box::into_raw(Box::new(pmx_poly(poly)))) }
    }
}

/// The q with q b = a. It is PMX_ERROR_DOMAIN if there is none, or if b is 0. q has a negative exponent only in
/// a variable in which a or b has one. The ring is ZZ, an extension of it or a field, or Z/n where the leading
/// coefficient of b is a unit. Any other is PMX_ERROR_UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_divide_exact(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, options, out, Poly::divide_exact) }
}

/// a = q b + r, where the leading monomial of b divides no term of r. It is PMX_ERROR_DOMAIN unless the leading
/// coefficient of b is a unit and no exponent is negative. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_divrem(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    q: *mut *mut pmx_poly,
    r: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let (a, b, options) = (&handle(a, "a")?.0, &handle(b, "b")?.0, boundary::options(options));
        let (quotient, remainder) = match r.is_null() {
            true => (a.quotient(b, options)?, None),
            false => a.divrem(b, options).map(|(quotient, remainder)| (quotient, Some(remainder)))?,
        };
        give_if_wanted(q, Some(quotient));
        give_if_wanted(r, remainder);
        Ok(())
    })
}

/// The inverse of one term whose coefficient is a unit. Any other polynomial is PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_inverse(a: *const pmx_poly, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.inverse().map(pmx_poly)) }
}

/// The first term, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_leading_term(a: *const pmx_poly, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.leading_term().map(pmx_poly)) }
}

/// The content, as a constant, and a over it. Over ZZ and QQ the content is positive, and leaves integers without a
/// common factor. Over other fields it is 1. Both are 0 for 0. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_content(
    a: *const pmx_poly,
    options: *const pmx_options,
    content: *mut *mut pmx_poly,
    primitive_part: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let (factor, part) = handle(a, "a")?.0.content_and_primitive_part(boundary::options(options))?;
        give_if_wanted(content, Some(factor));
        give_if_wanted(primitive_part, Some(part));
        Ok(())
    })
}

/// The gcd over ZZ or a field, and a and b over it. `a_over` and `b_over` may be NULL. Its leading coefficient is
/// positive over ZZ and 1 over a field, and that of two zeros is 0. With negative exponents, its monomial factor has
/// the lower valuation in each variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_gcd(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
    a_over: *mut *mut pmx_poly,
    b_over: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let (a, b, wanted) = (&handle(a, "a")?.0, &handle(b, "b")?.0, [!a_over.is_null(), !b_over.is_null()]);
            let (gcd, [first, second]) = a.gcd_with_cofactors(b, wanted, boundary::options(options))?;
            give_if_wanted(a_over, first);
            give_if_wanted(b_over, second);
            Ok(Box::into_raw(Box::new(pmx_poly(gcd))))
        })
    }
}

/// The determinant of Sylvester's matrix in one variable, in an exact ring. It is 0 if a or b is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_resultant(
    a: *const pmx_poly,
    b: *const pmx_poly,
    variable: usize,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, options, out, |a, b, options| a.resultant(b, variable, options)) }
}

/// The discriminant in one variable, in an exact ring, with FLINT's sign. That of 0 is 0. That of a polynomial c without
/// the variable is 1/c^2, or else PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_discriminant(
    a: *const pmx_poly,
    variable: usize,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.discriminant(variable, boundary::options(options)).map(pmx_poly)) }
}
