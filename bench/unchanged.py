"""Programs alone, and under polymix-run. The arguments are that command, and filters: `hosts`, `sweep`, `sage` or `shapes`."""

import math
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

import flint

SHAPES = 300
TIMED = "import timeit; print(min(timeit.repeat(lambda: {}, number=1, repeat=2)))"
FLINT = "import flint, itertools, random; C = flint.fmpz_mpoly_ctx.get(('x', 4)); x, y, z, t = C.gens();"
SAGE = "from sage.all__sagemath_singular import *; x, y, z, t = PolynomialRing(QQ, 'x, y, z, t').gens();"
SAGE_DENSE = (
    SAGE
    + """import sage.all__sagemath_modules; from sage.matrix.constructor import matrix; set_random_seed(1)
dense = lambda degree, *gens: sum(ZZ.random_element(1, 100) * m for m in ((1 + sum(gens))**degree).monomials())
"""
)
FATEMAN = "f = (1 + x + y + z + t)**{}; g = f + 1;"
DENSE = "C.from_dict({e: random.randrange(1, 999) for e in itertools.product(range(7), repeat=4) if sum(e) < 7})"
SINGULAR = """system("--ticks-per-sec", 1000); ring r = {}, (x, y, z, t), dp; poly f = (1 + x + y + z + t)^25;
poly g = f + 1; int start = rtimer; poly h = f * g; print(string(rtimer - start) + "e-3"); quit;"""


def both(run: str, command: list[str]) -> list[list[float]]:
    """The least of each number that the command prints, alone and under polymix-run. The two take turns."""
    outputs = [subprocess.check_output(prefix + command, text=True).split() for prefix in 3 * [[], [run]]]
    return [[min(map(float, times)) for times in zip(*outputs[side::2])] for side in (0, 1)]


def hosts(run: str) -> None:
    print("| job | alone, s | under, s | ratio |\n| --- | ---: | ---: | ---: |")

    def row(name: str, *command: str) -> None:
        (alone,), (under,) = both(run, list(command))
        print(f"| {name} | {alone:.3g} | {under:.3g} | {alone / under:.3g} |", flush=True)

    for name, characteristic in ("over QQ", 0), ("modulo 32003", 32003):
        with tempfile.NamedTemporaryFile("w") as job:
            print(SINGULAR.format(characteristic), file=job, flush=True)
            row(f"Singular, Fateman 25 {name}", "Singular", "-q", job.name)
    for name, setup, work in [
        ("Sage, Fateman 25 over QQ", SAGE + FATEMAN.format(25), "f * g"),
        ("python-flint, Fateman 25", FLINT + FATEMAN.format(25), "f * g"),
        ("python-flint, Fateman 20's product over a factor", FLINT + FATEMAN.format(20) + "h = f * g;", "h / f"),
        ("python-flint, resultant", FLINT + f"random.seed(1); f, g = {DENSE}, {DENSE};", "f.resultant(g, 'x0')"),
        (
            "python-flint, gcd",
            FLINT + f"f, g, h = ({DENSE.replace('7', '21')} for _ in range(3)); f *= h; g *= h;",
            "f.gcd(g)",
        ),
        (
            "python-flint, product modulo 2²⁵⁵ − 19",
            FLINT.replace("fmpz_mpoly_ctx.get(", "fmpz_mod_mpoly_ctx.get(modulus=2**255 - 19, names=")
            + "f = (3**150 + 5**99 * x + 7**88 * y + 11**70 * z + t)**16; g = f + 1;",
            "f * g",
        ),
        ("Sage, gcd", SAGE_DENSE + "f, g, h = (dense(20, x, y, z, t) for _ in range(3)); f *= h; g *= h;", "f.gcd(g)"),
        ("Sage, s^50", SAGE, "(1 + x + y + z + t)**50"),
        ("Sage, determinant", SAGE_DENSE + "m = [dense(2, x, y, z, t) for _ in range(49)];", "matrix(7, 7, m).det()"),
        ("Sage, resultant", SAGE_DENSE + "f, g = dense(9, x, y, z), dense(9, x, y, z);", "f.resultant(g, x)"),
        ("Sage, substitution", SAGE_DENSE + "f, *g = (dense(d, x, y, z) for d in (12, 2, 2, 2));", "f(*g, t)"),
        (
            "Sage, Laurent power",
            SAGE
            + "v = LaurentPolynomialRing(ZZ, 'x, y, z, t').gens(); f = (1 + sum(v)) * (1 + sum(1 / x for x in v));",
            "f**15",
        ),
        (
            "Sage, exp of a series",
            SAGE_DENSE
            + "f = dense(17, x, y, z); f = PowerSeriesRing(QQ, 'x, y, z')(QQ['x, y, z'](f - f(0, 0, 0, 0))).add_bigoh(18);",
            "f.exp(18)",
        ),
        (
            "python-flint, 10⁶ products of 6 × 3 terms",
            FLINT + "f, g = (1 + x + y)**2, z + t + 3;",
            "any(f * g is None for _ in range(10**6))",
        ),
    ]:
        row(name, sys.executable, "-c", setup + TIMED.format(work))


