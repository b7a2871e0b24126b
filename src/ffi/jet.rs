//! Jets, and their coefficients.

use super::boundary::{self, array, c_string, fill, free, give, give_handle, guard, handle, handle_mut};
use super::jet_space::read_pairs;
use super::limbs::{self, pmx_limbs};
use super::{pmx_jet, pmx_jet_space, pmx_poly, pmx_status};
use crate::error::Result;
use crate::{Jet, JetSpace, Number, Poly, api};
use std::ffi::c_char;

/// Overwrites `out` with what `make` makes in its space.
pub(super) unsafe fn set(out: *mut pmx_jet, make: impl FnOnce(&JetSpace) -> Result<Jet>) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let jet = make(handle(out, "out")?.0.space())?;
        handle_mut(out, "out").map(|out| out.0.take(jet))
    })
}

unsafe fn set_array<N: Number>(values: *const N, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        set(out, |space| {
            space.from_coordinates(array(values, space.monomial_count()?, space.ring().degree(), "values")?)
        })
    }
}

unsafe fn row<'a>(jet: &Jet, exponents: *const i64) -> Result<&'a [i64]> {
    // SAFETY: the module's contract.
    unsafe { array(exponents, 1, jet.space().ring().nvars(), "exponents") }
}

/// The jet 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_new(space: *const pmx_jet_space, out: *mut *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(space, "space")?.0.zero().map(pmx_jet)) }
}

/// Frees a jet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_free(jet: *mut pmx_jet) {
    // SAFETY: the module's contract.
    unsafe { free(jet) }
}

/// A new handle to the jet's space. Free it with `pmx_jet_space_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_get_space(a: *const pmx_jet, out: *mut *mut pmx_jet_space) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || Ok(pmx_jet_space(handle(a, "a")?.0.space().clone()))) }
}

/// About the bytes of memory that the coefficients take, for a host's garbage collector; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_memory(a: *const pmx_jet) -> usize {
    // SAFETY: the module's contract.
    unsafe { a.as_ref().map_or(0, |a| a.0.memory()) }
}

/// Copies a jet of the same space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let a = handle(a, "a").map(std::ptr::from_ref)?;
        if a == out { Ok(()) } else { handle_mut(out, "out")?.0.set(&(*a).0) }
    })
}

/// The terms that the space of `out` keeps of a jet. It is PMX_ERROR_DOMAIN unless the space of `a` contains it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_truncate(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.from_jet(&handle(a, "a")?.0)) }
}

/// A jet of a space that the space of `out` contains, with zeros for the terms that it does not fix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_extend(a: *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.extend(&handle(a, "a")?.0)) }
}

/// The sum of da/dq db/dp - da/dp db/dq over `len` pairs of indices q, p. If `pairs` is NULL, the variables are q1, p1,
/// q2, p2, and so on. It is PMX_ERROR_DOMAIN unless `out` is in `pmx_jet_space_for_bracket`, or in a smaller space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_poisson_bracket(
    a: *const pmx_jet,
    b: *const pmx_jet,
    len: usize,
    pairs: *const usize,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.bracket_of(&handle(a, "a")?.0, &handle(b, "b")?.0, read_pairs(pairs, len)?)) }
}

/// The derivative in the variable of this index. Its last terms would come from outside the space of `a`, so it is
/// PMX_ERROR_DOMAIN unless `out` is in `pmx_jet_space_for_derivative` of that, or in a smaller space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_derivative(a: *const pmx_jet, variable: usize, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.derivative_of(&handle(a, "a")?.0, variable)) }
}

/// The terms of a polynomial that the space keeps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_poly(a: *const pmx_poly, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.from_poly(&handle(a, "a")?.0)) }
}

/// The variable of this index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_variable(variable: usize, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.variable(variable)) }
}

/// The terms of a jet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_to_poly(a: *const pmx_jet, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a")?.0.to_poly().map(pmx_poly)) }
}

/// Reads a polynomial, which may have a tail such as "O(x^5)". A tail that cuts earlier than the space is
/// PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_parse(text: *const c_char, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.parse(boundary::text(text, "text")?)) }
}

