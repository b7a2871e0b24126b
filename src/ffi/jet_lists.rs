//! Maps and matrices of jets.

use super::boundary::{array, extent, give_handle, guard, handle, handles};
use super::jet::set;
use super::values::fill_values;
use super::{pmx_jet, pmx_jet_space, pmx_poly, pmx_status};
use crate::error::{Result, error};
use crate::sys::memory;
use crate::{Jet, JetSpace, api};

unsafe fn jets<'a>(pointer: *const *const pmx_jet, len: usize, name: &str) -> Result<Vec<&'a Jet>> {
    // SAFETY: the module's contract.
    unsafe { handles(pointer, len, name, |handle| &handle.0) }
}

unsafe fn matrix<'a>(pointer: *const *const pmx_jet, rows: usize, columns: usize, name: &str) -> Result<Vec<&'a Jet>> {
    // SAFETY: the module's contract.
    unsafe { jets(pointer, extent(pointer, rows, columns, name)?, name) }
}

/// Overwrites the `len` jets of `out` with what `make` gives. That gets the space of the first.
unsafe fn set_all(
    len: usize,
    out: *const *mut pmx_jet,
    make: impl FnOnce(&JetSpace) -> Result<Vec<Jet>>,
) -> Result<()> {
    // SAFETY: the module's contract. The results are whole before any jet is written.
    unsafe {
        let targets = jets(out.cast(), len, "out")?;
        let Some(first) = targets.first() else { return Ok(()) };
        let results = make(first.space())?.into_iter().zip(targets).map(|(jet, target)| target.space().adopt(jet));
        let results = memory::try_collect(results)?;
        results.into_iter().enumerate().for_each(|(index, jet)| (**out.add(index)).0.take(jet));
        Ok(())
    }
}

/// The square root of the sum of the squared magnitudes of `len` jets, which are at least one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_hypot(len: usize, jets: *const *const pmx_jet, out: *mut pmx_jet) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.from_jet(&Jet::hypot(&self::jets(jets, len, "jets")?)?)) }
}

/// A polynomial with one of `values` for each of its variables. Its coefficients go to the ring of `out` as in
/// `pmx_poly_convert`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_substitute(
    a: *const pmx_poly,
    values: *const *const pmx_jet,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        set(out, |space| {
            let a = &handle(a, "a")?.0;
            space.substitute(a, &jets(values, a.ring().nvars(), "values")?)
        })
    }
}

/// `out[i] = outer[i](inner[0], ..., inner[nvars-1])`, for i < `len`. It is PMX_ERROR_DOMAIN if terms outside
/// the space would show in the result, as they do if an inner jet has a constant term. The inner jets may be in
/// another ring, and `out` is then in `pmx_jet_space_for_composition`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_compose(
    len: usize,
    outer: *const *const pmx_jet,
    inner: *const *const pmx_jet,
    out: *const *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        set_all(len, out, |_| {
            let outer = &jets(outer, len, "outer")?;
            let nvars = outer.first().map_or(0, |jet| jet.space().ring().nvars());
            Jet::compose(outer, &jets(inner, nvars, "inner")?)
        })
    })
}

/// The G with `F(G(x)) = F(0) + x`, for a `map` F of the first `len` variables. The others are parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_invert_map(
    len: usize,
    map: *const *const pmx_jet,
    out: *const *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe { set_all(len, out, |_| Jet::invert_map(&jets(map, len, "map")?)) })
}

/// The determinant of `size` rows of as many jets, in any ring.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_determinant(
    size: usize,
    entries: *const *const pmx_jet,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.determinant(size, &matrix(entries, size, size, "entries")?)) }
}

/// The x with a x = b, by rows. a is `size` x `size`, and b and `out` are `size` x `columns`. It is PMX_ERROR_DOMAIN
/// unless the constant term of the determinant is a unit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_solve(
    size: usize,
    columns: usize,
    a: *const *const pmx_jet,
    b: *const *const pmx_jet,
    out: *const *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        set_all(extent(b, size, columns, "b")?, out, |space| {
            space.solve((size, columns), &matrix(a, size, size, "a")?, &matrix(b, size, columns, "b")?)
        })
    })
}

/// As `pmx_evaluate_many_f64`, for jets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_evaluate_f64(
    len: usize,
    jets: *const *const pmx_jet,
    count: usize,
    points: *const f64,
    out: *mut f64,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let jets = self::jets(jets, len, "jets")?;
        let Some(ring) = jets.first().map(|jet| jet.space().ring()) else { return Ok(()) };
        fill_values((ring, api::numbers_in_value(ring)), len, (count, points), out, |points| {
            Jet::evaluate_f64(&jets, count, points)
        })
    })
}

/// The sum of `a[k] b[k]`, for k < `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_dot(
    len: usize,
    a: *const *const pmx_jet,
    b: *const *const pmx_jet,
    out: *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { set(out, |space| space.dot(&jets(a, len, "a")?, &jets(b, len, "b")?)) }
}

/// The product of `rows` x `inner` jets and `inner` x `columns`. All three go by rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_matrix_mul(
    rows: usize,
    inner: usize,
    columns: usize,
    a: *const *const pmx_jet,
    b: *const *const pmx_jet,
    out: *const *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        set_all(extent(out, rows, columns, "out")?, out, |space| {
            space.matrix_mul((rows, inner, columns), &matrix(a, rows, inner, "a")?, &matrix(b, inner, columns, "b")?)
        })
    })
}

/// A row for each of the `len` jets of a map, with its derivatives in `count` variables. `out` is in
/// `pmx_jet_space_for_derivatives`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_jacobian(
    len: usize,
    map: *const *const pmx_jet,
    count: usize,
    variables: *const usize,
    out: *const *mut pmx_jet,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        set_all(extent(out, len, count, "out")?, out, |_| {
            Jet::jacobian(&jets(map, len, "map")?, array(variables, count, 1, "variables")?)
        })
    })
}

/// The smallest of the spaces of `len` jets, which are at least one, and over complex if one is. It is PMX_ERROR_RING
/// unless the others hold it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_for_all(
    len: usize,
    jets: *const *const pmx_jet,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let space = JetSpace::of_all(&self::jets(jets, len, "jets")?)?;
            space.map(pmx_jet_space).ok_or_else(|| error!(Argument, "there are no jets"))
        })
    }
}

/// The largest space on which the arguments of `pmx_jet_compose` fix its result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_jet_space_for_composition(
    len: usize,
    outer: *const *const pmx_jet,
    inner: *const *const pmx_jet,
    out: *mut *mut pmx_jet_space,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let outer = jets(outer, len, "outer")?;
            let nvars = outer.first().map_or(0, |jet| jet.space().ring().nvars());
            JetSpace::for_composition(&outer, &jets(inner, nvars, "inner")?).map(pmx_jet_space)
        })
    }
}
