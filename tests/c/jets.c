/* Jets through C: aliasing, failures that leave `out` alone, and the host's floating-point state. */
#include "check.h"
#include <fenv.h>
#include <math.h>

static pmx_jet *jet_of(const pmx_jet_space *space, const char *text) {
    pmx_jet *jet;
    OK(pmx_jet_new(space, &jet));
    OK(pmx_jet_parse(text, jet));
    return jet;
}

static int is(const pmx_jet *jet, const char *expected) {
    pmx_poly *poly;
    OK(pmx_jet_to_poly(jet, &poly));
    return prints(poly, expected);
}

static void arithmetic(const pmx_jet_space *space, const pmx_jet_space *other) {
    pmx_jet *a = jet_of(space, "1 + x"), *b = jet_of(space, "y + O(x, y)^3"), *alien = jet_of(other, "x");
    /* The second round writes into memory that the first has left. */
    for (int round = 0; round < 2; round++) {
        OK(pmx_jet_mul(a, a, a));
        CHECK(is(a, "x^2 + 2.0*x + 1.0"));
        OK(pmx_jet_combine_f64(4, a, -1, b, b));
        OK(pmx_jet_combine_f64(4, a, -1, b, b));
        OK(pmx_jet_pow_f64(a, 0.5, a));
        FAILS(pmx_jet_mul(a, alien, a), PMX_ERROR_DOMAIN, "does not fix");
        FAILS(pmx_jet_combine_f64(1, a, 1, NULL, a), PMX_ERROR_ARGUMENT, "NULL");
        FAILS(pmx_jet_mul(a, a, NULL), PMX_ERROR_ARGUMENT, "NULL");
        FAILS(pmx_jet_div(a, b, a), PMX_ERROR_DOMAIN, "constant term");
        FAILS(pmx_jet_parse("1 + O(x^2)", a), PMX_ERROR_DOMAIN, "tail");
        CHECK(is(a, "x + 1.0") && is(b, "y"));
    }
    OK(pmx_jet_combine_f64(1e308, a, 1e308, a, b));
    CHECK(is(b, "inf*x + inf"));
    pmx_jet_free(a), pmx_jet_free(b), pmx_jet_free(alien);
}

static void rounding(const pmx_jet_space *space) {
    pmx_jet *a = jet_of(space, "0.1 + x/3"), *out = jet_of(space, "0");
    double nearest[6], found[6];
    for (int round = 0; round < 3; round++) {
        fesetround(round ? FE_UPWARD : FE_TONEAREST), feclearexcept(FE_ALL_EXCEPT);
        OK(pmx_jet_mul(a, a, out));
        OK(pmx_jet_combine_f64(0.7, out, 0.3, a, out));
        OK(pmx_jet_add(out, a, out));
        OK(pmx_jet_sub(out, a, out));
        OK(pmx_jet_sin(out, out));
        CHECK(!fetestexcept(FE_ALL_EXCEPT) && fegetround() == (round ? FE_UPWARD : FE_TONEAREST));
        OK(pmx_jet_get_f64(out, round ? found : nearest));
        CHECK(!round || !memcmp(found, nearest, sizeof found));
    }
    fesetround(FE_TONEAREST);
    pmx_jet_free(a), pmx_jet_free(out);
}

/* Short sums and products look at the host's state only once, so they must not be given what could raise other flags. */
static void extremes(const pmx_jet_space *space) {
    static const char *const texts[] = {"1e-200 + x", "1e200 + x", "1 + 4e-320*x", "1e-70 + 1e70*x", "0.1 + x/3"};
    static const uint64_t bits[] = {0x7ff0000000000001, 1, 0x7fe0000000000000, 0x3fb999999999999a};
    for (int round = 0; round < 5 * 4; round++) {
        volatile double third = 1;
        pmx_jet *a = jet_of(space, texts[round % 5]), *out = jet_of(space, "0");
        double factor;
        memcpy(&factor, bits + round / 5, sizeof factor);
        feclearexcept(FE_ALL_EXCEPT), third /= 3;
        for (int step = 0; step < 4; step++) {
            OK(pmx_jet_combine_f64(factor, a, 0.3, a, out));
            OK(pmx_jet_mul(a, a, a));
            CHECK(fetestexcept(FE_ALL_EXCEPT) == FE_INEXACT);
        }
        pmx_jet_free(a), pmx_jet_free(out);
    }
}

static void derivatives(const pmx_jet_space *space) {
    pmx_jet_space *lower;
    int64_t bound, bounds[2];
    uint64_t weights[2];
    OK(pmx_jet_space_for_derivative(space, 1, &lower));
    OK(pmx_jet_space_get_truncation(lower, &bound, weights, bounds));
    CHECK(bound == 2 && weights[0] == 1 && weights[1] == 1 && bounds[0] == INT64_MAX && bounds[1] == INT64_MAX);
    pmx_jet *a = jet_of(space, "1 + 2*y + 3*x*y"), *out = jet_of(lower, "0");
    FAILS(pmx_jet_derivative(a, 1, a), PMX_ERROR_DOMAIN, "fixes its derivative in y only in");
    FAILS(pmx_jet_derivative(a, 2, out), PMX_ERROR_ARGUMENT, "variable 2");
    OK(pmx_jet_derivative(a, 1, out));
    CHECK(is(out, "3.0*x + 2.0"));
    FAILS(pmx_jet_truncate(out, a), PMX_ERROR_DOMAIN, "does not fix");
    OK(pmx_jet_truncate(a, out));
    CHECK(is(out, "2.0*y + 1.0"));
    pmx_jet_free(a), pmx_jet_free(out), pmx_jet_space_free(lower);
}

