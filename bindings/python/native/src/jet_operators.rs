//! Operators and functions of jets.

use crate::arguments::{check_length, list_of, signed, variable_index};
use crate::errors::collect;
use crate::jet::{Jet, values};
use crate::numbers::{fraction, small};
use crate::operators::{finite_ratio, is_operand};
use crate::space::JetSpace;
use crate::{Object, helper};
use library::Constant::{self, Double, Integer};
use library::{Function, Operation};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pyclass::CompareOp;
use pyo3::types::{PyBool, PyFloat, PyTuple};

fn not_implemented(py: Python<'_>) -> PyResult<Object<'_>> {
    Ok(py.NotImplemented().into_bound(py))
}

impl Jet {
    #[inline]
    fn compute(&self, py: Python, operation: Operation, operands: &[&library::Jet]) -> PyResult<Self> {
        self.sibling(py, self.run(py, |_| library::Jet::compute(operation, operands))?)
    }

    fn unary(&self, py: Python, operation: Operation) -> PyResult<Self> {
        self.compute(py, operation, &[&self.value])
    }

    /// A word or a double goes to `with_constant`, and any other number or polynomial becomes a jet first.
    #[inline]
    fn binary<'py>(
        &self,
        other: &Object<'py>,
        operation: Operation,
        is_reflected: bool,
        with_constant: impl FnOnce(Constant) -> Option<Operation<'static>>,
    ) -> PyResult<Object<'py>> {
        let py = other.py();
        let with = |other: &Self| {
            self.compute(
                py,
                operation,
                &if is_reflected { [&other.value, &self.value] } else { [&self.value, &other.value] },
            )
        };
        let constant = || other.cast::<PyFloat>().ok().map(|x| Double(x.value())).or_else(|| small(other).map(Integer));
        let result = if let Ok(jet) = other.cast_exact::<Self>() {
            with(&*jet.try_borrow()?)
        } else if let Some(operation) = constant().and_then(with_constant) {
            self.unary(py, operation)
        } else if is_operand(other)? {
            with(&self.beside(other)?)
        } else {
            return not_implemented(py);
        };
        Ok(Bound::new(py, result?)?.into_any())
    }

    /// A number or a polynomial as a jet. Beside a jet of doubles, a complex number is in the complex space.
    fn beside(&self, other: &Object) -> PyResult<Self> {
        let (py, space) = (other.py(), self.space.bind(other.py()));
        let is_real = self.value.space().ring().kind() == library::Kind::Doubles;
        if is_real && helper!(py, "_numbers", "is_complex").call1((other,))?.is_truthy()? {
            return JetSpace::__call__(JetSpace::complex(space)?.bind(py), other);
        }
        JetSpace::__call__(space, other)
    }

    pub fn variable(&self, variable: &Object) -> PyResult<usize> {
        let variable = match variable.cast_exact::<Self>() {
            Ok(jet) => jet.call_method0("to_poly")?,
            Err(_) => variable.clone(),
        };
        variable_index(self.space.get().ring.as_any(), &variable)
    }
}

macro_rules! functions {
    ($($($name:ident)|+ = $operation:expr,)*) => {
        #[pymethods]
        impl Jet {$($(
            fn $name(&self, py: Python) -> PyResult<Self> {
                self.unary(py, $operation)
            }
        )+)*}
    };
}

