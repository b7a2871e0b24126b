"""What NumPy and Python expect of an object."""

import gc
import math
import subprocess
import sys
import weakref
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy

import polymix
from polymix import ArgumentError, Ring, RingError


def run(job):
    done = subprocess.run([sys.executable, "-c", job], capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_matrices_of_other_systems():
    u, v = sympy.symbols("x y")
    ring = Ring("ZZ", "x, y")
    x, y = ring.gens
    square = [[x * x + y, 2 * x * y], [2 * x, x * x + y]]
    matrix = sympy.Matrix([[u, v], [1, u]])
    for given in matrix, matrix.as_immutable(), sympy.SparseMatrix(matrix), sympy.Array(matrix), matrix.to_DM():
        assert polymix.matrix_mul(given, given, ring=ring) == polymix.matrix_mul(given, given) == square
        assert polymix.determinant(given) == x * x - y
    assert polymix.matrix_mul(matrix, matrix[:, 0]) == [[x * x + y], [2 * x]]
    assert polymix.matrix_mul([range(2), range(1, 3)], [x, y]) == [y, x + 2 * y]
    integers, residues = flint.fmpz_mat([[1, 2], [3, 4]]), flint.nmod_mat([[1, 2], [3, 4]], 7)
    assert polymix.matrix_mul(integers, integers, ring=ring) == [[7, 10], [15, 22]]
    assert polymix.matrix_mul(integers, [x, y]) == [x + 2 * y, 3 * x + 4 * y]
    assert polymix.determinant(flint.fmpq_mat(integers) / 3) == Fraction(-2, 9)
    for given in residues, flint.fmpz_mod_mat([[1, 2], [3, 4]], flint.fmpz_mod_ctx(7)):
        assert str(polymix.determinant(given)) == "5"
        with pytest.raises(RingError):
            polymix.determinant(given, ring=Ring("GF(5)", "x"))
    with pytest.raises(RingError):
        ring(sympy.GF(7)(3))


def test_polynomials_at_jets():
    (x,) = Ring("QQ", "x").jets(3).gens
    ring = Ring("ZZ", "u v")
    assert ring("u*v^40")(1 + x, np.int64(3)) == 3**40 * (1 + x) and ring("u/v")(1 + x, 3) == (1 + x) / 3
    assert ring("v/u")(1 + x, Fraction(1, 2)) == (1 - x + x * x) / 2
    assert ring("u*v")(np.array([x, 2 * x]), np.array(3)).tolist() == [3 * x, 6 * x]
    (five,) = Ring("GF(5)", "x").jets(3).gens
    assert Ring("Z/35", "u")("7*u")(five) == 2 * five
    for poly in Ring("GF(7)", "u")("6*u"), Ring("f64", "u")("u"):
        with pytest.raises(RingError):
            poly(five)


@pytest.mark.parametrize("coefficients", ["complex", "QQ[i]/(i^2+1)"])
def test_real_and_imaginary_parts(coefficients):
    ring = Ring(coefficients, "x")
    for make in ring, ring.jets(3):
        z = make("1 + 2*i + 3*i*x")
        assert np.real(z) == z.real == 1 and np.imag(z) == z.imag == make("2 + 3*x")
        assert np.conj(z) == z.conjugate() == np.conj(np.array([z]))[0] == 2 - z
        assert np.iscomplex(z) and np.isreal(z.imag) and np.iscomplexobj(z.imag) and not np.isrealobj(z)
        with pytest.raises(TypeError):
            np.nan_to_num(z)


def test_numpy_functions_that_go_by_the_type():
    (z,), (x,) = Ring("complex", "x").jets(3).gens, Ring("f64", "x").jets(3).gens
    assert np.angle(1j + z).to_list() == pytest.approx([math.pi / 2, -1, 0]) and np.angle(x - 1, deg=True) == 180
    assert np.linalg.norm(3 + 4j + 0 * z) == np.abs(3 + 4j + 0 * z) == 5 and np.isrealobj(x)
    assert np.sinc(x).to_list() == pytest.approx([1, 0, -(math.pi**2) / 6], rel=1e-15)
    assert np.where([True, False], x, 2).tolist() == [x, 2] and np.hypot(4, 3 + x).constant == 5


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble, np.clongdouble, np.int8, np.uint64])
def test_numpy_scalars(kind):
    ring = Ring("complex", "x")
    for x in ring("x"), ring.jets(3)("x"):
        assert kind(2) * x == x * kind(2) == (np.array([2], kind) * x)[0] == (kind(2) * np.array([x]))[0] == 2 * x
    precise = np.longdouble(1) + np.finfo(np.longdouble).eps
    assert (precise * Ring("RR(200)", "x").jets(2)("x"))[1] == Fraction(*precise.as_integer_ratio())


