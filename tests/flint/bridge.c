/* polymix_flint.h against FLINT's own products, quotients and powers. */
#include "../c/check.h"
#include <polymix_flint.h>

#if __FLINT_RELEASE < 30200
#define flint_rand_init flint_randinit
#define flint_rand_clear flint_randclear
#endif

/* `spread` is the bits of the exponents, and `...` what else the kind's randtest takes. */
#define COMPARE(kind, ...)                                                                                             \
    do {                                                                                                               \
        kind##_t a, b, found, expected;                                                                                \
        kind##_init(a, ctx), kind##_init(b, ctx), kind##_init(found, ctx), kind##_init(expected, ctx);                 \
        kind##_randtest_bits(a, state, (slong)n_randint(state, 200), __VA_ARGS__, ctx);                                \
        kind##_randtest_bits(b, state, (slong)n_randint(state, 200), __VA_ARGS__, ctx);                                \
        kind##_mul(expected, a, b, ctx);                                                                               \
        pmx_status status = pmx_##kind##_mul_with(found, a, b, ctx, NULL);                                             \
        CHECK(status == PMX_OK ? kind##_equal(found, expected, ctx) && kind##_is_canonical(found, ctx)                 \
                               : status == PMX_ERROR_OVERFLOW && spread > 62 && kind##_is_zero(found, ctx));           \
        refused += status != PMX_OK;                                                                                   \
        pmx_##kind##_mul(a, a, b, ctx);                                                                                \
        CHECK(kind##_equal(a, expected, ctx));                                                                         \
        kind##_clear(a, ctx), kind##_clear(b, ctx), kind##_clear(found, ctx), kind##_clear(expected, ctx);             \
        kind##_ctx_clear(ctx);                                                                                         \
    } while (0)

#define SAME(kind) (kind##_equal(found, expected, ctx) && kind##_is_canonical(found, ctx))

/* A product, and then a near miss, over a factor. Then a power. */
#define DIVIDE(kind, ...)                                                                                              \
    do {                                                                                                               \
        kind##_t a, b, found, expected;                                                                                \
        kind##_init(a, ctx), kind##_init(b, ctx), kind##_init(found, ctx), kind##_init(expected, ctx);                 \
        kind##_randtest_bound(a, state, (slong)n_randint(state, 300), __VA_ARGS__, ctx);                               \
        kind##_randtest_bound(b, state, (slong)n_randint(state, round % 4 ? 300 : 5), __VA_ARGS__, ctx);               \
        kind##_mul(a, a, b, ctx);                                                                                      \
        for (int miss = 0; miss < 2 && !kind##_is_zero(b, ctx); miss++) {                                              \
            int divides = kind##_divides(expected, a, b, ctx);                                                         \
            CHECK(pmx_##kind##_divides_with(found, a, b, ctx, NULL) == (divides ? PMX_OK : PMX_ERROR_DOMAIN));         \
            CHECK(!divides || SAME(kind));                                                                             \
            kind##_set(found, a, ctx);                                                                                 \
            CHECK(pmx_##kind##_divides(found, found, b, ctx) == divides && (!divides || SAME(kind)));                          \
            misses += !divides;                                                                                        \
            kind##_randtest_bound(found, state, 1, __VA_ARGS__, ctx);                                                  \
            kind##_add(a, a, found, ctx);                                                                              \
        }                                                                                                              \
        ulong k = n_randint(state, 12);                                                                                \
        kind##_randtest_bound(a, state, (slong)n_randint(state, 8), __VA_ARGS__, ctx);                                 \
        CHECK(kind##_pow_ui(expected, a, k, ctx) && pmx_##kind##_pow_ui_with(found, a, k, ctx, NULL) == PMX_OK);       \
        CHECK(SAME(kind) && pmx_##kind##_pow_ui(found, a, k, ctx) && SAME(kind));                                      \
        kind##_clear(a, ctx), kind##_clear(b, ctx), kind##_clear(found, ctx), kind##_clear(expected, ctx);             \
        kind##_ctx_clear(ctx);                                                                                         \
    } while (0)

static void divisions_and_powers(flint_rand_t state) {
    static const ulong primes[] = {2, 3, 65521, UWORD_MAX - 58};
    int misses = 0;
    for (int round = 0; round < 150; round++) {
        slong nvars = round % 5;
        ordering_t ordering = (ordering_t)(round % 3);
        ulong bound = 2 + n_randint(state, nvars < 3 ? 40 : 6);
        flint_bitcnt_t bits = 1 + n_randint(state, 100);
        fmpz_mpoly_ctx_t integers;
        fmpq_mpoly_ctx_t rationals;
        nmod_mpoly_ctx_t residues;
        fmpz_mpoly_ctx_init(integers, nvars, ordering), fmpq_mpoly_ctx_init(rationals, nvars, ordering);
        nmod_mpoly_ctx_init(residues, nvars, ordering, primes[n_randint(state, 4)]);
        {
            fmpz_mpoly_ctx_struct *ctx = integers;
            DIVIDE(fmpz_mpoly, bits, bound);
        }
        {
            fmpq_mpoly_ctx_struct *ctx = rationals;
            DIVIDE(fmpq_mpoly, bits % 5 + 1, bound);
        }
        nmod_mpoly_ctx_struct *ctx = residues;
        DIVIDE(nmod_mpoly, bound);
    }
    CHECK(misses > 100);
}

int main(void) {
    static const ordering_t orderings[] = {ORD_LEX, ORD_DEGLEX, ORD_DEGREVLEX};
    static const flint_bitcnt_t spreads[] = {1, 2, 3, 5, 9, 30, 62, 63, 64, 100};
    static const ulong moduli[] = {2, 6, 65521, UWORD(1) << 63, UWORD_MAX};
    int refused = 0;
    flint_rand_t state;
    flint_rand_init(state);
    for (int round = 0; round < 420; round++) {
        slong nvars = round % 7;
        ordering_t ordering = orderings[round % 3];
        flint_bitcnt_t spread = spreads[round % 10], bits = 1 + n_randint(state, 200);
        {
            fmpz_mpoly_ctx_t ctx;
            fmpz_mpoly_ctx_init(ctx, nvars, ordering);
            COMPARE(fmpz_mpoly, bits, spread);
        }
        {
            fmpq_mpoly_ctx_t ctx;
            fmpq_mpoly_ctx_init(ctx, nvars, ordering);
            COMPARE(fmpq_mpoly, bits % 10 + 1, spread);
        }
        {
            nmod_mpoly_ctx_t ctx;
            nmod_mpoly_ctx_init(ctx, nvars, ordering, moduli[n_randint(state, 5)]);
            COMPARE(nmod_mpoly, spread);
        }
    }
    CHECK(refused > 0);
    divisions_and_powers(state);
    flint_rand_clear(state);
    flint_cleanup();
    return 0;
}
