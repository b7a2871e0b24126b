/* The Birkhoff normal form of Hénon and Heiles's Hamiltonian, (x² + y² + ẋ² + ẏ²)/2 + x²y − y³/3, over QQ.
 *
 * With x = u + v/2 and ẋ = i(u − v/2), an oscillator's energy is uv. So it is rs for y. A Lie transform for each degree then
 * removes the terms that do not commute with uv + rs. */
#include "example.h"

enum { ORDER = 8, VARIABLES = 4 };

/* The χ whose bracket with uv + rs cancels those terms of a homogeneous jet. */
static void generator(const pmx_ring *ring, pmx_jet *jet) {
    pmx_poly *poly;
    must(pmx_jet_to_poly(jet, &poly));
    size_t len = pmx_poly_len(poly);
    int64_t *rows = array(len * VARIABLES, sizeof *rows);
    mpq_ptr values = array(len, sizeof *values);
    must(pmx_poly_get_exponents(poly, 0, len, rows));
    for (size_t term = 0; term < len; term++) {
        const int64_t *row = rows + term * VARIABLES;
        long frequency = (long)(row[0] - row[1] + row[2] - row[3]);
        mpq_init(values + term);
        if (frequency != 0) {
            must(pmx_poly_get_mpq(poly, term, 1, values + term));
            mpz_mul_si(mpq_denref(values + term), mpq_denref(values + term), frequency);
            mpq_canonicalize(values + term);
        }
    }
    pmx_poly_free(poly);
    must(pmx_poly_from_mpq(ring, len, rows, values, &poly)), must(pmx_jet_set_poly(poly, jet));
    while (len-- > 0) {
        mpq_clear(values + len);
    }
    pmx_poly_free(poly), free(rows), free(values);
}

static void require_coefficient(const pmx_jet *jet, const int64_t *monomial, const char *expected) {
    pmx_poly *coefficient;
    char *text;
    must(pmx_jet_get_coefficient(jet, monomial, &coefficient)), must(pmx_poly_to_string(coefficient, &text));
    require(!strcmp(text, expected), "a coefficient of the normal form is wrong");
    pmx_string_free(text), pmx_poly_free(coefficient);
}

int main(void) {
    pmx_ring *ring;
    pmx_jet_space *space;
    pmx_jet *h, *chi, *term, *count;
    char *text;
    must(pmx_ring_new("QQ", VARIABLES, (const char *[]){"u", "v", "r", "s"}, &ring));
    must(pmx_jet_space_new(ring, ORDER + 1, NULL, NULL, NULL, &space));
    must(pmx_jet_new(space, &h)), must(pmx_jet_new(space, &chi));
    must(pmx_jet_new(space, &term)), must(pmx_jet_new(space, &count));
    must(pmx_jet_parse("u*v + r*s + (u + v/2)^2*(r + s/2) - (r + s/2)^3/3", h));

    for (int degree = 3; degree <= ORDER; degree++) {
        must(pmx_jet_homogeneous_part(h, degree, chi));
        generator(ring, chi);
        /* H + {H, χ} + {{H, χ}, χ}/2 + ... Neither has a linear term, so the brackets stay in the space. */
        must(pmx_jet_set(h, term));
        for (int k = 1; k * (degree - 2) + 2 <= ORDER; k++) {
            must(pmx_jet_poisson_bracket(term, chi, 0, NULL, term));
            must(pmx_jet_affine_i64(0, count, k, count)), must(pmx_jet_div(term, count, term));
            must(pmx_jet_add(h, term, h));
        }
    }
    for (int degree = 2; degree <= 6; degree += 2) {
        must(pmx_jet_homogeneous_part(h, degree, term)), must(pmx_jet_to_string(term, &text));
        printf("degree %d: %s\n", degree, text);
        pmx_string_free(text);
    }

    /* With the actions I and J and the angular momentum L, degree 4 is −5(I + J)²/12 + 7L²/12 (Gustavson, 1966). */
    require_coefficient(h, (int64_t[]){2, 2, 0, 0}, "-5/12"), require_coefficient(h, (int64_t[]){0, 0, 2, 2}, "-5/12");
    require_coefficient(h, (int64_t[]){1, 1, 1, 1}, "1/3"), require_coefficient(h, (int64_t[]){2, 0, 0, 2}, "-7/12");
    /* On the axis x = 0, it is the cubic oscillator's. */
    require_coefficient(h, (int64_t[]){0, 0, 3, 3}, "-235/432"), require_coefficient(h, (int64_t[]){0, 0, 4, 4}, "-38585/31104");
    must(pmx_jet_homogeneous_part(h, 2, term)), must(pmx_jet_poisson_bracket(h, term, 0, NULL, term));
    must(pmx_jet_to_string(term, &text));
    require(!strncmp(text, "0 +", 3), "the normal form does not commute with its quadratic part");

    pmx_string_free(text), pmx_jet_free(h), pmx_jet_free(chi), pmx_jet_free(term), pmx_jet_free(count);
    pmx_jet_space_free(space), pmx_ring_free(ring);
    return 0;
}
