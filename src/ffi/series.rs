//! Power series, calculus, substitution and interpolation.

use super::arithmetic::by_degree;
use super::boundary::{self, array, extent, give_handle, guard, handle, polys};
use super::limbs::read_number;
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status};
use crate::error::Result;
use crate::{Options, Poly, Truncation};
use std::ffi::{c_int, c_void};

/// What a black box gives as its value at a pole.
#[allow(dead_code, reason = "it is for the header")]
pub const PMX_POLE: u64 = 0xffff_ffff_ffff_ffff;

unsafe fn unary(
    a: *const pmx_poly,
    out: *mut *mut pmx_poly,
    operation: impl FnOnce(&Poly) -> Result<Poly>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || operation(&handle(a, "a")?.0).map(pmx_poly)) }
}

unsafe fn function(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
    function: impl FnOnce(&Poly, Truncation, &Options) -> Result<Poly>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(a, out, |a| function(a, by_degree(a.ring(), bound, weights)?, boundary::options(options))) }
}

/// The inverse of a series, truncated as by `pmx_mul_trunc`. The constant term must be a unit. Here and
/// below, a result that is not defined in the ring gives PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_inv(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_inv) }
}

/// The square root whose constant term is positive, or modulo a prime the smaller.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_sqrt(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_sqrt) }
}

/// The exponential. In an exact ring the constant term must be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_exp(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_exp) }
}

/// The logarithm. In an exact ring the constant term must be 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_log(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_log) }
}

/// The sine. In an exact ring the constant term must be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_sin(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_sin) }
}

/// The cosine. In an exact ring the constant term must be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_cos(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_cos) }
}

/// The arctangent. In an exact ring the constant term must be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_atan(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { function(a, bound, weights, options, out, Poly::series_atan) }
}

/// a / b. The constant term of b must be a unit, once a monomial that divides both is cancelled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_div(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        function(a, bound, weights, options, out, |a, truncation, options| {
            a.series_div(&handle(b, "b")?.0, truncation, options)
        })
    }
}

/// a to the power numerator/denominator. Unless that is a natural number, the constant term must be a unit,
/// once a monomial that has this power is taken out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_pow(
    a: *const pmx_poly,
    numerator: i64,
    denominator: u64,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        function(a, bound, weights, options, out, |a, truncation, options| {
            a.series_pow(numerator, denominator, truncation, options)
        })
    }
}

/// As `pmx_series_pow`, with the exact value of a double as the exponent. Floats take any that is finite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_pow_f64(
    a: *const pmx_poly,
    exponent: f64,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        function(a, bound, weights, options, out, |a, truncation, options| {
            a.series_pow_by(&exponent, truncation, options)
        })
    }
}

/// As `pmx_series_pow_f64`, with an exponent of any size, given as for `pmx_scale_limbs`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_pow_limbs(
    a: *const pmx_poly,
    format: u32,
    sizes: *const i64,
    limbs: *const u64,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        function(a, bound, weights, options, out, |a, truncation, options| {
            a.series_pow_of_number(read_number(format, sizes, limbs)?, truncation, options)
        })
    }
}

/// The G with F(G(x)) = x, for a `map` F of the first `len` variables that has no constant term. The other
/// variables are parameters. `out` gets `len` handles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_invert_map(
    len: usize,
    map: *const *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        guard(|| {
            let map = extent(out, len, 1, "out").and_then(|_| polys(map, len, "map"))?;
            let Some(first) = map.first() else { return Ok(()) };
            let inverse =
                Poly::series_invert_map(&map, by_degree(first.ring(), bound, weights)?, boundary::options(options))?;
            inverse
                .into_iter()
                .enumerate()
                .for_each(|(index, series)| out.add(index).write(Box::into_raw(Box::new(pmx_poly(series)))));
            Ok(())
        })
    }
}

/// The terms of weighted degree < `bound`. `weights` may be NULL: all 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_truncate(
    a: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(a, out, |a| a.truncate(by_degree(a.ring(), bound, weights)?)) }
}

/// The terms of one weighted degree. `weights` may be NULL: all 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_homogeneous_part(
    a: *const pmx_poly,
    degree: i64,
    weights: *const u64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        unary(a, out, |a| {
            a.homogeneous_part(
                degree,
                (!weights.is_null()).then(|| array(weights, a.ring().nvars(), 1, "weights")).transpose()?,
            )
        })
    }
}

/// The derivative in the variable of this index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_derivative(a: *const pmx_poly, variable: usize, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(a, out, |a| a.derivative(variable)) }
}

/// The antiderivative in the variable of this index that has no term without it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_integral(a: *const pmx_poly, variable: usize, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(a, out, |a| a.integral(variable)) }
}

/// a with one of `values` for each of its variables. The values are in one ring, which may have other
/// variables but has the same coefficients. If they are constants, this evaluates a in linear time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_substitute(
    a: *const pmx_poly,
    values: *const *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        unary(a, out, |a| {
            a.substitute(&polys(values, a.ring().nvars(), "values")?, Truncation::None, boundary::options(options))
        })
    }
}

/// As `pmx_substitute`, with series for values. The weights are for the values' variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_series_substitute(
    a: *const pmx_poly,
    values: *const *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        unary(a, out, |a| {
            let values = polys(values, a.ring().nvars(), "values")?;
            a.substitute(
                &values,
                by_degree(values.first().unwrap_or(&a).ring(), bound, weights)?,
                boundary::options(options),
            )
        })
    }
}

/// The value at a point of integers, as a constant polynomial. For other points, see `pmx_substitute`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_evaluate_i64(
    a: *const pmx_poly,
    point: *const i64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(a, out, |a| a.evaluate(array(point, a.ring().nvars(), 1, "point")?, boundary::options(options))) }
}

/// As `pmx_evaluate_i64`, over f64 or RR(bits).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_evaluate_f64(
    a: *const pmx_poly,
    point: *const f64,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { unary(a, out, |a| a.evaluate(array(point, a.ring().nvars(), 1, "point")?, boundary::options(options))) }
}

/// The polynomial of total degree at most `degree` that `evaluate` computes, over ZZ, QQ, or GF(p) for a
/// prime between 2^14 and 2^64 that is over four times the degree.
///
/// `evaluate` runs on the calling thread. It gets a prime and `count` points, each a row of nvars residues,
/// and writes the value modulo that prime at each, or PMX_POLE. Over ZZ and QQ the primes are below 2^62. If it
/// returns nonzero, the status is PMX_ERROR_CANCELLED. The result is checked at fresh points, and a function
/// that is no such polynomial gives PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_interpolate(
    ring: *const pmx_ring,
    degree: u64,
    evaluate: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            prime: u64,
            count: usize,
            points: *const u64,
            values: *mut u64,
        ) -> c_int,
    >,
    data: *mut c_void,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let evaluate = evaluate.ok_or_else(|| boundary::null("evaluate"))?;
            let mut black_box = |prime: u64, points: &[u64], values: &mut [u64]| match evaluate(
                data,
                prime,
                values.len(),
                points.as_ptr(),
                values.as_mut_ptr(),
            ) {
                0 => Ok(()),
                code => Err(format!("it returned {code}")),
            };
            Poly::interpolate(&handle(ring, "ring")?.0, degree, &mut black_box, boundary::options(options))
                .map(pmx_poly)
        })
    }
}
