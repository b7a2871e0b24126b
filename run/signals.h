/* Holds back the signals on which hosts jump out of a call. No jump may cross polymix's frames or strand its workers. */
#ifndef POLYMIX_RUN_SIGNALS_H
#define POLYMIX_RUN_SIGNALS_H

#include <signal.h>

struct hold {
    int is_main;
    sigset_t mask;
    /* The signals whose handlers have returned in this call, a bit each. They do not stop it again. Start at 0. */
    unsigned harmless;
};

void hold_signals(struct hold *hold);
int is_signal_waiting(const struct hold *hold);
/* Lets through what was held, so it may not return. */
void release_signals(struct hold *hold);

#endif
