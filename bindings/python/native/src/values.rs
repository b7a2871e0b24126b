//! Changes of ring, and values at many points.

use crate::arguments::{list_of, signed, variable_index};
use crate::call::{long, pass};
use crate::poly::{Poly, borrowed};
use crate::ring::{Ring, words};
use crate::{Keywords, Object, objects};
use pyo3::prelude::*;

#[pymethods]
impl Poly {
    /// The polynomial in another ring. Variables go by name, and coefficients by the natural map.
    #[pyo3(signature = (ring, **options))]
    fn convert(&self, ring: &Bound<Ring>, options: Option<&Keywords>) -> PyResult<Self> {
        let target = &ring.get().0;
        Ok(Self::of(ring, long(ring.py(), options, |options| self.value.convert(target, options))?))
    }

    /// The coefficient of a power of one variable, as a polynomial of the same ring.
    fn coefficient_in(&self, variable: &Object, power: &Object) -> PyResult<Self> {
        let (py, power) = (variable.py(), signed(power)?);
        let index = variable_index(self.ring.as_any(), variable)?;
        Ok(self.sibling(py, pass(py, self.value.memory(), || self.value.coefficient_in(index, power))?))
    }
}

/// From the bytes of `count` points to those of the values: residues for polynomials modulo a word, and else doubles,
/// or pairs of them.
#[pyfunction]
#[pyo3(signature = (functions, count, points, is_complex, **options))]
pub fn evaluate_words<'py>(
    functions: &Object<'py>,
    count: usize,
    points: &[u8],
    is_complex: bool,
    options: Option<&Keywords>,
) -> PyResult<Object<'py>> {
    let py = functions.py();
    let polys = list_of(functions, "polynomials", |poly| Ok(poly.cast_exact::<Poly>()?.clone()))?;
    let (polys, points) = (borrowed(&polys)?, words::<u64>(points)?);
    if !is_complex && polys.iter().any(|poly| poly.ring().kind() == library::Kind::Modular) {
        let found = long(py, options, |options| library::Poly::evaluate_many_u64(&polys, count, &points, options))?;
        return objects::bytes(py, bytemuck::cast_slice(&found));
    }
    let points = bytemuck::cast_slice(&points);
    let evaluate = if is_complex { library::Poly::evaluate_many_complex } else { library::Poly::evaluate_many_f64 };
    let found = long(py, options, |options| evaluate(&polys, count, points, options))?;
    objects::bytes(py, bytemuck::cast_slice(&found))
}
