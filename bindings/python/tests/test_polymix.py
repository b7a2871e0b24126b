import copy
import doctest
import math
import multiprocessing
import pickle
import random
import signal
import subprocess
import sys
import threading
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import polymix
from polymix import Model, Plan, Ring

ZZ, QQ = Ring("ZZ", ["x", "y"]), Ring("QQ", "x, y")
RINGS = ["ZZ", "QQ", "GF(7)", "Z/1", "Z/10^30", "GF(2^8)", "QQ[i]/(i^2+1)", "f64", "RR(200)"]


def long_product(**options):
    f = Ring("ZZ", 3).parse("(1 + x1 + x2^70 + x3^5*x1^90)^100")
    return f.mul(f + 1, algorithm="schoolbook", **options)


def test_the_docstring():
    assert doctest.testmod(polymix) == (0, 2)


@pytest.mark.parametrize("bits", [5, 31, 63, 64, 65, 500])
def test_products_match_a_double_loop(bits):
    rng = random.Random(bits)
    for ring, number in [(ZZ, lambda n: n), (QQ, lambda n: Fraction(n, rng.randint(1, 9)))]:
        a, b = (
            {(rng.randint(-5, 5), rng.randint(0, 9)): number(rng.randint(-(2**bits), 2**bits)) for _ in range(40)}
            for _ in range(2)
        )
        expected = Counter()
        for (i, j), c in a.items():
            for (k, m), d in b.items():
                expected[i + k, j + m] += c * d
        assert (ring(a) * ring(b)).to_dict() == {row: c for row, c in expected.items() if c}
        plan = Plan(ring, list(a), list(b))
        assert dict(zip(plan.support, plan.mul(list(a.values()), list(b.values())))) == expected


@pytest.mark.parametrize("coefficients", RINGS)
@pytest.mark.parametrize("nvars", [0, 2])
def test_every_form_comes_back(coefficients, nvars):
    ring = Ring(coefficients, nvars)
    generator = ring("a" if "^8" in coefficients else "i" if "[i]" in coefficients else 3)
    for f in [ring(0), (ring.sum(ring.gens) - 11) ** 3 + generator, (generator - ring.sum(ring.gens)) ** 47]:
        assert ring(f.to_dict()) == ring(str(f)) == ring.from_numpy(*f.to_numpy()) == f
        assert pickle.loads(pickle.dumps(f)) == copy.deepcopy(f) == polymix.from_bytes(bytearray(f.to_bytes())) == f
        assert all(f[row] == c for row, c in f) and hash(f) == hash(ring(str(f)))
        rows, values = list(f.to_dict()), list(f.to_dict().values())
        plan = Plan(ring, rows, [(0,) * nvars])
        assert ring(dict(zip(plan.support, plan.mul(values, [2])))) == 2 * f


def test_a_stored_pickle_opens():
    stored = bytes.fromhex(
        "80049571000000000000008c07706f6c796d6978948c0452696e679493948c025151948c0178948c01799486948694529468008c"
        "0a66726f6d5f6279746573949394433089504d580100000030000000000000000251510201780179020001010003010101000101"
        "0008040a3124e28ee6c90119948594529486942e"
    )
    assert pickle.loads(stored) == (QQ, QQ("x/2 - y^3"))


def test_numbers():
    x, _ = ZZ.gens
    assert np.int64(2) * x == x * Fraction(2) == 1 - (1 - 2 * x) and {ZZ(5): 1}[5] and x != QQ.gens[0] and x != "x"
    assert Ring("GF(7)", 0)(Fraction(1, 2)) == 4 and QQ("x") / 3 == QQ("x/3")
    floats = Ring("RR(100)", "x")
    assert (
        floats(Fraction(-1, 3)) == floats("-1/3")
        and floats(0.1)[0] == Fraction(0.1)
        and floats(-math.inf)[0] == -math.inf
    )
    assert Ring("f64", "x")({(1,): Fraction(1, 3), (0,): 10**400}).to_dict() == {(1,): 1 / 3, (0,): math.inf}
    assert ZZ.from_numpy([[0, 0], [1, 0]], [2**63, -1]) == 2**63 - x and QQ("x^2 + y")(Fraction(1, 2), 1) == 1.25
    assert ZZ.from_numpy(np.eye(2, dtype=np.uint8), np.arange(4)[::2]) == ZZ("2*y")


