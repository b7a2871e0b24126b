/* For the few steps that take locks of the C library, which a handler that jumps away would keep. */
#ifndef POLYMIX_RUN_SIGNALS_H
#define POLYMIX_RUN_SIGNALS_H

#include <signal.h>

static inline sigset_t block_signals(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

static inline void restore_signals(const sigset_t *before) {
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

#endif
