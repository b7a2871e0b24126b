"""Jets with zeros, from Python, against daceypy and madng-tpsa: rows, and a sweep. docs/jets.md has the method."""

import math
import operator
import random
import statistics
import sys
import timeit
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import daceypy  # type: ignore
import madng_tpsa  # type: ignore

import polymix

Monomial = tuple[int, ...]
Job = Callable[[], Any]


class Polymix:
    def __init__(self, nvars: int, order: int, parameters: int) -> None:
        self.space = polymix.Ring("f64", nvars + parameters).jets(order + 1, threads=1)
        self.space = self.space.restrict(2, [0] * nvars + [1] * parameters)
        self.variables: list[Any] = list(self.space.gens)

    def jet(self, terms: dict[Monomial, float]) -> Any:
        return self.space(terms)

    def coefficient(self, jet: Any, monomial: Monomial) -> float:
        return float(jet[monomial])

    def bracket(self, f: Any, g: Any) -> Any:
        return f.poisson_bracket(g)


class Gtpsa(Polymix):
    def __init__(self, nvars: int, order: int, parameters: int) -> None:
        self.descriptor = madng_tpsa.Descriptor(nvars, order, num_params=parameters, param_order=1)
        self.variables = [*self.descriptor.vars(), *self.descriptor.params()]

    def jet(self, terms: dict[Monomial, float]) -> Any:
        jet = self.descriptor.zero()
        for monomial, value in terms.items():
            jet.set(monomial, value)
        return jet


class Dace(Polymix):
    def __init__(self, nvars: int, order: int, parameters: int) -> None:
        if parameters:
            raise NotImplementedError("DACE has no order for parameters")
        daceypy.DA.init(order, nvars)
        daceypy.DA.setEps(0.0)
        self.variables = [daceypy.DA(v + 1) for v in range(nvars)]

    def jet(self, terms: dict[Monomial, float]) -> Any:
        jet = daceypy.DA(0.0)
        for monomial, value in terms.items():
            jet.setCoefficient(list(monomial), value)
        return jet

    def coefficient(self, jet: Any, monomial: Monomial) -> float:
        return float(jet.getCoefficient(list(monomial)))

    def bracket(self, f: Any, g: Any) -> Any:
        pairs = range(1, len(self.variables), 2)
        return sum(f.deriv(q) * g.deriv(q + 1) - f.deriv(q + 1) * g.deriv(q) for q in pairs)


