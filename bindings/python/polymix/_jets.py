"""What jets do as numbers: comparisons, and coefficients from arrays."""

from __future__ import annotations

from typing import Any

from ._arguments import check_unmasked, is_array
from ._errors import DomainError, RingError
from ._native import Jet, Ring
from ._numbers import DOUBLES


def doubles_of(ring: Ring, values: Any) -> bytes | None:
    """The bytes of an array that has the ring's own doubles."""
    check_unmasked(values)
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
