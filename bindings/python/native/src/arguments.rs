//! Words, texts, sequences and truncations, as users pass them.

use crate::errors::{ArgumentError, ParseError, RangeError, collect, room_for};
use crate::{Object, helper};
use library::Truncation;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};
use std::borrow::Cow;

#[cold]
fn out_of_range(py: Python, error: PyErr, kind: &str) -> PyErr {
    if error.is_instance_of::<PyOverflowError>(py) {
        return RangeError::new_err(format!("a number does not fit {kind} 64-bit integer"));
    }
    error
}

#[inline]
pub fn signed(value: &Object) -> PyResult<i64> {
    value.extract().map_err(|error| out_of_range(value.py(), error, "a signed"))
}

pub fn unsigned(value: &Object) -> PyResult<u64> {
    value.extract().map_err(|error| out_of_range(value.py(), error, "an unsigned"))
}

pub fn count(value: &Object) -> PyResult<usize> {
    unsigned(value).map(|count| count as usize)
}

pub fn text<'a>(value: &'a Object) -> PyResult<Cow<'a, str>> {
    let Ok(text) = value.cast::<PyString>() else {
        return Err(PyTypeError::new_err(format!("expected text, but got {}", value.get_type().name()?)));
    };
    let text = text.to_cow().map_err(|error| ParseError::new_err(format!("the text is not Unicode: {error}")))?;
    if text.contains('\0') { Err(ParseError::new_err("the text has a NUL character")) } else { Ok(text) }
}

pub fn check_length(found: usize, expected: usize, what: &str) -> PyResult<()> {
    if found == expected {
        return Ok(());
    }
    Err(ArgumentError::new_err(format!("expected {expected} {what}, but got {found}")))
}

/// The items of a sequence, in a form that no callback can change.
#[inline]
pub fn items<'py>(values: &Object<'py>, what: &str) -> PyResult<Bound<'py, PyTuple>> {
    if let Ok(tuple) = values.cast::<PyTuple>() {
        return Ok(tuple.clone());
    }
    if let Ok(list) = values.cast::<PyList>() {
        return list.as_sequence().to_tuple();
    }
    Ok(helper!(values.py(), "_arguments", "in_order").call1((values, what))?.cast_into()?)
}

pub fn list_of<'py, T>(
    values: &Object<'py>,
    what: &str,
    read: impl Fn(&Object<'py>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    collect(items(values, what)?.iter_borrowed().map(|item| read(&item)))
}

/// Appends one exponent for each variable.
#[inline]
pub fn push_row(out: &mut Vec<i64>, row: &Object, nvars: usize) -> PyResult<()> {
    let row = items(row, "numbers, one for each variable")?;
    check_length(row.len(), nvars, "numbers in a row, one for each variable")?;
    row.iter_borrowed().try_for_each(|exponent| signed(&exponent).map(|exponent| out.push(exponent)))
}

/// The index of a variable of `ring` that is given by its index, by its name, or as itself.
pub fn variable_index(ring: &Py<PyAny>, variable: &Object) -> PyResult<usize> {
    count(&helper!(variable.py(), "_arguments", "variable_index").call1((ring, variable))?)
}

/// The exponents between the brackets of `f[2, 0]` or `f[2]`.
pub fn monomial(exponents: &Object, nvars: usize) -> PyResult<Vec<i64>> {
    let mut row = room_for(nvars.max(1))?;
    if exponents.is_instance_of::<PyTuple>() || exponents.hasattr(pyo3::intern!(exponents.py(), "__len__"))? {
        push_row(&mut row, exponents, nvars)?;
    } else {
        row.push(signed(exponents)?);
    }
    Ok(row)
}

/// The number of rows, and their exponents.
pub fn rows(rows: &Object, nvars: usize) -> PyResult<(usize, Vec<i64>)> {
    let rows = items(rows, "rows")?;
    let mut out = room_for(rows.len().saturating_mul(nvars))?;
    rows.iter_borrowed().try_for_each(|row| push_row(&mut out, &row, nvars))?;
    Ok((rows.len(), out))
}

pub fn weights(weights: Option<&Object>) -> PyResult<Option<Vec<u64>>> {
    weights.map(|weights| list_of(weights, "weights", unsigned)).transpose()
}

/// A [`Truncation`] that owns its lists.
pub enum Cut {
    None,
    Degree(i64, Option<Vec<u64>>),
    Each(Vec<i64>),
}

impl Cut {
    pub fn degree(bound: &Object, given_weights: Option<&Object>) -> PyResult<Self> {
        Ok(Self::Degree(signed(bound)?, weights(given_weights)?))
    }

    pub fn optional(bound: Option<&Object>, weights: Option<&Object>) -> PyResult<Self> {
        match (bound, weights) {
            (Some(bound), _) => Self::degree(bound, weights),
            (None, None) => Ok(Self::None),
            (None, Some(_)) => Err(ArgumentError::new_err("weights need a bound")),
        }
    }

    pub fn each(bounds: &Object) -> PyResult<Self> {
        list_of(bounds, "bounds, one for each variable", signed).map(Self::Each)
    }

    pub fn get(&self) -> Truncation<'_> {
        match self {
            Self::None => Truncation::None,
            Self::Degree(bound, None) => Truncation::Degree(*bound),
            Self::Degree(bound, Some(weights)) => Truncation::Weighted(*bound, weights),
            Self::Each(bounds) => Truncation::PerVariable(bounds),
        }
    }
}
