/* What the C tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <polymix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == PMX_OK)
/* The call fails with this status, and its message holds `cause`. */
#define FAILS(call, status, cause) CHECK((call) == (status) && strstr(pmx_last_error(), (cause)))

static inline void check(int holds, const char *condition, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: %s\nlast error: %s\n", file, line, condition, pmx_last_error());
        exit(1);
    }
}

/* A ring in the first `nvars` of x, y, z and t. */
static inline pmx_ring *ring_of(const char *coefficients, size_t nvars) {
    static const char *const names[] = {"x", "y", "z", "t"};
    pmx_ring *ring = NULL;
    OK(pmx_ring_new(coefficients, nvars, names, &ring));
    return ring;
}

static inline pmx_poly *parsed(const pmx_ring *ring, const char *text) {
    pmx_poly *poly = NULL;
    OK(pmx_poly_parse(ring, text, &poly));
    return poly;
}

/* Whether the polynomial prints as `expected`. It is freed. */
static inline int prints(pmx_poly *poly, const char *expected) {
    char *text = NULL;
    int same;
    OK(pmx_poly_to_string(poly, &text));
    same = strcmp(text, expected) == 0;
    if (!same) {
        fprintf(stderr, "found %s\n", text);
    }
    pmx_string_free(text);
    pmx_poly_free(poly);
    return same;
}

static inline int equal(const pmx_poly *a, const pmx_poly *b) {
    int32_t same = 0;
    OK(pmx_poly_equal(a, b, &same));
    return same;
}

#endif
