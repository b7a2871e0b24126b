//! Rings, and the ways into them.

use crate::arguments::{self, check_length, count, items, list_of, text};
use crate::call::{long, pass, shared_pass};
use crate::errors::{RingError, collect, guarded, room_for};
use crate::numbers::{Reader, is_fraction, small};
use crate::poly::{Poly, borrowed};
use crate::{Keywords, Object, helper};
use library::Kind;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString, PyTuple};
use std::hash::{DefaultHasher, Hash, Hasher};

/// Polynomials over `coefficients`, such as "ZZ", "QQ", "GF(2^8)", "Z/12", "f64", "complex" or "RR(200)".
///
/// `names` is a list, a text such as "x, y", or a number of variables, which are then x1, x2, ...
/// Coefficients come out as int, Fraction, float or complex, and in an extension as tuples of coordinates.
#[pyclass(module = "polymix", frozen, weakref, eq)]
#[derive(PartialEq)]
pub struct Ring(pub library::Ring);

/// The polynomial that `value` stands for in `ring`.
#[inline]
pub fn element<'py>(ring: &Bound<'py, Ring>, value: &Object<'py>) -> PyResult<Bound<'py, Poly>> {
    match value.cast_exact::<Poly>() {
        Ok(poly) if poly.get().value.ring() == &ring.get().0 => Ok(poly.clone()),
        Ok(poly) => Err(RingError::new_err(format!(
            "the polynomial is in {}, and not in {}",
            poly.get().value.ring(),
            ring.get().0
        ))),
        Err(_) => converted(ring, value),
    }
}

fn converted<'py>(ring: &Bound<'py, Ring>, value: &Object<'py>) -> PyResult<Bound<'py, Poly>> {
    let py = ring.py();
    let poly = if let Some(word) = small(value) {
        Poly::of(ring, guarded(|| library::Poly::from_number(&ring.get().0, &word))?)
    } else if value.is_instance_of::<PyInt>() || value.is_instance_of::<PyFloat>() || is_fraction(value)? {
        Ring::_constant(ring, value)?
    } else if value.is_instance_of::<PyString>() {
        Ring::parse(ring, value, None)?
    } else if value.is_exact_instance_of::<PyDict>() {
        Ring::from_dict(ring, value)?
    } else {
        return Ok(helper!(py, "_hosts", "element").call1((ring, value))?.cast_into()?);
    };
    Bound::new(py, poly)
}

pub fn elements<'py>(ring: &Bound<'py, Ring>, values: &Object<'py>, what: &str) -> PyResult<Vec<Bound<'py, Poly>>> {
    if values.is_exact_instance_of::<Poly>() {
        return Err(PyTypeError::new_err(format!("expected several {what}, but got one polynomial")));
    }
    list_of(values, what, |value| element(ring, value))
}

fn from_words<N: library::Number + bytemuck::Pod>(
    ring: &library::Ring,
    exponents: &[i64],
    bytes: &[u8],
) -> PyResult<library::Poly> {
    let values = words::<N>(bytes)?;
    guarded(|| library::Poly::from_terms(ring, exponents, &values))
}

pub fn words<T: bytemuck::Pod>(bytes: &[u8]) -> PyResult<Vec<T>> {
    collect(bytes.chunks_exact(size_of::<T>()).map(|word| Ok(bytemuck::pod_read_unaligned(word))))
}

#[pymethods]
impl Ring {
    #[new]
    #[pyo3(signature = (coefficients, names=None, **options))]
    fn new(py: Python, coefficients: &Object, names: Option<&Object>, options: Option<&Keywords>) -> PyResult<Self> {
        if !coefficients.is_instance_of::<PyString>() {
            let (own, own_names): (Object, Object) =
                helper!(py, "_hosts", "describe").call1((coefficients,))?.extract()?;
            return Self::new(py, &own, names.or(Some(&own_names)), options);
        }
        let names =
            names.ok_or_else(|| PyTypeError::new_err("a ring needs the names of its variables, or their number"))?;
        let names = if names.hasattr("__iter__")? {
            let listed = helper!(py, "_arguments", "listed_names").call1((names,))?;
            list_of(&listed, "names", |name| Ok(text(name)?.into_owned()))?
        } else {
            let nvars = count(names)?;
            guarded(|| library::Ring::with_nvars("ZZ", nvars))?.names().to_vec()
        };
        let coefficients = text(coefficients)?;
        long(py, options, |options| library::Ring::new_with(&coefficients, &names, options)).map(Self)
    }

    #[getter]
    fn coefficients(&self) -> &str {
        self.0.coefficients()
    }

    #[getter]
    fn nvars(&self) -> usize {
        self.0.nvars()
    }

    /// The coordinates of a coefficient: the degree of an extension, and else 1.
    #[getter]
    fn degree(&self) -> usize {
        self.0.degree()
    }

