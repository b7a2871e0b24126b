//! The class of polynomials: what it holds, and how it is printed and saved. Other files add its operations.

use crate::call::{long, pass};
use crate::errors::{collect, guarded};
use crate::numbers::format_of;
use crate::ring::Ring;
use crate::{Object, helper, objects};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyString};

/// Where `repr` and notebooks stop.
const SHOWN_TERMS: usize = 200;

/// An immutable polynomial, which a `Ring` makes. It iterates as (exponents, coefficient), descending.
///
/// A `bound` keeps the terms of degree below it, with `weights` for the variables if they are given.
// As a mapping and no sequence, it is one entry to NumPy.
#[pyclass(module = "polymix", frozen, mapping)]
pub struct Poly {
    pub value: library::Poly,
    #[pyo3(get)]
    pub ring: Py<Ring>,
}

impl Poly {
    #[inline]
    pub fn of(ring: &Bound<Ring>, value: library::Poly) -> Self {
        Self { value, ring: ring.clone().unbind() }
    }

    /// Another of the same ring.
    #[inline]
    pub fn sibling(&self, py: Python, value: library::Poly) -> Self {
        Self::of(self.ring.bind(py), value)
    }

    /// The text of the first terms, with the number of all if those are more.
    fn head<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyString>, Option<usize>)> {
        let (poly, ring) = (&self.value, self.value.ring());
        if poly.len() <= SHOWN_TERMS {
            return Ok((self.__str__(py)?, None));
        }
        let head = guarded(|| {
            let coefficients = poly.to_limbs(..SHOWN_TERMS, format_of(ring))?;
            library::Poly::from_limbs(ring, &poly.exponents(..SHOWN_TERMS)?, coefficients)
        })?;
        Ok((self.sibling(py, head).__str__(py)?, Some(poly.len())))
    }
}

pub fn borrowed<'a>(polys: &'a [Bound<Poly>]) -> PyResult<Vec<&'a library::Poly>> {
    collect(polys.iter().map(|poly| Ok(&poly.get().value)))
}

/// Reads what `Poly.to_bytes` wrote.
#[pyfunction]
pub fn from_bytes(py: Python, data: &Object) -> PyResult<Poly> {
    let whole = match data.cast::<PyBytes>() {
        Ok(bytes) => bytes.clone(),
        Err(_) => PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?,
    };
    let bytes = whole.as_bytes();
    // Few bytes may name a field that takes long to build.
    let value = py.detach(|| guarded(|| library::Poly::from_bytes(bytes)))?;
    Ok(Poly { ring: Py::new(py, Ring(value.ring().clone()))?, value })
}

#[pymethods]
impl Poly {
    #[new]
    fn new() -> PyResult<Self> {
        Err(PyTypeError::new_err("a Ring makes polynomials, as in Ring('ZZ', ['x']).parse('x + 1')"))
    }

    /// The compact, checksummed form that `polymix.from_bytes` reads, in every later version too.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        objects::bytes(py, &pass(py, self.value.memory(), || self.value.to_bytes())?)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, (Object<'py>,))> {
        Ok((helper!(py, "_native", "from_bytes").clone(), (self.to_bytes(py)?,)))
    }

    /// The same polynomial in SymPy, python-flint or Sage. `parent` is a ring of theirs, or any polynomial in it.
    fn to<'py>(slf: &Bound<'py, Self>, parent: &Object<'py>) -> PyResult<Object<'py>> {
        helper!(slf.py(), "_hosts", "export").call1((slf, parent))
    }

    fn __str__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyString>> {
        PyString::from_bytes(py, long(py, None, |options| self.value.to_text_with(options))?.as_bytes())
    }

    fn __repr__<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let (text, all) = self.head(py)?;
        text.add(all.map(|len| format!(" + ... ({len} terms)")).unwrap_or_default())
    }

    fn latex<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        helper!(py, "_latex", "of_text").call1((self.__str__(py)?,))
    }

    fn _latex_<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.latex(py)
    }

    fn _repr_latex_<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        helper!(py, "_latex", "for_notebook").call1(self.head(py)?)
    }
}
