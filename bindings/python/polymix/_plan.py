"""Plans and the transformed model."""

from __future__ import annotations

from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _c
from ._c import Row
from ._call import Call, Options
from ._errors import ArgumentError
from ._poly import Poly
from ._ring import Ring

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Plan:
    """Many products on the supports `a` and `b`, which are lists of rows of exponents.

    `product` fixes the order of the result. `bound` and `weights` truncate it by degree, or `bounds` by variable.
    """

    def __init__(
        self,
        ring: Ring,
        a: Sequence[Row],
        b: Sequence[Row],
        product: Sequence[Row] = (),
        *,
        bound: int | None = None,
        weights: Row | None = None,
        bounds: Row | None = None,
        **options: Unpack[Options],
    ) -> None:
        if (bound is not None and bounds is not None) or (bound is None and weights is not None):
            raise ArgumentError("give a bound, with or without weights, or else bounds")
        name, cut = "plan_new", []
        if bound is not None:
            name, cut = "plan_new_trunc", list(ring._cut(bound, weights))
        elif bounds is not None:
            name, cut = "plan_new_trunc_each", [_c.flatten([bounds], ring.nvars)]
        a, b, product = (
            _c.in_order(rows, "rows") if isinstance(rows, AbstractSet) else rows for rows in (a, b, product)
        )
        supports = [
            x for rows in (a, b, product) for x in (_c.unsigned(len(rows)), _c.flatten(rows, ring.nvars) or None)
        ]
        self._handle = Call(options).make("plan", name, ring._handle, *supports, *cut)
        self._ring, self._lengths = ring, (len(a), len(b))

    def __len__(self) -> int:
        return int(_c.library.pmx_plan_len(self._handle))

    @cached_property
    def support(self) -> tuple[tuple[int, ...], ...]:
        """The rows of the product."""
        rows = _c.zeros("q", len(self) * self._ring.nvars)
        _c.call("plan_get_exponents", self._handle, rows)
        return tuple(_c.grouped(rows, self._ring.nvars, len(self)))

    def mul(self, a: Sequence[Any], b: Sequence[Any], **options: Unpack[Options]) -> list[Any]:
        """The coefficient at each row of `support`, from the operands' in the order of their supports."""
        a, b = _c.in_order(a, "coefficients"), _c.in_order(b, "coefficients")
        for values, length in zip((a, b), self._lengths):
            _c.check_length(len(values), length, "coefficients")
        return self._ring._numbers.plan_mul(self._handle, a, b, Call(options))


class Model:
    """A plan's transform, for sums of many products. `bits` bounds the results; see `pmx_model_new`."""

    def __init__(self, plan: Plan, bits: int = 0, **options: Unpack[Options]) -> None:
        self._ring, self._handle = plan._ring, Call(options).make("model", "model_new", plan._handle, _c.unsigned(bits))

    def image(self, operand: int, poly: Poly, **options: Unpack[Options]) -> Image:
        """Transforms a polynomial on the plan's first support (`operand` 0) or its second (1)."""
        if operand not in (0, 1):
            raise ArgumentError(f"the operand is 0 or 1, and not {operand!r}")
        poly = self._ring(poly)
        return Image(self._ring, Call(options).make("image", "image_new", self._handle, int(operand), poly._handle))


class Image:
    """A transformed polynomial, which `Model.image` makes. It has +, - and *."""

    def __init__(self, ring: Ring, handle: _c.Handle) -> None:
        self._ring, self._handle = ring, handle

    def _combine(self, make: Any, name: str, other: object) -> Image:
        if not isinstance(other, Image):
            return NotImplemented  # type: ignore[no-any-return]
        return Image(self._ring, make("image", name, self._handle, other._handle))

    def __add__(self, other: Image) -> Image:
        return self._combine(_c.make, "image_add", other)

    def __sub__(self, other: Image) -> Image:
        return self._combine(_c.make, "image_sub", other)

    def __mul__(self, other: Image) -> Image:
        return self._combine(Call({}).make, "image_mul", other)

    def to_poly(self, **options: Unpack[Options]) -> Poly:
        return self._ring._make(options, "image_to_poly", self._handle)
