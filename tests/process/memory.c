/* Memory limits and failing allocations, seen from in front of glibc's allocator and of the system's mappings. */
#define _GNU_SOURCE
#include "../c/cases.h"
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* SLACK is what each thread may add to a limit: the output of the task that passes it. */
enum { LARGE = 128 << 10, MIB = 1 << 20, SLACK = 2 * MIB };

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

static long live, peak, large_seen, fail_from, fail_count;
/* Blocks of this size and more are counted, and may be refused. */
static size_t least_size = LARGE;

static int refuses(size_t size) {
    long index = size >= least_size ? __atomic_add_fetch(&large_seen, 1, __ATOMIC_RELAXED) : 0;
    return index >= fail_from && index < fail_from + fail_count;
}

static void *counted(void *block, long before) {
    long now = block ? __atomic_add_fetch(&live, (long)malloc_usable_size(block) - before, __ATOMIC_RELAXED) : 0;
    peak = now > peak ? now : peak;
    return block;
}

void *malloc(size_t size) { return refuses(size) ? NULL : counted(__libc_malloc(size), 0); }

void *calloc(size_t count, size_t size) { return refuses(count * size) ? NULL : counted(__libc_calloc(count, size), 0); }

void *realloc(void *block, size_t size) {
    long before = (long)malloc_usable_size(block);
    return refuses(size) ? NULL : counted(__libc_realloc(block, size), before);
}

int posix_memalign(void **out, size_t alignment, size_t size) {
    return (*out = refuses(size) ? NULL : counted(__libc_memalign(alignment, size), 0)) ? 0 : 12;
}

void free(void *block) {
    __atomic_sub_fetch(&live, (long)malloc_usable_size(block), __ATOMIC_RELAXED);
    __libc_free(block);
}

/* The library asks whether a size could be mapped with pages that cannot be read, and unmaps them at once. */
static __thread void *probe;

static void *counted_pages(long start, long change) {
    long now = start != -1 ? __atomic_add_fetch(&live, change, __ATOMIC_RELAXED) : 0;
    peak = now > peak ? now : peak;
    return (void *)start;
}

void *mmap(void *at, size_t size, int access, int flags, int file, off_t offset) {
    if (!(access & PROT_READ)) {
        return probe = (void *)syscall(SYS_mmap, at, size, access, flags, file, offset);
    }
    return refuses(size) ? MAP_FAILED : counted_pages(syscall(SYS_mmap, at, size, access, flags, file, offset), (long)size);
}

void *mremap(void *at, size_t old, size_t size, int flags, ...) {
    return refuses(size) ? MAP_FAILED : counted_pages(syscall(SYS_mremap, at, old, size, flags), (long)(size - old));
}

int munmap(void *at, size_t size) {
    __atomic_sub_fetch(&live, at == probe ? 0 : (long)size, __ATOMIC_RELAXED);
    probe = NULL;
    return (int)syscall(SYS_munmap, at, size);
}

/* The bytes in use, without those that the library has cached. */
static long in_use(void) { return pmx_release_memory(), live; }

static long call_peak, call_large;

static void end_of_call(void) {
    call_peak = peak, call_large = large_seen, fail_count = 0;
}

/* Limits from too little to plenty. The peak stays within each, and a failure frees what it took. */
static long limits(prepared_call *p, long threads) {
    long before = peak = in_use(), natural;
    int refused = 0;
    OK(pmx_options_set_memory_limit(p->options, UINT64_MAX));
    OK(try_call(p, PMX_OK, end_of_call));
    natural = call_peak - before;
    for (long limit = natural / 16;; limit += limit / 2) {
        pmx_status status;
        OK(pmx_options_set_memory_limit(p->options, (uint64_t)limit));
        before = peak = in_use();
        status = try_call(p, PMX_ERROR_LIMIT, end_of_call);
        printf("  limit %ld: status %d, peak %ld\n", limit, status, call_peak - before);
        CHECK(call_peak - before <= limit + SLACK * threads && in_use() - before < 16 << 10);
        refused += status != PMX_OK;
        if (status == PMX_OK && limit >= natural) {
            break;
        }
        CHECK(limit < 8 * natural);
    }
    CHECK(refused > 0);
    OK(pmx_options_set_memory_limit(p->options, 0));
    return natural;
}

/* Each large allocation fails in turn: with the next few, which leaves room for a leaner way, and with all after it. */
static void failures(prepared_call *p) {
    const long counts[] = {4, INT32_MAX};
    int refused = 0;
    for (fail_from = 1;; fail_from += 1 + fail_from / 24) {
        for (int k = 0; k < 2; k++) {
            long before = in_use();
            large_seen = 0, fail_count = counts[k];
            refused += try_call(p, PMX_ERROR_LIMIT, end_of_call) != PMX_OK;
            CHECK(in_use() - before < 16 << 10);
        }
        if (call_large < fail_from) {
            break;
        }
    }
    CHECK(refused > 0);
}

static int starved_refusals;

