/* Stands in for FLINT's products, divisions, powers, gcds and resultants. polymix is loaded for the first large one. */
#define _GNU_SOURCE
#include "linking.h"
#include "run.h"
#include "worker.h"

#include <errno.h>
#include <fcntl.h>
#include <polymix/flint_sizes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static struct {
    atomic_int is_read;
    int takes_all, threads;
    struct report *report;
} settings;

static void read_settings(void) {
    const char *threads = getenv(THREADS_VARIABLE), *path = getenv(REPORT_VARIABLE);
    int error = errno, file = path ? open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY) : -1;
    struct stat found;
    settings.takes_all = getenv(ALL_VARIABLE) != NULL;
    settings.threads = threads ? atoi(threads) : -1;
    /* Once the command has ended, the path may name another process's file. */
    if (file >= 0 && !fstat(file, &found) && found.st_nlink == 0 && found.st_size == sizeof(struct report)) {
        void *report = mmap(NULL, sizeof(struct report), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        settings.report = report == MAP_FAILED ? NULL : report;
    }
    if (file >= 0) {
        close(file);
    }
    errno = error;
    settings.is_read = 1;
}

/* None of FLINT's calls has more arguments, and all of these are passed in registers. */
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

/* FLINT takes the outputs, the operands, perhaps a number, and the context. */
static struct call call_of(uint32_t operation, enum type type, void *const *arguments) {
    int is_unary = operation == PMX_FLINT_POW || operation == PMX_FLINT_DISCRIMINANT;
    int has_number = is_unary || operation == PMX_FLINT_RESULTANT;
    void *const *operands = arguments + pmx_flint_result_count_(operation), *const *rest = operands + 2 - is_unary;
    return (struct call){operation, type, arguments, operands[0], rest[-1], has_number ? (uintptr_t)*rest : 0, rest[has_number]};
}

static enum kind kind_of(uint32_t operation) {
    switch (operation) {
    case PMX_FLINT_MUL:
        return PRODUCTS;
    case PMX_FLINT_POW:
        return POWERS;
    case PMX_FLINT_GCD:
    case PMX_FLINT_GCD_COFACTORS:
        return GCDS;
    case PMX_FLINT_RESULTANT:
    case PMX_FLINT_DISCRIMINANT:
        return RESULTANTS;
    default:
        return DIVISIONS;
    }
}

static union mpoly *integer_part(const void *poly, enum type type) {
    return (union mpoly *)((struct content *)poly + (type == FMPQ));
}

static struct terms terms_of(const union mpoly *poly, enum type type) {
    return type == NMOD ? (struct terms){(size_t)poly->nmod.length, poly->nmod.bits, poly->nmod.exps, poly->nmod.coeffs}
                        : (struct terms){(size_t)poly->fmpz.length, poly->fmpz.bits, poly->fmpz.exps, poly->fmpz.coeffs};
}

/* The factors by which the results differ from those of the primitive parts. They start as 0. */
static void find_contents(const struct target *target, const struct call *call, struct content contents[2]) {
    if (call->operation == PMX_FLINT_POW) {
        target->pow_content(contents, call->a, (int64_t)call->number);
    } else if (call->operation == PMX_FLINT_MUL) {
        target->mul_contents(contents, call->a, call->b);
    } else if (kind_of(call->operation) == DIVISIONS) {
        target->div_contents(contents, call->a, call->b), target->pow_content(contents + 1, call->a, 1);
    } else {
        /* Sylvester's matrix has a row of each for each degree of the other. */
        int64_t fewer = call->operation == PMX_FLINT_DISCRIMINANT;
        target->pow_content(contents, call->a, target->degree(call->b, (int64_t)call->number, call->context) - fewer);
        target->pow_content(contents + 1, call->b, target->degree(call->a, (int64_t)call->number, call->context) - fewer);
        target->mul_contents(contents, contents, contents + 1);
    }
}

