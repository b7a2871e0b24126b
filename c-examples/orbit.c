/* Carries a cloud of points along a Kepler orbit. The orbit is integrated once, on jets, which gives the final state as
 * a polynomial in the initial offsets. Each point then costs one evaluation. */
#include "example.h"

enum { ORDER = 8, STEPS = 400, POINTS = 100000 };
static const double START[4] = {1, 0, 0, 1.1}, STEP = 0.005;

/* Leapfrog for x″ = −x/|x|³. `state` is x, y and their speeds. */
static void fly(const pmx_jet_space *space, pmx_jet **state) {
    pmx_jet *pull, *part;
    must(pmx_jet_new(space, &pull)), must(pmx_jet_new(space, &part));
    for (int step = 0; step < STEPS; step++) {
        for (int i = 0; i < 2; i++) {
            must(pmx_jet_combine_f64(1, state[i], STEP / 2, state[2 + i], state[i]));
        }
        must(pmx_jet_mul(state[0], state[0], pull)), must(pmx_jet_mul(state[1], state[1], part));
        must(pmx_jet_add(pull, part, pull)), must(pmx_jet_pow_f64(pull, -1.5, pull));
        for (int i = 0; i < 2; i++) {
            must(pmx_jet_mul(state[i], pull, part));
            must(pmx_jet_combine_f64(1, state[2 + i], -STEP, part, state[2 + i]));
            must(pmx_jet_combine_f64(1, state[i], STEP / 2, state[2 + i], state[i]));
        }
    }
    pmx_jet_free(pull), pmx_jet_free(part);
}

/* Writes the final states for `count` rows of offsets from `start`. */
static void carry(const pmx_ring *ring, int order, const double *start, size_t count, const double *offsets, double *ends) {
    pmx_jet_space *space;
    pmx_jet *state[4];
    must(pmx_jet_space_new(ring, order + 1, NULL, NULL, NULL, &space));
    for (size_t i = 0; i < 4; i++) {
        must(pmx_jet_new(space, &state[i])), must(pmx_jet_set_variable(i, state[i]));
        must(pmx_jet_affine_f64(1, state[i], start[i], state[i]));
    }
    fly(space, state);
    must(pmx_jet_evaluate_f64(4, (const pmx_jet *const *)state, count, offsets, ends));
    for (int i = 0; i < 4; i++) {
        pmx_jet_free(state[i]);
    }
    pmx_jet_space_free(space);
}

int main(void) {
    pmx_ring *ring;
    double *offsets = array(4 * POINTS, sizeof(double)), *ends = array(4 * POINTS, sizeof(double)), start[4], alone[4];
    must(pmx_ring_new("f64", 4, NULL, &ring));
    for (int k = 0; k < 4 * POINTS; k++) {
        offsets[k] = 0.02 * rand() / RAND_MAX - 0.01;
    }
    double began = seconds();
    carry(ring, ORDER, START, POINTS, offsets, ends);
    printf("%d points in %.0f ms. The first ends at (%.9f, %.9f).\n", POINTS, 1e3 * (seconds() - began), ends[0], ends[1]);

    /* At order 0 a jet is a number, so this flies the first point by itself. */
    for (int i = 0; i < 4; i++) {
        start[i] = START[i] + offsets[i];
    }
    carry(ring, 0, start, 1, offsets, alone);
    for (int i = 0; i < 4; i++) {
        require(alone[i] - ends[i] < 1e-9 && ends[i] - alone[i] < 1e-9, "the map and the single orbit differ");
    }
    free(offsets), free(ends), pmx_ring_free(ring);
    return 0;
}
