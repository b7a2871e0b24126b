/* The calls of polymix.h on good input. */
#include "check.h"

static void terms_in_and_out(void) {
    const int64_t exponents[] = {0, 0, 2, -1, 0, 0, 5, 5, INT64_MIN, INT64_MAX};
    const int64_t coefficients[] = {3, -7, 4, 0, 1};
    int64_t rows[6], values[3], degrees[2], degree;
    size_t index;
    char *text;
    pmx_ring *ring = NULL, *again = NULL;
    pmx_poly *f = NULL, *c = NULL;
    OK(pmx_ring_new("ZZ", 2, NULL, &ring));
    OK(pmx_poly_from_i64(ring, 5, exponents, coefficients, &f));
    pmx_ring_free(ring);
    CHECK(pmx_poly_len(f) == 3);
    OK(pmx_poly_get_exponents(f, 0, 3, rows));
    OK(pmx_poly_get_i64(f, 0, 3, values));
    OK(pmx_poly_get_i64(f, 3, 0, NULL));
    CHECK(rows[0] == 2 && rows[1] == -1 && rows[2] == 0 && rows[4] == INT64_MIN && rows[5] == INT64_MAX);
    CHECK(values[0] == -7 && values[1] == 7 && values[2] == 1);
    OK(pmx_poly_degrees(f, degrees));
    CHECK(degrees[0] == 2 && degrees[1] == INT64_MAX);
    OK(pmx_poly_valuations(f, degrees));
    CHECK(degrees[0] == INT64_MIN && degrees[1] == -1);
    OK(pmx_poly_total_degree(f, &degree));
    CHECK(degree == 1);
    OK(pmx_poly_find(f, exponents, &index));
    CHECK(index == 1);
    OK(pmx_poly_find(f, exponents + 6, &index));
    CHECK(index == 3);
    OK(pmx_poly_coefficient(f, exponents + 2, &c));
    CHECK(prints(c, "-7"));
    OK(pmx_poly_ring(f, &again));
    CHECK(pmx_ring_nvars(again) == 2 && pmx_ring_degree(again) == 1);
    OK(pmx_ring_name(again, 1, &text));
    CHECK(strcmp(text, "x2") == 0);
    pmx_string_free(text);
    pmx_ring_free(again);
    pmx_poly_free(f);
}

static void arithmetic(void) {
    const char *engines[] = {"schoolbook", "blocked", "kronecker", "simplex", "vandermonde", "cyclic"}, *name;
    const uint64_t weights[] = {2, 0};
    const int64_t bounds[] = {2, 1}, support[] = {0, 2, 9, 9, 2, 0, 0, 0, 1, 0, 2, 0};
    pmx_ring *ring = ring_of("GF(7)", 2);
    pmx_poly *a = parsed(ring, "x + y + 1"), *b = parsed(ring, "x - y + 1"), *c = NULL;
    pmx_options *options = NULL;
    OK(pmx_options_new(&options));
    OK(pmx_options_set_threads(options, 3));
    for (size_t i = 0; i < sizeof engines / sizeof *engines; i++) {
        OK(pmx_options_set_algorithm(options, engines[i]));
        OK(pmx_mul_algorithm(a, b, options, &name));
        CHECK(strcmp(name, engines[i]) == 0);
        OK(pmx_mul_trunc_algorithm(a, b, 2, NULL, options, &name));
        CHECK(strcmp(name, engines[i]) == 0);
        OK(pmx_mul_trunc_each_algorithm(a, b, bounds, options, &name));
        CHECK(strcmp(name, engines[i]) == 0);
        CHECK(!pmx_mul(a, b, options, &c) && prints(c, "x^2 + 2*x + 6*y^2 + 1"));
        CHECK(!pmx_mul_trunc(a, b, 2, NULL, options, &c) && prints(c, "2*x + 1"));
        CHECK(!pmx_mul_trunc(a, b, 2, weights, options, &c) && prints(c, "6*y^2 + 1"));
        CHECK(!pmx_mul_trunc_each(a, b, bounds, options, &c) && prints(c, "2*x + 1"));
        CHECK(!pmx_mul_on_support(a, b, 6, support, options, &c) && prints(c, "x^2 + 2*x + 6*y^2 + 1"));
        FAILS(pmx_mul_on_support(a, b, 4, support, options, &c), PMX_ERROR_SUPPORT, "(1, 0)");
        CHECK(!pmx_support_sum(a, b, options, &c) && prints(c, "x^2 + x*y + x + y^2 + y + 1"));
    }
    CHECK(!pmx_add(a, b, &c) && prints(c, "2*x + 2"));
    CHECK(!pmx_sub(a, b, &c) && prints(c, "2*y"));
    CHECK(!pmx_neg(b, &c) && prints(c, "6*x + y + 6"));
    CHECK(!pmx_scale_i64(a, -14, &c) && prints(c, "0"));
    CHECK(!pmx_pow(a, 7, NULL, &c) && prints(c, "x^7 + y^7 + 1"));
    CHECK(equal(a, a) && !equal(a, b));
    pmx_options_free(options);
    pmx_poly_free(a);
    pmx_poly_free(b);
    pmx_ring_free(ring);
}

