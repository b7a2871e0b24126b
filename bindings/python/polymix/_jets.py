"""What jets do as numbers: comparisons, and NumPy's functions."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable
from typing import Any

from ._arguments import is_array
from ._errors import DomainError, RingError
from ._native import Jet, Ring
from ._numbers import DOUBLES


def doubles_of(ring: Ring, values: Any) -> bytes | None:
    """The bytes of an array that has the ring's own doubles."""
    dtype = DOUBLES.get(ring.kind)
    return (
        bytes(values.tobytes()) if dtype and is_array(values) and values.ndim == 1 and values.dtype == dtype else None
    )


def are_equal(jet: Jet, other: Any) -> bool:
    if isinstance(other, Jet) and other.space != jet.space:
        return False
    try:
        return jet.to_poly() == jet.space(other).to_poly()
    except (RingError, DomainError):
        return False


def ordered_value(value: Any) -> Any:
    if not isinstance(value, Jet):
        return value
    if value.space.ring.kind == "modular" or value.space.ring.is_extension:
        raise TypeError(f"{value.space.ring.coefficients} has no order")
    return value.constant


def absolute(jet: Jet) -> Jet:
    if ordered_value(jet) == 0:
        raise DomainError("the absolute value has no series where the constant term is 0")
    return -jet if jet < 0 else +jet


def _lifted(a: Any, b: Any) -> Jet:
    return a if isinstance(a, Jet) else b.space(a)


def _recentred(jet: Jet, function: Callable[[float], float], argument: Jet) -> Jet:
    """Near 0, the constant term of log(1 + x) or exp(x) - 1 would have lost its digits."""
    if jet.space.ring.kind == "doubles" and abs(argument.constant) < 1:
        jet[(0,) * jet.space.ring.nvars] = function(argument.constant)
    return jet


def _conjugate(jet: Jet) -> Jet:
    """The variables are taken as real."""
    return jet.space.from_list(jet.to_numpy().conj()) if jet.space.ring.kind == "complex" else +jet


# Those that are made of the others. They become methods of Jet.
_COMPOUND: dict[str, Callable[..., Jet]] = {
    "hypot": lambda self, y: (self * self + y * y).sqrt(),
    "cbrt": lambda self: self * (self * self) ** (-1 / 3),
    "exp2": lambda self: 2**self,
    "log2": lambda self: self.log() / self.space(2).log(),
    "log10": lambda self: self.log() / self.space(10).log(),
    "log1p": lambda self: _recentred((1 + self).log(), math.log1p, self),
    "expm1": lambda self: _recentred(self.exp() - 1, math.expm1, self),
    "conjugate": lambda self: _conjugate(self),
    "fabs": lambda self: absolute(self),
    **dict.fromkeys(["deg2rad", "radians"], lambda self: self * (self.space(1).atan() / 45)),
    **dict.fromkeys(["rad2deg", "degrees"], lambda self: self * (45 / self.space(1).atan())),
}
_METHODS = "sqrt exp log sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh erf"
_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: operator.methodcaller(name) for name in _METHODS.split()},
    **_COMPOUND,
    "arctan2": lambda y, x: _lifted(y, x).atan2(x),
    "float_power": operator.pow,
    "reciprocal": lambda x: x.inv(),
}


def add_numpy_methods() -> None:
    """On an array of objects, NumPy calls the method of each that has the function's name."""
    for name, function in _COMPOUND.items():
        setattr(Jet, name, function)


def apply_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], **keywords: Any) -> Any:
    """NumPy's own loops over objects serve for the operators."""
    numpy = sys.modules["numpy"]
    if ufunc.__name__ in _UFUNCS:
        ufunc = numpy.frompyfunc(_UFUNCS[ufunc.__name__], ufunc.nin, 1)
    if any(isinstance(out, Jet) for out in keywords.get("out", ())):
        return NotImplemented
    # The operators of NumPy's scalars would come back here.
    plain = (value.item() if isinstance(value, numpy.generic) else value for value in inputs)
    return getattr(ufunc, method)(*(numpy.asarray(value, dtype=object) for value in plain), **keywords)
