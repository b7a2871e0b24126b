"""The rarer forms of arguments, which the compiled module leaves to this one."""

from __future__ import annotations

import operator
import re
import sys
from collections.abc import Iterable, KeysView, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any, TypeVar

from ._errors import ArgumentError
from ._native import Poly, Ring

T = TypeVar("T")
# Commas and blanks, except between the brackets of a name such as u[1, 2].
_SEPARATOR = re.compile(r"[\s,]+(?![\d\s,]*[\])}])")


def in_order(values: Iterable[T], what: str) -> tuple[T, ...]:
    """The items of a sequence. A dict would give its keys, a text its letters, and a set any order."""
    is_unordered = isinstance(values, AbstractSet) and not isinstance(values, (KeysView, Sequence))
    if is_unordered or isinstance(values, (Mapping, str, bytes, bytearray, Poly)):
        raise TypeError(f"expected a sequence of {what}, but got a {type(values).__name__}")
    return tuple(values)


def is_array(value: Any) -> bool:
    return "numpy" in sys.modules and isinstance(value, sys.modules["numpy"].ndarray)


def is_masked(value: Any) -> bool:
    return "numpy.ma" in sys.modules and isinstance(value, sys.modules["numpy.ma"].MaskedArray)


def check_unmasked(*arrays: Any) -> None:
    if any(is_masked(array) and array.mask.any() for array in arrays):
        raise ArgumentError("the array has masked entries; fill them first")


def any_order(values: Iterable[T]) -> Iterable[T]:
    return tuple(values) if isinstance(values, AbstractSet) else values


def listed_names(names: Iterable[str]) -> Iterable[str]:
    return list(filter(None, _SEPARATOR.split(names))) if isinstance(names, str) else names


def variable_index(ring: Ring, variable: int | str | Poly) -> int:
    if not isinstance(variable, (str, Poly)):
        if not 0 <= operator.index(variable) < ring.nvars:
            raise ArgumentError(f"there is no variable {variable} in {ring}")
        return operator.index(variable)
    name, names = str(variable), ring.names
    if name not in names:
        raise ArgumentError(f"{name[:80]!r} is no variable of {ring}")
    return names.index(name)


def values_by_variable(ring: Ring, values: Iterable[Any]) -> Sequence[Any]:
    """In a mapping, a variable with no value stands for the one of its name in the ring of the others."""
    if not isinstance(values, Mapping):
        return in_order(values, "values")
    given = {variable_index(ring, variable): value for variable, value in values.items()}
    if len(given) < len(values):
        raise ArgumentError("a variable was given two values")
    target = next((value.ring for value in given.values() if isinstance(value, Poly)), ring)
    known = dict(zip(target.names, target.gens))
    for name in (name for v, name in enumerate(ring.names) if v not in given and name not in known):
        raise ArgumentError(f"{name!r} has no value, and is no variable of {target}")
    return [given[v] if v in given else known[name] for v, name in enumerate(ring.names)]