/// The terms by rising degree, and the tail. Free it with `pmx_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_to_string(a: *const pmx_jet, out: *mut *mut c_char) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || c_string(&handle(a, "a")?.0.to_text()?)) }
}

/// 1 if the jets are equal, and else 0. A NaN equals a NaN here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_equal(a: *const pmx_jet, b: *const pmx_jet, out: *mut i32) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            a.space().check_equal(b.space())?;
            Ok((a.to_poly()? == b.to_poly()?).into())
        })
    }
}

/// The coefficient of a monomial, as a constant polynomial. One outside the space is PMX_ERROR_DOMAIN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_get_coefficient(
    a: *const pmx_jet,
    exponents: *const i64,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(a, "a").and_then(|a| a.0.coefficient(row(&a.0, exponents)?)).map(pmx_poly)) }
}

/// The same over floats, as a double. Over complex it is two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_get_coefficient_f64(
    a: *const pmx_jet,
    exponents: *const i64,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let a = &handle(a, "a")?.0;
        if let Some(doubles) = a.doubles_at(row(a, exponents)?) {
            return fill(out, doubles);
        }
        let mut doubles = a.coefficient(row(a, exponents)?)?.coordinates(..)?;
        doubles.resize(a.space().ring().degree(), 0.0);
        fill(out, &doubles)
    })
}

/// Makes a constant polynomial the coefficient of a monomial, and leaves the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_coefficient(
    exponents: *const i64,
    value: *const pmx_poly,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        handle_mut(out, "out")
            .and_then(|out| out.0.set_coefficient(row(&out.0, exponents)?, &handle(value, "value")?.0))
    })
}

/// The same over floats, from a double. Over complex `value` points to two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_coefficient_f64(
    exponents: *const i64,
    value: *const f64,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let out = &mut handle_mut(out, "out")?.0;
        let ring = out.space().ring();
        let constant = Poly::from_coordinates(ring, &vec![0; ring.nvars()], array(value, 1, ring.degree(), "value")?)?;
        out.set_coefficient(row(out, exponents)?, &constant)
    })
}

/// All coefficients over floats, zeros included, in the order of `pmx_jet_space_get_exponents`. Each is
/// `pmx_ring_degree` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_get_f64(a: *const pmx_jet, out: *mut f64) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        match a.as_ref().and_then(|a| a.0.doubles()).filter(|_| !out.is_null() && out.is_aligned()) {
            Some(doubles) => {
                out.copy_from_nonoverlapping(doubles.as_ptr(), doubles.len());
                pmx_status::PMX_OK
            }
            None => guard(|| fill(out, &handle(a, "a")?.0.coordinates()?)),
        }
    }
}

/// As `pmx_jet_get_f64`, over ZZ or Z/n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_get_i64(a: *const pmx_jet, out: *mut i64) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { fill(out, &handle(a, "a")?.0.coordinates()?) })
}

/// As `pmx_jet_get_f64`, with values of any size in a PMX_LIMBS_ format.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_get_limbs(a: *const pmx_jet, format: u32, out: *mut *mut pmx_limbs) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (a, (kind, _)) = (&handle(a, "a")?.0, limbs::split_format(format)?);
            api::run(|ctx| pmx_limbs::new(a.space().ring(), a.elements(ctx)?, kind, ctx))
        })
    }
}

/// The reverse of `pmx_jet_get_f64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_f64(values: *const f64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        if let Some(pmx_jet(jet)) = out.as_mut().filter(|_| !values.is_null() && values.is_aligned())
            && let Some(len) = jet.space().array_len()
            && jet.set_doubles(std::slice::from_raw_parts(values, len))
        {
            return pmx_status::PMX_OK;
        }
        set_array(values, out)
    }
}

/// As `pmx_jet_set_f64`. Integers go into every ring.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_i64(values: *const i64, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set_array(values, out) }
}

/// As `pmx_jet_set_f64`, with values as `pmx_poly_from_limbs` takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_set_limbs(
    format: u32,
    sizes: *const i64,
    limbs: *const u64,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        set(out, |space| {
            let (kind, _) = limbs::split_format(format)?;
            space.of_numbers(limbs::read(kind, space.monomial_count()?, space.ring().degree(), &mut (sizes, limbs))?)
        })
    }
}
