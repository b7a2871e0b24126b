"""Sparse interpolation."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ._arguments import in_order
from ._call import Options
from ._native import Poly, Ring, interpolate_batches

if TYPE_CHECKING:
    from typing_extensions import Unpack


def interpolate(
    ring: Ring, degree: int, evaluate: Callable[[int, Any], Any], *, batched: bool = False, **options: Unpack[Options]
) -> Poly:
    """The polynomial of total degree at most `degree` whose values are `evaluate(prime, point)`.

    At a pole, `evaluate` returns None or raises ZeroDivisionError. If `batched`, it gets a list of points, and
    returns a list. A function that is no such polynomial raises DomainError.
    """

    def at(prime: int, point: tuple[int, ...]) -> Any:
        try:
            return evaluate(prime, point)
        except ZeroDivisionError:
            return None

    def residues(prime: int, points: list[tuple[int, ...]]) -> list[int | None]:
        values = in_order(evaluate(prime, points), "values") if batched else [at(prime, point) for point in points]
        return [None if value is None else operator.index(value) % prime for value in values]

    return interpolate_batches(ring, degree, residues, **options)
