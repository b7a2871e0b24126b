//! Polynomials in and out.

use super::boundary::{self, array, c_string, extent, fill, give, give_handle, guard, handle};
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status};
use crate::api::{self, Number};
use crate::error::Result;
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients;
use crate::{Poly, Ring};
use std::ffi::c_char;
use std::ops::Range;

/// Whether an array holds all the coordinates of each coefficient, or one value in the base ring.
#[derive(Clone, Copy, PartialEq)]
pub enum Values {
    Coefficients,
    Coordinates,
}

impl Values {
    pub fn width(self, ring: &Ring) -> usize {
        if self == Self::Coordinates { ring.degree() } else { 1 }
    }
}

/// Builds a polynomial from the numbers that `read` makes of `len` rows of a given width.
pub unsafe fn import(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    values: Values,
    out: *mut *mut pmx_poly,
    read: impl FnOnce(usize) -> Result<Coefficients>,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let ring = &handle(ring, "ring")?.0;
            let exponents = array(exponents, len, ring.nvars(), "exponents")?;
            api::run(|ctx| {
                Poly::from_numbers(ring, exponents, read(values.width(ring))?, values == Values::Coordinates, ctx)
            })
            .map(pmx_poly)
        })
    }
}

unsafe fn from_array<N: Number>(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    numbers: *const N,
    values: Values,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { import(ring, len, exponents, values, out, |width| N::gather(array(numbers, len, width, "coefficients")?)) }
}

pub fn terms(first: usize, count: usize) -> Range<usize> {
    first..first.saturating_add(count)
}

unsafe fn to_array<N: Number + Copy>(
    poly: *const pmx_poly,
    terms: Range<usize>,
    values: Values,
    out: *mut N,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let poly = &handle(poly, "poly")?.0;
        fill(out, &if values == Values::Coordinates { poly.coordinates(terms)? } else { poly.coefficients(terms)? })
    })
}

/// Writes a range of rows that is known to exist.
pub unsafe fn write_rows(monomials: &Monomials, rows: Range<usize>, out: *mut i64) -> Result<()> {
    let len = extent(out, rows.len(), monomials.layout.fields.len(), "out")?;
    if len > 0 {
        // SAFETY: the module's contract; any bits are valid integers, and they are only written.
        monomials.unpack(rows.start, unsafe { std::slice::from_raw_parts_mut(out, len) });
    }
    Ok(())
}

/// The sum of `len` terms, which may come in any order, repeated, zero or unreduced. `exponents` holds
/// one row of nvars for each. Integers go into every ring.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_u64(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coefficients: *const u64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coefficients, Values::Coefficients, out) }
}

/// As `pmx_poly_from_u64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_i64(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coefficients: *const i64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coefficients, Values::Coefficients, out) }
}

/// As `pmx_poly_from_u64`, for f64 and RR(bits).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_f64(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coefficients: *const f64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coefficients, Values::Coefficients, out) }
}

/// As `pmx_poly_from_u64`, with `pmx_ring_degree` coordinates for each term, on the powers of the
/// generator from 0 up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_coordinates_u64(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coordinates: *const u64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coordinates, Values::Coordinates, out) }
}

/// As `pmx_poly_from_coordinates_u64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_coordinates_i64(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coordinates: *const i64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coordinates, Values::Coordinates, out) }
}

/// As `pmx_poly_from_coordinates_u64`. Over complex, each term has a real and an imaginary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_coordinates_f64(
    ring: *const pmx_ring,
    len: usize,
    exponents: *const i64,
    coordinates: *const f64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { from_array(ring, len, exponents, coordinates, Values::Coordinates, out) }
}

/// Reads UTF-8 text, such as "(1 + x + y)^20 - 3*x^-1", on one thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_parse(
    ring: *const pmx_ring,
    text: *const c_char,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(ring, "ring")?.0.parse(boundary::text(text, "text")?).map(pmx_poly)) }
}

/// As `pmx_poly_parse`, with the threads, memory limit and progress callback of `options`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_parse_with(
    ring: *const pmx_ring,
    text: *const c_char,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            handle(ring, "ring")?.0.parse_with(boundary::text(text, "text")?, boundary::options(options)).map(pmx_poly)
        })
    }
}

/// The text that `pmx_poly_parse` reads back. Free it with `pmx_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_to_string(poly: *const pmx_poly, out: *mut *mut c_char) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || c_string(&handle(poly, "poly")?.0.to_text()?)) }
}

