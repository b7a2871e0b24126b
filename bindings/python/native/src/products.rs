//! Products: whole, truncated, in parts, in blocks, and of matrices.

use crate::arguments::{Cut, count, rows};
use crate::call::{Call, long, product};
use crate::errors::collect;
use crate::poly::{Poly, borrowed};
use crate::ring::{Ring, element, elements};
use crate::{Keywords, Object};
use library::Options;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};

type Value = library::Poly;

impl Poly {
    /// Runs a call on two polynomials that costs about as much as their product.
    #[inline]
    fn with_factor<T: Send>(
        &self,
        other: &Object,
        options: Option<&Keywords>,
        work: impl FnOnce(&Value, &Value, &Options) -> library::Result<T> + Send,
    ) -> PyResult<T> {
        let other = element(self.ring.bind(other.py()), other)?;
        let (a, b) = (&self.value, &other.get().value);
        product(other.py(), options, [a.memory(), b.memory()], |options| work(a, b, options))
    }

    #[inline]
    fn cut_product(&self, other: &Object, cut: &Cut, options: Option<&Keywords>) -> PyResult<Self> {
        let value = self.with_factor(other, options, |a, b, options| a.mul_trunc(b, cut.get(), options))?;
        Ok(self.sibling(other.py(), value))
    }
}

#[pymethods]
impl Poly {
    #[pyo3(signature = (other, **options))]
    pub fn mul(&self, other: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        self.cut_product(other, &Cut::None, options)
    }

    #[pyo3(signature = (other, bound, weights=None, **options))]
    fn mul_trunc(
        &self,
        other: &Object,
        bound: &Object,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        self.cut_product(other, &Cut::degree(bound, weights)?, options)
    }

    /// The terms in which each exponent is below its own bound.
    #[pyo3(signature = (other, bounds, **options))]
    fn mul_trunc_each(&self, other: &Object, bounds: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        self.cut_product(other, &Cut::each(bounds)?, options)
    }

    /// The product, given a superset of its exponents.
    #[pyo3(signature = (other, support, **options))]
    fn mul_on_support(&self, other: &Object, support: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        let (len, support) = rows(support, self.value.ring().nvars())?;
        let value = self.with_factor(other, options, |a, b, options| a.mul_on_support(b, len, &support, options))?;
        Ok(self.sibling(other.py(), value))
    }

    /// With coefficient 1 at each product of two monomials.
    #[pyo3(signature = (other, **options))]
    fn support_sum(&self, other: &Object, options: Option<&Keywords>) -> PyResult<Self> {
        Ok(self.sibling(other.py(), self.with_factor(other, options, Value::support_sum)?))
    }

    /// Part k of n of the product, counted from 0 and computed alone.
    #[pyo3(signature = (other, k, n, bound=None, weights=None, **options))]
    fn mul_part(
        &self,
        other: &Object,
        k: &Object,
        n: &Object,
        bound: Option<&Object>,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        let (cut, k, n) = (Cut::optional(bound, weights)?, count(k)?, count(n)?);
        let value = self.with_factor(other, options, |a, b, options| a.mul_part(b, cut.get(), k, n, options))?;
        Ok(self.sibling(other.py(), value))
    }

