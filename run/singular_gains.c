#include "singular_gains.h"

/* Nanoseconds for a call of ours, from the sweep of Sage's calls. */
static const double CALL_COST = 60000;

/* Singular must be expected to take this many times as long. */
static const double MARGIN = 1.5;
/* With a shorter factor, Singular's pairs cost less than the conversion of the other. */
enum { LEAST_TERMS = 6 };

/* The nanoseconds to convert a term, and for Singular to multiply two. */
struct prices {
    double term, pair;
};

/* Over QQ, a coefficient is a tagged word, or else takes GMP. The first two terms tell. */
static struct prices prices_of(const struct term *a, const struct term *b, const struct ring *ring) {
    const struct term *samples[] = {a, a ? a->next : NULL, b, b ? b->next : NULL};
    int is_small = 1;
    for (int k = 0; k < 4; k++) {
        is_small &= !samples[k] || (uintptr_t)samples[k]->coefficient & 1;
    }
    switch (ring->coefficients->type) {
    case PRIME_FIELD:
        return (struct prices){90, 6};
    case INTEGERS:
        return (struct prices){200, 35};
    default:
        return is_small ? (struct prices){200, 22} : (struct prices){500, 450};
    }
}

/* Of some polynomials together. */
struct outline {
    double len, longest, least_degree, degree, tops[MOST_VARIABLES], top;
    int has_vector;
};

static double least(double a, double b) {
    return a < b ? a : b;
}

static double most(double a, double b) {
    return a > b ? a : b;
}

static void measure(struct outline *outline, const struct term *const *polys, size_t count, const struct ring *ring) {
    *outline = (struct outline){.least_degree = 1e300};
    for (size_t k = 0; k < count; k++) {
        double len = 0;
        for (const struct term *term = polys[k]; term; term = term->next, len++) {
            double degree = 0;
            for (int v = 0; v < ring->nvars; v++) {
                double exponent = (double)(int64_t)exponent_in(term, v, ring);
                degree += exponent, outline->tops[v] = most(outline->tops[v], exponent);
            }
            outline->least_degree = least(outline->least_degree, degree), outline->degree = most(outline->degree, degree);
            outline->has_vector |= ring->component >= 0 && term->words[ring->component];
        }
        outline->len += len, outline->longest = most(outline->longest, len);
    }
    for (int v = 0; v < ring->nvars; v++) {
        outline->top = most(outline->top, outline->tops[v]);
    }
}

static void measure_all(struct outline *outline, const struct matrix *matrix, const struct ring *ring) {
    measure(outline, (const struct term *const *)matrix->entries, (size_t)matrix->rows * (size_t)matrix->columns, ring);
}

/* Singular's checks of an exponent start at half of its field. */
static int fits(double exponent, const struct ring *ring) {
    return exponent < least((double)(ring->exponent_mask / 2), 1 << 30);
}

/* The monomials up to a degree, or about 10^30 if they are more. */
static double simplex(double axes, double degree) {
    double size = degree >= 0;
    for (double k = 1; k <= least(axes, degree) && size < 1e30; k++) {
        size *= (most(axes, degree) + k) / k;
    }
    return size;
}

/* At least the terms of a^s·b^t. */
static double room(const struct outline *a, double s, const struct outline *b, double t, const struct ring *ring) {
    double box = 1, axes = 0;
    for (int v = 0; v < ring->nvars; v++) {
        double top = s * a->tops[v] + t * b->tops[v];
        box = least(box * (top + 1), 1e30), axes += top > 0;
    }
    double whole = simplex(axes, s * a->degree + t * b->degree);
    return whole > 1e15 ? box : least(box, whole - simplex(axes, s * a->least_degree + t * b->least_degree - 1));
}

static double power_size(const struct outline *a, double exponent, const struct ring *ring) {
    return least(simplex(a->longest - 1, exponent), room(a, exponent, a, 0, ring));
}

/* Whether Singular's pairs of terms cost more than the terms that we would convert. */
static int outweighs(double pairs, double terms, struct prices prices) {
    return pairs * prices.pair > MARGIN * (CALL_COST + terms * prices.term);
}

int gains_product(const struct term *a, const struct term *b, const struct ring *ring, int all) {
    const struct term *rest[] = {a, b};
    struct outline first, second;
    double lens[] = {0, 0};
    for (int len = 0; len < LEAST_TERMS && !all; len++) {
        if (!rest[0] || !rest[1]) {
            return 0;
        }
        rest[0] = rest[0]->next, rest[1] = rest[1]->next, lens[0]++, lens[1]++;
    }
    for (int side = 0; side < 2; side++) {
        for (; rest[side]; rest[side] = rest[side]->next) {
            lens[side]++;
        }
    }
    double pairs = lens[0] * lens[1];
    struct prices prices = prices_of(a, b, ring);
    if (!all && !outweighs(pairs, 2 * (lens[0] + lens[1]), prices)) {
        return 0;
    }
    measure(&first, &a, 1, ring), measure(&second, &b, 1, ring);
    return !first.has_vector && !second.has_vector && fits(first.top + second.top, ring) &&
           (all || outweighs(pairs, lens[0] + lens[1] + least(pairs, room(&first, 1, &second, 1, ring)), prices));
}

