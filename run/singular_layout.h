/* What we read of the structs of Singular 4.3.1 to 4.4.1 on 64 bits. */
#ifndef POLYMIX_RUN_SINGULAR_LAYOUT_H
#define POLYMIX_RUN_SINGULAR_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

/* A polynomial is a list of these, and 0 is NULL. */
struct term {
    struct term *next;
    void *coefficient;
    uint64_t words[];
};

/* A matrix by rows. An ideal is one row. */
struct matrix {
    struct term **entries;
    int64_t rank;
    int32_t rows, columns;
};

enum { PRIME_FIELD = 1, RATIONALS = 2, INTEGERS = 11 };

struct coefficients {
    char before_type[16];
    int32_t type;
};

struct ring {
    char before_places[72];
    /* For the variables from 1 on: the word of the exponent in the low 24 bits, and its shift above them. */
    const int32_t *places;
    const void *quotient;
    char before_nvars[52];
    int16_t nvars;
    char before_letterplace[8];
    int16_t is_letterplace;
    char before_component[42];
    /* The word that tells a vector's component, or −1. */
    int16_t component;
    char before_mask[20];
    uint64_t exponent_mask;
    char before_coefficients[64];
    const struct coefficients *coefficients;
    const void *noncommutative;
};

_Static_assert(offsetof(struct ring, nvars) == 140 && offsetof(struct ring, component) == 194 &&
                   offsetof(struct ring, coefficients) == 288 && sizeof(struct ring) == 304,
               "these are Singular's offsets");

static inline uint64_t exponent_in(const struct term *term, int variable, const struct ring *ring) {
    int32_t place = ring->places[variable + 1];
    return term->words[place & 0xffffff] >> (place >> 24) & ring->exponent_mask;
}

#endif
