/* The thread on which polymix runs. A signal's handler may jump out of each of these calls at any moment. */
#ifndef POLYMIX_RUN_WORKER_H
#define POLYMIX_RUN_WORKER_H

#include "flint.h"

#include <polymix.h>

/* Operations beside those of `pmx_flint_compute`, which give the two results of `pmx_flint_arrange`. The first takes a
 * matrix of `number` rows. The second takes a polynomial, and then a value for each of its variables. */
enum { DETERMINANT = 1 << 8, SUBSTITUTION = 1 << 9 };

/* For `pmx_flint_compute` there are two operands. An operation on one polynomial has that twice. */
struct request {
    uint32_t operation;
    enum type type;
    /* A word, an `fmpz`, or 0. */
    int64_t modulus;
    const struct operand *operands;
    size_t count;
    uint64_t number;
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
void fetch(const struct target *target, int result, uint32_t ordering, struct terms room);

/* Lets the worker free the results. */
void release(void);

#endif
