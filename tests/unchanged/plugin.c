/* A library with a copy of FLINT to itself, whose memory functions know their own blocks. See copies.c. */
#include "check.h"
#include <flint/fmpq_mpoly.h>
#include <string.h>

enum { HEADER = 16 };
static const char OWNER = 0;
static fmpq_mpoly_ctx_t ctx;
static fmpq_mpoly_t small, large, out;

static char *start_of(void *block) {
    CHECK(!block || ((const char **)block)[-1] == &OWNER);
    return block ? (char *)block - HEADER : NULL;
}

static void *resize(void *block, size_t size) {
    char *fresh = (char *)realloc(start_of(block), size + HEADER) + HEADER;
    return ((const char **)(void *)fresh)[-1] = &OWNER, fresh;
}

static void *allocate(size_t size) { return resize(NULL, size); }
static void *zeros(size_t count, size_t size) { return memset(allocate(count * size), 0, count * size); }
static void release(void *block) { free(start_of(block)); }

/* Each ends in a jump to FLINT, so the return address is in the program. */
static void small_product(void) { fmpq_mpoly_mul(out, small, small, ctx); }
static void large_product(void) { fmpq_mpoly_mul(out, large, large, ctx); }
static void integer_product(void) { fmpz_mpoly_mul(out->zpoly, small->zpoly, small->zpoly, ctx->zctx); }
static void square(void) { fmpq_mpoly_pow_ui(out, small, 2, ctx); }
static void quotient(void) { fmpq_mpoly_divides(out, small, small, ctx); }
static void start_anew(void) { CHECK(out->zpoly->length > 0), fmpq_mpoly_clear(out, ctx), fmpq_mpoly_init(out, ctx); }

void (*const steps[])(void) = {small_product, start_anew, large_product, start_anew, integer_product, start_anew,
                               square,        start_anew, quotient,      start_anew, NULL};

/* The loader's lock is held here. */
__attribute__((constructor)) static void set_up(void) {
    __flint_set_memory_functions(allocate, zeros, resize, release);
    fmpq_mpoly_ctx_init(ctx, 4, ORD_LEX);
    fmpq_mpoly_init(small, ctx), fmpq_mpoly_init(large, ctx), fmpq_mpoly_init(out, ctx);
    CHECK(!fmpq_mpoly_set_str_pretty(small, "10^40*x1 + x2/3 + 1", NULL, ctx));
    CHECK(!fmpq_mpoly_set_str_pretty(large, "(1 + x1 + x2/3 + x3 + x4)^14", NULL, ctx));
    large_product(), start_anew();
}
