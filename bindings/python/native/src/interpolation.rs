//! Sparse interpolation. `polymix._interpolation` wraps the user's function.

use crate::arguments::{check_length, list_of, unsigned};
use crate::call::Call;
use crate::errors::collect;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::{Keywords, Object, objects};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

fn evaluate(function: &Object, prime: u64, points: &[u64], values: &mut [u64]) -> PyResult<()> {
    let (py, nvars) = (function.py(), points.len() / values.len().max(1));
    let points = collect((0..values.len()).map(|index| PyTuple::new(py, &points[index * nvars..][..nvars])))?;
    let residue = |value: &Object| if value.is_none() { Ok(u64::MAX) } else { unsigned(value) };
    let found = list_of(&function.call1((prime, points))?, "values", residue)?;
    check_length(found.len(), values.len(), "values")?;
    values.copy_from_slice(&found);
    Ok(())
}

/// `function(prime, points)` gives a list of residues, with None at a pole.
#[pyfunction]
#[pyo3(signature = (ring, degree, function, **options))]
pub fn interpolate_batches(
    ring: &Bound<Ring>,
    degree: &Object,
    function: Py<PyAny>,
    options: Option<&Keywords>,
) -> PyResult<Poly> {
    let (inner, degree, call) = (&ring.get().0, unsigned(degree)?, Call::new(options)?);
    let mut black_box = |prime: u64, points: &[u64], values: &mut [u64]| {
        let outcome = objects::with_gil(|py| {
            evaluate(function.bind(py), prime, points, values).map_err(|error| call.raise(error))
        });
        outcome.and_then(Result::ok).ok_or_else(|| "the function raised an exception".to_owned())
    };
    Ok(Poly::of(
        ring,
        call.run(ring.py(), |options| library::Poly::interpolate(inner, degree, &mut black_box, options))?,
    ))
}
