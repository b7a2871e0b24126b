"""The natural maps between two rings, of coefficients and of variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from .._errors import RingError
from .._native import Ring
from .._numbers import characteristic

Row = Sequence[int]


def _top_power(ring: Ring) -> Any:
    """The first power of an extension's generator that its modulus reduces."""
    return (ring._constant((0, 1)) ** ring.degree)[(0,) * ring.nvars]


def _is_gaussian(ring: Ring) -> bool:
    return _top_power(ring) in (-1, (-1, 0))


def check_coefficients(source: Ring, target: Ring) -> None:
    if source.coefficients == target.coefficients:
        return
    if source.kind == "modular":
        has_map = target.kind == "modular" and characteristic(source) % characteristic(target) == 0
    else:
        has_map = bool(target.precision or not source.precision)
    if "complex" in (source.kind, target.kind) and source.degree > 1:
        has_map = has_map and source.degree == target.degree == 2 and _is_gaussian(source) and _is_gaussian(target)
    elif has_map and source.degree > 1:
        has_map = source.degree == target.degree and (
            target._constant(_top_power(source)) == target._constant(_top_power(target))
        )
    if not has_map:
        raise RingError(f"there is no natural map from {source.coefficients} to {target.coefficients}")


def is_numbered(names: Sequence[str]) -> bool:
    """Whether these are the names of a ring that was given only a number of variables."""
    return all(name == f"x{number}" for number, name in enumerate(names, 1))


def go_by_position(source: Sequence[str], target: Sequence[str], may_count: bool) -> bool:
    return may_count and len(source) == len(target) and set(source) != set(target)


def moved(rows: Iterable[Row], source: Sequence[str], target: Sequence[str], may_count: bool) -> Iterable[Row]:
    """Exponents for other variables. They go by name, or if `may_count` and only the names differ, by position."""
    source, target = ([name.replace(" ", "") for name in names] for names in (source, target))
    if source == target or go_by_position(source, target, may_count):
        return rows
    for names in (source, target):
        if len(set(names)) < len(names):
            raise RingError(f"two variables have one name, among {names}")
    rows = list(rows)
    for index, name in enumerate(source):
        if name not in target and any(row[index] for row in rows):
            raise RingError(f"{name[:80]!r} is not among the variables {target}")
    places = [source.index(name) if name in source else None for name in target]
    return [[0 if place is None else row[place] for place in places] for row in rows]