int gains_power(const struct term *a, int exponent, const struct ring *ring, int all) {
    struct outline base;
    /* Singular has a formula for two terms, and a square is a product. */
    if (exponent < 3 || !a || !a->next || (!a->next->next && !all)) {
        return 0;
    }
    measure(&base, &a, 1, ring);
    /* It multiplies by the base again and again. The powers of the upper half are at least the one in the middle. */
    double pairs = base.len * (power_size(&base, exponent - 1, ring) + (exponent - 2) / 2 * power_size(&base, exponent / 2, ring));
    /* A sum of many lists is dearer than one of two, so these pairs count twice. */
    return !base.has_vector && fits(exponent * base.top, ring) &&
           (all || outweighs(2 * pairs, base.len + power_size(&base, exponent, ring), prices_of(a, NULL, ring)));
}

int gains_determinant(const struct matrix *matrix, const struct ring *ring, int all) {
    /* Choosing our method takes as long as converting so many terms. */
    enum { PLANNING_TERMS = 1000 };
    struct outline entries;
    double size = matrix->rows;
    if (matrix->rows != matrix->columns || size < (all ? 1 : 3)) {
        return 0;
    }
    measure_all(&entries, matrix, ring);
    /* Elimination multiplies minors of up to half the size. The mean entry tells whether the matrix is sparse. */
    double mean = entries.len / (size * size), minor = 1;
    for (int k = 0; k < size / 2 && minor < 1e9; k++) {
        minor *= mean * (k + 1);
    }
    minor = least(minor, room(&entries, size / 2, &entries, 0, ring));
    return !entries.has_vector && fits(2 * size * entries.top, ring) &&
           (all || (mean > 0.5 && outweighs(size * size * size * minor * most(minor, 3) / 4, entries.len + PLANNING_TERMS,
                                            prices_of(*matrix->entries, NULL, ring))));
}

int gains_resultant(const struct term *a, const struct term *b, int variable, const struct ring *ring, int all) {
    /* The terms of Singular's resultants are recursive, and cost about this many pairs. */
    enum { RECURSIVE_PAIRS = 2 };
    struct outline first, second;
    measure(&first, &a, 1, ring), measure(&second, &b, 1, ring);
    double m = first.tops[variable], n = second.tops[variable], steps = least(m, n);
    /* With a degree of 0, its conventions are its own. */
    return steps > 0 && !first.has_vector && !second.has_vector && fits(n * first.top + m * second.top, ring) &&
           (all || (steps > 1 && outweighs(RECURSIVE_PAIRS * first.len * second.len * steps * steps, first.len + second.len,
                                           prices_of(a, b, ring))));
}

int gains_substitution(const struct matrix *polys, const struct ring *source, const struct matrix *values,
                       const struct ring *ring, int all) {
    struct outline outer, inner;
    if (polys->rows != 1 || polys->columns < 1 || polys->rank > 1 || values->columns < source->nvars) {
        return 0;
    }
    measure_all(&outer, polys, source), measure_all(&inner, values, ring);
    if (outer.has_vector || inner.has_vector || !fits(outer.degree * inner.top, ring)) {
        return 0;
    }
    /* Singular expands each monomial as a product, and then adds it. */
    double terms = least(simplex(inner.len - 1, outer.degree), room(&inner, outer.degree, &inner, 0, ring));
    struct prices prices = prices_of(*polys->entries, *values->entries, ring);
    double calls = polys->columns, expanded = 0;
    if (!all && !outweighs(3 * outer.len * terms / calls, outer.len / calls, prices)) {
        return 0;
    }
    double lens[MOST_VARIABLES] = {0};
    for (int v = 0; v < source->nvars; v++) {
        for (const struct term *term = values->entries[v]; term; term = term->next) {
            lens[v]++;
        }
    }
    for (int k = 0; k < polys->columns; k++) {
        for (const struct term *term = polys->entries[k]; term; term = term->next) {
            double size = 1;
            for (int v = 0; v < source->nvars; v++) {
                size = least(size * simplex(lens[v] - 1, (double)exponent_in(term, v, source)), terms);
            }
            expanded += size;
        }
    }
    return all || outweighs(3 * expanded / calls, outer.len / calls + inner.len + least(terms, expanded / calls), prices);
}
