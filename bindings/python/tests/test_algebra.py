"""Gcds, resultants, remainders and linear systems."""

import random
from fractions import Fraction

import flint
import numpy
import pytest

import polymix
from polymix import Ring

R = Ring("ZZ", "x y z")
x, y, z = R.gens


def test_gcds_and_their_kin():
    f, g = 6 * (x + y) * (x - z), -4 * (x + y) * (y + 1)
    assert f.gcd(g) == 2 * (x + y) and f.gcd(4, threads=2) == 2
    assert f.cofactors(g) == (2 * (x + y), 3 * (x - z), -2 * (y + 1))
    assert (x**2 - y).resultant(x - z, x) == z**2 - y == (x**2 - y).resultant("x - z", "x")
    assert (x**2 + y * x + z).discriminant(0) == y**2 - 4 * z
    assert (g.leading_term(), g.content(), g.primitive_part()) == (-4 * x * y, 4, -(x + y) * (y + 1))
    with pytest.raises(polymix.UnsupportedError, match="no field"):
        Ring("Z/12", "x")("x").gcd("x")


def test_remainders_and_negative_powers():
    assert divmod(x**2 + y, x - z) == (x + z, y + z**2) == ((x**2 + y) // (x - z), (x**2 + y) % (x - z))
    assert divmod(3, x + 1) == (3 // (x + 1), 3 % (x + 1)) == (0, 3)
    with pytest.raises(polymix.DomainError, match="no unit"):
        x // (2 * x)
    with pytest.raises(TypeError):
        x % None
    assert x**-1 == R("x^-1") and (-x * y) ** numpy.int8(-128) == R("(x*y)^-128")
    assert Ring("QQ", "x")("2*x") ** -2 == Ring("QQ", "x").from_dict({(-2,): Fraction(1, 4)})
    for base in (2 * x, x + 1, R(0)):
        with pytest.raises(polymix.DomainError):
            base**-1


def test_linear_systems():
    a = [[x, 1], [y, z]]
    assert polymix.cramer(a, [1, 0]) == ([z, -y], x * z - y)
    adjugate, determinant = polymix.cramer(numpy.array(a), [[1, 0], [0, 1]])
    assert adjugate.tolist() == [[z, -1], [-y, x]] and determinant == x * z - y
    with pytest.raises(polymix.DomainError, match="singular"):
        polymix.cramer([[x, y], [x, y]], [1, 1])
    with pytest.raises(polymix.ArgumentError, match="do not fit"):
        polymix.cramer(a, [1, 2, 3])


@pytest.mark.parametrize("modulus", [0, 2, 3, 32003, 2**61 - 1])
def test_against_flint(modulus):
    names, draw = ("x", "y", "z"), random.Random(modulus)
    theirs = flint.nmod_mpoly_ctx.get(names, modulus=modulus) if modulus else flint.fmpz_mpoly_ctx.get(names)
    ring = Ring(f"GF({modulus})" if modulus else "ZZ", names)

    def poly(terms):
        rows = (tuple(draw.randrange(4) for _ in names) for _ in range(draw.randint(1, terms)))
        return ring.from_dict({row: draw.randint(-9, 9) for row in rows})

    for _ in range(60):
        common = poly(4) ** draw.randint(1, 3)
        f, g = common * poly(5) * poly(2), common * poly(5) * poly(2)
        assert f.gcd(g) == ring(f.to(theirs).gcd(g.to(theirs)))
        f, g = poly(6), poly(6)
        assert f.resultant(g, "y") == ring(f.to(theirs).resultant(g.to(theirs), "y"))
        if f and f.degrees()[1] > 0:
            assert f.discriminant("y") == ring(f.to(theirs).discriminant("y"))


def test_wide_rings_take_little_memory():
    ring = Ring("ZZ", 10000)
    gens = ring.gens
    assert (gens[9999] ** 2 + gens[0]).substitute({gens[9999]: gens[1] + 1}) == ring("x1 + (x2 + 1)^2")
