/* Stands in for FLINT's products, exact divisions and powers. polymix is loaded for the first large one. */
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

/* A power has its base for `b` too. */
struct call {
    uint32_t operation;
    enum type type;
    void *out;
    const void *a, *b;
    uint64_t exponent;
    const struct context *context;
};

static union mpoly *integer_part(const void *poly, enum type type) {
    return (union mpoly *)((struct content *)poly + (type == FMPQ));
}

static struct terms terms_of(const union mpoly *poly, enum type type) {
    return type == NMOD ? (struct terms){(size_t)poly->nmod.length, poly->nmod.bits, poly->nmod.exps, poly->nmod.coeffs}
                        : (struct terms){(size_t)poly->fmpz.length, poly->fmpz.bits, poly->fmpz.exps, poly->fmpz.coeffs};
}

/* Products and quotients of primitive parts are primitive. */
static void set_content(const struct target *target, const struct call *call, int exists) {
    if (!exists) {
        target->set_content(call->out, 0, 1);
    } else if (call->operation == PMX_FLINT_POW) {
        target->pow_content(call->out, call->a, (int64_t)call->exponent);
    } else {
        (call->operation == PMX_FLINT_MUL ? target->mul_contents : target->div_contents)(call->out, call->a, call->b);
    }
}

/* The old terms go first, since the operands were copied. A jump at any point leaves a valid polynomial, as in FLINT. */
static void store(const struct target *target, const struct call *call, struct answer answer) {
    union mpoly *out = integer_part(call->out, call->type), old, fresh;
    size_t size = call->type == NMOD ? sizeof old.nmod : sizeof old.fmpz;
    memcpy(&old, out, size);
    target->init(&fresh, 0, answer.bits, call->context);
    memcpy(out, &fresh, size);
    target->clear(&old, call->context);
    if (answer.status == PMX_OK) {
        target->init(&fresh, (int64_t)answer.len, answer.bits, call->context);
        memcpy(out, &fresh, size);
        fetch(target, terms_of(out, call->type));
        *(call->type == NMOD ? &out->nmod.length : &out->fmpz.length) = (int64_t)answer.len;
    }
    if (call->type == FMPQ) {
        set_content(target, call, answer.status == PMX_OK);
    }
}

/* PMX_ERROR_DOMAIN says that there is no quotient, and `out` is then 0, as in FLINT. Other failures leave it alone. */
static pmx_status attempt(const struct target *target, const struct call *call) {
    int error = errno;
    struct answer answer = ask(&(struct request){
        .operation = call->operation | (settings.takes_all ? 0 : PMX_FLINT_IF_FASTER),
        .type = call->type,
        .context = call->context,
        .modulus = call->type == NMOD ? target->modulus(call->context) : 0,
        .a = terms_of(integer_part(call->a, call->type), call->type),
        .b = terms_of(integer_part(call->b, call->type), call->type),
        .exponent = call->exponent,
        .threads = (size_t)(settings.threads < 0 ? target->threads() : settings.threads),
    });
    if (answer.status == PMX_OK || answer.status == PMX_ERROR_DOMAIN) {
        store(target, call, answer);
    }
    errno = error;
    return answer.status;
}

static int is_worth_a_look(const struct call *call) {
    size_t a = terms_of(integer_part(call->a, call->type), call->type).len;
    size_t b = terms_of(integer_part(call->b, call->type), call->type).len;
    /* The power of a content takes a signed exponent. */
    return call->exponent <= INT64_MAX &&
           (settings.takes_all || !pmx_flint_is_small_(call->operation, a, b, call->exponent));
}

static int leave(const struct target *target, const struct call *call) {
    typedef int power(void *, const void *, uint64_t, const void *);
    typedef int quotient(void *, const void *, const void *, const void *);
    typedef void product(void *, const void *, const void *, const void *);
    if (call->operation == PMX_FLINT_POW) {
        return ((power *)target->original)(call->out, call->a, call->exponent, call->context);
    } else if (call->operation == PMX_FLINT_DIVIDES) {
        return ((quotient *)target->original)(call->out, call->a, call->b, call->context);
    }
    ((product *)target->original)(call->out, call->a, call->b, call->context);
    return 1;
}

static int take_or_leave(const struct target *target, const struct call *call) {
    /* FLINT passes an `fmpq_mpoly` on as its integer part, which needs no second look. */
    static _Thread_local const void *passed_on;
    if (!settings.is_read) {
        read_settings();
    }
    if (call->type == FMPZ && passed_on == call->out) {
        passed_on = NULL;
        return leave(target, call);
    }
    struct report *report = settings.report;
    int64_t start = report ? nanoseconds(CLOCK_MONOTONIC) : 0;
    pmx_status status = target->is_known && is_worth_a_look(call) ? attempt(target, call) : PMX_ERROR_UNSUPPORTED;
    int result = status == PMX_OK, is_taken = result || status == PMX_ERROR_DOMAIN;
    if (!is_taken) {
        passed_on = call->type == FMPQ ? integer_part(call->out, FMPQ) : NULL;
        result = leave(target, call);
        passed_on = NULL;
    }
    if (report) {
        report->tallies[call->operation][is_taken].calls++;
        report->tallies[call->operation][is_taken].nanoseconds += (uint64_t)(nanoseconds(CLOCK_MONOTONIC) - start);
        report->met_unknown_flint |= !target->is_known;
        report->missed_polymix |= obstacle() == NO_LIBRARY;
        report->lacked_address_space |= obstacle() == NO_ADDRESS_SPACE;
    }
    return result;
}

/* FLINT's products return nothing, and their callers ignore what these return. The third argument of a power is its
 * exponent. */
#define ENTRY(name, entry, copy, operation, type)                                                                      \
    int entry(void *out, const void *a, uintptr_t third, const void *context) {                                        \
        const struct target *target = name##_stand_in.targets[copy];                                                   \
        int is_power = operation == PMX_FLINT_POW;                                                                     \
        struct call call = {operation, type, out, a, is_power ? a : (const void *)third, is_power ? third : 0, context}; \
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
        each(prefix##_pow_ui, PMX_FLINT_POW, type)
#define CALLS(each) CALLS_OF(each, fmpz_mpoly, FMPZ) CALLS_OF(each, fmpq_mpoly, FMPQ) CALLS_OF(each, nmod_mpoly, NMOD)

CALLS(DEFINE)
struct stand_in *const STAND_INS[] = {CALLS(LIST) NULL};
