/* Gcds, resultants, remainders and linear systems, against FLINT. docs/performance.md has the method. */
#include "integers.h"
#include <sys/resource.h>
#include <sys/wait.h>

#define PRIME 2147483647

static Flint *dense(int64_t degree, int bits) {
    Flint *f = flints(1);
    return fill_densely(f, degree, bits), f;
}

static Flint *sparse(int len, ulong bound) {
    Flint *f = flints(1);
    for (ulong row[9]; len-- > 0; fmpz_mpoly_push_term_si_ui(f, ((slong)random_word() >> 33) | 1, row, ctx)) {
        for (int v = 0; v < 9; v++) {
            row[v] = (random_word() >> 8) % bound;
        }
    }
    fmpz_mpoly_sort_terms(f, ctx), fmpz_mpoly_combine_like_terms(f, ctx);
    return f;
}

/* The seventh power of a linear form, plus a constant. */
static Flint *seventh_power(void) {
    Flint *f = dense(1, 4);
    fmpz_mpoly_pow_ui(f, f, 7, ctx), fmpz_mpoly_add_ui(f, f, 1 + random_word() % 9, ctx);
    return f;
}

static pmx_poly *modular(const Flint *f, nmod_mpoly_t reduced, const nmod_mpoly_ctx_t residues) {
    pmx_ring *field;
    pmx_poly *poly;
    ulong row[9];
    nmod_mpoly_init(reduced, residues);
    for (slong i = 0; i < f->length; i++) {
        fmpz_mpoly_get_term_exp_ui(row, f, i, ctx);
        nmod_mpoly_push_term_ui_ui(reduced, fmpz_fdiv_ui(f->coeffs + i, PRIME), row, residues);
    }
    nmod_mpoly_combine_like_terms(reduced, residues);
    must(pmx_ring_new("GF(2147483647)", (size_t)ctx->minfo->nvars, NULL, &field));
    must(pmx_poly_convert(field, converted(f), NULL, &poly));
    return poly;
}

static void gcd(const char *name, Flint *g, Flint *a, Flint *b) {
    pmx_poly *out = NULL;
    double time, other;
    pmx_fmpz_mpoly_mul(a, a, g, ctx), pmx_fmpz_mpoly_mul(b, b, g, ctx);
    if (!strstr(name, "modulo")) {
        const pmx_poly *first = converted(a), *second = converted(b);
        BEST(time, pmx_poly_free(out), must(pmx_gcd(first, second, one_thread, &out, NULL, NULL)));
        BEST(other, require(fmpz_mpoly_gcd(g, a, b, ctx), name));
        finish(name, out, time, g, other);
        return;
    }
    nmod_mpoly_ctx_t residues;
    nmod_mpoly_t x, y, theirs;
    nmod_mpoly_ctx_init(residues, ctx->minfo->nvars, ORD_LEX, PRIME), nmod_mpoly_init(theirs, residues);
    const pmx_poly *first = modular(a, x, residues), *second = modular(b, y, residues);
    BEST(time, pmx_poly_free(out), must(pmx_gcd(first, second, one_thread, &out, NULL, NULL)));
    BEST(other, require(nmod_mpoly_gcd(theirs, x, y, residues), name));
    uint64_t *found = array(pmx_poly_len(out), 8);
    must(pmx_poly_get_u64(out, 0, pmx_poly_len(out), found));
    require((slong)pmx_poly_len(out) == theirs->length && !memcmp(found, theirs->coeffs, 8 * pmx_poly_len(out)), name);
    row(name, time, other);
}

#define GCD(name, nvars, g, cofactor) (begin(name, nvars) ? gcd(name, g, cofactor, cofactor) : (void)0)

enum { FRACTIONS = 60, FORMS = 16 };

/* n/d + p/q is (n·(q/g) + p·(d/g))/(d·(q/g)), and only a factor of g = gcd(d, q) can cancel there (Henrici). */
static void add_in_flint(Flint *n, Flint *d, const Flint *above, const Flint *below) {
    Flint *own = flints(4), *g = own, *d_over = own + 1, *q_over = own + 2, *t = own + 3;
    fmpz_mpoly_zero(n, ctx), fmpz_mpoly_one(d, ctx);
    for (int k = 0; k < FRACTIONS; k++) {
        fmpz_mpoly_gcd_cofactors(g, d_over, q_over, d, below + k, ctx);
        fmpz_mpoly_mul(n, n, q_over, ctx), fmpz_mpoly_mul(t, above + k, d_over, ctx), fmpz_mpoly_add(t, t, n, ctx);
        fmpz_mpoly_gcd_cofactors(d, n, g, t, g, ctx);
        fmpz_mpoly_mul(g, g, q_over, ctx), fmpz_mpoly_mul(d, d_over, g, ctx);
    }
}

