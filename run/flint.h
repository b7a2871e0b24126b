/* What FLINT 2.9 to 3.6 have in common, and the functions of one copy of it. */
#ifndef POLYMIX_RUN_FLINT_H
#define POLYMIX_RUN_FLINT_H

#include <stddef.h>
#include <stdint.h>

/* The last is for the calls of Singular, whose polynomials become one of the first three. */
enum type { FMPZ, FMPQ, NMOD, FMPZ_MOD, SINGULAR };

/* These two have the layout `nmod`. */
static inline int is_modular(enum type type) {
    return type == NMOD || type == FMPZ_MOD;
}

/* How the context of each type starts. */
struct context {
    int64_t nvars, nfields;
    uint32_t ordering;
};

union mpoly {
    struct {
        void *coeffs;
        uint64_t *exps;
        int64_t alloc, length;
        uint64_t bits;
    } fmpz;
    struct {
        void *coeffs;
        uint64_t *exps;
        int64_t length;
        uint64_t bits;
        int64_t coeffs_alloc, exps_alloc;
    } nmod;
};

/* An `fmpq_mpoly` is this content, and then a primitive `fmpz_mpoly`. */
struct content {
    int64_t numerator, denominator;
};

/* The arrays of a polynomial. */
struct terms {
    size_t len;
    uint64_t bits, *exps;
    int64_t *coeffs;
};

static inline union mpoly *integer_part(const void *poly, enum type type) {
    return (union mpoly *)((struct content *)poly + (type == FMPQ));
}

static inline struct terms terms_of(const void *poly, enum type type) {
    const union mpoly *own = integer_part(poly, type);
    return is_modular(type) ? (struct terms){(size_t)own->nmod.length, own->nmod.bits, own->nmod.exps, own->nmod.coeffs}
                            : (struct terms){(size_t)own->fmpz.length, own->fmpz.bits, own->fmpz.exps, own->fmpz.coeffs};
}

/* All that polymix reads of a polynomial. */
struct operand {
    struct terms terms;
    struct content content;
    const struct context *context;
};

static inline struct operand operand_of(const void *poly, enum type type, const struct context *context) {
    return (struct operand){terms_of(poly, type), type == FMPQ ? *(const struct content *)poly : (struct content){1, 1}, context};
}

/* The `fmpz` that follows the context's description of monomials. Not every FLINT exports a function for it. */
static inline int64_t wide_modulus(const struct context *context) {
    enum { MONOMIAL_WORDS = 76 };
    return ((const int64_t *)context)[MONOMIAL_WORDS];
}

/* The function that a call would have reached without us, and others of the same copy of FLINT. Each copy has an
 * allocator of its own. */
struct target {
    void (*original)(void);
    /* NULL unless it is one of Singular's. Of what follows, that has only `is_known`. */
    const struct singular *singular;
    /* If not, nothing below may be used. */
    int is_known;
    void (*init)(union mpoly *, int64_t alloc, uint64_t bits, const struct context *);
    void (*clear)(union mpoly *, const struct context *);
    uint64_t (*modulus)(const struct context *);
    int (*threads)(void);
    void (*set_limbs)(void *, const uint64_t *, int64_t);
    void (*negate)(void *, const void *);
    void (*set_content)(struct content *, int64_t numerator, uint64_t denominator);
    void (*mul_contents)(struct content *, const struct content *, const struct content *);
    void (*div_contents)(struct content *, const struct content *, const struct content *);
    void (*pow_content)(struct content *, const struct content *, int64_t);
    /* Of an `fmpq_mpoly`. */
    int64_t (*degree)(const void *, int64_t variable, const struct context *);
    void (*reduce)(void *, const struct context *);
};

/* `flint` is a handle of the library that defines `original`, or NULL. */
struct target target_in(void *flint, void *original, enum type type);

/* The bytes that the copies below take. */
size_t size_of_number(int64_t number);
size_t size_of_operand(const struct operand *operand, enum type type);
/* These refer to none of FLINT's memory. They start at `*room`, which moves past them. */
int64_t copy_number(int64_t number, char **room);
struct operand copy_operand(const struct operand *operand, enum type type, char **room);

/* ISO C has no cast from what `dlsym` returns to a function. POSIX says that this copy works. */
#define LOOK_UP(place, library, name) (memcpy(&(place), &(void *){dlsym(library, name)}, sizeof(void *)), (place) != NULL)

#endif
