/* Hosts such as Sage stop a call by jumping out of a signal's handler. So the host's thread holds no lock and has no frame
 * that needs unwinding: it copies the operands, waits, and copies the result. Each host thread has a worker that does the
 * rest on its own copy, with all signals blocked, and that stops once nobody waits for it. */
#define _GNU_SOURCE
#include "worker.h"
#include "run.h"
#include "signals.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    /* Both sides look at each other this often, which is also the period of polymix's progress callback. */
    TICK_NANOSECONDS = 10 * 1000 * 1000,
    /* The ticks without a sign from the host after which its call counts as left. */
    PATIENCE = 10,
    /* The ticks for which a worker may stand still. It needs the loader's lock, which a host holds in a constructor. */
    STALL = 100,
    STACK_BYTES = 2 << 20,
    /* Up to this size, the room for operands is kept, and the host does not wait until a result is freed. */
    SMALL_BYTES = 16 << 20,
    /* The library, a stack and the thread's heap take about 80 MiB of address space for good. That may be a sixteenth of
     * what `ulimit -v` leaves. */
    LEAST_ADDRESS_SPACE = 16 * (80 << 20),
};

#define POLYMIX_CALLS(each)                                                                                            \
    each(options_new) each(options_free) each(options_set_threads) each(options_set_progress) each(flint_may_gain)    \
        each(flint_compute) each(flint_write) each(poly_len) each(poly_memory) each(poly_free) each(release_memory)  \
            each(ring_new) each(ring_free) each(flint_read) each(flint_arrange) each(determinant) each(substitute)
#define DECLARE(name) __typeof__(pmx_##name) *name;
#define FIND(name) &&LOOK_UP(polymix.name, library, "pmx_" #name)

static struct {
    POLYMIX_CALLS(DECLARE)
    atomic_int is_loaded;
    _Atomic enum obstacle obstacle;
} polymix;

/* The host sets ASKED, READING, READ and DISMISSED, and the worker the other two. */
enum state { IDLE, ASKED, ANSWERED, READING, READ, DISMISSED };

struct worker {
    _Atomic uint32_t state;
    /* The host counts the ticks of its wait here, and the worker how many of its own have passed without one. */
    atomic_uint host_ticks;
    unsigned seen_ticks, missed_ticks, patience;
    atomic_int is_abandoned;
    /* The host is in a call, or has jumped out of one. `mask` is its signal mask in that call. */
    volatile sig_atomic_t is_in_use;
    sigset_t mask;
    pid_t process, host_thread;
    /* The worker's own time, and what that was when it last stalled. */
    clockid_t clock;
    int64_t stalled_at;
    /* These belong to the worker in the state ASKED, and else to the host. */
    struct request request;
    char *room;
    size_t room_bytes, result_bytes;
    struct answer answer;
    pmx_poly *results[MOST_RESULTS];
};

static _Thread_local struct worker *own;
static pthread_key_t at_thread_exit;

enum obstacle obstacle(void) {
    return polymix.obstacle;
}

static void wake(struct worker *worker) {
    syscall(SYS_futex, &worker->state, FUTEX_WAKE_PRIVATE, INT_MAX);
}

static void set_state(struct worker *worker, enum state state) {
    worker->state = state;
    wake(worker);
}

static int change_state(struct worker *worker, uint32_t from, enum state to) {
    return atomic_compare_exchange_strong(&worker->state, &from, to);
}

/* Unlike the waits of the thread library, this keeps nothing that a jump could spoil, and is no point of cancellation. */
static void sleep_in(struct worker *worker, uint32_t state, int is_brief) {
    const struct timespec tick = {.tv_nsec = TICK_NANOSECONDS};
    syscall(SYS_futex, &worker->state, FUTEX_WAIT_PRIVATE, state, is_brief ? &tick : NULL);
}

static void free_room(struct worker *worker) {
    size_t bytes = worker->room_bytes;
    worker->room_bytes = 0;
    if (bytes) {
        munmap(worker->room, bytes);
    }
}

/* The worker's side. */

