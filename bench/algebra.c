/* Exact division, determinants, powers, substitution and evaluation, against FLINT. */
#include "integers.h"
#include <flint/fmpz_poly.h>
#include <flint/nmod_poly.h>
#include <sys/resource.h>
#include <sys/wait.h>

#define PRIME 1000000007

/* `spoilt` doubles a late coefficient of the product. */
static void division(const char *name, slong nvars, const char *quotient, const char *divisor, int spoilt) {
    if (begin(name, nvars)) {
        Flint *b = parsed(divisor), *a = parsed(quotient), *q = flints(1), *product = flints(1);
        double time, other, checked;
        pmx_fmpz_mpoly_mul(a, a, b, ctx);
        fmpz_mul_ui(a->coeffs + a->length - 10, a->coeffs + a->length - 10, spoilt ? 2 : 1);
        pmx_poly *above = converted(a), *below = converted(b), *out = NULL;
        BEST(time, pmx_poly_free(out),
             require(pmx_divide_exact(above, below, one_thread, &out) == (spoilt ? PMX_ERROR_DOMAIN : PMX_OK), name));
        BEST(other, require(fmpz_mpoly_divides(q, a, b, ctx) == !spoilt, name));
        BEST(checked, fmpz_mpoly_div(q, a, b, ctx), fmpz_mpoly_mul(product, q, b, ctx),
             require(fmpz_mpoly_equal(product, a, ctx) == !spoilt, name));
        other = FLINT_MIN(other, checked);
        spoilt ? row(name, time, other) : finish(name, out, time, q, other);
        pmx_poly_free(above), fmpz_mpoly_clear(a, ctx);
    }
}

static void by_minors(Flint *out, const Flint *m, int n) {
    Flint *minors = flints((size_t)1 << n), *product = flints(1);
    fmpz_mpoly_one(minors, ctx);
    for (int set = 1; set < 1 << n; set++) {
        for (int column = 0, row = __builtin_popcount(set) - 1, sign = row; column < n; column++) {
            if (set >> column & 1) {
                fmpz_mpoly_mul(product, m + row * n + column, minors + (set ^ 1 << column), ctx);
                (sign++ % 2 ? fmpz_mpoly_sub : fmpz_mpoly_add)(minors + set, minors + set, product, ctx);
            }
        }
    }
    fmpz_mpoly_swap(out, minors + (1 << n) - 1, ctx), fmpz_mpoly_clear(product, ctx);
    for (int set = 0; set < 1 << n; set++) {
        fmpz_mpoly_clear(minors + set, ctx);
    }
}

/* The entries are random, so no pivot is 0. */
static void by_bareiss(Flint *out, const Flint *given, int n) {
    Flint *m = flints((size_t)(n * n)), *s = flints(2);
    for (int i = 0; i < n * n; i++) {
        fmpz_mpoly_set(m + i, given + i, ctx);
    }
    for (int k = 0; k < n; k++) {
        for (int at = (k + 1) * n; at < n * n; at++) {
            if (at % n > k) {
                fmpz_mpoly_mul(s, m + at, m + k * n + k, ctx),
                    fmpz_mpoly_mul(s + 1, m + at - at % n + k, m + k * n + at % n, ctx);
                fmpz_mpoly_sub(k ? s : m + at, s, s + 1, ctx);
                if (k) {
                    fmpz_mpoly_div(m + at, s, m + (k - 1) * (n + 1), ctx);
                }
            }
        }
    }
    fmpz_mpoly_swap(out, m + n * n - 1, ctx);
}

/* With the degree 0, it is Vandermonde's matrix. */
static Flint *matrix(int n, int64_t degree, const pmx_poly **entries) {
    Flint *m = flints((size_t)(n * n));
    for (int i = 0; i < n * n; i++) {
        degree ? fill_densely(m + i, degree, 10)
               : (fmpz_mpoly_gen(m + i, i / n, ctx), (void)fmpz_mpoly_pow_ui(m + i, m + i, (ulong)(i % n), ctx));
        entries[i] = converted(m + i);
    }
    return m;
}

