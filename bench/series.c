/* Functions of short series, and of dense ones in one variable, against FLINT and against plain loops. */
#include "measure.h"
#include <flint/fmpq_poly.h>
#include <flint/fmpz.h>
#include <flint/nmod_poly.h>

typedef pmx_status (*Ours)(const pmx_poly *, int64_t, const uint64_t *, const pmx_options *, pmx_poly **);
typedef void (*Theirs)(nmod_poly_t, const nmod_poly_t, slong);

static pmx_ring *ring_of(const char *coefficients, size_t nvars) {
    pmx_ring *ring;
    must(pmx_ring_new(coefficients, nvars, NULL, &ring));
    return ring;
}

static pmx_poly *parsed(const pmx_ring *ring, const char *text) {
    pmx_poly *poly;
    must(pmx_poly_parse(ring, text, &poly));
    return poly;
}

static pmx_poly *converted(const pmx_ring *ring, const nmod_poly_t f) {
    int64_t *rows = array((size_t)f->length, sizeof *rows);
    pmx_poly *poly;
    for (slong i = 0; i < f->length; i++) {
        rows[i] = i;
    }
    must(pmx_poly_from_u64(ring, (size_t)f->length, rows, f->coeffs, &poly)), free(rows);
    return poly;
}

static void compare(pmx_poly *ours, pmx_poly *theirs) {
    int32_t same;
    must(pmx_poly_equal(ours, theirs, &same)), require(same, "the series differ");
    pmx_poly_free(ours), pmx_poly_free(theirs);
}

static pmx_status our_reversion(const pmx_poly *a, int64_t n, const uint64_t *weights, const pmx_options *options,
                                pmx_poly **out) {
    return pmx_series_invert_map(1, &a, n, weights, options, out);
}
static pmx_status our_composition(const pmx_poly *a, int64_t n, const uint64_t *weights, const pmx_options *options,
                                  pmx_poly **out) {
    return pmx_series_substitute(a, &a, n, weights, options, out);
}
static void their_composition(nmod_poly_t out, const nmod_poly_t a, slong n) { nmod_poly_compose_series(out, a, a, n); }

/* With `len` random terms after the constant, or with none the series 1 - x - x^2. */
static void modular(const char *function, Ours ours, Theirs theirs, ulong p, ulong constant, slong len, slong n) {
    char name[96], text[32];
    snprintf(name, sizeof name, "%s, %ld terms modulo %lu", function, n, p), snprintf(text, sizeof text, "GF(%lu)", p);
    if (wanted(name)) {
        pmx_ring *ring = ring_of(text, 1);
        nmod_poly_t f, g;
        double time, other;
        nmod_poly_init(f, p), nmod_poly_init(g, p), nmod_poly_set_coeff_ui(f, 0, constant);
        for (slong i = 1; i < (len ? len : 3); i++) {
            nmod_poly_set_coeff_ui(f, i, !len || i == 1 ? p - 1 : random_word() % p);
        }
        pmx_poly *a = converted(ring, f), *out = NULL;
        BEST(time, pmx_poly_free(out), must(ours(a, n, NULL, one_thread, &out)));
        BEST(other, theirs(g, f, n));
        compare(out, converted(ring, g)), row(name, time, other);
        nmod_poly_clear(f), nmod_poly_clear(g), pmx_poly_free(a), pmx_ring_free(ring);
    }
}

static void rational(const char *name, Ours ours, void (*theirs)(fmpq_poly_t, const fmpq_poly_t, slong), slong constant,
                     slong len, slong n) {
    if (wanted(name)) {
        pmx_ring *ring = ring_of("QQ", 1);
        fmpq_poly_t f, g;
        double time, other;
        fmpq_poly_init(f), fmpq_poly_init(g), fmpq_poly_set_si(f, constant);
        for (slong i = 1; i < len; i++) {
            fmpq_poly_set_coeff_si(f, i, i < 3 ? 1 : (slong)(random_word() % 19) - 9);
        }
        char *text = fmpq_poly_get_str_pretty(f, "x1");
        pmx_poly *a = parsed(ring, text), *out = NULL;
        BEST(time, pmx_poly_free(out), must(ours(a, n, NULL, one_thread, &out)));
        BEST(other, theirs(g, f, n));
        flint_free(text), text = fmpq_poly_get_str_pretty(g, "x1");
        compare(out, parsed(ring, text)), row(name, time, other);
        flint_free(text), fmpq_poly_clear(f), fmpq_poly_clear(g), pmx_poly_free(a), pmx_ring_free(ring);
    }
}

