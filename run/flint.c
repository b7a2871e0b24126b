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
    const char *inits[] = {"fmpz_mpoly_init3", "fmpz_mpoly_init3", "nmod_mpoly_init3", "fmpz_mod_mpoly_init3"};
    const char *clears[] = {"fmpz_mpoly_clear", "fmpz_mpoly_clear", "nmod_mpoly_clear", "fmpz_mod_mpoly_clear"};
    struct target found = {.is_known = 0};
    memcpy(&found.original, &original, sizeof original);
    found.is_known = flint && is_known(dlsym(flint, "flint_version")) &&
                     LOOK_UP(found.init, flint, inits[type]) && LOOK_UP(found.clear, flint, clears[type]) &&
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

size_t size_of_number(int64_t number) {
    const struct large *large = large_at(number);
    return large ? sizeof *large + limb_bytes(large) : 0;
}

size_t size_of_operand(const struct operand *operand, enum type type) {
    struct terms terms = operand->terms;
    size_t bytes = sizeof *operand->context + exponent_bytes(terms, operand->context) + 8 * terms.len;
    for (size_t term = 0; type != NMOD && term < terms.len; term++) {
        bytes += size_of_number(terms.coeffs[term]);
    }
    return bytes + size_of_number(operand->content.numerator) + size_of_number(operand->content.denominator);
}

static void *append(char **room, const void *data, size_t bytes) {
    void *start = *room;
    *room += bytes;
    return bytes ? memcpy(start, data, bytes) : start;
}

int64_t copy_number(int64_t number, char **room) {
    const struct large *large = large_at(number);
    if (!large) {
        return number;
    }
    struct large *copy = append(room, large, sizeof *large);
    copy->limbs = append(room, large->limbs, limb_bytes(large));
    return (int64_t)((uintptr_t)copy >> 2) | LARGE_TAG;
}

struct operand copy_operand(const struct operand *operand, enum type type, char **room) {
    struct operand copy = *operand;
    copy.context = append(room, operand->context, sizeof *operand->context);
    copy.content.numerator = copy_number(copy.content.numerator, room);
    copy.content.denominator = copy_number(copy.content.denominator, room);
    copy.terms.exps = append(room, copy.terms.exps, exponent_bytes(copy.terms, copy.context));
    copy.terms.coeffs = append(room, copy.terms.coeffs, 8 * copy.terms.len);
    for (size_t term = 0; type != NMOD && term < copy.terms.len; term++) {
        copy.terms.coeffs[term] = copy_number(copy.terms.coeffs[term], room);
    }
    return copy;
}
