"""What giac, gp and Singular really print, and that Singular reads what we print. They are on the PATH."""

import os
import random
import re
import subprocess

import pytest

from polymix import Ring


def outputs(system, setup, commands):
    """For gp and Singular. Each output stands between two marks."""
    script = "\n".join([setup, *(f'print("@@");{command};' for command in [*commands, "quit"]), ""])
    done = subprocess.run([system, "-q"], input=script, capture_output=True, text=True, check=True, timeout=120)
    return done.stdout.split("@@")[1:-1]


def giac(commands):
    """Its answers follow the lines that echo the prompts."""
    script, unwrapped = ";\n".join([*commands, ""]), {**os.environ, "TERM": "dumb", "COLUMNS": "5000"}
    done = subprocess.run(
        ["giac"], input=script, env=unwrapped, capture_output=True, text=True, check=True, timeout=120
    )
    return re.findall(r"^\d+>> .+\n(.+)$", done.stdout, re.MULTILINE)


def samples(names, numbers, count=12):
    rng = random.Random(str(names))

    def term():
        return "*".join([f"({rng.choice(numbers)})", *rng.sample(names, rng.randint(0, 2))])

    return [f"({' + '.join(term() for _ in range(4))} + {names[0]})^{rng.randint(2, 3)}" for _ in range(count)]


def assert_read(ring, texts, printed, tolerance=0):
    assert len(texts) == len(printed)
    for text, output in zip(texts, printed):
        found, expected = ring(output), ring(text)
        if tolerance:
            assert len(found) == len(expected) and all(abs(found[m] / c - 1) < tolerance for m, c in expected), output
        else:
            assert found == expected, output


FRACTIONS, DECIMALS = ["1", "-2", "3/7", "-1/10", "12345678901234567890"], ["1.5e+20", "2.5e-7", "0.75", "3.0"]


@pytest.mark.parametrize(
    ("theirs", "ours", "names", "numbers"),
    [
        ("0,(a,b,c,d,e),dp", "QQ", "a b c d e", FRACTIONS),
        ("32003,(e,x),lp", "GF(32003)", "e x", ["1", "-2", "31000"]),
        ("0,(x(1..2)(1..2),u(1)),dp", "QQ", "x(1)(1) x(1)(2) x(2)(1) x(2)(2) u(1)", FRACTIONS),
        ("(0,e),(x,y),dp; minpoly=e2+1", "QQ[e]/(e^2+1)", "x y", [*FRACTIONS, "e", "2*e+1"]),
        ("(2^3,a),(x,y),dp", "GF(2)[a]/(a^3+a+1)", "x y", ["1", "a", "a+1"]),
        ("(real,30),(e,y),dp", "f64", "e y", DECIMALS),
        ("real,(x,y),dp", "f64", "x y", ["1.5e+5", "2.5e-7", "3.0"]),
    ],
)
def test_singular(theirs, ours, names, numbers):
    ring = Ring(ours, names)
    texts, tolerance = samples(ring.names, numbers), 1e-3 if ours == "f64" else 0
    for form in ("{}", "ideal({})", "short=0;{}"):
        assert_read(ring, texts, outputs("Singular", f"ring r={theirs};", map(form.format, texts)), tolerance)
    assert_read(ring, texts, outputs("Singular", f"ring r={theirs};", [str(ring(text)) for text in texts]), tolerance)


@pytest.mark.parametrize(
    ("wrapper", "ours", "numbers"),
    [("{}", "QQ", FRACTIONS), ("Mod(1,101)*{}", "GF(101)", FRACTIONS), ("{}", "RR(100)", DECIMALS)],
)
def test_gp(wrapper, ours, numbers):
    ring = Ring(ours, "x alpha y2 u_1_2 e")
    texts = samples(ring.names, numbers)
    for command in ("print({})", "printtex({})"):
        printed = outputs("gp", "", [command.format(wrapper.format(text)) for text in texts])
        assert_read(ring, texts, printed, 1e-20 if numbers is DECIMALS else 0)


@pytest.mark.parametrize(
    ("wrapper", "ours", "numbers"),
    [
        ("expand({})", "QQ", FRACTIONS),
        ("normal(({})%101)", "GF(101)", ["1", "-2", "70"]),
        ("expand({})", "f64", DECIMALS),
    ],
)
def test_giac(wrapper, ours, numbers):
    for names, commands in [("x alpha y2 d", ["{}", "latex({})"]), ("u[1] u[2] v[1,2]", ["{}"] * (ours != "GF(101)"))]:
        ring = Ring(ours, names)
        texts = samples(ring.names, numbers)
        for command in commands:
            printed = giac([command.format(wrapper.format(text)) for text in texts])
            assert_read(ring, texts, printed, 1e-9 if numbers is DECIMALS else 0)
