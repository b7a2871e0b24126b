"""No result is lost because a value on the way leaves the range or the precision of doubles."""

import cmath
import math
import operator
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import polymix
from polymix import Ring

TABLE = (Path(__file__).parents[3] / "tests" / "jet-values.txt").read_text().splitlines()
NOT_METHODS = {"abs": abs, "pow": pow, "div": operator.truediv, "conj": np.conj, "real": np.real, "imag": np.imag}


def close(found, expected):
    return abs(found - expected) <= 1e-12 * abs(expected)


@pytest.mark.parametrize("row", [row for row in TABLE if not row.startswith("#")], ids=lambda row: row[:50])
@pytest.mark.parametrize("holds_terms", [False, True])
def test_the_table_of_values(row, holds_terms):
    coefficients, name, operands, result = row.split(" | ")
    space = Ring(coefficients, "x, p").jets(4, [1, 0]) if holds_terms else Ring(coefficients, "x").jets(4)
    function, operands = NOT_METHODS.get(name) or getattr(polymix.Jet, name), map(space, operands.split(", "))
    if result in ("domain", "ring"):
        with pytest.raises(polymix.DomainError if result == "domain" else polymix.RingError):
            function(*operands)
        return
    found, expected, bits = function(*operands), space(result), space.ring.precision
    assert bits or found == expected
    for at in [(k, 0)[: space.ring.nvars] for k in range(4) if bits]:
        assert abs(found[at] - expected[at]) <= abs(expected[at]) / 2 ** (bits - 7)


@pytest.mark.parametrize("coefficients", ["f64", "complex"])
@pytest.mark.parametrize("nvars, bound", [(1, 3), (3, 8), (6, 12)])
def test_functions_and_maps_in_spaces_of_each_size(coefficients, nvars, bound):
    x, *others = Ring(coefficients, nvars).jets(bound, threads=2).gens
    x, first, second = x + 0 * (1 + x + sum(others)).exp(), *((k,) + (0,) * len(others) for k in (1, 2))
    full = (x + sum(others) / 2).exp()
    assert close((1 / (1 + 1e165 * full))[first], -1e-165) and close(((1e100 * full) ** -3)[first], -3e-300)
    assert close(((1e-170 * full + 1e100 * x) ** 3)[first], 3e-240)
    assert close((1e300 * x * x)(1e-200 * x, *others)[second], 1e-100)
    assert close(polymix.invert_map([1e170 * x + 1e300 * x * x])[0][second], -1e-210)
    assert (49 * x) / 49 == (49 * x) / x.space(49) == x


def test_complex_polynomials_and_series():
    ring = Ring("complex", "x")
    (x,), (jet,) = ring.gens, ring.jets(801).gens
    for series in (-800 + 800 * jet).exp(), (-800 + 800 * x).series_exp(801):
        assert close(series[800], 0.014103270421583695)
    assert close((1e300 * x**2)(1e-200j), -1e-100) and close(ring("(1e-200*i*x)^2*1e300")[2], -1e-100)
    assert close(((1e-170j + 1e100 * x) ** 3)[1], -3e-240)
    assert (49 * x) / 49 == (49j * x) / 49j == ((3 + 49j) * x) / ring(3 + 49j) == ring("49*x/49") == x
    assert (49j * jet) / 49j == jet


def test_exact_exponents():
    for coefficients in "f64", "complex", "RR(53)":
        (x,) = Ring(coefficients, "x").jets(3).gens
        assert ((1000 + x) ** Fraction(1, 3)).constant == 10
        assert ((2.0**900 + x) ** Fraction(-2, 3)).constant == 2.0**-600
        assert ((x - 1) ** -(2**60 + 1)).constant == -1


def test_values_of_polynomials():
    f, g = Ring("QQ", "x")("x^2/10^400"), Ring("ZZ", "x")("10^400*x^2")
    assert close(f(np.array([1e200]))[0], 1) and close(g(np.array([1e-200]))[0], 1)
    assert close(f(1e200j), -1) and close(g(np.array([1e-200j]))[0], -1)
    assert close(Ring("f64", "i")("1e300*i^2")(1e-200j), -1e-100)
    (x,) = Ring("f64", "x").jets(2).gens
    assert close(f(1e200 + x).constant, 1) and close(g(1e-200 + x)[1], 2e200)
    for coefficients in "f64", "complex", "RR(80)":
        x, y = Ring(coefficients, "x, y").gens
        values = (x * y + 1)(math.nan, 0.0), (x * y + 1)(math.inf, 0.0), (x * y - x)(math.nan, 1), (math.inf * y)(1, 0)
        assert all(map(cmath.isnan, values)) and (y + 1)(math.nan, 0.0) == 1
    assert (Ring("f64", "x")("x^-1 + 2"))(math.inf) == 2
