/* Our speed-up on many cores. On a library with the feature `replay`, it gives the modelled figures. For a
   profile, the variable CORES makes all runs have that many. */
#include "measure.h"
#include <dlfcn.h>

/* Only that library has it. */
static double (*replay_seconds)(void);

#define S "(1+x1+x2+x3+x4)"
#define FIELD "GF(3221225473)"
#define MAX_ENTRIES 576

typedef enum { PRODUCT, SERIES, INVERSE, QUOTIENT, POWER, DETERMINANT, GCD, RESULTANT, MATRICES } Operation;

static pmx_ring *ring;
static size_t nvars;
static pmx_poly *left[MAX_ENTRIES], *right[MAX_ENTRIES];
static size_t counts[] = {1, 2, 4, 8, 16, 64}, columns = 6;

static double now(void) { return replay_seconds ? replay_seconds() : seconds(); }

static void clear(pmx_poly **polys) {
    for (size_t i = 0; i < MAX_ENTRIES; i++) {
        pmx_poly_free(polys[i]), polys[i] = NULL;
    }
}

static int begin(const char *name, const char *coefficients, size_t variables) {
    clear(left), clear(right), pmx_ring_free(ring);
    must(pmx_ring_new(coefficients, nvars = variables, NULL, &ring));
    if (wanted(name)) {
        printf("| %s |", name);
    }
    return wanted(name);
}

static pmx_poly *parsed(const char *text) {
    pmx_poly *poly;
    must(pmx_poly_parse(ring, text, &poly));
    return poly;
}

/* With coefficients of 30 bits. It frees the rows. */
static pmx_poly *on_rows(int64_t *rows, size_t len) {
    int64_t *values = array(len, sizeof *values);
    pmx_poly *poly;
    for (size_t i = 0; i < len; i++) {
        values[i] = ((int64_t)random_word() >> 33) | 1;
    }
    must(pmx_poly_from_i64(ring, len, rows, values, &poly));
    free(rows), free(values);
    return poly;
}

static pmx_poly *dense(int64_t degree) {
    size_t len;
    int64_t *rows = all_monomials(nvars, degree, &len);
    return on_rows(rows, len);
}

/* With all `len` monomials of a cube, or else random ones in it. */
static pmx_poly *in_cube(size_t len, uint64_t side, int is_full) {
    int64_t *rows = array(len * nvars, sizeof *rows);
    for (size_t i = 0; i < len; i++) {
        for (size_t v = 0, rest = i; v < nvars; v++, rest /= side) {
            rows[i * nvars + v] = (int64_t)((is_full ? rest : random_word()) % side);
        }
    }
    return on_rows(rows, len);
}

static pmx_status compute(Operation operation, int64_t size, const pmx_options *options, pmx_poly **out) {
    const pmx_poly *const *a = (const pmx_poly *const *)left, *const *b = (const pmx_poly *const *)right;
    size_t n = (size_t)size;
    switch (operation) {
    case PRODUCT: return pmx_mul(*a, *b, options, out);
    case SERIES: return pmx_mul_trunc(*a, *b, size, NULL, options, out);
    case INVERSE: return pmx_series_inv(*a, size, NULL, options, out);
    case QUOTIENT: return pmx_divide_exact(*a, *b, options, out);
    case POWER: return pmx_pow(*a, n, options, out);
    case DETERMINANT: return pmx_determinant(ring, n, a, options, out);
    case GCD: return pmx_gcd(*a, *b, options, out, NULL, NULL);
    case RESULTANT: return pmx_resultant(*a, *b, 0, options, out);
    default: return pmx_matrix_mul(ring, n, n, n, a, b, options, out);
    }
}

/* The counts of threads take turns, and each runs twice in a row, since the first may find its pages cold. */
static void measure(Operation operation, int64_t size) {
    static pmx_poly *out[MAX_ENTRIES];
    double least[6] = {0};
    pmx_options *options;
    must(pmx_options_new(&options));
    for (size_t run = 0; run < 2 * columns * (columns > 2 ? 2 : 6); run++) {
        size_t column = run / 2 % columns;
        must(pmx_options_set_threads(options, counts[column]));
        double start = now();
        must(compute(operation, size, options, out));
        double time = now() - start;
        least[column] = least[column] && least[column] < time ? least[column] : time;
        clear(out);
    }
    print_time(least[0]);
    for (size_t column = 1; column < columns; column++) {
        printf(" %.3g |", least[0] / least[column]);
    }
    printf("\n"), fflush(stdout), pmx_options_free(options);
}

static void of_factors(Operation operation, pmx_poly *a, pmx_poly *b) {
    *left = a, *right = b;
    if (operation == QUOTIENT) {
        must(pmx_mul(a, b, NULL, left)), pmx_poly_free(a);
    }
    measure(operation, 0);
}

