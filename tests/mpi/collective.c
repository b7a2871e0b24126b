/* polymix_mpi.h against the serial product, on any number of ranks. */
/* Most polynomials here then take many messages. */
#define PMX_MPI_MESSAGE_BYTES_ 1000
#include "../c/check.h"
#include <polymix_mpi.h>

#define WORLD MPI_COMM_WORLD

static int rank, last;

static void products_match(const char *coefficients, const char *a_text, const char *b_text) {
    static const uint64_t weights[] = {1, 0, 3, 2};
    pmx_ring *ring = ring_of(coefficients, 4);
    pmx_poly *a = parsed(ring, a_text), *b = parsed(ring, b_text), *expected, *found, *parts[7];
    int is_root = rank == last, held[7];
    OK(pmx_mul(a, b, NULL, &expected));
    OK(pmx_mpi_mul(is_root ? a : NULL, is_root ? b : NULL, NULL, last, WORLD, &found));
    CHECK(is_root ? equal(found, expected) : !found);
    pmx_poly_free(found), pmx_poly_free(expected);

    OK(pmx_mul_trunc(a, b, 15, weights, NULL, &expected));
    OK(pmx_mpi_mul_trunc(a, b, is_root ? 15 : 0, is_root ? weights : NULL, NULL, last, WORLD, &found));
    CHECK(is_root ? equal(found, expected) : !found);
    pmx_poly_free(found), pmx_poly_free(expected);

    OK(pmx_mpi_mul_trunc_parts(a, b, 12, NULL, 7, NULL, 0, WORLD, parts));
    for (size_t k = 0; k < 7; k++) {
        OK(pmx_mul_trunc_part(a, b, 12, NULL, k, 7, NULL, &expected));
        held[k] = parts[k] != NULL;
        CHECK(!parts[k] || equal(parts[k], expected));
        pmx_poly_free(parts[k]), pmx_poly_free(expected);
    }
    MPI_Allreduce(MPI_IN_PLACE, held, 7, MPI_INT, MPI_SUM, WORLD);
    for (size_t k = 0; k < 7; k++) {
        CHECK(held[k] == 1);
    }
    pmx_poly_free(a), pmx_poly_free(b), pmx_ring_free(ring);
}

static pmx_status fail_at_three(void *data, size_t k) {
    (void)data;
    pmx_set_last_error("the disk is full");
    return k == 3 ? PMX_ERROR_LIMIT : PMX_OK;
}

/* MPI's profiling interface lets these stand in for its own calls, and fail on the last rank when told to. */
static const char *broken = "";
static int handled;

static int outcome(const char *name, int code) { return rank == last && !strcmp(name, broken) ? MPI_ERR_WIN : code; }

int MPI_Win_sync(MPI_Win window) { return outcome("sync", PMPI_Win_sync(window)); }
int MPI_Win_flush(int owner, MPI_Win window) { return outcome("flush", PMPI_Win_flush(owner, window)); }
int MPI_Win_unlock_all(MPI_Win window) { return outcome("unlock", PMPI_Win_unlock_all(window)); }
int MPI_Win_free(MPI_Win *window) { return outcome("free", PMPI_Win_free(window)); }
int MPI_Win_lock_all(int mode, MPI_Win window) {
    return outcome("lock", MPI_SUCCESS) ? MPI_ERR_WIN : PMPI_Win_lock_all(mode, window);
}

static void note_failure(MPI_Comm *comm, int *code, ...) { handled += comm && *code == MPI_ERR_WIN; }

static pmx_status count_part(void *counts, size_t k) { return ((int *)counts)[k]++, PMX_OK; }

