//! Sums of products, exact quotients and determinants.

use super::boundary::{self, extent, give_handle, guard, handle, polys};
use super::{pmx_options, pmx_poly, pmx_ring, pmx_status};
use crate::Poly;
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
        let (ring, len) = (&handle(ring, "ring")?.0, extent(out, rows, columns, "out")?);
        let (a, b) = (polys(a, extent(a, rows, inner, "a")?, "a")?, polys(b, extent(b, inner, columns, "b")?, "b")?);
        let entries = Poly::matrix_mul(ring, (rows, inner, columns), &a, &b, boundary::options(options))?;
        let mut handles = memory::with_capacity(len)?;
        handles.extend(entries.into_iter().map(|entry| Box::into_raw(Box::new(pmx_poly(entry)))));
        boundary::fill(out, &handles)
    })
}

/// The determinant of `size` rows of as many entries, in an exact ring. That of size 0 is 1.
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

/// The q with q b = a. It is PMX_ERROR_DOMAIN if there is none, or if b is 0. q has a negative exponent only in
/// a variable in which a or b has one. The ring is ZZ or a field, or Z/n where the leading coefficient of b is a
/// unit. Any other is PMX_ERROR_UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_divide_exact(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { super::arithmetic::binary(a, b, options, out, Poly::divide_exact) }
}
