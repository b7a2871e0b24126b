/* Random sequences of calls, with NULLs, other rings and extreme numbers among the arguments. Each gives a
 * status that is no bug, writes nothing if it fails, and leaks nothing. POLYMIX_SEED and POLYMIX_ROUNDS vary it. */
#include "check.h"

enum { SLOTS = 8, ROWS = 6, MOST_VARIABLES = 4, ROOM = 1 << 12, MOST_TERMS = 200 };

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(array) (array)[below(COUNT(array))]
/* Puts what a call makes in a slot. The call sees the output as `out`. */
#define MAKE(kind, call)                                                                                               \
    do {                                                                                                               \
        pmx_##kind *out = NULL, **slot = &PICK(kind##s);                                                               \
        if (settle(call) == PMX_OK) {                                                                                  \
            pmx_##kind##_free(*slot), *slot = out;                                                                     \
        } else {                                                                                                       \
            CHECK(!out);                                                                                               \
        }                                                                                                              \
    } while (0)

static uint64_t state, outcomes[PMX_ERROR_INTERNAL];
static pmx_ring *rings[2];
static pmx_poly *polys[SLOTS];
static pmx_plan *plans[2];
static pmx_model *models[2];
static pmx_image *images[4];
static pmx_stream *streams[2];
static pmx_options *options;

static uint64_t below(uint64_t bound) {
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (state >> 33) % bound;
}

static int64_t number(void) {
    static const int64_t extremes[] = {-1, -5, 1000, INT64_C(1) << 32, INT64_C(1) << 62, INT64_MAX, INT64_MIN};
    return below(24) ? (int64_t)below(6) : PICK(extremes);
}

static const pmx_poly *poly(void) { return below(50) ? PICK(polys) : NULL; }

static pmx_status settle(pmx_status status) {
    CHECK(status < PMX_ERROR_INTERNAL && (status == PMX_OK || *pmx_last_error()));
    outcomes[status]++;
    return status;
}

/* A call that is legal but would take hours is cancelled. */
static int impatient(void *calls, double fraction) {
    CHECK(fraction >= 0 && fraction <= 1);
    return ++*(int *)calls > 8;
}

static int black_box(void *kind, uint64_t p, size_t count, const uint64_t *points, uint64_t *values) {
    (void)points;
    for (size_t i = 0; i < count; i++) {
        const uint64_t choices[] = {1, p - 1, below(p), PMX_POLE, p};
        values[i] = choices[*(uint64_t *)kind % COUNT(choices)];
    }
    return below(200) == 0;
}

/* What is written comes back, and what is damaged is refused. */
static void round_trip(const pmx_poly *a) {
    pmx_ring *ring = NULL;
    pmx_poly *back = NULL;
    uint8_t *bytes = NULL;
    char *text = NULL;
    size_t len;
    if (settle(pmx_poly_to_bytes(a, &bytes, &len)) == PMX_OK && len < 100000) {
        OK(pmx_poly_from_bytes(bytes, len, &back));
        CHECK(equal(a, back));
        pmx_poly_free(back);
        bytes[below(len)] ^= (uint8_t)(1 + below(255));
        CHECK(settle(pmx_poly_from_bytes(bytes, len - below(2), &back)) != PMX_OK);
        OK(pmx_poly_to_string(a, &text));
        OK(pmx_poly_ring(a, &ring));
        CHECK(equal(a, back = parsed(ring, text)));
    }
    pmx_poly_free(back), pmx_ring_free(ring), pmx_string_free(text), pmx_bytes_free(bytes);
}

