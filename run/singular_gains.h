/* Whether polymix should do one of Singular's calls. It must not if an exponent could overflow, since that error is
 * Singular's to report, or if an operand is a vector. */
#ifndef POLYMIX_RUN_SINGULAR_GAINS_H
#define POLYMIX_RUN_SINGULAR_GAINS_H

#include "singular_layout.h"

/* Rings with more are left to Singular. */
enum { MOST_VARIABLES = 128 };

/* With `all`, each says yes wherever polymix can do the call. */
int gains_product(const struct term *a, const struct term *b, const struct ring *ring, int all);
int gains_power(const struct term *a, int exponent, const struct ring *ring, int all);
int gains_determinant(const struct matrix *matrix, const struct ring *ring, int all);
int gains_resultant(const struct term *a, const struct term *b, int variable, const struct ring *ring, int all);
int gains_substitution(const struct matrix *polys, const struct ring *source, const struct matrix *values,
                       const struct ring *ring, int all);

#endif
