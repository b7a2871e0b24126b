//! Spaces of jets.

use super::boundary::{self, array, extent, fill, free, give, give_handle, guard, handle};
use super::{pmx_jet, pmx_jet_space, pmx_options, pmx_ring, pmx_status};
use crate::JetSpace;
use crate::error::{Result, error};

/// `None` for NULL.
pub(super) unsafe fn read_pairs<'a>(pairs: *const usize, len: usize) -> Result<Option<&'a [[usize; 2]]>> {
    // SAFETY: the module's contract.
    (!pairs.is_null()).then(|| Ok(unsafe { array(pairs, len, 2, "pairs") }?.as_chunks().0)).transpose()
}

/// The monomials of weighted degree < `bound`, with each exponent below its entry of `bounds`. `weights` may be
/// NULL: all 1. `bounds` may be NULL: none. INT64_MAX stands for no bound. The space copies `options`, and all
/// operations on its jets use them. Spaces with the same ring and monomials are the same space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_new(
    ring: *const pmx_ring,
    bound: i64,
    weights: *const u64,
    bounds: *const i64,
    options: *const pmx_options,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let ring = &handle(ring, "ring")?.0;
            let weights = (!weights.is_null()).then(|| array(weights, ring.nvars(), 1, "weights")).transpose()?;
            let bounds = (!bounds.is_null()).then(|| array(bounds, ring.nvars(), 1, "bounds")).transpose()?;
            JetSpace::new(ring, bound, weights, bounds, boundary::options(options)).map(pmx_jet_space)
        })
    }
}

/// The space on which a jet of `space` fixes its derivative in the variable of this index: the bound on the degree is
/// lower by its weight, and its own bound by 1. It has the same options. Free it with `pmx_jet_space_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_for_derivative(
    space: *const pmx_jet_space,
    variable: usize,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(space, "space")?.0.for_derivative(variable).map(pmx_jet_space)) }
}

/// Frees a space. Its jets stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_free(space: *mut pmx_jet_space) {
    // SAFETY: the module's contract.
    unsafe { free(space) }
}

/// A new handle to the space's ring. Free it with `pmx_ring_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_ring(space: *const pmx_jet_space, out: *mut *mut pmx_ring) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || Ok(pmx_ring(handle(space, "space")?.0.ring().clone()))) }
}

/// 1 if the spaces have the same ring and monomials, and else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_equal(
    a: *const pmx_jet_space,
    b: *const pmx_jet_space,
    out: *mut i32,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || Ok((handle(a, "a")?.0 == handle(b, "b")?.0).into())) }
}

/// A bound, and a weight and a bound for each variable, from which `pmx_jet_space_new` makes the space. Its
/// restrictions follow from `pmx_jet_space_get_restriction`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_get_truncation(
    space: *const pmx_jet_space,
    bound: *mut i64,
    weights: *mut u64,
    bounds: *mut i64,
) -> pmx_status {
    // SAFETY: the module's contract. All three are checked before one is written.
    guard(|| unsafe {
        let own = handle(space, "space")?.0.truncation();
        extent(bound, 1, 1, "bound")?;
        extent(weights, own.1.len(), 1, "weights")?;
        extent(bounds, own.2.len(), 1, "bounds")?;
        fill(bound, &[own.0]).and(fill(weights, &own.1)).and(fill(bounds, &own.2))
    })
}

/// The number of monomials. It is PMX_ERROR_DOMAIN if nothing cuts some variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_len(space: *const pmx_jet_space, out: *mut usize) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || handle(space, "space")?.0.monomial_count()) }
}

/// A row for each monomial, in the order of arrays: by degree, and within a degree as in a polynomial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_get_exponents(space: *const pmx_jet_space, out: *mut i64) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { fill(out, &handle(space, "space")?.0.exponents()?) })
}

/// The monomials of a space whose degree by `weights` is below `bound`. `weights` may be NULL: all 1. This and the spaces
/// below have the options of the one that they come from. Free each with `pmx_jet_space_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_restrict(
    space: *const pmx_jet_space,
    bound: i64,
    weights: *const u64,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let space = &handle(space, "space")?.0;
            let weights =
                (!weights.is_null()).then(|| array(weights, space.ring().nvars(), 1, "weights")).transpose()?;
            space.restrict(bound, weights).map(pmx_jet_space)
        })
    }
}

/// The same monomials over complex, for a space over that or f64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_complex(
    space: *const pmx_jet_space,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(space, "space")?.0.complex().map(pmx_jet_space)) }
}

/// The space on which a jet fixes its derivatives in all of `count` variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_for_derivatives(
    space: *const pmx_jet_space,
    count: usize,
    variables: *const usize,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            handle(space, "space")?.0.for_derivatives(array(variables, count, 1, "variables")?).map(pmx_jet_space)
        })
    }
}

/// Where a / b lies: in the smaller of their spaces, over the monomial that divides b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_for_quotient(
    a: *const pmx_jet,
    b: *const pmx_jet,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || JetSpace::for_quotient(&handle(a, "a")?.0, &handle(b, "b")?.0).map(pmx_jet_space)) }
}

/// The largest space on which the arguments of `pmx_jet_poisson_bracket` fix its result. It is their own if neither has a
/// linear term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_for_bracket(
    a: *const pmx_jet,
    b: *const pmx_jet,
    len: usize,
    pairs: *const usize,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            JetSpace::for_bracket(&handle(a, "a")?.0, &handle(b, "b")?.0, read_pairs(pairs, len)?).map(pmx_jet_space)
        })
    }
}

/// The number of the bounds on degrees that a space has beyond its first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_restrictions(space: *const pmx_jet_space, out: *mut usize) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || Ok(handle(space, "space")?.0.restrictions().len())) }
}

/// The arguments of `pmx_jet_space_restrict` for one of those.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_get_restriction(
    space: *const pmx_jet_space,
    index: usize,
    bound: *mut i64,
    weights: *mut u64,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let all = handle(space, "space")?.0.restrictions();
        let own = all
            .get(index)
            .ok_or_else(|| error!(Argument, "restriction {index} was asked of a space with {}", all.len()))?;
        extent(bound, 1, 1, "bound")?;
        fill(weights, &own.1).and_then(|()| fill(bound, &[own.0]))
    })
}

/// The doubles that `pmx_jet_get_f64` gives if the space can hold a jet as one array of them, and else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_array_len(space: *const pmx_jet_space, out: *mut usize) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give(out, || Ok(handle(space, "space")?.0.array_len().unwrap_or(0))) }
}
