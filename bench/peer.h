/* FLINT's four kinds of polynomials behind one set of calls. Include it after measure.h. */
#ifndef PEER_H
#define PEER_H

#include <flint/fmpq_mpoly.h>
#include <flint/fmpz_mod_mpoly.h>
#include <flint/nmod_mpoly.h>
#include <flint/fmpq.h>
#include <polymix_gmp.h>

typedef union {
    fmpz_mpoly_struct fmpz;
    fmpq_mpoly_struct fmpq;
    nmod_mpoly_struct nmod;
    fmpz_mod_mpoly_struct fmpz_mod;
} Flint;

static enum { FMPZ, FMPQ, NMOD, FMPZ_MOD } kind;
static union {
    fmpz_mpoly_ctx_struct fmpz;
    fmpq_mpoly_ctx_struct fmpq;
    nmod_mpoly_ctx_struct nmod;
    fmpz_mod_mpoly_ctx_struct fmpz_mod;
} context;

/* Polynomials are passed as void pointers, so that one list of arguments serves each kind. */
#define PEER(call, ...)                                                                                                \
    (kind == FMPZ   ? fmpz_mpoly_##call(__VA_ARGS__, &context.fmpz)                                                    \
     : kind == FMPQ ? fmpq_mpoly_##call(__VA_ARGS__, &context.fmpq)                                                    \
     : kind == NMOD ? nmod_mpoly_##call(__VA_ARGS__, &context.nmod)                                                    \
                    : fmpz_mod_mpoly_##call(__VA_ARGS__, &context.fmpz_mod))

static void peer_begin(const char *coefficients, size_t nvars) {
    fmpz_t p;
    fmpz_init(p);
    if (coefficients[0] == 'Z') {
        kind = FMPZ, fmpz_mpoly_ctx_init(&context.fmpz, (slong)nvars, ORD_LEX);
    } else if (coefficients[0] == 'Q') {
        kind = FMPQ, fmpq_mpoly_ctx_init(&context.fmpq, (slong)nvars, ORD_LEX);
    } else {
        ulong base, exponent = 1, less = 0;
        require(sscanf(coefficients, "GF(%lu^%lu-%lu)", &base, &exponent, &less) > 0, coefficients);
        fmpz_ui_pow_ui(p, base, exponent), fmpz_sub_ui(p, p, less);
        kind = fmpz_abs_fits_ui(p) ? NMOD : FMPZ_MOD;
        kind == NMOD ? nmod_mpoly_ctx_init(&context.nmod, (slong)nvars, ORD_LEX, fmpz_get_ui(p))
                     : fmpz_mod_mpoly_ctx_init(&context.fmpz_mod, (slong)nvars, ORD_LEX, p);
    }
    fmpz_clear(p);
}

static void *peer_new(void) {
    void *f = array(1, sizeof(Flint));
    PEER(init, f);
    return f;
}

static void *peer_from(const pmx_poly *poly, size_t nvars) {
    size_t len = pmx_poly_len(poly);
    int64_t *rows = array(len * nvars + 1, sizeof *rows);
    mpq_ptr values = array(len + 1, sizeof *values);
    void *f = peer_new();
    fmpz_t denominator, numerator;
    fmpq_t value;
    fmpz_init_set_ui(denominator, 1), fmpz_init(numerator), fmpq_init(value);
    for (size_t i = 0; i < len; i++) {
        mpq_init(values + i);
    }
    mpz_ptr integers = new_integers(len + 1);
    must(pmx_poly_get_exponents(poly, 0, len, rows));
    must(kind == FMPQ ? pmx_poly_get_mpq(poly, 0, len, values) : pmx_poly_get_mpz(poly, 0, len, integers));
    for (size_t i = 0; i < len; i++) {
        if (kind != FMPQ) {
            mpq_set_z(values + i, integers + i);
        }
        fmpq_set_mpq(value, values + i), fmpz_lcm(denominator, denominator, fmpq_denref(value));
    }
    for (size_t i = 0; i < len; i++) {
        const ulong *row = (const ulong *)rows + i * nvars;
        fmpq_set_mpq(value, values + i), fmpq_mul_fmpz(value, value, denominator), mpq_clear(values + i);
        fmpz_set(numerator, fmpq_numref(value));
        kind == NMOD       ? nmod_mpoly_push_term_ui_ui(f, fmpz_get_ui(numerator), row, &context.nmod)
        : kind == FMPZ_MOD ? fmpz_mod_mpoly_push_term_fmpz_ui(f, numerator, row, &context.fmpz_mod)
        : kind == FMPZ     ? fmpz_mpoly_push_term_fmpz_ui(f, numerator, row, &context.fmpz)
                           : fmpz_mpoly_push_term_fmpz_ui(((Flint *)f)->fmpq.zpoly, numerator, row, context.fmpq.zctx);
    }
    if (kind == FMPQ && len > 0) {
        fmpq_set_fmpz_frac(((Flint *)f)->fmpq.content, &(fmpz){1}, denominator), fmpq_mpoly_reduce(f, &context.fmpq);
    }
    fmpz_clear(denominator), fmpz_clear(numerator), fmpq_clear(value), free(rows), free(values);
    free_integers(integers, len + 1);
    return f;
}

static inline void peer_scale(void *out, const void *f, ulong factor) {
    kind == NMOD ? nmod_mpoly_scalar_mul_ui(out, f, factor % context.nmod.mod.n, &context.nmod)
                 : (void)PEER(scalar_mul_ui, out, f, factor);
}

static inline int peer_evaluate_one(void *out, const void *f, slong variable, ulong value) {
    fmpq fraction = {(fmpz)value, 1};
    switch (kind) {
    case FMPZ:
        return fmpz_mpoly_evaluate_one_fmpz(out, f, variable, &fraction.num, &context.fmpz);
    case FMPQ:
        return fmpq_mpoly_evaluate_one_fmpq(out, f, variable, &fraction, &context.fmpq);
    case NMOD:
        return nmod_mpoly_evaluate_one_ui(out, f, variable, value % context.nmod.mod.n, &context.nmod), 1;
    default:
        return fmpz_mod_mpoly_evaluate_one_fmpz(out, f, variable, &fraction.num, &context.fmpz_mod), 1;
    }
}

static inline int peer_compose(void *out, const void *f, void *values) {
    return kind == FMPZ   ? fmpz_mpoly_compose_fmpz_mpoly(out, f, values, &context.fmpz, &context.fmpz)
           : kind == FMPQ ? fmpq_mpoly_compose_fmpq_mpoly(out, f, values, &context.fmpq, &context.fmpq)
           : kind == NMOD ? nmod_mpoly_compose_nmod_mpoly(out, f, values, &context.nmod, &context.nmod)
                          : fmpz_mod_mpoly_compose_fmpz_mod_mpoly(out, f, values, &context.fmpz_mod, &context.fmpz_mod);
}

#endif
