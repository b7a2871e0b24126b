import pytest
import sage.all__sagemath_flint
import sage.all__sagemath_modules  # noqa: F401
from sage.all__sagemath_singular import GF, QQ, RDF, ZZ, LaurentPolynomialRing, PolynomialRing, PowerSeriesRing, Zmod
from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.rings.number_field.number_field import NumberField
from sage.rings.real_mpfr import RealField

import polymix
from polymix._hosts._sage import _Streamed

BASES = [
    ZZ,
    QQ,
    GF(7),
    GF(2**61 - 1),
    Zmod(12),
    GF(2**8, "a"),
    GF(65537**2, "b"),
    NumberField(3 * QQ["w"].gen() ** 3 - 2, "w"),
    RDF,
    RealField(100),
]


def same(f, g):
    """An option asks for our product."""
    expected = f * g
    for found in (polymix.mul(f, g), polymix.mul(f, g, threads=1)):
        assert found == expected and found.parent() is expected.parent() and type(found) is type(expected)
    return found, expected


def element(base):
    return base.gen() + 2 if base.is_exact() and base is not QQ else base(3) / 4


@pytest.mark.parametrize("base", BASES, ids=str)
def test_polynomials(base):
    c = element(base)
    for ring in [
        PolynomialRing(base, "x, y, z"),
        PolynomialRing(base, "x, y", order="lex"),
        PolynomialRing(base, 1, "x"),
        PolynomialRing(base, "x"),
        *(LaurentPolynomialRing(base, names) for names in ("x", "x, y") if base.is_integral_domain()),
    ]:
        x, y = ring.gens()[0], ring.gens()[-1]
        f = (c * x + y**2 - 1) ** 4 * (x**-7 if x.is_unit() else 1)
        same(f, f + y)
        same(f, ring.zero())
        same(c, f)


@pytest.mark.parametrize("base", BASES, ids=str)
def test_series(base):
    ring = PowerSeriesRing(base, "x, y, z")
    x, y, z = ring.gens()
    f = (1 + element(base) * x - y + z**2) ** 3
    operands = [f, f + ring.O(5), x * y * f + ring.O(7), ring.O(3), ring.zero()]
    for a in operands:
        for b in operands:
            found, expected = same(a, b)
            assert found.prec() == expected.prec() and found.polynomial() == expected.polynomial()


def test_it_takes_what_sage_takes():
    x, y = ZZ["x, y"].gens()
    same(x + 2**100, QQ["x, y"](y) / 3)
    nested, fractions, (t,) = ZZ["x, y"]["u, v"].gen() + x, ZZ["t"].fraction_field()["x, y"].gen(), QQ[["t"]].gens()
    for f, g in [
        (nested, nested),
        (nested, y),
        (fractions, fractions),
        (x, 3),
        (QQ((1, 2)), x),
        (x / y, y),
        (t, 1 + t),
    ]:
        same(f, g)
    series = (1 / (1 - t)).add_bigoh(5)
    assert same(series, series)[0].prec() == 5
    with pytest.raises(TypeError, match="unsupported operand"):
        polymix.mul(GF(5)["x, y"].gen(), GF(7)["x, y"].gen())


@pytest.mark.parametrize(
    ("base", "text"),
    [
        *zip(BASES[:5], ["ZZ", "QQ", "GF(7)", "GF(2^61-1)", "Z/12"]),
        *(
            (base, f"GF({base.characteristic()})[g]/({base.modulus().change_variable_name('g')})")
            for base in BASES[5:7]
        ),
        *zip(BASES[7:], ["QQ[g]/(3*g^3-2)", "f64", "RR(100)"]),
    ],
    ids=str,
)
def test_polynomials_come_and_go(base, text):
    ring, c = polymix.Ring(text, "y, x"), element(base)
    ours = ring("g + 2" if "[g]" in text else "3/4" if text in ("QQ", "f64", "RR(100)") else "3")
    laurent = [LaurentPolynomialRing(base, names) for names in ("x", "x, y") if base.is_integral_domain()]
    for parent in [PolynomialRing(base, "x, y, z"), PolynomialRing(base, "x"), *laurent]:
        x = parent.gens()[0]
        f, expected = (c * x + 1) ** 3, (ours * ring("x") + 1) ** 3
        assert ring(f) == expected and expected.to(parent) == expected.to(x) == f and expected.to(x).parent() is parent
    for parent in laurent:
        assert ring(parent.gen() ** -2) == ring("x^-2") and ring("x^-2").to(parent) == parent.gen() ** -2


