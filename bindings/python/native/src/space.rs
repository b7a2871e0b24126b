//! Spaces of jets, and the ways into them.

use crate::arguments::{self, check_length, items, list_of, signed, text};
use crate::call::Call;
use crate::errors::{collect, guarded};
use crate::jet::{self, Jet};
use crate::numbers::Reader;
use crate::operators::is_operand;
use crate::poly::Poly;
use crate::ring::{Ring, element, words};
use crate::{Keywords, Object, helper, objects};
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use pyo3::{PyTraverseError, PyVisit};

/// The series that keep the monomials of degree below `bound`, by `weights` if they are given, with each exponent below
/// its entry of `bounds`. None stands for no bound. All operations on its jets use the options.
#[pyclass(module = "polymix", frozen, weakref)]
pub struct JetSpace {
    pub value: library::JetSpace,
    pub call: Call,
    #[pyo3(get)]
    pub ring: Py<Ring>,
}

impl JetSpace {
    pub fn make(
        slf: &Bound<Self>,
        work: impl FnOnce(&library::JetSpace) -> library::Result<library::Jet> + Send,
    ) -> PyResult<Jet> {
        let space = &slf.get().value;
        Ok(Jet { value: slf.get().call.run(slf.py(), |_| work(space))?, space: slf.clone().unbind() })
    }

    /// The object for a space that came from this one.
    #[inline]
    pub fn relative(slf: &Py<Self>, py: Python, value: &library::JetSpace) -> PyResult<Py<Self>> {
        let own = slf.get();
        if own.value.is_same(value) {
            return Ok(slf.clone_ref(py));
        }
        let is_same_ring = own.value.ring() == value.ring();
        let ring = if is_same_ring { own.ring.clone_ref(py) } else { Py::new(py, Ring(value.ring().clone()))? };
        Py::new(py, Self { value: value.clone(), call: own.call.clone_ref(py), ring })
    }

    /// The jets that `work` makes in this space.
    fn make_all(
        slf: &Bound<Self>,
        [a, b]: [&Object; 2],
        work: impl FnOnce(&library::JetSpace, &[&library::Jet], &[&library::Jet]) -> library::Result<Vec<library::Jet>>
        + Send,
    ) -> PyResult<Vec<Jet>> {
        let (a, b, space) = (jet::jets(a)?, jet::jets(b)?, &slf.get().value);
        let (a, b) = (jet::values(&a)?, jet::values(&b)?);
        let found = slf.get().call.run(slf.py(), |_| work(space, &a, &b))?;
        collect(found.into_iter().map(|value| Ok(Jet { value, space: slf.clone().unbind() })))
    }
}

#[pymethods]
impl Ring {
    /// A `JetSpace` over this ring.
    #[pyo3(signature = (bound=None, weights=None, bounds=None, **options))]
    fn jets(
        slf: &Bound<Self>,
        bound: Option<&Object>,
        weights: Option<&Object>,
        bounds: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<JetSpace> {
        JetSpace::new(slf, bound, weights, bounds, options)
    }
}

#[pymethods]
impl JetSpace {
    #[new]
    #[pyo3(signature = (ring, bound=None, weights=None, bounds=None, **options))]
    fn new(
        ring: &Bound<Ring>,
        bound: Option<&Object>,
        weights: Option<&Object>,
        bounds: Option<&Object>,
        options: Option<&Keywords>,
    ) -> PyResult<Self> {
        let read = |bound: &Object| if bound.is_none() { Ok(i64::MAX) } else { signed(bound) };
        let (bound, weights) = (bound.map_or(Ok(i64::MAX), read)?, arguments::weights(weights)?);
        let bounds = bounds.map(|bounds| list_of(bounds, "bounds, one for each variable", read)).transpose()?;
        let (call, own) = (Call::new(options)?, &ring.get().0);
        let value = call.run(ring.py(), |options| {
            library::JetSpace::new(own, bound, weights.as_deref(), bounds.as_deref(), options)
        })?;
        Ok(Self { value, call, ring: ring.clone().unbind() })
    }

    /// The variables.
    #[getter]
    fn gens<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        let gens =
            (0..slf.get().value.ring().nvars()).map(|variable| Self::make(slf, |space| space.variable(variable)));
        PyTuple::new(slf.py(), collect(gens)?)
    }