    /// What the coefficients, or their coordinates, are: "integers", "rationals", "modular", "doubles", "floats" or
    /// "complex".
    #[getter]
    fn kind(&self) -> &'static str {
        match self.0.kind() {
            Kind::Integers => "integers",
            Kind::Rationals => "rationals",
            Kind::Modular => "modular",
            Kind::Doubles => "doubles",
            Kind::Complex => "complex",
            _ => "floats",
        }
    }

    #[getter]
    fn is_extension(&self) -> bool {
        self.0.is_extension()
    }

    /// The bits of a float, and None in an exact ring.
    #[getter]
    fn precision(&self) -> Option<u32> {
        self.0.precision()
    }

    #[getter]
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.names())
    }

    /// The variables.
    #[getter]
    fn gens<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        let ring = &slf.get().0;
        let gens = collect((0..ring.nvars()).map(|index| Ok(Poly::of(slf, guarded(|| ring.variable(index))?))))?;
        PyTuple::new(slf.py(), gens)
    }

    /// Reads text, as polymix or another system prints it.
    #[pyo3(signature = (text, **options))]
    fn parse(slf: &Bound<Self>, text: &Object, options: Option<&Keywords>) -> PyResult<Poly> {
        let (ring, text) = (&slf.get().0, arguments::text(text)?);
        Ok(Poly::of(slf, long(slf.py(), options, |options| ring.parse_with(&text, options))?))
    }

    /// A polynomial from a number, a text, a dict, or a polynomial of SymPy, python-flint or Sage.
    fn __call__<'py>(slf: &Bound<'py, Self>, value: &Object<'py>) -> PyResult<Bound<'py, Poly>> {
        element(slf, value)
    }

    /// From tuples of exponents to coefficients.
    fn from_dict(slf: &Bound<Self>, terms: &Object) -> PyResult<Poly> {
        let tuple = slf.py().get_type::<PyTuple>();
        Self::_from_terms(slf, &tuple.call1((terms,))?, &tuple.call1((terms.call_method0("values")?,))?)
    }

    /// The sum of terms, given as an integer array with a row for each, and their coefficients.
    fn from_numpy<'py>(
        slf: &Bound<'py, Self>,
        exponents: &Object<'py>,
        coefficients: &Object<'py>,
    ) -> PyResult<Object<'py>> {
        helper!(slf.py(), "_numpy", "from_numpy").call1((slf, exponents, coefficients))
    }

    /// Far faster than adding one at a time.
    fn sum<'py>(slf: &Bound<'py, Self>, summands: &Object<'py>) -> PyResult<Poly> {
        let listed = helper!(slf.py(), "_arguments", "any_order").call1((summands,))?;
        let polys = elements(slf, &listed, "summands")?;
        let (ring, polys) = (&slf.get().0, borrowed(&polys)?);
        let bytes = polys.iter().map(|poly| poly.memory()).sum();
        Ok(Poly::of(slf, shared_pass(slf.py(), bytes, |options| library::Poly::sum_with(ring, &polys, options))?))
    }

    pub fn _constant(slf: &Bound<Self>, value: &Object) -> PyResult<Poly> {
        let (ring, mut reader) = (&slf.get().0, Reader::new(slf, 1)?);
        reader.push(value)?;
        let mut row = room_for(ring.nvars())?;
        row.resize(ring.nvars(), 0);
        Ok(Poly::of(slf, guarded(|| library::Poly::from_limbs(ring, &row, reader.limbs))?))
    }

    /// `rows` may also be the bytes of 64-bit exponents.
    fn _from_terms(slf: &Bound<Self>, rows: &Object, values: &Object) -> PyResult<Poly> {
        let (ring, values) = (&slf.get().0, items(values, "coefficients")?);
        let exponents = if let Ok(bytes) = rows.extract::<&[u8]>() {
            words(bytes)?
        } else {
            let (len, exponents) = arguments::rows(rows, ring.nvars())?;
            check_length(values.len(), len, "coefficients")?;
            exponents
        };
        let (bytes, limbs) = (8 * (exponents.len() + values.len()), Reader::read(slf, &values)?);
        Ok(Poly::of(slf, pass(slf.py(), bytes, || library::Poly::from_limbs(ring, &exponents, limbs))?))
    }

    /// From the bytes of 64-bit exponents, and those of coefficients of a NumPy type.
    fn _from_words(slf: &Bound<Self>, exponents: &[u8], dtype: &str, values: &[u8]) -> PyResult<Poly> {
        let read = match dtype {
            "int64" => from_words::<i64>,
            "uint64" => from_words::<u64>,
            _ => from_words::<f64>,
        };
        let ring = &slf.get().0;
        Ok(Poly::of(slf, slf.py().detach(|| read(ring, &words(exponents)?, values))?))
    }

    pub fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.0.coefficients(), self.0.names()).hash(&mut hasher);
        hasher.finish()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let coefficients = PyString::new(py, self.0.coefficients()).repr()?;
        Ok(format!("Ring({coefficients}, {})", self.names(py)?.to_list().repr()?))
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        Ok((slf.get_type(), (slf.get().coefficients().to_owned(), slf.get().names(slf.py())?)))
    }
}