@pytest.mark.parametrize(
    ("action", "error", "cause"),
    [
        (lambda: ZZ("x +"), polymix.ParseError, "column"),
        (lambda: ZZ("x\0y"), polymix.ParseError, "NUL"),
        (lambda: ZZ(1) * QQ(1), polymix.RingError, "QQ"),
        (lambda: ZZ(0.5), polymix.RingError, "float"),
        (lambda: ZZ(Fraction(1, 2)), polymix.DomainError, "inverse"),
        (lambda: ZZ({(1,): 1}), polymix.ArgumentError, "expected 2"),
        (lambda: ZZ({(2**63, 0): 1}), OverflowError, "64-bit"),
        (lambda: ZZ("x") ** 2**64, OverflowError, "64-bit"),
        (lambda: ZZ("x + 1") ** -1, polymix.DomainError, "several terms"),
        (lambda: ZZ("x").mul_trunc(1, 3, [1]), ValueError, "weights"),
        (lambda: ZZ("x").mul(1, thread=1), TypeError, "unknown option"),
        (lambda: ZZ("x").mul_on_support(1, [(0, 0)]), polymix.SupportError, "support"),
        (lambda: ZZ("x").derivative("z"), ValueError, "no variable"),
        (lambda: ZZ("1 + x + y").pow(3000, memory_limit=1 << 20), MemoryError, "limit"),
        (lambda: ZZ.from_numpy([[0.5, 1]], [1]), ValueError, "integers"),
        (lambda: polymix.from_bytes(ZZ("x").to_bytes()[:-1]), polymix.ParseError, "cut"),
        (lambda: polymix.mul(1, 2), TypeError, "int"),
    ],
)
def test_errors_name_their_cause(action, error, cause):
    with pytest.raises(error, match=cause):
        action()


def test_latex():
    f = Ring("QQ", ["x1", "alpha", "max_n", "y_2"]).parse("x1^12*alpha/2 - max_n*y_2^-1")
    assert f._repr_latex_() == r"$\frac{1}{2} x_{1}^{12} \alpha - \mathit{max\_n} y_{2}^{-1}$"
    assert Ring("f64", "e").parse("1.5e-30*e - inf").latex() == r"1.5 \cdot 10^{-30} e - \infty"
    assert ZZ("(1 + x + y)^30")._repr_latex_().endswith(r"\text{(496 terms)}$")


def test_parts_streams_and_models():
    f = ZZ("(1 + x^400*y + y^3)^20 + x^-1") * ZZ({(i * i, i): 1 for i in range(6)})
    blocks = list(f.mul_stream(f, memory_limit=2 << 20))
    assert ZZ.sum(blocks) == f * f == ZZ.sum(f.mul_part(f, k, 3) for k in range(3))
    assert ZZ.sum(f.mul_stream(f, 50, [1, 2])) == f.mul_part(f, 0, 1, 50, [1, 2]) == (f * f).truncate(50, [1, 2])
    g = ZZ("1 + x")
    assert g.mul_trunc_each(g, [2, 1]) == ZZ("1 + 2*x") and g.support_sum(g) == ZZ("1 + x + x^2")
    line = [(0, 0), (1, 0)]
    assert (
        Plan(ZZ, line, line, line, bound=2).mul([1, 2], [3, 4]) == [3, 10]
        and len(Plan(ZZ, line, line, bounds=[1, 1])) == 1
    )
    model = Model(Plan(ZZ, line, line), 30)
    a, b = model.image(0, g), model.image(1, g - 3)
    assert (a * b + (a + a) * b - a * b).to_poly() == 2 * g * (g - 3)


def test_series():
    x, y = QQ.gens
    h = x + y**2
    u = 1 + h
    assert h.series_exp(9).series_log(9) == h == h.series_sin(9).series_div(h.series_cos(9), 9).series_atan(9)
    assert (u**2).series_sqrt(9) == u == (u**3).series_pow(Fraction(1, 3), 9) == u.series_inv(9).series_inv(9)
    assert u.integral(y).derivative("y") == u and u.homogeneous_part(2, [2, 1]) == h and h(y, x) == y + x**2
    assert (
        polymix.series_invert_map([h, y], 9) == [x - y**2, y]
        and h.substitute([y, u], 1) == h.series_substitute([y, u], 1) == 1
    )
    assert (u.degrees(), u.valuations(), u.total_degree()) == ((1, 2), (0, 0), 2)


