#define _GNU_SOURCE
#include "singular.h"
#include "attempt.h"
#include "singular_gains.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OLDEST = 40301, NEWEST = 40401, LEX = 0 };

/* What one of FLINT's types needs. */
struct converter {
    struct target flint;
    /* Returns nonzero, and does nothing, for an ordering that FLINT lacks. */
    int (*find_context)(struct context *, const struct ring *);
    /* Only that of `nmod_mpoly` reads the modulus. */
    void (*make_context)(struct context *, int64_t nvars, uint32_t ordering, uint64_t modulus);
    void (*to_flint)(void *, const struct context *, const struct term *, int len, const struct ring *);
    void (*sort)(void *, const struct context *);
    struct term *(*from_flint)(const void *, const struct context *, const struct ring *);
};

struct singular {
    struct converter converters[NMOD + 1];
    int (*characteristic)(const struct ring *);
    /* From 1 on, or 0 for anything but a power of one variable. */
    int (*variable_of)(const struct term *, const struct ring *);
    struct term *(*sorted)(struct term *, const struct ring *);
    struct matrix *(*new_ideal)(int len, int rank);
    void (*delete_ideal)(struct matrix **, const struct ring *);
};

/* Singular exports no version, but its library's file has it. A wheel puts a hash after the first number. */
static int is_known(const void *function) {
    Dl_info library;
    unsigned major, minor, patch;
    const char *file = dladdr(function, &library) ? strrchr(library.dli_fname, '/') : NULL;
    const char *version = file ? strstr(file, "polys-") : NULL;
    return version &&
           (sscanf(version, "polys-%2u.%2u.%2u", &major, &minor, &patch) == 3 ||
            sscanf(version, "polys-%2u-%*8x.%2u.%2u", &major, &minor, &patch) == 3) &&
           10000 * major + 100 * minor + patch >= OLDEST && 10000 * major + 100 * minor + patch <= NEWEST;
}

static int find_converter(struct converter *found, void *library, enum type type) {
    const char *prefix = (const char *[]){"fmpz", "fmpq", "nmod"}[type];
    char context[80], to[120], from[120];
    snprintf(context, sizeof context, "_Z15convSingRFlintRP21%s_mpoly_ctx_structP8ip_sring", prefix);
    snprintf(to, sizeof to, "_Z16convSingPFlintMPP17%s_mpoly_structP21%s_mpoly_ctx_structP8spolyreciP8ip_sring", prefix, prefix);
    snprintf(from, sizeof from, "_Z16convFlintMPSingPP17%s_mpoly_structP21%s_mpoly_ctx_structP8ip_sring", prefix, prefix);
    found->flint = target_in(library, NULL, type);
    return found->flint.is_known && LOOK_UP(found->find_context, library, context) && LOOK_UP(found->to_flint, library, to) &&
           LOOK_UP(found->from_flint, library, from) &&
           LOOK_UP(found->sort, library, type == NMOD ? "nmod_mpoly_sort_terms" : "fmpz_mpoly_sort_terms") &&
           LOOK_UP(found->make_context, library, type == NMOD ? "nmod_mpoly_ctx_init" : "fmpz_mpoly_ctx_init");
}

struct target singular_target(void *library, void *original) {
    static const struct singular unknown;
    struct singular *own = library ? malloc(sizeof *own) : NULL;
    struct target found = {.singular = own ? own : &unknown};
    memcpy(&found.original, &original, sizeof original);
    /* A build without noncommutative rings has another layout. */
    found.is_known = own && is_known(dlsym(library, "_Z5rCharP8ip_sring")) &&
                     dlsym(library, "_Z12_nc_p_Mult_qP8spolyrecS0_P8ip_sring") && dlsym(library, "_Z11freeAlgebraP8ip_sringii") &&
                     find_converter(own->converters + FMPZ, library, FMPZ) && find_converter(own->converters + FMPQ, library, FMPQ) &&
                     find_converter(own->converters + NMOD, library, NMOD) &&
                     LOOK_UP(own->characteristic, library, "_Z5rCharP8ip_sring") &&
                     LOOK_UP(own->variable_of, library, "_Z13p_IsPurePowerP8spolyrecP8ip_sring") &&
                     LOOK_UP(own->sorted, library, "_Z16sBucketSortMergeP8spolyrecP8ip_sring") &&
                     LOOK_UP(own->new_ideal, library, "_Z6idInitii") &&
                     LOOK_UP(own->delete_ideal, library, "_Z9id_DeletePP10sip_sidealP8ip_sring");
    return found;
}

