"""Programs alone, and under polymix-run. The arguments are that command, and filters: `hosts`, `sweep` or `shapes`."""

import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import flint

SHAPES = 300
TIMED = "import timeit; print(min(timeit.repeat(lambda: {}, number=1, repeat=2)))"
FLINT = "import flint, itertools, random; C = flint.fmpz_mpoly_ctx.get(('x', 4)); x, y, z, t = C.gens();"
SAGE = "from sage.all__sagemath_singular import *; x, y, z, t = PolynomialRing(QQ, 'x, y, z, t').gens();"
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


def time_calls(seed: int) -> None:
    for _, build in random_calls(seed):
        call = build()
        first = timeit.timeit(call, number=1)
        print(min(first, *timeit.repeat(call, number=1, repeat=min(20, 1 + int(0.02 / first)))))


def sweep(run: str, lists_shapes: bool) -> None:
    seed = int(os.environ.get("SEED", random.randrange(10**9)))
    alone, under = both(run, [sys.executable, __file__, f"--time={seed}"])
    rows = sorted((theirs / ours, theirs, name) for theirs, ours, (name, _) in zip(alone, under, random_calls(seed)))
    for ratio, seconds, name in rows if lists_shapes else []:
        print(f"{ratio:.2f} {1e3 * seconds:.3g} ms: {name}")
    print(f"\n{len(rows)} shapes from seed {seed}: median {statistics.median(row[0] for row in rows):.2f},", end=" ")
    print(
        f"worst twentieth {rows[len(rows) // 20][0]:.2f}, worst {rows[0][0]:.2f}, in all {sum(alone) / sum(under):.2f}"
    )


if timed := re.fullmatch(r"--time=(\d+)", sys.argv[1]):
    time_calls(int(timed[1]))
else:
    tables = sys.argv[2:] or ["hosts", "sweep"]
    if "hosts" in tables:
        hosts(sys.argv[1])
    if "sweep" in tables or "shapes" in tables:
        sweep(sys.argv[1], "shapes" in tables)
