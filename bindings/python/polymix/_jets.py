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


_METHODS = "sqrt exp log sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh erf"
_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: operator.methodcaller(name) for name in _METHODS.split()},
    "arctan2": lambda y, x: _lifted(y, x).atan2(x),
    "hypot": lambda x, y: (x * x + y * y).sqrt(),
    "cbrt": lambda x: x * (x * x) ** (-1 / 3),
    "exp2": lambda x: 2**x,
    "log2": lambda x: x.log() / x.space(2).log(),
    "log10": lambda x: x.log() / x.space(10).log(),
    "log1p": lambda x: _recentred((1 + x).log(), math.log1p, x),
    "expm1": lambda x: _recentred(x.exp() - 1, math.expm1, x),
    "conjugate": _conjugate,
    "fabs": abs,
    "float_power": operator.pow,
    "reciprocal": lambda x: x.inv(),
}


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
