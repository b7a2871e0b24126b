/* A legacy double loop over mpz_t terms, and the lines that replace it. */
#include "example.h"

enum { NVARS = 3, DEGREE = 20, SIDE = 2 * DEGREE + 1 };

/* The program's own polynomials, in its own order of terms. */
typedef struct {
    size_t len;
    int64_t *exponents;
    mpz_ptr coefficients;
} terms;

static size_t cell(const int64_t *row) { return (size_t)((row[0] * SIDE + row[1]) * SIDE + row[2]); }

/* Before: every pair of terms. */
static void multiply_by_pairs(terms *c, const terms *a, const terms *b) {
    size_t *index = array(SIDE * SIDE * SIDE, sizeof *index);
    for (size_t k = 0; k < c->len; k++) {
        index[cell(c->exponents + NVARS * k)] = k;
        mpz_set_ui(c->coefficients + k, 0);
    }
    for (size_t i = 0; i < a->len; i++) {
        for (size_t j = 0; j < b->len; j++) {
            size_t k = index[cell(a->exponents + NVARS * i) + cell(b->exponents + NVARS * j)];
            mpz_addmul(c->coefficients + k, a->coefficients + i, b->coefficients + j);
        }
    }
    free(index);
}

/* After: a plan for the three supports. A program keeps it for as long as they stay the same. */
static void multiply_by_plan(terms *c, const terms *a, const terms *b) {
    pmx_ring *ring;
    pmx_plan *plan;
    must(pmx_ring_new("ZZ", NVARS, NULL, &ring));
    must(pmx_plan_new(ring, a->len, a->exponents, b->len, b->exponents, c->len, c->exponents, NULL, &plan));
    must(pmx_plan_mul_mpz(plan, a->coefficients, b->coefficients, NULL, c->coefficients));
    pmx_plan_free(plan), pmx_ring_free(ring);
}

static terms dense(int64_t degree, gmp_randstate_t random) {
    terms poly;
    poly.exponents = all_monomials(NVARS, degree, &poly.len);
    poly.coefficients = new_integers(poly.len);
    for (size_t i = 0; i < poly.len; i++) {
        mpz_urandomb(poly.coefficients + i, random, 100);
    }
    return poly;
}

int main(void) {
    gmp_randstate_t random;
    terms polys[4];
    double start, middle;
    gmp_randinit_default(random);
    for (int i = 0; i < 4; i++) {
        polys[i] = dense(i < 2 ? DEGREE : 2 * DEGREE, random);
    }
    start = seconds();
    multiply_by_pairs(&polys[2], &polys[0], &polys[1]);
    middle = seconds();
    multiply_by_plan(&polys[3], &polys[0], &polys[1]);
    printf("double loop %.4f s, polymix %.4f s\n", middle - start, seconds() - middle);
    for (size_t k = 0; k < polys[2].len; k++) {
        require(mpz_cmp(polys[2].coefficients + k, polys[3].coefficients + k) == 0, "the products differ");
    }
    for (int i = 0; i < 4; i++) {
        free_integers(polys[i].coefficients, polys[i].len), free(polys[i].exponents);
    }
    gmp_randclear(random);
    return 0;
}
