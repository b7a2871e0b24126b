/* Random calls of FLINT, with aliased arguments. It prints a digest of each result, to compare two runs. */
#include <flint/fmpq_mpoly.h>
#include <flint/fmpz_mod_mpoly.h>
#include <flint/fmpz_mpoly.h>
#include <flint/nmod_mpoly.h>
#include <stdio.h>

#if __FLINT_RELEASE < 30200
#define flint_rand_init flint_randinit
#endif

static void digest(int returned, int is_canonical, char *text) {
    unsigned long sum = 0;
    for (char *letter = text; *letter; letter++) {
        sum = 1000003 * sum + (unsigned char)*letter;
    }
    printf("%d %d %lx\n", returned, is_canonical, sum);
    flint_free(text);
}

#define SHOW(kind, returned, poly)                                                                                     \
    do {                                                                                                               \
        int answer = (returned);                                                                                       \
        if (!answer) { /* What FLINT leaves there depends on its algorithm. */                                         \
            kind##_zero(poly, ctx);                                                                                    \
        }                                                                                                              \
        digest(answer, kind##_is_canonical(poly, ctx), kind##_get_str_pretty(poly, NULL, ctx));                        \
    } while (0)

#define ALGEBRA(kind, ...)                                                                                             \
    for (int again = 0; again < 4; again++) {                                                                          \
        kind##_randtest_bits(a, state, 7, __VA_ARGS__, ctx), kind##_randtest_bits(b, state, 6, __VA_ARGS__, ctx);      \
        kind##_set(c, a, ctx);                                                                                         \
        SHOW(kind, kind##_resultant(c, c, b, again % nvars, ctx), c);                                                  \
        SHOW(kind, kind##_discriminant(c, b, again % nvars, ctx), c);                                                  \
        kind##_randtest_bits(c, state, 5, __VA_ARGS__, ctx);                                                           \
        kind##_mul(a, a, c, ctx), kind##_mul(b, b, c, ctx);                                                            \
        SHOW(kind, kind##_gcd(c, a, b, ctx), c);                                                                       \
        if (!kind##_is_zero(c, ctx)) {                                                                                 \
            SHOW(kind, (kind##_div(c, a, c, ctx), 1), c);                                                              \
        }                                                                                                              \
        SHOW(kind, kind##_gcd_cofactors(c, b, a, a, b, ctx), c);                                                       \
        SHOW(kind, 1, a);                                                                                              \
        if (!kind##_is_zero(b, ctx)) {                                                                                 \
            SHOW(kind, (kind##_divrem(a, c, c, b, ctx), 1), a);                                                        \
            SHOW(kind, 1, c);                                                                                          \
        }                                                                                                              \
    }

#define JOB(kind, divides, ...)                                                                                        \
    do {                                                                                                               \
        kind##_t a, b, c;                                                                                              \
        kind##_init(a, ctx), kind##_init(b, ctx), kind##_init(c, ctx);                                                 \
        kind##_randtest_bits(a, state, (slong)n_randint(state, length), __VA_ARGS__, ctx);                             \
        kind##_randtest_bits(b, state, (slong)n_randint(state, length), __VA_ARGS__, ctx);                             \
        SHOW(kind, (kind##_mul(a, a, b, ctx), 1), a);                                                                  \
        if ((divides) && !kind##_is_zero(b, ctx)) {                                                                    \
            kind##_set(c, b, ctx);                                                                                     \
            SHOW(kind, kind##_divides(c, a, c, ctx), c);                                                               \
            kind##_add_ui(a, a, spread < 6, ctx);                                                                      \
            SHOW(kind, kind##_divides(a, a, b, ctx), a);                                                               \
        }                                                                                                              \
        SHOW(kind, (kind##_mul(b, b, b, ctx), 1), b);                                                                  \
        kind##_randtest_bits(a, state, (slong)n_randint(state, 7), __VA_ARGS__, ctx);                                  \
        SHOW(kind, kind##_pow_ui(a, a, n_randint(state, 12), ctx), a);                                                 \
        if ((divides) && nvars > 0 && spread < 3) {                                                                    \
            ALGEBRA(kind, __VA_ARGS__);                                                                                \
        }                                                                                                              \
        kind##_clear(a, ctx), kind##_clear(b, ctx), kind##_clear(c, ctx), kind##_ctx_clear(ctx);                       \
    } while (0)

/* One that is worth taking. */
static void large_product(void) {
    fmpz_mpoly_ctx_t ctx;
    fmpz_mpoly_t f;
    fmpz_mpoly_ctx_init(ctx, 4, ORD_LEX), fmpz_mpoly_init(f, ctx);
    fmpz_mpoly_set_str_pretty(f, "(1 + x1 + x2 + x3 + x4)^16", NULL, ctx);
    SHOW(fmpz_mpoly, (fmpz_mpoly_mul(f, f, f, ctx), 1), f);
    fmpz_mpoly_clear(f, ctx), fmpz_mpoly_ctx_clear(ctx);
}

int main(void) {
    static const flint_bitcnt_t spreads[] = {1, 2, 3, 4, 5, 9, 30, 62, 64, 100, 3};
    static const ulong moduli[] = {2, 65521, UWORD_MAX - 58, 1, 6, UWORD_MAX};
    flint_rand_t state;
    flint_rand_init(state);
    large_product();
    for (int round = 0; round < 165; round++) {
        slong nvars = round % 5;
        ordering_t ordering = (ordering_t)(round % 3);
        flint_bitcnt_t spread = spreads[round % 11], bits = 1 + n_randint(state, 100);
        ulong length = spread < 5 ? 600 : 30, modulus = n_randint(state, 6);
        flint_set_num_threads(1 + round % 2);
        {
            fmpz_mpoly_ctx_t ctx;
            fmpz_mpoly_ctx_init(ctx, nvars, ordering);
            JOB(fmpz_mpoly, 1, bits, spread);
        }
        {
            fmpq_mpoly_ctx_t ctx;
            fmpq_mpoly_ctx_init(ctx, nvars, ordering);
            JOB(fmpq_mpoly, 1, bits % 4 + 1, spread);
        }
        nmod_mpoly_ctx_t ctx;
        nmod_mpoly_ctx_init(ctx, nvars, ordering, moduli[modulus]);
        JOB(nmod_mpoly, modulus < 3, spread);
        if (round % 4 == 0) {
            fmpz_mod_mpoly_ctx_t ctx;
            fmpz_t wide;
            fmpz_init_set_ui(wide, 1), fmpz_mul_2exp(wide, wide, modulus % 2 ? 127 : 13), fmpz_sub_ui(wide, wide, modulus < 4);
            fmpz_mod_mpoly_ctx_init(ctx, nvars, ordering, wide), fmpz_clear(wide);
            JOB(fmpz_mod_mpoly, modulus < 4 && nvars > 0, spread);
        }
    }
    return 0;
}
