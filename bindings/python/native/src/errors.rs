//! The library's failures as the exceptions of `polymix._errors`.

use library::ErrorKind;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(polymix._errors, ArgumentError);
import_exception!(polymix._errors, CancelledError);
import_exception!(polymix._errors, DomainError);
import_exception!(polymix._errors, InternalError);
import_exception!(polymix._errors, LimitError);
import_exception!(polymix._errors, ParseError);
import_exception!(polymix._errors, RangeError);
import_exception!(polymix._errors, RingError);
import_exception!(polymix._errors, SupportError);
import_exception!(polymix._errors, UnsupportedError);

#[cold]
pub fn exception(error: library::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Argument => ArgumentError::new_err(message),
        ErrorKind::Parse => ParseError::new_err(message),
        ErrorKind::Ring => RingError::new_err(message),
        ErrorKind::Overflow => RangeError::new_err(message),
        ErrorKind::Domain => DomainError::new_err(message),
        ErrorKind::Support => SupportError::new_err(message),
        ErrorKind::Unsupported => UnsupportedError::new_err(message),
        ErrorKind::Limit => LimitError::new_err(message),
        ErrorKind::Cancelled => CancelledError::new_err(message),
        _ => InternalError::new_err(message),
    }
}

/// Calls the library, and keeps the GIL.
#[inline]
pub fn guarded<T>(work: impl FnOnce() -> library::Result<T>) -> PyResult<T> {
    library::catch_panics(work).map_err(exception)
}

/// An empty list that takes `len` items without growing. Growing would end the process if it found no memory.
pub fn room_for<T>(len: usize) -> PyResult<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(len).map_err(|_| LimitError::new_err(format!("no memory holds a list of {len} items")))?;
    Ok(list)
}

pub fn collect<T>(items: impl ExactSizeIterator<Item = PyResult<T>>) -> PyResult<Vec<T>> {
    let mut list = room_for(items.len())?;
    for item in items {
        list.push(item?);
    }
    Ok(list)
}