static pmx_poly *add_here(pmx_poly *const *above, pmx_poly *const *below) {
    pmx_poly *n = converted(flints(1)), *d = converted(parsed("1")), *g, *d_over, *q_over, *t, *common, *left, *small;
    for (int k = 0; k < FRACTIONS; k++) {
        must(pmx_gcd(d, below[k], one_thread, &g, &d_over, &q_over));
        must(pmx_dot(ring, 2, (const pmx_poly *[]){n, above[k]}, (const pmx_poly *[]){q_over, d_over}, one_thread, &t));
        pmx_poly_free(n), pmx_poly_free(d), must(pmx_gcd(t, g, one_thread, &common, &n, &left));
        must(pmx_mul(left, q_over, one_thread, &small)), must(pmx_mul(d_over, small, one_thread, &d));
        pmx_poly *used[] = {g, d_over, q_over, t, common, left, small};
        for (size_t i = 0; i < sizeof used / sizeof *used; i++) {
            pmx_poly_free(used[i]);
        }
    }
    return pmx_poly_free(d), n;
}

static void fractions(const char *name) {
    if (begin(name, 4)) {
        Flint *forms[FORMS], *above = flints(FRACTIONS), *below = flints(FRACTIONS), *sum = flints(2);
        pmx_poly *own[2][FRACTIONS], *out = NULL;
        double time, other;
        for (int k = 0; k < FORMS; k++) {
            forms[k] = dense(1, 4);
        }
        for (int k = 0; k < FRACTIONS; k++) {
            fill_densely(above + k, 2, 10), fmpz_mpoly_one(below + k, ctx);
            for (unsigned chosen = 0, form; __builtin_popcount(chosen) < 5; chosen |= 1u << form) {
                if (form = (unsigned)(random_word() >> 8) % FORMS, !(chosen >> form & 1)) {
                    fmpz_mpoly_mul(below + k, below + k, forms[form], ctx);
                }
            }
            own[0][k] = converted(above + k), own[1][k] = converted(below + k);
        }
        BEST(time, pmx_poly_free(out), out = add_here(own[0], own[1]));
        BEST(other, add_in_flint(sum, sum + 1, above, below));
        finish(name, out, time, sum, other);
    }
}

/* Without b, it is a discriminant. */
static void resultant(const char *name, const Flint *a, const Flint *b) {
    const pmx_poly *first = converted(a), *second = b ? converted(b) : NULL;
    Flint *theirs = flints(1);
    pmx_poly *out = NULL;
    double time, other;
    BEST(time, pmx_poly_free(out),
         must(b ? pmx_resultant(first, second, 0, one_thread, &out) : pmx_discriminant(first, 0, one_thread, &out)));
    BEST(other, require(b ? fmpz_mpoly_resultant(theirs, a, b, 0, ctx) : fmpz_mpoly_discriminant(theirs, a, 0, ctx), name));
    finish(name, out, time, theirs, other);
}

#define RESULTANT(name, nvars, a, b) (begin(name, nvars) ? resultant(name, a, b) : (void)0)

static Flint *generic(ulong degree) {
    Flint *f = flints(1);
    for (ulong power = 0; power <= degree; power++) {
        ulong row[10] = {power};
        row[1 + power] = 1, fmpz_mpoly_push_term_ui_ui(f, 1, row, ctx);
    }
    return fmpz_mpoly_sort_terms(f, ctx), f;
}

static void remainder_of(const char *name) {
    if (begin(name, 4)) {
        Flint *b = parsed("(1+x+y+z+t)^20+1"), *a = parsed("(1+x+y+z+t)^20"), *theirs = flints(2);
        pmx_poly *q = NULL, *r = NULL;
        double time, other;
        pmx_fmpz_mpoly_mul(a, a, b, ctx), fmpz_mpoly_add(a, a, dense(10, 30), ctx);
        const pmx_poly *above = converted(a), *below = converted(b);
        BEST(time, pmx_poly_free(q), pmx_poly_free(r), must(pmx_divrem(above, below, one_thread, &q, &r)));
        BEST(other, fmpz_mpoly_divrem(theirs + 1, theirs, a, b, ctx));
        finish(name, r, time, theirs, other);
    }
}

enum { SIZE = 9, COLUMNS = SIZE + 1 };

