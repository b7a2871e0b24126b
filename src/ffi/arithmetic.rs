//! Arithmetic on polynomials.

use super::boundary::{self, array, give, give_handle, handle};
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status, spare};
use crate::error::Result;
use crate::{Algorithm, Options, Poly, Ring, Truncation};
use std::ffi::c_char;

#[inline]
pub unsafe fn binary(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
    operation: impl FnOnce(&Poly, &Poly, &Options) -> Result<Poly>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || operation(&handle(a, "a")?.0, &handle(b, "b")?.0, boundary::options(options)).map(pmx_poly))
    }
}

#[inline(always)]
unsafe fn multiply<'a>(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
    truncation: impl FnOnce(&Ring) -> Result<Truncation<'a>>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            let (truncation, mut product) = (truncation(a.ring())?, spare::blank(a.ring()));
            a.mul_into(b, truncation, boundary::options(options), &mut product.0).map(|()| Box::into_raw(product))
        })
    }
}

#[inline]
pub unsafe fn by_degree<'a>(ring: &Ring, bound: i64, weights: *const u64) -> Result<Truncation<'a>> {
    if weights.is_null() {
        return Ok(Truncation::Degree(bound));
    }
    // SAFETY: the module's contract.
    unsafe { array(weights, ring.nvars(), 1, "weights") }.map(|weights| Truncation::Weighted(bound, weights))
}

/// No truncation if `bound` is NULL.
pub unsafe fn by_degree_if<'a>(ring: &Ring, bound: *const i64, weights: *const u64) -> Result<Truncation<'a>> {
    // SAFETY: the module's contract.
    unsafe { bound.as_ref().map_or(Ok(Truncation::None), |&bound| by_degree(ring, bound, weights)) }
}

pub unsafe fn by_variable<'a>(ring: &Ring, bounds: *const i64) -> Result<Truncation<'a>> {
    // SAFETY: the module's contract.
    unsafe { array(bounds, ring.nvars(), 1, "bounds") }.map(Truncation::PerVariable)
}

unsafe fn name_engine<'a>(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *const c_char,
    truncation: impl FnOnce(&Ring) -> Result<Truncation<'a>>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            a.mul_algorithm(b, truncation(a.ring())?, boundary::options(options))
                .map(|algorithm| Algorithm::c_name(algorithm).as_ptr())
        })
    }
}

/// 1 if the polynomials are equal, and else 0. A NaN equals a NaN here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_equal(a: *const pmx_poly, b: *const pmx_poly, out: *mut i32) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            a.ring().check_same(b.ring()).map(|()| (a == b).into())
        })
    }
}

/// a + b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_add(a: *const pmx_poly, b: *const pmx_poly, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, std::ptr::null(), out, |a, b, _| a.add(b)) }
}

/// The sum of `len` polynomials of `ring`. It takes linear time if they follow each other in descending
/// order, as the parts of a product do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_sum(
    ring: *const pmx_ring,
    len: usize,
    summands: *const *const pmx_poly,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            Poly::sum_of(&handle(ring, "ring")?.0, &boundary::polys(summands, len, "summands")?).map(pmx_poly)
        })
    }
}

/// a - b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_sub(a: *const pmx_poly, b: *const pmx_poly, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, std::ptr::null(), out, |a, b, _| a.sub(b)) }
}

/// a + b, with the threads and the memory limit of `options`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_add_with(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, options, out, Poly::add_with) }
}

/// a - b, with the threads and the memory limit of `options`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_sub_with(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, options, out, Poly::sub_with) }
}

/// As `pmx_sum`, with the threads and the memory limit of `options`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_sum_with(
    ring: *const pmx_ring,
    len: usize,
    summands: *const *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let summands = boundary::polys(summands, len, "summands")?;
            Poly::sum_with(&handle(ring, "ring")?.0, &summands, boundary::options(options)).map(pmx_poly)
        })
    }
}

/// -a.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_neg(a: *const pmx_poly, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.neg().map(pmx_poly)) }
}

/// a times an integer. For other factors, see `pmx_scale_mpz`, or multiply by a constant polynomial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_scale_i64(a: *const pmx_poly, factor: i64, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.scale(&factor).map(pmx_poly)) }
}

/// a times a double, over f64 or RR(bits).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_scale_f64(a: *const pmx_poly, factor: f64, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.scale(&factor).map(pmx_poly)) }
}

/// a to a power. Anything to the power 0 is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_pow(
    a: *const pmx_poly,
    exponent: u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.pow(exponent, boundary::options(options)).map(pmx_poly)) }
}

/// The product.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(a, b, options, out, |_| Ok(Truncation::None)) }
}

/// The product's terms of weighted degree < `bound`. `weights` may be NULL: all 1. A weight of 0
/// leaves that variable untruncated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_trunc(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(a, b, options, out, |ring| by_degree(ring, bound, weights)) }
}

/// The product's terms in which the exponent of each variable j is < `bounds[j]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_trunc_each(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bounds: *const i64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { multiply(a, b, options, out, |ring| by_variable(ring, bounds)) }
}

/// The product, given `len` rows of exponents that contain its support, in any order and with
/// repeats. If they miss a term, the status is PMX_ERROR_SUPPORT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_on_support(
    a: *const pmx_poly,
    b: *const pmx_poly,
    len: usize,
    support: *const i64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        binary(a, b, options, out, |a, b, options| {
            a.mul_on_support(b, len, array(support, len, a.ring().nvars(), "support")?, options)
        })
    }
}

/// The polynomial with coefficient 1 at each product of a monomial of a and one of b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_support_sum(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, options, out, Poly::support_sum) }
}

/// About the seconds that `pmx_mul` would take on one thread, by the prices that choose its engine. With a
/// `bound` that is not NULL, the same for `pmx_mul_trunc`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_estimate(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: *const i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            a.mul_estimate(b, by_degree_if(a.ring(), bound, weights)?, boundary::options(options))
        })
    }
}

/// The name of the engine that `pmx_mul` would take. The string is not to be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_algorithm(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *const c_char,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { name_engine(a, b, options, out, |_| Ok(Truncation::None)) }
}

/// The same for `pmx_mul_trunc`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_trunc_algorithm(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *const c_char,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { name_engine(a, b, options, out, |ring| by_degree(ring, bound, weights)) }
}

/// The same for `pmx_mul_trunc_each`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_trunc_each_algorithm(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bounds: *const i64,
    options: *const pmx_options,
    out: *mut *const c_char,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { name_engine(a, b, options, out, |ring| by_variable(ring, bounds)) }
}