PATTERNS: dict[str, Callable[[Monomial], bool]] = {
    "full": lambda row: True,
    "c + x": lambda row: sum(row) == row[0] <= 1,
    "linear": lambda row: sum(row) <= 1,
    "homogeneous of degree 2": lambda row: sum(row) == 2,
    "in half of the variables": lambda row: not any(row[(len(row) + 1) // 2 :]),
    "even in two variables": lambda row: all(e % 2 == 0 for e in row[:2]),
    "scattered": lambda row: hash(row) % 10 == 0,
}


def terms_of(nvars: int, degrees: Iterable[int], has: Callable[[Monomial], bool]) -> dict[Monomial, float]:
    rows = (
        tuple(map(own.count, range(nvars))) for d in degrees for own in combinations_with_replacement(range(nvars), d)
    )
    return {row: random.uniform(0.5, 1) for row in rows if has(row)}


def seconds(job: Job) -> float:
    number = max(1, int(2e-3 / timeit.timeit(job, number=1)))
    return min(timeit.repeat(job, number=number, repeat=7 if number > 1 else 3)) / number


def compare(shape: tuple[int, int, int], make: Callable[[Polymix], Job], probe: Monomial) -> list[float]:
    """Our seconds and those of the faster peer. All must give one coefficient."""
    times, values = [], []
    for kind in (Polymix, Gtpsa, Dace)[: 2 if shape[2] else 3]:
        package = kind(*shape)
        job = make(package)
        values.append(package.coefficient(job(), probe))
        times.append(seconds(job))
        del job, package
    if not all(math.isclose(value, values[0], rel_tol=1e-6, abs_tol=1e-9) for value in values):
        sys.exit(f"the results differ: {values}")
    return [times[0], min(times[1:])]


def operation(nvars: int, order: int, function: Callable[..., Any], patterns: list[str], constant: bool) -> list[float]:
    operands = [terms_of(nvars, range(order + 1), PATTERNS[pattern]) for pattern in patterns]
    if constant:
        operands[-1][(0,) * nvars] = 0.9
    probe = (order - order % 2,) + (0,) * (nvars - 1)
    return compare((nvars, order, 0), lambda package: partial(function, *map(package.jet, operands)), probe)


def ring_of_magnets(x: Any, px: Any, y: Any, py: Any, delta: Any, *strengths: Any) -> Any:
    momentum = (1 + delta) * (1 + delta)
    for cell in range(16):
        quadrupole, sextupole = (0.3 + strengths[cell % 2]) * (-1) ** cell, 0.1 + strengths[2]
        px, py = px - quadrupole * x - sextupole * (x * x - y * y), py + quadrupole * y + 2 * sextupole * (x * y)
        length = 1.5 / (momentum - px * px - py * py).sqrt()
        x, y = x + length * px, y + length * py
    return x


def sextupoles(x: Any, px: Any, y: Any, py: Any, *strengths: Any) -> Any:
    for strength in strengths:
        kick = 0.01 + strength
        px, py = px - kick * (x * x - y * y), py + 2 * kick * (x * y)
        x, y = x + 0.1 * px, y + 0.1 * py
    return x


def lie_series(package: Polymix, h: Any, generators: list[Any]) -> Any:
    for degree, generator in enumerate(generators, 3):
        term = h
        for k in range(1, len(generators) // (degree - 2) + 1):
            term = package.bracket(term, generator) * (1 / k)
            h = h + term
    return h


def normal_form() -> list[float]:
    h, *generators = (terms_of(6, degrees, PATTERNS["full"]) for degrees in [(2, 3), *((d,) for d in range(3, 15))])
    return compare(
        (6, 14, 0), lambda own: partial(lie_series, own, own.jet(h), list(map(own.jet, generators))), (4, 2, 2, 2, 2, 2)
    )


def tracking(turn: Callable[..., Any], shape: tuple[int, int, int]) -> list[float]:
    return compare(
        shape, lambda package: partial(turn, *package.variables), (2, 1) + (0,) * (shape[0] + shape[2] - 3) + (1,)
    )


ROWS: dict[str, Callable[[], list[float]]] = {
    **{
        f"product at order 10 in 6 variables: {first} by {second}": partial(
            operation, 6, 10, operator.mul, [first, second], False
        )
        for first, second in [
            ("full", "full"),
            ("full", "c + x"),
            ("full", "homogeneous of degree 2"),
            ("in half of the variables",) * 2,
            ("even in two variables",) * 2,
        ]
    },
    "one turn of 16 magnets, order 8 in 8 variables": partial(tracking, ring_of_magnets, (8, 8, 0)),
    "32 sextupoles, order 6 in 4 variables, strengths at order 1": partial(tracking, sextupoles, (4, 6, 32)),
    "Lie series, order 14 in 6 variables": normal_form,
}


def sweep(count: int) -> None:
    functions: dict[str, Callable[..., Any]] = {"mul": operator.mul, "div": operator.truediv, "add": operator.add}
    functions |= {name: operator.methodcaller(name) for name in ("exp", "log", "sqrt", "sin", "atan")}
    found: list[tuple[float, str]] = []
    while len(found) < count:
        nvars, order, name = random.randint(1, 10), random.randint(2, 16), random.choice(["mul", *functions])
        if math.comb(nvars + order, order) < 50_000:
            patterns = random.choices(list(PATTERNS), k=2 if name in ("mul", "div", "add") else 1)
            ours, theirs = operation(nvars, order, functions[name], patterns, name != "mul")
            found.append(
                (theirs / ours, f"{name}, order {order} in {nvars} variables, {' and '.join(patterns)}: {ours:.2g} s")
            )
    found.sort()
    for ratio, case in found[:8]:
        print(f"{ratio:.2f} {case}")
    print(f"median {statistics.median(ratio for ratio, _ in found):.2f}, worst twentieth {found[count // 20][0]:.2f}")


def main(wanted: str = "", seed: str = "1") -> None:
    random.seed(int(seed))
    print("| case | polymix, ms | faster peer, ms | ratio |\n| --- | ---: | ---: | ---: |")
    for name in (name for name in ROWS if wanted in name):
        ours, theirs = ROWS[name]()
        print(f"| {name} | {1e3 * ours:.3g} | {1e3 * theirs:.3g} | {theirs / ours:.3g} |", flush=True)
    if wanted in "sweep":
        sweep(200)


if __name__ == "__main__":
    main(*sys.argv[1:])
