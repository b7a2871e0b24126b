//! Reading a polynomial's terms.

use crate::arguments::monomial;
use crate::errors::{collect, guarded};
use crate::numbers::Writer;
use crate::poly::Poly;
use crate::{Object, helper, objects};
use library::Kind;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use std::hash::{DefaultHasher, Hash, Hasher};

/// The terms that are converted at once.
const BATCH: usize = 256;

impl Poly {
    fn writer<'a, 'py>(&'a self, py: Python<'py>, make: Option<&'a Object<'py>>) -> Writer<'a, 'py> {
        Writer { py, ring: self.value.ring(), make }
    }

    /// Up to [`BATCH`] terms from `first` on, as exponents and coefficient.
    fn batch<'py>(
        &self,
        py: Python<'py>,
        first: usize,
        make: Option<&Object<'py>>,
    ) -> PyResult<impl ExactSizeIterator<Item = PyResult<[Object<'py>; 2]>> + use<'py>> {
        let (terms, nvars) = (first..self.value.len().min(first + BATCH), self.value.ring().nvars());
        let rows = guarded(|| self.value.exponents(terms.clone()))?;
        let values = self.writer(py, make).coefficients(&self.value, terms)?.into_iter().enumerate();
        Ok(values.map(move |(index, value)| Ok([objects::row(py, &rows[index * nvars..][..nvars])?, value])))
    }

    fn coefficient_at<'py>(&self, py: Python<'py>, index: Option<usize>) -> PyResult<Object<'py>> {
        let ring = self.value.ring();
        match index {
            Some(index) => Ok(self.writer(py, None).coefficients(&self.value, index..index + 1)?.swap_remove(0)),
            None if ring.kind() == Kind::Complex => helper!(py, "_numbers", "new_complex").call0(),
            None if ring.is_extension() => objects::tuple(py, ring.degree(), |_| objects::int(py, 0)),
            None => objects::int(py, 0),
        }
    }

    /// The value of a constant polynomial.
    pub fn constant<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        if self.value.len() > 1 || guarded(|| self.value.exponents(..))?.iter().any(|&exponent| exponent != 0) {
            return Ok(None);
        }
        self.coefficient_at(py, (!self.value.is_empty()).then_some(0)).map(Some)
    }

    fn ends<'py>(&self, py: Python<'py>, end: fn((i64, i64)) -> i64) -> PyResult<Object<'py>> {
        let ranges = guarded(|| self.value.degrees())?;
        objects::tuple(py, ranges.len(), |variable| objects::int(py, end(ranges[variable])))
    }
}

#[pyclass(module = "polymix._native")]
struct Terms {
    poly: Py<Poly>,
    make: Option<Py<PyAny>>,
    converted: usize,
    ready: std::vec::IntoIter<Py<PyAny>>,
}

#[pymethods]
impl Terms {
    fn __iter__(slf: Bound<Self>) -> Bound<Self> {
        slf
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Py<PyAny>>> {
        if self.ready.len() == 0 {
            let terms = self.poly.get().batch(py, self.converted, self.make.as_ref().map(|make| make.bind(py)))?;
            let pair = |term: [Object; 2]| Ok(objects::tuple(term[0].py(), 2, |side| Ok(term[side].clone()))?.unbind());
            self.ready = collect(terms.map(|term| term.and_then(pair)))?.into_iter();
            self.converted += self.ready.len();
            // A loop in C, such as that of `list`, never looks for Ctrl-C itself.
            py.check_signals()?;
        }
        Ok(self.ready.next())
    }
}

#[pymethods]
impl Poly {
    fn __len__(&self) -> usize {
        self.value.len()
    }

    fn __iter__(slf: Py<Self>) -> Terms {
        Self::_terms(slf, None)
    }

    /// With `make`, as in [`Writer`].
    fn _terms(slf: Py<Self>, make: Option<Py<PyAny>>) -> Terms {
        Terms { poly: slf, make, converted: 0, ready: Vec::new().into_iter() }
    }

    /// The coefficient of a monomial, as in f[2, 0].
    fn __getitem__<'py>(&self, py: Python<'py>, exponents: &Object) -> PyResult<Object<'py>> {
        let row = monomial(exponents, self.value.ring().nvars())?;
        self.coefficient_at(py, guarded(|| self.value.find(&row))?)
    }

    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let terms = PyDict::new(py);
        for first in (0..self.value.len()).step_by(BATCH) {
            self.batch(py, first, None)?
                .try_for_each(|term| term.and_then(|[row, value]| terms.set_item(row, value)))?;
            py.check_signals()?;
        }
        Ok(terms)
    }

    /// Rows of exponents, and coefficients: int64 or float64 where those hold them, and else objects.
    fn to_numpy<'py>(slf: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        helper!(slf.py(), "_numpy", "to_numpy").call1((slf,))
    }

    /// The bytes of the exponents, and those of the coordinates as doubles or 64-bit integers if these hold them.
    fn _words<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, Option<Object<'py>>)> {
        let poly = &self.value;
        let rows = objects::bytes(py, bytemuck::cast_slice(&guarded(|| poly.exponents(..))?))?;
        let values = match poly.ring().kind() {
            Kind::Doubles | Kind::Complex => {
                Some(objects::bytes(py, bytemuck::cast_slice(&guarded(|| poly.coordinates::<f64>(..))?)))
            }
            Kind::Integers | Kind::Modular => guarded(|| match poly.coordinates::<i64>(..) {
                Err(error) if error.kind() == library::ErrorKind::Overflow => Ok(None),
                words => words.map(Some),
            })?
            .map(|words| objects::bytes(py, bytemuck::cast_slice(&words))),
            _ => None,
        };
        Ok((rows, values.transpose()?))
    }

    fn degrees<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.ends(py, |(_, greatest)| greatest)
    }

    fn valuations<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.ends(py, |(least, _)| least)
    }

    fn total_degree(&self) -> PyResult<i64> {
        guarded(|| self.value.total_degree())
    }

    /// A constant hashes as its value, unless that is a NaN, which hashes by identity.
    fn __hash__(&self, py: Python) -> PyResult<isize> {
        if let Some(mut value) = self.constant(py)? {
            if let Ok(coordinates) = value.cast::<PyTuple>()
                && coordinates.iter().skip(1).all(|coordinate| coordinate.eq(0).unwrap_or(false))
            {
                value = coordinates.get_item(0)?;
            }
            if value.eq(&value)? {
                return value.hash();
            }
        }
        let mut hasher = DefaultHasher::new();
        self.value.hash(&mut hasher);
        Ok(hasher.finish() as isize)
    }
}
