"""Coefficients in bulk, between Python's numbers and the library's words or limbs."""

from __future__ import annotations

import math
import operator
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import repeat
from struct import Struct
from typing import Any

from . import _c
from ._call import Call
from ._errors import DomainError, RangeError, RingError

# The PMX_LIMBS_ formats.
INTEGERS, FRACTIONS, FLOATS, COORDINATES = 0, 1, 2, 4
# In the format of floats, the exponent that goes with a mantissa of 0.
_SPECIAL = {0: 0.0, 1: math.inf, -1: -math.inf, 2: math.nan}


@dataclass
class Dyadic:
    """mantissa * 2^exponent, for a host's floats. As a fraction it could take gigabytes."""

    mantissa: int
    exponent: int


def _is_exact(value: Any) -> bool:
    return hasattr(value, "__index__") and not hasattr(value, "denominator") or hasattr(value, "numerator")


def is_number(value: Any) -> bool:
    return _is_exact(value) or hasattr(value, "as_integer_ratio")


def ratio(value: Any) -> tuple[int, int]:
    if hasattr(value, "as_integer_ratio"):
        parts = value.as_integer_ratio()
    elif hasattr(value, "numerator"):
        parts = [part() if callable(part) else part for part in (value.numerator, value.denominator)]
    else:
        parts = value, 1
    return operator.index(parts[0]), operator.index(parts[1])


def finite_ratio(value: Any) -> tuple[int, int] | None:
    """None for NaN and infinities."""
    try:
        return ratio(value)
    except (OverflowError, ValueError):
        return None


def as_limbs(kind: int, integers: Sequence[int]) -> tuple[int, array[int], array[int]]:
    """The format, the sizes and the limbs, as C takes them."""
    lengths = [(x.bit_length() + 63) >> 6 for x in integers]
    limbs = array("Q", b"".join([abs(x).to_bytes(8 * n, "little") for x, n in zip(integers, lengths)]))
    return kind, array("q", [-n if x < 0 else n for x, n in zip(integers, lengths)]), limbs


def _float_parts(value: Any, precision: int) -> tuple[int, int]:
    """A mantissa and an exponent that round to the precision as the value does."""
    if isinstance(value, Dyadic):
        return value.mantissa, value.exponent
    parts = finite_ratio(value)
    if parts is None:
        return 0, 2 if math.isnan(value) else int(math.copysign(1, value))
    numerator, denominator = parts
    shift = max(precision + 2 + denominator.bit_length() - numerator.bit_length(), 0)
    quotient, remainder = divmod(numerator << shift, denominator)
    return (2 * quotient + bool(remainder), -shift - 1) if numerator else (0, 0)


