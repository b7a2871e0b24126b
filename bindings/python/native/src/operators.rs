//! Python's operators. With an operand that is no polynomial or number, they leave the answer to that operand.

use crate::arguments::unsigned;
use crate::call::{long, pass, product, shared_pass};
use crate::errors::{DomainError, RingError};
use crate::numbers::{fraction, is_fraction, small};
use crate::poly::Poly;
use crate::ring::element;
use crate::{Keywords, Object, helper};
use library::{Kind, Options, Truncation};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt};

#[inline]
pub fn is_operand(value: &Object) -> PyResult<bool> {
    if value.is_exact_instance_of::<Poly>() || value.is_instance_of::<PyInt>() || value.is_instance_of::<PyFloat>() {
        return Ok(true);
    }
    Ok(is_fraction(value)?
        || helper!(value.py(), "_numbers", "is_number").call1((value,))?.is_truthy()?
        || helper!(value.py(), "_hosts", "is_scalar").call1((value,))?.is_truthy()?)
}

#[inline]
fn operator<'py>(other: &Object<'py>, work: impl FnOnce() -> PyResult<Poly>) -> PyResult<Object<'py>> {
    let py = other.py();
    if is_operand(other)? { Ok(Bound::new(py, work()?)?.into_any()) } else { Ok(py.NotImplemented().into_bound(py)) }
}

/// A number's numerator and denominator. NaN and the infinities have none.
pub fn finite_ratio<'py>(number: &Object<'py>) -> PyResult<Option<Object<'py>>> {
    let parts = helper!(number.py(), "_numbers", "finite_ratio").call1((number,))?;
    Ok((!parts.is_none()).then_some(parts))
}

impl Poly {
    #[inline]
    fn linear<'py>(
        &self,
        other: &Object<'py>,
        work: impl FnOnce(&library::Poly, &library::Poly, &Options) -> library::Result<library::Poly> + Send,
    ) -> PyResult<Object<'py>> {
        operator(other, || {
            let py = other.py();
            if let Some(word) = small(other) {
                let own = &self.value;
                let work = |options: &_| work(own, &library::Poly::from_number(own.ring(), &word)?, options);
                return Ok(self.sibling(py, shared_pass(py, own.memory(), work)?));
            }
            let other = element(self.ring.bind(py), other)?;
            let (a, b) = (&self.value, &other.get().value);
            Ok(self.sibling(py, shared_pass(py, a.memory() + b.memory(), |options| work(a, b, options))?))
        })
    }

    #[inline]
    fn scaled(
        &self,
        py: Python,
        work: impl FnOnce(&library::Poly) -> library::Result<library::Poly> + Send,
    ) -> PyResult<Self> {
        Ok(self.sibling(py, pass(py, self.value.memory(), || work(&self.value))?))
    }

    /// Over floats, a number is not rounded before it multiplies.
    #[inline]
    fn times(&self, other: &Object) -> PyResult<Self> {
        let py = other.py();
        if let Some(word) = small(other) {
            return self.scaled(py, |poly| poly.scale(&word));
        }
        if self.value.ring().precision().is_some() && !other.is_exact_instance_of::<Self>() {
            if let Some(double) = other.cast::<PyFloat>().ok().map(|float| float.value()).filter(|x| x.is_finite()) {
                return self.scaled(py, |poly| poly.scale(&double));
            }
            if let Some(parts) = finite_ratio(other)? {
                let factor = fraction(&parts)?;
                return self.scaled(py, |poly| poly.scale_limbs(factor));
            }
        }
        self.mul(other, None)
    }

    fn over(&self, other: &Object) -> PyResult<Self> {
        let (py, divisor) = (other.py(), element(self.ring.bind(other.py()), other)?);
        let has_inverses = self.value.ring().kind() != Kind::Integers || self.value.ring().is_extension();
        let Some(constant) = divisor.get().constant(py)?.filter(|_| has_inverses) else {
            return self.divide_exact(&divisor, None);
        };
        if self.value.ring().precision().is_some()
            && let Some(parts) = finite_ratio(if other.is_exact_instance_of::<Self>() { &constant } else { other })?
            && parts.get_item(0)?.is_truthy()?
        {
            let inverse = fraction((parts.get_item(1)?, parts.get_item(0)?).into_pyobject(py)?.as_any())?;
            return self.scaled(py, |poly| poly.scale_limbs(inverse));
        }
        if self.value.ring().precision().is_some() {
            return self.divide_exact(&divisor, None);
        }
        let (a, b) = (&self.value, &divisor.get().value);
        let divide = |options: &_| a.mul(&b.series_inv(Truncation::Degree(1), options)?, options);
        Ok(self.sibling(py, product(py, None, [a.memory() + b.memory(), b.memory()], divide)?))
    }
}

