/* polymix with the caller's own GMP numbers, and with MPFR's if <mpfr.h> is included first.
 * SPDX-License-Identifier: LGPL-3.0-or-later
 *
 * For an array `mpz_t c[n]`, pass `c[0]`. The library reads the caller's limbs in place and never grows
 * or frees a caller's number: the calls that write one are inline, and use the caller's GMP and
 * allocator. Outputs must be initialised. Names that end in _ are private to this header. */

#ifndef POLYMIX_GMP_H
#define POLYMIX_GMP_H

#include <gmp.h>
#include <polymix.h>
#include <string.h>

#if GMP_NUMB_BITS != 64 || __GNU_MP_VERSION < 6
#error "polymix needs GMP 6 or later, with limbs of 64 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* As pmx_poly_from_u64. Integers go into every ring, and fractions into QQ and its extensions. */
pmx_status pmx_poly_from_mpz(const pmx_ring *ring, size_t len, const int64_t *exponents,
                             mpz_srcptr coefficients, pmx_poly **out);
pmx_status pmx_poly_from_mpq(const pmx_ring *ring, size_t len, const int64_t *exponents,
                             mpq_srcptr coefficients, pmx_poly **out);

/* As pmx_poly_from_coordinates_u64. */
pmx_status pmx_poly_from_coordinates_mpz(const pmx_ring *ring, size_t len, const int64_t *exponents,
                                         mpz_srcptr coordinates, pmx_poly **out);
pmx_status pmx_poly_from_coordinates_mpq(const pmx_ring *ring, size_t len, const int64_t *exponents,
                                         mpq_srcptr coordinates, pmx_poly **out);

/* a times an integer. */
pmx_status pmx_scale_mpz(const pmx_poly *a, mpz_srcptr factor, pmx_poly **out);

pmx_status pmx_plan_mul_mpz_(const pmx_plan *plan, mpz_srcptr a, mpz_srcptr b, const pmx_options *options,
                             const void *target, pmx_limbs **out);
pmx_status pmx_plan_mul_mpq_(const pmx_plan *plan, mpq_srcptr a, mpq_srcptr b, const pmx_options *options,
                             const void *target, pmx_limbs **out);
pmx_status pmx_poly_get_limbs_(const pmx_poly *poly, size_t first, size_t count, uint32_t format,
                               const void *target, pmx_limbs **out);

#ifdef __cplusplus
}
#endif

/* Writes one exported integer, and returns the limbs after it. */
static inline const uint64_t *pmx_write_mpz_(mpz_ptr out, int64_t size, const uint64_t *limbs) {
    size_t len = (size_t)(size < 0 ? -size : size);
    if (len == 0) {
        mpz_set_ui(out, 0);
        return limbs;
    }
    memcpy(mpz_limbs_write(out, (mp_size_t)len), limbs, len * sizeof *limbs);
    mpz_limbs_finish(out, (mp_size_t)size);
    return limbs + len;
}

/* Writes and frees what a call with this status exported: to `integers`, or else to `fractions`. */
static inline pmx_status pmx_write_all_(pmx_status status, pmx_limbs **exported, mpz_ptr integers,
                                        mpq_ptr fractions) {
    const int64_t *sizes = pmx_limbs_sizes(*exported);
    const uint64_t *limbs = pmx_limbs_data(*exported);
    size_t i, len = pmx_limbs_len(*exported);
    for (i = 0; i < len; i++) {
        mpz_ptr out = integers ? integers + i : i % 2 ? mpq_denref(fractions + i / 2) : mpq_numref(fractions + i / 2);
        limbs = pmx_write_mpz_(out, sizes[i], limbs);
    }
    pmx_limbs_free(*exported);
    return status;
}

static inline pmx_status pmx_get_(const pmx_poly *poly, size_t first, size_t count, uint32_t format,
                                  mpz_ptr integers, mpq_ptr fractions) {
    pmx_limbs *exported = NULL;
    const void *target = integers ? (const void *)integers : (const void *)fractions;
    pmx_status status = pmx_poly_get_limbs_(poly, first, count, format, target, &exported);
    return pmx_write_all_(status, &exported, integers, fractions);
}

/* As pmx_poly_get_u64. Integers come out of ZZ and Z/n, and fractions out of QQ and ZZ. */
static inline pmx_status pmx_poly_get_mpz(const pmx_poly *poly, size_t first, size_t count, mpz_ptr out) {
    return pmx_get_(poly, first, count, PMX_LIMBS_INTEGERS, out, NULL);
}

static inline pmx_status pmx_poly_get_mpq(const pmx_poly *poly, size_t first, size_t count, mpq_ptr out) {
    return pmx_get_(poly, first, count, PMX_LIMBS_FRACTIONS, NULL, out);
}

