//! Sums of products, determinants and linear systems.

use super::boundary::{self, extent, give, give_handle, guard, handle, polys};
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status};
use crate::Poly;
use crate::error::Result;
use crate::sys::memory;

/// `a[0] b[0] + ... + a[len-1] b[len-1]`, for polynomials of `ring`. The products are never all in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_dot(
    ring: *const pmx_ring,
    len: usize,
    a: *const *const pmx_poly,
    b: *const *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (ring, options) = (&handle(ring, "ring")?.0, boundary::options(options));
            Poly::dot(ring, &polys(a, len, "a")?, &polys(b, len, "b")?, options).map(pmx_poly)
        })
    }
}

/// The product of two matrices, which go by rows. `a` is `rows` x `inner`, `b` is `inner` x `columns`, and
/// `out` gets `rows` x `columns` handles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_matrix_mul(
    ring: *const pmx_ring,
    rows: usize,
    inner: usize,
    columns: usize,
    a: *const *const pmx_poly,
    b: *const *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract. `out` is checked before any handle is made.
    guard(|| unsafe {
        let (ring, _) = (&handle(ring, "ring")?.0, extent(out, rows, columns, "out")?);
        let (a, b) = (polys(a, extent(a, rows, inner, "a")?, "a")?, polys(b, extent(b, inner, columns, "b")?, "b")?);
        let entries = Poly::matrix_mul(ring, (rows, inner, columns), &a, &b, boundary::options(options))?;
        give_all(entries, out)
    })
}

/// The determinant of `size` rows of as many entries, where that of size 0 is 1. Over floats it is exact, and
/// is then rounded once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_determinant(
    ring: *const pmx_ring,
    size: usize,
    entries: *const *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (ring, entries) =
                (&handle(ring, "ring")?.0, polys(entries, extent(entries, size, size, "entries")?, "entries")?);
            Poly::determinant(ring, size, &entries, boundary::options(options)).map(pmx_poly)
        })
    }
}

/// Solves a x = `determinant` b, by rows. `a` is `size` x `size`, and `b` and `x` are `size` x `columns`. It is
/// PMX_ERROR_DOMAIN if `a` is singular.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_cramer(
    ring: *const pmx_ring,
    size: usize,
    columns: usize,
    a: *const *const pmx_poly,
    b: *const *const pmx_poly,
    options: *const pmx_options,
    x: *mut *mut pmx_poly,
    determinant: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract. Both outputs are checked before any handle is made.
    unsafe {
        give(determinant, || {
            let (ring, _) = (&handle(ring, "ring")?.0, extent(x, size, columns, "x")?);
            let (a, b) = (polys(a, extent(a, size, size, "a")?, "a")?, polys(b, extent(b, size, columns, "b")?, "b")?);
            let (entries, determinant) = Poly::cramer(ring, (size, columns), &a, &b, boundary::options(options))?;
            give_all(entries, x).map(|()| Box::into_raw(Box::new(pmx_poly(determinant))))
        })
    }
}

/// `out` has room for a handle for each entry.
unsafe fn give_all(entries: Vec<Poly>, out: *mut *mut pmx_poly) -> Result<()> {
    let mut handles = memory::with_capacity(entries.len())?;
    handles.extend(entries.into_iter().map(|entry| Box::into_raw(Box::new(pmx_poly(entry)))));
    // SAFETY: the caller has checked it.
    unsafe { boundary::fill(out, &handles) }
}
