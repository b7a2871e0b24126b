"""SymPy's Poly, the elements of its sparse rings, and expressions."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from .._call import Options
from .._errors import RingError
from .._native import Poly, Ring
from .._numbers import SPECIAL, Dyadic, is_number
from ._parent import Codec, Parent, Prices, Terms, extension, unsupported

sympy = import_module("sympy")
_rings = import_module("sympy.polys.rings")


def _dyadic(c: Any) -> Any:
    sign, mantissa, exponent, _ = c._mpf_
    return Dyadic((-1) ** sign * int(mantissa), int(exponent)) if mantissa else float(c)


def _codec(domain: Any) -> Codec:
    if domain.is_ZZ:
        return Codec("ZZ", int, domain.dtype)
    if domain.is_QQ:
        return Codec("QQ", make=domain.dtype)
    if domain.is_FiniteField:
        return Codec(f"Z/{domain.mod}", int, domain)
    if domain.is_RealField:
        return Codec(f"RR({domain.precision})", _dyadic, lambda m, e: domain.dtype((m, e) if m else SPECIAL[e]))
    if domain.is_GaussianRing or domain.is_GaussianField:
        base = _codec(domain.dom)
        return Codec(extension(base.coefficients, [1, 0, 1]), lambda c: (c.x, c.y), base.make, lambda c: domain(*c))
    if domain.is_AlgebraicField:
        base = _codec(domain.dom)
        ring = extension(base.coefficients, domain.mod.to_list()[::-1])
        return Codec(ring, lambda c: c.to_list()[::-1], base.make, lambda c: domain.new(list(reversed(c))))
    raise unsupported(f"SymPy's domain {domain}")


class _Sparse(Parent):
    def __init__(self, ring: Any) -> None:
        self.host = ring

    def names(self) -> Sequence[str]:
        return list(map(str, self.host.symbols))

    def find_codec(self) -> Codec:
        return _codec(self.host.domain)

    def terms(self, f: Any) -> Terms:
        return f.keys(), f.values()

    def build(self, poly: Poly) -> Any:
        built = self.host.zero
        built.update(self.codec.terms(poly))
        return built

    def prices(self) -> Prices:
        return Prices(pair=250, term_in=500, term_out=600)


def _cells(rows: list[Any], depth: int) -> int:
    """The coefficients that nested lists hold, zeros included."""
    if depth <= 1:
        return sum(map(len, rows)) if depth else len(rows)
    return sum(_cells(row, depth - 1) for row in rows)


class _Dense(Parent):
    """A Poly has no ring of its own, so it stands for it."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def names(self) -> Sequence[str]:
        return list(map(str, self.model.gens))

    def find_codec(self) -> Codec:
        return _codec(self.model.domain)

    def terms(self, f: Any) -> Terms:
        terms = f.as_dict(native=True)
        return terms.keys(), terms.values()

    def build(self, poly: Poly) -> Any:
        rep = self.model.rep
        return self.model.per(type(rep).from_dict(dict(self.codec.terms(poly)), rep.lev, rep.dom))

    def length(self, f: Any) -> int:
        return _cells(f.rep.to_list(), f.rep.lev)

    def prices(self) -> Prices | None:
        if type(self.model.rep).__name__ == "DUP_Flint":
            return None
        return Prices(pair=60, term_in=1500, term_out=1000)


def polynomial(value: Any) -> Any:
    """An expression stands for its expansion."""
    return sympy.sring(value)[1] if isinstance(value, sympy.Expr) and not value.is_Rational else value


def parent(value: Any) -> Parent | None:
    if isinstance(value, sympy.Poly):
        return _Dense(value)
    if isinstance(value, _rings.PolyElement):
        return _Sparse(value.ring)
    return _Sparse(value) if isinstance(value, _rings.PolyRing) else None


def ring_of(entries: Sequence[Any]) -> Ring:
    found = next(filter(None, map(parent, entries)), None)
    return (found or _Sparse(sympy.sring(entries)[0])).named_ring()


def _dense_product(f: Any, g: Any, options: Options) -> Any:
    model = f if isinstance(f, sympy.Poly) else g
    # So `*` reads an expression. A number, or what is no polynomial, is left to it.
    with suppress(sympy.PolynomialError):
        f, g = (sympy.Poly(p, *model.gens) if isinstance(p, sympy.Expr) and p.free_symbols else p for p in (f, g))
    if not (isinstance(f, sympy.Poly) and isinstance(g, sympy.Poly)):
        return f * g
    if (f.gens, f.domain) != (g.gens, g.domain):
        f, g = f.unify(g)
    if options and f.domain.is_PolynomialRing:
        return mul(f.inject(), g.inject(), options).eject(*f.domain.symbols).set_domain(f.domain)
    return _Dense(f).mul(f, g, options)


def mul(f: Any, g: Any, options: Options) -> Any:
    if isinstance(f, _rings.PolyElement) and isinstance(g, _rings.PolyElement):
        if f.ring == g.ring:
            return _Sparse(f.ring).mul(f, g, options)
        try:
            return f * g
        except TypeError:
            raise RingError(f"the rings differ: {f.ring} and {g.ring}") from None
    if isinstance(f, sympy.Poly) or isinstance(g, sympy.Poly):
        return _dense_product(f, g, options)
    if all(isinstance(p, sympy.Expr) and p.is_commutative or is_number(p) for p in (f, g)):
        ring, (a, b) = sympy.sring([f, g])
        return _Sparse(ring).mul(a, b, options).as_expr()
    return f * g