static void one_call(void) {
    static const char *const coefficients[] = {"ZZ", "ZZ", "QQ", "GF(3221225473)", "GF(2)", "Z/1", "Z/2^70", "GF(5^3)",
                                               "QQ[i]/(i^2+1)", "f64", "RR(70)", "GF(6)", ""};
    static const char *const texts[] = {"0", "1", "x1", "(1+x1)^9", "1-x1-x2", "x1+x2^2", "x1/3+2^80", "x3^-2+x1", "1e300*x1", "(", "nan"};
    static const char *const engines[] = {"auto", "auto", "auto", "schoolbook", "blocked", "kronecker", "simplex",
                                          "vandermonde", "cyclic", "none"};
    typedef pmx_status function(const pmx_poly *, int64_t, const uint64_t *, const pmx_options *, pmx_poly **);
    static function *const functions[] = {pmx_series_inv, pmx_series_sqrt, pmx_series_exp, pmx_series_log,
                                          pmx_series_sin, pmx_series_cos, pmx_series_atan};
    static int64_t room[ROOM * MOST_VARIABLES];
    int64_t rows[2 * ROWS * MOST_VARIABLES], *other = rows + ROWS * MOST_VARIABLES, n = number();
    const pmx_poly *a = poly(), *b = poly(), *many[MOST_VARIABLES] = {poly(), poly(), poly(), poly()};
    const pmx_ring *ring = PICK(rings);
    const pmx_plan *plan = PICK(plans);
    const uint64_t *weights = below(2) ? NULL : (const uint64_t *)other;
    size_t len = below(ROWS + 1), k = (size_t)number();
    pmx_poly *map[MOST_VARIABLES] = {NULL};
    pmx_limbs *limbs = NULL;
    int calls = 0;
    for (size_t i = 0; i < COUNT(rows); i++) {
        rows[i] = number();
    }
    OK(pmx_options_set_progress(options, impatient, &calls));
    switch (below(40)) {
    case 0: MAKE(ring, pmx_ring_new(below(8) ? "" : PICK(coefficients), below(MOST_VARIABLES + 1), NULL, &out)); break;
    case 1: settle(pmx_options_set_algorithm(options, PICK(engines))), OK(pmx_options_set_threads(options, below(4))); break;
    case 2: settle(pmx_options_set_discrepancy(options, below(3) ? -1 : n)); break;
    case 3: MAKE(poly, pmx_poly_from_f64(ring, len, rows, (const double *)(void *)room, &out)); break;
    case 4: MAKE(poly, pmx_poly_from_coordinates_i64(ring, len, rows, other, &out)); break;
    case 5: MAKE(poly, pmx_add(a, b, &out)); break;
    case 6: MAKE(poly, pmx_sub(a, b, &out)); break;
    case 7:
        MAKE(poly, below(2) ? pmx_scale_i64(a, n, &out)
                            : pmx_scale_limbs(a, (uint32_t)below(5), (const int64_t[]){-1, 1}, (const uint64_t *)rows, &out));
        break;
    case 8: MAKE(poly, pmx_pow(a, (uint64_t)n, options, &out)); break;
    case 9: MAKE(poly, pmx_mul(a, b, options, &out)); break;
    case 10: MAKE(poly, pmx_mul_trunc(a, b, n, weights, options, &out)); break;
    case 11: MAKE(poly, pmx_mul_trunc_each(a, b, rows, options, &out)); break;
    case 12: MAKE(poly, pmx_mul_on_support(a, b, len, rows, options, &out)); break;
    case 13: MAKE(poly, pmx_mul_part(a, b, k, (size_t)n, options, &out)); break;
    case 14: MAKE(poly, pmx_mul_trunc_part(a, b, number(), weights, k, (size_t)n, options, &out)); break;
    case 15: MAKE(poly, pmx_sum(ring, below(MOST_VARIABLES + 1), many, &out)); break;
    case 16: MAKE(poly, PICK(functions)(a, n, weights, options, &out)); break;
    case 17: MAKE(poly, pmx_series_div(a, b, n, weights, options, &out)); break;
    case 18:
        MAKE(poly, below(2) ? pmx_series_pow(a, number(), k, n, weights, options, &out)
                            : pmx_series_pow_f64(a, (double)number() / 10, n, weights, options, &out));
        break;
    case 19: MAKE(poly, below(2) ? pmx_truncate(a, n, weights, &out) : pmx_homogeneous_part(a, n, weights, &out)); break;
    case 20: MAKE(poly, (below(2) ? pmx_derivative : pmx_integral)(a, k, &out)); break;
    case 21: MAKE(poly, pmx_substitute(a, many, options, &out)); break;
    case 22: MAKE(poly, pmx_series_substitute(a, many, n, weights, options, &out)); break;
    case 23: MAKE(poly, pmx_evaluate_i64(a, rows, options, &out)); break;
    case 24: MAKE(poly, pmx_interpolate(ring, (uint64_t)n, black_box, other, options, &out)); break;
    case 25: settle(pmx_series_invert_map(below(MOST_VARIABLES + 1), many, n, weights, options, map)); break;
    case 26: MAKE(plan, pmx_plan_new(ring, len, rows, below(ROWS + 1), other, 0, NULL, options, &out)); break;
    case 27: MAKE(plan, pmx_plan_new_trunc(ring, len, rows, len, rows, 0, NULL, n, weights, options, &out)); break;
    case 28: settle(pmx_plan_mul_i64(plan, rows, other, options, room)); break;
    case 29: MAKE(model, pmx_model_new(plan, below(2) ? 300 : k, options, &out)); break;
    case 30: MAKE(image, pmx_image_new(PICK(models), (int32_t)below(3), a, options, &out)); break;
    case 31: MAKE(image, below(2) ? pmx_image_add(PICK(images), PICK(images), &out) : pmx_image_mul(PICK(images), PICK(images), options, &out)); break;
    case 32: MAKE(poly, pmx_image_to_poly(PICK(images), options, &out)); break;
    case 33:
        /* A stream outlives `calls`. */
        OK(pmx_options_set_progress(options, NULL, NULL));
        MAKE(stream, pmx_stream_new_trunc(a, b, n, weights, options, &out));
        break;
    case 34: MAKE(poly, pmx_stream_next(PICK(streams), &out)); break;
    case 35:
        settle(pmx_poly_get_exponents(a, k, len, room)), settle(pmx_poly_get_coordinates_i64(a, k, len, room));
        settle(pmx_poly_get_limbs(a, k, (size_t)n, (uint32_t)below(8), &limbs)), settle(pmx_poly_total_degree(a, room));
        break;
    case 36: round_trip(a); break;
    case 37: MAKE(poly, pmx_poly_from_i64(ring, len, rows, other, &out)); break;
    default: MAKE(poly, pmx_poly_parse_with(ring, PICK(texts), options, &out));
    }
    for (size_t i = 0; i < MOST_VARIABLES; i++) {
        pmx_poly_free(map[i]);
    }
    pmx_limbs_free(limbs);
}

