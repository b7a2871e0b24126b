/* Long calls of every kind, for the tests of limits and of cancelling. */
#ifndef CASES_H
#define CASES_H

#include "check.h"

/* a times b; the text a if b is NULL; a to a power if b is a number after "^"; or, if b is a name after "@",
 * that function of a. After "/", b is a divisor of a b. After "=", it is the value of x, and y and z are swapped. */
typedef struct {
    const char *ring, *engine, *a, *b;
    int64_t bound;
} long_call;

#define SPARSE_A "(1+x+y+2*z^2+3*t^3+x^50*t^7)^9"
#define SPARSE_B "(1+t+z+2*y^2+3*x^3+y^71*z^9)^9"
#define COLLIDING "(1+x^17*y^301+y^5*z^211+z^99*t^3+t^157*x^40)^14"

static const long_call LONG_CALLS[] = {
    {"ZZ", "auto", SPARSE_A, SPARSE_B, 0},
    {"ZZ", "schoolbook", "(1+x^7+y^3+z^5)^12", "(1+x^5*t+y^7+z^3)^12", 0},
    {"ZZ", "blocked", "(1+x+y+z+t)^16", "(2+x-y+z+t)^16", 0},
    {"ZZ", "kronecker", "(1+x+y)^120", "(1-x+y)^120", 0},
    {"ZZ", "simplex", "(1+x+y+z+t)^18", "(1+x+y+z-t)^18", 0},
    {"ZZ", "cyclic", COLLIDING, COLLIDING "+1", 0},
    {"GF(3221225473)", "vandermonde", COLLIDING, COLLIDING "+1", 0},
    {"GF(3221225473)", "vandermonde", "(1+x+y+z+t)^24", "(1+x+y+z-t)^24", 25},
    {"GF(3221225473)", "auto", "(1+x+y+z+t)^36", "(1+x+y+z-t)^36", 37},
    {"ZZ", "auto", "(3^2000000*x+5^1000000*y+1)", "(7^1000000*z+3^3000000*x-t)", 0},
    {"ZZ", "kronecker", "3^300000*(1+x)^20", "5^200000*(1-x)^20", 0},
    {"ZZ", "auto", "(1+x+y+z)^20+7^9000*t", "(1+x-y+z)^20", 0},
    {"QQ", "auto", "(1/2+x/3+y/5+z/7)^24", "(3+x/2+y/11+z)^24", 0},
    {"QQ", "blocked", "(1+x)^40/3^900+(1+y)^40/5^900+z/7^900+t/11^900+x*y/13^2000", "(1+z+t)^30/17^50", 0},
    {"GF(2^8)", "auto", "(a+x+y+z+t*x)^31", "(a+a*x+y^2+z^3+t)^15", 0},
    {"Z/10^40", "auto", "(3+x+y+z)^30", "(7+x+y+t)^12", 0},
    {"f64", "auto", "(1+x+y+z+t)^30", "(1+x+y+z-t)^30", 31},
    {"f64", "auto", SPARSE_A, SPARSE_B, 0},
    {"RR(300)", "auto", "(1+x^7+y^3+z^5)^10", "(1+x^5*t+y^7+z^3)^10", 0},
    {"RR(3000000)", "blocked", "1/3+x/7+y", "1/3+z/7+t/11", 0},
    {"ZZ", "auto", "1+x+y+z+t", "^36", 0},
    {"QQ", "auto", "(1/2+x+y+z)^50-(1/3+x+y+t)^40", NULL, 0},
    {"GF(3221225473)", "auto", "(1+x+y+z+t)^36", "@inverse", 37},
    {"ZZ", "auto", "1-x-y-z", "@inverse", 70},
    {"QQ", "auto", "(1+x+y+z)^9-1", "@exp", 26},
    {"f64", "auto", "(1+x+y+z+t)^24-1", "@exp", 25},
    {"ZZ", "auto", SPARSE_A, "@part", 0},
    {"ZZ", "auto", SPARSE_A, "@dot", 0},
    {"QQ", "auto", "(1/2+x+y/3+z+t)^14", "@dot", 0},
    {"ZZ", "auto", "(1+x+y+z+t)^12", "@matrix", 0},
    {"f64", "auto", "(1+x^7+y^3+z^5*x+t)^8", "@matrix", 0},
    {"ZZ", "auto", "(1+x+y+z+t)^20", "@interpolation", 20},
    {"ZZ", "auto", "(1+x+y+z+t)^14", "/(2+x-y+z+t)^14", 0},
    {"QQ", "auto", "(1/2+x+y+z+t)^26", "/3*x-2*y*z+5", 0},
    {"GF(5^2)", "auto", "(a+x+y+2*z^2+3*t^3+x^5)^9", "/(1+t+z+2*y^2+3*x^3+y^7)^4", 0},
    {"ZZ", "auto", "(1+x+y+z+t)^4", "@determinant", 9},
    {"GF(7)", "auto", "x^100+y^33*z+t^71", "@determinant", 6},
    {"ZZ", "auto", "(1+x+y+z+t)^12", "@gcd", 0},
    {"GF(2^61-1)", "auto", "(1+x^5*y+y^3*z^7+z*t^9+t^2*x^3)^7", "@gcd", 0},
    {"ZZ", "auto", "(1+x+2*y+3*z+4*t)^6+x^6+5*y", "@resultant", 0},
    {"QQ", "auto", "(1/2+x+y+z+t)^14", "@remainder", 0},
    {"ZZ", "auto", "(1+x+y+z+t)^3", "@cramer", 8},
    {"ZZ", "auto", "(3*x^2-x+2)^500", "=x+1", 0},
    {"GF(65521)", "auto", "(1+x+y+z+t)^25", "=x+2*y-z", 0},
    {"QQ", "auto", "(1+x+y+z+t)^30", "=3/2", 0},
    {"ZZ", "auto", "(1+x+y+z)^42", "=1+x*t+z^2", 0},
    {"GF(65521)", "auto", "1/3+x*(1-x)^300", "@inverse", 100000},
    {"f64", "auto", "1-x-y-z-t", "@jet", 21},
    {"complex", "auto", "1-i*x-y-z-t", "@jet", 19},
    {"GF(65521)", "auto", "(1+x+y+z+t)^6", "@jet", 28},
};
enum { LONG_CALL_COUNT = sizeof LONG_CALLS / sizeof *LONG_CALLS };

