/* What FLINT 2.9 to 3.6 have in common, and the functions of one copy of it. */
#ifndef POLYMIX_RUN_FLINT_H
#define POLYMIX_RUN_FLINT_H

#include <stddef.h>
#include <stdint.h>

enum type { FMPZ, FMPQ, NMOD };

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

/* The arrays of an `fmpz_mpoly` or an `nmod_mpoly`. */
struct terms {
    size_t len;
    uint64_t bits, *exps;
    int64_t *coeffs;
};

/* The function that a call would have reached without us, and others of the same copy of FLINT. Each copy has an
 * allocator of its own. */
struct target {
    void (*original)(void);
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

/* The bytes that `copy_terms` needs, for rows of exponents of this context. */
size_t size_of_copy(struct terms terms, enum type type, const struct context *context);
/* A copy that refers to none of FLINT's memory. It starts at `*room`, which moves past it. */
struct terms copy_terms(struct terms terms, enum type type, const struct context *context, char **room);

/* ISO C has no cast from what `dlsym` returns to a function. POSIX says that this copy works. */
#define LOOK_UP(place, library, name) (memcpy(&(place), &(void *){dlsym(library, name)}, sizeof(void *)), (place) != NULL)

#endif
