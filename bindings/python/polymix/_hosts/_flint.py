"""python-flint's polynomials, in one variable or many."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .._call import Options
from .._errors import RingError
from .._native import Poly, Ring
from .._numbers import modulus_of
from ._parent import Codec, Parent, Prices, Terms

_KINDS = ("fmpz", "fmpq", "nmod", "fmpz_mod")


def _codec(kind: str, parent: Any) -> Codec:
    if kind in ("nmod", "fmpz_mod"):
        return Codec(f"Z/{parent.modulus()}", int)
    if kind == "fmpq":
        return Codec("QQ", make=import_module("flint").fmpq)
    return Codec("ZZ", int)


class _Many(Parent):
    def __init__(self, kind: str, context: Any) -> None:
        self.kind, self.context = kind, context

    def names(self) -> Sequence[str]:
        return tuple(self.context.names())

    def find_codec(self) -> Codec:
        return _codec(self.kind, self.context)

    def terms(self, f: Any) -> Terms:
        return f.monoms(), f.coeffs()

    def build(self, poly: Poly) -> Any:
        return self.context.from_dict(dict(self.codec.terms(poly)))

    def prices(self) -> Prices:
        nvars = self.context.nvars()
        coefficient_in = 3500 if self.kind == "fmpq" else 900
        return Prices(pair=1, term_in=coefficient_in + 130 * nvars, term_out=1400 + 130 * nvars, cell=30)


class _One(Parent):
    """These have no ring of their own, so a polynomial stands for it. Its variable is x."""

    def __init__(self, kind: str, model: Any) -> None:
        self.kind, self.model = kind, model

    def names(self) -> Sequence[str]:
        return ["x"]

    def find_codec(self) -> Codec:
        return _codec(self.kind, self.model)

    def terms(self, f: Any) -> Terms:
        return zip(range(f.length())), f.coeffs()

    def build(self, poly: Poly) -> Any:
        model, terms = self.model, dict(self.codec.terms(poly))
        parent = [model.modulus()] if self.kind == "nmod" else [model.context()] if self.kind == "fmpz_mod" else []
        return type(model)([terms.get((power,), 0) for power in range(poly.total_degree() + 1 if poly else 0)], *parent)

    def prices(self) -> None:
        return None


def polynomial(value: Any) -> Any:
    return value


def parent(value: Any) -> Parent | None:
    name = type(value).__name__
    kind, _, shape = name.removesuffix("_ctx").rpartition("_")
    if kind not in _KINDS or shape not in ("poly", "mpoly"):
        return None
    if shape == "mpoly":
        return _Many(kind, value if name.endswith("_ctx") else value.context())
    return _One(kind, value.zero() if name.endswith("_ctx") else value)


def ring_of(entries: Sequence[Any]) -> Ring:
    if found := next(filter(None, map(parent, entries)), None):
        return found.named_ring()
    if modulus := next(filter(None, map(modulus_of, entries)), None):
        return Ring(f"Z/{modulus}", 0)
    return Ring("QQ" if any(type(entry).__name__ == "fmpq" for entry in entries) else "ZZ", 0)


def mul(f: Any, g: Any, options: Options) -> Any:
    found = parent(f) if type(f) is type(g) else None
    if isinstance(found, _Many) and found.context != g.context():
        raise RingError(f"the contexts differ: {found.context} and {g.context()}")
    if isinstance(found, _One) and found.kind in ("nmod", "fmpz_mod") and f.modulus() != g.modulus():
        raise RingError(f"the moduli differ: {f.modulus()} and {g.modulus()}")
    return found.mul(f, g, options) if found else f * g
