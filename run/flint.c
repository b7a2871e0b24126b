#include "flint.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OLDEST = 209, NEWEST = 306 };

static int is_known(const char *version) {
    unsigned major, minor;
    return version && sscanf(version, "%2u.%2u", &major, &minor) == 2 && 100 * major + minor >= OLDEST &&
           100 * major + minor <= NEWEST;
}

struct target target_in(void *flint, void *original, enum type type) {
    struct target found = {.is_known = 0};
    memcpy(&found.original, &original, sizeof original);
    found.is_known = flint && is_known(dlsym(flint, "flint_version")) &&
                     LOOK_UP(found.init, flint, type == NMOD ? "nmod_mpoly_init3" : "fmpz_mpoly_init3") &&
                     LOOK_UP(found.clear, flint, type == NMOD ? "nmod_mpoly_clear" : "fmpz_mpoly_clear") &&
                     LOOK_UP(found.modulus, flint, "nmod_mpoly_ctx_modulus") &&
                     LOOK_UP(found.threads, flint, "flint_get_num_threads") &&
                     LOOK_UP(found.set_limbs, flint, "fmpz_set_ui_array") && LOOK_UP(found.negate, flint, "fmpz_neg") &&
                     LOOK_UP(found.set_content, flint, "fmpq_set_si") && LOOK_UP(found.mul_contents, flint, "fmpq_mul") &&
                     LOOK_UP(found.div_contents, flint, "fmpq_div") && LOOK_UP(found.pow_content, flint, "fmpq_pow_si") &&
                     LOOK_UP(found.degree, flint, "fmpq_mpoly_degree_si") && LOOK_UP(found.reduce, flint, "fmpq_mpoly_reduce");
    return found;
}

/* GMP's integer. */
struct large {
    int alloc, size;
    uint64_t *limbs;
};

/* An `fmpz` with these top bits is the address of one, over four. */
static const int64_t LARGE_TAG = INT64_C(1) << 62;

static const struct large *large_at(int64_t coefficient) {
    return coefficient >= LARGE_TAG ? (const struct large *)((uintptr_t)coefficient << 2) : NULL;
}

static size_t limb_bytes(const struct large *large) {
    return 8 * (size_t)abs(large->size);
}

static size_t exponent_bytes(struct terms terms, const struct context *context) {
    size_t fields = context->nfields > 0 ? (size_t)context->nfields : 1, in_word = 64 / terms.bits;
    return 8 * terms.len * (in_word ? (fields + in_word - 1) / in_word : fields * (terms.bits / 64));
}

size_t size_of_copy(struct terms terms, enum type type, const struct context *context) {
    size_t bytes = exponent_bytes(terms, context) + 8 * terms.len;
    for (size_t term = 0; type != NMOD && term < terms.len; term++) {
        const struct large *large = large_at(terms.coeffs[term]);
        bytes += large ? sizeof *large + limb_bytes(large) : 0;
    }
    return bytes;
}

static void *append(char **room, const void *data, size_t bytes) {
    void *start = *room;
    *room += bytes;
    return bytes ? memcpy(start, data, bytes) : start;
}

struct terms copy_terms(struct terms terms, enum type type, const struct context *context, char **room) {
    terms.exps = append(room, terms.exps, exponent_bytes(terms, context));
    terms.coeffs = append(room, terms.coeffs, 8 * terms.len);
    for (size_t term = 0; type != NMOD && term < terms.len; term++) {
        const struct large *large = large_at(terms.coeffs[term]);
        if (large) {
            struct large *copy = append(room, large, sizeof *large);
            copy->limbs = append(room, large->limbs, limb_bytes(large));
            terms.coeffs[term] = (int64_t)((uintptr_t)copy >> 2) | LARGE_TAG;
        }
    }
    return terms;
}
