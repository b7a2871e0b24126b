/* A resultant eliminates x from a curve (y, z) = (p(x), q(x)), which gives the curve's equation. */
#include "example.h"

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
    must(pmx_resultant(pair[0], pair[1], 0, NULL, &equation));
    must(pmx_substitute(equation, (const pmx_poly *const *)curve, NULL, &on_curve));
    require(pmx_poly_len(equation) > 0 && pmx_poly_len(on_curve) == 0, "the equation does not vanish on the curve");
    printf("The equation of (%s, %s) has %zu terms.\n", texts[1], texts[2], pmx_poly_len(equation));
    pmx_poly_free(curve[0]), pmx_poly_free(curve[1]), pmx_poly_free(curve[2]), pmx_poly_free(pair[0]),
        pmx_poly_free(pair[1]);
    pmx_poly_free(equation), pmx_poly_free(on_curve), pmx_ring_free(ring);
    return 0;
}
