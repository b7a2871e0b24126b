"""Real hosts under the polymix-run that the wheel installs."""

import re
import shutil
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
            flint.nmod_mpoly_ctx.get(("x", 4), ordering="degrevlex", modulus=32003),
            flint.fmpz_mod_mpoly_ctx.get(("x", 4), ordering="deglex", modulus=2**255 - 19)):
    x, y, z, t = ctx.gens()
    f, g = (3 + x + 2 * y - z + t) ** 13, (1 - x + y + z + 5 * t) ** 3 + x * y
    results = f * (f + 1), f * (f + 1) / f, g.resultant(g * g.derivative("x1") + t, "x0"), g.discriminant("x1")
    results += (f * g).gcd(f * (g + 1)), *divmod(f, g), (-g) ** 9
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


SINGULARS = pytest.mark.parametrize("singular", ["Singular", "/usr/bin/Singular"], ids=["conda-forge", "Debian"])
STEPS = """
proc steps(int is_field) {
    poly f = (2 + x + y + z - t)^9; poly g = (x*y - 3*z + t^2 + 1)^4;
    f*g; g^3; (x + y + z - 2)^25; g*[x, y]*(g + 1); f*f;
    matrix m[5][5]; int i; int j;
    for (i = 1; i <= 5; i++) { for (j = 1; j <= 5; j++) { m[i, j] = (i*x + j*j*y - z + (i == j)*t + i*j)^2 + (i - j)*x^2; } }
    det(m); det(m - m);
    map phi = basering, x^2 + y + 1, y*z - t + 2, x + z + t^2, 3;
    ideal some = f, g, 0; phi(f); phi(some);
    if (is_field) {
        poly h = (z^5)/11 + g/13; m[1, 1] = x/3;
        resultant(g, (x + y + z + 1)^3 + t, x); resultant((x + y + z + 1)^3 + t, h, z); resultant(x*y - 1, x^3 + t, x);
        det(m); phi(h); h*h;
    }
}
"""
RINGS = [
    ("0", "dp"),
    ("0", "ds"),
    ("0", "(c, Dp)"),
    ("32003", "lp"),
    ("7", "wp(1, 2, 3, 4)"),
    ("536870909", "(a(1, -2, 0, 3), Ds)"),
    ("integer", "Dp"),
    ("integer", "(dp(2), ls(2))"),
]


def script(tmp_path, text):
    (tmp_path / "job.sing").write_text(f"{text} quit;")
    return "-q", str(tmp_path / "job.sing")


@SINGULARS
def test_singulars_own_loops(singular, tmp_path):
    rings = "".join(
        f"ring r{k} = {c}, (x, y, z, t), {order}; steps({int(c != 'integer')});" for k, (c, order) in enumerate(RINGS)
    )
    job = script(tmp_path, STEPS + rings)
    assert "?" not in output(singular, *job).stdout
    counts = compare(singular, *job)
    assert all(counts[kind] for kind in ("products", "powers", "determinants", "resultants", "substitutions"))


@SINGULARS
def test_other_rings_and_overflows_stay_singulars(singular, tmp_path):
    text = """
    proc steps() { poly f = (x + y + 1)^3; f*(f + y); matrix m[2][2] = f, x, y, f; det(m); }
    ring a = (0, w), (x, y), dp; steps(); ring b = (integer, 12), (x, y), dp; steps(); ring c = real, (x, y), dp; steps();
    ring d = 0, (x, y), dp; qring e = std(x^2 - y); steps();
    setring d; def weyl = nc_algebra(1, 1); setring weyl; (x + y + 1)^4;
    ring large = 2147483647, (x, y), dp; resultant(x^2 + y, x^3 + 1, x);
    ring small = 0, (x, y, z, t), (dp, L(32767)); (x^20000 + y + 1)^4; poly f = x^30000 + y + 1; f*f*f;
    """
    job = script(tmp_path, text)
    compare(singular, *job)
    done = output(RUN, "--report", "--all", singular, *job)
    assert "OVERFLOW" in done.stdout and taken(done)["determinants"] == taken(done)["resultants"] == 0


@SINGULARS
def test_singulars_library_examples(singular, tmp_path):
    examples = {
        "primdec.lib": ["primdecGTZ", "radical"],
        "linalg.lib": ["adjoint", "charpoly", "inverse_B"],
        "finvar.lib": ["invariant_ring", "molien"],
        "normal.lib": ["normal"],
        "hnoether.lib": ["hnexpansion"],
        "elim.lib": ["blowup0"],
        "sing.lib": ["milnor", "T_1"],
    }
    calls = "".join(
        f'LIB "{library}"; ' + "".join(f"example {name}; " for name in names) for library, names in examples.items()
    )
    compare(singular, "--random=1", *script(tmp_path, calls))


def test_an_unknown_singular_is_left_alone(tmp_path):
    known = next(Path("/usr/lib").glob("*/libsingular-polys-4.*.so"))
    unknown = shutil.copy(known, tmp_path / "libsingular-polys-9.0.0.so")
    job = script(tmp_path, "ring r = 0, (x, y), dp; size((x + y + 1)^90);")
    done = output(RUN, "--report", "sh", "-c", 'LD_PRELOAD="$LD_PRELOAD:$0" /usr/bin/Singular "$@"', unknown, *job)
    assert done.stdout == "4186\n" and taken(done)["powers"] == 0 and "stood aside for a Singular" in done.stderr


def test_sages_own_loops():
    job = """
import zlib
from sage.all__sagemath_singular import GF, QQ, ZZ, LaurentPolynomialRing, PolynomialRing
import sage.all__sagemath_modules
from sage.matrix.constructor import matrix
for base, order in ((QQ, "degrevlex"), (ZZ, "lex"), (GF(32003), "invlex")):
    x, y, z = PolynomialRing(base, "x, y, z", order=order).gens()
    s, u = 1 + 2 * x - y + z, LaurentPolynomialRing(base, "u, v, w").gens()
    results = [s**30, (s**9)(x * y + z + 1, s**2, z - x), ((1 + sum(u)) * (1 + sum(1 / v for v in u))) ** 8]
    results += [matrix(5, 5, lambda i, j: (s + i * x + j * j * y) ** 2 + (i == j)).det(), (s**5 + y).resultant((s + z) ** 4 - x, x)]
    print([zlib.crc32(str(result).encode()) for result in results])
"""
    counts = compare(sys.executable, "-c", job)
    assert all(counts[kind] >= 2 for kind in ("powers", "determinants", "resultants", "substitutions"))


def test_singulars_calls_do_not_leak(tmp_path):
    text = """
    ring r = 0, (x, y), ds; poly f = x/3 + 100000000000000000000000*y + 1; poly g; matrix m[2][2] = f, x, y, f;
    map phi = r, f, x + y; int i;
    proc steps() { for (i = 0; i < 4000; i++) { g = f*(f + 1) + f^3 + det(m) + resultant(f, f*x + 1, x) + phi(f); } }
    proc resident() { system("sh", "grep VmRSS /proc/" + string(system("pid")) + "/status"); }
    steps(); resident(); steps(); resident();
    """
    done = output(RUN, "--report", "--all", "Singular", *script(tmp_path, text))
    before, after = map(int, re.findall(r"(\d+) kB", done.stdout))
    assert min(taken(done).values()) >= 8000 and after - before < 64
