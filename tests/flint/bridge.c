/* polymix_flint.h against FLINT's own calls. */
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
            CHECK(pmx_##kind##_divides(found, found, b, ctx) == divides && (!divides || SAME(kind)));                  \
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

#define BOTH_SAME(kind, k) (kind##_equal(found + k, expected + k, ctx) && kind##_is_canonical(found + k, ctx))

/* Gcds of multiples of one factor, resultants, and remainders. Some outputs are operands too. */
#define ALGEBRA(kind, ...)                                                                                             \
    do {                                                                                                               \
        kind##_struct all[9], *a = all, *b = all + 1, *g = all + 2, *found = all + 3, *expected = all + 6;             \
        slong var = (slong)n_randint(state, (ulong)nvars);                                                             \
        for (int k = 0; k < 9; k++) {                                                                                  \
            kind##_init(all + k, ctx);                                                                                 \
            kind##_randtest_bound(all + k, state, (slong)n_randint(state, 9), __VA_ARGS__, ctx);                       \
        }                                                                                                              \
        CHECK(kind##_resultant(expected, a, b, var, ctx));                                                             \
        kind##_set(found, b, ctx);                                                                                     \
        CHECK(!pmx_##kind##_resultant_with(found, a, found, var, ctx, NULL) && BOTH_SAME(kind, 0));                    \
        if (kind##_degree_si(a, var, ctx) > 0) {                                                                       \
            CHECK(kind##_discriminant(expected, a, var, ctx));                                                         \
            CHECK(!pmx_##kind##_discriminant_with(found, a, var, ctx, NULL) && BOTH_SAME(kind, 0));                    \
        }                                                                                                              \
        kind##_mul(a, a, g, ctx), kind##_mul(b, b, g, ctx);                                                            \
        if (round % 4 == 0) {                                                                                          \
            kind##_mul(a, a, g, ctx), kind##_mul(b, b, b, ctx);                                                        \
        }                                                                                                              \
        CHECK(kind##_gcd_cofactors(expected, expected + 1, expected + 2, a, b, ctx));                                  \
        kind##_set(found + 2, a, ctx);                                                                                 \
        CHECK(!pmx_##kind##_gcd_cofactors_with(found, found + 1, found + 2, found + 2, b, ctx, NULL));                 \
        CHECK(BOTH_SAME(kind, 0) && BOTH_SAME(kind, 1) && BOTH_SAME(kind, 2));                                         \
        CHECK(!pmx_##kind##_gcd_with(found, a, b, ctx, NULL) && BOTH_SAME(kind, 0));                                   \
        CHECK(pmx_##kind##_gcd(found, a, b, ctx) && BOTH_SAME(kind, 0));                                               \
        for (int miss = 0; miss < 2 && !kind##_is_zero(g, ctx); miss++) {                                              \
            kind##_divrem(expected, expected + 1, a, g, ctx);                                                          \
            pmx_status status = pmx_##kind##_divrem_with(found, found + 1, a, g, ctx, NULL);                           \
            CHECK(status ? miss && status == PMX_ERROR_UNSUPPORTED : BOTH_SAME(kind, 0) && BOTH_SAME(kind, 1));        \
            CHECK(pmx_##kind##_div_with(found, a, g, ctx, NULL) == status && (status || BOTH_SAME(kind, 0)));          \
            remainders += !status && !kind##_is_zero(found + 1, ctx);                                                  \
            pmx_##kind##_divrem(found, found + 1, a, g, ctx);                                                          \
            CHECK(BOTH_SAME(kind, 0) && BOTH_SAME(kind, 1));                                                           \
            kind##_add(a, a, expected + 2, ctx);                                                                       \
        }                                                                                                              \
        for (int k = 0; k < 9; k++) {                                                                                  \
            kind##_clear(all + k, ctx);                                                                                \
        }                                                                                                              \
        kind##_ctx_clear(ctx);                                                                                         \
    } while (0)

static void gcds_and_their_kin(flint_rand_t state) {
    static const ulong primes[] = {2, 3, 65521, UWORD_MAX - 58};
    int remainders = 0;
    for (int round = 0; round < 300; round++) {
        slong nvars = 1 + round % 5;
        ordering_t ordering = (ordering_t)(round % 3);
        ulong bound = 2 + n_randint(state, nvars < 3 ? 8 : 3);
        flint_bitcnt_t bits = 1 + n_randint(state, round % 2 ? 100 : 2);
        {
            fmpz_mpoly_ctx_t ctx;
            fmpz_mpoly_ctx_init(ctx, nvars, ordering);
            ALGEBRA(fmpz_mpoly, bits, bound);
        }
        {
            fmpq_mpoly_ctx_t ctx;
            fmpq_mpoly_ctx_init(ctx, nvars, ordering);
            ALGEBRA(fmpq_mpoly, bits % 5 + 1, bound);
        }
        nmod_mpoly_ctx_t ctx;
        nmod_mpoly_ctx_init(ctx, nvars, ordering, primes[n_randint(state, 4)]);
        ALGEBRA(nmod_mpoly, bound);
    }
    CHECK(remainders > 20);
}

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
    gcds_and_their_kin(state);
    flint_rand_clear(state);
    flint_cleanup();
    return 0;
}
