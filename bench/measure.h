/* What the benchmarks in C share. Include it first. */
#ifndef MEASURE_H
#define MEASURE_H

#include "../c-examples/example.h"

__attribute__((unused)) static double patience = 0.25;

/* The least seconds of a statement, over three batches or more within about `patience`, or two if they are long. */
#define BEST(least, ...)                                                                                               \
    do {                                                                                                               \
        double first_ = seconds();                                                                                     \
        long batch_ = 1;                                                                                               \
        least = 1e9;                                                                                                   \
        for (int run_ = 0; run_ < 2 || seconds() - first_ < (run_ < 3 ? 8 : 1) * patience; run_++) {                   \
            double start_ = seconds(), once_;                                                                          \
            for (long call_ = 0; call_ < batch_; call_++) {                                                            \
                __VA_ARGS__;                                                                                           \
            }                                                                                                          \
            once_ = (seconds() - start_) / (double)batch_;                                                             \
            least = once_ < least ? once_ : least, batch_ = (long)(1e-3 / least) + 1;                                  \
            if (once_ > 4) {                                                                                           \
                break;                                                                                                 \
            }                                                                                                          \
        }                                                                                                              \
    } while (0)

static char **filters;
static pmx_options *one_thread;

/* The arguments are filters: a row runs if its name contains one of them, or if there is none. */
static inline void start(char **argv, const char *peer) {
    filters = argv + 1;
    must(pmx_options_new(&one_thread)), must(pmx_options_set_threads(one_thread, 1));
    printf("| case | polymix | %s | ratio |\n| --- | ---: | ---: | ---: |\n", peer);
}

static inline int wanted(const char *name) {
    int found = !*filters;
    for (char **filter = filters; *filter; filter++) {
        found |= strstr(name, *filter) != NULL;
    }
    return found;
}

static inline void print_time(double time) {
    int unit = (time < 1) + (time < 1e-3) + (time < 1e-6);
    printf(" %.3g %s |", time * (double[]){1, 1e3, 1e6, 1e9}[unit], (const char *[]){"s", "ms", "µs", "ns"}[unit]);
}

static inline void row(const char *name, double ours, double theirs) {
    printf("| %s |", name), print_time(ours), print_time(theirs), printf(" %.3g |\n", theirs / ours);
    fflush(stdout);
}

static uint64_t random_state = 0x9e3779b97f4a7c15;

static inline uint64_t random_word(void) {
    random_state ^= random_state << 13, random_state ^= random_state >> 7, random_state ^= random_state << 17;
    return random_state;
}

#endif
