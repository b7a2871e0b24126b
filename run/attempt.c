#define _GNU_SOURCE
#include "attempt.h"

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

int takes_all(void) {
    if (!settings.is_read) {
        read_settings();
    }
    return settings.takes_all;
}

/* The calls of this thread that the report has counted. */
static _Thread_local uint64_t counted;

struct stopwatch start_stopwatch(void) {
    takes_all();
    return (struct stopwatch){settings.report ? nanoseconds(CLOCK_MONOTONIC) : 0, counted};
}

void count_call(struct stopwatch stopwatch, const struct target *target, enum kind kind, int is_taken) {
    struct report *report = settings.report;
    if (!report) {
        return;
    }
    /* Singular passes some products on to FLINT, where they were counted. */
    if (!target->singular || stopwatch.counted == counted || kind != PRODUCTS) {
        report->tallies[kind][is_taken].calls++;
        report->tallies[kind][is_taken].nanoseconds += (uint64_t)(nanoseconds(CLOCK_MONOTONIC) - stopwatch.start);
        counted++;
    }
    *(target->singular ? &report->met_unknown_singular : &report->met_unknown_flint) |= !target->is_known;
    report->met_singular |= target->singular != NULL;
    report->missed_polymix |= obstacle() == NO_LIBRARY;
    report->lacked_address_space |= obstacle() == NO_ADDRESS_SPACE;
}

enum kind kind_of(uint32_t operation) {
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
    size_t size = is_modular(call->type) ? sizeof old.nmod : sizeof old.fmpz;
    memcpy(&old, out, size);
    target->init(&fresh, 0, answer->bits[result], call->context);
    memcpy(out, &fresh, size);
    target->clear(&old, call->context);
    if (answer->status == PMX_OK) {
        target->init(&fresh, (int64_t)answer->lens[result], answer->bits[result], call->context);
        memcpy(out, &fresh, size);
        fetch(target, result, call->context->ordering, terms_of(call->arguments[result], call->type));
        *(is_modular(call->type) ? &out->nmod.length : &out->fmpz.length) = (int64_t)answer->lens[result];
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

static struct answer ask_for(const struct target *target, uint32_t operation, enum type type, const struct operand *operands,
                             size_t count, uint64_t number) {
    const struct context *context = operands[0].context;
    return ask(&(struct request){
        .operation = operation | (type == FMPZ_MOD ? PMX_FLINT_FMPZ_MOD : 0),
        .type = type,
        .modulus = type == NMOD ? (int64_t)target->modulus(context) : type == FMPZ_MOD ? wide_modulus(context) : 0,
        .operands = operands,
        .count = count,
        .number = number,
        .threads = (size_t)(settings.threads < 0 ? target->threads() : settings.threads),
    });
}

pmx_status attempt(const struct target *target, const struct call *call, int only_if_faster) {
    int error = errno;
    const struct operand operands[] = {operand_of(call->a, call->type, call->context), operand_of(call->b, call->type, call->context)};
    uint32_t operation = call->operation | (only_if_faster && !takes_all() ? PMX_FLINT_IF_FASTER : 0);
    struct answer answer = ask_for(target, operation, call->type, operands, 2, call->number);
    if (answer.status == PMX_ERROR_DOMAIN && call->operation != PMX_FLINT_DIVIDES) {
        answer.status = PMX_ERROR_UNSUPPORTED;
    } else if (answer.status == PMX_OK || answer.status == PMX_ERROR_DOMAIN) {
        store(target, call, &answer);
    }
    errno = error;
    return answer.status;
}

int attempt_on_many(const struct target *target, uint32_t operation, enum type type, const struct operand *operands,
                    size_t count, uint64_t number, void *out) {
    int error = errno;
    const struct call call = {.type = type, .arguments = &out, .context = operands[count - 1].context};
    struct answer answer = ask_for(target, operation, type, operands, count, number);
    if (answer.status == PMX_OK) {
        store_terms(target, &call, &answer, 0);
        if (type == FMPQ) {
            struct content *content = out;
            target->set_content(content, 1, 1);
            fetch(target, 1, 0, (struct terms){1, answer.bits[1], &(uint64_t){0}, &content->denominator});
        }
        release();
        if (type == FMPQ) {
            target->reduce(out, call.context);
        }
    }
    errno = error;
    return answer.status == PMX_OK;
}
