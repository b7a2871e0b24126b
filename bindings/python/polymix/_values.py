"""Values at points that the ring does not hold, and at arrays of points."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ._arguments import in_order, is_array
from ._call import Options
from ._errors import ArgumentError, DomainError
from ._native import Jet, Poly, Ring, compose
from ._numbers import finite_ratio, is_complex, is_number

if TYPE_CHECKING:
    from typing_extensions import Unpack


def evaluate_many(functions: Iterable[Poly | Jet] | Poly | Jet, points: Any, **options: Unpack[Options]) -> Any:
    """The values of polynomials or jets, for an array whose last axis has a number for each variable.

    That axis gets a value for each function, or goes if one function is given by itself.
    """
    from ._numpy import values_at

    if isinstance(functions, (Poly, Jet)):
        return values_at((functions,), points, options)[..., 0]
    return values_at(in_order(functions, "polynomials or jets"), points, options)


def _at_arrays(function: Poly | Jet, values: tuple[Any, ...]) -> Any:
    from ._numpy import stacked

    return evaluate_many(function, stacked(values))


def _has_arrays(values: tuple[Any, ...]) -> bool:
    return any(is_array(value) and value.ndim > 0 for value in values)


def call_jet(jet: Jet, values: tuple[Any, ...]) -> Any:
    if any(isinstance(value, Jet) for value in values):
        return compose([jet], [jet.space(value) for value in values])[0]
    return _at_arrays(jet, values) if _has_arrays(values) else jet.to_poly()(*values)


def _is_float(value: Any) -> bool:
    return (
        isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational) and not hasattr(value, "numerator")
    )


def _exact(value: Any) -> Fraction:
    parts = finite_ratio(value)
    if parts is None:
        raise DomainError(f"a polynomial with exact coefficients has no value at {value}")
    return Fraction(*parts)


def call_poly(poly: Poly, values: tuple[Any, ...]) -> Any:
    """NotImplemented if the values are for the polynomial's own ring."""
    ring = poly.ring
    if len(values) != ring.nvars:
        raise ArgumentError(f"expected {ring.nvars} values, but got {len(values)}")
    if _has_arrays(values):
        return _at_arrays(poly, values)
    for jet in (value for value in values if isinstance(value, Jet)):
        terms = (math.prod(map(pow, values, row), start=jet.space(c)) for row, c in poly)
        return sum(terms, jet.space(0))
    if ring.kind == "modular" or ring.is_extension or not all(map(is_number, values)):
        return NotImplemented
    if any(map(is_complex, values)) and ring.kind != "floats":
        return poly.convert(Ring("complex", ring.names))(*values)
    if ring.precision:
        return NotImplemented
    exact = [_exact(value) for value in values]
    if any(map(_is_float, values)):
        return float(poly(*exact))
    if ring.kind == "integers" and any(value.denominator != 1 for value in exact):
        return poly.convert(Ring("QQ", ring.names))(*exact)
    return NotImplemented
