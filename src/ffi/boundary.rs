//! Pointer checks, the panic guard and the last error, so that an entry point is a few lines.

use super::pmx_status::{self, *};
use super::{pmx_options, pmx_poly};
use crate::error::{Error, ErrorKind, Result, error};
use crate::sys::{memory, reserve};
use crate::{Options, Poly, catch_panics};
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static IS_USED: Cell<bool> = const { Cell::new(false) };
    /// It stands in while there is no memory to set up the other.
    static PLAIN_ERROR: Cell<&'static CStr> = const { Cell::new(c"") };
}

pub fn last_error() -> *const c_char {
    // The slot is gone while a thread's destructors run.
    let message = IS_USED.get().then(|| LAST_ERROR.try_with(|last| last.borrow().as_ptr()).ok());
    message.flatten().unwrap_or(PLAIN_ERROR.get().as_ptr())
}

pub fn set_last_error(message: CString) {
    if reserve::may_register(&IS_USED) {
        let _ = LAST_ERROR.try_with(|last| last.replace(message));
    } else {
        PLAIN_ERROR.set(c"the call failed, and the process is out of memory");
    }
}

#[cold]
fn record(error: &Error) -> pmx_status {
    set_last_error(CString::new(error.to_string().replace('\0', "\\0")).unwrap_or_default());
    match error.kind() {
        ErrorKind::Argument => PMX_ERROR_ARGUMENT,
        ErrorKind::Parse => PMX_ERROR_PARSE,
        ErrorKind::Ring => PMX_ERROR_RING,
        ErrorKind::Overflow => PMX_ERROR_OVERFLOW,
        ErrorKind::Domain => PMX_ERROR_DOMAIN,
        ErrorKind::Support => PMX_ERROR_SUPPORT,
        ErrorKind::Unsupported => PMX_ERROR_UNSUPPORTED,
        ErrorKind::Limit => PMX_ERROR_LIMIT,
        ErrorKind::Cancelled => PMX_ERROR_CANCELLED,
        ErrorKind::Internal => PMX_ERROR_INTERNAL,
    }
}

/// Runs an entry point's body, and turns its error or panic into a status.
#[inline]
pub fn guard(body: impl FnOnce() -> Result<()>) -> pmx_status {
    status_of(catch_panics(body))
}

#[inline]
pub fn status_of(outcome: Result<()>) -> pmx_status {
    outcome.map_or_else(|error| record(&error), |()| PMX_OK)
}

#[cold]
pub fn null(name: &str) -> Error {
    error!(Argument, "the argument `{name}` is NULL")
}

/// Writes the result of `make` to `out`, which is checked first and left alone on failure.
#[inline]
pub unsafe fn give<T>(out: *mut T, make: impl FnOnce() -> Result<T>) -> pmx_status {
    guard(|| {
        if out.is_null() {
            return Err(null("out"));
        }
        // SAFETY: the module's contract.
        make().map(|value| unsafe { out.write(value) })
    })
}

/// Like [`give`], for a new handle.
#[inline]
pub unsafe fn give_handle<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> pmx_status {
    let boxed = || make().map(Box::new).and_then(|handle| reserve::check().map(|()| Box::into_raw(handle)));
    // SAFETY: the module's contract.
    unsafe { give(out, boxed) }
}

#[inline]
pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: handles come from `give_handle`, and the caller gives this one up.
        drop(unsafe { Box::from_raw(handle) });
    }
}

#[inline]
pub unsafe fn handle<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: the module's contract.
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

pub unsafe fn handle_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: the module's contract; such a handle is for one thread at a time.
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// An array of `len` handles, as what they wrap.
pub unsafe fn handles<'a, H: 'a, T>(
    pointer: *const *const H,
    len: usize,
    name: &str,
    inner: fn(&H) -> &T,
) -> Result<Vec<&'a T>> {
    // SAFETY: the module's contract.
    let handles = unsafe { array(pointer, len, 1, name)?.iter().map(|handle| handle.as_ref()) };
    let each =
        |(index, handle): (usize, Option<&'a H>)| handle.map(inner).ok_or_else(|| null(&format!("{name}[{index}]")));
    memory::try_collect(handles.enumerate().map(each))
}

