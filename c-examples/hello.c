#include <polymix.h>
#include <stdio.h>

int main(void) {
    pmx_ring *ring;
    pmx_poly *f, *square;
    char *text;
    if (pmx_ring_new("ZZ", 2, (const char *[]){"x", "y"}, &ring) || pmx_poly_parse(ring, "x + 2*y - 1", &f) ||
        pmx_mul(f, f, NULL, &square) || pmx_poly_to_string(square, &text))
        return fprintf(stderr, "%s\n", pmx_last_error()), 1;
    puts(text); /* x^2 + 4*x*y - 2*x + 4*y^2 - 4*y + 1 */
    pmx_string_free(text), pmx_poly_free(square), pmx_poly_free(f), pmx_ring_free(ring);
}
