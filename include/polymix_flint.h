/* polymix on FLINT's own polynomials, in any of its orderings. Header-only, for FLINT 2.9 and 3.
 * SPDX-License-Identifier: LGPL-3.0-or-later
 *
 * With pmx_ before it, each of _mul, _divides, _pow_ui, _div, _divrem, _gcd, _gcd_cofactors, _resultant and _discriminant of
 * fmpz_mpoly, fmpq_mpoly and nmod_mpoly stands in for FLINT's call. It uses as many threads as FLINT would, and leaves to
 * FLINT what would not repay the conversion and what polymix refuses, such as exponents past 2^63. The _with calls take
 * options, always use polymix, and leave their outputs as they were if they fail. For _divides_with, PMX_ERROR_DOMAIN means
 * that there is no quotient. */
#ifndef POLYMIX_FLINT_H
#define POLYMIX_FLINT_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <gmp.h>

#include <flint/flint.h>
#include <flint/fmpq.h>
#include <flint/fmpq_mpoly.h>
#include <flint/fmpz.h>
#include <flint/fmpz_mpoly.h>
#include <flint/mpoly.h>
#include <flint/nmod_mpoly.h>
#include <polymix.h>
#include <polymix/flint_sizes.h>

static inline void pmx_flint_set_large_(void *data, void *place, int32_t negative, const uint64_t *limbs, size_t len) {
    (void)data;
    fmpz_set_ui_array((fmpz *)place, (const ulong *)limbs, (slong)len);
    if (negative) {
        fmpz_neg((fmpz *)place, (fmpz *)place);
    }
}

/* The results are built aside, since an output may be B or C. */
#define PMX_FLINT_COMPUTE_(kind, modulus)                                                                              \
    static inline pmx_status pmx_##kind##_compute_(uint32_t operation, kind##_struct *const *out, const kind##_t B,    \
                                                   const kind##_t C, ulong k, const kind##_ctx_t ctx,                  \
                                                   const pmx_options *options) {                                       \
        pmx_poly *found[3] = {NULL, NULL, NULL};                                                                       \
        kind##_struct results[3];                                                                                      \
        uint64_t bits[3] = {0, 0, 0};                                                                                  \
        uint32_t ordering = (uint32_t)ctx->minfo->ord;                                                                 \
        int made = 0;                                                                                                  \
        pmx_status status = pmx_flint_compute(operation, (size_t)ctx->minfo->nvars, ordering, modulus,                 \
                                              (size_t)B->length, B->bits, (const uint64_t *)B->exps, B->coeffs,        \
                                              (size_t)C->length, C->bits, (const uint64_t *)C->exps, C->coeffs, k,     \
                                              options, found, bits);                                                   \
        for (; status == PMX_OK && made < pmx_flint_result_count_(operation); made++) {                                \
            kind##_init3(results + made, (slong)pmx_poly_len(found[made]), bits[made], ctx);                           \
            status = pmx_flint_write(found[made], ordering, bits[made], pmx_flint_set_large_, NULL, options,           \
                                     (uint64_t *)results[made].exps, results[made].coeffs);                            \
            results[made].length = (slong)pmx_poly_len(found[made]);                                                   \
        }                                                                                                              \
        while (made-- > 0) {                                                                                           \
            if (status == PMX_OK) {                                                                                    \
                kind##_swap(out[made], results + made, ctx);                                                           \
            }                                                                                                          \
            kind##_clear(results + made, ctx);                                                                         \
        }                                                                                                              \
        pmx_poly_free(found[0]), pmx_poly_free(found[1]), pmx_poly_free(found[2]);                                     \
        return status;                                                                                                 \
    }

PMX_FLINT_COMPUTE_(fmpz_mpoly, 0)
PMX_FLINT_COMPUTE_(nmod_mpoly, ctx->mod.n)

static inline void pmx_flint_content_power_(fmpq_t out, const fmpq_t content, ulong k) {
    fmpz_pow_ui(fmpq_numref(out), fmpq_numref(content), k);
    fmpz_pow_ui(fmpq_denref(out), fmpq_denref(content), k);
}

