/* A product with 9 million terms, when only so many MiB of address space are left. With a second argument, an earlier
 * product has run without a limit. */
#include "check.h"
#include <flint/fmpz_mpoly.h>
#include <sys/resource.h>
#include <unistd.h>

int main(int count, char **arguments) {
    fmpz_mpoly_ctx_t ctx;
    fmpz_mpoly_t f, g, product;
    struct rlimit limit;
    FILE *statm;
    fmpz_mpoly_ctx_init(ctx, 5, ORD_LEX);
    fmpz_mpoly_init(f, ctx), fmpz_mpoly_init(g, ctx), fmpz_mpoly_init(product, ctx);
    CHECK(!fmpz_mpoly_set_str_pretty(f, "(1 + x1 + x2 + 2*x3^2 + 3*x4^3 + 5*x5^5)^13", NULL, ctx));
    CHECK(!fmpz_mpoly_set_str_pretty(g, "(1 + x5 + x4 + 2*x3^2 + 3*x2^3 + 5*x1^5)^13", NULL, ctx));
    if (count > 2) {
        fmpz_mpoly_mul(product, f, f, ctx);
    }
    CHECK((statm = fopen("/proc/self/statm", "r")) && fscanf(statm, "%lu", &limit.rlim_cur) == 1 && !fclose(statm));
    limit.rlim_max = limit.rlim_cur = limit.rlim_cur * (rlim_t)getpagesize() + ((rlim_t)atoi(arguments[1]) << 20);
    CHECK(!setrlimit(RLIMIT_AS, &limit));
    fmpz_mpoly_mul(product, f, g, ctx);
    printf("%ld\n", fmpz_mpoly_length(product, ctx));
    return 0;
}