#[pymethods]
impl Poly {
    fn __eq__<'py>(&self, py: Python<'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        let is_equal = match other.cast_exact::<Self>() {
            Ok(other) => self.value == other.get().value,
            Err(_) if !is_operand(other)? => return Ok(py.NotImplemented().into_bound(py)),
            Err(_) if self.value.len() > 1 => false,
            Err(_) => match element(self.ring.bind(py), other) {
                Ok(other) => self.value == other.get().value,
                Err(error) if error.is_instance_of::<RingError>(py) || error.is_instance_of::<DomainError>(py) => false,
                Err(error) => return Err(error),
            },
        };
        Ok(PyBool::new(py, is_equal).to_owned().into_any())
    }

    fn __ne__<'py>(&self, py: Python<'py>, other: &Object<'py>) -> PyResult<Object<'py>> {
        let answer = self.__eq__(py, other)?;
        Ok(answer
            .cast::<PyBool>()
            .map_or(answer.clone(), |equal| PyBool::new(py, !equal.is_true()).to_owned().into_any()))
    }

    fn __add__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.linear(other, library::Poly::add_with)
    }

    fn __radd__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.__add__(other)
    }

    fn __sub__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.linear(other, library::Poly::sub_with)
    }

    fn __rsub__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.linear(other, |a, b, options| b.sub_with(a, options))
    }

    fn __mul__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        operator(other, || self.times(other))
    }

    fn __rmul__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.__mul__(other)
    }

    /// The exact quotient. Over floats, the divisor is a constant.
    fn __truediv__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        operator(other, || self.over(other))
    }

    fn __rtruediv__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        operator(other, || element(slf.get().ring.bind(slf.py()), other)?.get().over(slf))
    }

    /// The q with q * divisor == self. It raises `DomainError` if there is none.
    #[pyo3(signature = (divisor, **options))]
    fn divide_exact(&self, divisor: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        let (py, divisor) = (divisor.py(), element(self.ring.bind(divisor.py()), divisor)?);
        let divisor = &divisor.get().value;
        Ok(self.sibling(py, long(py, options, |options| self.value.divide_exact(divisor, options))?))
    }

    fn __neg__(&self, py: Python) -> PyResult<Self> {
        self.scaled(py, library::Poly::neg)
    }

    /// The complex conjugate of each coefficient.
    fn conjugate(&self, py: Python) -> PyResult<Self> {
        self.scaled(py, library::Poly::conj)
    }

    /// The real part of each coefficient, in the same ring.
    #[getter]
    fn real(&self, py: Python) -> PyResult<Self> {
        self.scaled(py, library::Poly::real)
    }

    #[getter]
    fn imag(&self, py: Python) -> PyResult<Self> {
        self.scaled(py, library::Poly::imag)
    }

    fn __pos__(slf: Py<Self>) -> Py<Self> {
        slf
    }

    fn __pow__(&self, exponent: &Object, modulus: Option<&Object>) -> PyResult<Self> {
        if modulus.is_some() {
            return Err(PyTypeError::new_err("a power of a polynomial takes no modulus"));
        }
        self.pow(exponent, None)
    }

    #[pyo3(signature = (exponent, **options))]
    fn pow(&self, exponent: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        let py = exponent.py();
        let exponent = match small(exponent) {
            Some(word @ 0..) => word as u64,
            _ if exponent.lt(0)? => {
                return self
                    .scaled(py, library::Poly::inverse)?
                    .pow(&exponent.call_method0("__index__")?.neg()?, options);
            }
            _ => unsigned(exponent)?,
        };
        let work = |options: &_| self.value.pow(exponent, options);
        let power = match self.value.len() {
            ..=1 => product(py, options, [self.value.memory(), exponent as usize], work),
            _ => long(py, options, work),
        };
        Ok(self.sibling(py, power?))
    }
}
