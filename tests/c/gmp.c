/* The caller's GMP and MPFR numbers, under an allocator of the caller's own. Its blocks do not start
 * where malloc's do, so the sanitizer reports any that the library would grow or free. */
#include "check.h"
#include <mpfr.h>
#include <polymix_gmp.h>

enum { HEADER = 16, TERMS = 40, PRODUCT = 2 * TERMS - 1 };
static long live_blocks, allocations;

static void *allocate(size_t size) {
    char *block = malloc(HEADER + size);
    CHECK(block != NULL);
    memcpy(block, "host", 4);
    live_blocks++;
    allocations++;
    return block + HEADER;
}

static void release(void *pointer, size_t size) {
    char *block = (char *)pointer - HEADER;
    (void)size;
    CHECK(memcmp(block, "host", 4) == 0);
    live_blocks--;
    free(block);
}

static void *reallocate(void *pointer, size_t old_size, size_t size) {
    void *fresh = memcpy(allocate(size), pointer, old_size < size ? old_size : size);
    release(pointer, old_size);
    return fresh;
}

static void integers(const char *coefficients, const char *modulus_digits) {
    int64_t rows[PRODUCT];
    mpz_t a[TERMS], expected[PRODUCT], found[PRODUCT], modulus;
    gmp_randstate_t random;
    pmx_ring *ring = ring_of(coefficients, 1);
    pmx_poly *f = NULL, *square = NULL, *scaled = NULL;
    pmx_plan *plan = NULL;
    long before;
    gmp_randinit_default(random);
    mpz_init_set_str(modulus, modulus_digits, 10);
    for (int i = 0; i < PRODUCT; i++) {
        rows[i] = PRODUCT - 1 - i;
        mpz_inits(expected[i], found[i], NULL);
    }
    for (int i = 0; i < TERMS; i++) {
        mpz_init(a[i]);
        mpz_rrandomb(a[i], random, 1 + 13 * i);
        mpz_mul_si(a[i], a[i], i == 7 ? 0 : i % 3 ? 1 : -1);
    }
    for (int i = 0; i < TERMS * TERMS; i++) {
        mpz_addmul(expected[i / TERMS + i % TERMS], a[i / TERMS], a[i % TERMS]);
    }
    for (int i = 0; i < PRODUCT && mpz_sgn(modulus); i++) {
        mpz_mod(expected[i], expected[i], modulus);
    }

    before = allocations;
    OK(pmx_poly_from_mpz(ring, TERMS, rows + TERMS - 1, a[0], &f));
    OK(pmx_mul(f, f, NULL, &square));
    OK(pmx_scale_mpz(f, a[7], &scaled));
    CHECK(allocations == before && pmx_poly_len(square) == PRODUCT && prints(scaled, "0"));
    OK(pmx_poly_get_mpz(square, 0, PRODUCT, found[0]));
    for (int i = 0; i < PRODUCT; i++) {
        CHECK(mpz_cmp(found[i], expected[i]) == 0);
        mpz_set_si(found[i], -5);
    }
    FAILS(pmx_poly_get_mpz(square, 1, PRODUCT, found[0]), PMX_ERROR_ARGUMENT, "terms 1 to 80");
    FAILS(pmx_poly_get_mpz(square, 0, 1, NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");
    CHECK(mpz_cmp_si(found[0], -5) == 0);

    OK(pmx_plan_new(ring, TERMS, rows + TERMS - 1, TERMS, rows + TERMS - 1, 0, NULL, NULL, &plan));
    FAILS(pmx_plan_mul_mpz(plan, a[0], a[0], NULL, NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");
    OK(pmx_plan_mul_mpz(plan, a[0], a[0], NULL, found[0]));
    for (int i = 0; i < PRODUCT; i++) {
        CHECK(mpz_cmp(found[i], expected[i]) == 0);
        mpz_clears(expected[i], found[i], NULL);
    }
    for (int i = 0; i < TERMS; i++) {
        mpz_clear(a[i]);
    }
    mpz_clear(modulus);
    gmp_randclear(random);
    pmx_plan_free(plan);
    pmx_poly_free(f);
    pmx_poly_free(square);
    pmx_ring_free(ring);
}

static void fractions(void) {
    const int64_t rows[] = {1, 0};
    mpq_t q[4];
    mpz_t z[2];
    pmx_ring *ring = ring_of("QQ", 1), *gaussian = ring_of("QQ[i]/(i^2+1)", 1), *eisenstein = ring_of("ZZ[w]/(w^2+w+1)", 1);
    pmx_poly *f = NULL;
    pmx_plan *plan = NULL;
    for (int i = 0; i < 4; i++) {
        mpq_init(q[i]);
        mpq_set_si(q[i], 2 - 3 * i, 4);
    }
    mpz_init_set_si(z[0], 5);
    mpz_init_set_si(z[1], -1);
    CHECK(!pmx_poly_from_coordinates_mpq(gaussian, 2, rows, q[0], &f) && !pmx_poly_get_coordinates_mpq(f, 1, 1, q[2]));
    CHECK(mpq_cmp_si(q[2], -1, 1) == 0 && mpz_cmp_si(mpq_denref(q[2]), 1) == 0 && prints(f, "(-1/4*i + 1/2)*x + (-7/4*i - 1)"));
    CHECK(!pmx_poly_from_mpq(ring, 2, rows, q[0], &f) && !pmx_poly_get_mpq(f, 0, 1, q[3]) && mpq_cmp_si(q[3], 1, 2) == 0);
    FAILS(pmx_poly_get_mpz(f, 0, 1, z[0]), PMX_ERROR_RING, "not integers");
    CHECK(prints(f, "1/2*x - 1/4"));
    FAILS(pmx_poly_from_mpq(eisenstein, 1, rows, q[0], &f), PMX_ERROR_RING, "not fractions");
    OK(pmx_poly_from_coordinates_mpz(eisenstein, 1, rows, z[0], &f));
    mpz_swap(z[0], z[1]);
    CHECK(!pmx_poly_get_coordinates_mpz(f, 0, 1, z[0]) && mpz_cmp_si(z[0], 5) == 0 && prints(f, "(-w + 5)*x"));
    OK(pmx_plan_new(ring, 2, rows, 2, rows, 0, NULL, NULL, &plan));
    OK(pmx_plan_mul_mpq(plan, q[0], q[0], NULL, q[0]));
    CHECK(mpq_cmp_si(q[0], 1, 4) == 0 && mpq_cmp_si(q[1], -1, 4) == 0 && mpq_cmp_si(q[2], 1, 16) == 0);
    mpq_clears(q[0], q[1], q[2], q[3], NULL);
    mpz_clears(z[0], z[1], NULL);
    pmx_plan_free(plan);
    pmx_ring_free(ring);
    pmx_ring_free(gaussian);
    pmx_ring_free(eisenstein);
}

static void floats(void) {
    const int64_t rows[] = {4, 3, 2, 1, 0};
    mpfr_t x[5], y[4];
    pmx_ring *ring = ring_of("RR(200)", 1);
    pmx_poly *f = NULL, *g = NULL;
    mpfr_inits2(200, x[0], x[1], x[2], x[3], x[4], y[0], y[1], y[2], y[3], (mpfr_ptr)NULL);
    mpfr_sqrt_ui(x[0], 2, MPFR_RNDN);
    mpfr_set_si_2exp(x[1], -3, -100000, MPFR_RNDN);
    mpfr_set_inf(x[2], -1);
    mpfr_set_zero(x[4], -1);
    OK(pmx_poly_from_mpfr(ring, 5, rows, x[0], &f));
    CHECK(pmx_poly_len(f) == 4 && !pmx_poly_get_mpfr(f, 0, 4, y[0]));
    CHECK(mpfr_equal_p(x[0], y[0]) && mpfr_equal_p(x[1], y[1]) && mpfr_equal_p(x[2], y[2]) && mpfr_nan_p(y[3]));
    CHECK(!pmx_mul(f, f, NULL, &g) && !pmx_poly_get_mpfr(g, 0, 1, y[0]));
    mpfr_sqr(x[0], x[0], MPFR_RNDN);
    CHECK(mpfr_equal_p(x[0], y[0]));
    /* The last of these is 2^100 - 1, which rounds up to 2^100 in 99 bits. */
    pmx_poly_free(g), g = parsed(ring, "2^-90*x + 2^100 - 1");
    CHECK(!mpfr_set_emax(100) && !pmx_poly_get_mpfr(g, 0, 2, y[0]) && mpfr_get_exp(y[1]) == 100);
    mpfr_set_prec(y[1], 99), mpfr_set_ui(y[0], 5, MPFR_RNDN);
    FAILS(pmx_poly_get_mpfr(g, 0, 2, y[0]), PMX_ERROR_OVERFLOW, "caller's range");
    CHECK(!mpfr_cmp_ui(y[0], 5) && !mpfr_set_emin(-88));
    FAILS(pmx_poly_get_mpfr(g, 0, 1, y[0]), PMX_ERROR_OVERFLOW, "caller's range");
    mpfr_set_emax(mpfr_get_emax_max());
    mpfr_set_si_2exp(x[0], 1, 1L << 35, MPFR_RNDN);
    FAILS(pmx_poly_from_mpfr(ring, 1, rows, x[0], &g), PMX_ERROR_OVERFLOW, "range of our floats");
    mpfr_clears(x[0], x[1], x[2], x[3], x[4], y[0], y[1], y[2], y[3], (mpfr_ptr)NULL);
    mpfr_free_cache();
    pmx_poly_free(f);
    pmx_poly_free(g);
    pmx_ring_free(ring);
}

int main(void) {
    mp_set_memory_functions(allocate, reallocate, release);
    integers("ZZ", "0");
    integers("GF(2^127-1)", "170141183460469231731687303715884105727");
    fractions();
    floats();
    CHECK(allocations > 0 && live_blocks == 0);
    return 0;
}
