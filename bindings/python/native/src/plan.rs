//! Plans and the transformed model.

use crate::arguments::{Cut, check_length, items, rows, unsigned};
use crate::call::long;
use crate::errors::{ArgumentError, collect, guarded};
use crate::numbers::{Reader, Writer, format_of};
use crate::poly::Poly;
use crate::ring::{Ring, element};
use crate::{Keywords, Object, objects};
use library::{Kind, Operand};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyFloat;

/// Many products on the supports `a` and `b`, which are lists of rows of exponents.
///
/// `product` fixes the order of the result. `bound` and `weights` truncate it by degree, or `bounds` by variable.
#[pyclass(module = "polymix", frozen)]
pub struct Plan {
    plan: library::Plan,
    ring: Py<Ring>,
    lengths: [usize; 2],
    support: PyOnceLock<Py<PyAny>>,
}

#[pymethods]
impl Plan {
    #[new]
    #[pyo3(signature = (ring, a, b, product=None, *, bound=None, weights=None, bounds=None, **options))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        ring: Bound<Ring>,
        a: &Object,
        b: &Object,
        product: Option<&Object>,
        bound: Option<&Object>,
        weights: Option<&Object>,
        bounds: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        let cut = match bounds {
            None => Cut::optional(bound, weights)?,
            Some(bounds) if bound.is_none() && weights.is_none() => Cut::each(bounds)?,
            Some(_) => return Err(ArgumentError::new_err("give a bound, with or without weights, or else bounds")),
        };
        let inner = &ring.get().0;
        let (a, b) = (rows(a, inner.nvars())?, rows(b, inner.nvars())?);
        let product = product.map(|product| rows(product, inner.nvars())).transpose()?;
        let product = product.as_ref().filter(|(len, _)| *len > 0).map(|(len, rows)| (*len, &rows[..]));
        let new = |options: &_| library::Plan::new(inner, (a.0, &a.1), (b.0, &b.1), product, cut.get(), options);
        let plan = long(ring.py(), options, new)?;
        Ok(Self { plan, ring: ring.unbind(), lengths: [a.0, b.0], support: PyOnceLock::new() })
    }

    fn __len__(&self) -> usize {
        self.plan.len()
    }

    /// The rows of the product.
    #[getter]
    fn support(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.support.get_or_try_init(py, || {
            let (rows, nvars) = (guarded(|| self.plan.exponents())?, self.ring.get().0.nvars());
            let rows = (0..self.plan.len()).map(|index| objects::row(py, &rows[index * nvars..][..nvars]));
            let rows = collect(rows)?;
            Ok(objects::tuple(py, rows.len(), |index| Ok(rows[index].clone()))?.unbind())
        })
    }

    /// The coefficient at each row of `support`, from the operands' in the order of their supports.
    #[pyo3(signature = (a, b, **options))]
    fn mul<'py>(
        &self,
        py: Python<'py>,
        a: &Object,
        b: &Object,
        options: Option<&Keywords>,
    ) -> PyResult<Vec<Object<'py>>> {
        let (ring, a, b) = (self.ring.bind(py), items(a, "coefficients")?, items(b, "coefficients")?);
        check_length(a.len(), self.lengths[0], "coefficients")?;
        check_length(b.len(), self.lengths[1], "coefficients")?;
        let writer = Writer { py, ring: &ring.get().0, make: None };
        if writer.ring.kind() == Kind::Doubles {
            let double = |value: Object| match value.cast::<PyFloat>() {
                Ok(float) => Ok(float.value()),
                Err(_) => Ring::_constant(ring, &value)?.constant(py)?.map_or(Ok(0.0), |rounded| rounded.extract()),
            };
            let [a, b] = [a, b].map(|values| collect(values.iter().map(double)));
            let (a, b) = (a?, b?);
            return writer.doubles(&long(py, options, |options| self.plan.mul(&a, &b, options))?);
        }
        let (a, b, format) = (Reader::read(ring, &a)?, Reader::read(ring, &b)?, format_of(writer.ring));
        writer.limbs(&long(py, options, |options| self.plan.mul_limbs(a, b, format, options))?)
    }
}

/// A plan's transform, for sums of many products. `bits` bounds the results; see `pmx_model_new`.
#[pyclass(module = "polymix", frozen)]
pub struct Model {
    model: library::Model,
    ring: Py<Ring>,
}

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (plan, bits=None, **options))]
    fn new(py: Python, plan: &Plan, bits: Option<&Object>, options: Option<&Keywords>) -> PyResult<Self> {
        let bits = bits.map_or(Ok(0), unsigned)?;
        let model = long(py, options, |options| library::Model::new(&plan.plan, bits, options))?;
        Ok(Self { model, ring: plan.ring.clone_ref(py) })
    }

    /// Transforms a polynomial on the plan's first support (`operand` 0) or its second (1).
    #[pyo3(signature = (operand, poly, **options))]
    fn image(&self, py: Python, operand: &Object, poly: &Object, options: Option<&Keywords>) -> PyResult<Image> {
        let operand = match (operand.eq(0)?, operand.eq(1)?) {
            (true, _) => Operand::First,
            (_, true) => Operand::Second,
            _ => return Err(ArgumentError::new_err(format!("the operand is 0 or 1, and not {}", operand.repr()?))),
        };
        let poly = element(self.ring.bind(py), poly)?;
        let poly = &poly.get().value;
        let image = long(py, options, |options| self.model.transform(operand, poly, options))?;
        Ok(Image { image, ring: self.ring.clone_ref(py) })
    }
}

/// A transformed polynomial, which `Model.image` makes. It has +, - and *.
#[pyclass(module = "polymix", frozen)]
pub struct Image {
    image: library::Image,
    ring: Py<Ring>,
}

impl Image {
    fn made(
        &self,
        py: Python,
        work: impl FnOnce(&library::Options) -> library::Result<library::Image> + Send,
    ) -> PyResult<Self> {
        Ok(Self { image: long(py, None, work)?, ring: self.ring.clone_ref(py) })
    }
}

#[pymethods]
impl Image {
    fn __add__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.made(py, |_| self.image.add(&other.image))
    }

    fn __sub__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.made(py, |_| self.image.sub(&other.image))
    }

    fn __mul__(&self, py: Python, other: &Self) -> PyResult<Self> {
        self.made(py, |options| self.image.mul(&other.image, options))
    }

    #[pyo3(signature = (**options))]
    fn to_poly(&self, py: Python, options: Option<&Keywords>) -> PyResult<Poly> {
        Ok(Poly::of(self.ring.bind(py), long(py, options, |options| self.image.to_poly(options))?))
    }
}