/// As `pmx_poly_to_string`, with options. Printing a number of millions of digits takes seconds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_to_string_with(
    poly: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut c_char,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || c_string(&handle(poly, "poly")?.0.to_text_with(boundary::options(options))?)) }
}

/// Frees a polynomial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_free(poly: *mut pmx_poly) {
    if !poly.is_null() {
        // SAFETY: handles are boxes, and the caller gives this one up.
        super::spare::free(unsafe { Box::from_raw(poly) });
    }
}

/// A new handle to the polynomial's ring. Free it with `pmx_ring_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_ring(poly: *const pmx_poly, out: *mut *mut pmx_ring) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || Ok(pmx_ring(handle(poly, "poly")?.0.ring().clone()))) }
}

/// The number of terms; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_len(poly: *const pmx_poly) -> usize {
    // SAFETY: the module's contract.
    unsafe { poly.as_ref().map_or(0, |poly| poly.0.len()) }
}

/// About the bytes of memory that the terms take, for a host's garbage collector; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_memory(poly: *const pmx_poly) -> usize {
    // SAFETY: the module's contract.
    unsafe { poly.as_ref().map_or(0, |poly| poly.0.memory()) }
}

/// The exponents of `count` terms from `first` on, one row of nvars each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_exponents(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut i64,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let poly = &handle(poly, "poly")?.0;
        write_rows(&poly.monomials, poly.range(terms(first, count))?, out)
    })
}

/// The coefficients of `count` terms from `first` on, over ZZ or Z/n. Residues are in 0..n-1. Over
/// an extension the coefficients must lie in its base.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_u64(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut u64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { to_array(poly, terms(first, count), Values::Coefficients, out) }
}

/// As `pmx_poly_get_u64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_i64(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut i64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { to_array(poly, terms(first, count), Values::Coefficients, out) }
}

/// As `pmx_poly_get_u64`, over f64 or RR(bits), rounded to nearest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_f64(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { to_array(poly, terms(first, count), Values::Coefficients, out) }
}

/// As `pmx_poly_get_u64`, with `pmx_ring_degree` coordinates for each term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_coordinates_u64(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut u64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { to_array(poly, terms(first, count), Values::Coordinates, out) }
}

/// As `pmx_poly_get_coordinates_u64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_coordinates_i64(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut i64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { to_array(poly, terms(first, count), Values::Coordinates, out) }
}

/// As `pmx_poly_get_coordinates_u64`. Over complex, each term has a real and an imaginary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_get_coordinates_f64(
    poly: *const pmx_poly,
    first: usize,
    count: usize,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { to_array(poly, terms(first, count), Values::Coordinates, out) }
}

/// The index of the term with this row of exponents, or `pmx_poly_len` if there is none. It takes
/// logarithmic time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_find(poly: *const pmx_poly, exponents: *const i64, out: *mut usize) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let poly = &handle(poly, "poly")?.0;
            Ok(poly.find(array(exponents, 1, poly.ring().nvars(), "exponents")?)?.unwrap_or(poly.len()))
        })
    }
}

/// The coefficient of a monomial, as a constant polynomial. It takes logarithmic time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_coefficient(
    poly: *const pmx_poly,
    exponents: *const i64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let poly = &handle(poly, "poly")?.0;
            poly.coefficient(array(exponents, 1, poly.ring().nvars(), "exponents")?).map(pmx_poly)
        })
    }
}

/// The greatest exponent of each variable. The zero polynomial gives PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_degrees(poly: *const pmx_poly, out: *mut i64) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { fill(out, &handle(poly, "poly")?.0.degrees()?.iter().map(|range| range.1).collect::<Vec<_>>()) })
}

/// The least exponent of each variable. The zero polynomial gives PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_valuations(poly: *const pmx_poly, out: *mut i64) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { fill(out, &handle(poly, "poly")?.0.degrees()?.iter().map(|range| range.0).collect::<Vec<_>>()) })
}

/// The greatest sum of a term's exponents. The zero polynomial gives PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_total_degree(poly: *const pmx_poly, out: *mut i64) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || handle(poly, "poly")?.0.total_degree()) }
}

/// One of the variables of a ring, as a polynomial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_variable(
    ring: *const pmx_ring,
    variable: usize,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(ring, "ring")?.0.variable(variable).map(pmx_poly)) }
}
