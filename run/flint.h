/* What FLINT 2.9 to 3.6 have in common, and which copy of it a caller is linked to. */
#ifndef POLYMIX_RUN_FLINT_H
#define POLYMIX_RUN_FLINT_H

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

/* A place that calls FLINT, and the functions of its copy. Each copy has an allocator of its own. */
struct site {
    const void *caller;
    const char *name;
    struct site *next;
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
};

/* `name` is a literal, and is compared as a pointer. */
const struct site *site_of(const void *caller, const char *name, enum type type);

/* ISO C has no cast from what `dlsym` returns to a function. POSIX says that this copy works. */
#define LOOK_UP(place, library, name) (memcpy(&(place), &(void *){dlsym(library, name)}, sizeof(void *)), (place) != NULL)

#endif
