/* Fateman's product on FLINT's own polynomials: by FLINT, through polymix_flint.h, and with no conversion. */
#include "measure.h"
#include <polymix_flint.h>

int main(void) {
    static const char *names[] = {"x", "y", "z", "t"}, *orderings[] = {"lex", "deglex", "degrevlex"};
    pmx_ring *ring;
    pmx_poly *a, *b, *c;
    pmx_options *options;
    double direct = 1e9;
    must(pmx_ring_new("ZZ", 4, names, &ring)), must(pmx_options_new(&options)), must(pmx_options_set_threads(options, 1));
    must(pmx_poly_parse(ring, "(1+x+y+z+t)^30", &a)), must(pmx_poly_parse(ring, "(1+x+y+z+t)^30+1", &b));
    BEST(direct, (must(pmx_mul(a, b, options, &c)), pmx_poly_free(c)));
    puts("| Fateman 30 | FLINT | bridge | ratio | ratio with no conversion |\n| --- | ---: | ---: | ---: | ---: |");
    for (int ordering = ORD_LEX; ordering <= ORD_DEGREVLEX; ordering++) {
        fmpz_mpoly_ctx_t ctx;
        fmpz_mpoly_t f, g, theirs, ours;
        double flint = 1e9, bridge = 1e9;
        fmpz_mpoly_ctx_init(ctx, 4, (ordering_t)ordering);
        fmpz_mpoly_init(f, ctx), fmpz_mpoly_init(g, ctx), fmpz_mpoly_init(theirs, ctx), fmpz_mpoly_init(ours, ctx);
        fmpz_mpoly_set_str_pretty(f, "(1+x+y+z+t)^30", names, ctx);
        fmpz_mpoly_add_ui(g, f, 1, ctx);
        BEST(flint, fmpz_mpoly_mul(theirs, f, g, ctx));
        BEST(bridge, pmx_fmpz_mpoly_mul(ours, f, g, ctx));
        require(fmpz_mpoly_equal(ours, theirs, ctx), "the products differ");
        printf("| %s | %.2f s | %.0f ms | %.1f | %.1f |\n", orderings[ordering], flint, 1e3 * bridge, flint / bridge, flint / direct);
        fmpz_mpoly_clear(f, ctx), fmpz_mpoly_clear(g, ctx), fmpz_mpoly_clear(theirs, ctx), fmpz_mpoly_clear(ours, ctx);
    }
    return 0;
}