static void other_rings(void) {
    const int64_t rows[] = {1, 0};
    const uint64_t coordinates[] = {0, 1, 1, 1}, limbs[] = {0, 1, 6, 1, 2};
    const int64_t sizes[] = {-2, 1, 1, 1};
    const double doubles[] = {0.5, -3.0}, factor = 4.0;
    uint64_t back[4];
    double value;
    char *text;
    pmx_ring *field = ring_of("GF(4)", 1), *reals = ring_of("f64", 1), *rationals = ring_of("QQ", 1), *none = ring_of("Z/2^64", 0);
    pmx_poly *f = NULL, *g = NULL;
    pmx_options *options = NULL;
    pmx_limbs *exported = NULL;
    OK(pmx_ring_coefficients(field, &text));
    CHECK(strcmp(text, "GF(2)[a]/(a^2+a+1)") == 0 && pmx_ring_degree(field) == 2);
    pmx_string_free(text);
    OK(pmx_poly_from_coordinates_u64(field, 2, rows, coordinates, &f));
    OK(pmx_mul(f, f, NULL, &g));
    OK(pmx_poly_get_coordinates_u64(g, 0, 2, back));
    CHECK(back[0] == 1 && back[1] == 1 && back[2] == 0 && back[3] == 1);
    CHECK(prints(f, "a*x + (a + 1)") && prints(g, "(a + 1)*x^2 + a"));

    OK(pmx_poly_from_f64(reals, 2, rows, doubles, &f));
    OK(pmx_options_new(&options));
    OK(pmx_options_set_discrepancy(options, 8));
    OK(pmx_options_set_scaling(options, 1, &factor));
    CHECK(!pmx_mul(f, f, options, &g) && !pmx_poly_get_f64(g, 1, 1, &value) && value == -3.0);
    CHECK(prints(g, "0.25*x^2 - 3.0*x + 9.0"));
    CHECK(!pmx_scale_f64(f, 0.5, &g) && prints(g, "0.25*x - 1.5") && prints(f, "0.5*x - 3.0"));
    pmx_options_free(options);

    OK(pmx_poly_from_limbs(rationals, 2, rows, PMX_LIMBS_FRACTIONS, sizes, limbs, &f));
    OK(pmx_poly_get_limbs(f, 0, 1, PMX_LIMBS_FRACTIONS, &exported));
    CHECK(prints(f, "-9223372036854775808/3*x + 1/2"));
    CHECK(pmx_limbs_len(exported) == 2 && pmx_limbs_sizes(exported)[0] == -1 && pmx_limbs_sizes(exported)[1] == 1);
    CHECK(pmx_limbs_data(exported)[0] == UINT64_C(1) << 63 && pmx_limbs_data(exported)[1] == 3);
    pmx_limbs_free(exported);

    back[0] = back[1] = UINT64_MAX;
    CHECK(!pmx_poly_from_u64(none, 2, NULL, back, &f) && !pmx_poly_get_exponents(f, 0, 1, NULL));
    CHECK(prints(f, "18446744073709551614"));
    pmx_ring_free(field);
    pmx_ring_free(reals);
    pmx_ring_free(rationals);
    pmx_ring_free(none);
}

