//! Power series, calculus and substitution.

use crate::arguments::{self, Cut, check_length, items, list_of, signed, variable_index};
use crate::call::{long, pass};
use crate::errors::{DomainError, collect};
use crate::numbers::fraction;
use crate::operators::finite_ratio;
use crate::poly::{Poly, borrowed};
use crate::ring::{element, elements};
use crate::{Keywords, Object, helper};
use library::{Options, Truncation};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};

type Value = library::Poly;

impl Poly {
    fn function(
        &self,
        bound: &Object,
        weights: Option<&Object>,
        options: Option<&Keywords>,
        work: impl FnOnce(&Value, Truncation, &Options) -> library::Result<Value> + Send,
    ) -> PyResult<Self> {
        let (py, cut) = (bound.py(), Cut::degree(bound, weights)?);
        Ok(self.sibling(py, long(py, options, |options| work(&self.value, cut.get(), options))?))
    }

    fn along(&self, variable: &Object, work: fn(&Value, usize) -> library::Result<Value>) -> PyResult<Self> {
        let py = variable.py();
        let index = variable_index(self.ring.as_any(), variable)?;
        Ok(self.sibling(py, pass(py, self.value.memory(), || work(&self.value, index))?))
    }

    fn substituted(&self, values: &Object, cut: &Cut, options: Option<&Keywords>) -> PyResult<Self> {
        let py = values.py();
        let values = helper!(py, "_arguments", "values_by_variable").call1((&self.ring, values))?;
        let listed = items(&values, "values")?;
        check_length(listed.len(), self.value.ring().nvars(), "values")?;
        let first = listed.iter().find_map(|value| value.cast_into_exact::<Self>().ok());
        let ring = first.as_ref().map_or(self, Bound::get).ring.bind(py);
        let values = elements(ring, &values, "values")?;
        let values = borrowed(&values)?;
        Ok(Self::of(ring, long(py, options, |options| self.value.substitute(&values, cut.get(), options))?))
    }
}

macro_rules! functions {
    ($($name:ident),*) => {
        #[pymethods]
        impl Poly {$(
            #[pyo3(signature = (bound, weights=None, **options))]
            fn $name(&self, bound: &Object, weights: Option<&Object>, options: Option<&Keywords>) -> PyResult<Self> {
                self.function(bound, weights, options, Value::$name)
            }
        )*}
    };
}
functions!(series_inv, series_sqrt, series_exp, series_log, series_sin, series_cos, series_atan);

#[pymethods]
impl Poly {
    #[pyo3(signature = (divisor, bound, weights=None, **options))]
    fn series_div(
        &self,
        divisor: &Object,
        bound: &Object,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        let divisor = element(self.ring.bind(divisor.py()), divisor)?;
        let divisor = &divisor.get().value;
        self.function(bound, weights, options, |series, cut, options| series.series_div(divisor, cut, options))
    }

    /// The exponent is an integer or a Fraction, or over floats any real number.
    #[pyo3(signature = (exponent, bound, weights=None, **options))]
    fn series_pow(
        &self,
        exponent: &Object,
        bound: &Object,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        let parts =
            finite_ratio(exponent)?.ok_or_else(|| DomainError::new_err("the exponent is not a finite number"))?;
        let exponent = fraction(&parts)?;
        self.function(bound, weights, options, |series, cut, options| series.series_pow_limbs(exponent, cut, options))
    }

    #[pyo3(signature = (bound, weights=None))]
    fn truncate(&self, py: Python, bound: &Object, weights: Option<&Object>) -> PyResult<Self> {
        let cut = Cut::degree(bound, weights)?;
        Ok(self.sibling(py, pass(py, self.value.memory(), || self.value.truncate(cut.get()))?))
    }

    #[pyo3(signature = (degree, weights=None))]
    fn homogeneous_part(&self, py: Python, degree: &Object, weights: Option<&Object>) -> PyResult<Self> {
        let (degree, weights) = (signed(degree)?, arguments::weights(weights)?);
        Ok(self.sibling(py, pass(py, self.value.memory(), || self.value.homogeneous_part(degree, weights.as_deref()))?))
    }

    fn derivative(&self, variable: &Object) -> PyResult<Self> {
        self.along(variable, Value::derivative)
    }

    fn integral(&self, variable: &Object) -> PyResult<Self> {
        self.along(variable, Value::integral)
    }

    /// With one value for each variable, or with a mapping from some of them or their names to values.
    ///
    /// The values may be in a ring with other variables, which the weights are for.
    #[pyo3(signature = (values, bound=None, weights=None, **options))]
    fn substitute(
        &self,
        values: &Object,
        bound: Option<&Object>,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        self.substituted(values, &Cut::optional(bound, weights)?, options)
    }

    /// `substitute` with a bound.
    #[pyo3(signature = (values, bound, weights=None, **options))]
    fn series_substitute(
        &self,
        values: &Object,
        bound: &Object,
        weights: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        self.substituted(values, &Cut::degree(bound, weights)?, options)
    }

    /// The value at a point of numbers or at arrays of them, or the polynomial with others for its variables.
    #[pyo3(signature = (*values))]
    fn __call__<'py>(slf: &Bound<'py, Self>, values: &Bound<'py, PyTuple>) -> PyResult<Object<'py>> {
        let (py, has_floats) = (slf.py(), slf.get().value.ring().precision().is_some());
        let is_own = |value: Object| {
            value.is_exact_instance_of::<PyInt>()
                || value.is_exact_instance_of::<Self>()
                || (has_floats && value.is_instance_of::<PyFloat>())
        };
        if values.iter().all(is_own) {
            slf.get()._value(values, None)
        } else {
            helper!(py, "_values", "call_poly").call1((slf, values))
        }
    }

    /// For values of the polynomial's own ring, or polynomials with its coefficients.
    #[pyo3(signature = (values, **options))]
    fn _value<'py>(&self, values: &Object<'py>, options: Option<&Keywords>) -> PyResult<Object<'py>> {
        let (py, values) = (values.py(), items(values, "values")?);
        let result = self.substituted(&values, &Cut::None, options)?;
        if !values.iter().any(|value| value.is_exact_instance_of::<Self>())
            && let Some(number) = result.constant(py)?
        {
            return Ok(number);
        }
        Ok(Bound::new(py, result)?.into_any())
    }
}

/// The inverse of a map, which has a series without a constant term for each of the first variables.
#[pyfunction]
#[pyo3(signature = (series, bound, weights=None, **options))]
pub fn series_invert_map(
    py: Python,
    series: &Object,
    bound: &Object,
    weights: Option<&Object>,
    options: Option<&Keywords>,
) -> PyResult<Vec<Poly>> {
    let polys = list_of(series, "series", |series| Ok(series.cast_exact::<Poly>()?.clone()))?;
    let (map, cut) = (borrowed(&polys)?, Cut::degree(bound, weights)?);
    let inverse = long(py, options, |options| Value::series_invert_map(&map, cut.get(), options))?;
    collect(inverse.into_iter().zip(&polys).map(|(value, given)| Ok(given.get().sibling(py, value))))
}
