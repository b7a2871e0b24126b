"""A Kepler orbit as a Taylor map at order 3, from Python, against daceypy and madng-tpsa."""

import timeit
from functools import partial
from typing import Any

import daceypy  # type: ignore
import madng_tpsa  # type: ignore

import polymix

ORDER, STEP, STEPS = 3, 0.05, 20
START = [1.0, 0.1, 0.2, -0.1, 1.05, 0.3]


def slope(state: list[Any]) -> list[Any]:
    x, y, z = state[:3]
    pull = -((x * x + y * y + z * z) ** -1.5)
    return [*state[3:], x * pull, y * pull, z * pull]


def integrate(state: list[Any]) -> list[Any]:
    for _ in range(STEPS):
        a = slope(state)
        b = slope([x + STEP / 2 * v for x, v in zip(state, a)])
        c = slope([x + STEP / 2 * v for x, v in zip(state, b)])
        d = slope([x + STEP * v for x, v in zip(state, c)])
        state = [x + STEP / 6 * (p + 2.0 * (q + r) + s) for x, p, q, r, s in zip(state, a, b, c, d)]
    return state


daceypy.DA.init(ORDER, 6)
daceypy.DA.setEps(0.0)
peers: dict[str, tuple[Any, Any]] = {
    "polymix": (polymix.Ring("f64", 6).jets(ORDER + 1).gens, lambda jet: jet[1, 2, 0, 0, 0, 0]),
    "daceypy": ([daceypy.DA(v + 1) for v in range(6)], lambda jet: jet.getCoefficient([1, 2, 0, 0, 0, 0])),
    "madng-tpsa": (madng_tpsa.Descriptor(6, ORDER).vars(), lambda jet: jet[1, 2, 0, 0, 0, 0]),
}
print("| package | µs a stage | one coefficient |\n| --- | ---: | ---: |")
for name, (variables, coefficient) in peers.items():
    run = partial(integrate, [x + start for x, start in zip(variables, START)])
    seconds = min(timeit.repeat(run, number=1, repeat=30))
    print(f"| {name} | {1e6 * seconds / (4 * STEPS):.3g} | {coefficient(run()[0]):.12g} |")