static void plans(void) {
    const int64_t rows[] = {0, 2, 1}, three = 3;
    int64_t a[] = {1, 3, 2}, c[5], found[5];
    double x[] = {1.0, 3.0, 2.0};
    pmx_ring *ring = ring_of("ZZ", 1), *reals = ring_of("f64", 1);
    pmx_plan *plan = NULL;
    pmx_model *model = NULL;
    pmx_image *images[4] = {NULL};
    pmx_poly *f = parsed(ring, "x + 2");
    OK(pmx_plan_new(ring, 3, rows, 3, rows, 0, NULL, NULL, &plan));
    CHECK(pmx_plan_len(plan) == 5 && !pmx_plan_get_exponents(plan, found) && found[0] == 4 && found[4] == 0);
    OK(pmx_plan_mul_i64(plan, a, a, NULL, c));
    CHECK(c[0] == 9 && c[1] == 12 && c[2] == 10 && c[3] == 4 && c[4] == 1);
    OK(pmx_model_new(plan, 32, NULL, &model));
    pmx_plan_free(plan);
    OK(pmx_image_new(model, 0, f, NULL, &images[0]));
    OK(pmx_image_new(model, 1, f, NULL, &images[1]));
    FAILS(pmx_image_new(model, 2, f, NULL, &images[2]), PMX_ERROR_ARGUMENT, "0 or 1");
    pmx_model_free(model);
    pmx_poly_free(f);
    OK(pmx_image_mul(images[0], images[1], NULL, &images[2]));
    OK(pmx_image_add(images[2], images[2], &images[3]));
    CHECK(!pmx_image_to_poly(images[3], NULL, &f) && prints(f, "2*x^2 + 8*x + 8"));
    pmx_image_free(images[0]);
    OK(pmx_image_sub(images[2], images[3], &images[0]));
    CHECK(!pmx_image_to_poly(images[0], NULL, &f) && prints(f, "-x^2 - 4*x - 4"));
    for (int i = 0; i < 4; i++) {
        pmx_image_free(images[i]);
    }

    OK(pmx_plan_new_trunc(reals, 3, rows, 3, rows, 3, rows, 3, NULL, NULL, &plan));
    OK(pmx_plan_mul_f64(plan, x, x, NULL, x));
    CHECK(x[0] == 1.0 && x[1] == 10.0 && x[2] == 4.0);
    pmx_plan_free(plan);
    OK(pmx_plan_new_trunc_each(ring, 3, rows, 3, rows, 3, rows, &three, NULL, &plan));
    OK(pmx_plan_mul_u64(plan, (uint64_t *)a, (uint64_t *)a, NULL, (uint64_t *)c));
    CHECK(c[0] == 1 && c[1] == 10 && c[2] == 4);
    pmx_plan_free(plan);
    FAILS(pmx_plan_new(ring, 3, rows, 3, rows, 3, rows, NULL, &plan), PMX_ERROR_SUPPORT, "(4)");
    pmx_ring_free(ring);
    pmx_ring_free(reals);
}

int main(void) {
    const char *name = NULL;
    unsigned version[3];
    CHECK(sscanf(pmx_version(), "%u.%u.%u", version, version + 1, version + 2) == 3);
    CHECK(strcmp(pmx_last_error(), "") == 0);
    CHECK(!pmx_instruction_set(&name) && strstr("scalar neon avx2 avx512", name) && *name);
    terms_in_and_out();
    arithmetic();
    other_rings();
    plans();
    return 0;
}