/* Each call of the loop makes its integers afresh. */
static void walks(void) {
    enum { N = 61 };
    pmx_ring *ring = ring_of("ZZ", 3);
    pmx_poly *f = parsed(ring, "1 - x1 - x2 - x3 - x1*x2*x3"), *corner;
    pmx_jet_space *space;
    pmx_jet *a, *out;
    mpz_ptr u = NULL;
    mpz_t found;
    double time, other;
    must(pmx_jet_space_new(ring, INT64_MAX, NULL, (int64_t[]){N, N, N}, one_thread, &space));
    must(pmx_jet_new(space, &a)), must(pmx_jet_new(space, &out)), must(pmx_jet_set_poly(f, a));
    BEST(time, must(pmx_jet_inv(a, out)));
    BEST(other, free_integers(u, u ? N * N * N : 0), u = new_integers(N * N * N), mpz_set_ui(u, 1);
         for (int at = 1; at < N * N * N; at++) {
             int i = at / (N * N), j = at / N % N, k = at % N;
             if (i) mpz_add(u + at, u + at, u + at - N * N);
             if (j) mpz_add(u + at, u + at, u + at - N);
             if (k) mpz_add(u + at, u + at, u + at - 1);
             if (i && j && k) mpz_add(u + at, u + at, u + at - N * N - N - 1);
         });
    mpz_init(found), must(pmx_jet_get_coefficient(out, (int64_t[]){N - 1, N - 1, N - 1}, &corner));
    must(pmx_poly_get_mpz(corner, 0, 1, found)), require(!mpz_cmp(found, u + N * N * N - 1), "the counts differ");
    row("1/(1 − x − y − z − xyz), exponents below 61 (a loop on mpz_t)", time, other);
}

/* Two variables at order 11, with parameters that enter to first order, against iterating G = G + x - F(G). */
static void parameters(size_t count) {
    char text[32768], name[96];
    pmx_ring *ring = ring_of("f64", 2 + count);
    uint64_t weights[128] = {1, 1};
    pmx_poly *map[128], *values[128], *inverse[128] = {NULL};
    double time, other;
    for (size_t v = 0; v < 2 + count; v++) {
        int at = snprintf(text, sizeof text, "x%zu", v + 1);
        weights[v] = v < 2 ? 1 : 6, values[v] = parsed(ring, text);
        for (size_t p = 2; v < 2 && p < 2 + count; p++) {
            at += snprintf(text + at, sizeof text - (size_t)at, " + x%zu*(x1 + 0.%zu*x2)*(1 + x1/4 - x2/2)^4", p + 1,
                           p + v);
        }
        snprintf(text + at, sizeof text - (size_t)at, "%s", v < 2 ? " + x1*x2*(1 + x1/8 + x2/9)^9" : "");
        map[v] = parsed(ring, text);
    }
    BEST(time, for (size_t v = 0; v < 2 + count; v++) pmx_poly_free(inverse[v]);
         must(pmx_series_invert_map(2 + count, (const pmx_poly *const *)map, 12, weights, one_thread, inverse)));
    for (int v = 0; v < 2; v++) {
        must(pmx_sub(map[v], values[v], map + v));
    }
    pmx_poly *identity[2] = {values[0], values[1]}, *images[2];
    BEST(
        other, values[0] = identity[0], values[1] = identity[1]; for (int bound = 3; bound <= 12; bound++) {
            for (int v = 0; v < 2; v++)
                must(pmx_series_substitute(map[v], (const pmx_poly *const *)values, bound, weights, one_thread,
                                           images + v));
            for (int v = 0; v < 2; v++)
                must(pmx_sub(identity[v], images[v], values + v)), pmx_poly_free(images[v]);
        });
    require(pmx_poly_len(values[0]) == pmx_poly_len(inverse[0]), "the inverses differ");
    snprintf(name, sizeof name, "inverse of a map, %zu parameters (iterated substitution)", count), row(name, time, other);
}

int main(int argc, char **argv) {
    (void)argc, start(argv, "FLINT");
    if (wanted("walks")) {
        walks();
    }
    modular("1/(1 − x − x²)", pmx_series_inv, nmod_poly_inv_series, 1000000007, 1, 0, 100000);
    rational("exp(x + x²), 3000 terms over QQ", pmx_series_exp, fmpq_poly_exp_series, 0, 3, 3000);
    for (const ulong *p = (const ulong[]){1000000007, 2305843009213693951, 0}; *p; p++) {
        for (slong n = 1000; n <= 100000; n *= 100) {
            modular("inverse", pmx_series_inv, nmod_poly_inv_series, *p, 1, n, n);
            modular("square root", pmx_series_sqrt, nmod_poly_sqrt_series, *p, 1, n, n);
            modular("exp", pmx_series_exp, nmod_poly_exp_series, *p, 0, n, n);
            modular("log", pmx_series_log, nmod_poly_log_series, *p, 1, n, n);
        }
        for (slong n = 1000; n <= 20000; n *= 20) {
            modular("composition", our_composition, their_composition, *p, 0, n, n);
            modular("reversion", our_reversion, nmod_poly_revert_series, *p, 0, n, n);
        }
    }
    modular("square root", pmx_series_sqrt, nmod_poly_sqrt_series, 3, 1, 100000, 100000);
    rational("inverse, 2000 terms over QQ", pmx_series_inv, fmpq_poly_inv_series, 1, 2000, 2000);
    rational("square root, 1000 terms over QQ", pmx_series_sqrt, fmpq_poly_sqrt_series, 1, 1000, 1000);
    rational("exp, 500 terms over QQ", pmx_series_exp, fmpq_poly_exp_series, 0, 500, 500);
    rational("log, 1000 terms over QQ", pmx_series_log, fmpq_poly_log_series, 1, 1000, 1000);
    rational("reversion, 300 terms over QQ", our_reversion, fmpq_poly_revert_series, 0, 300, 300);
    for (size_t count = 10; count <= 100 && wanted("parameters"); count *= 10) {
        parameters(count);
    }
}
