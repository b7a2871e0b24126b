/* The main thread stands in for the host's handlers. To block the signals there would send them to some other thread of
 * the host, which would jump to the wrong stack. Other threads block them, which sends them to the main one. */
#define _GNU_SOURCE
#include "signals.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static const int HELD[] = {SIGHUP, SIGINT, SIGALRM, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM};
enum { COUNT = sizeof HELD / sizeof *HELD };

static struct sigaction hosts[COUNT];
/* A bit for each signal number. */
static atomic_uint replaced, waiting;

static void record(int signal) {
    waiting |= 1u << signal;
}

static void restore_handlers(void) {
    for (int index = 0; index < COUNT; index++) {
        struct sigaction found;
        /* Another thread may have set a handler meanwhile. */
        if (replaced >> HELD[index] & 1 && !sigaction(HELD[index], &hosts[index], &found) && found.sa_handler != record) {
            sigaction(HELD[index], &found, NULL);
        }
    }
    replaced = 0;
}

static void in_child(void) {
    restore_handlers();
    waiting = 0;
}

static void watch_forks(void) {
    pthread_atfork(NULL, NULL, in_child);
}

static void block(sigset_t *before) {
    sigset_t held;
    sigemptyset(&held);
    for (int index = 0; index < COUNT; index++) {
        sigaddset(&held, HELD[index]);
    }
    pthread_sigmask(SIG_BLOCK, &held, before);
}

void hold_signals(struct hold *hold) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    block(&hold->mask);
    hold->is_main = syscall(SYS_gettid) == getpid();
    if (!hold->is_main) {
        return;
    }
    pthread_once(&once, watch_forks);
    for (int index = 0; index < COUNT; index++) {
        struct sigaction *host = &hosts[index];
        if (!sigaction(HELD[index], NULL, host) && host->sa_handler != SIG_DFL && host->sa_handler != SIG_IGN) {
            replaced |= 1u << HELD[index];
            sigaction(HELD[index], &(struct sigaction){.sa_handler = record, .sa_flags = SA_RESTART | SA_ONSTACK}, NULL);
        }
    }
    pthread_sigmask(SIG_SETMASK, &hold->mask, NULL);
}

int is_signal_waiting(const struct hold *hold) {
    return hold->is_main && (waiting & ~hold->harmless);
}

void release_signals(struct hold *hold) {
    if (hold->is_main) {
        block(NULL);
        restore_handlers();
        unsigned came = atomic_exchange(&waiting, 0);
        hold->harmless |= came;
        for (int index = 0; index < COUNT; index++) {
            if (came >> HELD[index] & 1) {
                raise(HELD[index]);
            }
        }
    }
    pthread_sigmask(SIG_SETMASK, &hold->mask, NULL);
}
