"""Real hosts under the polymix-run that the wheel installs."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

RUN = str(Path(sys.executable).with_name("polymix-run"))


def output(*command):
    done = subprocess.run(command, check=False, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=900)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done


def taken(done):
    return {name: int(count) for name, count in re.findall(r"polymix-run: (\w+): took (\d+)", done.stderr)}


def compare(*command):
    """The calls that were taken, once the output is seen not to depend on that."""
    alone, under, every = (output(*prefix, *command) for prefix in ([], [RUN, "--report"], [RUN, "--report", "--all"]))
    assert len(alone.stdout) > 20 and alone.stdout == under.stdout == every.stdout
    return taken(under)


FLINT_JOB = """
import flint, zlib
for ctx in (flint.fmpz_mpoly_ctx.get(("x", 4), "lex"), flint.fmpq_mpoly_ctx.get(("x", 4), "deglex"),
            flint.nmod_mpoly_ctx.get(("x", 4), ordering="degrevlex", modulus=32003)):
    x, y, z, t = ctx.gens()
    f, g = (3 + x + 2 * y - z + t) ** 13, (1 - x + y + z + 5 * t) ** 3 + x * y
    results = f * (f + 1), f * (f + 1) / f, g.resultant(g * g.derivative("x1") + t, "x0"), g.discriminant("x1")
    print([zlib.crc32(str(result).encode()) for result in results])
"""

SAGE_JOB = """
import zlib
from sage.all__sagemath_singular import GF, QQ, PolynomialRing
for field in (QQ, GF(32003)):
    x, y, z, t = PolynomialRing(field, "x, y, z, t").gens()
    f = (1 + x / 3 + y + z - t) ** 14
    print(zlib.crc32(str(f * (f + 1)).encode()), (f * (f + 1)) // f == f + 1)
"""


def test_python_flint():
    assert {name for name, count in compare(sys.executable, "-c", FLINT_JOB).items() if count} >= {
        "products",
        "divisions",
    }


def test_python_flint_passes_its_own_tests():
    counts = taken(output(RUN, "--report", "--all", sys.executable, "-m", "flint.test", "--tests"))
    # The suite has 16 resultants.
    assert counts.pop("resultants") > 10 and min(counts.values()) > 20


@pytest.mark.parametrize(
    "job", [SAGE_JOB, SAGE_JOB + FLINT_JOB, FLINT_JOB + SAGE_JOB], ids=["alone", "first", "second"]
)
def test_sage_and_two_copies_of_flint(job):
    assert compare(sys.executable, "-c", job)["products"] >= 2


def test_sage_alarms_and_forks():
    """Sage allows the jump in a power, and not in `*`."""
    job = """
from random import choices
from cysignals.alarm import AlarmInterrupt, alarm
from sage.all__sagemath_singular import GF, PolynomialRing
from sage.parallel.decorate import parallel
ring = PolynomialRing(GF(32003), "x, y, z, t")
large, small = ring({tuple(choices(range(60), k=4)): 1 for _ in range(9000)}), (1 + sum(ring.gens())) ** 12
stopped = 0
for round in range(100):
    try:
        alarm(0.03 + 0.0005 * round)
        large**2
    except AlarmInterrupt:
        stopped += 1
    assert (small * (small + 1))(1, 1, 1, 1) == 5**12 * (5**12 + 1)
print(stopped, sorted(value for _, value in parallel(ncpus=2)(lambda k: len(list(small * (small + k))))([1, 2])))
"""
    done = output(RUN, "--report", "--all", "--threads", "2", sys.executable, "-c", job)
    assert done.stdout == "100 [20475, 20475]\n" and taken(done)["products"] >= 102


def test_singular(tmp_path):
    job = tmp_path / "job.sing"
    steps = "poly f = (1+x/3+y+z-t)^14; poly g = f*(f+1); g; g/f; resultant((x+y+z)^3+t, (x-t+1)^4+y, x);"
    job.write_text(f"ring q = 0, (x,y,z,t), dp; {steps} ring p = 32003, (x,y,z,t), lp; {steps} quit;")
    assert compare("Singular", "-q", str(job))["products"] >= 2
