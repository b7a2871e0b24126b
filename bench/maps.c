/* A Kepler orbit as a Taylor map of its six initial values, against the faster of GTPSA and DACE. */
#include "measure.h"
#include <madng_tpsa.h>
#include <math.h>

#define STEP 0.05
#define POINTS 100000
/* The state, a stage's state and slope, the sum of slopes, and two more. */
enum { STATE = 0, STAGE = 6, SLOPE = 12, SUM = 18, RADIUS = 24, SQUARE = 25, JETS = 26 };
static const double START[6] = {1.0, 0.1, 0.2, -0.1, 1.05, 0.3};

/* One step of RK4, on the array v with the given calls. */
#define RK4(v, MUL, POW, COMBINE)                                                                                      \
    for (int stage = 0; stage < 4; stage++) {                                                                          \
        int at = stage ? STAGE : STATE;                                                                                \
        MUL(v[at], v[at], v[RADIUS]);                                                                                  \
        for (int i = 1; i < 3; i++) {                                                                                  \
            MUL(v[at + i], v[at + i], v[SQUARE]), COMBINE(1, v[RADIUS], 1, v[SQUARE], v[RADIUS]);                      \
        }                                                                                                              \
        POW(v[RADIUS], v[SQUARE]);                                                                                     \
        for (int i = 0; i < 3; i++) {                                                                                  \
            MUL(v[at + i], v[SQUARE], v[SLOPE + i]);                                                                   \
        }                                                                                                              \
        for (int i = 0; i < 6; i++) {                                                                                  \
            int slope = i < 3 ? at + 3 + i : SLOPE + i - 3;                                                            \
            double step = i < 3 ? STEP : -STEP;                                                                        \
            COMBINE(1, v[(stage ? SUM : STATE) + i], step / (stage % 3 ? 3 : 6), v[slope], v[(stage < 3 ? SUM : STATE) + i]); \
            if (stage < 3) {                                                                                           \
                COMBINE(1, v[STATE + i], step / (stage < 2 ? 2 : 1), v[slope], v[STAGE + i]);                          \
            }                                                                                                          \
        }                                                                                                              \
    }

#define OUR_POW(a, out) pmx_jet_pow_f64(a, -1.5, out)
static void our_step(pmx_jet **v) { RK4(v, pmx_jet_mul, OUR_POW, pmx_jet_combine_f64) }

#define GTPSA_POW(a, out) mad_tpsa_pown(a, -1.5, out)
#define GTPSA_COMBINE(s, a, t, b, out) mad_tpsa_axpbypc(s, a, t, b, 0, out)
static void gtpsa_step(tpsa_t **v) { RK4(v, mad_tpsa_mul, GTPSA_POW, GTPSA_COMBINE) }

/* DACE's wheel has no header. */
typedef struct {
    unsigned len, most;
    void *terms;
} Dace[1];
void daceInitialize(unsigned order, unsigned nvars), daceAllocateDA(Dace, unsigned len), daceFreeDA(Dace),
    daceCopy(Dace, Dace);
void daceCreateVariable(Dace, unsigned variable, double), daceAddDouble(Dace, double, Dace), daceMultiply(Dace, Dace, Dace);
void daceSquare(Dace, Dace), dacePowerDouble(Dace, double, Dace), daceWeightedSum(Dace, double, Dace, double, Dace);
void daceEvalTree(void *all[], unsigned count, double *tree, unsigned *terms, unsigned *nvars, unsigned *order);
double daceSetEpsilon(double);

/* Its sum may not write to an operand, so the result goes to a spare that then takes its place. */
static Dace spare;
static void dace_combine(double s, Dace a, double t, Dace b, Dace out) {
    Dace old = {*out};
    daceWeightedSum(a, s, b, t, spare);
    *out = *spare, *spare = *old;
}
static void dace_mul(Dace a, Dace b, Dace out) { a == b ? daceSquare(a, out) : daceMultiply(a, b, out); }
#define DACE_POW(a, out) dacePowerDouble(a, -1.5, out)
static void dace_step(Dace *v) { RK4(v, dace_mul, DACE_POW, dace_combine) }

