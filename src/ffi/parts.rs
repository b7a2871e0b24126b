//! Products in parts and in blocks, and the binary form.

use super::arithmetic::by_degree_if;
use super::arithmetic::{binary, by_degree};
use super::boundary::{self, array, c_bytes, extent, free, give, give_handle, guard, handle, handle_mut};
use super::pmx_partition;
use super::{pmx_options, pmx_poly, pmx_status, pmx_stream};
use crate::error::error;
use crate::{Poly, Truncation};
use std::ffi::{c_int, c_void};

/// The product, cut into `n` parts that are computed alone. The parts are disjoint, descend, and together are
/// the product. Where they are cut depends only on the operands, the truncation and `n`. With a `bound` that
/// is not NULL, the product is truncated as by `pmx_mul_trunc`. The partition keeps a copy of the operands.
///
/// `cuts` is NULL, or the `len` words of `pmx_partition_cuts` for the same arguments. That spares another
/// process the search for them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_partition_new(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: *const i64,
    weights: *const u64,
    n: usize,
    len: usize,
    cuts: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_partition,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            let truncation = by_degree_if(a.ring(), bound, weights)?;
            let cuts = (!cuts.is_null()).then(|| array(cuts, len, 1, "cuts")).transpose()?;
            a.partition(b, truncation, n, cuts, boundary::options(options)).map(pmx_partition)
        })
    }
}

/// Where the parts end, as `len` words that only this version of the library reads. They are the partition's,
/// and `out` is never NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_partition_cuts(
    partition: *const pmx_partition,
    out: *mut *const u64,
    len: *mut usize,
) -> pmx_status {
    // SAFETY: the module's contract, and `len` is checked.
    unsafe {
        give(out, || {
            extent(len, 1, 1, "len")?;
            let cuts = handle(partition, "partition")?.0.cuts();
            len.write(cuts.len());
            Ok(cuts.as_ptr())
        })
    }
}

/// Part `k`, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_partition_part(
    partition: *const pmx_partition,
    k: usize,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || handle(partition, "partition")?.0.part(k, boundary::options(options)).map(pmx_poly)) }
}

/// Frees a partition. Its parts stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_partition_free(partition: *mut pmx_partition) {
    // SAFETY: the module's contract.
    unsafe { free(partition) }
}

/// Part `k` of a partition into `n` that is made for this call alone. See `pmx_partition_new`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_part(
    a: *const pmx_poly,
    b: *const pmx_poly,
    k: usize,
    n: usize,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { binary(a, b, options, out, |a, b, options| a.mul_part(b, Truncation::None, k, n, options)) }
}

/// As `pmx_mul_part`, truncated as by `pmx_mul_trunc`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_mul_trunc_part(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    k: usize,
    n: usize,
    options: *const pmx_options,
    out: *mut *mut pmx_poly,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        binary(a, b, options, out, |a, b, options| a.mul_part(b, by_degree(a.ring(), bound, weights)?, k, n, options))
    }
}

/// The product as a stream of descending blocks, each computed within the memory limit. The stream keeps
/// its own copy of the operands and the options. The progress callback gets the fraction of the whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_stream_new(
    a: *const pmx_poly,
    b: *const pmx_poly,
    options: *const pmx_options,
    out: *mut *mut pmx_stream,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            handle(a, "a")?
                .0
                .mul_stream(&handle(b, "b")?.0, Truncation::None, boundary::options(options))
                .map(pmx_stream)
        })
    }
}

/// As `pmx_stream_new`, truncated as by `pmx_mul_trunc`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_stream_new_trunc(
    a: *const pmx_poly,
    b: *const pmx_poly,
    bound: i64,
    weights: *const u64,
    options: *const pmx_options,
    out: *mut *mut pmx_stream,
) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe {
        give_handle(out, || {
            let (a, b) = (&handle(a, "a")?.0, &handle(b, "b")?.0);
            a.mul_stream(b, by_degree(a.ring(), bound, weights)?, boundary::options(options)).map(pmx_stream)
        })
    }
}

/// The next block, which has terms and is yours to free, or NULL at the end. After a failure, the same
/// block is the next again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_stream_next(stream: *mut pmx_stream, out: *mut *mut pmx_poly) -> pmx_status {
    let boxed =
        |block: Option<Poly>| block.map_or(std::ptr::null_mut(), |block| Box::into_raw(Box::new(pmx_poly(block))));
    // SAFETY: the module's contract.
    unsafe { give(out, || handle_mut(stream, "stream")?.0.next().transpose().map(boxed)) }
}

/// Gives each block that is left to `deliver`, on the calling thread. A block lives until `deliver`
/// returns. If that returns nonzero, the status is PMX_ERROR_CANCELLED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_stream_each(
    stream: *mut pmx_stream,
    deliver: Option<unsafe extern "C" fn(data: *mut c_void, block: *const pmx_poly) -> c_int>,
    data: *mut c_void,
) -> pmx_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let deliver = deliver.ok_or_else(|| boundary::null("deliver"))?;
        handle_mut(stream, "stream")?.0.try_for_each(|block| match deliver(data, &pmx_poly(block?)) {
            0 => Ok(()),
            code => Err(error!(Cancelled, "the callback for the blocks returned {code}")),
        })
    })
}

/// Frees a stream. Its blocks stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_stream_free(stream: *mut pmx_stream) {
    // SAFETY: the module's contract.
    unsafe { free(stream) }
}

/// The polynomial and its ring in a compact, checksummed form that every later version reads. Free it
/// with `pmx_bytes_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_to_bytes(poly: *const pmx_poly, out: *mut *mut u8, len: *mut usize) -> pmx_status {
    // SAFETY: the module's contract, and `len` is checked.
    unsafe {
        give(out, || {
            extent(len, 1, 1, "len")?;
            let bytes = handle(poly, "poly")?.0.to_bytes()?;
            c_bytes(&bytes).inspect(|_| len.write(bytes.len()))
        })
    }
}

/// Reads what `pmx_poly_to_bytes` wrote. Cut or damaged data gives PMX_ERROR_PARSE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_poly_from_bytes(bytes: *const u8, len: usize, out: *mut *mut pmx_poly) -> pmx_status {
    // SAFETY: the module's contract.
    unsafe { give_handle(out, || Poly::from_bytes(array(bytes, len, 1, "bytes")?).map(pmx_poly)) }
}

/// Frees bytes that the library made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_bytes_free(bytes: *mut u8) {
    // SAFETY: the module's contract.
    unsafe { boundary::free_c_block(bytes) }
}
