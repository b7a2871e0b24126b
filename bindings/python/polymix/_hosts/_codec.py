"""What the hosts share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from .._c import Row
from .._call import Options
from .._errors import UnsupportedError
from .._poly import Poly
from .._ring import Ring

Terms = tuple[Sequence[Row], Iterable[Any]]


@dataclass
class Codec:
    """A host's coefficient ring in our words, and how its elements come and go. None leaves them as they are."""

    coefficients: str
    encode: Callable[[Any], Any] | None = None
    decode: Callable[[Any], Any] | None = None
    # A finite float that is not zero, from its mantissa and exponent.
    make_float: Callable[[int, int], Any] | None = None

    def mul(
        self, nvars: int, operands: Iterable[Terms], options: Options, cut: tuple[int, Row] | None = None
    ) -> Product:
        ring = Ring(self.coefficients, nvars)
        ring._numbers.make_float = self.make_float or ring._numbers.make_float
        a, b = (
            ring._terms(rows, list(map(self.encode, values) if self.encode else values)) for rows, values in operands
        )
        return Product(a.mul_trunc(b, *cut, **options) if cut else a.mul(b, **options), self.decode)


@dataclass
class Product:
    """It iterates as exponents with the host's coefficients, as often as it is asked to."""

    poly: Poly
    decode: Callable[[Any], Any] | None

    def __iter__(self) -> Iterator[tuple[tuple[int, ...], Any]]:
        return chain.from_iterable(
            zip(rows, map(self.decode, values) if self.decode else values) for rows, values in self.poly._batches()
        )


def extension(base: str, modulus: Iterable[Any]) -> str:
    """From the coefficients of the modulus, lowest first."""
    return f"{base}[a]/({' + '.join(f'({c})*a^{power}' for power, c in enumerate(modulus))})"


def unsupported(what: object) -> UnsupportedError:
    return UnsupportedError(f"polymix cannot multiply over or in {what}")
