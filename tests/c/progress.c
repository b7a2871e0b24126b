/* The progress callback and cancelling. The leak checker sees what a cancelled call keeps. */
#define _GNU_SOURCE
#include "cases.h"
#include <fenv.h>
#include <pthread.h>
#include <unistd.h>

typedef struct {
    pthread_t thread;
    const pmx_poly *poly;
    int has_several_calls;
    double fraction;
    int calls, cancel_at, between;
} observer;

static int observe(void *data, double fraction) {
    observer *o = data;
    pmx_poly *zero = NULL;
    CHECK(pthread_equal(o->thread, pthread_self()) && fegetround() == FE_UPWARD);
    o->fraction = o->has_several_calls && o->fraction == 1 ? 0 : o->fraction;
    CHECK(fraction >= o->fraction && fraction <= 1 && o->calls != o->cancel_at);
    OK(pmx_sub(o->poly, o->poly, &zero));
    pmx_poly_free(zero);
    o->between += fraction > 0 && fraction < 1;
    o->fraction = fraction;
    return ++o->calls == o->cancel_at;
}

int main(void) {
    pmx_ring *ring = ring_of("ZZ", 1);
    pmx_poly *small = parsed(ring, "1+x");
    int between = 0;
    for (size_t i = 0; i < LONG_CALL_COUNT; i++) {
        prepared_call p = prepare_call(i, 1 + i % 3);
        int several = p.call->b && !strcmp(p.call->b, "@jet");
        observer whole = {pthread_self(), small, several, 0, 0, -1, 0};
        CHECK(!fesetround(FE_UPWARD));
        OK(pmx_options_set_progress(p.options, observe, &whole));
        OK(try_call(&p, PMX_OK, NULL));
        CHECK(whole.calls >= 2 && whole.fraction == 1);
        between += whole.between;
        for (int at = 1; at <= whole.calls; at += 1 + at / 2) {
            observer o = {pthread_self(), small, several, 0, 0, at, 0};
            pmx_status status;
            OK(pmx_options_set_progress(p.options, observe, &o));
            status = try_call(&p, PMX_ERROR_CANCELLED, NULL);
            CHECK((status == PMX_ERROR_CANCELLED) == (o.calls == at) && (at > 2 || o.calls == at));
        }
        CHECK(strstr(pmx_last_error(), "cancelled") && !fesetround(FE_TONEAREST));
        OK(pmx_options_set_progress(p.options, NULL, NULL));
        OK(try_call(&p, PMX_OK, NULL));
        free_call(&p);
    }
    CHECK(between > 0);
    pmx_poly_free(small), pmx_ring_free(ring);
    return 0;
}
