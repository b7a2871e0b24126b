/* A host with a second thread that takes signals too. It jumps out of long products as Sage does, and relies on POSIX. */
#include "check.h"
#include <flint/fmpz_mpoly.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static sigjmp_buf back;
static volatile sig_atomic_t ticks, is_done;
static fmpz_mpoly_ctx_t ctx;
static fmpz_mpoly_t small, square, large, out;
static pthread_t idler;

static void jump(int signal) { siglongjmp(back, signal); }
static void tick(int signal) { ticks += signal == SIGALRM; }
static void alarm_in(long first, long each) { setitimer(ITIMER_REAL, &(struct itimerval){{0, each}, {0, first}}, NULL); }

static void *idle(void *unused) {
    while (pause()) {
    }
    return unused;
}

static int next_is_right(void) {
    fmpz_mpoly_mul(out, small, small, ctx);
    return fmpz_mpoly_equal(out, square, ctx);
}

static void interrupted_product(void) {
    if (!sigsetjmp(back, 1)) {
        fmpz_mpoly_mul(out, large, large, ctx);
        CHECK(!"the product ran to its end");
    }
}

static void jumps(void) {
    signal(SIGALRM, jump);
    for (volatile int round = 0; round < 100; round++) {
        if (!sigsetjmp(back, 1)) {
            alarm_in(1000 + 1500 * round, 0);
            fmpz_mpoly_mul(out, large, large, ctx);
            CHECK(!"the product ran to its end");
        }
        /* Had the product gone on until it was done, it would have been stored. */
        CHECK(fmpz_mpoly_length(out, ctx) <= fmpz_mpoly_length(square, ctx) && next_is_right());
    }
}

/* After a jump, the work stops by itself: soon a pause takes the process no time. */
static void work_stops(void) {
    clock_t before;
    int pauses = 0;
    alarm_in(20000, 0), interrupted_product();
    do {
        before = clock(), usleep(50000);
        CHECK(pauses++ < 200);
    } while (clock() - before > CLOCKS_PER_SEC / 200);
}

static void count_and_jump(int signal) {
    if (++ticks == 3) {
        alarm_in(0, 0), jump(signal);
    }
}

static void with_value(int signal, siginfo_t *info, void *context) {
    (void)signal, (void)context;
    ++*(volatile sig_atomic_t *)info->si_value.sival_ptr;
}

static void in_idler(int signal) { ticks += signal == SIGUSR2 && pthread_equal(pthread_self(), idler) ? 1 : -1000; }

/* Meanwhile the handlers are the host's, so `system` cannot put others back. */
static void *meddle(void *unused) {
    struct sigaction found;
    for (int round = 0; round < 20; round++) {
        CHECK(!pthread_kill(idler, SIGUSR2) && !system("true"));
        CHECK(!sigaction(SIGINT, NULL, &found) && found.sa_handler == tick);
    }
    is_done = 1;
    return unused;
}

static void returning_handlers(void) {
    pthread_t thread;
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1, .sigev_value.sival_ptr = (void *)&ticks};
    signal(SIGALRM, tick), alarm_in(300, 300);
    for (ticks = 0; ticks < 20;) {
        CHECK(next_is_right());
    }
    /* Each signal is delivered as it comes. */
    alarm_in(0, 0), ticks = 0, signal(SIGALRM, count_and_jump), alarm_in(20000, 20000), interrupted_product();

    CHECK(!sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = with_value, .sa_flags = SA_SIGINFO}, NULL));
    CHECK(!timer_create(CLOCK_MONOTONIC, &event, &timer));
    CHECK(!timer_settime(timer, 0, &(struct itimerspec){{0, 300000}, {0, 300000}}, NULL));
    for (ticks = 0; ticks < 50;) {
        CHECK(next_is_right());
    }
    CHECK(!timer_delete(timer));

    ticks = 0, signal(SIGUSR2, in_idler), signal(SIGINT, tick);
    CHECK(!pthread_create(&thread, NULL, meddle, NULL));
    while (!is_done) {
        CHECK(next_is_right());
    }
    CHECK(!pthread_join(thread, NULL) && ticks > 0);
}

static void linger(int signal) { usleep(300000), ticks += signal == SIGALRM; }

/* A handler that takes long and returns still gets its product. */
static void slow_handler(void) {
    signal(SIGALRM, linger);
    for (long delay = 100; delay < 4000; delay *= 3) {
        for (ticks = 0, alarm_in(delay, 0); !ticks;) {
            CHECK(next_is_right());
        }
    }
}

static void *on_small_stack(void *result) { return *(int *)result = next_is_right(), result; }

static void small_stack(void) {
    pthread_t thread;
    pthread_attr_t attributes;
    int is_right = 0;
    long size = sysconf(_SC_THREAD_STACK_MIN) > 32 << 10 ? sysconf(_SC_THREAD_STACK_MIN) : 32 << 10;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, (size_t)size));
    CHECK(!pthread_create(&thread, &attributes, on_small_stack, &is_right) && !pthread_join(thread, NULL) && is_right);
}

int main(void) {
    int status;
    flint_set_num_threads(2);
    fmpz_mpoly_ctx_init(ctx, 4, ORD_DEGREVLEX);
    fmpz_mpoly_init(small, ctx), fmpz_mpoly_init(square, ctx), fmpz_mpoly_init(large, ctx), fmpz_mpoly_init(out, ctx);
    CHECK(!fmpz_mpoly_set_str_pretty(small, "(1 + x1 + x2 + x3 + x4)^14", NULL, ctx));
    CHECK(!fmpz_mpoly_set_str_pretty(large, "(1 + x1 + x2 + x3 + x4)^70", NULL, ctx));
    fmpz_mpoly_mul_johnson(square, small, small, ctx);
    CHECK(!pthread_create(&idler, NULL, idle, NULL));

    jumps(), work_stops();
    if (!fork()) {
        _exit(!next_is_right());
    }
    CHECK(wait(&status) > 0 && status == 0);
    returning_handlers(), slow_handler(), small_stack();
    return 0;
}