/* Bareiss's elimination, and substitution without fractions. The entries are random, so no pivot is 0. */
static void solve_in_flint(Flint *x, const Flint *given) {
    Flint *m = flints(SIZE * COLUMNS), *s = flints(2);
    for (int i = 0; i < SIZE * COLUMNS; i++) {
        fmpz_mpoly_set(m + i, given + i, ctx);
    }
    for (int k = 0; k < SIZE; k++) {
        for (int at = (k + 1) * COLUMNS; at < SIZE * COLUMNS; at++) {
            if (at % COLUMNS > k) {
                fmpz_mpoly_mul(s, m + at, m + k * COLUMNS + k, ctx);
                fmpz_mpoly_mul(s + 1, m + at - at % COLUMNS + k, m + k * COLUMNS + at % COLUMNS, ctx);
                fmpz_mpoly_sub(k ? s : m + at, s, s + 1, ctx);
                if (k) {
                    fmpz_mpoly_div(m + at, s, m + (k - 1) * (COLUMNS + 1), ctx);
                }
            }
        }
    }
    fmpz_mpoly_set(x + SIZE - 1, m + SIZE * COLUMNS - 1, ctx);
    for (int k = SIZE - 2; k >= 0; k--) {
        fmpz_mpoly_mul(s, m + k * COLUMNS + SIZE, m + SIZE * COLUMNS - 2, ctx);
        for (int later = k + 1; later < SIZE; later++) {
            fmpz_mpoly_mul(s + 1, m + k * COLUMNS + later, x + later, ctx), fmpz_mpoly_sub(s, s, s + 1, ctx);
        }
        fmpz_mpoly_div(x + k, s, m + k * COLUMNS + k, ctx);
    }
}

static void linear_system(const char *name) {
    if (begin(name, 3)) {
        Flint *m = flints(SIZE * COLUMNS), *theirs = flints(SIZE);
        const pmx_poly *a[SIZE * SIZE], *b[SIZE];
        pmx_poly *x[SIZE + 1] = {NULL};
        double time, other;
        for (int i = 0; i < SIZE * COLUMNS; i++) {
            fill_densely(m + i, 2, 10);
            *(i % COLUMNS < SIZE ? a + i - i / COLUMNS : b + i / COLUMNS) = converted(m + i);
        }
        BEST(time, for (int k = 0; k <= SIZE; k++) pmx_poly_free(x[k]); must(pmx_cramer(ring, SIZE, 1, a, b, one_thread, x, x + SIZE)));
        BEST(other, solve_in_flint(theirs, m));
        finish(name, x[0], time, theirs, other);
    }
}

/* In a process of its own, for the peak of its memory. The operands are dense of this degree. */
static void growth(int is_gcd, int64_t degree) {
    if (begin("growth", is_gcd ? 4 : 3) && fork() == 0) {
        pmx_poly *a = converted(dense(degree, 30)), *b = converted(dense(degree, 30)), *g = converted(dense(degree, 30));
        pmx_poly *out = NULL;
        struct rusage usage;
        double time;
        if (is_gcd) {
            must(pmx_mul(a, g, one_thread, &a)), must(pmx_mul(b, g, one_thread, &b));
        }
        BEST(time, pmx_poly_free(out), must(is_gcd ? pmx_gcd(a, b, one_thread, &out, NULL, NULL) : pmx_resultant(a, b, 0, one_thread, &out)));
        getrusage(RUSAGE_SELF, &usage);
        printf("%s: %zu bytes, %.3g s, peak %ld MB\n", is_gcd ? "operand of a gcd" : "resultant", pmx_poly_memory(is_gcd ? a : out),
               time, usage.ru_maxrss >> 10);
        exit(0);
    }
    wait(NULL);
}

int main(int argc, char **argv) {
    (void)argc, start(argv, "FLINT"), fflush(stdout);
    growth(1, 20), growth(1, 37), growth(0, 10), growth(0, 16);
    GCD("gcd of seventh powers in 7 variables", 7, seventh_power(), seventh_power());
    GCD("gcd of those modulo 2³¹ − 1", 7, seventh_power(), seventh_power());
    GCD("gcd, degree 20 in 4 variables", 4, dense(20, 30), dense(20, 30));
    GCD("gcd, degree 40 in 3 variables, modulo 2³¹ − 1", 3, dense(40, 30), dense(40, 30));
    GCD("gcd, degree 150 in 2 variables", 2, dense(150, 30), dense(150, 30));
    GCD("gcd, degree 4 in 3 variables", 3, dense(4, 30), dense(4, 30));
    GCD("gcd of 10⁴ terms in 9 variables, cofactors of 100", 9, sparse(10000, 21), sparse(100, 21));
    GCD("gcd and cofactors of 1000 terms in 9 variables", 9, sparse(1000, 21), sparse(1000, 21));
    GCD("gcd and cofactors of 40 terms in 5 variables", 5, sparse(40, 30), sparse(40, 30));
    fractions("sum of 60 fractions in 4 variables");
    RESULTANT("resultant, degree 10 in 3 variables", 3, dense(10, 7), dense(10, 7));
    RESULTANT("resultant, degree 30 in 2 variables", 2, dense(30, 30), dense(30, 30));
    RESULTANT("discriminant of the generic polynomial of degree 8", 10, generic(8), NULL);
    remainder_of("remainder of Fateman 20's product, plus degree 10, by a factor");
    linear_system("system, 9 × 9 of degree 2 in 3 variables");
}
