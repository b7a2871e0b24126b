"""SymPy and python-flint."""

import gc

import flint
import pytest
import sympy
from sympy.abc import x, y, z
from sympy.polys.ring_series import rs_atan, rs_cos, rs_exp, rs_log, rs_nth_root, rs_series_inversion, rs_sin

import polymix
from polymix._hosts import _flint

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
    """An option asks for our product."""
    expected = f * g
    for found in (polymix.mul(f, g), polymix.mul(f, g, threads=1)):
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
        polymix.mul(large**2, large**2, threads=1)


def test_sympy_mixed_operands():
    same(sympy.Poly(x + 1), sympy.Poly(y / 2 + z))
    same(sympy.Poly(x + 1), x / 2 + y)
    assert polymix.mul((x + y) ** 2, x / 3 - sympy.sin(z)) == sympy.expand((x + y) ** 2 * (x / 3 - sympy.sin(z)))
    same(sympy.Poly(x / y, x), sympy.Poly(x, x))
    same(sympy.Poly(x * y + 1, x), sympy.Poly(x - y, x))
    residues, (_, u) = sympy.Poly(x + 1, x, modulus=7), sympy.ring("u", sympy.ZZ)
    for number in (3, sympy.Integer(3)):
        assert same(residues, number).domain == same(number, residues).domain == residues.domain
    same(u + 1, 3)
    same(sympy.ring("v", u.ring)[1] + u, u)
    assert polymix.mul(2, x + 1) == 2 * x + 2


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
    for context, c, text in [
        (flint.fmpz_mpoly_ctx.get(names, ordering), -(2**70), "ZZ"),
        (flint.fmpq_mpoly_ctx.get(names, ordering), flint.fmpq(2, 3), "QQ"),
        (flint.nmod_mpoly_ctx.get(names, modulus=2**64 - 59, ordering=ordering), 2**63, "GF(2^64-59)"),
        (flint.fmpz_mod_mpoly_ctx.get(names, modulus=2**127 - 1, ordering=ordering), 2**100, "GF(2^127-1)"),
    ]:
        u, v = context.gens()
        assert same((u * c + v + 1) ** 9, (u - v * c) ** 5).context() == context
        same(u, u - u)
        same(u + 1, 3)
        same(flint.fmpz(3), u + 1)
        ring, f = polymix.Ring(text, "y, z, x"), (u * c + v + 1) ** 9
        ours = (ring("x") * ring(f"{c}") + ring("y") + 1) ** 9
        assert ring(f) == ours and ours.to(context) == ours.to(u) == f and ring(u - u).to(context) == 0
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
    ring = polymix.Ring("QQ", "x")
    assert ring(flint.fmpq_poly([1, 5], 3)) == ring("(1 + 5*x)/3") and ring("x^2/2").to(
        flint.nmod_poly([], 7)
    ).coeffs() == [0, 0, 4]


@pytest.mark.parametrize(
    ("domain", "text", "c", "ours"),
    [
        (domain, text, c, ours)
        for (domain, c), (text, ours) in zip(
            DOMAINS,
            [
                ("ZZ", "-2^70"),
                ("QQ", "2/3"),
                ("GF(7)", "5"),
                ("f64", "0.5"),
                ("RR(100)", "0.25"),
                ("ZZ[i]/(i^2+1)", "1 + 2*i"),
                ("QQ[i]/(i^2+1)", "i/2"),
                ("QQ[r]/(r^3-2)", "1 + r"),
            ],
        )
    ],
    ids=str,
)
def test_sympy_comes_and_goes(domain, text, c, ours):
    ring, dense = polymix.Ring(text, "y, x"), sympy.Poly((c * x + y**2 + 1) ** 3, x, y, domain=domain)
    sparse = sympy.ring("x, y", domain)[0](dense.as_dict(native=True))
    f = ring(f"(({ours})*x + y^2 + 1)^3")
    assert ring(dense) == ring(sparse) == f and f.to(dense) == dense and f.to(sparse) == f.to(sparse.ring) == sparse


def test_conversions_follow_natural_maps():
    integers, rationals, numbered = polymix.Ring("ZZ", "x, y"), polymix.Ring("QQ", "x, y"), polymix.Ring("GF(5)", 2)
    assert rationals((x + y / 2) ** 2) == rationals("(x + y/2)^2") and integers(sympy.Poly(y, z, y)) == integers("y")
    assert numbered(sympy.Poly(y / 2 + 7 * x**2, x, y)) == numbered("3*x2 + 2*x1^2") and integers(sympy.Integer(4)) == 4
    assert numbered("x2").to(sympy.Poly(x, x, y, modulus=5)) == sympy.Poly(y, x, y, modulus=5)
    for action, error, cause in [
        (lambda: integers(x + z), polymix.RingError, "'z' is not among"),
        (lambda: integers(sympy.sin(x)), polymix.RingError, "sin"),
        (lambda: integers(x / 2), polymix.DomainError, "inverse"),
        (lambda: integers(sympy.Poly(x, modulus=7)), polymix.RingError, "no natural map"),
        (lambda: numbered(sympy.Poly(x, x, y, modulus=7)), polymix.RingError, "no natural map"),
        (lambda: rationals(sympy.Poly(0.5 * x)), polymix.RingError, "no natural map"),
        (lambda: polymix.Ring("QQ[i]/(i^2+2)", "x")(sympy.Poly(x + sympy.I, x)), polymix.RingError, "no natural map"),
        (lambda: integers("x^-1").to(sympy.Poly(x, x, y)), polymix.DomainError, "negative"),
        (lambda: integers("x*y").to(sympy.Poly(x)), polymix.RingError, "'y' is not among"),
        (lambda: integers("x").to(int), polymix.RingError, "no polynomial"),
    ]:
        with pytest.raises(error, match=cause):
            action()


def test_only_a_product_that_pays_is_converted(monkeypatch):
    built, build = [], _flint._Many.build
    monkeypatch.setattr(_flint._Many, "build", lambda self, poly: built.append(len(poly)) or build(self, poly))
    u, v, w = flint.fmpz_mpoly_ctx.get(("u", "v", "w")).gens()
    colliding, dense = (1 + u**100 * v + v**100 * w + w**100 * u) ** 45, (1 + u + v) ** 60
    for f, g in [(u + 1, v + 1), (colliding, u + 1), (dense, dense), (colliding, colliding + 1)]:
        assert polymix.mul(f, g) == f * g
    assert built == [len(colliding * (colliding + 1))]