static void load_polymix(void) {
    Dl_info self;
    char path[PATH_MAX + sizeof "/libpolymix.so.0"];
    if (dladdr(&polymix, &self) && realpath(self.dli_fname, path)) {
        strcpy(strrchr(path, '/'), "/libpolymix.so.0");
        void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
        polymix.is_loaded = library POLYMIX_CALLS(FIND);
    }
    polymix.obstacle = polymix.is_loaded ? NO_OBSTACLE : NO_LIBRARY;
}

/* It is called once a tick. */
static int32_t is_unwanted(void *data, double fraction) {
    struct worker *worker = data;
    unsigned ticks = worker->host_ticks;
    (void)fraction;
    worker->missed_ticks = ticks == worker->seen_ticks ? worker->missed_ticks + 1 : 0;
    worker->seen_ticks = ticks;
    return worker->is_abandoned || worker->missed_ticks > worker->patience;
}

/* Under `ulimit -v`, the pages that polymix keeps for later calls may be the ones that FLINT lacks. */
static void give_back_pages(void) {
    struct rlimit limit;
    if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur != RLIM_INFINITY) {
        polymix.release_memory();
    }
}

/* The arguments that `pmx_flint_may_gain` and `pmx_flint_compute` share. */
#define ARRAYS_OF(operand) (operand).terms.len, (operand).terms.bits, (operand).terms.exps, (operand).terms.coeffs
#define PAIR_OF(call)                                                                                                  \
    (call)->operation, (size_t)(call)->operands->context->nvars, (call)->operands->context->ordering,                  \
        (uint64_t)(call)->modulus, ARRAYS_OF((call)->operands[0]), ARRAYS_OF((call)->operands[1]), (call)->number

static pmx_status new_ring(const struct request *call, const struct operand *operand, pmx_ring **out) {
    char residues[32];
    snprintf(residues, sizeof residues, "Z/%" PRIu64, (uint64_t)call->modulus);
    return polymix.ring_new(call->type == NMOD ? residues : call->type == FMPQ ? "QQ" : "ZZ", (size_t)operand->context->nvars, NULL, out);
}

static pmx_status compute_on_many(struct worker *worker, const pmx_options *options) {
    const struct request *call = &worker->request;
    const struct operand *last = call->operands + call->count - 1;
    pmx_poly **polys = calloc(call->count, sizeof *polys), *result = NULL;
    const pmx_poly *const *given = (const pmx_poly *const *)polys;
    pmx_ring *source = NULL, *ring = NULL;
    pmx_status status = polys ? new_ring(call, call->operands, &source) : PMX_ERROR_LIMIT;
    status = status ? status : new_ring(call, last, &ring);
    for (size_t k = 0; !status && k < call->count; k++) {
        const struct operand *own = call->operands + k;
        status = polymix.flint_read(k ? ring : source, own->context->ordering, call->type == NMOD, ARRAYS_OF(*own),
                                    &own->content, options, polys + k);
        status = status ? status : worker->is_abandoned ? PMX_ERROR_CANCELLED : PMX_OK;
    }
    if (!status) {
        status = call->operation == DETERMINANT ? polymix.determinant(ring, call->number, given, options, &result)
                                                : polymix.substitute(*given, given + 1, options, &result);
    }
    for (size_t k = 0; polys && k < call->count; k++) {
        polymix.poly_free(polys[k]);
    }
    if (!status) {
        status = polymix.flint_arrange(result, last->context->ordering, call->type == NMOD, options, worker->results, worker->answer.bits);
    }
    polymix.poly_free(result), polymix.ring_free(source), polymix.ring_free(ring), free(polys);
    return status;
}

static void compute(struct worker *worker) {
    const struct request *call = &worker->request;
    struct answer *answer = &worker->answer;
    pmx_options *options = NULL;
    cpu_set_t cores;
    if (!sched_getaffinity(worker->host_thread, sizeof cores, &cores)) {
        sched_setaffinity(0, sizeof cores, &cores);
    }
    worker->missed_ticks = 0;
    *answer = (struct answer){.status = polymix.options_new(&options), .bits = {call->operands->terms.bits}};
    if (answer->status == PMX_OK) {
        polymix.options_set_threads(options, call->threads);
        polymix.options_set_progress(options, is_unwanted, worker);
        answer->status = call->operation >= DETERMINANT ? compute_on_many(worker, options)
                                                        : polymix.flint_compute(PAIR_OF(call), options, worker->results, answer->bits);
        polymix.options_free(options);
    }
    worker->result_bytes = 0;
    for (int k = 0; k < MOST_RESULTS; k++) {
        answer->lens[k] = polymix.poly_len(worker->results[k]);
        worker->result_bytes += polymix.poly_memory(worker->results[k]);
    }
    if (worker->room_bytes > SMALL_BYTES) {
        free_room(worker);
    }
    give_back_pages();
}

