/* Under `ulimit -v`, each operation keeps its results until memory ends. That is an error, and afterwards it works again. */
#define _GNU_SOURCE
#include "../c/check.h"
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MIB = 1 << 20, MOST_RESULTS = 1 << 20, SIZE = 200 };

static pmx_ring *ring;
static pmx_poly *a, *b, *product, *entries[SIZE * SIZE];
static pmx_jet_space *space;
static pmx_jet *jet;
static uint8_t *bytes;
static size_t byte_count;
static pmx_poly *results[MOST_RESULTS];

static pmx_status of_jet(pmx_status (*function)(const pmx_jet *, pmx_jet *), pmx_poly **out) {
    pmx_jet *own = NULL;
    pmx_status status;
    (void)((status = pmx_jet_new(space, &own)) || (status = function(jet, own)) || (status = pmx_jet_to_poly(own, out)));
    return pmx_jet_free(own), status;
}

static pmx_status in_new_ring(pmx_poly **out) {
    pmx_ring *own = NULL;
    pmx_status status;
    (void)((status = pmx_ring_new("GF(3^5)", 40, NULL, &own)) || (status = pmx_poly_parse(own, "a*x7", out)));
    return pmx_ring_free(own), status;
}

static pmx_status through_text(pmx_poly **out) {
    char *text = NULL;
    pmx_status status;
    (void)((status = pmx_poly_to_string(product, &text)) || (status = pmx_poly_parse(ring, text, out)));
    return pmx_string_free(text), status;
}

enum { EXACT_ONLY = 15, OPERATIONS = 17 };

static pmx_status operate(int operation, pmx_poly **out) {
    const pmx_poly *all[] = {a, b, b, product};
    switch (operation) {
    case 0: return pmx_mul(a, b, NULL, out);
    case 1: return pmx_add(a, product, out);
    case 2: return pmx_neg(product, out);
    case 3: return pmx_scale_i64(product, 3, out);
    case 4: return pmx_pow(a, 5, NULL, out);
    case 5: return pmx_dot(ring, 2, all, all + 2, NULL, out);
    case 6: return pmx_substitute(a, all, NULL, out);
    case 7: return pmx_derivative(product, 0, out);
    case 8: return pmx_series_inv(a, 6, NULL, NULL, out);
    case 9: return of_jet(pmx_jet_log, out);
    case 10: return of_jet(pmx_jet_cbrt, out);
    case 11: return through_text(out);
    case 12: return pmx_poly_from_bytes(bytes, byte_count, out);
    case 13: return in_new_ring(out);
    case 14: return pmx_mul_part(product, product, 1, 2, NULL, out);
    case 15: return pmx_divide_exact(product, a, NULL, out);
    default: return pmx_determinant(ring, 2, all, NULL, out);
    }
}

static void leave_room(long room) {
    struct rlimit limit;
    FILE *statm = fopen("/proc/self/statm", "r");
    CHECK(statm && fscanf(statm, "%lu", &limit.rlim_cur) == 1 && !fclose(statm));
    limit.rlim_max = limit.rlim_cur = limit.rlim_cur * (rlim_t)getpagesize() + (rlim_t)room;
    CHECK(!setrlimit(RLIMIT_AS, &limit));
}

static void fill_memory(int operation) {
    size_t count = 0;
    pmx_status status;
    leave_room(MIB);
    while ((status = operate(operation, results + count)) == PMX_OK) {
        CHECK(++count < MOST_RESULTS);
    }
    CHECK(status == PMX_ERROR_LIMIT && strstr(pmx_last_error(), "memory") && !results[count] && count > 1);
    CHECK(equal(results[0], results[count - 1]));
    while (count > 1) {
        pmx_poly_free(results[--count]);
    }
    CHECK(operate(operation, results + 1) == PMX_OK && equal(results[0], results[1]));
}

static void large_determinant(int mebibytes) {
    pmx_status status;
    leave_room((long)mebibytes * MIB);
    status = pmx_determinant(ring, SIZE, (const pmx_poly *const *)entries, NULL, results);
    CHECK(status == PMX_OK || status == PMX_ERROR_LIMIT);
}

static void in_child(void (*test)(int), int argument) {
    int status;
    printf(" %d", argument), fflush(stdout);
    if (!fork()) {
        test(argument), _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
}

int main(void) {
    const char *rings[] = {"f64", "complex", "RR(200)", "GF(2^61-1)", "GF(7^3)", "QQ"};
    for (int k = 0; k < 6; k++) {
        printf("\n%s:", rings[k]);
        ring = ring_of(rings[k], 2);
        a = parsed(ring, "1 + 10^20*x + y/3"), b = parsed(ring, "x*y - 3*10^25");
        OK(pmx_mul(a, b, NULL, &product));
        OK(pmx_poly_to_bytes(product, &bytes, &byte_count));
        CHECK(!pmx_jet_space_new(ring, 5, NULL, NULL, NULL, &space) && !pmx_jet_new(space, &jet) && !pmx_jet_set_poly(a, jet));
        for (int operation = 0; operation < (k < 3 ? EXACT_ONLY : OPERATIONS); operation++) {
            in_child(fill_memory, operation);
        }
    }
    ring = ring_of("ZZ", 1);
    for (int k = 0; k < SIZE * SIZE; k++) {
        OK(pmx_poly_from_i64(ring, 1, (const int64_t[]){0}, (const int64_t[]){rand() % 199 - 99}, entries + k));
    }
    for (int mebibytes = 0; mebibytes <= 80; mebibytes += 40) {
        in_child(large_determinant, mebibytes);
    }
    return 0;
}
