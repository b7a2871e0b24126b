"""The value at one point, which the ring need not hold."""

from __future__ import annotations

import itertools
import numbers
from array import array
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ._arguments import is_array
from ._call import Options, Reporter
from ._errors import DomainError
from ._jets import as_jets, common_space
from ._native import Jet, Poly, Ring, evaluate_words
from ._numbers import finite_ratio, is_complex, is_number


def _is_float(value: Any) -> bool:
    return (
        isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational) and not hasattr(value, "numerator")
    )


def _exact(value: Any) -> Fraction:
    parts = finite_ratio(value)
    if parts is None:
        raise DomainError(f"a polynomial with exact coefficients has no value at {value}")
    return Fraction(*parts)


def has_complex_values(ring: Ring) -> bool:
    """Whether a complex point gives a complex double. RR would lose digits."""
    return ring.kind == "complex" or (ring.kind in ("integers", "rationals", "doubles") and not ring.is_extension)


def value_at(poly: Poly, values: Sequence[Any], options: Options) -> Any:
    ring, values = poly.ring, [value[()] if is_array(value) else value for value in values]
    if any(isinstance(value, Jet) for value in values) and (space := common_space(values)):
        return space._substitute(poly, as_jets(space, values))
    if ring.kind == "modular" or ring.is_extension or not all(map(is_number, values)):
        return poly._value(values, **options)
    if any(map(is_complex, values)) and has_complex_values(ring):
        point = array("d", [part for z in map(complex, values) for part in (z.real, z.imag)])
        return complex(*array("d", evaluate_words([poly], 1, point.tobytes(), True, **options)))
    if ring.precision or all(isinstance(value, numbers.Integral) for value in values):
        return poly._value(values, **options)
    exact = [_exact(value) for value in values]
    if any(value.denominator != 1 for value in exact) or (poly and min(poly.valuations()) < 0):
        poly = poly.convert(Ring("QQ", ring.names))
    value = poly._value(exact, **options)
    return float(value) if any(map(_is_float, values)) else value


def exact_values(polys: Sequence[Poly], points: Sequence[Sequence[Any]], options: Options) -> list[Any]:
    """Each polynomial at each point, as one call to whoever watches its progress."""
    progress, total = options.get("progress"), len(polys) * len(points)
    if not progress:
        return [value_at(poly, point, options) for point in points for poly in polys]
    reporter, values = Reporter(progress), list[Any]()
    stepped: Options = {**options, "progress": lambda fraction: reporter((len(values) + fraction) / total)}
    try:
        for point, poly in itertools.product(points, polys):
            values.append(value_at(poly, point, stepped))
    finally:
        reporter.finish()
    return values
