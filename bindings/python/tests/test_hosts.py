"""SymPy and python-flint."""

import gc

import flint
import pytest
import sympy
from sympy.abc import x, y, z
from sympy.polys.ring_series import rs_atan, rs_cos, rs_exp, rs_log, rs_nth_root, rs_series_inversion, rs_sin

import polymix

DOMAINS = [
    (sympy.ZZ, -(2**70)),
    (sympy.QQ, sympy.Rational(2, 3)),
    (sympy.GF(7), 5),
    (sympy.RR, 0.5),
    (sympy.RealField(100), 0.25),
    (sympy.ZZ_I, 1 + 2 * sympy.I),
    (sympy.QQ_I, sympy.I / 2),
    (sympy.QQ.algebraic_field(sympy.cbrt(2)), 1 + sympy.cbrt(2)),
]


def same(f, g):
    found, expected = polymix.mul(f, g), f * g
    assert found == expected and type(found) is type(expected)
    return found


@pytest.mark.parametrize(("domain", "c"), DOMAINS, ids=str)
def test_sympy(domain, c):
    f, g = (sympy.Poly(p, x, y, domain=domain) for p in ((c * x + y + 1) ** 4, (x - c * y) ** 3))
    assert same(f, g).domain == domain
    same(f, f - f)
    ring = sympy.ring("x, y", domain, "grevlex")[0]
    assert same(*(ring(p.as_dict(native=True)) for p in (f, g))).ring == ring


def test_the_collector_stays_on():
    seen = set()
    polymix.mul(sympy.Poly(x + 1), sympy.Poly(x - 1), progress=lambda fraction: seen.add(gc.isenabled()))
    assert seen == {True}


def test_sympy_floats_with_vast_exponents():
    ring, u = sympy.ring("u", sympy.RR)
    large = u * ring.domain(2) ** (2**28) + 3
    same(large, u)
    with pytest.raises(polymix.RangeError, match="2\\^30"):
        polymix.mul(large**2, large**2)


def test_sympy_mixed_operands():
    same(sympy.Poly(x + 1), sympy.Poly(y / 2 + z))
    same(sympy.Poly(x + 1), x / 2 + y)
    assert polymix.mul((x + y) ** 2, x / 3 - sympy.sin(z)) == sympy.expand((x + y) ** 2 * (x / 3 - sympy.sin(z)))
    with pytest.raises(polymix.UnsupportedError, match="ZZ\\(y\\)"):
        polymix.mul(sympy.Poly(x / y, x), sympy.Poly(x, x))


@pytest.mark.parametrize(
    ("name", "constant", "theirs"),
    [
        ("inv", 3, rs_series_inversion),
        ("sqrt", 1, lambda *arguments: rs_nth_root(arguments[0], 2, *arguments[1:])),
        ("exp", 0, rs_exp),
        ("log", 1, rs_log),
        ("sin", 0, rs_sin),
        ("cos", 0, rs_cos),
        ("atan", 0, rs_atan),
    ],
)
def test_series_match_sympy(name, constant, theirs):
    """The power of t is the total degree."""
    _, t, u, v = sympy.ring("t, u, v", sympy.QQ)
    series = constant + t * (u - 2 * v) + t**2 * u * v / 3 + t**5 * v**5
    ring = polymix.Ring("QQ", "u, v")
    ours, expected = (ring({row[1:]: c for row, c in p.items()}) for p in (series, theirs(series, t, 11)))
    assert getattr(ours, f"series_{name}")(11) == expected


@pytest.mark.parametrize("ordering", ["lex", "deglex", "degrevlex"])
def test_flint(ordering):
    names = ("x", "y")
    for context, c in [
        (flint.fmpz_mpoly_ctx.get(names, ordering), -(2**70)),
        (flint.fmpq_mpoly_ctx.get(names, ordering), flint.fmpq(2, 3)),
        (flint.nmod_mpoly_ctx.get(names, modulus=2**64 - 59, ordering=ordering), 2**63),
        (flint.fmpz_mod_mpoly_ctx.get(names, modulus=2**127 - 1, ordering=ordering), 2**100),
    ]:
        u, v = context.gens()
        assert same((u * c + v + 1) ** 9, (u - v * c) ** 5).context() == context
        same(u, u - u)
    with pytest.raises(polymix.RingError, match="contexts"):
        polymix.mul(*(flint.fmpz_mpoly_ctx.get((name,), ordering).gen(0) for name in names))


def test_flint_in_one_variable():
    for f in [
        flint.fmpz_poly([1, 0, -2]),
        flint.fmpq_poly([1, 5], 3),
        flint.nmod_poly([3, 4], 7),
        flint.fmpz_mod_poly_ctx(2**89 - 1)([1, -2]),
    ]:
        same(f**5, f + 1)
        same(f, f - f)