/* From some block on, the system has none of any size. A small call gets by on the library's reserve. */
static void starved(prepared_call *p) {
    long before = in_use();
    OK(pmx_options_set_threads(p->options, 1));
    for (fail_from = 1;; fail_from += 1 + fail_from * 3 / 2) {
        /* A cached table may move into the reserve, which is not counted, and back in a later call. That is no growth. */
        before = in_use() > before ? in_use() : before;
        least_size = 0, large_seen = 0, fail_count = INT32_MAX;
        starved_refusals += try_call(p, PMX_ERROR_LIMIT, end_of_call) != PMX_OK;
        least_size = LARGE;
        CHECK(in_use() - before < 16 << 10);
        if (call_large < fail_from) {
            break;
        }
    }
}

static struct rlimit unlimited;

static void lift_limit(void) { CHECK(!setrlimit(RLIMIT_AS, &unlimited)); }

/* As under `ulimit -v`, in a child: its heap holds no spare memory of earlier calls. */
static void confined(size_t index, long natural) {
    prepared_call p = prepare_call(index, 2);
    int refused = 0;
    CHECK(!getrlimit(RLIMIT_AS, &unlimited));
    for (long room = 2 * MIB;; room += room / 3) {
        FILE *statm;
        struct rlimit limit = unlimited;
        pmx_release_memory(), malloc_trim(0);
        CHECK((statm = fopen("/proc/self/statm", "r")) && fscanf(statm, "%lu", &limit.rlim_cur) == 1 && !fclose(statm));
        limit.rlim_cur = limit.rlim_cur * (rlim_t)getpagesize() + (rlim_t)room;
        CHECK(!setrlimit(RLIMIT_AS, &limit));
        if (try_call(&p, PMX_ERROR_LIMIT, lift_limit) == PMX_OK) {
            break;
        }
        refused++;
        CHECK(room < 8 * natural + 16 * MIB);
    }
    CHECK(refused > 0);
}

static void leaner_engine(void) {
    pmx_ring *ring = ring_of("ZZ", 4);
    pmx_poly *f = parsed(ring, COLLIDING), *product = NULL, *expected = parsed(ring, "(" COLLIDING ")^2");
    pmx_options *options = NULL;
    const char *engine;
    OK(pmx_options_new(&options));
    OK(pmx_options_set_threads(options, 1));
    CHECK(!pmx_mul_algorithm(f, f, options, &engine) && !strcmp(engine, "cyclic"));
    OK(pmx_options_set_memory_limit(options, 4 * MIB));
    CHECK(!pmx_mul_algorithm(f, f, options, &engine) && !strcmp(engine, "blocked"));
    CHECK(!pmx_mul(f, f, options, &product) && equal(product, expected));
}

static int count_terms(void *total, const pmx_poly *block) { return *(size_t *)total += pmx_poly_len(block), 0; }

/* The blocks of all threads together keep to a limit that the whole product is far over. */
static void streamed(const char *coefficients, size_t threads) {
    pmx_ring *ring = ring_of(coefficients, 4);
    pmx_poly *a = parsed(ring, SPARSE_A), *b = parsed(ring, "(1+t^31+z^37*x+2*y^2+3*x^23+y^71*z^9)^9"), *whole = NULL;
    pmx_options *options = NULL;
    long before = in_use(), size;
    OK(pmx_options_new(&options));
    OK(pmx_options_set_threads(options, threads));
    /* This also starts the threads, which stay. */
    OK(pmx_mul(a, b, options, &whole));
    size = in_use() - before;
    for (long limit = size / 2; limit >= size / 8; limit /= 2) {
        pmx_stream *stream = NULL;
        size_t total = 0;
        OK(pmx_options_set_memory_limit(options, (uint64_t)limit));
        before = peak = in_use();
        OK(pmx_stream_new(a, b, options, &stream));
        OK(pmx_stream_each(stream, count_terms, &total));
        pmx_stream_free(stream);
        printf("%s, streamed on %zu threads: limit %ld, peak %ld\n", coefficients, threads, limit, peak - before);
        CHECK(total == pmx_poly_len(whole));
        CHECK(peak - before <= limit && in_use() - before < 16 << 10);
    }
    pmx_poly_free(whole), pmx_poly_free(b), pmx_poly_free(a), pmx_options_free(options), pmx_ring_free(ring);
}

/* With a number, only that call is tried. */
int main(int argc, char **argv) {
    /* Every large block is a mapping of its own, so that the address space follows what is in use. */
    CHECK(mallopt(M_MMAP_THRESHOLD, LARGE) && mallopt(M_ARENA_MAX, 1));
    for (size_t i = 0; i < LONG_CALL_COUNT; i++) {
        prepared_call p;
        long natural;
        int status;
        if (argc > 1 && (size_t)atoi(argv[1]) != i) {
            continue;
        }
        p = prepare_call(i, 1 + i % 2);
        natural = limits(&p, 1 + (long)i % 2);
        /* GMP's own large allocations cannot fail cleanly. They are budgeted, which `confined` tests. */
        if (!strstr(p.call->a, "00000") && !strstr(p.call->ring, "00000")) {
            failures(&p), starved(&p);
        }
        free_call(&p);
        fflush(stdout);
        if (fork() == 0) {
            confined(i, natural);
            exit(0);
        }
        CHECK(wait(&status) > 0 && status == 0);
    }
    if (argc == 1) {
        CHECK(starved_refusals > LONG_CALL_COUNT);
        leaner_engine();
        streamed("ZZ", 1), streamed("ZZ", 4), streamed("f64", 2);
    }
    return 0;
}