/* The old terms go first, since the operands were copied. A jump at any point leaves a valid polynomial, as in FLINT. */
static void store_terms(const struct target *target, const struct call *call, const struct answer *answer, int result) {
    union mpoly *out = integer_part(call->arguments[result], call->type), old, fresh;
    size_t size = call->type == NMOD ? sizeof old.nmod : sizeof old.fmpz;
    memcpy(&old, out, size);
    target->init(&fresh, 0, answer->bits[result], call->context);
    memcpy(out, &fresh, size);
    target->clear(&old, call->context);
    if (answer->status == PMX_OK) {
        target->init(&fresh, (int64_t)answer->lens[result], answer->bits[result], call->context);
        memcpy(out, &fresh, size);
        fetch(target, result, terms_of(out, call->type));
        *(call->type == NMOD ? &out->nmod.length : &out->fmpz.length) = (int64_t)answer->lens[result];
    }
}

static void store(const struct target *target, const struct call *call, const struct answer *answer) {
    struct content contents[MOST_RESULTS] = {{0, 1}, {0, 1}, {0, 1}};
    int count = pmx_flint_result_count_(call->operation);
    if (call->type == FMPQ && answer->status == PMX_OK && (answer->lens[0] || answer->lens[1])) {
        find_contents(target, call, contents);
    }
    for (int result = 0; result < count; result++) {
        store_terms(target, call, answer, result);
    }
    if (answer->status == PMX_OK) {
        release();
    }
    for (int result = 0; call->type == FMPQ && result < MOST_RESULTS; result++) {
        if (result < count) {
            target->pow_content(call->arguments[result], contents + result, 1);
        }
        /* Products and exact quotients of primitive parts are primitive already. */
        if (result < count && call->operation > PMX_FLINT_POW) {
            target->reduce(call->arguments[result], call->context);
        }
        target->set_content(contents + result, 0, 1);
    }
}

/* PMX_ERROR_DOMAIN says that there is no exact quotient, which is then 0, as in FLINT. Other failures change nothing. */
static pmx_status attempt(const struct target *target, const struct call *call) {
    int error = errno;
    struct answer answer = ask(&(struct request){
        .operation = call->operation | (settings.takes_all ? 0 : PMX_FLINT_IF_FASTER),
        .type = call->type,
        .context = call->context,
        .modulus = call->type == NMOD ? target->modulus(call->context) : 0,
        .a = terms_of(integer_part(call->a, call->type), call->type),
        .b = terms_of(integer_part(call->b, call->type), call->type),
        .exponent = call->number,
        .threads = (size_t)(settings.threads < 0 ? target->threads() : settings.threads),
    });
    if (answer.status == PMX_ERROR_DOMAIN && call->operation != PMX_FLINT_DIVIDES) {
        answer.status = PMX_ERROR_UNSUPPORTED;
    } else if (answer.status == PMX_OK || answer.status == PMX_ERROR_DOMAIN) {
        store(target, call, &answer);
    }
    errno = error;
    return answer.status;
}

static int is_worth_a_look(const struct call *call) {
    size_t a = terms_of(integer_part(call->a, call->type), call->type).len;
    size_t b = terms_of(integer_part(call->b, call->type), call->type).len;
    /* The power of a content takes a signed exponent. */
    return call->number <= INT64_MAX &&
           (settings.takes_all || !pmx_flint_is_small_(call->operation, a, b, call->number));
}

static int leave(const struct target *target, const struct call *call) {
    typedef int original(void *, void *, void *, void *, void *, void *);
    void *const *given = call->arguments;
    return ((original *)target->original)(given[0], given[1], given[2], given[3], given[4], given[5]);
}