/* FLINT keeps a content and a primitive part. The work is on the parts, and the contents follow. */
static inline pmx_status pmx_fmpq_mpoly_compute_(uint32_t operation, fmpq_mpoly_struct *const *out, const fmpq_mpoly_t B,
                                                 const fmpq_mpoly_t C, ulong k, const fmpq_mpoly_ctx_t ctx,
                                                 const pmx_options *options) {
    uint32_t kind = operation & ~(uint32_t)PMX_FLINT_IF_FASTER;
    int count = pmx_flint_result_count_(kind), has_variable = kind == PMX_FLINT_RESULTANT || kind == PMX_FLINT_DISCRIMINANT;
    fmpz_mpoly_struct *parts[3] = {out[0]->zpoly, out[count > 1]->zpoly, out[count - 1]->zpoly};
    ulong powers[2] = {kind == PMX_FLINT_POW ? k : 1, 1};
    fmpq_t first, second;
    pmx_status status;
    if (has_variable && k < (ulong)ctx->zctx->minfo->nvars && B->zpoly->bits <= FLINT_BITS && C->zpoly->bits <= FLINT_BITS) {
        /* With sanitizers, GCC takes the context for its first field and warns of that one's size. */
        const fmpq_mpoly_ctx_struct *volatile same = ctx;
        powers[1] = (ulong)FLINT_MAX(fmpq_mpoly_degree_si(B, (slong)k, same), 0);
        powers[0] = (ulong)FLINT_MAX(fmpq_mpoly_degree_si(C, (slong)k, same), 0);
        if (kind == PMX_FLINT_DISCRIMINANT && powers[0] > 0) {
            powers[0] = --powers[1];
        }
    }
    if ((double)powers[0] * (double)(fmpq_height_bits(B->content) - !fmpq_is_zero(B->content)) > 4e9 ||
        (double)powers[1] * (double)(fmpq_height_bits(C->content) - !fmpq_is_zero(C->content)) > 4e9) {
        pmx_set_last_error("the power of the content has over 2^32 bits");
        return PMX_ERROR_LIMIT;
    }
    status = pmx_fmpz_mpoly_compute_(operation, parts, B->zpoly, C->zpoly, k, ctx->zctx, options);
    if (status != PMX_OK) {
        return status;
    }
    fmpq_init(first), fmpq_init(second);
    pmx_flint_content_power_(first, B->content, powers[0]), pmx_flint_content_power_(second, C->content, powers[1]);
    if (kind == PMX_FLINT_POW) {
        fmpq_set(out[0]->content, first);
    } else if (kind == PMX_FLINT_MUL || has_variable) {
        fmpq_mul(out[0]->content, first, second);
    } else if (kind != PMX_FLINT_GCD && kind != PMX_FLINT_GCD_COFACTORS) {
        fmpq_set(out[count - 1]->content, first), fmpq_div(out[0]->content, first, second);
    } else {
        /* The gcd is monic. */
        fmpq_one(out[0]->content);
        if (parts[0]->length > 0) {
            fmpz_set(fmpq_denref(out[0]->content), parts[0]->coeffs);
        }
        if (count == 3) {
            fmpq_div(out[1]->content, first, out[0]->content), fmpq_div(out[2]->content, second, out[0]->content);
        }
    }
    /* Products and exact quotients of primitive parts are primitive already. */
    while (kind > PMX_FLINT_POW && count-- > 0) {
        fmpq_mpoly_reduce(out[count], ctx);
    }
    fmpq_clear(first), fmpq_clear(second);
    return PMX_OK;
}

/* Defines a call and its _with form. `otherwise` is the statement that ends the call, which may look at `status`. */
#define PMX_FLINT_CALL_(kind, type, name, operation, outputs, operands, otherwise, ...)                                \
    static inline pmx_status pmx_##kind##_##name##_with(__VA_ARGS__, const kind##_ctx_t ctx, const pmx_options *options) { \
        kind##_struct *const out[] = {PMX_FLINT_LIST_ outputs};                                                        \
        return pmx_##kind##_compute_(operation, out, PMX_FLINT_LIST_ operands, ctx, options);                          \
    }                                                                                                                  \
    static inline type pmx_##kind##_##name(__VA_ARGS__, const kind##_ctx_t ctx) {                                      \
        kind##_struct *const out[] = {PMX_FLINT_LIST_ outputs};                                                        \
        pmx_status status = pmx_##kind##_try_(operation, out, PMX_FLINT_LIST_ operands, ctx);                          \
        otherwise;                                                                                                     \
    }