def random_calls(seed: int) -> Iterator[tuple[str, Callable[[], Callable[[], Any]]]]:
    """Each with its description, and a function that builds its operands."""
    for index in range(SHAPES):
        rng = random.Random(f"{seed} {index}")
        nvars, ordering = rng.choice([1, 2, 2, 3, 3, 4, 6, 10]), rng.choice(["lex", "deglex", "degrevlex"])
        ring, bits = rng.choice(["ZZ", "ZZ", "QQ", 32003, 2**61 - 1]), rng.choice([4, 20, 60, 200, 1000])
        operation, exponent = rng.choice("***//^"), rng.choice([2, 3, 5, 8, 20])
        most = 2 + 22 // exponent + 200 * (exponent == 2) if operation == "^" else 3000
        a = max(2, int(most ** rng.uniform(0.5, 1)))
        b = min(int(3000 ** rng.uniform(0.3, 1)), (10**6 if bits < 100 else 10**5) // a)
        bound = 1 + int((max(a, b) * rng.choice([1, 1, 3, 10, 100, 10**4])) ** (1 / nvars))
        name = f"{operation} {a} {exponent if operation == '^' else b} terms, {nvars} variables < {bound}"
        yield (
            f"{name}, {ring}, {bits} bits, {ordering}",
            builder(rng, ring, nvars, ordering, bits, bound, operation, a, b, exponent),
        )


def builder(
    rng: random.Random,
    ring: Any,
    nvars: int,
    ordering: Any,
    bits: int,
    bound: int,
    operation: str,
    a: int,
    b: int,
    exponent: int,
) -> Callable[[], Callable[[], Any]]:
    def build() -> Callable[[], Any]:
        kind: Any = {"ZZ": flint.fmpz_mpoly_ctx, "QQ": flint.fmpq_mpoly_ctx}.get(ring, flint.nmod_mpoly_ctx)
        context = kind.get(("x", nvars), ordering=ordering, **({} if isinstance(ring, str) else {"modulus": ring}))
        f, g = (
            context.from_dict({tuple(rng.choices(range(bound), k=nvars)): 1 + rng.getrandbits(bits) for _ in range(n)})
            for n in (a, b)
        )
        h = f * g if operation == "/" else None
        return {"*": lambda: f * g, "/": lambda: h / g, "^": lambda: f**exponent}[operation]

    return build


def sage_calls(seed: int) -> Iterator[tuple[str, Callable[[], Callable[[], Any]]]]:
    """The same for the calls that Singular does in Sage."""
    for index in range(SHAPES):
        rng = random.Random(f"{seed} {index}")
        operation = rng.choice(["product", "product", "power", "determinant", "resultant", "substitution", "basis"])
        shape = rng.choice([0, 0, 1, 32003]), rng.choice([2, 3, 4, 6]), rng.choice(["degrevlex", "lex", "invlex"])
        terms, spread = (
            int({"product": 500, "substitution": 100}.get(operation, 14) ** rng.uniform(0.3, 1)),
            rng.choice([1, 1, 2, 5]),
        )
        yield (
            f"{operation} of {terms} terms, spread {spread}, {shape}",
            partial(sage_call, rng, operation, shape, terms, spread),
        )


def sage_call(
    rng: random.Random, operation: str, shape: tuple[int, int, str], terms: int, spread: int
) -> Callable[[], Any]:
    sage = import_module("sage.all__sagemath_singular")
    import_module("sage.all__sagemath_modules")
    (modulus, nvars, order), is_basis = shape, operation == "basis"
    base = sage.GF(32003) if modulus > 1 or is_basis else sage.ZZ if modulus else sage.QQ
    ring = sage.PolynomialRing(base, "x", nvars, order="degrevlex" if is_basis else order)

    def poly(count: int) -> Any:
        degree = next(d for d in range(1, 999) if math.comb(d + nvars, nvars) >= count * spread)
        rows = (rng.choices(range(nvars + 1), k=degree) for _ in range(2 * count))
        return ring({tuple(map(row.count, range(nvars))): rng.randrange(1, 100) for row in rows})

    f, g, size = poly(terms), poly(terms), rng.randrange(3, 7 if nvars < 6 and spread < 5 else 5)
    entries, values = (
        [poly(terms // 2 + 1) for _ in range(size * size)],
        [poly(rng.randrange(1, 4)) for _ in range(nvars)],
    )
    matrix = import_module("sage.matrix.constructor").matrix
    return {
        "product": lambda: f * g,
        "power": lambda: f ** (size + 12 // nvars),
        "determinant": lambda: matrix(size, size, entries).det(),
        "resultant": lambda: f.resultant(g, ring.gen()),
        "substitution": lambda: f(*values),
        "basis": lambda: ring.ideal(entries[:3]).groebner_basis(),
    }[operation]


SWEEPS = {"sweep": random_calls, "sage": sage_calls}


def time_calls(name: str, seed: int) -> None:
    for _, build in SWEEPS[name](seed):
        call = build()
        first = timeit.timeit(call, number=1)
        print(min(first, *timeit.repeat(call, number=1, repeat=min(20, 1 + int(0.02 / first)))))


def sweep(run: str, name: str, lists_shapes: bool) -> None:
    seed = int(os.environ.get("SEED", random.randrange(10**9)))
    alone, under = both(run, [sys.executable, __file__, f"--time={name},{seed}"])
    rows = sorted((theirs / ours, theirs, shape) for theirs, ours, (shape, _) in zip(alone, under, SWEEPS[name](seed)))
    for ratio, seconds, shape in rows if lists_shapes else []:
        print(f"{ratio:.2f} {1e3 * seconds:.3g} ms: {shape}")
    print(f"\n{len(rows)} shapes from seed {seed}: median {statistics.median(row[0] for row in rows):.2f},", end=" ")
    print(
        f"worst twentieth {rows[len(rows) // 20][0]:.2f}, worst {rows[0][0]:.2f}, in all {sum(alone) / sum(under):.2f}"
    )


if timed := re.fullmatch(r"--time=(\w+),(\d+)", sys.argv[1]):
    time_calls(timed[1], int(timed[2]))
else:
    tables = sys.argv[2:] or ["hosts", *SWEEPS]
    if "hosts" in tables:
        hosts(sys.argv[1])
    for table in filter(SWEEPS.__contains__, tables):
        sweep(sys.argv[1], table, "shapes" in tables)