/* Keeps the result until the host has read it, or has not come for it. */
static void offer(struct worker *worker) {
    set_state(worker, ANSWERED);
    for (uint32_t state; (state = worker->state) != READ;) {
        if (state != ANSWERED || !is_unwanted(worker, 1) || !change_state(worker, ANSWERED, READ)) {
            sleep_in(worker, state, state == ANSWERED);
        }
    }
    for (int k = 0; k < MOST_RESULTS; k++) {
        polymix.poly_free(worker->results[k]);
        worker->results[k] = NULL;
    }
    give_back_pages();
}

static void *work(void *data) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct worker *worker = data;
    pthread_setname_np(pthread_self(), "polymix-run");
    pthread_once(&once, load_polymix);
    for (;;) {
        set_state(worker, IDLE);
        while (worker->state == IDLE) {
            sleep_in(worker, IDLE, 0);
        }
        if (worker->state == DISMISSED) {
            free_room(worker);
            free(worker);
            return NULL;
        }
        compute(worker);
        if (worker->results[0]) {
            offer(worker);
        }
    }
}

/* The host's side. */

/* Waits while the worker is in a state. Returns 0 if it has stalled, and at once if it had before. */
static int outlast(struct worker *worker, enum state state) {
    int64_t last_used = -1, last_moved = 0;
    for (int still_ticks = 0; worker->state == state; worker->host_ticks++) {
        int64_t used = nanoseconds(worker->clock), now = nanoseconds(CLOCK_MONOTONIC);
        if (used != last_used) {
            last_used = used, last_moved = now, still_ticks = 0;
        }
        /* Signals cut ticks short, and a stopped process has long ones. So both their count and the time must be up. */
        if (used == worker->stalled_at || (still_ticks++ > STALL && now - last_moved > STALL * TICK_NANOSECONDS)) {
            worker->stalled_at = used;
            return 0;
        }
        sleep_in(worker, state, 1);
    }
    return 1;
}

/* Ends whatever is left of the last call. Returns 0 if the worker has stalled. */
static int settle(struct worker *worker) {
    worker->is_abandoned = 1;
    for (uint32_t state; (state = worker->state) != IDLE;) {
        if (state == ANSWERED || state == READING) {
            change_state(worker, state, READ);
        } else if (wake(worker), !outlast(worker, state)) {
            return 0;
        }
    }
    worker->is_abandoned = 0;
    return 1;
}

static void dismiss(void *data) {
    struct worker *worker = data;
    own = NULL;
    if (worker->process == getpid() && settle(worker)) {
        set_state(worker, DISMISSED);
    }
}

static void watch_thread_exits(void) {
    pthread_key_create(&at_thread_exit, dismiss);
}

static int has_address_space(void) {
    struct rlimit limit;
    char pages[32] = "0";
    if (getrlimit(RLIMIT_AS, &limit) || limit.rlim_cur == RLIM_INFINITY) {
        return 1;
    }
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC), is_read = read(file, pages, sizeof pages - 1) > 0;
    close(file);
    return is_read && limit.rlim_cur >= strtoull(pages, NULL, 10) * (rlim_t)getpagesize() + LEAST_ADDRESS_SPACE;
}

/* It runs once in a thread, with signals blocked, and the worker inherits that mask. */
static struct worker *start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_attr_t attributes;
    pthread_t thread;
    if (!has_address_space()) {
        polymix.obstacle = NO_ADDRESS_SPACE;
        return NULL;
    }
    struct worker *worker = malloc(sizeof *worker);
    if (!worker) {
        return NULL;
    }
    *worker = (struct worker){.state = ASKED, .process = getpid(), .stalled_at = -1};
    worker->host_thread = (pid_t)syscall(SYS_gettid);
    pthread_once(&once, watch_thread_exits);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    if (pthread_create(&thread, &attributes, work, worker)) {
        free(worker);
        worker = NULL;
    } else {
        pthread_getcpuclockid(thread, &worker->clock);
    }
    pthread_attr_destroy(&attributes);
    pthread_setspecific(at_thread_exit, worker);
    return worker;
}