#define PMX_FLINT_LIST_(...) __VA_ARGS__

#define PMX_FLINT_CALLS_(kind)                                                                                         \
    static inline pmx_status pmx_##kind##_try_(uint32_t operation, kind##_struct *const *out, const kind##_t B,        \
                                               const kind##_t C, ulong k, const kind##_ctx_t ctx) {                    \
        pmx_options *options = NULL;                                                                                   \
        pmx_status status = PMX_ERROR_UNSUPPORTED;                                                                     \
        if (!pmx_flint_is_small_(operation, (size_t)kind##_length(B, ctx), (size_t)kind##_length(C, ctx), k) &&        \
            !pmx_options_new(&options) && !pmx_options_set_threads(options, (size_t)flint_get_num_threads())) {        \
            status = pmx_##kind##_compute_(operation | PMX_FLINT_IF_FASTER, out, B, C, k, ctx, options);               \
        }                                                                                                              \
        pmx_options_free(options);                                                                                     \
        return status;                                                                                                 \
    }                                                                                                                  \
    PMX_FLINT_CALL_(kind, void, mul, PMX_FLINT_MUL, (A), (B, C, 0), status ? kind##_mul(A, B, C, ctx) : (void)0,       \
                    kind##_t A, const kind##_t B, const kind##_t C)                                                    \
    PMX_FLINT_CALL_(kind, int, divides, PMX_FLINT_DIVIDES, (A), (B, C, 0),                                             \
                    return status == PMX_ERROR_DOMAIN ? (kind##_zero(A, ctx), 0) : !status || kind##_divides(A, B, C, ctx), \
                    kind##_t A, const kind##_t B, const kind##_t C)                                                    \
    PMX_FLINT_CALL_(kind, int, pow_ui, PMX_FLINT_POW, (A), (B, B, k), return !status || kind##_pow_ui(A, B, k, ctx),   \
                    kind##_t A, const kind##_t B, ulong k)                                                             \
    PMX_FLINT_CALL_(kind, void, div, PMX_FLINT_DIV, (Q), (A, B, 0), status ? kind##_div(Q, A, B, ctx) : (void)0,       \
                    kind##_t Q, const kind##_t A, const kind##_t B)                                                    \
    PMX_FLINT_CALL_(kind, void, divrem, PMX_FLINT_DIVREM, (Q, R), (A, B, 0),                                           \
                    status ? kind##_divrem(Q, R, A, B, ctx) : (void)0,                                                 \
                    kind##_t Q, kind##_t R, const kind##_t A, const kind##_t B)                                        \
    PMX_FLINT_CALL_(kind, int, gcd, PMX_FLINT_GCD, (G), (A, B, 0), return !status || kind##_gcd(G, A, B, ctx),         \
                    kind##_t G, const kind##_t A, const kind##_t B)                                                    \
    PMX_FLINT_CALL_(kind, int, gcd_cofactors, PMX_FLINT_GCD_COFACTORS, (G, Abar, Bbar), (A, B, 0),                     \
                    return !status || kind##_gcd_cofactors(G, Abar, Bbar, A, B, ctx),                                  \
                    kind##_t G, kind##_t Abar, kind##_t Bbar, const kind##_t A, const kind##_t B)                      \
    PMX_FLINT_CALL_(kind, int, resultant, PMX_FLINT_RESULTANT, (R), (A, B, (ulong)var),                                \
                    return !status || kind##_resultant(R, A, B, var, ctx),                                             \
                    kind##_t R, const kind##_t A, const kind##_t B, slong var)                                         \
    PMX_FLINT_CALL_(kind, int, discriminant, PMX_FLINT_DISCRIMINANT, (R), (A, A, (ulong)var),                          \
                    return !status || kind##_discriminant(R, A, var, ctx), kind##_t R, const kind##_t A, slong var)

PMX_FLINT_CALLS_(fmpz_mpoly)
PMX_FLINT_CALLS_(fmpq_mpoly)
PMX_FLINT_CALLS_(nmod_mpoly)

#undef PMX_FLINT_CALL_
#undef PMX_FLINT_LIST_
#undef PMX_FLINT_COMPUTE_
#undef PMX_FLINT_CALLS_

#endif /* POLYMIX_FLINT_H */