typedef struct {
    const long_call *call;
    pmx_ring *ring;
    pmx_poly *a, *b, *expected, *others[81];
    pmx_options *options;
} prepared_call;

/* (1+x+y+z+t)^20. */
static inline int black_box(void *data, uint64_t prime, size_t count, const uint64_t *points, uint64_t *values) {
    __extension__ typedef unsigned __int128 wide;
    for (size_t i = 0; i < count; i++, points += 4) {
        wide base = (1 + points[0] + points[1] + points[2] + points[3]) % prime;
        values[i] = 1;
        for (int k = 0; k < 20; k++) {
            values[i] = (uint64_t)(values[i] * base % prime);
        }
    }
    return data != NULL;
}

/* The last entry of the square of a 3 x 3 matrix whose entries are all `a`. */
static inline pmx_status matrix_entry(const prepared_call *p, pmx_poly **out) {
    const pmx_poly *all[9] = {p->a, p->a, p->a, p->a, p->a, p->a, p->a, p->a, p->a};
    pmx_poly *entries[9] = {NULL};
    pmx_status status = pmx_matrix_mul(p->ring, 3, 3, 3, all, all, p->options, entries);
    for (int i = 0; i < 8; i++) {
        CHECK(!entries[i] == (status != PMX_OK));
        pmx_poly_free(entries[i]);
    }
    return *out = entries[8], status;
}

/* The right-hand side is the first row of the matrix. */
static inline pmx_status first_unknown(const prepared_call *p, pmx_poly **out) {
    const pmx_poly *const *entries = (const pmx_poly *const *)p->others;
    pmx_poly *all[9] = {NULL};
    pmx_status status = pmx_cramer(p->ring, 8, 1, entries, entries, p->options, all, all + 8);
    for (int i = 1; i < 9; i++) {
        CHECK(!all[i] == (status != PMX_OK));
        pmx_poly_free(all[i]);
    }
    return *out = all[0], status;
}

/* 1/a^2, by several calls in a new space. */
static inline pmx_status inverse_square(const prepared_call *p, pmx_poly **out) {
    pmx_jet_space *space = NULL;
    pmx_jet *jet = NULL;
    pmx_status status;
    (void)((status = pmx_jet_space_new(p->ring, p->call->bound, NULL, NULL, p->options, &space)) ||
           (status = pmx_jet_new(space, &jet)) || (status = pmx_jet_set_poly(p->a, jet)) || (status = pmx_jet_inv(jet, jet)) ||
           (status = pmx_jet_mul(jet, jet, jet)) || (status = pmx_jet_to_poly(jet, out)));
    pmx_jet_free(jet), pmx_jet_space_free(space);
    return status;
}

