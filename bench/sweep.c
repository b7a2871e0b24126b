/* Every operation on seeded random shapes, against FLINT. docs/performance.md has the method.
 *
 * The arguments are filters on the operations' names. SEED, SHAPES and SHOWN set the first shape, their number, and how
 * many of the worst are listed. */
#define _DEFAULT_SOURCE
#include "measure.h"
#include "peer.h"
#include "shapes.h"
#include <sys/mman.h>
#include <sys/wait.h>

/* A shape is left out if FLINT takes less than the first, or if all its runs take more than the second. */
#define LEAST_SECONDS 20e-6
#define MOST_SECONDS 2
/* Pairs of terms times their cost, for a product that FLINT makes in about 0.1 s. */
#define MAX_WORK 1e7

/* The operands of one call. A substitution has its values after the polynomial. */
typedef struct {
    Family family;
    int supports[2];
    size_t count, variable;
    pmx_poly *polys[MAX_VARIABLES + 1];
    void *flints[MAX_VARIABLES + 1];
    uint64_t number;
} Shape;

typedef struct {
    const char *name;
    void (*draw)(Shape *);
    pmx_status (*ours)(const Shape *, pmx_poly **);
    /* FLINT's routes. Each tells whether it succeeded. */
    int (*theirs[2])(const Shape *, void *);
} Operation;

static void add_operand(Shape *shape, pmx_poly *poly) {
    shape->polys[shape->count++] = poly;
}

static pmx_poly *product_of(const pmx_poly *a, const pmx_poly *b) {
    pmx_poly *product;
    must(pmx_mul(a, b, one_thread, &product));
    return product;
}

static void draw_one(Shape *shape) {
    add_operand(shape, random_poly(&shape->family, shape->supports[0], between(100, 1e5)));
    shape->number = (uint64_t)between(2, 1e9) | 1;
}

static void draw_summands(Shape *shape) {
    double terms = between(100, 1e5);
    add_operand(shape, random_poly(&shape->family, shape->supports[0], terms));
    add_operand(shape, random_poly(&shape->family, shape->supports[1], below(2) ? terms : between(10, terms)));
}

/* Two factors whose product is within the bound on work, or a part of it. */
static void draw_within(Shape *shape, double share) {
    double most = share * MAX_WORK / pow(limbs_of(&shape->family), 1.3), first = between(4, fmin(1e5, most / 4));
    add_operand(shape, random_poly(&shape->family, shape->supports[0], first));
    add_operand(shape, random_poly(&shape->family, shape->supports[1], between(2, fmin(1e5, most / first))));
}

static void draw_factors(Shape *shape) {
    shape->supports[1] = shape->supports[0];
    draw_within(shape, 1);
}

static void draw_division(Shape *shape) {
    draw_within(shape, 0.5);
    /* Modulo 2 all terms may cancel. */
    while (pmx_poly_len(shape->polys[1]) == 0) {
        shape->polys[1] = random_poly(&shape->family, SPARSE, 3);
    }
    shape->polys[0] = product_of(shape->polys[0], shape->polys[1]);
}

/* The cofactors are as in a product, and there may be no common factor. */
static void draw_gcd(Shape *shape) {
    double most = 0.02 * MAX_WORK / pow(limbs_of(&shape->family), 1.3), first = between(2, 3000);
    pmx_poly *common = random_poly(&shape->family, shape->supports[0], first);
    int is_planted = below(4) > 0;
    for (int side = 0; side < 2; side++) {
        pmx_poly *own = random_poly(&shape->family, shape->supports[1], between(2, fmin(3000, most / first + 2)));
        add_operand(shape, is_planted ? product_of(common, own) : own);
    }
}

static void draw_resultant(Shape *shape) {
    for (int side = 0; side < 2; side++) {
        add_operand(shape, random_poly(&shape->family, shape->supports[side], between(3, 150)));
    }
}

