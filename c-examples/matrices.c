/* A product of polynomial matrices in the transformed model: each entry is transformed once, and not
 * once for every product that it takes part in. */
#include "example.h"

enum { N = 8, NVARS = 3, DEGREE = 16 };

static void by_products(pmx_poly *c[N][N], pmx_poly *a[N][N], pmx_poly *b[N][N]) {
    for (int at = 0; at < N * N; at++) {
        int i = at / N, j = at % N;
        must(pmx_mul(a[i][0], b[0][j], NULL, &c[i][j]));
        for (int k = 1; k < N; k++) {
            pmx_poly *product, *sum = c[i][j];
            must(pmx_mul(a[i][k], b[k][j], NULL, &product));
            must(pmx_add(sum, product, &c[i][j]));
            pmx_poly_free(product), pmx_poly_free(sum);
        }
    }
}

static void in_model(pmx_poly *c[N][N], pmx_poly *a[N][N], pmx_poly *b[N][N], const pmx_plan *plan) {
    pmx_model *model;
    pmx_image *x[N][N], *y[N][N];
    must(pmx_model_new(plan, 0, NULL, &model));
    for (int at = 0; at < N * N; at++) {
        must(pmx_image_new(model, 0, a[at / N][at % N], NULL, &x[at / N][at % N]));
        must(pmx_image_new(model, 1, b[at / N][at % N], NULL, &y[at / N][at % N]));
    }
    for (int at = 0; at < N * N; at++) {
        int i = at / N, j = at % N;
        pmx_image *entry;
        must(pmx_image_mul(x[i][0], y[0][j], NULL, &entry));
        for (int k = 1; k < N; k++) {
            pmx_image *product, *sum = entry;
            must(pmx_image_mul(x[i][k], y[k][j], NULL, &product));
            must(pmx_image_add(sum, product, &entry));
            pmx_image_free(product), pmx_image_free(sum);
        }
        must(pmx_image_to_poly(entry, NULL, &c[i][j]));
        pmx_image_free(entry);
    }
    for (int at = 0; at < N * N; at++) {
        pmx_image_free(x[at / N][at % N]), pmx_image_free(y[at / N][at % N]);
    }
    pmx_model_free(model);
}

int main(void) {
    size_t len;
    int64_t *rows = all_monomials(NVARS, DEGREE, &len);
    uint64_t *values = array(len, sizeof *values);
    pmx_poly *matrices[4][N][N];
    pmx_ring *ring;
    pmx_plan *plan;
    double start, middle;

    must(pmx_ring_new("GF(3221225473)", NVARS, NULL, &ring));
    for (int at = 0; at < 2 * N * N; at++) {
        for (size_t i = 0; i < len; i++) {
            values[i] = (uint64_t)rand();
        }
        must(pmx_poly_from_u64(ring, len, rows, values, &matrices[at / (N * N)][at / N % N][at % N]));
    }
    start = seconds();
    by_products(matrices[2], matrices[0], matrices[1]);
    middle = seconds();
    must(pmx_plan_new(ring, len, rows, len, rows, 0, NULL, NULL, &plan));
    in_model(matrices[3], matrices[0], matrices[1], plan);
    printf("%d products %.4f s, transformed model %.4f s\n", N * N * N, middle - start, seconds() - middle);

    for (int at = 0; at < N * N; at++) {
        int32_t same;
        must(pmx_poly_equal(matrices[2][at / N][at % N], matrices[3][at / N][at % N], &same));
        require(same, "the products differ");
        for (int m = 0; m < 4; m++) {
            pmx_poly_free(matrices[m][at / N][at % N]);
        }
    }
    pmx_plan_free(plan), pmx_ring_free(ring), free(rows), free(values);
    return 0;
}