static inline pmx_status run_call(const prepared_call *p, pmx_poly **out) {
    if (!p->call->b) {
        return pmx_poly_parse_with(p->ring, p->call->a, p->options, out);
    } else if (*p->call->b == '^') {
        return pmx_pow(p->a, (uint64_t)atoi(p->call->b + 1), p->options, out);
    } else if (*p->call->b == '/') {
        return pmx_divide_exact(p->others[0], p->b, p->options, out);
    } else if (*p->call->b == '=') {
        return pmx_substitute(p->a, (const pmx_poly *const[]){p->b, p->others[0], p->others[1], p->others[2]}, p->options, out);
    } else if (!strcmp(p->call->b, "@determinant")) {
        return pmx_determinant(p->ring, (size_t)p->call->bound, (const pmx_poly *const *)p->others, p->options, out);
    } else if (!strcmp(p->call->b, "@gcd")) {
        return pmx_gcd(p->others[0], p->others[1], p->options, out, NULL, NULL);
    } else if (!strcmp(p->call->b, "@resultant")) {
        return pmx_resultant(p->a, p->others[2], 0, p->options, out);
    } else if (!strcmp(p->call->b, "@remainder")) {
        return pmx_divrem(p->others[0], p->others[2], p->options, NULL, out);
    } else if (!strcmp(p->call->b, "@cramer")) {
        return first_unknown(p, out);
    } else if (!strcmp(p->call->b, "@jet")) {
        return inverse_square(p, out);
    } else if (!strcmp(p->call->b, "@inverse")) {
        return pmx_series_inv(p->a, p->call->bound, NULL, p->options, out);
    } else if (!strcmp(p->call->b, "@exp")) {
        return pmx_series_exp(p->a, p->call->bound, NULL, p->options, out);
    } else if (!strcmp(p->call->b, "@part")) {
        return pmx_mul_part(p->a, p->a, 1, 2, p->options, out);
    } else if (!strcmp(p->call->b, "@dot")) {
        const pmx_poly *all[] = {p->a, p->a, p->a};
        return pmx_dot(p->ring, 3, all, all, p->options, out);
    } else if (!strcmp(p->call->b, "@matrix")) {
        return matrix_entry(p, out);
    } else if (!strcmp(p->call->b, "@interpolation")) {
        return pmx_interpolate(p->ring, (uint64_t)p->call->bound, black_box, NULL, p->options, out);
    }
    return p->call->bound ? pmx_mul_trunc(p->a, p->b, p->call->bound, NULL, p->options, out)
                          : pmx_mul(p->a, p->b, p->options, out);
}

static inline void prepare_others(prepared_call *p) {
    const char *kind = p->call->b ? p->call->b : "";
    if (*kind == '/') {
        OK(pmx_mul(p->a, p->b, NULL, p->others));
    }
    for (int v = 0; v < 3 && *kind == '='; v++) {
        p->others[v] = parsed(p->ring, (const char *[]){"z", "y", "t"}[v]);
    }
    /* Two multiples of a, and a cofactor. */
    for (int k = 0; k < 3 && (!strcmp(kind, "@gcd") || !strcmp(kind, "@resultant") || !strcmp(kind, "@remainder")); k++) {
        char text[160];
        snprintf(text, sizeof text, "(%s)^%d*((%s) + x^2*(%d + y - z)^2)", p->call->a, k < 2, p->call->a, k + 1);
        p->others[k] = parsed(p->ring, text);
    }
    for (int k = 0; (!strcmp(kind, "@determinant") || !strcmp(kind, "@cramer")) && k < p->call->bound * p->call->bound; k++) {
        char text[160];
        snprintf(text, sizeof text, "%d*(%s) + (%d*x + %d*y + %d*z - t)^2", k * k % 11, p->call->a, k % 7, k * k * k % 13, k % 5);
        p->others[k] = parsed(p->ring, text);
    }
}

static inline prepared_call prepare_call(size_t index, size_t threads) {
    prepared_call p = {LONG_CALLS + index, NULL, NULL, NULL, NULL, {NULL}, NULL};
    printf("%s, %s, %s, %zu threads\n", p.call->ring, p.call->engine, p.call->a, threads);
    fflush(stdout);
    p.ring = ring_of(p.call->ring, 4);
    p.a = p.call->b ? parsed(p.ring, p.call->a) : NULL;
    p.b = p.call->b && !strchr("^@", *p.call->b) ? parsed(p.ring, p.call->b + !!strchr("/=", *p.call->b)) : NULL;
    prepare_others(&p);
    OK(pmx_options_new(&p.options));
    OK(pmx_options_set_algorithm(p.options, p.call->engine));
    OK(pmx_options_set_threads(p.options, threads));
    OK(run_call(&p, &p.expected));
    return p;
}

/* The call gives the right result, or fails with `allowed` and writes nothing. */
static inline pmx_status try_call(const prepared_call *p, pmx_status allowed, void (*afterwards)(void)) {
    pmx_poly *result = NULL;
    pmx_status status = run_call(p, &result);
    if (afterwards) {
        afterwards();
    }
    CHECK(status == PMX_OK || (status == allowed && !result));
    CHECK(status != PMX_OK || equal(result, p->expected));
    pmx_poly_free(result);
    return status;
}

static inline void free_call(prepared_call *p) {
    pmx_poly_free(p->a), pmx_poly_free(p->b), pmx_poly_free(p->expected);
    for (size_t k = 0; k < sizeof p->others / sizeof *p->others; k++) {
        pmx_poly_free(p->others[k]);
    }
    pmx_options_free(p->options), pmx_ring_free(p->ring);
}

#endif