/* A product and some further terms. Over ZZ the divisor gets a leading coefficient of 1. */
static void draw_remainder(Shape *shape) {
    pmx_poly *lead, *monic, *rest = random_poly(&shape->family, shape->supports[1], between(2, 30));
    int64_t row[MAX_VARIABLES];
    draw_within(shape, 0.2);
    if (shape->family.coefficients[0] == 'Z' || pmx_poly_len(shape->polys[1]) == 0) {
        must(pmx_leading_term(shape->polys[1], &lead)), must(pmx_sub(shape->polys[1], lead, &monic));
        must(pmx_poly_get_exponents(pmx_poly_len(lead) ? lead : shape->polys[0], 0, 1, row));
        must(pmx_poly_from_i64(shape->family.ring, 1, row, &(int64_t){1}, &lead)), must(pmx_add(monic, lead, shape->polys + 1));
    }
    must(pmx_add(product_of(shape->polys[0], shape->polys[1]), rest, shape->polys));
}

static void draw_power(Shape *shape) {
    double terms = between(2, 300), most = fmin(simplex_size(shape->family.nvars, 1) > 3 ? 40 : 300, 600 / terms + 2);
    add_operand(shape, random_poly(&shape->family, shape->supports[0], terms));
    shape->number = (uint64_t)between(2, most + 1);
    /* Such terms hardly ever meet. */
    while (shape->supports[0] >= SPARSE && simplex_size((size_t)terms - 1, (int64_t)shape->number) > 1e6) {
        shape->number--;
    }
}

static pmx_poly *monomial(const Shape *shape, int64_t coefficient, size_t variable, int64_t exponent) {
    int64_t row[MAX_VARIABLES] = {0};
    pmx_poly *poly;
    row[variable] = exponent;
    must(pmx_poly_from_i64(shape->family.ring, 1, row, &coefficient, &poly));
    return poly;
}

static void draw_constant(Shape *shape) {
    /* The powers of an integer grow with the exponents. */
    if (shape->family.coefficients[0] != 'G' && shape->supports[0] >= SPARSE) {
        shape->supports[0] = shape->family.nvars > 3 ? SPARSE : THINNED;
    }
    draw_one(shape);
    shape->number = (uint64_t)between(2, 100) | 1;
    for (size_t v = 0; v < shape->family.nvars; v++) {
        int is_set = v == shape->variable;
        add_operand(shape, monomial(shape, is_set ? (int64_t)shape->number : 1, v, !is_set));
    }
}

/* One variable or all of them get values of a few terms of low degree. */
static void draw_substitution(Shape *shape) {
    Family small = shape->family;
    int is_all = (int)below(2);
    uint64_t degree = 1 + below(2);
    small.bits = (int)between(2, 20);
    shape->supports[0] = shape->supports[0] == WIDE ? THINNED : shape->supports[0];
    add_operand(shape, random_poly(&shape->family, shape->supports[0], between(4, is_all ? 2000 : 20000)));
    for (size_t v = 0; v < small.nvars; v++) {
        size_t len = 2 + below(3);
        int64_t *rows = array(len * small.nvars, sizeof *rows);
        for (size_t i = 0; i < len * degree; i++) {
            rows[i / degree * small.nvars + below(small.nvars)] += below(4) > 0;
        }
        pmx_poly *value = on_rows(&small, rows, len);
        add_operand(shape, is_all || v == shape->variable ? value : monomial(shape, 1, v, 1));
    }
}

#define OURS(name, ...)                                                                                                \
    static pmx_status name(const Shape *s, pmx_poly **out) {                                                           \
        return __VA_ARGS__;                                                                                            \
    }
#define THEIRS(name, ...)                                                                                              \
    static int name(const Shape *s, void *out) {                                                                       \
        return __VA_ARGS__;                                                                                            \
    }

/* For the second result of a call. */
static void *spare;