static void maps(const pmx_jet_space *space) {
    pmx_jet *map[] = {jet_of(space, "5 + 2*x + y^2"), jet_of(space, "y - x*y")};
    const pmx_jet *const *given = (const pmx_jet *const *)map;
    double values[4], value = 3;
    OK(pmx_jet_evaluate_f64(2, given, 2, (double[]){0, 0, 1, 2}, values));
    CHECK(values[0] == 5 && values[1] == 0 && values[2] == 11 && values[3] == 0);
    FAILS(pmx_jet_compose(2, given, given, map), PMX_ERROR_DOMAIN, "");
    OK(pmx_jet_invert_map(2, given, map));
    CHECK(is(map[0], "0.5*x - 0.5*y^2") && is(map[1], "0.5*x*y + y"));
    OK(pmx_jet_compose(1, given, given, map));
    OK(pmx_jet_set_coefficient_f64((int64_t[]){1, 1}, &value, map[0]));
    CHECK(is(map[0], "3.0*x*y + 0.25*x - 0.75*y^2"));
    FAILS(pmx_jet_get_coefficient_f64(map[0], (int64_t[]){2, 1}, &value), PMX_ERROR_DOMAIN, "outside");
    pmx_jet_free(map[0]), pmx_jet_free(map[1]);
}

/* The space of a result is that of `out`. */
static void spaces(const pmx_jet_space *space) {
    pmx_jet_space *lower, *same, *restricted, *complex;
    pmx_jet *f = jet_of(space, "x + x*y"), *g = jet_of(space, "y + x^2"), *out = jet_of(space, "7"), *small, *both[2];
    int32_t is_equal;
    size_t count;
    int64_t bound;
    uint64_t weights[2];
    OK(pmx_jet_space_for_bracket(f, g, 0, NULL, &lower)), OK(pmx_jet_new(lower, &small));
    FAILS(pmx_jet_poisson_bracket(f, g, 0, NULL, out), PMX_ERROR_DOMAIN, "does not fix");
    FAILS(pmx_jet_poisson_bracket(f, g, 1, (size_t[]){0, 2}, small), PMX_ERROR_ARGUMENT, "variable");
    OK(pmx_jet_poisson_bracket(f, g, 1, (size_t[]){1, 0}, small));
    CHECK(is(small, "-y - 1.0") && is(out, "7.0"));
    OK(pmx_jet_mul(small, f, small)), OK(pmx_jet_extend(small, out));
    CHECK(is(out, "-x"));
    FAILS(pmx_jet_mul(small, f, out), PMX_ERROR_DOMAIN, "does not fix");
    FAILS(pmx_jet_extend(f, small), PMX_ERROR_DOMAIN, "lacks");
    FAILS(pmx_jet_div(f, out, out), PMX_ERROR_DOMAIN, "does not fix");
    OK(pmx_jet_space_for_quotient(f, out, &same)), OK(pmx_jet_space_equal(same, lower, &is_equal));
    OK(pmx_jet_div(f, out, small)), OK(pmx_jet_homogeneous_part(g, 2, out));
    CHECK(is_equal && is(small, "-y - 1.0") && is(out, "x^2"));
    OK(pmx_jet_dot(2, (const pmx_jet *[]){f, g}, (const pmx_jet *[]){f, g}, out));
    CHECK(is(out, "x^2 + y^2"));
    both[0] = small, both[1] = jet_of(lower, "0");
    OK(pmx_jet_jacobian(1, (const pmx_jet *[]){f}, 2, (size_t[]){0, 1}, both));
    CHECK(is(both[0], "y + 1.0") && is(both[1], "x"));
    OK(pmx_jet_space_restrict(space, 5, (uint64_t[]){1, 3}, &restricted)), OK(pmx_jet_space_len(restricted, &count));
    FAILS(pmx_jet_space_get_restriction(space, 0, &bound, weights), PMX_ERROR_ARGUMENT, "restriction 0");
    OK(pmx_jet_space_get_restriction(restricted, 0, &bound, weights));
    CHECK(count == 5 && bound == 5 && weights[1] == 3);
    pmx_jet_free(out), OK(pmx_jet_space_complex(space, &complex)), out = jet_of(complex, "i");
    OK(pmx_jet_mul(g, out, out));
    FAILS(pmx_jet_mul(g, out, f), PMX_ERROR_RING, "different spaces");
    OK(pmx_jet_imag(out, out)), OK(pmx_jet_sub(out, g, out));
    CHECK(is(out, "0"));
    pmx_jet_free(f), pmx_jet_free(g), pmx_jet_free(out), pmx_jet_free(both[0]), pmx_jet_free(both[1]);
    pmx_jet_space_free(lower), pmx_jet_space_free(same), pmx_jet_space_free(restricted), pmx_jet_space_free(complex);
}

int main(void) {
    pmx_ring *ring = ring_of("f64", 2);
    pmx_jet_space *space, *other;
    OK(pmx_jet_space_new(ring, 3, NULL, NULL, NULL, &space));
    OK(pmx_jet_space_new(ring, INT64_MAX, NULL, (int64_t[]){2, 3}, NULL, &other));
    pmx_ring_free(ring);
    arithmetic(space, other), rounding(space), extremes(space), derivatives(space), maps(space), spaces(space);
    pmx_jet_space_free(space), pmx_jet_space_free(other);
    return 0;
}