// The second names are those that NumPy calls on arrays of jets.
functions! {
    inv = Operation::INV,
    sqrt = Operation::SQRT,
    exp = Operation::Apply(Function::Exp),
    log = Operation::Apply(Function::Log),
    sin = Operation::Apply(Function::Sin),
    cos = Operation::Apply(Function::Cos),
    tan = Operation::Apply(Function::Tan),
    asin | arcsin = Operation::Apply(Function::Asin),
    acos | arccos = Operation::Apply(Function::Acos),
    atan | arctan = Operation::Apply(Function::Atan),
    sinh = Operation::Apply(Function::Sinh),
    cosh = Operation::Apply(Function::Cosh),
    tanh = Operation::Apply(Function::Tanh),
    asinh | arcsinh = Operation::Apply(Function::Asinh),
    acosh | arccosh = Operation::Apply(Function::Acosh),
    atanh | arctanh = Operation::Apply(Function::Atanh),
    erf = Operation::Apply(Function::Erf),
    cbrt = Operation::Apply(Function::Cbrt),
    expm1 = Operation::Apply(Function::Expm1),
    exp2 = Operation::Apply(Function::Exp2),
    exp10 = Operation::Apply(Function::Exp10),
    log1p = Operation::Apply(Function::Log1p),
    log2 = Operation::Apply(Function::Log2),
    log10 = Operation::Apply(Function::Log10),
    sinpi = Operation::Apply(Function::Sinpi),
    cospi = Operation::Apply(Function::Cospi),
    sinc = Operation::Apply(Function::Sinc),
    radians | deg2rad = Operation::Apply(Function::Radians),
    degrees | rad2deg = Operation::Apply(Function::Degrees),
    conjugate = Operation::Conj,
}

