/* Singular's own loops, which never call FLINT. Its converters turn its polynomials into FLINT's and back. */
#ifndef POLYMIX_RUN_SINGULAR_H
#define POLYMIX_RUN_SINGULAR_H

#include "flint.h"
#include "run.h"

/* `library` is a handle of the one that defines `original`, or NULL. */
struct target singular_target(void *library, void *original);

/* Does what the target would, or lets it. */
intptr_t singular_call(const struct target *target, enum kind kind, void *const *arguments);

#endif
