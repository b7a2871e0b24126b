//! Rings.

use super::boundary::{self, array, c_string, free, free_c_block, give, give_handle, handle, text};
use super::{pmx_options, pmx_ring, pmx_status};
use crate::Kind;
use crate::api::SERIAL;
use crate::error::{Result, error};
use crate::{Options, Ring};
use std::ffi::c_char;

unsafe fn new_ring(
    coefficients: *const c_char,
    nvars: usize,
    names: *const *const c_char,
    options: &Options,
) -> Result<Ring> {
    crate::ring::limits::check_variable_count(nvars)?;
    // SAFETY: the module's contract.
    unsafe {
        let coefficients = text(coefficients, "coefficients")?;
        if names.is_null() {
            return Ring::named(coefficients, Ring::default_names(nvars)?, options);
        }
        let names: Result<Vec<&str>> =
            array(names, nvars, 1, "names")?.iter().map(|&name| text(name, "names[i]")).collect();
        Ring::new_with(coefficients, &names?, options)
    }
}

/// Polynomials in `nvars` variables over `coefficients`: "ZZ", "QQ", "GF(q)", "Z/n", "f64",
/// "complex", "RR(bits)", or an extension such as "QQ[i]/(i^2+1)". `names` may be NULL: x1, x2, ...
/// Rings made from equal arguments are the same ring.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_new(
    coefficients: *const c_char,
    nvars: usize,
    names: *const *const c_char,
    out: *mut *mut pmx_ring,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || new_ring(coefficients, nvars, names, &SERIAL).map(pmx_ring)) }
}

/// As `pmx_ring_new`, with options. Finding the modulus of a large field, or testing its prime, can take seconds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_new_with(
    coefficients: *const c_char,
    nvars: usize,
    names: *const *const c_char,
    options: *const pmx_options,
    out: *mut *mut pmx_ring,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || new_ring(coefficients, nvars, names, boundary::options(options)).map(pmx_ring)) }
}

/// Frees a ring. Its polynomials and plans stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_free(ring: *mut pmx_ring) {
    // SAFETY: the module's contract.
    unsafe { free(ring) }
}

/// The number of variables; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_nvars(ring: *const pmx_ring) -> usize {
    // SAFETY: the module's contract.
    unsafe { ring.as_ref().map_or(0, |ring| ring.0.nvars()) }
}

/// The coordinates of a coefficient: the degree of an extension, and else 1; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_degree(ring: *const pmx_ring) -> usize {
    // SAFETY: the module's contract.
    unsafe { ring.as_ref().map_or(0, |ring| ring.0.degree()) }
}

/// What the coordinates of a ring's coefficients are. An extension has the kind of the ring that it extends.
#[repr(C)]
pub enum pmx_kind {
    /// ZZ.
    PMX_KIND_INTEGERS = 0,
    /// QQ.
    PMX_KIND_RATIONALS = 1,
    /// Z/n and GF(q).
    PMX_KIND_MODULAR = 2,
    /// f64.
    PMX_KIND_DOUBLES = 3,
    /// RR(bits).
    PMX_KIND_FLOATS = 4,
    /// complex. Its two coordinates are doubles: the real part and the imaginary part.
    PMX_KIND_COMPLEX = 5,
}

/// The kind of a ring's coefficients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_kind(ring: *const pmx_ring, out: *mut pmx_kind) -> pmx_status {
    let kind = |ring: &pmx_ring| match ring.0.kind() {
        Kind::Integers => pmx_kind::PMX_KIND_INTEGERS,
        Kind::Rationals => pmx_kind::PMX_KIND_RATIONALS,
        Kind::Modular => pmx_kind::PMX_KIND_MODULAR,
        Kind::Doubles => pmx_kind::PMX_KIND_DOUBLES,
        Kind::Floats => pmx_kind::PMX_KIND_FLOATS,
        Kind::Complex => pmx_kind::PMX_KIND_COMPLEX,
    };
    // SAFETY: the module's contract.
    unsafe { give(out, || handle(ring, "ring").map(kind)) }
}

/// 1 if the coefficients have a generator, even one of degree 1, and else 0, as for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_is_extension(ring: *const pmx_ring) -> i32 {
    // SAFETY: the module's contract.
    unsafe { ring.as_ref().is_some_and(|ring| ring.0.is_extension()).into() }
}

/// The bits of a float's significand; 0 for an exact ring, and for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_precision(ring: *const pmx_ring) -> u32 {
    // SAFETY: the module's contract.
    unsafe { ring.as_ref().and_then(|ring| ring.0.precision()).unwrap_or(0) }
}

/// The coefficient ring as a text for `pmx_ring_new`, with an extension's modulus spelt out.
/// Free it with `pmx_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_coefficients(ring: *const pmx_ring, out: *mut *mut c_char) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || c_string(handle(ring, "ring")?.0.coefficients())) }
}

/// The name of a variable. Free it with `pmx_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_ring_name(ring: *const pmx_ring, variable: usize, out: *mut *mut c_char) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let names = handle(ring, "ring")?.0.names();
            c_string(
                names
                    .get(variable)
                    .ok_or_else(|| error!(Argument, "variable {variable} was asked of a ring with {}", names.len()))?,
            )
        })
    }
}

/// Frees a string that the library made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_string_free(text: *mut c_char) {
    // SAFETY: the module's contract.
    unsafe { free_c_block(text.cast()) }
}
