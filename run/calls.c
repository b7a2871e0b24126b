/* Stands in for FLINT's products, exact divisions and powers. Nothing here runs before the first of them, and polymix is
 * loaded for the first large one. */
#define _GNU_SOURCE
#include "flint.h"
#include "run.h"
#include "signals.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <polymix.h>
#include <polymix/flint_sizes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define POLYMIX_CALLS(each)                                                                                            \
    each(options_new) each(options_free) each(options_set_threads) each(options_set_progress) each(flint_compute)     \
        each(flint_write) each(poly_len) each(poly_free)
#define DECLARE(name) __typeof__(pmx_##name) *name;
#define FIND(name) &&LOOK_UP(polymix.name, library, "pmx_" #name)

static struct {
    POLYMIX_CALLS(DECLARE)
    int is_loaded;
} polymix;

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

static void load_polymix(void) {
    Dl_info self;
    char path[PATH_MAX + sizeof "/libpolymix.so.0"];
    if (dladdr(&polymix, &self) && realpath(self.dli_fname, path)) {
        strcpy(strrchr(path, '/'), "/libpolymix.so.0");
        void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
        polymix.is_loaded = library POLYMIX_CALLS(FIND);
        dlerror();
    }
    if (settings.report && !polymix.is_loaded) {
        settings.report->missed_polymix = 1;
    }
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

struct terms {
    size_t len;
    uint64_t bits, *exps;
    void *coeffs;
};

static union mpoly *integer_part(const void *poly, enum type type) {
    return (union mpoly *)((struct content *)poly + (type == FMPQ));
}

static struct terms terms_of(const union mpoly *poly, enum type type) {
    return type == NMOD ? (struct terms){(size_t)poly->nmod.length, poly->nmod.bits, poly->nmod.exps, poly->nmod.coeffs}
                        : (struct terms){(size_t)poly->fmpz.length, poly->fmpz.bits, poly->fmpz.exps, poly->fmpz.coeffs};
}

static void set_large(void *data, void *place, int32_t negative, const uint64_t *limbs, size_t len) {
    const struct site *site = data;
    site->set_limbs(place, limbs, (int64_t)len);
    if (negative) {
        site->negate(place, place);
    }
}

static int32_t stops(void *hold, double fraction) {
    (void)fraction;
    return is_signal_waiting(hold);
}

/* Products and quotients of primitive parts are primitive. */
static void set_content(const struct site *site, const struct call *call, int exists) {
    if (!exists) {
        site->set_content(call->out, 0, 1);
    } else if (call->operation == PMX_FLINT_POW) {
        site->pow_content(call->out, call->a, (int64_t)call->exponent);
    } else {
        (call->operation == PMX_FLINT_MUL ? site->mul_contents : site->div_contents)(call->out, call->a, call->b);
    }
}

/* PMX_ERROR_DOMAIN says that there is no quotient, and `out` is then 0, as in FLINT. Other failures leave it alone. */
static pmx_status compute(const struct site *site, const struct call *call, const pmx_options *options) {
    const struct context *context = call->context;
    enum type type = call->type;
    struct terms a = terms_of(integer_part(call->a, type), type), b = terms_of(integer_part(call->b, type), type);
    pmx_poly *found = NULL;
    uint64_t bits = a.bits;
    pmx_status status =
        polymix.flint_compute(call->operation | (settings.takes_all ? 0 : PMX_FLINT_IF_FASTER), (size_t)context->nvars,
                              context->ordering, type == NMOD ? site->modulus(context) : 0, a.len, a.bits, a.exps,
                              a.coeffs, b.len, b.bits, b.exps, b.coeffs, call->exponent, options, &found, &bits);
    if (status != PMX_OK && status != PMX_ERROR_DOMAIN) {
        return status;
    }
    /* It is built aside, since `out` may be an operand. */
    union mpoly result, *out = integer_part(call->out, type);
    int64_t len = found ? (int64_t)polymix.poly_len(found) : 0;
    site->init(&result, len, bits, context);
    *(type == NMOD ? &result.nmod.length : &result.fmpz.length) = len;
    if (found) {
        struct terms room = terms_of(&result, type);
        status = polymix.flint_write(found, context->ordering, bits, set_large, (void *)site, options, room.exps,
                                     room.coeffs);
        polymix.poly_free(found);
    }
    if (found && status != PMX_OK) {
        site->clear(&result, context);
        return status;
    }
    site->clear(out, context);
    memcpy(out, &result, type == NMOD ? sizeof result.nmod : sizeof result.fmpz);
    if (type == FMPQ) {
        set_content(site, call, status == PMX_OK);
    }
    return status;
}

/* A signal stops the work, and goes to the host once nothing of ours is left. If its handler returns, we start again. */
static pmx_status attempt(const struct site *site, const struct call *call) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct hold hold = {.harmless = 0};
    pmx_status status;
    int error = errno;
    do {
        pmx_options *options = NULL;
        hold_signals(&hold);
        pthread_once(&once, load_polymix);
        status = polymix.is_loaded ? polymix.options_new(&options) : PMX_ERROR_UNSUPPORTED;
        if (status == PMX_OK) {
            polymix.options_set_threads(options, (size_t)(settings.threads < 0 ? site->threads() : settings.threads));
            polymix.options_set_progress(options, stops, &hold);
            status = compute(site, call, options);
            polymix.options_free(options);
        }
        release_signals(&hold);
    } while (status == PMX_ERROR_CANCELLED);
    errno = error;
    return status;
}

