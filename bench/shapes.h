/* Random operands for the sweep. Include it after measure.h. */
#ifndef SHAPES_H
#define SHAPES_H

#include <math.h>
#include <polymix_gmp.h>

#define MAX_VARIABLES 20
#define COUNT(list) (sizeof(list) / sizeof *(list))

enum { SIMPLEX, BOX, HOMOGENEOUS, POWER, THINNED, SPARSE, WIDE, SUPPORTS };
static const char *SUPPORT_NAMES[] = {"simplex", "box", "homogeneous", "power", "thinned", "sparse", "wide"};

/* What the operands of one shape share. */
typedef struct {
    const char *coefficients;
    pmx_ring *ring;
    size_t nvars;
    int bits;
    /* The monomials whose powers make the support POWER. */
    size_t generators;
    int64_t generator_rows[6 * MAX_VARIABLES];
} Family;

static uint64_t below(uint64_t bound) {
    return (random_word() >> 8) % bound;
}

/* Uniform on a logarithmic scale. */
static double between(double low, double high) {
    return low * pow(high / low, (double)(random_word() >> 11) / 0x1p53);
}

static double simplex_size(size_t nvars, int64_t degree) {
    double size = 1;
    for (size_t k = 1; k <= nvars; k++) {
        size *= ((double)degree + (double)k) / (double)k;
    }
    return size;
}

/* The degree, from 1 up, of the largest simplex with at most so many points. */
static int64_t degree_for(size_t nvars, double len) {
    int64_t degree = 1;
    while (nvars > 0 && simplex_size(nvars, degree + 1) <= len) {
        degree++;
    }
    return degree;
}

static int64_t *random_rows(size_t nvars, size_t len, double bound) {
    int64_t *rows = array(len * nvars, sizeof *rows);
    for (size_t i = 0; i < len * nvars; i++) {
        rows[i] = (int64_t)below((uint64_t)bound);
    }
    return rows;
}

/* A box has about `*len` points, and each is kept with the probability 1 / `thinning`. */
static int64_t *box_rows(size_t nvars, size_t *len, uint64_t thinning) {
    double room = (double)(*len * thinning);
    size_t points = 1, sides[MAX_VARIABLES];
    for (size_t v = 0; v < nvars; v++) {
        sides[v] = (size_t)fmax(room < 2 ? 1 : 2, round(pow(room, 1 / (double)(nvars - v))));
        points *= sides[v], room /= (double)sides[v];
    }
    int64_t *rows = array(points * nvars, sizeof *rows);
    *len = 0;
    for (size_t point = 0; point < points; point++) {
        if (point + 1 == points || below(thinning) == 0) {
            for (size_t v = 0, rest = point; v < nvars; rest /= sides[v++]) {
                rows[*len * nvars + v] = (int64_t)(rest % sides[v]);
            }
            ++*len;
        }
    }
    return rows;
}

/* The images of a simplex in `dimension` variables, with the degree that is left as one more, under a matrix. */
static int64_t *mapped_rows(size_t nvars, size_t *len, size_t dimension, const int64_t *matrix) {
    int64_t degree = degree_for(dimension, (double)*len), *points = all_monomials(dimension, degree, len);
    int64_t *rows = array(*len * nvars, sizeof *rows);
    for (size_t i = 0; i < *len; i++) {
        int64_t rest = degree;
        for (size_t k = 0; k <= dimension; k++) {
            int64_t times = k < dimension ? points[i * dimension + k] : rest;
            for (size_t v = 0; v < nvars; v++) {
                rows[i * nvars + v] += times * matrix[k * nvars + v];
            }
            rest -= times;
        }
    }
    free(points);
    return rows;
}

static int64_t *support_rows(const Family *family, int support, size_t *len) {
    size_t nvars = family->nvars;
    int64_t identity[MAX_VARIABLES * MAX_VARIABLES] = {0};
    for (size_t v = 0; v < nvars; v++) {
        identity[v * nvars + v] = 1;
    }
    switch (support) {
    case BOX:
    case THINNED:
        return box_rows(nvars, len, support == BOX ? 1 : (uint64_t)between(2, 20));
    case POWER:
        return mapped_rows(nvars, len, family->generators - 1, family->generator_rows);
    case SPARSE:
        return random_rows(nvars, *len, 1 + ceil(pow((double)*len * between(30, 1e6), 1 / (double)nvars)));
    case WIDE:
        return random_rows(nvars, *len, 1e6);
    default:
        return support == HOMOGENEOUS && nvars > 1 ? mapped_rows(nvars, len, nvars - 1, identity)
                                                   : all_monomials(nvars, degree_for(nvars, (double)*len), len);
    }
}

static Family random_family(void) {
    static const char *RINGS[] = {"ZZ", "QQ", "GF(2)", "GF(32003)", "GF(2^61-1)", "GF(2^255-19)"};
    Family family = {.coefficients = RINGS[below(COUNT(RINGS))]};
    family.nvars = (size_t)between(1, MAX_VARIABLES + 1);
    family.bits = (int)between(4, 301);
    family.generators = 3 + below(4);
    uint64_t bound = (uint64_t)between(3, 60);
    for (size_t i = family.nvars; i < family.generators * family.nvars; i++) {
        family.generator_rows[i] = (int64_t)below(bound);
    }
    must(pmx_ring_new(family.coefficients, family.nvars, NULL, &family.ring));
    return family;
}

/* About the limbs of a coefficient. */
static double limbs_of(const Family *family) {
    return family->coefficients[0] != 'G' ? 1 + family->bits / 64 : strstr(family->coefficients, "255") ? 4 : 1;
}

/* It has random coefficients, which over QQ have small denominators. It takes the rows. */
static pmx_poly *on_rows(const Family *family, int64_t *rows, size_t len) {
    mpq_ptr values = array(len, sizeof *values);
    mpz_ptr numerators = array(len, sizeof *numerators);
    int is_rational = family->coefficients[0] == 'Q';
    int bits = family->coefficients[0] == 'G' ? 64 * (int)limbs_of(family) : family->bits;
    pmx_poly *poly;
    for (mpq_ptr value = values; value < values + len; value++) {
        mpz_ptr numerator = mpq_numref(value);
        mpq_init(value);
        for (int have = 0; have < bits; have += 64) {
            mpz_mul_2exp(numerator, numerator, 64), mpz_add_ui(numerator, numerator, random_word());
        }
        mpz_fdiv_r_2exp(numerator, numerator, (mp_bitcnt_t)bits), mpz_setbit(numerator, 0);
        mpz_mul_si(numerator, numerator, below(2) ? 1 : -1);
        mpz_set_ui(mpq_denref(value), is_rational ? 1 + below(9) : 1), mpq_canonicalize(value);
        numerators[value - values] = *numerator;
    }
    must(is_rational ? pmx_poly_from_mpq(family->ring, len, rows, values, &poly)
                     : pmx_poly_from_mpz(family->ring, len, rows, numerators, &poly));
    while (len-- > 0) {
        mpq_clear(values + len);
    }
    free(values), free(numerators), free(rows);
    return poly;
}

/* With about so many terms. */
static pmx_poly *random_poly(const Family *family, int support, double terms) {
    size_t len = (size_t)fmax(terms, 2);
    int64_t *rows = support_rows(family, support, &len);
    return on_rows(family, rows, len);
}

#endif
