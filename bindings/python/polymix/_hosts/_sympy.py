"""SymPy's Poly, the elements of its sparse rings, and expressions."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from .._call import Options
from .._errors import RingError
from .._numbers import Dyadic
from ._codec import Codec, extension, unsupported

sympy = import_module("sympy")


def _codec(domain: Any) -> Codec:
    if domain.is_ZZ:
        return Codec("ZZ", int, domain.dtype)
    if domain.is_QQ:
        return Codec("QQ", decode=lambda c: domain(c.numerator, c.denominator))
    if domain.is_FiniteField:
        return Codec(f"Z/{domain.mod}", int, domain)
    if domain.is_RealField:

        def exact(c: Any) -> Any:
            sign, mantissa, exponent, _ = c._mpf_
            return Dyadic((-1) ** sign * int(mantissa), int(exponent)) if mantissa else float(c)

        return Codec(f"RR({domain.precision})", exact, domain.dtype, lambda mantissa, exponent: (mantissa, exponent))
    if domain.is_GaussianRing or domain.is_GaussianField or domain.is_AlgebraicField:
        base = _codec(domain.dom)
        decode: Any = base.decode
        if not domain.is_AlgebraicField:
            return Codec(
                extension(base.coefficients, [1, 0, 1]), lambda c: (c.x, c.y), lambda c: domain(*map(decode, c))
            )
        ring = extension(base.coefficients, domain.mod.to_list()[::-1])
        return Codec(ring, lambda c: c.to_list()[::-1], lambda c: domain.new([decode(x) for x in reversed(c)]))
    raise unsupported(f"SymPy's domain {domain}")


def _product(domain: Any, nvars: int, operands: list[Any], options: Options) -> Any:
    return dict(_codec(domain).mul(nvars, [(list(terms), terms.values()) for terms in operands], options))


def mul(f: Any, g: Any, options: Options) -> Any:
    rings = {p.ring for p in (f, g) if isinstance(p, sympy.polys.rings.PolyElement)}
    if len(rings) > 1:
        raise RingError(f"the rings differ: {f.ring} and {g.ring}")
    if rings:
        ring = rings.pop()
        product = ring.zero
        product.update(_product(ring.domain, ring.ngens, [ring(f), ring(g)], options))
        return product
    if isinstance(f, sympy.Poly) or isinstance(g, sympy.Poly):
        model = f if isinstance(f, sympy.Poly) else g
        a, b = (p if isinstance(p, sympy.Poly) else sympy.Poly(p, *model.gens) for p in (f, g))
        a, b = a.unify(b)
        if a.domain.is_PolynomialRing:
            return mul(a.inject(), b.inject(), options).eject(*a.domain.symbols).set_domain(a.domain)
        terms = _product(a.domain, len(a.gens), [p.as_dict(native=True) for p in (a, b)], options)
        return a.per(type(a.rep).from_dict(terms, len(a.gens) - 1, a.domain))
    return mul(*sympy.sring([f, g])[1], options).as_expr()  # type: ignore[call-arg]
