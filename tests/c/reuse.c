/* A short product is written in the last polynomial that its thread freed. Nothing of that one may show. */
#include "check.h"
#include <pthread.h>

static const struct {
    const char *ring;
    size_t nvars;
    const char *a, *b, *product;
} CASES[] = {
    {"ZZ", 1, "x+1", "x-1", "x^2-1"},
    {"ZZ", 0, "6", "7", "42"},
    {"ZZ", 2, "2^70*x+y", "2^70*x-y", "2^140*x^2-y^2"},
    {"GF(2)", 1, "x^3+x", "x^3+x", "x^6+x^2"},
    {"Z/12", 3, "4*x+8*z", "3*y+6", "0"},
    {"ZZ", 4, "0", "x+t", "0"},
    {"ZZ", 4, "x^4000000000*y+z^4000000001*t^3+1", "x*y^5000000000+z",
     "x^4000000001*y^5000000001+x*y^5000000000*z^4000000001*t^3+x*y^5000000000+x^4000000000*y*z+z^4000000002*t^3+z"},
    {"QQ", 2, "x/2+y", "x/3", "x^2/6+x*y/3"},
    {"QQ", 2, "x+y", "x-y", "x^2-y^2"},
    {"f64", 1, "x+0.5", "x-0.5", "x^2-0.25"},
    {"ZZ[i]/(i^2+1)", 1, "x+i", "x-i", "x^2+1"},
    {"ZZ", 3, "(1+x+y+z)^9", "(1+x+y+z)^8", "(1+x+y+z)^17"},
};
enum { COUNT = sizeof CASES / sizeof *CASES };

/* The product is the last to be freed, after its ring. */
static void multiply(size_t index) {
    pmx_ring *ring = ring_of(CASES[index].ring, CASES[index].nvars);
    pmx_poly *a = parsed(ring, CASES[index].a), *b = parsed(ring, CASES[index].b), *product = NULL;
    pmx_poly *expected = parsed(ring, CASES[index].product);
    OK(pmx_mul(a, b, NULL, &product));
    CHECK(equal(product, expected));
    pmx_poly_free(a), pmx_poly_free(b), pmx_poly_free(expected), pmx_ring_free(ring), pmx_poly_free(product);
}

/* What the parts of one product share must not pass to the polynomial that takes its operand's place. */
static void after_parts_and_failures(void) {
    pmx_ring *ring = ring_of("ZZ", 2), *other = ring_of("GF(5)", 2);
    pmx_poly *a = parsed(ring, "x+y+1"), *b = parsed(ring, "x-y"), *c = parsed(other, "x"), *out = NULL, *next = NULL;
    OK(pmx_mul_part(a, b, 0, 1, NULL, &out));
    pmx_poly_free(out), pmx_poly_free(a);
    OK(pmx_mul(b, b, NULL, &next));
    OK(pmx_mul_part(next, b, 0, 1, NULL, &out));
    CHECK(prints(out, "x^3 - 3*x^2*y + 3*x*y^2 - y^3"));
    out = NULL;
    FAILS(pmx_mul(b, c, NULL, &out), PMX_ERROR_RING, "different rings");
    CHECK(out == NULL);
    pmx_poly_free(b), pmx_poly_free(c), pmx_poly_free(next), pmx_ring_free(ring), pmx_ring_free(other);
}

static pthread_key_t at_exit;

static void multiply_at_exit(void *unused) {
    (void)unused;
    multiply(0), multiply(2);
}

/* The leak checker sees whether the thread leaves anything behind. */
static void *multiply_and_exit(void *unused) {
    CHECK(!pthread_setspecific(at_exit, &at_exit));
    multiply(2);
    return unused;
}

int main(void) {
    pthread_t thread;
    for (size_t first = 0; first < COUNT; first++) {
        for (size_t second = 0; second < COUNT; second++) {
            multiply(first), multiply(second);
        }
    }
    after_parts_and_failures();
    CHECK(!pthread_key_create(&at_exit, multiply_at_exit) && !pthread_create(&thread, NULL, multiply_and_exit, NULL));
    CHECK(!pthread_join(thread, NULL));
    return 0;
}
