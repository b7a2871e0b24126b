"""NumPy's functions on a jet or a polynomial. To NumPy each is one object, which it takes for a real number."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ._native import Jet, Poly
from ._numbers import finite_ratio


def _jet(a: Any, b: Any) -> Jet:
    """The first, as a jet of the space of either."""
    if not isinstance(a, Jet) and not isinstance(b, Jet):
        raise TypeError("this function takes a jet, and no polynomial")
    return a if isinstance(a, Jet) else b.space(a)


# On objects, NumPy calls the method that has the name of a function, or an operator. That does not do for these.
_UFUNCS: dict[str, Callable[..., Any]] = {
    "arctan2": lambda y, x: _jet(y, x).atan2(x),
    "hypot": lambda a, b: _jet(a, b).hypot(b),
    "erf": lambda a: _jet(a, a).erf(),
    "float_power": operator.pow,
}


def _as_object(value: Any) -> Any:
    """The operators of NumPy's scalars would come back here, so they become Python's. Arrays keep their class."""
    if isinstance(value, np.longdouble):
        parts = finite_ratio(value)
        value = Fraction(*parts) if parts else float(value)
    elif isinstance(value, np.generic):
        value = complex(value) if isinstance(value, np.complexfloating) else value.item()
    return (
        value if hasattr(value, "__array_ufunc__") and not isinstance(value, (Jet, Poly)) else np.array(value, object)
    )


def apply_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], **keywords: Any) -> Any:
    if any(isinstance(value, (Jet, Poly)) for value in (*keywords.get("out", ()), keywords.get("where"))):
        return NotImplemented
    if ufunc.__name__ in _UFUNCS:
        ufunc = np.frompyfunc(_UFUNCS[ufunc.__name__], ufunc.nin, 1)
    return getattr(ufunc, method)(*map(_as_object, inputs), **keywords)


def _is_complex_ring(a: Any) -> bool:
    ring = a.space.ring if isinstance(a, Jet) else a.ring
    return bool(ring.is_extension and ring((0, 1)).conjugate() != ring((0, 1)))


def _angle(z: Any, deg: bool = False) -> Jet:
    z = _jet(z, z)
    angle: Jet = z.log().imag if z.space.ring.is_extension else z.imag.atan2(z)
    return angle.degrees() if deg else angle


# NumPy's own would go by the type `object`, and give a wrong value.
_FUNCTIONS: dict[str, Callable[..., Any] | None] = {
    "angle": _angle,
    "iscomplex": lambda x: x != x.conjugate(),
    "isreal": lambda x: x == x.conjugate(),
    "iscomplexobj": lambda x: _is_complex_ring(x),
    "isrealobj": lambda x: not _is_complex_ring(x),
    "sinc": lambda x: _jet(x, x).sinc(),
    "norm": lambda x: abs(x),
    **dict.fromkeys(["nan_to_num", "real_if_close", "sort_complex"]),
}


def apply_function(function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    is_known = all(issubclass(kind, (Jet, Poly, np.ndarray)) for kind in types)
    own = _FUNCTIONS.get(function.__name__, getattr(function, "_implementation", None))
    return own(*arguments, **keywords) if own and is_known else NotImplemented
