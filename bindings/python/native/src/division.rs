//! Remainders, gcds, resultants and linear systems.

use crate::arguments::variable_index;
use crate::call::{long, pass, product};
use crate::errors::collect;
use crate::operators::is_operand;
use crate::poly::{Poly, borrowed};
use crate::ring::{Ring, element, elements};
use crate::{Keywords, Object};
use library::Options;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

type Value = library::Poly;

impl Poly {
    /// Runs a call on two polynomials. Few terms of a high degree can take long, so those release the GIL too.
    fn with_other<T: Send>(
        &self,
        other: &Object,
        options: Option<&Keywords>,
        work: impl FnOnce(&Value, &Value, &Options) -> library::Result<T> + Send,
    ) -> PyResult<T> {
        let other = element(self.ring.bind(other.py()), other)?;
        let (a, b) = (&self.value, &other.get().value);
        let size = |poly: &Value| {
            let ranges = poly.degrees().unwrap_or_default().into_iter();
            ranges.fold(poly.memory(), |size, (_, top)| {
                size.saturating_mul((top.unsigned_abs() as usize).saturating_add(1))
            })
        };
        product(other.py(), options, [size(a), size(b)], |options| work(a, b, options))
    }

    /// An operator on `a` and `b`, one of which is this polynomial.
    fn dividing<'py, T: IntoPyObject<'py>>(
        &self,
        [a, b]: [&Object<'py>; 2],
        work: impl FnOnce(&Self, &Object<'py>) -> PyResult<T>,
    ) -> PyResult<Object<'py>> {
        let py = a.py();
        if !is_operand(a)? || !is_operand(b)? {
            return Ok(py.NotImplemented().into_bound(py));
        }
        work(element(self.ring.bind(py), a)?.get(), b)?.into_bound_py_any(py)
    }

    fn floor(&self, divisor: &Object) -> PyResult<Self> {
        Ok(self.sibling(divisor.py(), self.with_other(divisor, None, Value::quotient)?))
    }

    fn rest(&self, divisor: &Object) -> PyResult<Self> {
        Ok(self.divrem(divisor, None)?.1)
    }
}

#[pymethods]
impl Poly {
    /// The q and r with self == q * divisor + r, where the divisor's leading monomial divides no term of r.
    #[pyo3(signature = (divisor, **options))]
    fn divrem(&self, divisor: &Object, options: Option<&Keywords>) -> PyResult<(Self, Self)> {
        let (quotient, remainder) = self.with_other(divisor, options, Value::divrem)?;
        Ok((self.sibling(divisor.py(), quotient), self.sibling(divisor.py(), remainder)))
    }

    fn __divmod__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        slf.get().dividing([slf, other], |a, b| a.divrem(b, None))
    }

    fn __rdivmod__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        slf.get().dividing([other, slf], |a, b| a.divrem(b, None))
    }

    fn __floordiv__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        slf.get().dividing([slf, other], Self::floor)
    }

    fn __rfloordiv__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        slf.get().dividing([other, slf], Self::floor)
    }

    fn __mod__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        slf.get().dividing([slf, other], Self::rest)
    }

    fn __rmod__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        slf.get().dividing([other, slf], Self::rest)
    }

    /// Over ZZ or a field. Its leading coefficient is positive over ZZ, and else 1.
    #[pyo3(signature = (other, **options))]
    fn gcd(&self, other: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        Ok(self.sibling(other.py(), self.with_other(other, options, Value::gcd)?))
    }

    /// The gcd, and both polynomials over it.
    #[pyo3(signature = (other, **options))]
    fn cofactors(&self, other: &Object, options: Option<&Keywords>) -> PyResult<(Self, Self, Self)> {
        let all: [Value; 3] = self.with_other(other, options, Value::cofactors)?.into();
        Ok(all.map(|own| self.sibling(other.py(), own)).into())
    }

    /// The determinant of Sylvester's matrix in one variable.
    #[pyo3(signature = (other, variable, **options))]
    fn resultant(&self, other: &Object, variable: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        let (py, index) = (other.py(), variable_index(self.ring.as_any(), variable)?);
        let other = element(self.ring.bind(py), other)?;
        let other = &other.get().value;
        Ok(self.sibling(py, long(py, options, |options| self.value.resultant(other, index, options))?))
    }

    #[pyo3(signature = (variable, **options))]
    fn discriminant(&self, variable: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        let (py, index) = (variable.py(), variable_index(self.ring.as_any(), variable)?);
        Ok(self.sibling(py, long(py, options, |options| self.value.discriminant(index, options))?))
    }

    /// The first term, or 0.
    fn leading_term(&self, py: Python) -> PyResult<Self> {
        Ok(self.sibling(py, pass(py, 0, || self.value.leading_term())?))
    }

    /// A constant polynomial. Over ZZ and QQ it is positive, and leaves integers without a common factor. Over other
    /// fields it is 1.
    #[pyo3(signature = (**options))]
    fn content(&self, py: Python, options: Option<&Keywords>) -> PyResult<Self> {
        let split =
            product(py, options, [self.value.memory(), 16], |options| self.value.content_and_primitive_part(options));
        Ok(self.sibling(py, split?.0))
    }

    /// The polynomial over its content.
    #[pyo3(signature = (**options))]
    fn primitive_part(&self, py: Python, options: Option<&Keywords>) -> PyResult<Self> {
        let split =
            product(py, options, [self.value.memory(), 16], |options| self.value.content_and_primitive_part(options));
        Ok(self.sibling(py, split?.1))
    }
}

/// The matrices go by rows. `sizes` are the rows and the columns of `b`.
#[pyfunction]
#[pyo3(signature = (ring, sizes, a, b, **options))]
pub fn solve_without_fractions(
    ring: &Bound<Ring>,
    sizes: (usize, usize),
    a: &Object,
    b: &Object,
    options: Option<&Keywords>,
) -> PyResult<(Vec<Poly>, Poly)> {
    let (a, b) = (elements(ring, a, "entries")?, elements(ring, b, "entries")?);
    let (a, b, own) = (borrowed(&a)?, borrowed(&b)?, &ring.get().0);
    let (x, determinant) = long(ring.py(), options, |options| Value::cramer(own, sizes, &a, &b, options))?;
    Ok((collect(x.into_iter().map(|entry| Ok(Poly::of(ring, entry))))?, Poly::of(ring, determinant)))
}
