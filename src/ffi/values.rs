//! Values at many points, and a polynomial in another ring or in one variable.

use super::boundary::{self, array, extent, fill, give_handle, guard, handle};
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status};
use crate::error::Result;
use crate::{Options, Poly, Ring, api};

/// Writes what `evaluate` makes of `count` points, which is `len` values for each. A value is `width` numbers.
pub unsafe fn fill_values<T: Copy>(
    (ring, width): (&Ring, usize),
    len: usize,
    (count, points): (usize, *const T),
    out: *mut T,
    evaluate: impl FnOnce(&[T]) -> Result<Vec<T>>,
) -> Result<()> {
    // SAFETY: the module's contract. The points are no longer read when `out` is written.
    unsafe {
        extent(out, count, len * width, "out")?;
        fill(out, &evaluate(array(points, count, ring.nvars() * width, "points")?)?)
    }
}

type Evaluate<T> = fn(&[&Poly], usize, &[T], &Options) -> Result<Vec<T>>;

unsafe fn evaluate_many<T: Copy>(
    (len, polys): (usize, *const *const pmx_poly),
    (count, points): (usize, *const T),
    options: *const pmx_options,
    out: *mut T,
    width: fn(&Ring) -> usize,
    evaluate: Evaluate<T>,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let (polys, options) = (boundary::polys(polys, len, "polys")?, boundary::options(options));
        let Some(ring) = polys.first().map(|poly| poly.ring()) else { return Ok(()) };
        fill_values((ring, width(ring)), len, (count, points), out, |points| evaluate(&polys, count, points, options))
    })
}

/// `len` polynomials at `count` points of nvars values each. `out` gets `len` values a point. Coefficients of ZZ,
/// QQ and RR are rounded to the precision of doubles first. Over complex, each value is two doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_evaluate_many_f64(
    len: usize,
    polys: *const *const pmx_poly,
    count: usize,
    points: *const f64,
    options: *const pmx_options,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        evaluate_many((len, polys), (count, points), options, out, api::numbers_in_value, Poly::evaluate_many_f64)
    }
}

/// As `pmx_evaluate_many_f64`, at complex points whatever the ring. Each value is two doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_evaluate_many_complex(
    len: usize,
    polys: *const *const pmx_poly,
    count: usize,
    points: *const f64,
    options: *const pmx_options,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { evaluate_many((len, polys), (count, points), options, out, |_| 2, Poly::evaluate_many_complex) }
}

/// As `pmx_evaluate_many_f64`, modulo an n of at most 2^64. The results are in 0..n-1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_evaluate_many_u64(
    len: usize,
    polys: *const *const pmx_poly,
    count: usize,
    points: *const u64,
    options: *const pmx_options,
    out: *mut u64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        evaluate_many((len, polys), (count, points), options, out, api::numbers_in_value, Poly::evaluate_many_u64)
    }
}

/// a in another ring. Variables and generators go by name, and coefficients by the natural map. It is
/// PMX_ERROR_RING if a variable in use would be lost or there is no such map, and PMX_ERROR_DOMAIN if a
/// denominator has no inverse.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_convert(
    ring: *const pmx_ring,
    a: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            handle(a, "a")?.0.convert(&handle(ring, "ring")?.0, boundary::options(options)).map(pmx_poly)
        })
    }
}

/// The coefficient of a power of the variable of this index, as a polynomial of the same ring.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_coefficient_in(
    a: *const pmx_poly,
    variable: usize,
    power: i64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.coefficient_in(variable, power).map(pmx_poly)) }
}