static void walk_tree(const double *tree, unsigned terms, const double *points, double *out) {
    for (int point = 0; point < POINTS; point++, points += 6, out += 6) {
        double monomials[32] = {1}, sums[6];
        memcpy(sums, tree + 2, sizeof sums);
        for (const double *node = tree + 8; node < tree + 8 * terms; node += 8) {
            double value = monomials[(int)node[0]] = monomials[(int)node[0] - 1] * points[(int)node[1] - 1];
            for (int i = 0; i < 6; i++) {
                sums[i] += value * node[2 + i];
            }
        }
        memcpy(out, sums, sizeof sums);
    }
}

static void compare(const pmx_jet_space *space, pmx_jet **ours, tpsa_t **theirs) {
    size_t len;
    must(pmx_jet_space_len(space, &len));
    int64_t *rows = array(6 * len, sizeof *rows);
    double *values = array(len, sizeof *values);
    must(pmx_jet_space_get_exponents(space, rows));
    for (int i = 0; i < 6; i++) {
        double largest = 0, error = 0;
        must(pmx_jet_get_f64(ours[i], values));
        for (size_t k = 0; k < len; k++) {
            ord_t monomial[6];
            for (int v = 0; v < 6; v++) {
                monomial[v] = (ord_t)rows[6 * k + v];
            }
            largest = fmax(largest, fabs(values[k])),
            error = fmax(error, fabs(values[k] - mad_tpsa_getm(theirs[i], 6, monomial)));
        }
        require(error < 1e-9 * largest, "the maps differ");
    }
    free(rows), free(values);
}

/* A plan's product of two dense series, against a plain loop over a table of pairs. */
static void plan(const pmx_ring *ring, int order) {
    size_t len, pairs = 0;
    int64_t *rows = all_monomials(6, order, &len);
    uint32_t(*table)[3] = array(len * len, sizeof *table);
    double *a = array(len, sizeof *a), *ours = array(len, sizeof *a), *theirs = array(len, sizeof *a), time, other;
    pmx_plan *made;
    char name[64];
    for (uint32_t i = 0; i < len; i++) {
        a[i] = 1 + i % 7;
        for (uint32_t j = 0, k = 0; j < len; j++) {
            int64_t sum[6], degree = 0;
            for (int v = 0; v < 6; v++) {
                degree += sum[v] = rows[6 * i + v] + rows[6 * j + v];
            }
            while (degree <= order && memcmp(sum, rows + 6 * k, sizeof sum)) {
                k++;
            }
            if (degree <= order) {
                memcpy(table[pairs++], (uint32_t[]){i, j, k}, sizeof *table);
            }
        }
    }
    must(pmx_plan_new_trunc(ring, len, rows, len, rows, len, rows, order + 1, NULL, one_thread, &made));
    BEST(time, pmx_plan_mul_f64(made, a, a, one_thread, ours));
    BEST(other, memset(theirs, 0, len * sizeof *a);
         for (size_t p = 0; p < pairs; p++) theirs[table[p][2]] += a[table[p][0]] * a[table[p][1]]);
    require(!memcmp(ours, theirs, len * sizeof *a), "the products differ");
    snprintf(name, sizeof name, "plan, order %d (a loop over pairs)", order), row(name, time, other);
    pmx_plan_free(made), free(rows), free(table), free(a), free(ours), free(theirs);
}

