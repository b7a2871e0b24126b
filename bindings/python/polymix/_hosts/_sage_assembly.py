"""Builds Singular's polynomials over a large or extended finite ring by their own sums and products.

Sage takes up to 20 µs to give Singular one such coefficient, and Singular takes a hundredth of that to add two.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from operator import add
from typing import Any

# The bits of a coefficient that one table of constants covers.
_WINDOW = 10


def _total(polys: list[Any]) -> Any:
    """By halves, since each sum copies its operands."""
    while len(polys) > 1:
        polys = [*map(add, polys[::2], polys[1::2]), *polys[len(polys) & ~1 :]]
    return polys[0]


def assembled(ring: Any, terms: Iterable[tuple[tuple[int, ...], Any]]) -> Any:
    """A coefficient is a residue, or a tuple of them on the powers of the generator."""
    base, variables, zero = ring.base_ring(), ring.gens(), ring.zero()
    width = int(base.characteristic() - 1).bit_length()

    @cache
    def power_of_two(bit: int) -> Any:
        return power_of_two(bit - 1) + power_of_two(bit - 1) if bit % width else ring(base.gen() ** (bit // width))

    @cache
    def window(start: int, bits: int) -> Any:
        return window(start, bits & bits - 1) + power_of_two(start + (bits & -bits).bit_length() - 1) if bits else zero

    @cache
    def constant(coefficient: Any) -> Any:
        bits = 0
        for coordinate in reversed(coefficient) if isinstance(coefficient, tuple) else (coefficient,):
            bits = bits << width | coordinate
        value = zero
        for start in range(0, bits.bit_length(), _WINDOW):
            value += window(start, bits >> start & (1 << _WINDOW) - 1)
        return value

    @cache
    def power(variable: int, exponent: int) -> Any:
        return variables[variable] ** exponent

    @cache
    def monomial(row: tuple[int, ...]) -> Any:
        return monomial(row[:-1]) * power(len(row) - 1, row[-1]) if row else ring.one()

    last = len(variables) - 1
    return _total([zero, *(constant(c) * power(last, row[-1]) * monomial(row[:-1]) for row, c in terms)])
