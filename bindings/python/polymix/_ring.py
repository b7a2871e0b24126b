"""Rings, and the ways into them."""

from __future__ import annotations

import ctypes
import operator
import re
from array import array
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _c, _poly
from ._call import Call, Options
from ._errors import ArgumentError, RangeError, RingError
from ._numbers import Numbers

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Commas and blanks, except between the brackets of a name such as u[1, 2].
_SEPARATOR = re.compile(r"[\s,]+(?![\d\s,]*[\])}])")


class Ring:
    """Polynomials over `coefficients`, such as "ZZ", "QQ", "GF(2^8)", "Z/12", "f64" or "RR(200)".

    `names` is a list, a text such as "x, y", or a number of variables, which are then x1, x2, ...
    Coefficients come out as int, Fraction or float, and in an extension as tuples of coordinates.
    """

    def __init__(self, coefficients: str, names: Iterable[str] | str | int, **options: Unpack[Options]) -> None:
        if isinstance(names, Iterable):
            listed = filter(None, _SEPARATOR.split(names)) if isinstance(names, str) else _c.in_order(names, "names")
            texts = list(map(_c.text, listed))
            arguments: Any = _c.unsigned(len(texts)), (ctypes.c_char_p * len(texts))(*texts)
        else:
            arguments = _c.unsigned(names), None
        self._adopt(Call(options).make("ring", "ring_new_with", _c.text(coefficients), *arguments))

    def _adopt(self, handle: _c.Handle) -> Ring:
        self._handle = handle
        self._numbers = Numbers(handle, _c.string("ring_coefficients", handle), _c.library.pmx_ring_nvars(handle))
        return self

    @property
    def coefficients(self) -> str:
        return self._numbers.text

    @property
    def nvars(self) -> int:
        return self._numbers.nvars

    @property
    def degree(self) -> int:
        """The coordinates of a coefficient: the degree of an extension, and else 1."""
        return self._numbers.degree

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(_c.string("ring_name", self._handle, _c.unsigned(v)) for v in range(self.nvars))

    @property
    def gens(self) -> tuple[_poly.Poly, ...]:
        """The variables."""
        return tuple(map(self.parse, self.names))

    def parse(self, text: str, **options: Unpack[Options]) -> _poly.Poly:
        """Reads text, as polymix or another system prints it."""
        return self._make(options, "poly_parse_with", self._handle, _c.text(text))

    def __call__(self, value: Any) -> _poly.Poly:
        """A polynomial from a number, a text or a dict."""
        if isinstance(value, _poly.Poly):
            if value.ring != self:
                raise RingError(f"the polynomial is in {value.ring}, and not in {self}")
            return value
        if isinstance(value, str):
            return self.parse(value)
        return self.from_dict(value) if isinstance(value, Mapping) else self._terms([(0,) * self.nvars], [value])

    def from_dict(self, terms: Mapping[Any, Any]) -> _poly.Poly:
        """From tuples of exponents to coefficients."""
        return self._terms(list(terms), list(terms.values()))

    def from_numpy(self, exponents: Any, coefficients: Any) -> _poly.Poly:
        """The sum of terms, given as an integer array with a row for each, and their coefficients."""
        import numpy as np

        rows = np.asarray(exponents)
        if not isinstance(coefficients, np.ndarray):
            coefficients = _c.in_order(coefficients, "coefficients")
        # NumPy would turn a list of large integers into floats.
        values = coefficients if isinstance(coefficients, np.ndarray) else np.array(coefficients, dtype=object)
        if rows.size and rows.dtype.kind not in "iu":
            raise ArgumentError(f"exponents must be 64-bit integers, but are {rows.dtype}")
        if rows.shape != (len(values), self.nvars) and (rows.size or len(values) * self.nvars):
            raise ArgumentError(f"expected exponents of shape {len(values), self.nvars}, but got {rows.shape}")
        if rows.size and rows.dtype == np.uint64 and rows.max() >= 2**63:
            raise RangeError("an exponent does not fit a signed 64-bit integer")
        flat = array("q", rows.astype(np.int64, copy=False).tobytes())
        suffix = {"int64": "i64", "uint64": "u64", "float64": "f64"}.get(values.dtype.name)
        if suffix and values.ndim == 1 and values.dtype.isnative:
            head = self._handle, _c.unsigned(len(values)), flat
            return self._make(None, f"poly_from_{suffix}", *head, array("Q", values.tobytes()))
        return _poly.Poly._of(self, self._numbers.poly(flat, values.tolist()))

    def sum(self, summands: Iterable[Any]) -> _poly.Poly:
        """Far faster than adding one at a time."""
        if isinstance(summands, _poly.Poly):
            raise TypeError("expected several summands, but got one polynomial")
        polys = list(map(self, summands if isinstance(summands, AbstractSet) else _c.in_order(summands, "summands")))
        return self._make(None, "sum", self._handle, _c.unsigned(len(polys)), _poly.addresses(polys))

    def _terms(self, rows: Sequence[_c.Row], values: Sequence[Any]) -> _poly.Poly:
        _c.check_length(len(values), len(rows), "coefficients")
        return _poly.Poly._of(self, self._numbers.poly(_c.flatten(rows, self.nvars), values))

    def _make(self, options: Options | None, name: str, *arguments: Any) -> _poly.Poly:
        """`options` is None for a function that takes none."""
        return _poly.Poly._of(self, (_c.make if options is None else Call(options).make)("poly", name, *arguments))

    def _cut(self, bound: int, weights: _c.Row | None) -> tuple[Any, Any]:
        return _c.signed(bound), _c.weights_of(weights, self.nvars)

    def _index(self, variable: int | str | _poly.Poly) -> int:
        if not isinstance(variable, (str, _poly.Poly)):
            if not 0 <= operator.index(variable) < self.nvars:
                raise ArgumentError(f"there is no variable {variable} in {self}")
            return operator.index(variable)
        if str(variable) not in self.names:
            raise ArgumentError(f"{str(variable)[:80]!r} is no variable of {self}")
        return self.names.index(str(variable))

    def _values_by_variable(self, values: Mapping[Any, Any]) -> list[Any]:
        """A variable with no value stands for the one of its name in the ring of the others."""
        given = {self._index(variable): value for variable, value in values.items()}
        if len(given) < len(values):
            raise ArgumentError("a variable was given two values")
        target = next((value.ring for value in given.values() if isinstance(value, _poly.Poly)), self)
        for name in (name for v, name in enumerate(self.names) if v not in given and name not in target.names):
            raise ArgumentError(f"{name!r} has no value, and is no variable of {target}")
        return [given[v] if v in given else target.parse(name) for v, name in enumerate(self.names)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ring) and (self.coefficients, self.names) == (other.coefficients, other.names)

    def __hash__(self) -> int:
        return hash((self.coefficients, self.names))

    def __repr__(self) -> str:
        return f"Ring({self.coefficients!r}, {list(self.names)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Ring, (self.coefficients, self.names)