static void determinant(const char *name, slong nvars, int n, int64_t degree) {
    if (begin(name, nvars)) {
        const pmx_poly *entries[400];
        Flint *m = matrix(n, degree, entries), *theirs = flints(1);
        pmx_poly *out = NULL;
        double time, minors = 1e9, bareiss = 1e9;
        BEST(time, pmx_poly_free(out), must(pmx_determinant(ring, (size_t)n, entries, one_thread, &out)));
        if (n < 12) {
            BEST(minors, by_minors(theirs, m, n));
        }
        if (degree) {
            BEST(bareiss, by_bareiss(theirs, m, n));
        }
        finish(name, out, time, theirs, FLINT_MIN(minors, bareiss));
    }
}

static void power(const char *name, slong nvars, const char *base, ulong exponent) {
    if (begin(name, nvars)) {
        Flint *f = parsed(base), *theirs = flints(1);
        pmx_poly *a = converted(f), *out = NULL;
        double time, other;
        BEST(time, pmx_poly_free(out), must(pmx_pow(a, exponent, one_thread, &out)));
        BEST(other, fmpz_mpoly_pow_ui(theirs, f, exponent, ctx));
        finish(name, out, time, theirs, other);
    }
}

static void substitution(const char *name, slong nvars, const char *text, const char **images, int is_shift) {
    if (begin(name, nvars)) {
        Flint *f = parsed(text), *theirs = flints(1), *values[4];
        const pmx_poly *own[4];
        pmx_poly *a = converted(f), *out = NULL;
        double time, other;
        for (slong v = 0; v < nvars; v++) {
            own[v] = converted(values[v] = parsed(images[v]));
        }
        BEST(time, pmx_poly_free(out), must(pmx_substitute(a, own, one_thread, &out)));
        if (is_shift) {
            fmpz_poly_t dense, shifted;
            fmpz_poly_init(dense), fmpz_poly_init(shifted), fmpz_mpoly_get_fmpz_poly(dense, f, 0, ctx);
            BEST(other, fmpz_poly_taylor_shift(shifted, dense, &(fmpz){1}));
            fmpz_mpoly_set_fmpz_poly(theirs, shifted, 0, ctx);
        } else {
            BEST(other, fmpz_mpoly_compose_fmpz_mpoly(theirs, f, values, ctx, ctx));
        }
        finish(name, out, time, theirs, other);
    }
}

static pmx_poly *modular(const Flint *f) {
    pmx_ring *residues;
    pmx_poly *poly;
    must(pmx_ring_new("GF(1000000007)", (size_t)ctx->minfo->nvars, NULL, &residues));
    must(pmx_poly_convert(residues, converted(f), NULL, &poly));
    return poly;
}

static void modular_shift(const char *name, int64_t len) {
    if (begin(name, 1)) {
        Flint *f = flints(1);
        nmod_poly_t dense, shifted;
        uint64_t *found = array((size_t)len, 8);
        double time, other;
        fill_densely(f, len - 1, 29), nmod_poly_init(dense, PRIME), nmod_poly_init(shifted, PRIME);
        for (slong i = 0; i < len; i++) {
            nmod_poly_set_coeff_ui(dense, len - 1 - i, fmpz_fdiv_ui(f->coeffs + i, PRIME));
        }
        const pmx_poly *a = modular(f), *value = modular(parsed("x + 1"));
        pmx_poly *out = NULL;
        BEST(time, pmx_poly_free(out), must(pmx_substitute(a, &value, one_thread, &out)));
        BEST(other, nmod_poly_taylor_shift(shifted, dense, 1));
        nmod_poly_reverse(shifted, shifted, len), must(pmx_poly_get_u64(out, 0, (size_t)len, found));
        require(!memcmp(found, shifted->coeffs, 8 * (size_t)len), "the shifts differ"), row(name, time, other);
    }
}