def test_interpolation():
    def value(p, point):
        x, y = point
        return (x**3 * y - 2**100) * pow(7, -1, p) * (x % 90 + 1) // (x % 90 + 1) + 0 // (x % 90)

    assert polymix.interpolate(QQ, 4, value) == QQ("(x^3*y - 2^100)/7")
    assert polymix.interpolate(ZZ, 9, lambda p, points: [x - y for x, y in points], batched=True) == ZZ("x - y")
    with pytest.raises(polymix.DomainError, match="no polynomial"):
        polymix.interpolate(QQ, 3, value)
    with pytest.raises(KeyError):
        polymix.interpolate(ZZ, 3, lambda p, point: {}[point])


def test_progress_cancels_and_raises():
    for answer in (True, np.True_):
        with pytest.raises(polymix.CancelledError):
            long_product(progress=lambda fraction, answer=answer: answer)
    for answer in (False, np.False_, None, 1):
        assert ZZ("x").mul(2, progress=lambda fraction, answer=answer: answer) == ZZ("2*x")
    with pytest.raises(ZeroDivisionError):
        long_product(progress=lambda fraction: 1 / 0)


def test_the_bar(capsys, monkeypatch):
    monkeypatch.setattr("polymix._call._Bar.DELAY", 0)
    ZZ("x").mul(ZZ("y"), progress=True)
    assert "]   0%" in capsys.readouterr().err


@pytest.mark.parametrize(
    "call",
    [
        lambda p: long_product(progress=p),
        lambda p: polymix.interpolate(Ring("ZZ", 9), 10**9, lambda *_: random.getrandbits(60), progress=p),
    ],
)
def test_another_thread_can_send_ctrl_c(call, request):
    """The other thread runs only if the GIL is free. Uninterrupted, these take minutes."""
    # A background job starts with SIGINT ignored, and Python then leaves it so.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    started = threading.Event()
    interrupter = threading.Thread(target=lambda: started.wait() and signal.raise_signal(signal.SIGINT))
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        call(lambda fraction: threading.Timer(0.05, started.set).start() if not started.is_set() else None)
    interrupter.join()
    assert ZZ("x") * ZZ("y") == ZZ("x*y")


def test_forked_workers():
    f = Ring("ZZ", 4).parse("(1 + x1 + x2 + x3 + x4)^14")
    square = f * f
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.starmap(polymix.mul, [(f, f)] * 2) == [square] * 2


def test_substitute_takes_a_mapping():
    x, y = ZZ.gens
    f, (t, other_y) = x + 2 * y, Ring("ZZ", "t, y").gens
    assert f.substitute({"x": 5, "y": 7}) == f.substitute({y: 7, "x": 5}) == f.substitute({"x": 5, 1: 7}) == 19
    assert f.substitute({x: y, y: x}) == y + 2 * x and f.substitute({"y": 7}) == x + 14 and f.substitute({}) == f
    assert f.substitute({x: t**2}) == t**2 + 2 * other_y and f.substitute({x: y**2}, 2) == 2 * y
    for values, cause in [({"z": 1}, "no variable"), ({2 * x: 1}, "no variable"), ({2: 1}, "no variable")]:
        with pytest.raises(polymix.ArgumentError, match=cause):
            f.substitute(values)
    with pytest.raises(polymix.ArgumentError, match="two values"):
        f.substitute({"x": 1, x: 2})
    with pytest.raises(polymix.ArgumentError, match="'x' has no value"):
        f.substitute({y: t})


