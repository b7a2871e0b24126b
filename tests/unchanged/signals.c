/* A host that jumps out of long products, as Sage does, with a second thread that takes signals too. */
#include <flint/fmpz_mpoly.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

static sigjmp_buf back;
static volatile sig_atomic_t ticks;
static fmpz_mpoly_ctx_t ctx;
static fmpz_mpoly_t small, square, large, out;

static void jump(int signal) { siglongjmp(back, signal); }
static void tick(int signal) { ticks += signal == SIGALRM; }
static void *idle(void *unused) { return pause(), unused; }
static void alarm_in(long first, long each) { setitimer(ITIMER_REAL, &(struct itimerval){{0, each}, {0, first}}, NULL); }

static int next_is_right(void) {
    fmpz_mpoly_mul(out, small, small, ctx);
    return fmpz_mpoly_equal(out, square, ctx);
}

int main(void) {
    pthread_t thread;
    struct sigaction found;
    int status;
    flint_set_num_threads(2);
    fmpz_mpoly_ctx_init(ctx, 4, ORD_DEGREVLEX);
    fmpz_mpoly_init(small, ctx), fmpz_mpoly_init(square, ctx), fmpz_mpoly_init(large, ctx), fmpz_mpoly_init(out, ctx);
    CHECK(!fmpz_mpoly_set_str_pretty(small, "(1 + x1 + x2 + x3 + x4)^14", NULL, ctx));
    CHECK(!fmpz_mpoly_set_str_pretty(large, "(1 + x1 + x2 + x3 + x4)^70", NULL, ctx));
    fmpz_mpoly_mul_johnson(square, small, small, ctx);
    CHECK(!pthread_create(&thread, NULL, idle, NULL));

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
    CHECK(!sigaction(SIGALRM, NULL, &found) && found.sa_handler == jump);

    if (!fork()) {
        _exit(!next_is_right());
    }
    CHECK(wait(&status) > 0 && status == 0);

    /* A handler that returns must not keep a product from ending. */
    signal(SIGALRM, tick), alarm_in(300, 300);
    while (ticks < 20) {
        CHECK(next_is_right());
    }
    return 0;
}
