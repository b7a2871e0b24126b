"""Calls of polynomials and jets, and their values at arrays of points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._arguments import in_order, is_array, is_masked
from ._call import Options
from ._errors import ArgumentError
from ._jets import as_jets, common_space
from ._native import Jet, Poly, compose
from ._point import value_at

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
    return any(is_array(value) and (value.ndim > 0 or is_masked(value)) for value in values)


def call_jet(jet: Jet, values: tuple[Any, ...]) -> Any:
    if space := common_space(values):
        return compose([jet], as_jets(space, values))[0]
    return _at_arrays(jet, values) if _has_arrays(values) else jet.to_poly()(*values)


def call_poly(poly: Poly, values: tuple[Any, ...]) -> Any:
    if len(values) != poly.ring.nvars:
        raise ArgumentError(f"expected {poly.ring.nvars} values, but got {len(values)}")
    return _at_arrays(poly, values) if _has_arrays(values) else value_at(poly, values, {})