static void fateman(const char *name, Operation operation, size_t variables, const char *base, int power) {
    if (begin(name, "ZZ", variables)) {
        char f[200], g[210];
        snprintf(f, sizeof f, "%s^%d", base, power), snprintf(g, sizeof g, "%s+1", f);
        of_factors(operation, parsed(f), parsed(g));
    }
}

static void pearce(const char *name, Operation operation, int power) {
    if (begin(name, "ZZ", 5)) {
        char f[200], g[200];
        snprintf(f, sizeof f, "(1+x1+x2+2*x3^2+3*x4^3+5*x5^5)^%d", power);
        snprintf(g, sizeof g, "(1+x5+x4+2*x3^2+3*x2^3+5*x1^5)^%d", power);
        of_factors(operation, parsed(f), parsed(g));
    }
}

static void cubes(const char *name, size_t variables, size_t len, uint64_t side, int is_full) {
    if (begin(name, "ZZ", variables)) {
        of_factors(PRODUCT, in_cube(len, side, is_full), in_cube(len, side, is_full));
    }
}

static void series(const char *name, Operation operation, const char *coefficients, size_t variables, int64_t bound) {
    if (begin(name, coefficients, variables)) {
        *left = dense(bound - 1), *right = dense(bound - 1);
        measure(operation, bound);
    }
}

static void matrices(const char *name, Operation operation, int64_t size, int64_t degree) {
    if (begin(name, "ZZ", 4)) {
        for (int64_t i = 0; i < size * size; i++) {
            left[i] = dense(degree), right[i] = dense(degree);
        }
        measure(operation, size);
    }
}

/* The operands are a common factor times two others. All three are dense of a degree, or else have 1000 terms. */
static void gcd(const char *name, size_t variables, int64_t degree) {
    if (begin(name, "ZZ", variables)) {
        for (int k = 1; k <= 3; k++) {
            left[k] = degree ? dense(degree) : in_cube(1000, 21, 0);
        }
        must(pmx_mul(left[1], left[2], NULL, left)), must(pmx_mul(left[1], left[3], NULL, right));
        measure(GCD, 0);
    }
}

int main(int argc, char **argv) {
    filters = argv + 1, (void)argc;
    *(void **)&replay_seconds = dlsym(dlopen(NULL, RTLD_NOW), "pmx_replay_seconds");
    if (!replay_seconds) {
        columns = 2;
    } else if (getenv("CORES")) {
        columns = 2, counts[1] = counts[0] = strtoul(getenv("CORES"), NULL, 10);
    }
    printf("\n| %s | one core |", replay_seconds ? "modelled" : "measured");
    for (size_t column = 1; column < columns; column++) {
        printf(" %zu |", counts[column]);
    }
    printf("\n| --- |%.*s\n", 7 * (int)columns, " ---: | ---: | ---: | ---: | ---: | ---: |");

    pearce("Pearce 12", PRODUCT, 12);
    pearce("Pearce 16", PRODUCT, 16);
    cubes("random 2000²", 5, 2000, 1000, 0);
    cubes("random 8000²", 5, 8000, 1000, 0);
    fateman("Fateman 30", PRODUCT, 4, S, 30);
    fateman("Fateman 50", PRODUCT, 4, S, 50);
    series("series n=6 d=27", SERIES, FIELD, 6, 27);
    series("series n=6 d=36", SERIES, FIELD, 6, 36);
    series("inverse n=6 d=27", INVERSE, FIELD, 6, 27);
    fateman("colliding, power 20", PRODUCT, 3,
            "(1+x1^7*x2^41*x3^22+x1^53*x2^3*x3^30+x1^18*x2^29*x3^57+x1^35*x2^50*x3^4+x1^44*x2^16*x3^11)", 20);
    cubes("one variable, 4·10⁶ terms", 1, 4000000, 4000000, 1);
    cubes("box 100³", 3, 1000000, 100, 1);
    series("doubles n=10 d=13", SERIES, "f64", 10, 13);
    fateman("division of Fateman 35", QUOTIENT, 4, S, 35);
    pearce("division of Pearce 14", QUOTIENT, 14);
    if (begin("power s¹⁰⁰", "ZZ", 4)) {
        *left = parsed(S);
        measure(POWER, 100);
    }
    matrices("determinant, 12 × 12 of degree 3", DETERMINANT, 12, 3);
    matrices("24 × 24 matrices of degree 7", MATRICES, 24, 7);
    gcd("gcd, degree 30 in 4 variables", 4, 30);
    gcd("gcd of 1000 terms in 9 variables", 9, 0);
    series("resultant, degree 16 in 3 variables", RESULTANT, "ZZ", 3, 17);
}
