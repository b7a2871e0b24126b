//! The class of jets: what it holds, its coefficients, and maps.

use crate::arguments::{list_of, monomial};
use crate::errors::collect;
use crate::numbers::{Writer, format_of, has_doubles};
use crate::poly::Poly;
use crate::ring::element;
use crate::space::JetSpace;
use crate::{Object, helper, objects};
use pyo3::prelude::*;
use pyo3::types::PyString;
use pyo3::{PyTraverseError, PyVisit};

/// A truncated series, which a `JetSpace` makes. Operators give new jets, and `g[2, 0] = c` changes this one.
///
/// NumPy's functions work on jets. `<`, `>` and `abs` go by the constant term.
// As a mapping and no sequence, it is one entry to NumPy.
#[pyclass(module = "polymix", mapping)]
pub struct Jet {
    pub value: library::Jet,
    #[pyo3(get)]
    pub space: Py<JetSpace>,
}

impl Jet {
    /// Runs a call with the options of the space.
    #[inline]
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&library::Jet) -> library::Result<T> + Send,
    ) -> PyResult<T> {
        let (call, jet) = (&self.space.get().call, &self.value);
        if jet.is_brief() && !call.has_progress() {
            call.run_with_gil(py, || work(jet))
        } else {
            call.run(py, |_| work(jet))
        }
    }

    /// A result of this jet's, which may be in another space.
    #[inline]
    pub fn sibling(&self, py: Python, value: library::Jet) -> PyResult<Self> {
        Ok(Self { space: JetSpace::relative(&self.space, py, value.space())?, value })
    }

    fn poly(
        &self,
        py: Python,
        work: impl FnOnce(&library::Jet) -> library::Result<library::Poly> + Send,
    ) -> PyResult<Poly> {
        Ok(Poly::of(self.space.get().ring.bind(py), self.run(py, work)?))
    }
}

pub fn jets<'py>(values: &Object<'py>) -> PyResult<Vec<PyRef<'py, Jet>>> {
    list_of(values, "jets", |jet| Ok(jet.cast_exact::<Jet>()?.try_borrow()?))
}

pub fn values<'a>(jets: &'a [PyRef<Jet>]) -> PyResult<Vec<&'a library::Jet>> {
    collect(jets.iter().map(|jet| Ok(&jet.value)))
}

fn mapped(
    given: &[PyRef<Jet>],
    work: impl FnOnce(&[&library::Jet]) -> library::Result<Vec<library::Jet>> + Send,
) -> PyResult<Vec<Jet>> {
    let (Some(first), map) = (given.first(), values(given)?) else { return Ok(Vec::new()) };
    let found = first.space.get().call.run(first.py(), |_| work(&map))?;
    collect(found.into_iter().map(|jet| first.sibling(first.py(), jet)))
}

/// Each of the jets `outer`, with one of `inner` for each variable. Those have no constant terms, and may be in another ring.
#[pyfunction]
pub fn compose(outer: &Object, inner: &Object) -> PyResult<Vec<Jet>> {
    let inner = jets(inner)?;
    let inner = values(&inner)?;
    mapped(&jets(outer)?, |outer| library::Jet::compose(outer, &inner))
}

/// The G with F(G(x)) = F(0) + x, for jets F, one for each of the first variables. The others are parameters.
#[pyfunction]
pub fn invert_map(map: &Object) -> PyResult<Vec<Jet>> {
    mapped(&jets(map)?, library::Jet::invert_map)
}

/// The derivatives of each jet in each variable, by rows.
#[pyfunction]
pub fn derivatives(map: &Object, variables: &Object) -> PyResult<Vec<Jet>> {
    let map = jets(map)?;
    let Some(first) = map.first() else { return Ok(Vec::new()) };
    let variables = list_of(variables, "variables", |variable| first.variable(variable))?;
    mapped(&map, |map| library::Jet::jacobian(map, &variables))
}

#[pymethods]
impl Jet {
    fn to_poly(&self, py: Python) -> PyResult<Poly> {
        self.poly(py, library::Jet::to_poly)
    }

    /// The coefficient of each of `space.monomials`.
    fn to_list<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let ring = self.value.space().ring();
        let writer = Writer { py, ring, make: None };
        if has_doubles(ring) {
            return writer.doubles(&self.run(py, library::Jet::coordinates)?);
        }
        writer.limbs(&self.run(py, |jet| jet.to_limbs(format_of(ring)))?)
    }

    /// `to_list` as an array, of doubles where the ring has those, and else of objects.
    fn to_numpy<'py>(slf: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        helper!(slf.py(), "_numpy", "jet_to_numpy").call1((slf,))
    }

    /// The same series in a ring of Sage's. In a host's ring of polynomials it is its terms.
    fn to<'py>(slf: &Bound<'py, Self>, parent: &Object<'py>) -> PyResult<Object<'py>> {
        helper!(slf.py(), "_hosts", "export").call1((slf, parent))
    }

    fn _doubles<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        objects::bytes(py, bytemuck::cast_slice(&self.run(py, library::Jet::coordinates::<f64>)?))
    }

    /// The constant term.
    #[getter]
    pub fn constant<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.poly(py, |jet| jet.coefficient(&vec![0; jet.space().ring().nvars()]))?.constant(py)
    }

    /// The coefficient of a monomial of the space, as in g[2, 0].
    fn __getitem__<'py>(&self, py: Python<'py>, exponents: &Object) -> PyResult<Option<Object<'py>>> {
        let row = monomial(exponents, self.value.space().ring().nvars())?;
        self.poly(py, |jet| jet.coefficient(&row))?.constant(py)
    }

    fn __setitem__(slf: &Bound<Self>, exponents: &Object, value: &Object) -> PyResult<()> {
        let (py, space) = (slf.py(), slf.try_borrow()?.space.clone_ref(slf.py()));
        let (row, value) =
            (monomial(exponents, space.get().value.ring().nvars())?, element(space.get().ring.bind(py), value)?);
        space.get().call.run_with_gil(py, {
            let mut jet = slf.try_borrow_mut()?;
            move || jet.value.set_coefficient(&row, &value.get().value)
        })
    }

    fn copy(slf: &Bound<Self>) -> PyResult<Self> {
        JetSpace::__call__(slf.try_borrow()?.space.bind(slf.py()), slf)
    }

    /// The composition with jets, or the value of the terms at a point or at arrays of points.
    #[pyo3(signature = (*values))]
    fn __call__<'py>(slf: &Bound<'py, Self>, values: &Bound<'py, pyo3::types::PyTuple>) -> PyResult<Object<'py>> {
        helper!(slf.py(), "_values", "call_jet").call1((slf, values))
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&self.space)
    }

    fn __bool__(&self, py: Python) -> PyResult<bool> {
        self.run(py, |jet| Ok(!jet.to_poly()?.is_empty()))
    }

    fn __repr__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyString>> {
        PyString::from_bytes(py, self.run(py, library::Jet::to_text)?.as_bytes())
    }

    fn __reduce__(&self, py: Python) -> PyResult<(Py<JetSpace>, (Poly,))> {
        Ok((self.space.clone_ref(py), (self.to_poly(py)?,)))
    }
}
