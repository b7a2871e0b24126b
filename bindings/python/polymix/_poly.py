"""Polynomials. polymix.h says what each operation means."""

from __future__ import annotations

import ctypes
import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, starmap
from typing import TYPE_CHECKING, Any

from . import _c, _latex, _ring
from ._c import Row
from ._call import Call, Options
from ._errors import ArgumentError, DomainError, RingError
from ._numbers import FRACTIONS, as_limbs, finite_ratio, is_number

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

_BATCH = 1 << 11
_SHOWN_TERMS = 200


class Poly:
    """An immutable polynomial, which a `Ring` makes. It iterates as (exponents, coefficient), descending.

    A `bound` keeps the terms of degree below it, with `weights` for the variables if they are given.
    """

    __slots__ = ("_handle", "_parent")
    _handle: _c.Handle
    _parent: _ring.Ring
    # NumPy's scalars then leave `number * polynomial` to us.
    __array_ufunc__ = None

    def __init__(self) -> None:
        raise TypeError("a Ring makes polynomials, as in Ring('ZZ', ['x']).parse('x + 1')")

    @classmethod
    def _of(cls, ring: _ring.Ring, handle: _c.Handle) -> Poly:
        poly = object.__new__(cls)
        poly._parent, poly._handle = ring, handle
        return poly

    @property
    def ring(self) -> _ring.Ring:
        return self._parent

    def __len__(self) -> int:
        return int(_c.library.pmx_poly_len(self._handle))

    def _exponents(self, first: int, count: int) -> array[int]:
        rows = _c.zeros("q", count * self.ring.nvars)
        _c.call("poly_get_exponents", self._handle, _c.unsigned(first), _c.unsigned(count), rows)
        return rows

    def _terms(self, first: int, count: int) -> tuple[list[tuple[int, ...]], list[Any]]:
        rows = _c.grouped(self._exponents(first, count).tolist(), self.ring.nvars, count)
        return rows, self.ring._numbers.values(self._handle, first, count)

    def _batches(self) -> Iterator[tuple[list[tuple[int, ...]], list[Any]]]:
        return (self._terms(first, min(_BATCH, len(self) - first)) for first in range(0, len(self), _BATCH))

    def __iter__(self) -> Iterator[tuple[tuple[int, ...], Any]]:
        return chain.from_iterable(starmap(zip, self._batches()))

    def __getitem__(self, exponents: Row | int) -> Any:
        """The coefficient of a monomial, as in f[2, 0]."""
        row = exponents if hasattr(exponents, "__len__") else [exponents]
        index, numbers = _c.zeros("Q", 1), self.ring._numbers
        _c.call("poly_find", self._handle, _c.flatten([row], self.ring.nvars), index)  # type: ignore[list-item]
        if index[0] < len(self):
            return numbers.values(self._handle, index[0], 1)[0]
        return (0,) * numbers.degree if numbers.is_extension else 0

    def to_dict(self) -> dict[tuple[int, ...], Any]:
        return dict(iter(self))

    def to_numpy(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Rows of exponents, and coefficients: int64 or float64 where those hold them, and else objects."""
        import numpy as np

        count, numbers = len(self), self.ring._numbers
        small = numbers.words(self._handle, 0, count)
        values = np.array(numbers.values(self._handle, 0, count), dtype=object) if small is None else np.asarray(small)
        rows = np.asarray(self._exponents(0, count)).reshape(count, self.ring.nvars)
        return rows, values.reshape((count, numbers.degree) if numbers.is_extension else (count,))

    def to_bytes(self) -> bytes:
        """The compact, checksummed form that `polymix.from_bytes` reads, in every later version too."""
        data, size = _c.Handle("bytes"), _c.zeros("Q", 1)
        _c.call("poly_to_bytes", self._handle, data.out, size)
        return bytes(_c.view(data.address, size[0]))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_bytes, (self.to_bytes(),)

    def __str__(self) -> str:
        text = Call({}).make("string", "poly_to_string_with", self._handle)
        return ctypes.string_at(text.address).decode()

    def _head(self) -> Poly:
        return self if len(self) <= _SHOWN_TERMS else self.ring._terms(*self._terms(0, _SHOWN_TERMS))

    def __repr__(self) -> str:
        return str(self._head()) + (f" + ... ({len(self)} terms)" if len(self) > _SHOWN_TERMS else "")

    def latex(self) -> str:
        return _latex.of_text(str(self))

    _latex_ = latex

    def _repr_latex_(self) -> str:
        more = rf" + \cdots\ \text{{({len(self)} terms)}}" if len(self) > _SHOWN_TERMS else ""
        return f"${self._head().latex()}{more}$"

    def _query(self, name: str, count: int) -> tuple[int, ...]:
        out = _c.zeros("q", count)
        _c.call(name, self._handle, out)
        return tuple(out)

    def degrees(self) -> tuple[int, ...]:
        return self._query("poly_degrees", self.ring.nvars)

    def valuations(self) -> tuple[int, ...]:
        return self._query("poly_valuations", self.ring.nvars)

    def total_degree(self) -> int:
        return self._query("poly_total_degree", 1)[0]

    def _is_constant(self) -> bool:
        return len(self) <= 1 and not any(self._exponents(0, len(self)))

    def __eq__(self, other: object) -> bool:
        if not _is_operand(other):
            return NotImplemented
        equal = ctypes.c_int32()
        with suppress(RingError, DomainError):
            _c.call("poly_equal", self._handle, self.ring(other)._handle, ctypes.byref(equal))
        return bool(equal)

    def __hash__(self) -> int:
        """A constant hashes as its value. Other coefficients take no part, since a NaN hashes by identity."""
        value = self[(0,) * self.ring.nvars] if self._is_constant() else None
        if isinstance(value, tuple) and not any(value[1:]):
            value = value[0]
        if value is None or isinstance(value, float) and math.isnan(value):
            return hash(self._exponents(0, len(self)).tobytes())
        return hash(value)

    def _unary(self, options: Options | None, name: str, *arguments: Any) -> Poly:
        return self.ring._make(options, name, self._handle, *arguments)

    def _binary(self, options: Options | None, name: str, other: Any, *arguments: Any) -> Poly:
        operand = other if isinstance(other, Poly) else self.ring(other)
        return self._unary(options, name, operand._handle, *arguments)

    def __add__(self, other: Any) -> Poly:
        return self._binary(None, "add", other) if _is_operand(other) else NotImplemented

    def __sub__(self, other: Any) -> Poly:
        return self._binary(None, "sub", other) if _is_operand(other) else NotImplemented

    def __rsub__(self, other: Any) -> Poly:
        return self.ring(other) - self if _is_operand(other) else NotImplemented

    def __mul__(self, other: Any) -> Poly:
        if not _is_operand(other):
            return NotImplemented
        exact = finite_ratio(other) if self.ring._numbers.precision and not isinstance(other, Poly) else None
        return self._scaled(*exact) if exact else self._binary({}, "mul", other)

    def _scaled(self, numerator: int, denominator: int) -> Poly:
        """For floats, each of which is rounded once."""
        return self._unary(None, "scale_limbs", *as_limbs(FRACTIONS, [numerator, denominator]))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Poly:
        """The quotient by a constant."""
        if not _is_operand(other):
            return NotImplemented
        divisor = self.ring(other)
        if not divisor._is_constant():
            raise DomainError("the divisor is not constant; see series_div")
        if self.ring._numbers.precision:
            exact = finite_ratio(divisor[(0,) * self.ring.nvars] if isinstance(other, Poly) else other)
            if exact and exact[0]:
                return self._scaled(exact[1], exact[0])
        return self * divisor.series_inv(1)

    def __neg__(self) -> Poly:
        return self._unary(None, "neg")

    def __pos__(self) -> Poly:
        return self

    def __pow__(self, exponent: int) -> Poly:
        return self.pow(exponent)

    def pow(self, exponent: int, **options: Unpack[Options]) -> Poly:
        if exponent < 0:
            raise DomainError("a negative power is no polynomial; see series_pow")
        return self._unary(options, "pow", _c.unsigned(exponent))

    def mul(self, other: Poly, **options: Unpack[Options]) -> Poly:
        return self._binary(options, "mul", other)

    def mul_trunc(self, other: Poly, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._binary(options, "mul_trunc", other, *self.ring._cut(bound, weights))

    def mul_trunc_each(self, other: Poly, bounds: Row, **options: Unpack[Options]) -> Poly:
        """The terms in which each exponent is below its own bound."""
        return self._binary(options, "mul_trunc_each", other, _c.flatten([bounds], self.ring.nvars))

    def mul_on_support(self, other: Poly, support: Sequence[Row], **options: Unpack[Options]) -> Poly:
        """The product, given a superset of its exponents."""
        return self._binary(
            options, "mul_on_support", other, _c.unsigned(len(support)), _c.flatten(support, self.ring.nvars)
        )

    def support_sum(self, other: Poly, **options: Unpack[Options]) -> Poly:
        """With coefficient 1 at each product of two monomials."""
        return self._binary(options, "support_sum", other)

    def _optional_cut(self, bound: int | None, weights: Row | None) -> tuple[Any, ...]:
        if bound is None and weights is not None:
            raise ArgumentError("weights need a bound")
        return () if bound is None else self.ring._cut(bound, weights)

    def mul_part(
        self,
        other: Poly,
        k: int,
        n: int,
        bound: int | None = None,
        weights: Row | None = None,
        **options: Unpack[Options],
    ) -> Poly:
        """Part k of n of the product, counted from 0 and computed alone."""
        cut = self._optional_cut(bound, weights)
        return self._binary(
            options, "mul_trunc_part" if cut else "mul_part", other, *cut, _c.unsigned(k), _c.unsigned(n)
        )

    def mul_stream(
        self, other: Poly, bound: int | None = None, weights: Row | None = None, **options: Unpack[Options]
    ) -> Iterator[Poly]:
        """The product in descending blocks, each computed within the memory limit."""
        call, cut, operand = Call(options), self._optional_cut(bound, weights), self.ring(other)
        stream = call.make("stream", "stream_new_trunc" if cut else "stream_new", self._handle, operand._handle, *cut)

        def blocks() -> Iterator[Poly]:
            while True:
                block = _c.Handle("poly")
                call.run("stream_next", stream, block.out)
                if not block.address:
                    return
                yield Poly._of(self.ring, block)

        return blocks()

    def series_inv(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_inv", *self.ring._cut(bound, weights))

    def series_sqrt(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_sqrt", *self.ring._cut(bound, weights))

    def series_exp(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_exp", *self.ring._cut(bound, weights))

    def series_log(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_log", *self.ring._cut(bound, weights))

    def series_sin(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_sin", *self.ring._cut(bound, weights))

    def series_cos(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_cos", *self.ring._cut(bound, weights))

    def series_atan(self, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._unary(options, "series_atan", *self.ring._cut(bound, weights))

    def series_div(self, divisor: Poly, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        return self._binary(options, "series_div", divisor, *self.ring._cut(bound, weights))

    def series_pow(self, exponent: Any, bound: int, weights: Row | None = None, **options: Unpack[Options]) -> Poly:
        """The exponent is an integer or a Fraction, or over floats any real number."""
        exact = finite_ratio(exponent)
        if exact is None:
            raise DomainError("the exponent is not a finite number")
        return self._unary(options, "series_pow_limbs", *as_limbs(FRACTIONS, exact), *self.ring._cut(bound, weights))

    def truncate(self, bound: int, weights: Row | None = None) -> Poly:
        return self._unary(None, "truncate", *self.ring._cut(bound, weights))

    def homogeneous_part(self, degree: int, weights: Row | None = None) -> Poly:
        return self._unary(None, "homogeneous_part", *self.ring._cut(degree, weights))

    def derivative(self, variable: int | str | Poly) -> Poly:
        return self._unary(None, "derivative", _c.unsigned(self.ring._index(variable)))

    def integral(self, variable: int | str | Poly) -> Poly:
        return self._unary(None, "integral", _c.unsigned(self.ring._index(variable)))

    def substitute(
        self,
        values: Sequence[Any] | Mapping[Any, Any],
        bound: int | None = None,
        weights: Row | None = None,
        **options: Unpack[Options],
    ) -> Poly:
        """With one value for each variable, or with a mapping from some of them or their names to values.

        The values may be in a ring with other variables, which the weights are for.
        """
        if isinstance(values, Poly):
            raise TypeError("expected a sequence or a mapping of values, but got one polynomial")
        values = self.ring._values_by_variable(values) if isinstance(values, Mapping) else _c.in_order(values, "values")
        _c.check_length(len(values), self.ring.nvars, "values")
        model = next((value for value in values if isinstance(value, Poly)), self)
        polys, cut = list(map(model.ring, values)), model._optional_cut(bound, weights)
        return model.ring._make(
            options, "series_substitute" if cut else "substitute", self._handle, addresses(polys), *cut
        )

    def __call__(self, *values: Any) -> Any:
        """The value at a point of numbers, or the polynomial with others for its variables."""
        result = self.substitute(values)
        return result if any(isinstance(value, Poly) for value in values) else result[(0,) * self.ring.nvars]


def _is_operand(value: object) -> bool:
    return isinstance(value, Poly) or is_number(value)


def addresses(polys: Sequence[Poly]) -> array[int]:
    """They are valid while `polys` lives."""
    return array("Q", [poly._handle.address for poly in polys])


def from_bytes(data: bytes) -> Poly:
    """Reads what `Poly.to_bytes` wrote."""
    whole = data if isinstance(data, bytes) else bytes(memoryview(data))
    handle = _c.make("poly", "poly_from_bytes", whole, _c.unsigned(len(whole)))
    return Poly._of(object.__new__(_ring.Ring)._adopt(_c.make("ring", "poly_ring", handle)), handle)


def series_invert_map(
    series: Sequence[Poly], bound: int, weights: Row | None = None, **options: Unpack[Options]
) -> list[Poly]:
    """The inverse of a map, which has one series without a constant term for each variable."""
    polys, call = _c.in_order(series, "series"), Call(options)
    out, handles = _c.zeros("Q", len(polys)), [_c.Handle("poly") for _ in polys]
    cut = _c.signed(bound), _c.weights_of(weights, len(polys))
    try:
        call.run("series_invert_map", _c.unsigned(len(polys)), addresses(polys), *cut, call.handle, out)
    finally:
        for handle, address in zip(handles, out):
            handle._as_parameter_.value = address
    return [Poly._of(poly.ring, handle) for poly, handle in zip(polys, handles)]
