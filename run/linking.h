/* Which copy of FLINT or Singular each call belongs to. */
#ifndef POLYMIX_RUN_LINKING_H
#define POLYMIX_RUN_LINKING_H

#include "flint.h"

#define EXPORTED __attribute__((visibility("default")))

/* Calls to further copies of FLINT pass us by. */
enum { COPIES = 6 };

/* A function that we take the place of. Its own name leads to target 0, and entry k to target k. */
struct stand_in {
    const char *name;
    enum type type;
    void (*entries[COPIES])(void);
    const struct target *_Atomic targets[COPIES];
};

/* It ends with NULL. */
extern struct stand_in *const STAND_INS[];

/* Finds target 0 for a caller that no library's relocations told of, as one that uses `dlsym`. */
const struct target *first_target(struct stand_in *stand_in, const void *caller);

#endif
