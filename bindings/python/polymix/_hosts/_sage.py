"""Sage's polynomials, Laurent polynomials and multivariate power series."""

from __future__ import annotations

from importlib import import_module
from itertools import islice
from typing import Any

from .._call import Options
from .._errors import RangeError
from .._numbers import Dyadic
from ._codec import Codec, Product, Terms, extension, unsupported

_SERIES = "rings.multi_power_series_ring_element", "MPowerSeries"
_MANY = "rings.polynomial.multi_polynomial", "MPolynomial"
# In several variables, Sage passes exponents through a C int. Below the second limit they fit every ring.
_EXPONENT_LIMIT, _SAFE_EXPONENT = 1 << 31, 1 << 15


def _sage(module: str, name: str) -> Any:
    return getattr(import_module(f"sage.{module}"), name)


def _dyadic(c: Any) -> Any:
    if c.is_infinity() or c.is_NaN():
        return float(c)
    sign, mantissa, exponent = map(int, c.sign_mantissa_exponent())
    return Dyadic(sign * mantissa, exponent)


def _codec(base: Any) -> Codec:
    abc, rationals = import_module("sage.rings.abc"), _sage("rings.rational_field", "QQ")

    def fraction(c: Any) -> Any:
        return rationals((c.numerator, c.denominator))

    if base is _sage("rings.integer_ring", "ZZ"):
        return Codec("ZZ", decode=_sage("rings.integer", "Integer"))
    if base is rationals:
        return Codec("QQ", decode=fraction)
    if isinstance(base, abc.IntegerModRing):
        return Codec(f"Z/{base.characteristic()}", int, base)
    if isinstance(base, abc.RealDoubleField):
        return Codec("f64", float, base)
    if isinstance(base, abc.RealField):
        return Codec(f"RR({base.precision()})", _dyadic, base, lambda m, e: base(m) << e if e >= 0 else base(m) >> -e)
    if isinstance(base, _sage("rings.finite_rings.finite_field_base", "FiniteField")):
        ring, lift = extension(f"Z/{base.characteristic()}", base.modulus()), base.polynomial_ring()
        return Codec(ring, lambda c: list(map(int, c.polynomial())), lambda c: base(lift(list(c))))
    if isinstance(base, _sage("rings.number_field.number_field_base", "NumberField")) and base.is_absolute():
        return Codec(extension("QQ", base.polynomial()), lambda c: c.list(), lambda c: base(list(map(fraction, c))))
    raise unsupported(base)


def _terms(poly: Any) -> Terms:
    """The exponents that Sage lists may have wrapped around. Its degrees have not, so they tell."""
    if isinstance(poly, _sage(*_MANY)):
        if poly.total_degree() >= _EXPONENT_LIMIT and max(map(poly.degree, poly.parent().gens())) >= _EXPONENT_LIMIT:
            raise RangeError("Sage cannot list exponents from 2^31 up")
        return poly.exponents(as_ETuples=False), poly.coefficients()
    degree, terms = poly and poly.degree(), poly.dict()
    rows = [tuple(key) if hasattr(key, "__len__") else (key,) for key in terms]
    if rows and degree - max(map(sum, rows)) >= _EXPONENT_LIMIT // 2:
        raise RangeError("Sage cannot list exponents from 2^31 up")
    return rows, terms.values()


class _Streamed(dict[Any, Any]):
    """Sage reads a dict by `items`. Building a real one takes three times as long as the product."""

    def __init__(self, product: Product) -> None:
        # Sage looks at one key, to tell what kind of dict this is.
        super().__init__(islice(product, 1))
        self.product = product

    def items(self) -> Any:
        return iter(self.product)


def _polynomial(parent: Any, product: Product) -> Any:
    """In several variables."""
    is_singular, ours = type(parent).__name__ == "MPolynomialRing_libsingular", product.poly
    poly = parent(_Streamed(product), check=False) if is_singular else None
    # A Sage that reads dicts another way sees only the first term.
    if poly is None or poly.number_of_terms() != len(ours):
        poly = parent(dict(product))
    is_large = ours and max(*ours.degrees(), *(-e for e in ours.valuations())) >= _SAFE_EXPONENT
    if is_large and set(map(tuple, _terms(poly)[0])) != {row for row, _ in ours}:
        raise RangeError(f"the product's exponents do not fit {parent}")
    return poly


def _series(f: Any, g: Any, options: Options) -> Any:
    """A product is known up to the precision of one factor plus the valuation of the other."""
    parent, a, b = f.parent(), f.polynomial(), g.polynomial()
    precision = min(p.prec() + (q.valuation() if terms else q.prec()) for p, q, terms in ((f, g, b), (g, f, a)))
    is_exact = precision == _sage("rings.infinity", "infinity")
    cut = None if is_exact else (int(precision), [int(x.valuation()) for x in parent.gens()])
    terms = _codec(parent.base_ring()).mul(parent.ngens(), map(_terms, (a, b)), options, cut)
    return _sage(*_SERIES)(parent, _polynomial(a.parent(), terms), prec=precision)


def mul(f: Any, g: Any, options: Options) -> Any:
    f, g = _sage("structure.element", "coercion_model").canonical_coercion(f, g)
    base = f.parent().base_ring()
    # We only round to nearest.
    if isinstance(base, _sage("rings.abc", "RealField")) and base.rounding_mode() != "RNDN":
        return f * g
    if isinstance(f, _sage(*_SERIES)):
        return _series(f, g, options)
    parent, laurent = f.parent(), _sage("rings.polynomial.laurent_polynomial", "LaurentPolynomial")
    many = _sage(*_MANY)
    if not isinstance(f, (many, laurent, _sage("rings.polynomial.polynomial_element", "Polynomial"))):
        raise unsupported(parent)
    terms = _codec(parent.base_ring()).mul(parent.ngens(), map(_terms, (f, g)), options)
    if isinstance(f, many) or not isinstance(f.exponents()[0] if f else 0, (int, _sage("rings.integer", "Integer"))):
        return _polynomial(parent, terms)
    return parent({row[0]: c for row, c in terms})
