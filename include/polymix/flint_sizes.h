/* Which calls on FLINT's polynomials are too small for a closer look. For polymix_flint.h and polymix-run.
 * SPDX-License-Identifier: LGPL-3.0-or-later */
#ifndef POLYMIX_FLINT_SIZES_H
#define POLYMIX_FLINT_SIZES_H

#include <polymix.h>

static inline int pmx_flint_result_count_(uint32_t operation) {
    operation &= ~(uint32_t)(PMX_FLINT_IF_FASTER | PMX_FLINT_FMPZ_MOD);
    return operation == PMX_FLINT_GCD_COFACTORS ? 3 : operation == PMX_FLINT_DIVREM ? 2 : 1;
}

/* That look is a pass over the operands and some microseconds, which must be a small part of FLINT's own time. */
static inline int pmx_flint_is_small_(uint32_t operation, size_t a_len, size_t b_len, uint64_t exponent) {
    double a = (double)a_len, b = operation == PMX_FLINT_POW ? a : (double)b_len, terms = 1;
    switch (operation) {
    case PMX_FLINT_DIVIDES:
    case PMX_FLINT_DIV:
    case PMX_FLINT_DIVREM:
        return b < 32 || a < 2000 || a < 2 * b;
    case PMX_FLINT_GCD:
    case PMX_FLINT_GCD_COFACTORS:
        return a < 400 || b < 400;
    case PMX_FLINT_RESULTANT:
    case PMX_FLINT_DISCRIMINANT:
        return a * b < 36;
    }
    if (operation == PMX_FLINT_MUL || exponent == 2) {
        return a * b < 20000 || a * b < 20 * (a + b);
    }
    /* A power has at most as many terms as there are ways to choose its factors. */
    for (size_t k = 1; k < a_len && terms < 1e4; k++) {
        terms *= ((double)exponent + (double)k) / (double)k;
    }
    return exponent < 2 || terms * a < 1e4;
}

#endif
