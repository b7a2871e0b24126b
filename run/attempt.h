/* Lets polymix do a call on FLINT's polynomials, and counts it for the report. */
#ifndef POLYMIX_RUN_ATTEMPT_H
#define POLYMIX_RUN_ATTEMPT_H

#include "run.h"
#include "worker.h"

/* None of the calls that we stand in for has more arguments, and all of these are passed in registers. */
enum { MOST_ARGUMENTS = 6 };

/* An operation on one polynomial has that for `b` too. */
struct call {
    uint32_t operation;
    enum type type;
    /* The outputs come first. */
    void *const *arguments;
    const void *a, *b;
    /* An exponent or a variable. */
    uint64_t number;
    const struct context *context;
};

/* Whether the job runs with `--all`. */
int takes_all(void);

/* PMX_ERROR_DOMAIN says that there is no exact quotient, which is then 0, as in FLINT. Other failures change nothing. */
pmx_status attempt(const struct target *target, const struct call *call, int only_if_faster);

/* A DETERMINANT or a SUBSTITUTION, into a polynomial of the last operand's context. Returns whether it is done. */
int attempt_on_many(const struct target *target, uint32_t operation, enum type type, const struct operand *operands,
                    size_t count, uint64_t number, void *out);

/* The call that we stand in for. Arguments that it lacks are only passed on, and so is a result that it lacks. */
static inline intptr_t leave(const struct target *target, void *const *given) {
    typedef intptr_t original(void *, void *, void *, void *, void *, void *);
    return ((original *)target->original)(given[0], given[1], given[2], given[3], given[4], given[5]);
}

struct stopwatch {
    int64_t start;
    uint64_t counted;
};

enum kind kind_of(uint32_t operation);
struct stopwatch start_stopwatch(void);
void count_call(struct stopwatch stopwatch, const struct target *target, enum kind kind, int is_taken);

#endif
