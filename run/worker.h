/* The thread on which polymix runs. A signal's handler may jump out of each of these calls at any moment. */
#ifndef POLYMIX_RUN_WORKER_H
#define POLYMIX_RUN_WORKER_H

#include "flint.h"

#include <polymix.h>

/* The arguments of `pmx_flint_compute`. An operation on one polynomial has that for `b` too. */
struct request {
    uint32_t operation;
    enum type type;
    const struct context *context;
    uint64_t modulus;
    struct terms a, b;
    uint64_t exponent;
    size_t threads;
};

enum { MOST_RESULTS = 3 };

struct answer {
    pmx_status status;
    size_t lens[MOST_RESULTS];
    uint64_t bits[MOST_RESULTS];
};

enum obstacle { NO_OBSTACLE, NO_LIBRARY, NO_ADDRESS_SPACE };

/* What keeps polymix from taking any call in this process, as far as is known. */
enum obstacle obstacle(void);

/* After PMX_OK, `release` must follow. */
struct answer ask(const struct request *request);

/* Writes the terms of one result of this thread's answer to arrays that the target's FLINT has made. */
void fetch(const struct target *target, int result, struct terms room);

/* Lets the worker free the results. */
void release(void);

#endif