pub unsafe fn polys<'a>(pointer: *const *const pmx_poly, len: usize, name: &str) -> Result<Vec<&'a Poly>> {
    // SAFETY: the module's contract.
    unsafe { handles(pointer, len, name, |handle| &handle.0) }
}

#[inline]
pub unsafe fn options<'a>(pointer: *const pmx_options) -> &'a Options {
    static DEFAULT: Options = Options::new();
    // SAFETY: the module's contract.
    unsafe { pointer.as_ref() }.map_or(&DEFAULT, |options| &options.0)
}

/// The number of elements in `rows` rows of `width` at `pointer`, which may be NULL if that is 0.
pub fn extent<T>(pointer: *const T, rows: usize, width: usize, name: &str) -> Result<usize> {
    match rows.checked_mul(width).filter(|&len| len <= isize::MAX as usize / size_of::<T>()) {
        None => Err(error!(Argument, "`{name}` cannot hold {rows} rows of {width}: no array is that long")),
        Some(1..) if pointer.is_null() => Err(null(name)),
        Some(1..) if !pointer.is_aligned() => {
            Err(error!(Argument, "the argument `{name}` is not aligned for its type"))
        }
        Some(len) => Ok(len),
    }
}

pub unsafe fn array<'a, T>(pointer: *const T, rows: usize, width: usize, name: &str) -> Result<&'a [T]> {
    let len = extent(pointer, rows, width, name)?;
    // SAFETY: the module's contract, and the checks of `extent`.
    Ok(if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(pointer, len) } })
}

/// Copies `values` to `out`.
pub unsafe fn fill<T: Copy>(out: *mut T, values: &[T]) -> Result<()> {
    if extent(out, values.len(), 1, "out")? > 0 {
        // SAFETY: the module's contract; `values` is ours, so the two do not overlap.
        unsafe { out.copy_from_nonoverlapping(values.as_ptr(), values.len()) };
    }
    Ok(())
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: the module's contract.
    let bytes = unsafe { CStr::from_ptr(pointer) }.to_bytes();
    std::str::from_utf8(bytes).map_err(|error| {
        let valid = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
        let (line, column) =
            (valid.matches('\n').count() + 1, valid.rsplit('\n').next().map_or(0, |line| line.chars().count()) + 1);
        error!(
            Parse,
            "line {line}, column {column}: `{name}` is not UTF-8, from the byte {:#04x} on",
            bytes[error.valid_up_to()]
        )
    })
}

/// A copy of `text` in the C heap, for `pmx_string_free`.
pub fn c_string(text: &str) -> Result<*mut c_char> {
    c_bytes(text.as_bytes()).map(<*mut u8>::cast)
}

/// A copy of `text` in the C heap, with a zero after it.
pub fn c_bytes(text: &[u8]) -> Result<*mut u8> {
    // SAFETY: the block is checked, and is one byte longer than what is copied into it.
    unsafe {
        let block = libc::malloc(text.len() + 1).cast::<u8>();
        if block.is_null() {
            return Err(error!(Limit, "out of memory: an allocation of {} bytes failed", text.len() + 1));
        }
        block.copy_from_nonoverlapping(text.as_ptr(), text.len());
        block.add(text.len()).write(0);
        Ok(block)
    }
}

/// Frees what [`c_bytes`] made, or NULL.
pub unsafe fn free_c_block(block: *mut u8) {
    if !block.is_null() {
        // SAFETY: the caller gives the block up, and it is freed once. Freeing a large block whole would raise glibc's
        // thresholds for the host too, and shrinking it does not.
        unsafe {
            let shrunk = libc::realloc(block.cast(), 1);
            libc::free(std::hint::black_box(if shrunk.is_null() { block.cast() } else { shrunk }));
        }
    }
}