static void window_failures_are_reported(void) {
    static const char *const calls[] = {"lock", "sync", "flush", "unlock", "free"};
    int counts[50] = {0};
    MPI_Comm comm;
    MPI_Errhandler handler;
    MPI_Comm_dup(WORLD, &comm);
    MPI_Comm_create_errhandler(note_failure, &handler);
    MPI_Comm_set_errhandler(comm, handler);
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        broken = calls[i], handled = 0;
        FAILS(pmx_mpi_each_part(50, count_part, counts, comm), PMX_ERROR_INTERNAL, "rank ");
        CHECK((handled > 0) == (rank == last));
    }
    broken = "";
    for (size_t n = 1; n <= 50; n += 7) {
        memset(counts, 0, sizeof counts);
        OK(pmx_mpi_each_part(n, count_part, counts, comm));
        MPI_Allreduce(MPI_IN_PLACE, counts, 50, MPI_INT, MPI_SUM, WORLD);
        for (size_t k = 0; k < 50; k++) {
            CHECK(counts[k] == (k < n));
        }
    }
    MPI_Errhandler_free(&handler), MPI_Comm_free(&comm);
}

static void errors_reach_every_rank(void) {
    pmx_ring *ring = ring_of("ZZ", 4), *other = ring_of("QQ", 4);
    pmx_poly *a = parsed(ring, "(1+x+y+z+t)^9"), *b = parsed(other, "x"), *out = NULL, *parts[4] = {NULL};
    pmx_options *options;
    OK(pmx_options_new(&options));
    OK(pmx_options_set_algorithm(options, "kronecker"));
    FAILS(pmx_mpi_each_part(1000, fail_at_three, NULL, WORLD), PMX_ERROR_LIMIT, "the disk is full");
    FAILS(pmx_mpi_mul(a, b, NULL, 0, WORLD, &out), PMX_ERROR_RING, "QQ");
    FAILS(pmx_mpi_mul(a, a, options, 0, WORLD, &out), PMX_ERROR_UNSUPPORTED, "rank ");
    FAILS(pmx_mpi_mul(a, rank == last ? NULL : a, NULL, last, WORLD, &out), PMX_ERROR_ARGUMENT, "NULL");
    FAILS(pmx_mpi_mul(a, a, NULL, 0, WORLD, rank == last ? NULL : &out), PMX_ERROR_ARGUMENT, "NULL");
    FAILS(pmx_mpi_mul(a, a, NULL, last + 1, WORLD, &out), PMX_ERROR_ARGUMENT, "root");
    FAILS(pmx_mpi_mul_parts(a, a, rank == last ? 0 : 4, NULL, 0, WORLD, parts), PMX_ERROR_ARGUMENT, "number of parts");
    FAILS(pmx_mpi_gather(4, parts, 0, WORLD, &out), PMX_ERROR_ARGUMENT, "no rank holds");
    parts[0] = rank == 0 ? a : NULL, parts[1] = rank == last ? b : NULL;
    FAILS(pmx_mpi_gather(2, parts, 0, WORLD, &out), PMX_ERROR_RING, "rank 0");
    CHECK(!out && !parts[2] && !parts[3]);
    pmx_poly_free(a), pmx_poly_free(b), pmx_ring_free(ring), pmx_ring_free(other), pmx_options_free(options);
}

int main(int argc, char **argv) {
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &(int){0});
    MPI_Comm_rank(WORLD, &rank);
    MPI_Comm_size(WORLD, &last);
    last--;
    errors_reach_every_rank();
    window_failures_are_reported();
    products_match("ZZ", "(1+x+y+2*z^2+3*t^3)^8 + 7^500*x^-1", "(1+t+z+2*y^2+3*x^3)^8");
    products_match("QQ", "(1/2+x/3+y+z+t)^7", "(1/5+x+y/7+z+t)^7");
    products_match("GF(2^8)", "(a+x+y+z+t)^7", "(1+a*x+y+z^5+t)^7");
    products_match("f64", "(1+x+y+z+t)^7", "(0.5+x+y-z+t)^7");
    products_match("ZZ", "0", "x");
    products_match("Z/6", "2*x", "3*y + 1");
    MPI_Finalize();
    return 0;
}
