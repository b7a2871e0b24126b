"""The rarer types of numbers, as the integers that the compiled module takes and gives."""

from __future__ import annotations

import math
import numbers
import operator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ._errors import DomainError, RingError
from ._native import Ring

# The compiled module calls these.
from_bytes, new_object, new_complex = int.from_bytes, object.__new__, complex
# Among floats, the exponent that goes with a mantissa of 0.
SPECIAL = {0: 0.0, 1: math.inf, -1: -math.inf, 2: math.nan}
# NumPy's types for the kinds of ring that have doubles.
DOUBLES = {"doubles": "float64", "complex": "complex128"}


@dataclass
class Dyadic:
    """mantissa * 2^exponent, for a host's floats. As a fraction it could take gigabytes."""

    mantissa: int
    exponent: int


def _is_exact(value: Any) -> bool:
    return hasattr(value, "__index__") and not hasattr(value, "denominator") or hasattr(value, "numerator")


def is_complex(value: Any) -> bool:
    return isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real) and not _is_exact(value)


def is_number(value: Any) -> bool:
    """An array has `__index__`, and a host's polynomial may have a numerator."""
    is_more = hasattr(value, "__array_function__") or hasattr(value, "coefficients") or hasattr(value, "coeffs")
    return not is_more and (_is_exact(value) or hasattr(value, "as_integer_ratio") or is_complex(value))


def ratio(value: Any) -> tuple[int, int]:
    if hasattr(value, "as_integer_ratio"):
        parts = value.as_integer_ratio()
    elif hasattr(value, "numerator"):
        parts = [part() if callable(part) else part for part in (value.numerator, value.denominator)]
    else:
        parts = value, 1
    return operator.index(parts[0]), operator.index(parts[1])


def finite_ratio(value: Any) -> tuple[int, int] | None:
    """None for NaN, infinities and complex numbers."""
    try:
        return None if is_complex(value) else ratio(value)
    except (OverflowError, ValueError):
        return None


def exact_float(mantissa: int, exponent: int) -> Fraction | float:
    return mantissa * Fraction(2) ** exponent if mantissa else SPECIAL[exponent]


def _float_parts(value: Any, precision: int) -> tuple[int, int]:
    """A mantissa and an exponent that round to the precision as the value does."""
    if isinstance(value, Dyadic):
        return value.mantissa, value.exponent
    exact = finite_ratio(value)
    if exact is None:
        return 0, 2 if math.isnan(value) else int(math.copysign(1, value))
    numerator, denominator = exact
    shift = max(precision + 2 + denominator.bit_length() - numerator.bit_length(), 0)
    quotient, remainder = divmod(numerator << shift, denominator)
    return (2 * quotient + bool(remainder), -shift - 1) if numerator else (0, 0)


@lru_cache(maxsize=16)
def characteristic(ring: Ring) -> int:
    if ring.kind != "modular":
        return 0
    minus_one = ring(-1)[(0,) * ring.nvars]
    return 1 + int(minus_one[0] if ring.is_extension else minus_one)


def modulus_of(value: Any) -> int | None:
    """That of a residue of Sage, python-flint or SymPy."""
    kinds = {base.__name__ for base in type(value).__mro__}
    if "ModularInteger" in kinds:
        return int(value.mod)
    return None if kinds.isdisjoint({"IntegerMod_abstract", "nmod", "fmpz_mod"}) else int(0 * value - 1) + 1


def parts(value: Any, ring: Ring) -> tuple[int, ...]:
    """An integer, a numerator and a denominator, or a mantissa and an exponent, as the ring takes them."""
    if modulus := modulus_of(value):
        if ring.kind != "modular" or modulus % characteristic(ring):
            raise RingError(f"there is no natural map from Z/{modulus} to {ring.coefficients}")
        return (int(value),)
    precision = ring.precision
    if precision and (isinstance(value, Dyadic) or _is_exact(value) or hasattr(value, "as_integer_ratio")):
        return _float_parts(value, precision)
    if not _is_exact(value):
        raise RingError(f"a {type(value).__name__} is no coefficient of {ring.coefficients}")
    numerator, denominator = ratio(value)
    if ring.kind == "rationals":
        return numerator, denominator
    try:
        return (numerator if denominator == 1 else numerator * pow(denominator, -1, characteristic(ring)),)
    except ValueError:
        raise DomainError(f"a denominator has no inverse in {ring.coefficients}") from None