def test_a_series_comes_in_as_its_known_terms():
    ring = polymix.Ring("QQ", "x, y")
    for x in (QQ[["x"]].gen(), QQ[["x, y"]].gen()):
        assert ring(((1 + x) ** 5).add_bigoh(2)) == ring("1 + 5*x")


def test_sage_numbers_are_ours_too():
    (x,) = polymix.Ring("QQ", ZZ(1)).gens
    assert latex(ZZ(2) * x ** ZZ(3) - QQ((1, 2))) == r"2 x_{1}^{3} - \frac{1}{2}"


@pytest.mark.parametrize(
    "ring",
    [PolynomialRing(base, count, "x") for base in (QQ, RDF) for count in (1, 2, 3, 5)]
    + [PolynomialRing(QQ, "x", sparse=True), LaurentPolynomialRing(QQ, 1, "x"), LaurentPolynomialRing(QQ, 2, "x")],
    ids=str,
)
def test_large_exponents_are_right_or_refused(ring):
    x, outcomes = ring.gens()[0], set()
    for low, high in [
        (1, 2**14),
        (1, 2**15),
        (16, 2**15),
        (2**14, 2**15),
        (2**15, 2**15),
        (2**15, 2**16),
        (2**16, 2**16),
    ]:
        try:
            f = (x**low) ** high + 1
        except OverflowError:
            continue
        for g, degree in [(x, 1), (f, low * high)]:
            try:
                product = polymix.mul(f, g, threads=1)
            except OverflowError:
                outcomes.add("refused")
            else:
                outcomes.add("right")
                assert product.degree() == low * high + degree and product == f * g
    assert "right" in outcomes


def test_streamed_terms_can_be_read_twice():
    streamed = _Streamed(polymix.Ring("ZZ", "x")("(x + 1)^2").__iter__)
    assert list(streamed.items()) == list(streamed.items()) == [((2,), 1), ((1,), 2), ((0,), 1)]


@pytest.mark.parametrize("mode", ["RNDU", "RNDD", "RNDZ", "RNDA"])
def test_rounding_modes(mode):
    base = RealField(20, rnd=mode)
    for x in (base["x, y"].gen(), base["x"].gen(), PowerSeriesRing(base, "x, y").gen()):
        same(x / 3 - base(1) / 7, x * x / 11 + base(1) / 13)


def test_floats_with_vast_exponents():
    x = RealField(53)["x, y"].gen()
    for sign in (1, -1):
        large = x * x.base_ring()(2) ** (sign * 2**28) + 3
        same(large, x)
        for f in (large**3, large**1024):
            with pytest.raises(polymix.RangeError, match="2\\^30"):
                polymix.mul(f, f, threads=1)


def test_sage_text_and_tex_are_read():
    names = "x1, alpha, ab, x_1_2, max_n, e"
    for base, text in [(QQ, "QQ"), (RDF, "f64"), (RealField(30), "RR(30)")]:
        f = (sum(x * base(2) ** (9 * k - 20) for k, x in enumerate(PolynomialRing(base, names).gens())) - 1) ** 2
        ring = polymix.Ring(text, names)
        expected = ring({tuple(row): c for row, c in f.dict().items()})
        for printed in (str(f), str(latex(f))):
            found = ring(printed)
            assert len(found) == len(expected) and all(abs(found[row] / c - 1) < 1e-7 for row, c in expected)