@pytest.mark.parametrize("wrong", [{1: 3, 2: 4}, {1, 2}, b"\x01\x02", "12"], ids=repr)
def test_iterables_of_the_wrong_kind(wrong):
    (x, y), line = ZZ.gens, [(0, 0), (1, 0)]
    actions = [
        lambda: x.truncate(5, wrong),
        lambda: x.mul_trunc_each(y, wrong),
        lambda: x.mul_on_support(y, [wrong]),
        lambda: x.mul(y, scaling=wrong),
        lambda: x[wrong],
        lambda: ZZ.from_numpy(line, wrong),
        lambda: Plan(ZZ, line, line).mul(wrong, [1, 2]),
        lambda: Plan(ZZ, line, line, bounds=wrong),
        lambda: Plan(ZZ, set(line), line),
        lambda: Ring("ZZ", {"x", "y"}),
        lambda: ZZ.sum(x + y),
        lambda: (x + y).substitute(x + y),
        lambda: polymix.series_invert_map({x: y, y: x}, 3),
        lambda: polymix.interpolate(ZZ, 1, lambda prime, points: dict(enumerate(points)), batched=True),
    ]
    actions += [] if isinstance(wrong, dict) else [lambda: x.substitute(wrong)]
    actions += [] if isinstance(wrong, set) else [lambda: ZZ.sum(wrong)]
    for action in actions:
        with pytest.raises(TypeError, match="expected"):
            action()


def test_floats_are_rounded_once():
    doubles, short = Ring("f64", "x"), Ring("RR(10)", "x")
    (x,) = doubles.gens
    for n, d in [(49, 49), (1, 2**53 + 1), (5e-324, 0.1), (7, Fraction(10, 3)), (1e308, 10**400)]:
        assert (n * x / d)[1] == (n * x * (1 / Fraction(d)))[1] == float(Fraction(n) / Fraction(d))
    assert 49 * x / doubles(49) == x and x / math.inf == 0 and (x * math.inf)[1] == math.inf
    assert short(Fraction(1025, 7)) == 146.5 and (short("7*x") / 1025)[1] == short(Fraction(7, 1025))[0]
    with pytest.raises(polymix.DomainError):
        x / 0.0
    assert (1 + x).series_pow(0.1, 3).to_dict() == pytest.approx({(2,): -0.045, (1,): 0.1, (0,): 1})
    assert doubles("1e-300*x^2")(1e200) == pytest.approx(1e100)


def test_indexed_names():
    ring = Ring("ZZ", "u[1], u[2] x[1, 2],y(3)")
    f = ring("(u[1] + x[1,2]*y(3))^2")
    assert ring.names == ("u[1]", "u[2]", "x[1, 2]", "y(3)") and pickle.loads(pickle.dumps(f)) == f == ring(f.latex())
    assert f.derivative("x[1, 2]").latex() == "2 u_{1} y_{3} + 2 x_{1,2} y_{3}^{2}"


@pytest.mark.parametrize(
    "call",
    [
        lambda: ZZ("3*x") ** (2 * 10**8),
        lambda: Ring("GF(3^700)", 1),
        lambda: str(ZZ("2^100000000 - x")),
    ],
)
def test_ctrl_c_reaches_long_steps(call, request):
    """The signal's handler runs inside the library's callback, and not after the call has ended."""

    def interrupt(_signal, _frame):
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    request.addfinalizer(lambda: signal.signal(signal.SIGVTALRM, previous))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.15)
    with pytest.raises(KeyboardInterrupt) as caught:
        call()
    assert isinstance(caught.value.__context__, polymix.CancelledError)


def test_polynomials_are_scalars_to_numpy():
    x, y = ZZ.gens
    a = np.array([[x + y, x], [y, x - y]])
    assert a.shape == (2, 2) and (a @ a).tolist() == [
        [(x + y) ** 2 + x * y, 2 * x**2],
        [2 * x * y, (x - y) ** 2 + x * y],
    ]
    assert (x * a == a * x).all() and (x * a)[1, 0] == x * y and (np.arange(2) + x).tolist() == [x, x + 1]
    assert (x - np.arange(2)).tolist() == [x, x - 1] and (x == a).tolist() == [[False, True], [False, False]]
    assert np.array(x).shape == () and np.trace(a) == 2 * x and np.float32(0.5) * Ring("f64", 1)(4) == 2
    assert np.full(2, x + y).tolist() == [x + y] * 2 and x * np.array(3) == 3 * x


