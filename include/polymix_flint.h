/* Multiplies, divides and raises FLINT's own polynomials, in any of its orderings. Header-only, for FLINT 2.9 and 3.
 * SPDX-License-Identifier: LGPL-3.0-or-later
 *
 * With pmx_ before it, each of _mul, _divides and _pow_ui of fmpz_mpoly, fmpq_mpoly and nmod_mpoly stands in for FLINT's
 * call. It uses as many threads as FLINT would, and leaves to FLINT what would not repay the conversion and what polymix
 * refuses, such as exponents past 2^63. The _with calls take options, always use polymix, and leave A as it was if they
 * fail. For _divides_with, PMX_ERROR_DOMAIN means that there is no quotient. */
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

/* The result is built aside, since A may be B or C. */
#define PMX_FLINT_COMPUTE_(kind, modulus)                                                                              \
    static inline pmx_status pmx_##kind##_compute_(uint32_t operation, kind##_t A, const kind##_t B, const kind##_t C, \
                                                   ulong k, const kind##_ctx_t ctx, const pmx_options *options) {      \
        pmx_poly *found = NULL;                                                                                        \
        uint64_t bits = 0;                                                                                             \
        uint32_t ordering = (uint32_t)ctx->minfo->ord;                                                                 \
        pmx_status status = pmx_flint_compute(operation, (size_t)ctx->minfo->nvars, ordering, modulus,                 \
                                              (size_t)B->length, B->bits, (const uint64_t *)B->exps, B->coeffs,        \
                                              (size_t)C->length, C->bits, (const uint64_t *)C->exps, C->coeffs, k,     \
                                              options, &found, &bits);                                                 \
        if (status == PMX_OK) {                                                                                        \
            kind##_t result;                                                                                           \
            kind##_init3(result, (slong)pmx_poly_len(found), bits, ctx);                                               \
            status = pmx_flint_write(found, ordering, bits, pmx_flint_set_large_, NULL, options,                       \
                                     (uint64_t *)result->exps, result->coeffs);                                        \
            result->length = (slong)pmx_poly_len(found);                                                               \
            if (status == PMX_OK) {                                                                                    \
                kind##_swap(A, result, ctx);                                                                           \
            }                                                                                                          \
            kind##_clear(result, ctx);                                                                                 \
        }                                                                                                              \
        pmx_poly_free(found);                                                                                          \
        return status;                                                                                                 \
    }

PMX_FLINT_COMPUTE_(fmpz_mpoly, 0)
PMX_FLINT_COMPUTE_(nmod_mpoly, ctx->mod.n)

/* FLINT keeps a content and a primitive part. Products and quotients of primitive parts are primitive. */
static inline pmx_status pmx_fmpq_mpoly_compute_(uint32_t operation, fmpq_mpoly_t A, const fmpq_mpoly_t B, const fmpq_mpoly_t C,
                                                 ulong k, const fmpq_mpoly_ctx_t ctx, const pmx_options *options) {
    uint32_t kind = operation & ~(uint32_t)PMX_FLINT_IF_FASTER;
    pmx_status status;
    if (kind == PMX_FLINT_POW && (double)k * (double)(fmpq_height_bits(B->content) - !fmpq_is_zero(B->content)) > 4e9) {
        pmx_set_last_error("the power of the content has over 2^32 bits");
        return PMX_ERROR_LIMIT;
    }
    status = pmx_fmpz_mpoly_compute_(operation, A->zpoly, B->zpoly, C->zpoly, k, ctx->zctx, options);
    if (status == PMX_OK && kind == PMX_FLINT_POW) {
        fmpz_pow_ui(fmpq_numref(A->content), fmpq_numref(B->content), k);
        fmpz_pow_ui(fmpq_denref(A->content), fmpq_denref(B->content), k);
    } else if (status == PMX_OK) {
        (kind == PMX_FLINT_MUL ? fmpq_mul : fmpq_div)(A->content, B->content, C->content);
    }
    return status;
}

#define PMX_FLINT_CALLS_(kind)                                                                                         \
    static inline pmx_status pmx_##kind##_mul_with(kind##_t A, const kind##_t B, const kind##_t C,                     \
                                                   const kind##_ctx_t ctx, const pmx_options *options) {               \
        return pmx_##kind##_compute_(PMX_FLINT_MUL, A, B, C, 0, ctx, options);                                         \
    }                                                                                                                  \
    static inline pmx_status pmx_##kind##_divides_with(kind##_t A, const kind##_t B, const kind##_t C,                 \
                                                       const kind##_ctx_t ctx, const pmx_options *options) {           \
        return pmx_##kind##_compute_(PMX_FLINT_DIVIDES, A, B, C, 0, ctx, options);                                     \
    }                                                                                                                  \
    static inline pmx_status pmx_##kind##_pow_ui_with(kind##_t A, const kind##_t B, ulong k, const kind##_ctx_t ctx,   \
                                                      const pmx_options *options) {                                    \
        return pmx_##kind##_compute_(PMX_FLINT_POW, A, B, B, k, ctx, options);                                         \
    }                                                                                                                  \
    static inline pmx_status pmx_##kind##_try_(uint32_t operation, kind##_t A, const kind##_t B, const kind##_t C,     \
                                               ulong k, const kind##_ctx_t ctx) {                                      \
        pmx_options *options = NULL;                                                                                   \
        pmx_status status = PMX_ERROR_UNSUPPORTED;                                                                     \
        if (!pmx_flint_is_small_(operation, (size_t)kind##_length(B, ctx), (size_t)kind##_length(C, ctx), k) &&        \
            !pmx_options_new(&options) && !pmx_options_set_threads(options, (size_t)flint_get_num_threads())) {        \
            status = pmx_##kind##_compute_(operation | PMX_FLINT_IF_FASTER, A, B, C, k, ctx, options);                 \
        }                                                                                                              \
        pmx_options_free(options);                                                                                     \
        return status;                                                                                                 \
    }                                                                                                                  \
    static inline void pmx_##kind##_mul(kind##_t A, const kind##_t B, const kind##_t C, const kind##_ctx_t ctx) {      \
        if (pmx_##kind##_try_(PMX_FLINT_MUL, A, B, C, 0, ctx) != PMX_OK) {                                             \
            kind##_mul(A, B, C, ctx);                                                                                  \
        }                                                                                                              \
    }                                                                                                                  \
    static inline int pmx_##kind##_divides(kind##_t A, const kind##_t B, const kind##_t C, const kind##_ctx_t ctx) {   \
        pmx_status status = pmx_##kind##_try_(PMX_FLINT_DIVIDES, A, B, C, 0, ctx);                                     \
        if (status == PMX_ERROR_DOMAIN) {                                                                              \
            kind##_zero(A, ctx);                                                                                       \
            return 0;                                                                                                  \
        }                                                                                                              \
        return status == PMX_OK || kind##_divides(A, B, C, ctx);                                                       \
    }                                                                                                                  \
    static inline int pmx_##kind##_pow_ui(kind##_t A, const kind##_t B, ulong k, const kind##_ctx_t ctx) {             \
        return pmx_##kind##_try_(PMX_FLINT_POW, A, B, B, k, ctx) == PMX_OK || kind##_pow_ui(A, B, k, ctx);             \
    }

PMX_FLINT_CALLS_(fmpz_mpoly)
PMX_FLINT_CALLS_(fmpq_mpoly)
PMX_FLINT_CALLS_(nmod_mpoly)

#undef PMX_FLINT_COMPUTE_
#undef PMX_FLINT_CALLS_

#endif /* POLYMIX_FLINT_H */