/* Large operands would only make it slow. */
static void drop_large(void) {
    for (size_t i = 0; i < SLOTS; i++) {
        uint8_t *bytes = NULL;
        size_t len = 0;
        if (pmx_poly_len(polys[i]) > MOST_TERMS || (pmx_poly_to_bytes(polys[i], &bytes, &len) == PMX_OK && len > 20000)) {
            pmx_poly_free(polys[i]), polys[i] = NULL;
        }
        pmx_bytes_free(bytes);
    }
}

int main(void) {
    const char *seed = getenv("POLYMIX_SEED"), *rounds = getenv("POLYMIX_ROUNDS");
    state = seed ? strtoull(seed, NULL, 10) : 1;
    printf("seed %llu\n", (unsigned long long)state);
    fflush(stdout);
    OK(pmx_options_new(&options));
    OK(pmx_options_set_memory_limit(options, 32 << 20));
    for (long call = 0; call < 40000 * (rounds ? atol(rounds) : 1); call++) {
        one_call(), drop_large();
    }
    for (int status = PMX_OK; status < PMX_ERROR_CANCELLED; status++) {
        printf("status %d: %llu calls\n", status, (unsigned long long)outcomes[status]);
        CHECK(outcomes[status] > 0);
    }
    for (size_t i = 0; i < SLOTS; i++) {
        pmx_poly_free(polys[i]), polys[i] = NULL, pmx_image_free(images[i % 4]), images[i % 4] = NULL;
    }
    for (size_t i = 0; i < 2; i++) {
        pmx_ring_free(rings[i]), pmx_plan_free(plans[i]), pmx_model_free(models[i]), pmx_stream_free(streams[i]);
    }
    pmx_options_free(options);
    return 0;
}