static void evaluation(const char *name, slong nvars, int64_t degree, int is_modular) {
    if (begin(name, nvars)) {
        Flint *f = flints(1), *theirs = flints(1);
        fmpz point[] = {3, 5, -7, 2}, value = 0;
        nmod_mpoly_ctx_t residues;
        nmod_mpoly_t reduced;
        pmx_poly *out = NULL;
        double time, other;
        fill_densely(f, degree, 20), nmod_mpoly_ctx_init(residues, nvars, ORD_LEX, PRIME),
            nmod_mpoly_init(reduced, residues);
        for (slong i = 0; i < f->length; i++) {
            ulong exponents[4];
            fmpz_mpoly_get_term_exp_ui(exponents, f, i, ctx),
                nmod_mpoly_push_term_ui_ui(reduced, fmpz_fdiv_ui(f->coeffs + i, PRIME), exponents, residues);
        }
        const pmx_poly *a = is_modular ? modular(f) : converted(f);
        BEST(time, pmx_poly_free(out), must(pmx_evaluate_i64(a, point, one_thread, &out)));
        if (is_modular) {
            uint64_t found;
            BEST(other, value = (fmpz)nmod_mpoly_evaluate_all_ui(reduced, (ulong[]){3, 5, PRIME - 7, 2}, residues));
            must(pmx_poly_get_u64(out, 0, 1, &found)), require(found == (uint64_t)value, "the values differ"),
                row(name, time, other);
        } else if (nvars == 1) {
            /* FLINT's multivariate call takes a minute here. */
            fmpz_poly_t line;
            fmpz_poly_init(line), fmpz_mpoly_get_fmpz_poly(line, f, 0, ctx);
            BEST(other, fmpz_poly_evaluate_fmpz(&value, line, point));
            fmpz_mpoly_set_fmpz(theirs, &value, ctx), finish(name, out, time, theirs, other);
        } else {
            BEST(other, fmpz_mpoly_evaluate_all_fmpz(&value, f, (fmpz *[]){point, point + 1, point + 2, point + 3}, ctx));
            fmpz_mpoly_set_fmpz(theirs, &value, ctx), finish(name, out, time, theirs, other);
        }
    }
}

#define ORDER 90
#define FACTORS 15

static pmx_poly *by_series(const pmx_poly **divisors) {
    pmx_poly *series, *next;
    must(pmx_poly_parse(ring, "1", &series));
    for (int k = 0; k < FACTORS; k++) {
        must(pmx_series_div(series, divisors[k], ORDER + 1, (uint64_t[]){1, 0, 0}, one_thread, &next));
        pmx_poly_free(series), series = next;
    }
    return series;
}

/* FLINT has no such series, so it keeps a polynomial for each power of the first variable. */
static void by_parts(Flint *parts, const Flint *monomials, Flint *step) {
    for (int power = 0; power <= ORDER; power++) {
        fmpz_mpoly_set_ui(parts + power, power == 0, ctx);
    }
    for (int k = 0; k < FACTORS; k++) {
        for (Flint *part = parts; part < parts + ORDER; part++) {
            fmpz_mpoly_mul(step, part, monomials + k, ctx), fmpz_mpoly_add(part + 1, part + 1, step, ctx);
        }
    }
}

static void generating_function(const char *name) {
    if (begin(name, 3)) {
        Flint *monomials = flints(FACTORS), *parts = flints(ORDER + 1), *step = flints(1), *theirs = flints(1);
        const pmx_poly *divisors[FACTORS];
        pmx_poly *out = NULL;
        double time, other;
        for (ulong i = 0, k = 0; i <= 4; i++) {
            for (ulong j = 0; i + j <= 4; j++, k++) {
                fmpz_mpoly_push_term_si_ui(monomials + k, 1, (ulong[]){1, i, j}, ctx);
                fmpz_mpoly_neg(step, monomials + k, ctx), fmpz_mpoly_add_ui(step, step, 1, ctx);
                divisors[k] = converted(step);
            }
        }
        BEST(time, pmx_poly_free(out), out = by_series(divisors));
        BEST(other, by_parts(parts, monomials, step));
        for (int power = 0; power <= ORDER; power++) {
            fmpz_mpoly_add(theirs, theirs, parts + power, ctx);
        }
        finish(name, out, time, theirs, other);
    }
}