#[pymethods]
impl Jet {
    fn __add__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.binary(other, Operation::ADD, false, |c| Some(Operation::Affine(Integer(1), c)))
    }

    fn __radd__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.__add__(other)
    }

    fn __sub__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.binary(other, Operation::SUB, false, |c| match c {
            Double(c) => Some(Operation::Affine(Integer(1), Double(-c))),
            Integer(c) => Some(Operation::Affine(Integer(1), Integer(c.checked_neg()?))),
            _ => None,
        })
    }

    fn __rsub__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.binary(other, Operation::SUB, true, |c| Some(Operation::Affine(Integer(-1), c)))
    }

    fn __mul__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.binary(other, Operation::Mul, false, |c| Some(Operation::Affine(c, Integer(0))))
    }

    fn __rmul__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.__mul__(other)
    }

    fn __truediv__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.binary(other, Operation::Div, false, |c| Some(Operation::Over(c)))
    }

    fn __rtruediv__<'py>(&self, other: &Object<'py>) -> PyResult<Object<'py>> {
        self.binary(other, Operation::Div, true, |c| Some(Operation::Under(c)))
    }

    fn __neg__(&self, py: Python) -> PyResult<Self> {
        self.unary(py, Operation::NEG)
    }

    fn __pos__(&self, py: Python) -> PyResult<Self> {
        self.unary(py, Operation::Affine(Integer(1), Integer(0)))
    }

    fn __abs__(&self, py: Python) -> PyResult<Self> {
        self.sibling(py, self.run(py, library::Jet::abs)?)
    }

    fn fabs(&self, py: Python) -> PyResult<Self> {
        self.__abs__(py)
    }

    /// The real part of each coefficient, in the same space.
    #[getter]
    fn real(&self, py: Python) -> PyResult<Self> {
        self.unary(py, Operation::Real)
    }

    #[getter]
    fn imag(&self, py: Python) -> PyResult<Self> {
        self.unary(py, Operation::Imag)
    }

    /// The square root of the sum of the squared magnitudes of this jet and the others.
    #[pyo3(signature = (*others))]
    fn hypot(&self, others: &Bound<PyTuple>) -> PyResult<Self> {
        let py = others.py();
        let others = collect(others.iter().map(|other| match other.cast_exact::<Self>() {
            Ok(jet) => Ok(jet.try_borrow()?),
            Err(_) => Ok(Bound::new(py, JetSpace::__call__(self.space.bind(py), &other)?)?.borrow()),
        }))?;
        let all = [&[&self.value], &values(&others)?[..]].concat();
        self.sibling(py, self.run(py, |_| library::Jet::hypot(&all))?)
    }

    fn __pow__<'py>(slf: &Bound<'py, Self>, exponent: &Object<'py>, modulus: Option<&Object>) -> PyResult<Object<'py>> {
        let (py, jet) = (slf.py(), slf.try_borrow()?);
        let word = || small(exponent).and_then(|word| i32::try_from(word).ok()).map(f64::from);
        let power = if modulus.is_some() {
            Err(PyTypeError::new_err("a power of a jet takes no modulus"))
        } else if let Some(double) = exponent.cast::<PyFloat>().ok().map(|x| x.value()).or_else(word) {
            jet.unary(py, Operation::Pow(double))
        } else if !exponent.is_exact_instance_of::<Self>() && !is_operand(exponent)? {
            return not_implemented(py);
        } else if !exponent.is_exact_instance_of::<Self>()
            && let Ok(Some(parts)) = finite_ratio(exponent)
        {
            let exponent = fraction(&parts)?;
            jet.sibling(py, jet.run(py, |jet| jet.pow_limbs(exponent))?)
        } else {
            return jet.binary(exponent, Operation::Raise, false, |_| None);
        };
        Ok(Bound::new(py, power?)?.into_any())
    }

    fn __rpow__<'py>(&self, base: &Object<'py>, modulus: Option<&Object>) -> PyResult<Object<'py>> {
        if modulus.is_some() { not_implemented(base.py()) } else { self.binary(base, Operation::Raise, true, |_| None) }
    }

    /// The angle of the point (`x`, self).
    fn atan2<'py>(&self, x: &Object<'py>) -> PyResult<Self> {
        let py = x.py();
        let with = |x: &Self| self.compute(py, Operation::Atan2, &[&self.value, &x.value]);
        match x.cast_exact::<Self>() {
            Ok(jet) => with(&*jet.try_borrow()?),
            Err(_) => with(&JetSpace::__call__(self.space.bind(py), x)?),
        }
    }

    fn arctan2(&self, x: &Object) -> PyResult<Self> {
        self.atan2(x)
    }

    /// It is in a smaller space, since its last terms would come from outside this one.
    fn derivative(&self, variable: &Object) -> PyResult<Self> {
        let (py, index) = (variable.py(), self.variable(variable)?);
        self.sibling(py, self.run(py, |jet| jet.derivative(index))?)
    }

    /// The sum of df/dq dg/dp - df/dp dg/dq over the `pairs` (q, p). Without them the variables are q1, p1, q2, p2, ...
    ///
    /// It is in the largest space that the two jets fix, which is their own if neither has a linear term.
    #[pyo3(signature = (other, pairs=None))]
    fn poisson_bracket(&self, other: &Object, pairs: Option<&Object>) -> PyResult<Self> {
        let pair = |pair: &Object| {
            let both = list_of(pair, "variables", |variable| self.variable(variable))?;
            check_length(both.len(), 2, "variables in a pair").map(|()| [both[0], both[1]])
        };
        let (py, pairs) = (other.py(), pairs.map(|pairs| list_of(pairs, "pairs", pair)).transpose()?);
        let with =
            |other: &library::Jet| self.sibling(py, self.run(py, |jet| jet.poisson_bracket(other, pairs.as_deref()))?);
        match other.cast_exact::<Self>() {
            Ok(jet) => with(&jet.try_borrow()?.value),
            Err(_) => with(&self.beside(other)?.value),
        }
    }

    /// The terms of one total degree.
    fn homogeneous_part(&self, degree: &Object) -> PyResult<Self> {
        self.unary(degree.py(), Operation::HomogeneousPart(signed(degree)?))
    }

    fn integral(&self, variable: &Object) -> PyResult<Self> {
        self.unary(variable.py(), Operation::Integral(self.variable(variable)?))
    }

    fn __richcmp__<'py>(slf: &Bound<'py, Self>, other: &Object<'py>, op: CompareOp) -> PyResult<Object<'py>> {
        let py = slf.py();
        if !other.is_exact_instance_of::<Self>() && !is_operand(other)? {
            return not_implemented(py);
        } else if !matches!(op, CompareOp::Eq | CompareOp::Ne) {
            let value = helper!(py, "_jets", "ordered_value");
            return value.call1((slf,))?.rich_compare(value.call1((other,))?, op);
        }
        let is_equal = helper!(py, "_jets", "are_equal").call1((slf, other))?.is_truthy()?;
        Ok(PyBool::new(py, is_equal == matches!(op, CompareOp::Eq)).to_owned().into_any())
    }

    #[classattr]
    const __hash__: Option<Py<PyAny>> = None;
}
