"""Jets, and the algebra beside them."""

import copy
import math
import pickle
import signal
from fractions import Fraction

import numpy as np
import pytest

import polymix
from polymix import DomainError, Ring, RingError


def formula(x, y):
    parts = np.exp(-x / 3) * y**1.5 - 1 / (2 + x), np.arctan2(2.0, y) * abs(x - 3), 2**y + y**x + np.log10(y)
    more = np.hypot(x, 1) + np.cbrt(-y) + np.float64(2) * np.arcsin(x) + np.linalg.norm(np.tanh(np.array([x, y])))
    return sum(parts) + more if x < y else 0


def test_a_formula_for_numbers_runs_on_jets():
    space = Ring("f64", "x, y").jets(10)
    x, y = space.gens
    g = formula(0.5 + x, y + 2)
    assert g.constant == g[0, 0] == pytest.approx(formula(0.5, 2.0), rel=1e-14)
    assert g(0.01, -0.02) == pytest.approx(formula(0.51, 1.98), rel=1e-13)
    assert g(np.array([0, 0.01]), -0.02)[1] == pytest.approx(formula(0.51, 1.98), rel=1e-13)
    assert list(np.array([1.0, 2.0]) * x) == [x, 2 * x] and x.erf()[1, 0] == pytest.approx(2 / math.sqrt(math.pi))
    assert space.from_list(g.to_numpy()) == space.from_list(g.to_list()) == space(str(g)) == g
    assert len(space.monomials) == len(g.to_list()) == 55 and space.monomials[:3] == ((0, 0), (1, 0), (0, 1))
    assert np.log1p(x + 1e-30).constant == np.expm1(np.conj(x) + 1e-30).constant == 1e-30
    assert Ring("ZZ", "u, v")("u^2*v - 3")(x + 1, 2) == 2 * (x + 1) ** 2 - 3
    with pytest.raises(TypeError):
        math.sin(x)


@pytest.mark.parametrize(
    "name",
    ["cbrt", "exp2", "expm1", "log2", "log10", "log1p", "conj", "fabs", "deg2rad", "radians", "rad2deg", "degrees"],
)
def test_compound_functions_on_jets_and_their_arrays(name):
    (x,), function = Ring("f64", "x").jets(9).gens, getattr(np, name)
    (found,) = function(np.array([0.5 + x]))
    assert found == function(0.5 + x) and found(0.01) == pytest.approx(function(0.51), rel=1e-13)
    assert np.hypot(np.array([3 + x]), 4)[0].constant == 5


def test_copies_are_their_own():
    space = Ring("QQ", "x, p").jets(5, weights=[1, 0], bounds=[None, 3])
    g = space("1/3 + x*p").inv()
    for other in g.copy(), copy.copy(g), copy.deepcopy(g), pickle.loads(pickle.dumps(g)), space(g), +g:
        assert other == g and other.space == space
        other[1, 1] = Fraction(1, 7)
        assert other != g and (other[1, 1], g[1, 1]) == (Fraction(1, 7), -9)
    assert eval(repr(space), vars(polymix)) == space and space.from_list(g.to_list()) == g


def test_exact_jets_and_maps():
    x, p = Ring("QQ", "x, p").jets(5, weights=[1, 0]).gens
    (inverse,) = polymix.invert_map([1 + x - p * x**2])
    assert inverse == x + p * x**2 + 2 * p**2 * x**3 + 5 * p**3 * x**4 and inverse(x - p * x**2, p) == x
    assert ((1 + x) ** Fraction(1, 3)) ** 3 == 1 + x and (x / 2).tan()[3, 0] == Fraction(1, 24)
    assert (x - -(2**63)) * 10**30 == x.space("10^30*(x + 2^63)")
    slope = x.exp().derivative(x)
    assert slope.space == x.space.ring.jets(4, weights=[1, 0]) and slope == slope.space(x.exp()) != x.exp()
    assert x.integral("x").derivative(x) == slope.space(x) and (p * x).derivative(p) == x
    for error, action in [
        (DomainError, lambda: x / x**2),
        (DomainError, lambda: abs(x)),
        (DomainError, lambda: x.space(slope)),
        (DomainError, lambda: x(1 + x, p)),
        (DomainError, lambda: x.space("1 + O(x^4)")),
        (RingError, lambda: x * 0.5),
        (RingError, lambda: x + x.space.ring.jets(bounds=[99, 1]).gens[0]),
        (TypeError, lambda: x + "1"),
        (TypeError, lambda: hash(x)),
    ]:
        with pytest.raises(error):
            action()


def test_ctrl_c_stops_a_function_of_a_jet():
    x, y, z = Ring("ZZ", "x, y, z").jets(400).gens
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            1 / (1 - x - y - z)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert (1 / (1 - x))[399, 0, 0] == 1


def test_complex_numbers():
    ring = Ring("complex", "z")
    (z,) = ring.gens
    f = (z + 1j) * (2j * z - 1) / 2
    assert f.to_dict() == {(2,): 1j, (1,): -1.5, (0,): -0.5j} and f[7] == 0 and f(1j) == -3j
    assert ring.from_numpy(*f.to_numpy()) == pickle.loads(pickle.dumps(f)) == f and ring(2j) == 2j
    assert list(f(np.array([0, 1j]))) == [-0.5j, -3j] and Ring("ZZ", "z")("z^2")(1j) == -1
    assert list(np.exp(1j * ring.jets(3).gens[0]).to_numpy()) == [1, 1j, -0.5]


def test_division_and_determinants():
    ring = Ring("ZZ", "x, y")
    x, y = ring.gens
    f = polymix.determinant([[x, y], [y, x]])
    assert f / (x + y) == x - y and 2 * f / 2 == f.divide_exact(1, threads=2) == f and 6 / ring(3) == 2
    assert polymix.determinant([], ring=ring) == 1 and polymix.determinant(np.array([[x, 1], [2, y]])) == x * y - 2
    assert f.coefficient_in(y, 2) == -1 and str(f.convert(Ring("GF(7)", "y, t, x"))) == "6*y^2 + x^2"
    for error, action in [
        (DomainError, lambda: f / x),
        (DomainError, lambda: f / 2),
        (polymix.ArgumentError, lambda: polymix.determinant([[x, y]])),
        (RingError, lambda: f.convert(Ring("ZZ", "x"))),
    ]:
        with pytest.raises(error):
            action()


def test_values_at_other_numbers_and_at_arrays():
    x, y = Ring("ZZ", "x, y").gens
    f = x * x - y * y
    assert (3 * x + 1)(Fraction(1, 2), 0) == Fraction(5, 2) and f(0.5, 1) == -0.75
    assert polymix.evaluate_many([f, x], [[3, 2], [0.5, 1]]).tolist() == [[5, 3], [-0.75, 0.5]]
    assert f(np.array([2**40]), 1).tolist() == [2**80 - 1] and f(np.zeros((2, 1)), np.ones(3)).shape == (2, 3)
    assert polymix.evaluate_many(x, [[2**63 + 1, -1]]).tolist() == [2**63 + 1]
    assert polymix.evaluate_many(f.convert(Ring("GF(7)", "y, x")), np.array([[3, 2], [-1, 0]])).tolist() == [2, 6]
