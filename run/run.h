/* What the command tells the library that it preloads, through the environment. */
#ifndef POLYMIX_RUN_H
#define POLYMIX_RUN_H

#include <stdatomic.h>
#include <stdint.h>
#include <time.h>

#define THREADS_VARIABLE "POLYMIX_RUN_THREADS"
#define ALL_VARIABLE "POLYMIX_RUN_ALL"
/* Names a file that holds a `struct report`, which every process of the job maps. */
#define REPORT_VARIABLE "POLYMIX_RUN_REPORT"

enum kind { PRODUCTS, DIVISIONS, POWERS, GCDS, RESULTANTS, DETERMINANTS, SUBSTITUTIONS, KINDS };

struct tally {
    _Atomic uint64_t calls, nanoseconds;
};

struct report {
    /* By kind, and then left to the host or taken. */
    struct tally tallies[KINDS][2];
    _Atomic int met_singular, met_unknown_flint, met_unknown_singular, missed_polymix, lacked_address_space;
};

static inline int64_t nanoseconds(clockid_t clock) {
    struct timespec time = {0, 0};
    clock_gettime(clock, &time);
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

#endif