def test_a_jet_invents_no_precision():
    x, y = PowerSeriesRing(QQ, "x, y").gens()
    (t,) = PowerSeriesRing(QQ, "y").gens()
    ring = polymix.Ring("QQ", "x, y")
    for series in (1 + x).add_bigoh(2), (1 + t).add_bigoh(4), 0 * x + y.add_bigoh(1):
        for space in ring.jets(5), ring.jets(bounds=[2, 5]):
            with pytest.raises(polymix.DomainError):
                space(series)
    assert ring.jets(2)((1 + x).add_bigoh(2)) == ring.jets(2)("1 + x") and ring.jets(9)(1 + x) == ring.jets(9)("1 + x")
    assert str(ring.jets(bounds=[9, 4])((1 + t).add_bigoh(4)).to_poly()) == "y + 1"
    with pytest.raises(polymix.DomainError):
        polymix.Ring("QQ", 2).jets(3)((1 + x).add_bigoh(2))


def test_matrices():
    x, y = PolynomialRing(QQ, "x, y").gens()
    a, ring = matrix([[x, y], [1, x / 2]]), polymix.Ring("QQ", "x, y")
    square = [[ring(entry) for entry in row] for row in a * a]
    assert polymix.matrix_mul(a, a) == polymix.matrix_mul(a.rows(), a.sparse_matrix(), ring=ring) == square
    assert polymix.matrix_mul(a, a.column(0)) == [square[0][0], square[1][0]]
    assert polymix.determinant(a) == ring(a.det()) and str(polymix.determinant(matrix(GF(7), [[1, 2], [3, 4]]))) == "5"
    with pytest.raises(polymix.RingError):
        polymix.determinant(matrix(GF(7), [[1]]), ring=ring)


@pytest.mark.parametrize("base", [*BASES[3:8], GF(2**255 - 19), Zmod(2**64), GF(3**20, "c")], ids=str)
def test_long_results_come_back(base):
    ring = PolynomialRing(base, "x, y, z")
    f = sum(base.random_element() * x for x in (ring.one(), *ring.gens())) + base.gen() * ring.gen() ** 2
    same(f**5, f**4 + ring.gen(2) ** 3 + 1)


def test_rings_and_scalars():
    field = NumberField(QQ["w"].gen() ** 3 - 2, "w")
    (a, y), w = field["a, y"].gens(), field.gen()
    ring = polymix.Ring(a.parent())
    assert ring.names == ("a", "y") and ring("w*a") == ring(w * a) and polymix.Ring(field, "a y") == ring
    assert (ring(a + y) * (w / 3) + w).to(a) == (a + y) * w / 3 + w and (w * ring(y)).to(a) == w * y
    assert ring(w**2 + 1).to(field) == w**2 + 1 and polymix.Ring(QQ, 1)(3).to(ZZ) == 3
    generator = GF(9, "g").gen()
    assert (polymix.Ring(generator.parent(), 1)(2) * generator).to(generator) == 2 * generator
    with pytest.raises(polymix.RingError):
        ring(a) * generator
    with pytest.raises(polymix.RingError, match="fraction of polynomials"):
        ring(a / y)
    with pytest.raises(polymix.RingError, match="no polynomial"):
        ring(a).to(field)


def test_polynomials_over_polynomials():
    tower = QQ["x, y"]["T"]
    (x, y), t = tower.base_ring().gens(), tower.gen()
    f, ring = (x + y / 2) * t**2 + x * y, polymix.Ring(tower)
    assert ring(f) == ring("(x + y/2)*T^2 + x*y") and (ring(f) ** 2).to(tower) == f**2
    same(f, f + t)


def test_jets_and_series():
    series = PowerSeriesRing(QQ, "a, b")
    a, b = series.gens()
    f = (1 + a / 2 + a * b).add_bigoh(5)
    space = polymix.Ring(series).jets(5)
    found = space(f).inv().to(series)
    assert found == ~f and found.prec() == 5 and found.parent() is series
    assert space(f).to(QQ["a, b"]) == f.polynomial() and space.ring("a*b").to(series).prec() > 10**9
    line = PowerSeriesRing(QQ, "t")
    assert str(polymix.Ring(line).jets(3)("t").exp().to(line)) == "1 + t + 1/2*t^2 + O(t^3)"
    with pytest.raises(polymix.DomainError, match="total degree"):
        space.restrict(2, [0, 1])(f).to(series)
