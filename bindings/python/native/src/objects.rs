//! What we take straight from Python's C interface. Without memory, new objects raise `MemoryError` here, where PyO3's own
//! would panic.

use crate::Object;
use pyo3::ffi;
use pyo3::prelude::*;

#[inline]
pub fn int(py: Python<'_>, value: i64) -> PyResult<Object<'_>> {
    // SAFETY: the thread is attached, and the call gives a new reference, or NULL with an exception.
    unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyLong_FromLongLong(value)) }
}

pub fn float(py: Python<'_>, value: f64) -> PyResult<Object<'_>> {
    // SAFETY: as in `int`.
    unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyFloat_FromDouble(value)) }
}

pub fn bytes<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Object<'py>> {
    // SAFETY: as in `int`. The call copies the slice, whose length fits `isize` as every slice's does.
    unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(data.as_ptr().cast(), data.len() as _)) }
}

/// `item` must not call Python code, which could see the tuple half filled.
#[inline]
pub fn tuple<'py>(
    py: Python<'py>,
    len: usize,
    mut item: impl FnMut(usize) -> PyResult<Object<'py>>,
) -> PyResult<Object<'py>> {
    // SAFETY: as in `int`.
    let tuple = unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyTuple_New(len as _))? };
    for index in 0..len {
        // SAFETY: only we hold the tuple, the index is inside it, and the call takes over the item's reference.
        if unsafe { ffi::PyTuple_SetItem(tuple.as_ptr(), index as _, item(index)?.into_ptr()) } != 0 {
            return Err(PyErr::fetch(py));
        }
    }
    Ok(tuple)
}

#[inline]
pub fn row<'py>(py: Python<'py>, exponents: &[i64]) -> PyResult<Object<'py>> {
    tuple(py, exponents.len(), |index| int(py, exponents[index]))
}

/// An `int` that fits 64 signed bits. Unlike `extract`, it makes no exception of one that does not.
#[inline]
pub fn word(value: &Bound<pyo3::types::PyInt>) -> Option<i64> {
    let mut overflow = 0;
    // SAFETY: the object is an `int`, for which the call cannot fail.
    let word = unsafe { ffi::PyLong_AsLongLongAndOverflow(value.as_ptr(), &mut overflow) };
    (overflow == 0).then_some(word)
}

/// Takes the GIL for a callback. `None` if the interpreter is gone.
///
/// `Python::try_attach` would count this in a thread-local, which greenlets that take turns in callbacks mix up.
pub fn with_gil<R>(work: impl FnOnce(Python) -> R) -> Option<R> {
    struct Held(ffi::PyGILState_STATE);
    impl Drop for Held {
        fn drop(&mut self) {
            // SAFETY: this state came from `PyGILState_Ensure` on this thread.
            unsafe { ffi::PyGILState_Release(self.0) }
        }
    }
    // SAFETY: the interpreter runs, and the token does not outlive our hold on the GIL.
    unsafe {
        let _held = (ffi::Py_IsInitialized() != 0).then(|| Held(ffi::PyGILState_Ensure()))?;
        Some(work(Python::assume_attached()))
    }
}
