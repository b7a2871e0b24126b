/* The resultant of two polynomials in x is the determinant of their Sylvester matrix. Here it eliminates x from a curve
 * (y, z) = (p(x), q(x)), which gives the curve's equation. */
#include "example.h"

static pmx_poly *resultant(const pmx_ring *ring, pmx_poly *const pair[2], size_t variable) {
    int64_t degrees[2][3];
    must(pmx_poly_degrees(pair[0], degrees[0])), must(pmx_poly_degrees(pair[1], degrees[1]));
    int64_t first = degrees[0][variable], second = degrees[1][variable], size = first + second;
    pmx_poly **entries = array((size_t)(size * size), sizeof *entries), *determinant;
    /* Each polynomial has as many rows as the other's degree, each one place further right. */
    for (int64_t row = 0; row < size; row++) {
        for (int64_t column = 0; column < size; column++) {
            int64_t power = row < second ? first + row - column : row - column;
            must(pmx_coefficient_in(pair[row >= second], variable, power, &entries[row * size + column]));
        }
    }
    must(pmx_determinant(ring, (size_t)size, (const pmx_poly *const *)entries, NULL, &determinant));
    for (int64_t k = 0; k < size * size; k++) {
        pmx_poly_free(entries[k]);
    }
    free(entries);
    return determinant;
}

int main(void) {
    const char *names[] = {"x", "y", "z"}, *texts[] = {"x", "(x + 1)^9 - 3*x^4", "(x - 2)^8 + x"};
    pmx_ring *ring;
    pmx_poly *curve[3], *pair[2], *variable, *equation, *on_curve;
    must(pmx_ring_new("ZZ", 3, names, &ring));
    for (int i = 0; i < 3; i++) {
        must(pmx_poly_parse(ring, texts[i], &curve[i]));
    }
    for (int i = 0; i < 2; i++) {
        must(pmx_poly_parse(ring, names[i + 1], &variable)), must(pmx_sub(curve[i + 1], variable, &pair[i]));
        pmx_poly_free(variable);
    }
    equation = resultant(ring, pair, 0);
    must(pmx_substitute(equation, (const pmx_poly *const *)curve, NULL, &on_curve));
    require(pmx_poly_len(equation) > 0 && pmx_poly_len(on_curve) == 0, "the equation does not vanish on the curve");
    printf("The equation of (%s, %s) has %zu terms.\n", texts[1], texts[2], pmx_poly_len(equation));
    pmx_poly_free(curve[0]), pmx_poly_free(curve[1]), pmx_poly_free(curve[2]), pmx_poly_free(pair[0]),
        pmx_poly_free(pair[1]);
    pmx_poly_free(equation), pmx_poly_free(on_curve), pmx_ring_free(ring);
    return 0;
}
