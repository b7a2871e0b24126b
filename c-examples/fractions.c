/* Keeps a sum of fractions in lowest terms. The sum of y/((x + k y)(x + (k + 1) y)) telescopes, so it stays short. */
#include "example.h"

enum { TERMS = 50 };

typedef struct {
    pmx_poly *above, *below;
} fraction;

/* With g = gcd(b, d), a/b + c/d is (a (d/g) + c (b/g))/(b (d/g)). It frees both summands. */
static fraction add(const pmx_ring *ring, fraction first, fraction second) {
    pmx_poly *g, *b_over, *d_over, *above, *below, *common;
    fraction sum;
    must(pmx_gcd(first.below, second.below, NULL, &g, &b_over, &d_over));
    const pmx_poly *numerators[] = {first.above, second.above}, *factors[] = {d_over, b_over};
    must(pmx_dot(ring, 2, numerators, factors, NULL, &above));
    must(pmx_mul(first.below, d_over, NULL, &below));
    must(pmx_gcd(above, below, NULL, &common, &sum.above, &sum.below));
    pmx_poly *used[] = {first.above, first.below, second.above, second.below, g, b_over, d_over, above, below, common};
    for (size_t i = 0; i < sizeof used / sizeof *used; i++) {
        pmx_poly_free(used[i]);
    }
    return sum;
}

static fraction term(const pmx_ring *ring, int k) {
    char text[64];
    fraction own;
    snprintf(text, sizeof text, "(x + %d*y)*(x + %d*y)", k, k + 1);
    must(pmx_poly_parse(ring, "y", &own.above)), must(pmx_poly_parse(ring, text, &own.below));
    return own;
}

int main(void) {
    const char *names[] = {"x", "y"};
    pmx_ring *ring;
    char *above, *below;
    must(pmx_ring_new("ZZ", 2, names, &ring));
    fraction sum = term(ring, 0);
    for (int k = 1; k < TERMS; k++) {
        sum = add(ring, sum, term(ring, k));
    }
    must(pmx_poly_to_string(sum.above, &above)), must(pmx_poly_to_string(sum.below, &below));
    printf("The sum of %d fractions is (%s)/(%s).\n", TERMS, above, below);
    require(!strcmp(above, "50*y") && !strcmp(below, "x^2 + 50*x*y"), "it should be 1/x - 1/(x + 50*y)");
    pmx_string_free(above), pmx_string_free(below), pmx_poly_free(sum.above), pmx_poly_free(sum.below), pmx_ring_free(ring);
    return 0;
}