static int is_plain(const struct ring *ring) {
    int32_t type = ring->coefficients->type;
    return (type == RATIONALS || type == INTEGERS || type == PRIME_FIELD) && !ring->quotient && !ring->noncommutative &&
           !ring->is_letterplace && ring->nvars > 0 && ring->nvars <= MOST_VARIABLES;
}

/* A ring of Singular's, as one of FLINT's. */
struct bridge {
    const struct singular *singular;
    const struct ring *ring;
    const struct converter *converter;
    enum type type;
    /* If not, FLINT's is in lex order. */
    int has_same_order;
    union {
        struct context start;
        uint64_t room[128];
    } context;
};

/* Room for a polynomial of any type. */
struct flint_poly {
    struct content content;
    union mpoly terms;
};

static void open_bridge(struct bridge *bridge, const struct singular *singular, const struct ring *ring) {
    int32_t type = ring->coefficients->type;
    bridge->singular = singular, bridge->ring = ring;
    bridge->type = type == PRIME_FIELD ? NMOD : type == RATIONALS ? FMPQ : FMPZ;
    bridge->converter = singular->converters + bridge->type;
    bridge->has_same_order = !bridge->converter->find_context(&bridge->context.start, ring);
    if (!bridge->has_same_order) {
        bridge->converter->make_context(&bridge->context.start, ring->nvars, LEX, (uint64_t)singular->characteristic(ring));
    }
}

static void convert(const struct bridge *bridge, struct flint_poly *out, const struct term *poly) {
    bridge->converter->to_flint(out, &bridge->context.start, poly, 0, bridge->ring);
    if (!bridge->has_same_order) {
        bridge->converter->sort(integer_part(out, bridge->type), &bridge->context.start);
    }
}

static void clear(const struct bridge *bridge, struct flint_poly *poly) {
    bridge->converter->flint.clear(integer_part(poly, bridge->type), &bridge->context.start);
    if (bridge->type == FMPQ) {
        bridge->converter->flint.set_content(&poly->content, 0, 1);
    }
}

/* It clears the result, and gives it to Singular if it `is_done`. */
static int finish(const struct bridge *bridge, struct flint_poly *result, int is_done, struct term **out) {
    if (is_done) {
        *out = bridge->converter->from_flint(result, &bridge->context.start, bridge->ring);
        *out = bridge->has_same_order || !*out ? *out : bridge->singular->sorted(*out, bridge->ring);
    }
    clear(bridge, result);
    return is_done;
}

/* One of `pmx_flint_compute`. */
static int on_pair(const struct singular *singular, const struct ring *ring, uint32_t operation, const struct term *a,
                   const struct term *b, uint64_t number, struct term **out) {
    struct bridge bridge;
    struct flint_poly first, second, result;
    open_bridge(&bridge, singular, ring);
    convert(&bridge, &first, a), convert(&bridge, &second, a == b ? NULL : b), convert(&bridge, &result, NULL);
    const struct call call = {operation, bridge.type, (void *[]){&result}, &first, a == b ? &first : &second, number, &bridge.context.start};
    int is_done = attempt(&bridge.converter->flint, &call, 0) == PMX_OK;
    clear(&bridge, &first), clear(&bridge, &second);
    return finish(&bridge, &result, is_done, out);
}

/* The polynomials of a matrix, after one free operand. */
struct operands {
    struct flint_poly *polys;
    struct operand *all;
    size_t count;
};

static int convert_all(const struct bridge *bridge, struct term *const *entries, size_t count, struct operands *out) {
    *out = (struct operands){calloc(count, sizeof *out->polys), calloc(count + 1, sizeof *out->all), 0};
    for (; out->polys && out->all && out->count < count; out->count++) {
        convert(bridge, out->polys + out->count, entries[out->count]);
        out->all[1 + out->count] = operand_of(out->polys + out->count, bridge->type, &bridge->context.start);
    }
    return out->count == count;
}

static void clear_all(const struct bridge *bridge, struct operands *operands) {
    while (operands->count > 0) {
        clear(bridge, operands->polys + --operands->count);
    }
    free(operands->polys), free(operands->all);
}

static int on_many(const struct bridge *bridge, uint32_t operation, const struct operand *operands, size_t count,
                   uint64_t number, struct term **out) {
    struct flint_poly result;
    convert(bridge, &result, NULL);
    int is_done = attempt_on_many(&bridge->converter->flint, operation, bridge->type, operands, count, number, &result);
    return finish(bridge, &result, is_done, out);
}