    /// The product, cut once into the n parts of `mul_part`.
    #[pyo3(signature = (other, n, bound=None, weights=None, **options))]
    fn partition(
        &self,
        other: &Object,
        n: &Object,
        bound: Option<&Object>,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Partition> {
        let (cut, len) = (Cut::optional(bound, weights)?, count(n)?);
        let parts = self.with_factor(other, options, |a, b, options| a.partition(b, cut.get(), len, None, options))?;
        Ok(Partition { parts, len, ring: self.ring.clone_ref(other.py()) })
    }

    /// The product in descending blocks, each computed within the memory limit.
    #[pyo3(signature = (other, bound=None, weights=None, **options))]
    fn mul_stream(
        &self,
        other: &Object,
        bound: Option<&Object>,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Stream> {
        let (py, call, cut) = (other.py(), Call::new(options)?, Cut::optional(bound, weights)?);
        let other = element(self.ring.bind(py), other)?;
        let other = &other.get().value;
        let blocks = call.run(py, |options| self.value.mul_stream(other, cut.get(), options))?;
        Ok(Stream { blocks, call, ring: self.ring.clone_ref(py) })
    }

    /// About the seconds that a product takes, and its terms before any truncation.
    #[pyo3(signature = (other, bound=None, weights=None))]
    fn _mul_estimate(&self, other: &Object, bound: Option<&Object>, weights: Option<&Object>) -> PyResult<(f64, f64)> {
        let cut = Cut::optional(bound, weights)?;
        self.with_factor(other, None, |a, b, options| {
            Ok((a.mul_estimate(b, cut.get(), options)?, a.mul_len_estimate(b)?))
        })
    }
}

#[pyclass(module = "polymix._native")]
struct Stream {
    blocks: library::Stream,
    call: Call,
    ring: Py<Ring>,
}

#[pymethods]
impl Stream {
    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        self.call.traverse(&visit)
    }

    fn __iter__(slf: Bound<Self>) -> Bound<Self> {
        slf
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Poly>> {
        let block = self.call.run(py, |_| self.blocks.next().transpose())?;
        Ok(block.map(|block| Poly::of(self.ring.bind(py), block)))
    }
}

/// A product in parts that are computed alone, on any threads at once. `Poly.partition` makes it.
#[pyclass(module = "polymix", frozen, sequence)]
pub struct Partition {
    parts: library::Partition,
    len: usize,
    ring: Py<Ring>,
}

#[pymethods]
impl Partition {
    /// Part k, counted from 0.
    #[pyo3(signature = (k, **options))]
    fn part(&self, k: &Object, options: Option<&Keywords>) -> PyResult<Poly> {
        let (py, k) = (k.py(), count(k)?);
        Ok(Poly::of(self.ring.bind(py), long(py, options, |options| self.parts.part(k, options))?))
    }

    fn __len__(&self) -> usize {
        self.len
    }

    fn __getitem__(&self, k: &Object) -> PyResult<Poly> {
        if k.lt(0)? || k.ge(self.len)? {
            return Err(PyIndexError::new_err(format!("there are {} parts, counted from 0", self.len)));
        }
        self.part(k, None)
    }
}

/// All three matrices go by rows.
#[pyfunction]
#[pyo3(signature = (ring, sizes, a, b, **options))]
pub fn multiply_matrices<'py>(
    ring: &Bound<'py, Ring>,
    sizes: (usize, usize, usize),
    a: &Object<'py>,
    b: &Object<'py>,
    options: Option<&Keywords>,
) -> PyResult<Vec<Poly>> {
    let (a, b) = (elements(ring, a, "entries")?, elements(ring, b, "entries")?);
    let (a, b, inner) = (borrowed(&a)?, borrowed(&b)?, &ring.get().0);
    // Zero entries take time too.
    let bytes = [&a, &b].map(|entries| entries.iter().map(|entry| entry.memory() + 16).sum());
    let entries = product(ring.py(), options, bytes, |options| Value::matrix_mul(inner, sizes, &a, &b, options))?;
    collect(entries.into_iter().map(|entry| Ok(Poly::of(ring, entry))))
}

/// For `size` rows of as many entries.
#[pyfunction]
#[pyo3(signature = (ring, size, entries, **options))]
pub fn square_determinant(
    ring: &Bound<Ring>,
    size: usize,
    entries: &Object,
    options: Option<&Keywords>,
) -> PyResult<Poly> {
    let entries = elements(ring, entries, "entries")?;
    let (own, entries) = (&ring.get().0, borrowed(&entries)?);
    Ok(Poly::of(ring, long(ring.py(), options, |options| library::Poly::determinant(own, size, &entries, options))?))
}