@pytest.mark.parametrize("coefficients", RINGS)
def test_sums_of_products(coefficients):
    ring, rng = Ring(coefficients, "x, y"), random.Random(coefficients)

    def matrix(*shape):
        terms = ({(rng.randint(0, 4), rng.randint(0, 4)): rng.randint(-9, 9) for _ in range(6)} for _ in range(24))
        return np.array(list(map(ring, terms))[: math.prod(shape)]).reshape(shape)

    a, b, u, v = matrix(3, 4), matrix(4, 2), matrix(3), matrix(4)
    for left, right in [(a, b), (a, v), (u, a), (b.T, a.T), (a, np.arange(8).reshape(4, 2))]:
        found, expected = polymix.matrix_mul(left, right), left @ right
        assert found.shape == expected.shape and (found == expected).all()
        assert polymix.matrix_mul(left.tolist(), right.tolist(), threads=1) == expected.tolist()
    assert polymix.dot(v, v) == polymix.dot(list(v), iter(v)) == polymix.matrix_mul(v, v) == v @ v
    assert polymix.dot([2, 3], v[:2]) == 2 * v[0] + 3 * v[1] and polymix.dot([], [], ring=ring) == 0
    assert polymix.matrix_mul(a[:, :0], b[:0], ring=ring).tolist() == [[0, 0]] * 3


def test_sums_of_products_refuse():
    x, y = ZZ.gens
    for action, error, cause in [
        (lambda: polymix.dot([x], [x, y]), polymix.ArgumentError, "1 and 2"),
        (lambda: polymix.dot([1], [2]), polymix.ArgumentError, "ring"),
        (lambda: polymix.dot([x], [QQ(1)]), polymix.RingError, "QQ"),
        (lambda: polymix.dot([x], [None]), polymix.RingError, "NoneType"),
        (lambda: polymix.dot(x, y), TypeError, "expected"),
        (lambda: polymix.matrix_mul([[x, y], [x]], [x, y]), polymix.ArgumentError, "row 1"),
        (lambda: polymix.matrix_mul([[x, y]], [[x, y]]), polymix.ArgumentError, "shapes"),
    ]:
        with pytest.raises(error, match=cause):
            action()


def test_partitions():
    f = ZZ("(1 + x^9*y + y^3)^12 + x^-1")
    parts = f.partition(f + 1, 3)
    assert list(parts) == [f.mul_part(f + 1, k, 3) for k in range(len(parts))] and ZZ.sum(parts) == f * (f + 1)
    assert f.partition(f, 1, 50, [1, 2]).part(0, threads=1) == f.mul_trunc(f, 50, [1, 2])


def test_copies_outlive_their_originals():
    line, g = [(0, 0), (1, 0)], ZZ("1 + x")
    for duplicate in (copy.copy, copy.deepcopy):
        plan = duplicate(Plan(ZZ, line, line))
        model = duplicate(Model(plan, 30))
        assert plan.mul([1, 1], [1, 1]) == [1, 2, 1]
        assert (duplicate(model.image(0, g)) * model.image(1, g)).to_poly() == g * g
    for unsaved in (plan, model):
        with pytest.raises(TypeError, match="pickle"):
            pickle.dumps(unsaved)


def test_a_ring_tells_its_kind():
    found = [
        (ring.kind, ring.is_extension, ring.precision) for ring in (Ring(name, 1) for name in RINGS[:3] + RINGS[5:])
    ]
    assert found == [
        ("integers", False, None),
        ("rationals", False, None),
        ("modular", False, None),
        ("modular", True, None),
        ("rationals", True, None),
        ("doubles", False, 53),
        ("floats", False, 200),
    ]


def test_fractions_come_out_whole():
    for value in (Fraction(-2, 3), Fraction(2**200 + 1, 3**50), Fraction(5)):
        found = QQ(value)[0, 0]
        assert type(found) is Fraction and (repr(found), hash(found), found + 1) == (
            repr(value),
            hash(value),
            value + 1,
        )


def test_exit_with_a_call_running():
    script = """
import threading, polymix
f, started = polymix.Ring("ZZ", 3).parse("(1 + x1 + x2^70 + x3^5*x1^90)^100"), threading.Event()
def work():
    f.mul(f + 1, algorithm="schoolbook", progress=lambda fraction: started.set())
threading.Thread(target=work, daemon=True).start()
started.wait()
"""
    done = subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