OURS(our_product, pmx_mul(s->polys[0], s->polys[1], one_thread, out))
THEIRS(their_product, PEER(mul, out, s->flints[0], s->flints[1]), 1)
OURS(our_power, pmx_pow(s->polys[0], s->number, one_thread, out))
THEIRS(their_power, PEER(pow_ui, out, s->flints[0], s->number))
OURS(our_substitution, pmx_substitute(s->polys[0], (const pmx_poly *const *)s->polys + 1, one_thread, out))
THEIRS(their_composition, peer_compose(out, s->flints[0], (void *)(s->flints + 1)))
THEIRS(their_constant, peer_evaluate_one(out, s->flints[0], (slong)s->variable, s->number))
OURS(our_quotient, pmx_divide_exact(s->polys[0], s->polys[1], one_thread, out))
THEIRS(their_divides, PEER(divides, out, s->flints[0], s->flints[1]))
THEIRS(their_checked_div, PEER(div, out, s->flints[0], s->flints[1]), PEER(mul, spare, out, s->flints[1]),
       PEER(equal, spare, s->flints[0]))
OURS(our_sum, pmx_add(s->polys[0], s->polys[1], out))
THEIRS(their_sum, PEER(add, out, s->flints[0], s->flints[1]), 1)
OURS(our_multiple, pmx_scale_i64(s->polys[0], (int64_t)s->number, out))
THEIRS(their_multiple, peer_scale(out, s->flints[0], s->number), 1)
OURS(our_derivative, pmx_derivative(s->polys[0], s->variable, out))
THEIRS(their_derivative, PEER(derivative, out, s->flints[0], (slong)s->variable), 1)
OURS(our_gcd, pmx_gcd(s->polys[0], s->polys[1], one_thread, out, NULL, NULL))
THEIRS(their_gcd, PEER(gcd, out, s->flints[0], s->flints[1]))
OURS(our_resultant, pmx_resultant(s->polys[0], s->polys[1], s->variable, one_thread, out))
THEIRS(their_resultant, PEER(resultant, out, s->flints[0], s->flints[1], (slong)s->variable))
OURS(our_remainder, pmx_divrem(s->polys[0], s->polys[1], one_thread, NULL, out))
THEIRS(their_remainder, PEER(divrem, spare, out, s->flints[0], s->flints[1]), 1)

static const Operation OPERATIONS[] = {
    {"product", draw_factors, our_product, {their_product}},
    {"power", draw_power, our_power, {their_power}},
    {"substitution", draw_substitution, our_substitution, {their_composition}},
    {"constant", draw_constant, our_substitution, {their_constant}},
    {"division", draw_division, our_quotient, {their_divides, their_checked_div}},
    {"sum", draw_summands, our_sum, {their_sum}},
    {"multiple", draw_one, our_multiple, {their_multiple}},
    {"derivative", draw_one, our_derivative, {their_derivative}},
    {"gcd", draw_gcd, our_gcd, {their_gcd}},
    {"resultant", draw_resultant, our_resultant, {their_resultant}},
    {"remainder", draw_remainder, our_remainder, {their_remainder}},
};

typedef struct {
    char name[200];
    double ours, theirs;
    /* From here on, a failure is ours. */
    int is_drawn;
} Outcome;

static long setting(const char *name, long otherwise) {
    return getenv(name) ? atol(getenv(name)) : otherwise;
}

