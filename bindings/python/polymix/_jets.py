"""What jets do as numbers: comparisons, coefficients from arrays, and pickles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ._arguments import check_unmasked, is_array
from ._errors import DomainError, RingError
from ._native import Jet, JetSpace, Ring
from ._numbers import DOUBLES, is_complex


def doubles_of(ring: Ring, values: Any) -> bytes | None:
    """The bytes of an array that has the ring's own doubles."""
    check_unmasked(values)
    dtype = DOUBLES.get(ring.kind)
    return (
        bytes(values.tobytes()) if dtype and is_array(values) and values.ndim == 1 and values.dtype == dtype else None
    )


def stored_space(arguments: Sequence[Any], restrictions: Sequence[tuple[int, Sequence[int]]]) -> JetSpace:
    """Pickles name this function. Jets that come one by one share their space, whose tables take time to make."""
    frozen = tuple(tuple(item) if isinstance(item, list) else item for item in arguments)
    return _shared_space(frozen, tuple((bound, tuple(weights)) for bound, weights in restrictions))


@lru_cache(maxsize=4)
def _shared_space(arguments: tuple[Any, ...], restrictions: tuple[tuple[int, tuple[int, ...]], ...]) -> JetSpace:
    space = JetSpace(*arguments)
    for bound, weights in restrictions:
        space = space.restrict(bound, weights)
    return space


def common_space(values: Sequence[Any]) -> JetSpace | None:
    """The smallest space of the jets among some values, and the complex one if a number needs it."""
    space = JetSpace._of_all([value for value in values if isinstance(value, Jet)])
    if space is not None and space.ring.kind == "doubles" and any(map(is_complex, values)):
        return space.complex()
    return space


def as_jets(space: JetSpace, values: Sequence[Any]) -> list[Jet]:
    return [value if isinstance(value, Jet) else space(value) for value in values]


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