class Numbers:
    """The coefficients of one ring."""

    def __init__(self, ring: _c.Handle, text: str, nvars: int) -> None:
        self.ring, self.text, self.nvars = ring, text, nvars
        self.degree: int = _c.library.pmx_ring_degree(ring)
        self.is_extension = "[" in text
        self.precision = 53 if text == "f64" else int(text[3:-1]) if text.startswith("RR(") else 0
        self.kind = FLOATS if self.precision else FRACTIONS if text.startswith("QQ") else INTEGERS
        self.make_float: Callable[[int, int], Any] = lambda mantissa, exponent: mantissa * Fraction(2) ** exponent

    def poly(self, rows: array[int], values: Sequence[Any]) -> _c.Handle:
        head, values = (self.ring, _c.unsigned(len(values)), rows), self._spread(values)
        small = self._as_words(values)
        if small is not None:
            return _c.make("poly", "poly_from_f64" if self.precision else "poly_from_coordinates_i64", *head, small)
        return _c.make("poly", "poly_from_limbs", *head, *self._as_limbs(values))

    def plan_mul(self, plan: _c.Handle, a: Sequence[Any], b: Sequence[Any], call: Call) -> list[Any]:
        count, operands = _c.library.pmx_plan_len(plan), [self._spread(a), self._spread(b)]
        small = [self._as_words(values) for values in operands]
        if self.kind != FRACTIONS and None not in small:
            with suppress(RangeError):
                out = _c.zeros("d" if self.precision else "q", count * self.degree)
                call.run("plan_mul_f64" if self.precision else "plan_mul_i64", plan, *small, call.handle, out)
                return self._gathered(out.tolist())
        limbs = call.make("limbs", "plan_mul_limbs", plan, *self._as_limbs([*operands[0], *operands[1]]))
        return self._gathered(self._of_limbs(limbs))

    def _spread(self, values: Sequence[Any]) -> Sequence[Any]:
        """In an extension, a value is a number or a tuple of coordinates."""
        return [x for value in values for x in self._coordinates(value)] if self.is_extension else values

    def _gathered(self, values: list[Any]) -> list[Any]:
        return _c.grouped(values, self.degree, len(values) // self.degree) if self.is_extension else values

    def _as_words(self, values: Sequence[Any]) -> array[Any] | None:
        if self.precision:
            return array("d", values) if self.text == "f64" and all(isinstance(x, float) for x in values) else None
        try:
            return array("q", values)
        except (OverflowError, TypeError):
            return None

    def _as_limbs(self, values: Sequence[Any]) -> tuple[int, array[int], array[int]]:
        return as_limbs(self.kind | COORDINATES, self._integers(values))

    def _coordinates(self, value: Any) -> list[Any]:
        given = list(value) if isinstance(value, (tuple, list)) else [value]
        _c.check_length(max(len(given), self.degree), self.degree, "coordinates")
        return given + [0] * (self.degree - len(given))

    def _integers(self, values: Sequence[Any]) -> list[int]:
        for value in {type(value): value for value in values}.values():
            if not (is_number(value) or isinstance(value, Dyadic) if self.precision else _is_exact(value)):
                raise RingError(f"a {type(value).__name__} is no coefficient of {self.text}")
        if self.kind == FLOATS:
            return [part for value in values for part in _float_parts(value, self.precision)]
        if self.kind == FRACTIONS:
            return [part for value in values for part in ratio(value)]
        with suppress(TypeError):
            return list(map(operator.index, values))
        modulus = self._modulus()
        try:
            return [n if d == 1 else n * pow(d, -1, modulus) for n, d in map(ratio, values)]
        except ValueError:
            raise DomainError(f"a denominator has no inverse in {self.text}") from None

    def _modulus(self) -> int:
        """0 over ZZ."""
        minus_one = self.poly(_c.zeros("q", self.nvars), [-1])
        return 1 + int(sum(self._spread(self.values(minus_one, 0, _c.library.pmx_poly_len(minus_one)))))

    def words(self, poly: _c.Handle, first: int, count: int) -> array[Any] | None:
        """None unless doubles or 64-bit integers hold them all."""
        if self.kind == INTEGERS or self.text == "f64":
            out = _c.zeros("d" if self.precision else "q", count * self.degree)
            with suppress(RangeError):
                getter = "poly_get_f64" if self.precision else "poly_get_coordinates_i64"
                _c.call(getter, poly, _c.unsigned(first), _c.unsigned(count), out)
                return out
        return None

    def values(self, poly: _c.Handle, first: int, count: int) -> list[Any]:
        small = self.words(poly, first, count)
        if small is not None:
            return self._gathered(small.tolist())
        limbs = _c.make(
            "limbs", "poly_get_limbs", poly, _c.unsigned(first), _c.unsigned(count), self.kind | COORDINATES
        )
        return self._gathered(self._of_limbs(limbs))

    def _of_limbs(self, limbs: _c.Handle) -> list[Any]:
        sizes = _c.view(_c.library.pmx_limbs_sizes(limbs), 8 * _c.library.pmx_limbs_len(limbs)).cast("q").tolist()
        formats = {size: f"{8 * abs(size)}s" for size in set(sizes)}
        layout = Struct("".join(map(formats.__getitem__, sizes)))
        magnitudes = layout.unpack(_c.view(_c.library.pmx_limbs_data(limbs), layout.size))
        read: Any = int.from_bytes  # The checker takes the repeated "little" for any string.
        integers = list(map(read, magnitudes, repeat("little")))
        if min(formats, default=0) < 0:
            integers = [-x if size < 0 else x for x, size in zip(integers, sizes)]
        if self.kind == FRACTIONS:
            return list(map(Fraction, integers[::2], integers[1::2]))
        if self.kind == FLOATS:
            exact = [self.make_float(m, e) if m else _SPECIAL[e] for m, e in zip(integers[::2], integers[1::2])]
            return list(map(float, exact)) if self.text == "f64" else exact
        return integers
