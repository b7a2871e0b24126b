"""The Python package against python-flint, and `polymix.mul` against each host's `*`. Arguments filter the tables."""

import os
import random
import sys
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import flint
import sympy  # type: ignore
from sage.all__sagemath_singular import GF, QQ, RDF, ZZ, PolynomialRing, PowerSeriesRing  # type: ignore

import polymix

Terms = dict[tuple[int, ...], int]
# Each is ours, and python-flint's where that differs.
SMALL_CALLS = [
    ("f * g", ""),
    ("f + g", ""),
    ("f - g", ""),
    ("f + 1", ""),
    ("3 * f", ""),
    ("f == g", ""),
    ("f == copy", ""),
    ("f == 1", ""),
    ("3 * x**i * y**2", ""),
    ("large[row]", ""),
    ("list(large)", "list(large.terms())"),
    ("large.to_dict()", ""),
]


def best(*calls: Callable[[], Any]) -> list[float]:
    """The calls take turns, in batches of about 20 ms, for up to seven rounds."""
    first = [timeit.timeit(call, number=1) for call in calls]
    count = max(1, min(int(0.02 / max(first)), 10**5))
    rounds = [[timeit.timeit(call, number=count) / count for call in calls] for _ in range(min(7, int(3 / sum(first))))]
    return [min(times) for times in zip(first, *rounds)]


def shown(seconds: float) -> str:
    unit, name = next(pair for pair in [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")] if seconds >= pair[0])
    return f"{seconds / unit:.3g} {name}"


def row(name: str, theirs: Callable[[], Any], ours: Callable[[], Any]) -> None:
    host, own = best(theirs, ours)
    print(f"| {name} | {shown(host)} | {shown(own)} | {host / own:.2f} |", flush=True)


def random_terms(rng: random.Random, count: int, nvars: int, bound: int) -> Terms:
    return {tuple(rng.randrange(bound) for _ in range(nvars)): rng.randrange(1, 2**20) for _ in range(count)}


def small_calls() -> None:
    print("\n| call | python-flint | polymix | ratio |\n| --- | ---: | ---: | ---: |")
    rng, names = random.Random(1), ("x", "y", "z")
    sizes = {"f": (5, 10), "g": (5, 10), "large": (10**5, 1000)}
    operands = {name: random_terms(rng, count, 3, bound) for name, (count, bound) in sizes.items()}
    operands |= {"copy": operands["f"], "x": {(1, 0, 0): 1}, "y": {(0, 1, 0): 1}}
    contexts: list[tuple[str, Any]] = [
        ("ZZ", flint.fmpz_mpoly_ctx.get(names)),
        ("QQ", flint.fmpq_mpoly_ctx.get(names)),
        ("GF(32003)", flint.nmod_mpoly_ctx.get(names, modulus=32003)),
    ]
    for text, context in contexts:
        theirs, ours = (
            {name: ring.from_dict(terms) for name, terms in operands.items()} | {"i": 5, "row": max(operands["large"])}
            for ring in (context, polymix.Ring(text, names))
        )
        for call, other in SMALL_CALLS:
            row(f"`{call}` over {text}", eval(f"lambda: {other or call}", theirs), eval(f"lambda: {call}", ours))


def shapes(pairs: float) -> Iterator[tuple[str, Terms, Terms]]:
    """Operands in 4 variables, with up to about so many pairs of terms."""
    rng, ring = random.Random(2), polymix.Ring("ZZ", 4)
    for power in (3, 6, 10, 15, 20, 25):
        for name, base in [
            ("Fateman", "1 + x1 + x2 + x3 + x4"),
            ("colliding", "1 + x1^9*x2 + x2^9*x3 + x3^9*x4 + x4^9"),
        ]:
            f = ring(base) ** power
            if len(f) ** 2 <= pairs:
                yield f"{name} {power}", f.to_dict(), (f + 1).to_dict()
    for a, b, bound in [
        (30, 30, 30),
        (300, 300, 30),
        (3000, 3, 30),
        (20000, 1, 30),
        (5000, 2, 30),
        (1500, 6, 30),
        (1500, 1500, 30),
        (5000, 5000, 12),
        (1000, 1000, 7),
    ]:
        if a * b <= pairs:
            yield f"random {a} × {b}, exponents < {bound}", *(random_terms(rng, n, 4, bound) for n in (a, b))  # type: ignore[misc]


def product(name: str, f: Any, g: Any) -> None:
    found = polymix.mul(f, g)
    assert found == f * g or "RDF" in name
    row(name, lambda: f * g, lambda: polymix.mul(f, g))


def host_products() -> None:
    print("\n| product | the host's `*` | `polymix.mul` | ratio |\n| --- | ---: | ---: | ---: |")
    names = ("x", "y", "z", "t")
    hosts: list[tuple[str, float, Callable[[Terms], Any]]] = [
        ("python-flint", 2e8, flint.fmpz_mpoly_ctx.get(names).from_dict),
        ("python-flint, mod p", 2e8, flint.nmod_mpoly_ctx.get(names, modulus=32003).from_dict),
        ("Sage, ZZ", 2e8, PolynomialRing(ZZ, names)),
        ("Sage, QQ", 2e8, PolynomialRing(QQ, names)),
        ("Sage, GF(32003)", 2e8, PolynomialRing(GF(32003), names)),
        ("Sage, GF(3221225473)", 2e7, PolynomialRing(GF(3221225473), names)),
        ("Sage, GF(2^8)", 2e7, PolynomialRing(GF(256, "a"), names)),
        ("Sage, RDF", 2e6, PolynomialRing(RDF, names)),
        ("SymPy, ring", 2e6, sympy.ring(names, sympy.ZZ)[0]),
        ("SymPy, Poly", 1e5, lambda terms: sympy.Poly.from_dict(terms, *sympy.symbols(names))),
    ]
    for host, pairs, make in hosts:
        for name, a, b in shapes(pairs):
            product(f"{host}: {name}", make(a), make(b))
    for base, bound in [(ZZ, 4), (ZZ, 8), (QQ, 5), (QQ, 10), (GF(32003), 10), (GF(3221225473), 7)]:
        ring = PowerSeriesRing(base, 6, "x")
        series = ring((1 + sum(x.polynomial() for x in ring.gens())) ** (bound - 1), prec=bound)
        product(f"Sage, series over {base}, 6 variables, degree < {bound}", series, series + 1)


# Both sides get one core. An option would not do, since it asks for our product.
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
for table in (small_calls, host_products):
    if any(word in table.__name__ for word in sys.argv[1:] or [""]):
        table()