static int take_or_leave(const struct target *target, const struct call *call) {
    /* FLINT passes an `fmpq_mpoly` on as its integer part, which needs no second look. */
    static _Thread_local const void *passed_on;
    if (!settings.is_read) {
        read_settings();
    }
    if (call->type == FMPZ && passed_on == call->arguments[0]) {
        passed_on = NULL;
        return leave(target, call);
    }
    struct report *report = settings.report;
    int64_t start = report ? nanoseconds(CLOCK_MONOTONIC) : 0;
    pmx_status status = target->is_known && is_worth_a_look(call) ? attempt(target, call) : PMX_ERROR_UNSUPPORTED;
    int result = status == PMX_OK, is_taken = result || status == PMX_ERROR_DOMAIN;
    if (!is_taken) {
        passed_on = call->type == FMPQ ? integer_part(call->arguments[0], FMPQ) : NULL;
        result = leave(target, call);
        passed_on = NULL;
    }
    if (report) {
        report->tallies[kind_of(call->operation)][is_taken].calls++;
        report->tallies[kind_of(call->operation)][is_taken].nanoseconds += (uint64_t)(nanoseconds(CLOCK_MONOTONIC) - start);
        report->met_unknown_flint |= !target->is_known;
        report->missed_polymix |= obstacle() == NO_LIBRARY;
        report->lacked_address_space |= obstacle() == NO_ADDRESS_SPACE;
    }
    return result;
}

/* Some of FLINT's calls return nothing, and their callers ignore what these return. Arguments that a call lacks are only
 * passed on. */
#define ENTRY(name, entry, copy, operation, type)                                                                      \
    int entry(void *first, void *second, void *third, void *fourth, void *fifth, void *sixth) {                        \
        const struct target *target = name##_stand_in.targets[copy];                                                   \
        void *const arguments[MOST_ARGUMENTS] = {first, second, third, fourth, fifth, sixth};                          \
        struct call call = call_of(operation, type, arguments);                                                        \
        return take_or_leave(target ? target : first_target(&name##_stand_in, __builtin_return_address(0)), &call);    \
    }
#define LATER_COPIES(each, ...)                                                                                        \
    each(1, __VA_ARGS__) each(2, __VA_ARGS__) each(3, __VA_ARGS__) each(4, __VA_ARGS__) each(5, __VA_ARGS__)
#define LATER_ENTRY(copy, name, operation, type) static ENTRY(name, name##_##copy, copy, operation, type)
#define ADDRESS(copy, name) (void (*)(void)) name##_##copy,
#define DEFINE(name, operation, type)                                                                                  \
    static struct stand_in name##_stand_in;                                                                            \
    EXPORTED ENTRY(name, name, 0, operation, type) LATER_COPIES(LATER_ENTRY, name, operation, type)                    \
    static struct stand_in name##_stand_in = {#name, type, {NULL, LATER_COPIES(ADDRESS, name)}, {NULL}};
#define LIST(name, operation, type) &name##_stand_in,

#define CALLS_OF(each, prefix, type)                                                                                   \
    each(prefix##_mul, PMX_FLINT_MUL, type) each(prefix##_divides, PMX_FLINT_DIVIDES, type)                            \
    each(prefix##_pow_ui, PMX_FLINT_POW, type) each(prefix##_div, PMX_FLINT_DIV, type)                                 \
    each(prefix##_divrem, PMX_FLINT_DIVREM, type) each(prefix##_resultant, PMX_FLINT_RESULTANT, type)                  \
    each(prefix##_discriminant, PMX_FLINT_DISCRIMINANT, type)
/* FLINT takes the gcd of `fmpq_mpoly`s from that of their integer parts. */
#define GCDS_OF(each, prefix, type)                                                                                    \
    each(prefix##_gcd, PMX_FLINT_GCD, type) each(prefix##_gcd_cofactors, PMX_FLINT_GCD_COFACTORS, type)
#define CALLS(each)                                                                                                    \
    CALLS_OF(each, fmpz_mpoly, FMPZ) CALLS_OF(each, fmpq_mpoly, FMPQ) CALLS_OF(each, nmod_mpoly, NMOD)                 \
    GCDS_OF(each, fmpz_mpoly, FMPZ) GCDS_OF(each, nmod_mpoly, NMOD)

CALLS(DEFINE)
struct stand_in *const STAND_INS[] = {CALLS(LIST) NULL};