static void measure(const Operation *operation, long seed, Outcome *outcome) {
    random_state += (uint64_t)(seed * 64 + (operation - OPERATIONS)) * 0xd1342543de82ef95;
    for (int i = 0; i < 4; i++) {
        random_word();
    }
    Shape shape = {.family = random_family(), .supports = {(int)below(SUPPORTS)}};
    size_t nvars = shape.family.nvars;
    shape.supports[1] = below(2) ? shape.supports[0] : (int)below(SUPPORTS);
    shape.variable = below(nvars);
    alarm(MOST_SECONDS), operation->draw(&shape);
    peer_begin(shape.family.coefficients, nvars);
    for (size_t i = 0; i < shape.count; i++) {
        shape.flints[i] = peer_from(shape.polys[i], nvars);
    }
    void *expected = peer_new();
    double least = 1e9, time;
    spare = peer_new();
    for (int route = 0; route < 2 && operation->theirs[route]; route++) {
        for (int is_fresh = 0; is_fresh < 2 && (!is_fresh || time < 0.05); is_fresh++) {
            alarm(MOST_SECONDS);
            BEST(time, is_fresh ? (PEER(clear, expected), PEER(init, expected)) : (void)0,
                 operation->theirs[route](&shape, expected) ? (void)0 : _exit(0));
            least = fmin(least, time);
        }
    }
    if (least < LEAST_SECONDS) {
        return;
    }
    snprintf(outcome->name, sizeof outcome->name, "%s #%ld: %s, %d bits, %zu variables, %s %zu, %s %zu, %lu → %ld",
             operation->name, seed, shape.family.coefficients, shape.family.bits, nvars, SUPPORT_NAMES[shape.supports[0]],
             pmx_poly_len(shape.polys[0]), SUPPORT_NAMES[shape.supports[1]], pmx_poly_len(shape.polys[1]), shape.number,
             PEER(length, expected));
    outcome->theirs = least, outcome->is_drawn = 1;
    alarm(10 * MOST_SECONDS);
    pmx_poly *found = NULL;
    patience = getenv("PATIENCE") ? atof(getenv("PATIENCE")) : patience;
    BEST(outcome->ours, pmx_poly_free(found), must(operation->ours(&shape, &found)));
    require(PEER(equal, peer_from(found, nvars), expected), "the results differ");
}

static int by_ratio(const void *a, const void *b) {
    const Outcome *x = a, *y = b;
    return (x->theirs / x->ours > y->theirs / y->ours) - (x->theirs / x->ours < y->theirs / y->ours);
}

/* Each shape has a process of its own, which a signal ends if FLINT takes too long or too much memory. If we take too
 * long, the time so far counts. */
static void sweep(const Operation *operation, long count, char *summary) {
    Outcome *outcomes =
        mmap(NULL, (size_t)count * sizeof *outcomes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (long seed = setting("SEED", 0), done = 0; done < count; seed++) {
        int status;
        fflush(stdout);
        if (fork() == 0) {
            measure(operation, seed, outcomes + done), exit(0);
        }
        wait(&status);
        if (outcomes[done].is_drawn && WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM) {
            outcomes[done].ours = 10 * MOST_SECONDS;
        } else {
            require(status == 0 || (!outcomes[done].is_drawn && WIFSIGNALED(status)), outcomes[done].name);
        }
        done += outcomes[done].is_drawn;
    }
    qsort(outcomes, (size_t)count, sizeof *outcomes, by_ratio);
    for (long i = 0; i < count && i < setting("SHOWN", 4); i++) {
        row(outcomes[i].name, outcomes[i].ours, outcomes[i].theirs);
    }
    const Outcome *median = outcomes + count / 2, *twentieth = outcomes + count / 20;
    sprintf(summary + strlen(summary), "| %s | %.3g | %.3g | %.3g |\n", operation->name, median->theirs / median->ours,
            twentieth->theirs / twentieth->ours, outcomes->theirs / outcomes->ours);
}

int main(int argc, char **argv) {
    char summary[100 * COUNT(OPERATIONS)] = "";
    (void)argc, start(argv, "FLINT");
    patience = 0.01;
    for (const Operation *operation = OPERATIONS; operation < OPERATIONS + COUNT(OPERATIONS); operation++) {
        if (wanted(operation->name)) {
            sweep(operation, setting("SHAPES", 80), summary);
        }
    }
    printf("\n| operation | median | worst twentieth | worst |\n| --- | ---: | ---: | ---: |\n%s", summary);
}
