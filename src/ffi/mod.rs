//! The C interface: handles, checks and status codes. The doc comments here become `polymix.h`.
//!
//! Every function trusts its caller for one thing: a pointer that is not NULL is a live handle of
//! its type, a C string, or an array of the stated length. That is the safety contract of them all,
//! and the reason why each `unsafe` block that passes such a pointer on is sound.

#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod arithmetic;
mod boundary;
mod division;
mod flint;
mod flint_conversion;
mod flint_operations;
/// cbindgen:ignore
mod gmp;
mod jet;
mod jet_lists;
mod jet_operations;
mod jet_space;
mod limbs;
mod options;
mod parts;
mod plan;
mod poly;
mod ring;
mod series;
mod spare;
mod sums;
mod values;

use crate::Partition;
use crate::{Image, Jet, JetSpace, Model, Options, Plan, Poly, Ring, Stream};
use std::ffi::{CStr, c_char};

/// The outcome of a call. After a failure, `pmx_last_error` names the cause, and no output was written.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum pmx_status {
    PMX_OK = 0,
    /// NULL, a bad range or a bad option.
    PMX_ERROR_ARGUMENT = 1,
    /// Bad text; the message has the line and the column.
    PMX_ERROR_PARSE = 2,
    /// Operands, or a coefficient type, of another ring.
    PMX_ERROR_RING = 3,
    /// An exponent or an exported value does not fit.
    PMX_ERROR_OVERFLOW = 4,
    /// Mathematically undefined, such as 1/0.
    PMX_ERROR_DOMAIN = 5,
    /// The given support misses a term of the product.
    PMX_ERROR_SUPPORT = 6,
    /// Defined, but the forced algorithm cannot do it.
    PMX_ERROR_UNSUPPORTED = 7,
    /// Past the memory limit or a documented size limit.
    PMX_ERROR_LIMIT = 8,
    /// The progress callback asked to stop.
    PMX_ERROR_CANCELLED = 9,
    /// A bug in the library.
    PMX_ERROR_INTERNAL = 10,
}

/// A coefficient ring with named variables. Immutable.
pub struct pmx_ring(Ring);

/// A polynomial. Immutable. Its terms are distinct, nonzero and in descending lexicographic order.
pub struct pmx_poly(Poly);

/// How a call may run. NULL stands for the defaults everywhere.
pub struct pmx_options(Options);

/// The work that products on the same supports share. Immutable.
pub struct pmx_plan(Plan);

/// A plan's transform, in which sums and products are taken value by value. Immutable.
pub struct pmx_model(Model);

/// A polynomial in a model. Immutable.
pub struct pmx_image(Image);

/// A product that is cut into parts. Immutable.
pub struct pmx_partition(Partition);

/// A product that comes in blocks. It is for one thread at a time.
pub struct pmx_stream(Stream);

/// The series of a ring that keep the monomials within some bounds. Immutable.
pub struct pmx_jet_space(JetSpace);
/// A series in a space. A call overwrites its `out`, which may be an operand, and leaves it as it was on failure.
/// While a call writes a jet, no other thread may use it.
pub struct pmx_jet(Jet);

/// For layers over this library, such as `polymix_mpi.h`: makes `message` this thread's last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_set_last_error(message: *const c_char) {
    // SAFETY: the module's contract.
    boundary::set_last_error(if message.is_null() { c"" } else { unsafe { CStr::from_ptr(message) } }.into());
}

/// This thread's last failure, or "" if it had none. Valid until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn pmx_last_error() -> *const c_char {
    boundary::last_error()
}

/// The library's version, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn pmx_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Gives back to the system the freed memory that the library keeps for later calls, which is at most
/// 64 MiB. Any thread may call this at any time.
#[unsafe(no_mangle)]
pub extern "C" fn pmx_release_memory() {
    crate::release_memory();
}

/// The vector instructions in use: "scalar", "neon", "avx2" or "avx512". The environment variable
/// POLYMIX_SIMD, read once, lowers them. The string is not to be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pmx_instruction_set(out: *mut *const c_char) -> pmx_status {
    const NAMES: [&CStr; 4] = [c"scalar", c"neon", c"avx2", c"avx512"];
    let name = || {
        crate::instruction_set()
            .map(|name| NAMES.iter().find(|c| c.to_bytes() == name.as_bytes()).map_or(c"".as_ptr(), |c| c.as_ptr()))
    };
    // SAFETY: the module's contract.
    unsafe { boundary::give(out, name) }
}
