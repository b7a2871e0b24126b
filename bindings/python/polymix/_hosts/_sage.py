"""Sage's polynomials, Laurent polynomials and multivariate power series."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, lru_cache, partial
from importlib import import_module
from itertools import islice
from typing import Any

from .._call import Options
from .._errors import DomainError, RangeError, RingError
from .._native import Jet, Poly, Ring
from .._numbers import SPECIAL, Dyadic
from . import _maps
from ._parent import Codec, Cut, Parent, Prices, Terms, extension, unsupported
from ._sage_assembly import assembled

_ANY_SERIES = "rings.power_series_ring_element", "PowerSeries"
_SERIES = "rings.multi_power_series_ring_element", "MPowerSeries"
_SERIES_RING = "rings.power_series_ring", "PowerSeriesRing_generic"
_ELEMENT = "structure.element", "Element"
_MANY = "rings.polynomial.multi_polynomial", "MPolynomial"
_RINGS = (
    ("rings.polynomial.multi_polynomial_ring_base", "MPolynomialRing_base"),
    ("rings.polynomial.laurent_polynomial_ring_base", "LaurentPolynomialRing_generic"),
)
# In several variables, Sage passes exponents through a C int. Below the second limit they fit every ring.
_EXPONENT_LIMIT, _SAFE_EXPONENT = 1 << 31, 1 << 15
# At none of the prices below does a shorter factor repay the conversion.
_FEWEST_TERMS = 40
# From so many terms on, the tables of `assembled` repay themselves. It recurses on the variables.
_ASSEMBLED_TERMS, _ASSEMBLED_BITS, _ASSEMBLED_VARIABLES = 100, 128, 100


@cache
def _sage(module: str, name: str) -> Any:
    return getattr(import_module(f"sage.{module}"), name)


def _dyadic(c: Any) -> Any:
    if c.is_infinity() or c.is_NaN():
        return float(c)
    sign, mantissa, exponent = map(int, c.sign_mantissa_exponent())
    return Dyadic(sign * mantissa, exponent if mantissa else 0)


def _float(field: Any, mantissa: int, exponent: int) -> Any:
    if not mantissa:
        return field(SPECIAL[exponent])
    return field(mantissa) << exponent if exponent >= 0 else field(mantissa) >> -exponent


def _codec(base: Any) -> Codec:
    abc, integer = import_module("sage.rings.abc"), _sage("rings.integer", "Integer")

    def fraction(numerator: int, denominator: int) -> Any:
        return integer(numerator) / integer(denominator)

    if base is _sage("rings.integer_ring", "ZZ"):
        return Codec("ZZ", int, integer)
    if base is _sage("rings.rational_field", "QQ"):
        return Codec("QQ", make=fraction)
    if isinstance(base, abc.IntegerModRing):
        return Codec(f"Z/{base.characteristic()}", int, base)
    if isinstance(base, abc.RealDoubleField):
        return Codec("f64", float, base)
    if isinstance(base, abc.RealField):
        return Codec(f"RR({base.precision()})", _dyadic, partial(_float, base))
    if isinstance(base, _sage("rings.finite_rings.finite_field_base", "FiniteField")):
        ring, lift = extension(f"Z/{base.characteristic()}", base.modulus()), base.polynomial_ring()
        encode = lru_cache(maxsize=1024)(lambda c: list(map(int, c.polynomial())))
        return Codec(ring, encode, join=lambda c: base(lift(list(c))))
    if isinstance(base, _sage("rings.number_field.number_field_base", "NumberField")) and base.is_absolute():
        powers, zero = [base.gen() ** k for k in range(base.degree())], base.zero()
        ring = extension("QQ", base.polynomial())
        return Codec(ring, lambda c: c.list(), fraction, lambda c: sum(map(operator.mul, powers, c), zero))
    raise unsupported(base)


class _Streamed(dict[Any, Any]):
    """Sage reads a dict by `items`. Building a real one takes three times as long as the product."""

    def __init__(self, terms: Callable[[], Iterator[Any]]) -> None:
        # Sage looks at one key, to tell what kind of dict this is.
        super().__init__(islice(terms(), 1))
        self.terms = terms

    def items(self) -> Any:
        return self.terms()


class _Polynomials(Parent):
    def __init__(self, ring: Any) -> None:
        self.host, self.is_laurent = ring, isinstance(ring, _sage(*_RINGS[1]))
        self.is_univariate = _is_univariate(ring)

    def names(self) -> Sequence[str]:
        return tuple(self.host.variable_names())

    def find_codec(self) -> Codec:
        return _codec(self.host.base_ring())

    def terms(self, f: Any) -> Terms:
        """The exponents that Sage lists may have wrapped around. Its degrees have not, so they tell."""
        if isinstance(f, _sage(*_MANY)):
            if f.total_degree() >= _EXPONENT_LIMIT and max(map(f.degree, self.host.gens())) >= _EXPONENT_LIMIT:
                raise RangeError("Sage cannot list exponents from 2^31 up")
            return f.exponents(as_ETuples=False), f.coefficients()
        degree, terms = f and f.degree(), f.dict()
        rows = [(key,) if self.is_univariate else tuple(key) for key in terms]
        if rows and degree - max(map(sum, rows)) >= _EXPONENT_LIMIT // 2:
            raise RangeError("Sage cannot list exponents from 2^31 up")
        return rows, terms.values()

    def build(self, poly: Poly) -> Any:
        terms = partial(self.codec.terms, poly)
        if self.is_univariate:
            return self.host({row[0]: c for row, c in terms()})
        is_large = poly and max([0, *poly.degrees(), *(-e for e in poly.valuations())]) >= _SAFE_EXPONENT
        if len(poly) >= _ASSEMBLED_TERMS and not is_large and _is_assembled(self.host):
            return assembled(self.host, poly)
        built = self.host(_Streamed(terms), check=False) if _is_singular(self.host) else None
        # A Sage that reads dicts another way sees only the first term.
        if built is None or built.number_of_terms() != len(poly):
            built = self.host(dict(terms()))
        if is_large and set(map(tuple, self.terms(built)[0])) != {row for row, _ in poly}:
            raise RangeError(f"the exponents do not fit {self.host}")
        return built

    def length(self, f: Any) -> int:
        return int(f.number_of_terms())

    def degrees(self, f: Any) -> Any:
        return [f.degree(x) - f.valuation(x) for x in self.host.gens()] if self.is_laurent else f.degrees()

    def prices(self) -> Prices | None:
        if self.is_univariate:
            return None
        base = self.host.base_ring()
        if not _is_singular(self.host.polynomial_ring() if self.is_laurent else self.host):
            is_light = isinstance(base, _sage("rings.abc", "RealDoubleField"))
            return Prices(pair=150, term_in=1500 if is_light else 6000, term_out=1500 if is_light else 8000)
        # Over the first three, Singular hands long products to FLINT.
        if base is _sage("rings.rational_field", "QQ"):
            return Prices(pair=1.5, term_in=3000, term_out=2200, cell=100)
        if base is _sage("rings.integer_ring", "ZZ"):
            return Prices(pair=1.5, term_in=1400, term_out=1600, cell=100)
        if isinstance(base, _sage("rings.abc", "IntegerModRing")):
            if base.characteristic() < 2**29 and base.is_prime_field():
                return Prices(pair=1.2, term_in=900, term_out=1200, cell=100)
            return Prices(pair=100, term_in=2200, term_out=min(2000 + 90 * _bits(base), 18000))
        degree = int(base.degree())
        if not base.is_finite():
            return Prices(pair=500 * degree, term_in=6000 * degree, term_out=4000 * degree)
        if base.order() <= 1024:
            return Prices(pair=35 * degree, term_in=2500, term_out=2500)
        return Prices(
            pair=100 + 8 * degree**2, term_in=10000 + 1500 * degree, term_out=4000 + 200 * degree * _bits(base)
        )


class _Tower(_Polynomials):
    """Polynomials whose coefficients are polynomials too. They stand for those in all the variables."""

    def __init__(self, ring: Any) -> None:
        self.flattening = _sage("rings.polynomial.flatten", "FlatteningMorphism")(ring)
        super().__init__(self.flattening.codomain())

    def terms(self, f: Any) -> Terms:
        return super().terms(f if f.parent() is self.host else self.flattening(f))

    def build(self, poly: Poly) -> Any:
        return self.flattening.section()(super().build(poly))

    def prices(self) -> Prices | None:
        return None


class _Series(_Polynomials):
    """For two series. Sage holds each as its homogeneous parts, and multiplies those one by one."""

    def __init__(self, f: Any, g: Any) -> None:
        super().__init__(f._bg_value.base_ring())
        self.factors = f, g
        self.parts = {id(p): [part.number_of_terms() for part in p._bg_value.coefficients()] for p in (f, g)}

    @cached_property
    def precision(self) -> Any:
        """A product is known up to the precision of one factor plus the valuation of the other."""
        f, g = self.factors
        return min(p.prec() + (q.valuation() if self.length(q) else q.prec()) for p, q in ((f, g), (g, f)))

    def cut(self) -> Cut | None:
        if self.precision == _sage("rings.infinity", "infinity"):
            return None
        return int(self.precision), [int(x.valuation()) for x in self.factors[0].parent().gens()]

    def build(self, poly: Poly) -> Any:
        return _sage(*_SERIES)(self.factors[0].parent(), super().build(poly), prec=self.precision)

    def length(self, f: Any) -> int:
        return int(sum(self.parts[id(f)]))

    def terms(self, f: Any) -> Terms:
        return super().terms(polynomial(f))

    def prices(self) -> Prices | None:
        prices = super().prices()
        if not prices:
            return None
        # About the number of pairs of large parts. The more there are, the less FLINT gains on each.
        products = math.prod(self.length(p) / max([1, *self.parts[id(p)]]) for p in self.factors)
        pair = max(prices.pair, min(prices.pair + 2.5 * (products - 1), 18))
        return Prices(pair, prices.term_in + 500, prices.term_out + 4000)


def _is_singular(ring: Any) -> bool:
    return type(ring).__name__ == "MPolynomialRing_libsingular"


def _bits(base: Any) -> int:
    return int(base.characteristic()).bit_length()


def _is_assembled(ring: Any) -> bool:
    """Sage is quick to pass on the elements of a small prime field, and a long residue takes many sums."""
    base = ring.base_ring()
    least_bits = 30 if isinstance(base, _sage("rings.abc", "IntegerModRing")) else 1
    return _is_singular(ring) and least_bits <= _bits(base) <= _ASSEMBLED_BITS and ring.ngens() <= _ASSEMBLED_VARIABLES


def _is_univariate(ring: Any) -> bool:
    names = {base.__name__ for base in type(ring).__mro__}
    return not names.isdisjoint(
        {"PolynomialRing_generic", "PolynomialRing_general", "LaurentPolynomialRing_univariate"}
    )


def is_scalar(value: Any) -> bool:
    """Whether it is an element of a finite field or a number field."""
    kinds = (
        _sage("rings.finite_rings.finite_field_base", "FiniteField"),
        _sage("rings.number_field.number_field_base", "NumberField"),
    )
    return isinstance(value, _sage(*_ELEMENT)) and isinstance(value.parent(), kinds) and value.parent().degree() > 1


def polynomial(value: Any) -> Any:
    """A series stands for its known terms, and an element of an extension for a constant."""
    if isinstance(value, _sage("rings.fraction_field_element", "FractionFieldElement")):
        raise RingError("this is a fraction of polynomials; convert its numerator() and its denominator()")
    if is_scalar(value):
        return value.parent()["constant"](value)
    return value.polynomial() if isinstance(value, _sage(*_ANY_SERIES)) else value


def _has_polynomials(ring: Any) -> bool:
    is_known = isinstance(ring, (_sage(*_RINGS[0]), _sage(*_RINGS[1]))) or _is_univariate(ring)
    # Boolean polynomials pass for ordinary ones, but their x^2 is x.
    return is_known and "Boolean" not in type(ring).__name__


def _ring(value: Any) -> Any:
    return value.parent() if isinstance(value, _sage(*_ELEMENT)) else value


def parent(value: Any) -> Parent | None:
    ring = _ring(value)
    if not _has_polynomials(ring):
        return None
    is_tower = _has_polynomials(ring.base_ring()) and not any(
        isinstance(own, _sage(*_RINGS[1])) for own in (ring, ring.base_ring())
    )
    return _Tower(ring) if is_tower else _Polynomials(ring)


def describe(ring: Any) -> tuple[str, Sequence[str]]:
    """The coefficients and the variables of a ring of polynomials, of series or of numbers."""
    ring = ring.zero().polynomial().parent() if isinstance(ring, _sage(*_SERIES_RING)) else ring
    found = parent(ring)
    base, names = (found.host.base_ring(), found.names()) if isinstance(found, _Polynomials) else (ring, ())
    coefficients = _codec(base).coefficients
    return re.sub(r"\ba\b", base.variable_name(), coefficients) if "[" in coefficients else coefficients, names


def export(value: Poly | Jet, target: Any) -> Any:
    """Into a ring of series or of numbers. None for other targets."""
    ring, poly = _ring(target), value.to_poly() if isinstance(value, Jet) else value
    if not isinstance(ring, _sage(*_SERIES_RING)):
        if (
            _has_polynomials(ring)
            or not isinstance(ring, _sage("structure.parent", "Parent"))
            or any(map(any, poly.to_dict()))
        ):
            return None
        return _Polynomials(ring["constant"]).write(poly)[0]
    series = ring(_Polynomials(ring.zero().polynomial().parent()).write(poly))
    if not isinstance(value, Jet):
        return series
    space, bound = value.space, value.space._arguments()[1]
    # Sage cuts by the total degree in all its variables.
    if bound is None or space.ring.nvars != ring.ngens() or space != space.ring.jets(bound):
        raise DomainError(f"Sage's series are cut at a total degree in all variables, and {space} is not")
    return series.add_bigoh(bound)


def tail(value: Any, ring: Ring) -> str | None:
    """What a series leaves unknown, as text in the variables of the ring that its own go to."""
    if not isinstance(value, _sage(*_ANY_SERIES)) or value.prec() == _sage("rings.infinity", "infinity"):
        return None
    names, may_count = value.parent().variable_names(), _maps.is_numbered(ring.names)
    weights = dict(zip(names, (int(x.valuation()) for x in value.parent().gens())))
    order = names if _maps.go_by_position(names, ring.names, may_count) else ring.names
    cut = ", ".join(f"{own}:{weights[name]}" for own, name in zip(ring.names, order) if name in weights)
    return f"O({cut})^{value.prec()}" if cut else None if value.prec() > 0 else "O(1)"


def ring_of(entries: Sequence[Any]) -> Ring:
    common = _sage("structure.element", "coercion_model").common_parent(*entries)
    return Ring(*describe(common))


def _has_short_factor(f: Any, g: Any) -> bool:
    """Counting walks through all terms, which takes half as long as a product by a single one."""
    if not {type(f).__name__, type(g).__name__} <= {"MPolynomial_libsingular", "MPolynomial_polydict"}:
        return False
    return bool(
        f.is_term() or g.is_term() or f.number_of_terms() < _FEWEST_TERMS or g.number_of_terms() < _FEWEST_TERMS
    )


def mul(f: Any, g: Any, options: Options) -> Any:
    if not options and _has_short_factor(f, g):
        return f * g
    element = _sage(*_ELEMENT)
    if not all(isinstance(p, _sage(*_SERIES)) or isinstance(p, element) and parent(p) for p in (f, g)):
        return f * g
    if f.parent() is not g.parent():
        try:
            f, g = _sage("structure.element", "coercion_model").canonical_coercion(f, g)
        except TypeError:
            return f * g
    base = f.parent().base_ring()
    # We only round to nearest.
    if isinstance(base, _sage("rings.abc", "RealField")) and base.rounding_mode() != "RNDN":
        return f * g
    found = _Series(f, g) if isinstance(f, _sage(*_SERIES)) else parent(f)
    return found.mul(f, g, options) if found else f * g
