"""Each operation on random shapes, from Python against python-flint. The arguments are operations, and SEED picks shapes."""

import math
import operator
import os
import random
import signal
import statistics
import sys
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import flint

import polymix

SHAPES, LEAST_SECONDS, MOST_SECONDS = 80, 20e-6, 2
RINGS: list[Any] = ["ZZ", "QQ", 2, 32003, 2**61 - 1, 2**255 - 19]
Terms = dict[tuple[int, ...], int]


def random_terms(rng: random.Random, nvars: int, most: float, bits: int) -> Terms:
    """In a simplex, of one degree, in a box, sparse, or with exponents up to 10^6."""
    count, kind = int(most ** rng.uniform(0.15, 1)), rng.randrange(5)
    degree = next(d for d in range(1, 10**6) if math.comb(d + nvars, nvars) >= count)

    def row() -> tuple[int, ...]:
        if kind < 2:
            cuts = [-1, *sorted(rng.sample(range(degree + nvars - kind), nvars - kind)), degree + nvars - kind]
            return tuple(cuts[v + 1] - cuts[v] - 1 for v in range(nvars))
        return tuple(rng.choices(range([math.ceil(count ** (1 / nvars)), 50, 10**6][kind - 2]), k=nvars))

    return {row(): rng.getrandbits(bits) | 1 for _ in range(count * (1 if kind > 2 else 2))}


def rings(rng: random.Random, nvars: int) -> list[Callable[[Terms], Any]]:
    name = rng.choice(RINGS)
    if isinstance(name, str):
        context: Any = (flint.fmpz_mpoly_ctx if name == "ZZ" else flint.fmpq_mpoly_ctx).get(("x", nvars))
    else:
        context = (flint.nmod_mpoly_ctx if name < 2**64 else flint.fmpz_mod_mpoly_ctx).get(("x", nvars), modulus=name)
    return [polymix.Ring(name if isinstance(name, str) else f"GF({name})", nvars), context.from_dict]


# The most terms of each operand, and the call for them.
OPERATIONS: dict[str, tuple[tuple[int, ...], Callable[..., Callable[[], Any]]]] = {
    "product": ((2000, 500), lambda f, g: partial(operator.mul, f, g)),
    "division": ((1000, 300), lambda f, g: partial(operator.truediv, f * g, g)),
    "power": ((12,), lambda f: partial(pow, f, 7)),
    "gcd": ((100, 60, 60), lambda f, g, h: partial((f * g).gcd, f * h)),
    "sum": ((50_000, 50_000), lambda f, g: partial(operator.add, f, g)),
    "multiple": ((50_000,), lambda f: partial(operator.mul, f, 12345)),
    "derivative": ((50_000,), lambda f: partial(f.derivative, 0)),
}


def seconds(call: Callable[[], Any]) -> float:
    first = timeit.timeit(call, number=1)
    return min(first, *timeit.repeat(call, number=1, repeat=min(20, 1 + int(0.02 / first))))


def ends_in_time(call: Callable[[], Any]) -> bool:
    """It is tried in a child, since FLINT cannot be interrupted."""
    if (child := os.fork()) == 0:
        signal.alarm(MOST_SECONDS)
        call()
        os._exit(0)
    return os.waitpid(child, 0)[1] == 0


def ratios(name: str, rng: random.Random) -> list[float]:
    (sizes, prepare), found = OPERATIONS[name], list[float]()
    while len(found) < SHAPES:
        nvars, bits = int(21 ** rng.random()), int(4 * 75 ** rng.random())
        operands = [random_terms(rng, nvars, most, bits) for most in sizes]
        # FLINT's gcd takes minutes on exponents near 10^6.
        if name == "gcd" and any(max(row) > 1000 for terms in operands for row in terms):
            continue
        ours, theirs = (prepare(*map(ring, operands)) for ring in rings(rng, nvars))
        if ends_in_time(theirs) and (other := seconds(theirs)) >= LEAST_SECONDS:
            if len(ours()) != len(theirs()):
                sys.exit(f"the results of a {name} differ")
            found.append(other / seconds(ours))
    return sorted(found)


os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
print("| operation | median | worst twentieth | worst |\n| --- | ---: | ---: | ---: |")
for wanted in sys.argv[1:] or OPERATIONS:
    each = ratios(wanted, random.Random(f"{wanted} {os.environ.get('SEED', '1')}"))
    print(f"| {wanted} | {statistics.median(each):.2f} | {each[SHAPES // 20]:.2f} | {each[0]:.2f} |", flush=True)