static int determinant(const struct singular *singular, const struct matrix *matrix, const struct ring *ring, struct term **out) {
    struct bridge bridge;
    struct operands entries;
    size_t size = (size_t)matrix->rows;
    open_bridge(&bridge, singular, ring);
    int is_done = convert_all(&bridge, matrix->entries, size * size, &entries) &&
                  on_many(&bridge, DETERMINANT, entries.all + 1, size * size, size, out);
    clear_all(&bridge, &entries);
    return is_done;
}

static int substitution(const struct singular *singular, const struct matrix *polys, const struct ring *source,
                        const struct matrix *values, const struct ring *ring, struct matrix **out) {
    struct bridge from, to;
    struct operands operands;
    open_bridge(&from, singular, source), open_bridge(&to, singular, ring);
    int is_done = convert_all(&to, values->entries, (size_t)source->nvars, &operands);
    *out = singular->new_ideal(polys->columns, 1);
    for (int k = 0; is_done && k < polys->columns; k++) {
        struct flint_poly poly;
        convert(&from, &poly, polys->entries[k]);
        operands.all[0] = operand_of(&poly, from.type, &from.context.start);
        is_done = on_many(&to, SUBSTITUTION, operands.all, operands.count + 1, 0, (*out)->entries + k);
        clear(&from, &poly);
    }
    if (!is_done) {
        singular->delete_ideal(out, ring);
    }
    clear_all(&to, &operands);
    return is_done;
}

/* For the operands that a call uses up. Singular's own function for one polynomial is inline. Returns 1. */
static int consume(const struct singular *singular, void *const *polys, int count, const struct ring *ring) {
    struct matrix *ideal = singular->new_ideal(count, 1);
    memcpy(ideal->entries, polys, (size_t)count * sizeof *polys);
    singular->delete_ideal(&ideal, ring);
    return 1;
}

/* Returns whether the call is done, and has used up the operands that Singular's would. */
static int take(const struct singular *singular, enum kind kind, void *const *given, void *out) {
    const struct ring *ring = given[kind == DETERMINANTS ? 1 : kind == POWERS ? 2 : 3];
    int all = takes_all(), number = (int)(intptr_t)given[kind == POWERS ? 1 : 2];
    if (!is_plain(ring)) {
        return 0;
    }
    switch (kind) {
    case PRODUCTS:
        /* The number says to keep the operands. */
        return gains_product(given[0], given[1], ring, all) && on_pair(singular, ring, PMX_FLINT_MUL, given[0], given[1], 0, out) &&
               (number || consume(singular, given, 2, ring));
    case POWERS:
        /* Past the characteristic, Singular uses Frobenius's map, and the power has fewer terms than we would expect. */
        return (all || ring->coefficients->type != PRIME_FIELD || number <= singular->characteristic(ring)) &&
               gains_power(given[0], number, ring, all) &&
               on_pair(singular, ring, PMX_FLINT_POW, given[0], given[0], (uint64_t)number, out) && consume(singular, given, 1, ring);
    case DETERMINANTS:
        return gains_determinant(given[0], ring, all) && determinant(singular, given[0], ring, out);
    case RESULTANTS: {
        /* Over ZZ and modulo a large prime, Singular has an error to give. */
        int has_one = ring->coefficients->type != INTEGERS && singular->characteristic(ring) < 1 << 29;
        int variable = given[2] && has_one ? singular->variable_of(given[2], ring) - 1 : -1;
        return variable >= 0 && gains_resultant(given[0], given[1], variable, ring, all) &&
               on_pair(singular, ring, PMX_FLINT_RESULTANT, given[0], given[1], (uint64_t)variable, out) &&
               consume(singular, given, 3, ring);
    }
    default: {
        const struct ring *source = given[1];
        return is_plain(source) && source->coefficients == ring->coefficients &&
               gains_substitution(given[0], source, given[2], ring, all) && substitution(singular, given[0], source, given[2], ring, out);
    }
    }
}

intptr_t singular_call(const struct target *target, enum kind kind, void *const *arguments) {
    struct stopwatch stopwatch = start_stopwatch();
    union {
        struct term *poly;
        struct matrix *ideal;
        intptr_t word;
    } result = {NULL};
    int is_taken = target->is_known && !obstacle() && take(target->singular, kind, arguments, &result);
    result.word = is_taken ? result.word : leave(target, arguments);
    count_call(stopwatch, target, kind, is_taken);
    return result.word;
}
