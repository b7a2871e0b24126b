//! NumPy's protocols, which `polymix._protocols` implements.

use crate::jet::Jet;
use crate::poly::Poly;
use crate::{Keywords, Object, helper};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

macro_rules! scalars_to_numpy {
    ($($class:ty),*) => {$(
        #[pymethods]
        impl $class {
            #[pyo3(signature = (ufunc, method, *inputs, **keywords))]
            fn __array_ufunc__<'py>(
                &self,
                ufunc: &Object<'py>,
                method: &Object<'py>,
                inputs: &Bound<'py, PyTuple>,
                keywords: Option<&Keywords<'py>>,
            ) -> PyResult<Object<'py>> {
                helper!(ufunc.py(), "_protocols", "apply_ufunc").call((ufunc, method, inputs), keywords)
            }

            fn __array_function__<'py>(
                &self,
                function: &Object<'py>,
                types: &Object<'py>,
                arguments: &Object<'py>,
                keywords: &Object<'py>,
            ) -> PyResult<Object<'py>> {
                helper!(function.py(), "_protocols", "apply_function").call1((function, types, arguments, keywords))
            }
        }
    )*};
}
scalars_to_numpy!(Jet, Poly);
