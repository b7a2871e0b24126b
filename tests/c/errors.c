/* Bad input gets its status and its cause, and no output is touched. */
#include "check.h"
#include <pthread.h>

static void *fail_on_another_thread(void *unused) {
    CHECK(strcmp(pmx_last_error(), "") == 0);
    FAILS(pmx_options_new(NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");
    return unused;
}

int main(void) {
    const int64_t row[] = {1, 0}, sizes[] = {1, 0};
    const uint64_t one = 1;
    const double half = 0.5;
    const char *const twice[] = {"x", "x"}, *const hole[] = {"x", NULL};
    pmx_ring *ring = ring_of("ZZ", 2), *other = ring_of("QQ", 2), *no_ring = NULL;
    pmx_poly *f = parsed(ring, "x + 2^64*y - 1"), *g = parsed(other, "x/2"), *zero = parsed(ring, "0");
    pmx_poly *top = parsed(ring, "x^9223372036854775807"), *far = parsed(ring, "x^99999999*y^77777777 + x + y"), *out = zero;
    pmx_options *options = NULL;
    int64_t words[3] = {77, 77, 77};
    int32_t same = 77;
    pthread_t thread;

    FAILS(pmx_ring_new(NULL, 1, NULL, &no_ring), PMX_ERROR_ARGUMENT, "`coefficients` is NULL");
    FAILS(pmx_ring_new("ZZ", 2, hole, &no_ring), PMX_ERROR_ARGUMENT, "`names[i]` is NULL");
    FAILS(pmx_ring_new("ZZ", 2, twice, &no_ring), PMX_ERROR_ARGUMENT, "two variables are named \"x\"");
    FAILS(pmx_ring_new("ZZ", SIZE_MAX, NULL, &no_ring), PMX_ERROR_LIMIT, "variables");
    FAILS(pmx_ring_new("GF(15)", 1, NULL, &no_ring), PMX_ERROR_ARGUMENT, "no power of a prime");
    FAILS(pmx_ring_new("%s\n", 1, NULL, &no_ring), PMX_ERROR_PARSE, "found \"%\"");
    FAILS(pmx_ring_new("ZZ", 1, NULL, NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");

    FAILS(pmx_poly_from_u64(NULL, 1, row, &one, &out), PMX_ERROR_ARGUMENT, "`ring` is NULL");
    FAILS(pmx_poly_from_u64(ring, 1, NULL, &one, &out), PMX_ERROR_ARGUMENT, "`exponents` is NULL");
    FAILS(pmx_poly_from_u64(ring, 1, row, NULL, &out), PMX_ERROR_ARGUMENT, "`coefficients` is NULL");
    FAILS(pmx_poly_from_u64(ring, SIZE_MAX, row, &one, &out), PMX_ERROR_ARGUMENT, "no array is that long");
    FAILS(pmx_poly_from_f64(ring, 1, row, &half, &out), PMX_ERROR_RING, "not floats");
    FAILS(pmx_poly_from_limbs(ring, 1, row, 99, sizes, &one, &out), PMX_ERROR_ARGUMENT, "99 is no format");
    FAILS(pmx_poly_from_limbs(other, 1, row, PMX_LIMBS_FRACTIONS, sizes, &one, &out), PMX_ERROR_DOMAIN, "denominator 0");
    FAILS(pmx_poly_parse(ring, "x +\n  w", &out), PMX_ERROR_PARSE, "line 2, column 3");
    FAILS(pmx_poly_parse(ring, "x + \xb2", &out), PMX_ERROR_PARSE, "column 5: `text` is not UTF-8");
    FAILS(pmx_poly_parse(ring, NULL, &out), PMX_ERROR_ARGUMENT, "`text` is NULL");

    FAILS(pmx_poly_get_i64(f, 0, 3, words), PMX_ERROR_OVERFLOW, "value 1");
    FAILS(pmx_poly_get_u64(f, 2, 1, (uint64_t *)words), PMX_ERROR_OVERFLOW, "u64");
    FAILS(pmx_poly_get_i64(g, 0, 1, words), PMX_ERROR_RING, "not integers");
    FAILS(pmx_poly_get_i64(f, 0, 1, NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");
    FAILS(pmx_poly_get_exponents(f, 3, 1, words), PMX_ERROR_ARGUMENT, "terms 3 to 4");
    FAILS(pmx_poly_get_exponents(f, 1, SIZE_MAX, words), PMX_ERROR_ARGUMENT, "a polynomial with 3");
    FAILS(pmx_poly_total_degree(zero, words), PMX_ERROR_DOMAIN, "no degree");
    FAILS(pmx_poly_equal(f, g, &same), PMX_ERROR_RING, "ZZ[x, y] and QQ[x, y]");

    FAILS(pmx_mul(f, NULL, NULL, &out), PMX_ERROR_ARGUMENT, "`b` is NULL");
    FAILS(pmx_mul(f, f, NULL, NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");
    FAILS(pmx_mul(f, g, NULL, &out), PMX_ERROR_RING, "different rings");
    FAILS(pmx_add(zero, g, &out), PMX_ERROR_RING, "different rings");
    FAILS(pmx_mul(f, top, NULL, &out), PMX_ERROR_OVERFLOW, "an exponent of x");
    FAILS(pmx_pow(top, 2, NULL, &out), PMX_ERROR_OVERFLOW, "an exponent of x");
    FAILS(pmx_mul_trunc_each(f, f, NULL, NULL, &out), PMX_ERROR_ARGUMENT, "`bounds` is NULL");
    FAILS(pmx_mul_on_support(f, f, 0, NULL, NULL, &out), PMX_ERROR_SUPPORT, "(2, 0)");

    OK(pmx_options_new(&options));
    OK(pmx_options_set_algorithm(options, "kronecker"));
    FAILS(pmx_options_set_algorithm(options, "fast"), PMX_ERROR_ARGUMENT, "no algorithm \"fast\"");
    FAILS(pmx_options_set_threads(NULL, 1), PMX_ERROR_ARGUMENT, "`options` is NULL");
    FAILS(pmx_options_set_discrepancy(options, -2), PMX_ERROR_ARGUMENT, "-2");
    FAILS(pmx_mul(far, far, options, &out), PMX_ERROR_UNSUPPORTED, "kronecker");

    CHECK(!pthread_create(&thread, NULL, fail_on_another_thread, NULL) && !pthread_join(thread, NULL));
    CHECK(strstr(pmx_last_error(), "kronecker") != NULL);
    CHECK(out == zero && !no_ring && same == 77 && words[0] == 77 && words[1] == 77 && words[2] == 77);
    CHECK(prints(f, "x + 18446744073709551616*y - 1") && pmx_poly_len(NULL) == 0);

    pmx_options_free(options);
    pmx_poly_free(g);
    pmx_poly_free(zero);
    pmx_poly_free(top);
    pmx_poly_free(far);
    pmx_ring_free(ring);
    pmx_ring_free(other);
    pmx_options_free(NULL);
    pmx_poly_free(NULL);
    pmx_ring_free(NULL);
    pmx_string_free(NULL);
    pmx_limbs_free(NULL);
    pmx_plan_free(NULL);
    pmx_model_free(NULL);
    pmx_image_free(NULL);
    return 0;
}
