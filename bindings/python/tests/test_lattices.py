"""Jets across spaces, matrices of jets, and the tables of other programs."""

import io
import pickle
from fractions import Fraction

import numpy as np
import pytest

import polymix
from polymix import Ring

QQ, REAL = Ring("QQ", "x y"), Ring("f64", "x y")


def test_a_second_bound():
    space = Ring("f64", 36).jets(7).restrict(2, [0] * 4 + [1] * 32)
    x, k, m = space.gens[0], space.gens[4], space.gens[35]
    jet = (x + k + m).exp()
    assert len(space.monomials) == 210 + 32 * 126 and k * m == 0 and str(jet).count("O(") == 2
    assert jet[(5,) + (0,) * 34 + (1,)] == pytest.approx(1 / 120) and space(str(jet)) == jet
    first, second = (pickle.loads(pickle.dumps(jet)) for _ in range(2))
    assert first == jet and first.space is second.space
    assert repr(QQ.jets(5).restrict(7, [1, 2])).endswith("5, None, None).restrict(7, [1, 2])")
    assert QQ.jets(1) == QQ.jets(bounds=[1, 1]) and hash(QQ.jets(1)) == hash(QQ.jets(bounds=[1, 1]))


def test_results_are_in_the_space_that_the_operands_fix():
    space = QQ.jets(5)
    x, y = space.gens
    f = x**2 * y + y**2
    assert f.derivative(0) * y == QQ.jets(4)("2*x*y^2") == y * f.derivative(x)
    assert space.extend(f.derivative(y)) == x**2 + 2 * y and f.homogeneous_part(3) == x**2 * y
    assert f.poisson_bracket(x**2) == -2 * x * (x**2 + 2 * y) == (x**2).poisson_bracket(f, [("y", x)])
    assert x.poisson_bracket(y) == QQ.jets(4)(1) and f / y == QQ.jets(4)("x^2 + y")
    (t,) = Ring("QQ", "t").jets(9).gens
    assert str(f(t, 2 * t)) == "4*t^2 + 2*t^3 + O(t^5)" and f(t, 0) == 0
    with pytest.raises(polymix.RingError, match="different spaces"):
        x * QQ.jets(bounds=[9, 2]).gens[0]
    with pytest.raises(polymix.ArgumentError, match="pairs"):
        t.poisson_bracket(t)


def test_a_real_jet_times_a_complex_number():
    x, y = REAL.jets(4).gens
    z = x + 1j * y
    assert z.space == Ring("complex", "x y").jets(4) and z.space.ring.kind == "complex"
    assert (z * z.conjugate()).real == z.space(x * x + y * y) and (np.complex128(2j) * x)[1, 0] == 2j
    assert polymix.dot([x, y], [1j, 2])[1, 0] == 1j
    with pytest.raises(polymix.RingError):
        QQ.jets(3).gens[0] * 1j


@pytest.mark.parametrize("coefficients", ["QQ", "f64", "Z/15", "GF(9)"])
def test_matrices(coefficients):
    x, y = Ring(coefficients, "x y").jets(4).gens
    a, b = [[x, 1 + y], [2, x * y]], [y, 1]
    assert polymix.matrix_mul(a, polymix.solve(a, b)) == b
    assert polymix.determinant(a) == x * x * y - 2 - 2 * y and polymix.determinant([[x, y], [y, x]]) == x * x - y * y
    assert polymix.dot([x, 2], [y, x.derivative(0)]) == 2 + x * y * x.derivative(0)
    assert polymix.solve(np.array(a), np.array([b, b])).shape == (2, 2)
    assert polymix.jacobian([x * y, y]) == [[(x * y).derivative(0), (x * y).derivative(1)], [0, 1]]
    assert polymix.jacobian([x * y], [y])[0][0].space == x.derivative(1).space
    with pytest.raises(polymix.DomainError, match="no unit"):
        polymix.solve([[x]], [1])


DACE = """[[[ 2 vector
     I  COEFFICIENT              ORDER EXPONENTS
     1    1.5000000000000000e+00   0   0  0
     2   -2.5000000000000000e-01   2   1  1
------------------------------------------------
        ALL COEFFICIENTS ZERO
------------------------------------------------
]]]
"""
COSY = """     I  COEFFICIENT            ORDER EXPONENTS
     1   1.500000000000000       0   0 0
     2  -.2500000000000000D+00   2   1 1
     ---------------------------------
     ALL COMPONENTS ZERO
     -------------------
"""
COSY_MAP = """  1.500000     0.0000000E+00 000000
-0.2500000    -0.0000000E+00 110000
 ------------------------------------
"""
MAD = """
 x       :  R, NV =   1, MO =  2, NP =   1, PO =  2
 *******************************************************
     I   COEFFICIENT             ORDER   EXPONENTS
     1   1.5000000000000000E+00    0     0
     2  -2.5000000000000000E-01    2     1  2^1

 px      :  R, NV =   1, MO =  2, NP =   1, PO =  2
 *******************************************************

         ALL COMPONENTS ZERO (EPS=0.0E+00)
"""


@pytest.mark.parametrize("text", [DACE, COSY, COSY_MAP, MAD], ids=["dace", "cosy", "cosy map", "mad"])
def test_tables_are_read(text, tmp_path):
    space = REAL.jets(3)
    expected = [space("1.5 - x*y/4"), space(0)]
    (tmp_path / "map").write_text(text, encoding="utf-16", newline="\r\n")
    for given in (text, "\ufeff" + text.replace(" ", "\u00a0"), tmp_path / "map", io.StringIO(text)):
        assert polymix.read_table(space, given) == expected
    assert polymix.read_table(QQ.jets(3), text)[0][1, 1] == Fraction(-1, 4)
    assert polymix.read_table(REAL.jets(2), text)[0] == 1.5
    with pytest.raises(polymix.DomainError, match="has the order 2"):
        polymix.read_table(REAL.jets(4), text)
    with pytest.raises(polymix.ParseError, match="variables"):
        polymix.read_table(Ring("f64", 7).jets(3), text)


def test_details_of_tables():
    space = REAL.jets(3)
    assert polymix.to_table(polymix.read_table(space, DACE)) == DACE
    assert polymix.read_table(REAL.jets(4), DACE, order=3)[0] == REAL.jets(4)("1.5 - x*y/4")
    touching = polymix.read_table(space, "0.1000000E-01-0.2000000-120 0.5000000     200000\n")
    assert [jet[2, 0] for jet in touching] == [0.01, -0.2e-120, 0.5]
    complex_table = MAD.replace("E-01 ", "E-01 +3.0000000000000000E+00i ")
    assert polymix.read_table(space.complex(), complex_table)[0][1, 1] == -0.25 + 3j
    with pytest.raises(polymix.DomainError, match="order 1 in y"):
        polymix.read_table(space, MAD.replace("PO =  2", "PO =  1"))
    for damaged, cause in [
        (DACE[:120], "no line of a table"),
        (DACE[: DACE.index("---")], "cut short"),
        (DACE.replace("2   1  1", "2   1  2"), "add up"),
        (MAD.replace("E-01", "E-0x"), "line 6"),
        ("map.txt", "pathlib.Path"),
    ]:
        with pytest.raises(polymix.ParseError, match=cause):
            polymix.read_table(space, damaged)