static int is_worth_a_look(const struct call *call) {
    size_t a = terms_of(integer_part(call->a, call->type), call->type).len;
    size_t b = terms_of(integer_part(call->b, call->type), call->type).len;
    /* The power of a content takes a signed exponent. */
    return call->exponent <= INT64_MAX &&
           (settings.takes_all || !pmx_flint_is_small_(call->operation, a, b, call->exponent));
}

static int leave(const struct site *site, const struct call *call) {
    if (call->operation == PMX_FLINT_POW) {
        return ((int (*)(void *, const void *, uint64_t, const void *))site->original)(call->out, call->a,
                                                                                       call->exponent, call->context);
    }
    if (call->operation == PMX_FLINT_DIVIDES) {
        return ((int (*)(void *, const void *, const void *, const void *))site->original)(call->out, call->a, call->b,
                                                                                           call->context);
    }
    ((void (*)(void *, const void *, const void *, const void *))site->original)(call->out, call->a, call->b,
                                                                                 call->context);
    return 1;
}

static uint64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

static int answer(const struct site *site, const struct call *call) {
    /* FLINT passes an `fmpq_mpoly` on as its integer part, which needs no second look. */
    static _Thread_local const void *passed_on;
    if (!settings.is_read) {
        read_settings();
    }
    if (call->type == FMPZ && passed_on == call->out) {
        passed_on = NULL;
        return leave(site, call);
    }
    struct report *report = settings.report;
    uint64_t start = report ? now() : 0;
    pmx_status status = site->is_known && is_worth_a_look(call) ? attempt(site, call) : PMX_ERROR_UNSUPPORTED;
    int result = status == PMX_OK, is_taken = result || status == PMX_ERROR_DOMAIN;
    if (!is_taken) {
        passed_on = call->type == FMPQ ? integer_part(call->out, FMPQ) : NULL;
        result = leave(site, call);
        passed_on = NULL;
    }
    if (report) {
        report->tallies[call->operation][is_taken].calls++;
        report->tallies[call->operation][is_taken].nanoseconds += now() - start;
        report->met_unknown_flint |= !site->is_known;
    }
    return result;
}

#define ANSWER(operation, type, b, exponent)                                                                           \
    answer(site_of(__builtin_return_address(0), __func__, type),                                                       \
           &(struct call){operation, type, out, a, b, exponent, context})
#define EXPORTED __attribute__((visibility("default")))
#define STAND_IN(prefix, type)                                                                                         \
    EXPORTED void prefix##_mul(void *out, const void *a, const void *b, const void *context) {                         \
        ANSWER(PMX_FLINT_MUL, type, b, 0);                                                                             \
    }                                                                                                                  \
    EXPORTED int prefix##_divides(void *out, const void *a, const void *b, const void *context) {                      \
        return ANSWER(PMX_FLINT_DIVIDES, type, b, 0);                                                                  \
    }                                                                                                                  \
    EXPORTED int prefix##_pow_ui(void *out, const void *a, uint64_t exponent, const void *context) {                   \
        return ANSWER(PMX_FLINT_POW, type, a, exponent);                                                               \
    }

STAND_IN(fmpz_mpoly, FMPZ)
STAND_IN(fmpq_mpoly, FMPQ)
STAND_IN(nmod_mpoly, NMOD)