    /// The exponents of each monomial, by rising degree. This is the order of `Jet.to_list` and `Jet.to_numpy`.
    #[getter]
    fn monomials<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let (len, rows) = self.call.run(py, |_| Ok((self.value.monomial_count()?, self.value.exponents()?)))?;
        let nvars = self.value.ring().nvars();
        objects::tuple(py, len, |index| objects::row(py, &rows[index * nvars..][..nvars]))
    }

    /// A new jet from one of this space or a larger one, from text that may have a tail such as O(x^5), or from whatever the ring takes.
    pub fn __call__(slf: &Bound<Self>, value: &Object) -> PyResult<Jet> {
        let py = slf.py();
        if let Ok(jet) = value.cast_exact::<Jet>() {
            let jet = &jet.try_borrow()?.value;
            return Self::make(slf, |space| space.from_jet(jet));
        } else if value.is_instance_of::<PyString>() {
            let text = text(value)?;
            return Self::make(slf, |space| space.parse(&text));
        }
        let poly = element(slf.get().ring.bind(py), value)?;
        if !is_operand(value)? {
            helper!(py, "_hosts", "check_precision").call1((slf, value))?;
        }
        let poly = &poly.get().value;
        Self::make(slf, |space| space.from_poly(poly))
    }

    /// The monomials of this space whose degree by `weights` is below `bound`.
    #[pyo3(signature = (bound, weights=None))]
    fn restrict(slf: &Bound<Self>, bound: &Object, weights: Option<&Object>) -> PyResult<Py<Self>> {
        let (bound, weights, own) = (signed(bound)?, arguments::weights(weights)?, slf.get());
        let value = own.call.run(slf.py(), |_| own.value.restrict(bound, weights.as_deref()))?;
        Self::relative(slf.as_unbound(), slf.py(), &value)
    }

    /// The same monomials over `complex`, for a space over that or `f64`.
    pub fn complex(slf: &Bound<Self>) -> PyResult<Py<Self>> {
        let own = slf.get();
        Self::relative(slf.as_unbound(), slf.py(), &own.call.run(slf.py(), |_| own.value.complex())?)
    }

    /// A jet of a smaller space, with zeros for the terms that it does not fix.
    fn extend(slf: &Bound<Self>, jet: &Jet) -> PyResult<Jet> {
        let jet = &jet.value;
        Self::make(slf, |space| space.extend(jet))
    }

    /// The smallest space of some jets, if there are any.
    #[staticmethod]
    fn _of_all(jets: &Object) -> PyResult<Option<Py<Self>>> {
        let given = jet::jets(jets)?;
        let (Some(first), values) = (given.first(), jet::values(&given)?) else { return Ok(None) };
        let common = first.space.get().call.run(jets.py(), |_| library::JetSpace::of_all(&values))?;
        common.map(|value| Self::relative(&first.space, jets.py(), &value)).transpose()
    }

    fn _matrix_mul(slf: &Bound<Self>, shape: (usize, usize, usize), a: &Object, b: &Object) -> PyResult<Vec<Jet>> {
        Self::make_all(slf, [a, b], |space, a, b| space.matrix_mul(shape, a, b))
    }

    fn _solve(slf: &Bound<Self>, shape: (usize, usize), a: &Object, b: &Object) -> PyResult<Vec<Jet>> {
        Self::make_all(slf, [a, b], |space, a, b| space.solve(shape, a, b))
    }

    fn _determinant(slf: &Bound<Self>, size: usize, entries: &Object) -> PyResult<Jet> {
        let given = jet::jets(entries)?;
        let entries = jet::values(&given)?;
        Self::make(slf, |space| space.determinant(size, &entries))
    }

    /// A polynomial of any ring with a natural map to ours, at jets of this space.
    fn _substitute(slf: &Bound<Self>, poly: &Poly, values: &Object) -> PyResult<Jet> {
        let given = jet::jets(values)?;
        let values = jet::values(&given)?;
        Self::make(slf, |space| space.substitute(&poly.value, &values))
    }

    /// The jet with a coefficient for each of `monomials`, from a list or an array.
    fn from_list(slf: &Bound<Self>, coefficients: &Object) -> PyResult<Jet> {
        let (py, ring) = (slf.py(), slf.get().ring.bind(slf.py()));
        if let Ok(bytes) = helper!(py, "_jets", "doubles_of").call1((ring, coefficients))?.extract::<&[u8]>() {
            let doubles = words::<f64>(bytes)?;
            return Self::make(slf, |space| space.from_coordinates(&doubles));
        }
        let values = items(coefficients, "coefficients")?;
        check_length(values.len(), guarded(|| slf.get().value.monomial_count())?, "coefficients")?;
        let limbs = Reader::read(ring, &values)?;
        Self::make(slf, |space| space.from_limbs(limbs))
    }

    fn _arguments<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let ((bound, weights, bounds), given) = (self.value.truncation(), |bound| (bound != i64::MAX).then_some(bound));
        let bounds: Vec<_> = bounds.into_iter().map(given).collect();
        let weights = Some(weights).filter(|weights| weights.iter().any(|&weight| weight != 1));
        (&self.ring, given(bound), weights, Some(bounds).filter(|bounds| bounds.iter().any(Option::is_some)))
            .into_pyobject(py)
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        self.call.traverse(&visit)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.value == other.value
    }

    fn __hash__(&self) -> u64 {
        self.ring.get().__hash__()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let each =
            self.value.restrictions().into_iter().map(|(bound, weights)| format!(".restrict({bound}, {weights:?})"));
        Ok(format!("JetSpace{}{}", self._arguments(py)?.repr()?, each.collect::<String>()))
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        let (py, own) = (slf.py(), slf.get());
        Ok((helper!(py, "_jets", "stored_space").clone(), (own._arguments(py)?, own.value.restrictions())))
    }
}
