//! `polymix._native`: the classes of the Python package. What is rare, and easier said in Python, is in the package's
//! other modules, which this one calls through [`helper`].

#![warn(clippy::undocumented_unsafe_blocks)]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
#[path = "../../../../cdylib/src/lib.rs"]
mod allocator;
mod arguments;
mod call;
mod copies;
mod division;
mod errors;
mod interpolation;
mod jet;
mod jet_operators;
mod numbers;
mod numpy;
#[allow(unsafe_code)]
mod objects;
mod operators;
mod plan;
mod poly;
mod products;
mod ring;
mod series;
mod space;
mod terms;
mod values;

use pyo3::prelude::*;

/// Any Python object.
type Object<'py> = Bound<'py, PyAny>;
/// The keywords of a long call.
type Keywords<'py> = Bound<'py, pyo3::types::PyDict>;

/// A name in one of the package's Python modules, which is looked up once.
macro_rules! helper {
    ($py:expr, $module:literal, $name:literal) => {{
        static FOUND: pyo3::sync::PyOnceLock<Py<PyAny>> = pyo3::sync::PyOnceLock::new();
        FOUND.import($py, concat!("polymix.", $module), $name)?
    }};
}
use helper;

/// Gives back to the system the freed memory that the library keeps for later calls, which is at most 64 MiB.
#[pyfunction]
fn release_memory() {
    library::release_memory();
}

/// The package's Python modules by name, as of its first import.
#[pyfunction]
fn first_modules(py: Python) -> Py<pyo3::types::PyDict> {
    static MODULES: pyo3::sync::PyOnceLock<Py<pyo3::types::PyDict>> = pyo3::sync::PyOnceLock::new();
    MODULES.get_or_init(py, || pyo3::types::PyDict::new(py).unbind()).clone_ref(py)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<ring::Ring>()?;
    module.add_class::<poly::Poly>()?;
    module.add_class::<products::Partition>()?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<plan::Model>()?;
    module.add_class::<plan::Image>()?;
    module.add_class::<space::JetSpace>()?;
    module.add_class::<jet::Jet>()?;
    module.add_function(wrap_pyfunction!(jet::compose, module)?)?;
    module.add_function(wrap_pyfunction!(jet::derivatives, module)?)?;
    module.add_function(wrap_pyfunction!(jet::invert_map, module)?)?;
    module.add_function(wrap_pyfunction!(values::evaluate_words, module)?)?;
    module.add_function(wrap_pyfunction!(products::square_determinant, module)?)?;
    module.add_function(wrap_pyfunction!(division::solve_without_fractions, module)?)?;
    module.add_function(wrap_pyfunction!(first_modules, module)?)?;
    module.add_function(wrap_pyfunction!(release_memory, module)?)?;
    module.add_function(wrap_pyfunction!(poly::from_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(products::multiply_matrices, module)?)?;
    module.add_function(wrap_pyfunction!(series::series_invert_map, module)?)?;
    module.add_function(wrap_pyfunction!(interpolation::interpolate_batches, module)?)
}