/* This thread's worker, idle and with polymix loaded. NULL if there is none. */
static struct worker *engage(void) {
    sigset_t mask;
    if (!own || own->process != getpid()) {
        mask = block_signals();
        own = start();
        restore_signals(&mask);
    }
    memset(&mask, 0, sizeof mask);
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    /* With another mask, this may be a handler that has interrupted the last call, and will return to it. */
    if (!own || (own->is_in_use && memcmp(&mask, &own->mask, sizeof mask))) {
        return NULL;
    }
    own->mask = mask;
    return settle(own) && polymix.is_loaded ? own : NULL;
}

/* Copies the operands to the worker's room. Returns 0 if there is no memory. */
static int hand_over(struct worker *worker, const struct request *call) {
    int is_square = call->operation < DETERMINANT && call->operands[0].terms.coeffs == call->operands[1].terms.coeffs;
    int64_t wide = call->type == FMPZ_MOD ? call->modulus : 0;
    size_t bytes = call->count * sizeof *call->operands + size_of_number(wide), copied = is_square ? 1 : call->count;
    for (size_t k = 0; k < copied; k++) {
        bytes += size_of_operand(call->operands + k, call->type);
    }
    if (bytes > worker->room_bytes) {
        free_room(worker);
        worker->room = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (worker->room == MAP_FAILED) {
            return 0;
        }
        atomic_signal_fence(memory_order_seq_cst);
        worker->room_bytes = bytes;
        madvise(worker->room, bytes, MADV_HUGEPAGE);
    }
    struct operand *copies = (struct operand *)worker->room;
    char *room = (char *)(copies + call->count);
    for (size_t k = 0; k < call->count; k++) {
        copies[k] = k < copied ? copy_operand(call->operands + k, call->type, &room) : copies[0];
    }
    worker->request = *call;
    worker->request.operands = copies;
    worker->request.modulus = wide ? copy_number(wide, &room) : call->modulus;
    return 1;
}

static int may_gain(const struct request *call) {
    return !(call->operation & PMX_FLINT_IF_FASTER) || polymix.flint_may_gain(PAIR_OF(call));
}

struct answer ask(const struct request *call) {
    struct answer refusal = {.status = PMX_ERROR_UNSUPPORTED};
    struct worker *worker;
    if (polymix.obstacle || (!polymix.is_loaded && !engage()) || !may_gain(call) || !(worker = engage())) {
        return refusal;
    }
    worker->is_in_use = 1;
    /* A handler that takes long and then returns looks like one that jumped. The work is then done again. */
    for (worker->patience = PATIENCE; hand_over(worker, call); worker->patience *= 4) {
        set_state(worker, ASKED);
        if (!outlast(worker, ASKED)) {
            break;
        } else if (change_state(worker, ANSWERED, READING)) {
            return worker->answer;
        } else if (worker->answer.status != PMX_OK && worker->answer.status != PMX_ERROR_CANCELLED) {
            refusal = worker->answer;
            break;
        } else if (!settle(worker)) {
            break;
        }
    }
    worker->is_abandoned = 1;
    worker->is_in_use = 0;
    return refusal;
}

static void set_large(void *data, void *place, int32_t negative, const uint64_t *limbs, size_t len) {
    const struct target *target = data;
    target->set_limbs(place, limbs, (int64_t)len);
    if (negative) {
        target->negate(place, place);
    }
}

void fetch(const struct target *target, int result, uint32_t ordering, struct terms room) {
    /* Without options it only copies, and the arguments are those of the result. So it cannot fail. */
    polymix.flint_write(own->results[result], ordering, room.bits, set_large, (void *)target, NULL, room.exps, room.coeffs);
}

void release(void) {
    struct worker *worker = own;
    set_state(worker, READ);
    /* The host may need that memory next. */
    if (worker->result_bytes > SMALL_BYTES) {
        outlast(worker, READ);
    }
    worker->is_in_use = 0;
}
