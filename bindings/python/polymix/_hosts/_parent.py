"""What the hosts share: the way in, the way out, and when they are worth it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from .._call import Options
from .._errors import DomainError, RangeError, UnsupportedError
from .._native import Poly, Ring
from .._numbers import Dyadic
from . import _maps
from ._maps import Row

Terms = tuple[Iterable[Row], Iterable[Any]]
Cut = tuple[int, Row]
# The seconds of a product through polymix, besides those for each term.
_FIXED_SECONDS = 60e-6
# Operands come in only if that takes at most this share of the host's product, since it is lost if the result then
# turns out too long to take back.
_RISKED_SHARE = 0.25
# FLINT sums in an array of up to this many monomials, and in a heap past that, for at least these nanoseconds a pair.
_ARRAY_MONOMIALS, _HEAP_PAIR = 5e7, 7


@dataclass
class Codec:
    """A host's coefficient ring in our words, and how its elements come and go. None leaves them as they are."""

    coefficients: str
    encode: Callable[[Any], Any] | None = None
    # A number from an integer, a double, a numerator and a denominator, or a mantissa and an exponent.
    make: Callable[..., Any] | None = None
    # An element of an extension, from the tuple of what `make` made.
    join: Callable[[Any], Any] | None = None

    def terms(self, poly: Poly) -> Iterator[tuple[tuple[int, ...], Any]]:
        terms, join = poly._terms(self.make), self.join
        return ((row, join(value)) for row, value in terms) if join else terms


class Prices(NamedTuple):
    """Nanoseconds, as bench/from_python.py measures them. Only their ratios matter."""

    # The least that the host takes for a pair of terms.
    pair: float
    # The most that a term takes to come in, and to go back.
    term_in: float
    term_out: float
    # If the host multiplies by FLINT, the least that a dense product takes for each monomial of the result's box.
    cell: float | None = None


@lru_cache(maxsize=16)
def _numbered_ring(coefficients: str, nvars: int) -> Ring:
    return Ring(coefficients, nvars)


class Parent(ABC):
    """A host's ring of polynomials."""

    is_laurent = False

    @abstractmethod
    def names(self) -> Sequence[str]: ...

    @abstractmethod
    def find_codec(self) -> Codec:
        """Raises UnsupportedError for coefficients that polymix lacks."""

    @abstractmethod
    def terms(self, f: Any) -> Terms: ...

    @abstractmethod
    def build(self, poly: Poly) -> Any:
        """From a polynomial of `ring`."""

    @abstractmethod
    def prices(self) -> Prices | None:
        """None if the host's product is always the faster."""

    def length(self, f: Any) -> int:
        return len(f)

    def degrees(self, f: Any) -> Iterable[Any]:
        """Asked only of a host that multiplies by FLINT."""
        return f.degrees()  # type: ignore[no-any-return]

    def cut(self) -> Cut | None:
        """Where a product is truncated. Asked only once the operands have come in."""
        return None

    @cached_property
    def codec(self) -> Codec:
        return self.find_codec()

    @cached_property
    def ring(self) -> Ring:
        return _numbered_ring(self.codec.coefficients, len(self.names()))

    def named_ring(self) -> Ring:
        return Ring(self.codec.coefficients, self.names())

    def _encoded(self, f: Any) -> Terms:
        (rows, values), encode = self.terms(f), self.codec.encode
        return rows, map(encode, values) if encode else values

    def read(self, f: Any, ring: Ring) -> Poly:
        _maps.check_coefficients(self.ring, ring)
        rows, values = self._encoded(f)
        return _from_terms(
            ring, self.ring, _maps.moved(rows, self.names(), ring.names, _maps.is_numbered(ring.names)), values
        )

    def write(self, poly: Poly) -> Any:
        source, names = poly.ring, poly.ring.names
        _maps.check_coefficients(source, self.ring)
        if not self.is_laurent and poly and min(poly.valuations(), default=0) < 0:
            raise DomainError("the polynomial has negative exponents, and the parent has none")
        if source.coefficients != self.ring.coefficients or names != tuple(self.names()):
            terms = dict(poly._terms(Dyadic if source.kind == "floats" else None))
            rows = _maps.moved(terms.keys(), names, self.names(), _maps.is_numbered(names))
            poly = _from_terms(self.ring, source, rows, terms.values())
        return self.build(poly)

    def _host_seconds(self, f: Any, g: Any, prices: Prices) -> float | None:
        """The least that the host's product takes. None if that is too little to try ours."""
        a, b = self.length(f), self.length(g)
        least = (_FIXED_SECONDS + 1e-9 * prices.term_in * (a + b)) / _RISKED_SHARE
        seconds = 1e-9 * prices.pair * a * b
        if prices.cell and 1e-9 * _HEAP_PAIR * a * b > least:
            degrees = [int(d) + int(e) for d, e in zip(self.degrees(f), self.degrees(g))]
            box = math.prod(degree + 1 for degree in degrees)
            # In an order by degree, the array is a simplex.
            if min(box, math.comb(max(degrees) + len(degrees), len(degrees))) > _ARRAY_MONOMIALS:
                seconds = 1e-9 * _HEAP_PAIR * a * b
            seconds = min(seconds, 1e-9 * prices.cell * min(box, a * b))
        return seconds if seconds > least else None

    def _faster_product(self, f: Any, g: Any) -> Any:
        prices = self.prices()
        limit = prices and self._host_seconds(f, g, prices)
        if not prices or not limit:
            return None
        a, b = (self.ring._from_terms(*self._encoded(p)) for p in (f, g))
        cut = self.cut()
        seconds, terms = a._mul_estimate(b, *cut or ())
        if cut:
            terms = min(terms, math.comb(cut[0] + self.ring.nvars, self.ring.nvars))
        if seconds + 1e-9 * prices.term_out * terms > limit:
            return None
        return self.build(a.mul_trunc(b, *cut) if cut else a * b)

    def _product(self, f: Any, g: Any, options: Options) -> Any:
        """None if the host should multiply."""
        try:
            if not options:
                return self._faster_product(f, g)
            ring = self.ring
        except (UnsupportedError, RangeError):
            return None
        a, b = (ring._from_terms(*self._encoded(p)) for p in (f, g))
        cut = self.cut()
        return self.build(a.mul_trunc(b, *cut, **options) if cut else a.mul(b, **options))

    def mul(self, f: Any, g: Any, options: Options) -> Any:
        product = self._product(f, g, options)
        return f * g if product is None else product


def _from_terms(target: Ring, source: Ring, rows: Iterable[Row], values: Iterable[Any]) -> Poly:
    """In an extension of degree 1, a value is a tuple of one coordinate."""
    if source.is_extension and not target.is_extension:
        values = (sum(value) for value in values)
    return target._from_terms(rows, values)


def extension(base: str, modulus: Iterable[Any]) -> str:
    """From the coefficients of the modulus, lowest first."""
    return f"{base}[a]/({' + '.join(f'({c})*a^{power}' for power, c in enumerate(modulus))})"


def unsupported(what: object) -> UnsupportedError:
    return UnsupportedError(f"polymix has no coefficients like those of {what}")
