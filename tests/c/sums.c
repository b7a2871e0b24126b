/* Sums of products, products of matrices, partitions, and what a ring tells of itself. */
#include "check.h"

static void sums_of_products(void) {
    pmx_ring *ring = ring_of("ZZ", 2), *other = ring_of("QQ", 2);
    pmx_poly *x = parsed(ring, "x"), *y = parsed(ring, "y + 1"), *half = parsed(other, "1/2"), *out[4] = {NULL};
    const pmx_poly *row[] = {x, y}, *column[] = {y, y}, *hole[] = {x, NULL}, *mixed[] = {x, half};

    FAILS(pmx_dot(ring, 2, row, hole, NULL, out), PMX_ERROR_ARGUMENT, "NULL");
    FAILS(pmx_dot(ring, 2, NULL, row, NULL, out), PMX_ERROR_ARGUMENT, "`a` is NULL");
    FAILS(pmx_dot(NULL, 2, row, row, NULL, out), PMX_ERROR_ARGUMENT, "`ring` is NULL");
    FAILS(pmx_dot(ring, 2, mixed, row, NULL, out), PMX_ERROR_RING, "entry 1 of `a` is in QQ[x, y]");
    FAILS(pmx_matrix_mul(other, 2, 1, 2, row, row, NULL, out), PMX_ERROR_RING, "entry 0 of `a` is in ZZ[x, y]");
    FAILS(pmx_matrix_mul(ring, 2, 1, 2, hole, row, NULL, out), PMX_ERROR_ARGUMENT, "NULL");
    FAILS(pmx_matrix_mul(ring, 2, 1, 2, row, row, NULL, NULL), PMX_ERROR_ARGUMENT, "`out` is NULL");
    FAILS(pmx_matrix_mul(ring, SIZE_MAX, 2, 2, row, row, NULL, out), PMX_ERROR_ARGUMENT, "no array is that long");
    CHECK(!out[0] && !out[1] && !out[2] && !out[3]);

    OK(pmx_dot(ring, 2, row, column, NULL, out));
    CHECK(prints(out[0], "x*y + x + y^2 + 2*y + 1"));
    OK(pmx_dot(ring, 0, NULL, NULL, NULL, out));
    CHECK(prints(out[0], "0"));
    OK(pmx_matrix_mul(ring, 2, 1, 2, row, column, NULL, out));
    CHECK(prints(out[0], "x*y + x") && prints(out[1], "x*y + x"));
    CHECK(prints(out[2], "y^2 + 2*y + 1") && prints(out[3], "y^2 + 2*y + 1"));
    OK(pmx_matrix_mul(ring, 1, 0, 2, NULL, NULL, NULL, out));
    CHECK(prints(out[0], "0") && prints(out[1], "0"));
    OK(pmx_matrix_mul(ring, 0, 1, 2, NULL, row, NULL, NULL));
    pmx_poly_free(x), pmx_poly_free(y), pmx_poly_free(half), pmx_ring_free(ring), pmx_ring_free(other);
}

static void partitions(void) {
    const int64_t bound = 25;
    const uint64_t weights[] = {2, 1}, *cuts;
    pmx_ring *ring = ring_of("ZZ", 2);
    pmx_poly *f = parsed(ring, "(1 + x + y^2)^20"), *whole, *parts[3], *sum;
    pmx_partition *first, *second = NULL;
    size_t len;
    double seconds = 0;
    OK(pmx_mul_trunc(f, f, bound, weights, NULL, &whole));
    OK(pmx_mul_estimate(f, f, &bound, weights, NULL, &seconds));
    CHECK(seconds > 0 && pmx_poly_memory(f) >= 16 * pmx_poly_len(f) && pmx_poly_memory(NULL) == 0);
    OK(pmx_partition_new(f, f, &bound, weights, 3, 0, NULL, NULL, &first));
    OK(pmx_partition_cuts(first, &cuts, &len));
    FAILS(pmx_partition_new(f, f, &bound, weights, 2, len, cuts, NULL, &second), PMX_ERROR_ARGUMENT, "not the cuts");
    FAILS(pmx_partition_new(f, f, NULL, NULL, 0, 0, NULL, NULL, &second), PMX_ERROR_ARGUMENT, "0 parts");
    FAILS(pmx_partition_part(first, 3, NULL, parts), PMX_ERROR_ARGUMENT, "part 3");
    OK(pmx_partition_new(f, f, &bound, weights, 3, len, cuts, NULL, &second));
    pmx_poly_free(f);
    for (size_t k = 0; k < 3; k++) {
        OK(pmx_partition_part(k == 1 ? second : first, k, NULL, parts + k));
    }
    pmx_partition_free(first), pmx_partition_free(second), pmx_partition_free(NULL);
    OK(pmx_sum(ring, 3, (const pmx_poly *const *)parts, &sum));
    CHECK(equal(sum, whole) && pmx_poly_len(parts[1]) > 0);
    pmx_poly_free(parts[0]), pmx_poly_free(parts[1]), pmx_poly_free(parts[2]);
    pmx_poly_free(sum), pmx_poly_free(whole), pmx_ring_free(ring);
}

static void describes(const char *coefficients, pmx_kind kind, int32_t is_extension, uint32_t precision) {
    pmx_ring *ring = ring_of(coefficients, 1);
    pmx_kind found;
    OK(pmx_ring_kind(ring, &found));
    CHECK(found == kind && pmx_ring_is_extension(ring) == is_extension && pmx_ring_precision(ring) == precision);
    pmx_ring_free(ring);
}

int main(void) {
    sums_of_products();
    partitions();
    describes("ZZ", PMX_KIND_INTEGERS, 0, 0);
    describes("QQ[r]/(2*r-3)", PMX_KIND_RATIONALS, 1, 0);
    describes("Z/12", PMX_KIND_MODULAR, 0, 0);
    describes("GF(9)", PMX_KIND_MODULAR, 1, 0);
    describes("f64", PMX_KIND_DOUBLES, 0, 53);
    describes("RR(200)", PMX_KIND_FLOATS, 0, 200);
    return 0;
}
