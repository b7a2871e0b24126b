/* Products inside a host: its threads, its forks, its signals and its floating-point state. */
#define _GNU_SOURCE
#include "check.h"
#include <dirent.h>
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

static const char *const ENGINES[] = {"auto", "blocked", "kronecker", "simplex", "vandermonde", "cyclic"};
static pmx_poly *base, *square;

/* Counts this process's threads, and those of them that block SIGINT. */
static int count_threads(int *blocking) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    CHECK(tasks != NULL);
    *blocking = 0;
    for (struct dirent *task; (task = readdir(tasks));) {
        char line[300];
        unsigned long long mask;
        FILE *status;
        if (task->d_name[0] == '.') {
            continue;
        }
        snprintf(line, sizeof line, "/proc/self/task/%s/status", task->d_name);
        CHECK((status = fopen(line, "r")) != NULL);
        while (fgets(line, sizeof line, status)) {
            *blocking += sscanf(line, "SigBlk: %llx", &mask) == 1 && (mask >> (SIGINT - 1) & 1);
        }
        fclose(status);
        count++;
    }
    closedir(tasks);
    return count;
}

static void *square_with_every_engine(void *unused) {
    pmx_options *options = NULL;
    OK(pmx_options_new(&options));
    OK(pmx_options_set_threads(options, 3));
    for (size_t i = 0; i < sizeof ENGINES / sizeof *ENGINES; i++) {
        pmx_poly *product = NULL;
        OK(pmx_options_set_algorithm(options, ENGINES[i]));
        CHECK(!pmx_mul(base, base, options, &product) && equal(product, square));
        pmx_poly_free(product);
    }
    pmx_options_free(options);
    return unused;
}

/* GMP's deepest recursions, and MPFR's caches, which the leak checker would see once this thread has ended. */
static void *long_numbers(void *unused) {
    pmx_ring *fractions = ring_of("QQ", 1), *floats = ring_of("RR(20000)", 1);
    pmx_poly *f = parsed(fractions, "(3^200000*x + 5^150000)/(7^100000 + 2)"), *g = parsed(floats, "0.3 + x/7"), *out[5];
    char *text = NULL;
    CHECK(!pmx_mul(f, f, NULL, out) && !pmx_series_exp(g, 3, NULL, NULL, out + 1) && !pmx_series_atan(g, 3, NULL, NULL, out + 2));
    CHECK(!pmx_series_sin(g, 3, NULL, NULL, out + 3) && !pmx_series_pow_f64(g, 0.1, 3, NULL, NULL, out + 4));
    for (int i = 0; i < 5; i++) {
        OK(pmx_poly_to_string(out[i], &text));
        pmx_string_free(text), pmx_poly_free(out[i]);
    }
    pmx_poly_free(f), pmx_poly_free(g), pmx_ring_free(fractions), pmx_ring_free(floats);
    return unused;
}

static void subnormals_as_zero(void) {
#ifdef __x86_64__
    pmx_ring *ring = ring_of("f64", 1);
    pmx_poly *a = parsed(ring, "1e-310"), *b = parsed(ring, "-2e-310"), *sum = NULL;
    unsigned host = _mm_getcsr(), flushing = host | 0x8040;
    _mm_setcsr(flushing);
    CHECK(!equal(a, b) && equal(a, a) && !pmx_add(a, b, &sum) && prints(sum, "-1.0e-310") && _mm_getcsr() == flushing);
    _mm_setcsr(host);
    pmx_poly_free(a), pmx_poly_free(b), pmx_ring_free(ring);
#endif
}

int main(void) {
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
    pmx_ring *ring = ring_of("ZZ", 3);
    pmx_poly *small = parsed(ring, "(1+x+y+z)^5"), *product = NULL;
    pthread_t threads[4];
    pthread_attr_t small_stack;
    int blocking, status;
    pid_t child;

    OK(pmx_mul(small, small, NULL, &product));
    CHECK(count_threads(&blocking) == 1);

    base = parsed(ring, "(1+x-2*y+3*z)^20");
    square = parsed(ring, "(1+x-2*y+3*z)^40");
    for (int i = 0; i < 4; i++) {
        CHECK(!fesetround(modes[i]) && !feclearexcept(FE_ALL_EXCEPT));
        square_with_every_engine(NULL);
        CHECK(fegetround() == modes[i] && !fetestexcept(FE_ALL_EXCEPT));
    }
    status = count_threads(&blocking);
    CHECK(status >= 3 && blocking == status - 1);

    CHECK(!pthread_attr_init(&small_stack) && !pthread_attr_setstacksize(&small_stack, 256 << 10));
    for (int i = 0; i < 4; i++) {
        CHECK(!pthread_create(threads + i, &small_stack, square_with_every_engine, NULL));
    }
    for (int i = 0; i < 4; i++) {
        CHECK(!pthread_join(threads[i], NULL));
    }

    CHECK(!pthread_attr_setstacksize(&small_stack, 1 << 20) && !pthread_create(threads, &small_stack, long_numbers, NULL));
    CHECK(!pthread_join(threads[0], NULL));
    subnormals_as_zero();

    /* The sanitizer's allocator is not safe across a fork, so the workers are left to fall asleep. */
    usleep(200000);
    if ((child = fork()) == 0) {
        alarm(120);
        square_with_every_engine(NULL);
        _exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);

    pmx_poly_free(small), pmx_poly_free(product), pmx_poly_free(base), pmx_poly_free(square), pmx_ring_free(ring);
    return 0;
}