def test_masks():
    ring, masked = Ring("f64", "x"), np.ma.array([1.0, 0.0, 4.0], mask=[False, True, False])
    (x,) = ring.jets(3).gens
    for product in masked * x, x * masked, np.multiply(x, masked), np.multiply(masked, ring("x")):
        assert product.mask.tolist() == [False, True, False]
    for values in ring("1/x")(masked), polymix.evaluate_many(ring("1/x"), masked[:, None]):
        assert values.tolist() == [1, None, 0.25]
    for action in x.space.from_list, lambda a: ring.from_numpy([[0], [1], [2]], a), lambda a: polymix.matrix_mul(a, a):
        with pytest.raises(ArgumentError):
            action(masked)


def test_hashes_see_coefficients():
    for coefficients in "ZZ", "QQ", "GF(2^61-1)", "f64", "complex", "RR(80)":
        (x,) = Ring(coefficients, "x").gens
        assert len({hash(k * x + 1) for k in range(500)}) == 500
    x, y = Ring("QQ", "x, y").gens
    large = sum(x**k / (2**k + 1) ** 20 for k in range(40))
    assert hash(x / 2 + y / 3 + large - large) == hash((3 * x + 2 * y) / 6)
    for text in "nan", "nan*x", "nan*i":
        ring = Ring("complex", "x")
        first, second = ring(text), ring(text)
        assert first == second and hash(first) == hash(second)


def test_a_cycle_through_progress_is_collected():
    class Owner:
        def __init__(self):
            self.reports = 0
            (x,) = Ring("QQ", "x").jets(5, progress=self.report).gens
            self.jets = x, x.derivative(0)
            self.stream = x.to_poly().mul_stream(1, progress=self.report)

        def report(self, _):
            self.reports += 1

    owner = Owner()
    reference, lower = weakref.ref(owner), owner.jets[1]
    del owner
    gc.collect()
    before = reference().reports
    assert lower * lower == 1 and reference().reports > before
    del lower
    gc.collect()
    assert reference() is None


def test_a_second_import():
    job = """
import sys, polymix as first, sympy
first.Ring("RR(80)", "x")(sympy.Symbol("x") * 0.5)
for name in [name for name in sys.modules if name.startswith("polymix")]:
    del sys.modules[name]
import polymix
try:
    polymix.Ring("ZZ", "x").parse("?")
except polymix.Error as error:
    print(isinstance(error, first.ParseError), polymix.Ring("RR(80)", "x")(sympy.Symbol("x") * 0.5))
"""
    assert run(job) == "True 5.0e-1*x\n"


def test_callbacks_may_switch_greenlets():
    job = """
import greenlet, polymix
f = polymix.Ring("ZZ", "x, y, z, t").parse("(1 + x + y + z + t)^36")
main, switches, results = greenlet.getcurrent(), [], []
def work():
    results.append(f.mul(f, threads=2, progress=lambda _: switches.append(main.switch()))(1, 1, 1, 1))
jobs = [greenlet.greenlet(work) for _ in range(3)]
while not all(job.dead for job in jobs):
    for job in jobs:
        job.switch()
print(results == [5**72] * 3, len(switches) >= 6)
"""
    assert run(job) == "True True\n"


def test_exact_values_take_options():
    ring, fractions = Ring("ZZ", "x"), []
    values = polymix.evaluate_many(ring("x^2"), [[1], [2], [Fraction(1, 2)]], progress=fractions.append)
    assert values.tolist() == [1, 4, Fraction(1, 4)] and fractions == sorted(fractions) and fractions[-1] == 1
    for error, options in [
        (polymix.CancelledError, {"progress": lambda _: True}),
        (polymix.LimitError, {"memory_limit": 1 << 20}),
        (TypeError, {"thread": 1}),
    ]:
        with pytest.raises(error):
            polymix.evaluate_many(ring("x^100000000"), [[3]], **options)
    assert ring("x^-1")(2.0) == 0.5 and ring("x^-1")(Fraction(2)) == Fraction(1, 2)


@pytest.mark.parametrize("coefficients", ["QQ", "RR(2000)"])
def test_a_series_that_no_memory_holds_is_refused(coefficients):
    ring = Ring(coefficients, "x, y")
    for space in ring.jets(10**9, memory_limit=1 << 30), ring.jets(bounds=[10**9, None], memory_limit=1 << 30):
        x, _ = space.gens
        for function in np.exp, np.sin, np.arctan, np.log1p, lambda x: 1 / (1 - 2 * x), lambda x: np.sqrt(1 + x):
            with pytest.raises(polymix.LimitError) as refusal:
                function(x)
            # A call that had filled the memory would need only a little more than the limit.
            assert float(str(refusal.value).split()[3]) > 1 << 31
    (x,) = Ring("QQ", "x").jets(10**9).gens
    assert np.sqrt((1 + x) ** 6) == (1 + x) ** 3 and (1 - x**50) / (1 - x) == sum(x**k for k in range(50))
