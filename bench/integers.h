/* Polynomials over ZZ in FLINT and in polymix, for the benchmarks of algebra. Include it first. */
#ifndef INTEGERS_H
#define INTEGERS_H

#include "measure.h"
#include <polymix_flint.h>
#include <polymix_gmp.h>

static const char *NAMES[] = {"x", "y", "z", "t", "u", "v", "w", "r", "s"};
static fmpz_mpoly_ctx_t ctx;
static pmx_ring *ring;
typedef fmpz_mpoly_struct Flint;

static int begin(const char *name, slong nvars) {
    fmpz_mpoly_ctx_init(ctx, nvars, ORD_LEX);
    pmx_ring_free(ring), must(pmx_ring_new("ZZ", (size_t)nvars, NULL, &ring));
    return wanted(name);
}

static Flint *flints(size_t count) {
    Flint *polys = array(count, sizeof *polys);
    for (size_t i = 0; i < count; i++) {
        fmpz_mpoly_init(polys + i, ctx);
    }
    return polys;
}

static Flint *parsed(const char *text) {
    Flint *f = flints(1);
    require(!fmpz_mpoly_set_str_pretty(f, text, NAMES, ctx), text);
    return f;
}

static pmx_poly *converted(const Flint *f) {
    size_t len = (size_t)f->length, nvars = (size_t)ctx->minfo->nvars;
    int64_t *rows = array(len * nvars, sizeof *rows);
    mpz_ptr values = array(len, sizeof *values);
    pmx_poly *poly;
    for (size_t i = 0; i < len; i++) {
        fmpz_mpoly_get_term_exp_si((slong *)(rows + i * nvars), f, (slong)i, ctx);
        mpz_init(values + i), fmpz_get_mpz(values + i, f->coeffs + i);
    }
    must(pmx_poly_from_mpz(ring, len, rows, values, &poly));
    while (len-- > 0) {
        mpz_clear(values + len);
    }
    return free(rows), free(values), poly;
}

static void finish(const char *name, pmx_poly *ours, double time, Flint *theirs, double other) {
    pmx_poly *expected = converted(theirs);
    int32_t same;
    must(pmx_poly_equal(ours, expected, &same)), require(same, "the results differ"), row(name, time, other);
    pmx_poly_free(ours), pmx_poly_free(expected), fmpz_mpoly_clear(theirs, ctx);
}

static void fill_densely(Flint *f, int64_t degree, int bits) {
    size_t len, nvars = (size_t)ctx->minfo->nvars;
    int64_t *rows = all_monomials(nvars, degree, &len);
    while (len-- > 0) {
        fmpz_mpoly_push_term_si_ui(f, ((slong)random_word() >> (63 - bits)) | 1, (ulong *)(rows + len * nvars), ctx);
    }
    fmpz_mpoly_sort_terms(f, ctx), free(rows);
}

#endif