/* As pmx_poly_get_coordinates_u64. */
static inline pmx_status pmx_poly_get_coordinates_mpz(const pmx_poly *poly, size_t first, size_t count,
                                                      mpz_ptr out) {
    return pmx_get_(poly, first, count, PMX_LIMBS_INTEGERS | PMX_LIMBS_COORDINATES, out, NULL);
}

static inline pmx_status pmx_poly_get_coordinates_mpq(const pmx_poly *poly, size_t first, size_t count,
                                                      mpq_ptr out) {
    return pmx_get_(poly, first, count, PMX_LIMBS_FRACTIONS | PMX_LIMBS_COORDINATES, NULL, out);
}

/* As pmx_plan_mul_u64. */
static inline pmx_status pmx_plan_mul_mpz(const pmx_plan *plan, mpz_srcptr a, mpz_srcptr b,
                                          const pmx_options *options, mpz_ptr out) {
    pmx_limbs *exported = NULL;
    pmx_status status = pmx_plan_mul_mpz_(plan, a, b, options, out, &exported);
    return pmx_write_all_(status, &exported, out, NULL);
}

static inline pmx_status pmx_plan_mul_mpq(const pmx_plan *plan, mpq_srcptr a, mpq_srcptr b,
                                          const pmx_options *options, mpq_ptr out) {
    pmx_limbs *exported = NULL;
    pmx_status status = pmx_plan_mul_mpq_(plan, a, b, options, out, &exported);
    return pmx_write_all_(status, &exported, NULL, out);
}

#endif /* POLYMIX_GMP_H */

/* Outside the guard above, so that including this header again after <mpfr.h> adds the MPFR calls. */
#if defined(MPFR_VERSION) && !defined(POLYMIX_MPFR_H)
#define POLYMIX_MPFR_H

#ifdef __cplusplus
extern "C" {
#endif

/* As pmx_poly_from_f64. Each value is rounded to the ring's precision, to nearest. */
pmx_status pmx_poly_from_mpfr(const pmx_ring *ring, size_t len, const int64_t *exponents,
                              mpfr_srcptr coefficients, pmx_poly **out);

#ifdef __cplusplus
}
#endif

/* Writes one exported float, unless `out` is NULL, and moves past it. Returns whether it is in the caller's
 * range of exponents at this precision. */
static inline int pmx_write_mpfr_(mpfr_ptr out, mpfr_prec_t precision, const int64_t *sizes, const uint64_t **limbs) {
    const mp_limb_t *first = (const mp_limb_t *)*limbs;
    const uint64_t *rest = *limbs + (sizes[0] < 0 ? -sizes[0] : sizes[0]);
    int64_t exponent = sizes[1] == 0 ? 0 : sizes[1] * (int64_t)*rest, bits;
    mpz_t significand;
    *limbs = rest + (sizes[1] != 0);
    if (sizes[0] == 0) {
        if (out) {
            exponent == 0 ? mpfr_set_zero(out, 1) : exponent == 2 ? mpfr_set_nan(out) : mpfr_set_inf(out, (int)exponent);
        }
        return 1;
    }
    mpz_roinit_n(significand, first, (mp_size_t)sizes[0]);
    if (out) {
        mpfr_set_z_2exp(out, significand, (mpfr_exp_t)exponent, MPFR_RNDN);
        return 1;
    }
    /* Rounding carries into the exponent if the bits that are kept, and the next, are all ones. */
    bits = (int64_t)mpz_sizeinbase(significand, 2);
    mpz_roinit_n(significand, first, (mp_size_t)mpz_size(significand));
    exponent += bits + (bits > precision && (int64_t)mpz_scan0(significand, (mp_bitcnt_t)(bits - precision - 1)) == bits);
    return mpfr_get_emin() <= exponent && exponent <= mpfr_get_emax();
}

/* As pmx_poly_get_f64. Each value is rounded to its output's precision, to nearest. If one is then outside
 * the caller's range of exponents, the status is PMX_ERROR_OVERFLOW. */
static inline pmx_status pmx_poly_get_mpfr(const pmx_poly *poly, size_t first, size_t count, mpfr_ptr out) {
    pmx_limbs *exported = NULL;
    pmx_status status = pmx_poly_get_limbs_(poly, first, count, PMX_LIMBS_FLOATS, out, &exported);
    size_t i, len = pmx_limbs_len(exported) / 2;
    int writes;
    for (writes = 0; writes < 2 && status == PMX_OK; writes++) {
        const uint64_t *limbs = pmx_limbs_data(exported);
        for (i = 0; i < len; i++) {
            if (!pmx_write_mpfr_(writes ? out + i : NULL, mpfr_get_prec(out + i), pmx_limbs_sizes(exported) + 2 * i, &limbs)) {
                pmx_set_last_error("a coefficient is outside the caller's range of exponents; see mpfr_set_emax");
                status = PMX_ERROR_OVERFLOW;
            }
        }
    }
    pmx_limbs_free(exported);
    return status;
}

#endif /* POLYMIX_MPFR_H */