/* In a process of its own, for the peak of its memory. A division has dense factors of this degree. */
static void growth(int is_division, int64_t degree) {
    if (begin("growth", 4) && fork() == 0) {
        const pmx_poly *entries[64];
        pmx_poly *a = NULL, *out = NULL;
        struct rusage usage;
        double time;
        matrix(is_division ? 2 : 8, degree, entries);
        if (is_division) {
            must(pmx_mul(entries[0], entries[1], one_thread, &a));
        }
        BEST(time, pmx_poly_free(out),
             must(a ? pmx_divide_exact(a, entries[1], one_thread, &out)
                    : pmx_determinant(ring, 8, entries, one_thread, &out)));
        getrusage(RUSAGE_SELF, &usage);
        printf("%s: %zu terms, %.3g s, peak %ld MB\n", a ? "dividend" : "determinant", pmx_poly_len(a ? a : out), time,
               usage.ru_maxrss >> 10);
        exit(0);
    }
    wait(NULL);
}

#define S "(1+x+y+z+t)"
#define PEARCE_F "(1+x+y+2*z^2+3*t^3+5*u^5)^12"
#define PEARCE_G "(1+u+t+2*z^2+3*y^3+5*x^5)^12"

int main(int argc, char **argv) {
    (void)argc, start(argv, "FLINT"), fflush(stdout);
    growth(1, 20), growth(1, 37), growth(0, 3), growth(0, 6);
    division("division, Fateman 20", 4, S "^20", S "^20+1", 0);
    division("division, Fateman 20, refused", 4, S "^20", S "^20+1", 1);
    division("division, Pearce 12", 5, PEARCE_F, PEARCE_G, 0);
    division("division, Pearce 12, by the other factor", 5, PEARCE_G, PEARCE_F, 0);
    division("division of s⁴⁰·(3x − 2yz + 5) by the short factor", 4, S "^40", "3*x-2*y*z+5", 0);
    determinant("determinant, 8 × 8, degree 2 in 4 variables", 4, 8, 2);
    determinant("determinant, 20 × 20, degree 1 in 3 variables", 3, 20, 1);
    determinant("determinant, Vandermonde's in 9 variables", 9, 9, 0);
    generating_function("1 over the 15 factors 1 − t·xⁱ·yʲ with i + j ≤ 4, to t⁹⁰, by `pmx_series_div`");
    power("power (1 + x)²⁰⁰⁰⁰", 1, "1+x", 20000);
    power("power (2x² − 3yz + 5z)⁶⁰⁰", 3, "2*x^2-3*y*z+5*z", 600);
    power("power s⁶⁰", 4, S, 60);
    substitution("x → x + 1 in (3x² − x + 2)¹⁵⁰⁰", 1, "(3*x^2-x+2)^1500", (const char *[]){"x+1"}, 0);
    substitution("x → x + 1 there, against `fmpz_poly_taylor_shift`", 1, "(3*x^2-x+2)^1500", (const char *[]){"x+1"}, 1);
    modular_shift("x → x + 1 in 30,000 terms modulo a prime, against `nmod_poly_taylor_shift`", 30000);
    substitution("x → 3 in s⁴⁰", 4, S "^40", (const char *[]){"3", "y", "z", "t"}, 0);
    substitution("variables of (1 + x + 2y + 3z + 4t)⁴⁰ → rotated", 4, "(1+x+2*y+3*z+4*t)^40",
                 (const char *[]){"y", "z", "t", "x"}, 0);
    substitution("variables of s¹⁶ → linear forms", 4, S "^16",
                 (const char *[]){"2*x+y-z+t", "x-3*y+z", "x+y+5*z-t+1", "x-y+2*t"}, 0);
    evaluation("value of 300,000 terms at 3, against `fmpz_poly_evaluate_fmpz`", 1, 299999, 0);
    evaluation("value of 135,751 terms in 4 variables", 4, 40, 0);
    evaluation("value of those modulo a prime", 4, 40, 1);
}