static void run(const pmx_ring *ring, int order, int has_maps) {
    const desc_t *descriptor = mad_desc_newv(6, (ord_t)order);
    pmx_jet_space *space;
    pmx_jet *ours[JETS];
    tpsa_t *gtpsa[JETS];
    Dace dace[JETS];
    double time, other, third;
    char name[64];
    must(pmx_jet_space_new(ring, order + 1, NULL, NULL, one_thread, &space));
    daceInitialize((unsigned)order, 6), daceSetEpsilon(0), daceAllocateDA(spare, 0);
    for (int i = 0; i < JETS; i++) {
        must(pmx_jet_new(space, ours + i)), gtpsa[i] = mad_tpsa_newd(descriptor, (ord_t)order), daceAllocateDA(dace[i], 0);
    }
#define OUR_START(i) (pmx_jet_set_variable((size_t)i, ours[i]), pmx_jet_affine_f64(1, ours[i], START[i], ours[i]))
#define DACE_START(i) (daceCreateVariable(dace[i], (unsigned)i + 1, 1), daceAddDouble(dace[i], START[i], dace[i]))
#define ORBIT(start, step) for (int i = 0; i < 6; i++) start; for (int k = 0; k < steps; k++) step
    int steps = order > 10 ? 6 : order > 4 ? 20 : 200;
    BEST(time, ORBIT(OUR_START(i), our_step(ours)));
    BEST(other, ORBIT(mad_tpsa_setvar(gtpsa[i], START[i], i + 1, 1), gtpsa_step(gtpsa)));
    BEST(third, ORBIT(DACE_START(i), dace_step(dace)));
    compare(space, ours, gtpsa);
    snprintf(name, sizeof name, "a stage, order %d (%s)", order, other < third ? "GTPSA" : "DACE");
    row(name, time / (4 * steps), fmin(other, third) / (4 * steps));
    if (has_maps) {
        steps = 10;
        ORBIT((OUR_START(i), mad_tpsa_setvar(gtpsa[i], START[i], i + 1, 1), DACE_START(i)),
              (our_step(ours), gtpsa_step(gtpsa), dace_step(dace)));
        size_t len;
        unsigned terms, nvars, top;
        must(pmx_jet_space_len(space, &len));
        double *points = array(6 * POINTS, 8), *values = array(6 * POINTS, 8), *others = array(6 * POINTS, 8),
               *tree = array(8 * len, 8);
        const pmx_jet *const *map = (const pmx_jet *const *)ours;
        for (int i = 0; i < 6 * POINTS; i++) {
            points[i] = (double)(random_word() % 2001) * 1e-5 - 0.01;
        }
        daceEvalTree((void *[]){dace[0], dace[1], dace[2], dace[3], dace[4], dace[5]}, 6, tree, &terms, &nvars, &top);
        BEST(time, must(pmx_jet_evaluate_f64(6, map, POINTS, points, values)));
        BEST(other, walk_tree(tree, terms, points, others));
        for (int i = 0; i < 6 * POINTS; i++) {
            require(fabs(values[i] - others[i]) < 1e-11, "the values differ");
        }
        snprintf(name, sizeof name, "10⁵ points, order %d (DACE's tree)", order), row(name, time, other);
        free(points), free(values), free(others), free(tree);

        for (int i = 0; i < 6; i++) {
            must(pmx_jet_set_coefficient_f64((int64_t[6]){0}, &(double){0}, ours[i])), mad_tpsa_seti(gtpsa[i], 0, 0, 0);
        }
        BEST(time, must(pmx_jet_compose(6, map, map, ours + STAGE)));
        BEST(other, mad_tpsa_compose(6, (const tpsa_t **)gtpsa, 6, (const tpsa_t **)gtpsa, gtpsa + STAGE));
        compare(space, ours + STAGE, gtpsa + STAGE);
        snprintf(name, sizeof name, "composition, order %d (GTPSA)", order), row(name, time, other);
        BEST(time, must(pmx_jet_invert_map(6, map, ours + STAGE)));
        BEST(other, mad_tpsa_minv(6, (const tpsa_t **)gtpsa, 6, gtpsa + STAGE));
        compare(space, ours + STAGE, gtpsa + STAGE);
        snprintf(name, sizeof name, "inversion, order %d (GTPSA)", order), row(name, time, other);
    }
    for (int i = 0; i < JETS; i++) {
        pmx_jet_free(ours[i]), mad_tpsa_del(gtpsa[i]), daceFreeDA(dace[i]);
    }
    daceFreeDA(spare), pmx_jet_space_free(space), mad_desc_del(descriptor);
}

int main(int argc, char **argv) {
    pmx_ring *ring;
    char name[32];
    (void)argc, start(argv, "peer"), must(pmx_ring_new("f64", 6, NULL, &ring));
    for (const int *order = (const int[]){1, 2, 3, 4, 6, 8, 10, 14, 0}; *order; order++) {
        snprintf(name, sizeof name, "order=%02d", *order);
        if (wanted(name)) {
            run(ring, *order, *order == 3 || *order == 6 || *order == 10);
        }
    }
    for (int order = 3; order <= 6 && wanted("plan"); order++) {
        plan(ring, order);
    }
    pmx_ring_free(ring);
}
