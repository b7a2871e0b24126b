/* A polynomial of over 2^31 bytes goes out to two ranks and comes back. It takes about 12 GB. */
#include "../c/check.h"
#include <polymix_mpi.h>

enum { TERMS = 9, LIMBS = 30 * 1000 * 1000 };

int main(int argc, char **argv) {
    pmx_ring *ring = ring_of("ZZ", 1);
    pmx_poly *poly = NULL, *copy, *back;
    int rank;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &(int){0});
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        int64_t exponents[TERMS], sizes[TERMS];
        uint64_t *limbs = malloc((size_t)8 * TERMS * LIMBS);
        CHECK(limbs && (size_t)8 * TERMS * LIMBS > INT_MAX);
        for (size_t i = 0; i < (size_t)TERMS * LIMBS; i++) {
            limbs[i] = (i + 1) * UINT64_C(0x9e3779b97f4a7c15);
        }
        for (int i = 0; i < TERMS; i++) {
            exponents[i] = TERMS - i, sizes[i] = LIMBS;
        }
        OK(pmx_poly_from_limbs(ring, TERMS, exponents, PMX_LIMBS_INTEGERS, sizes, limbs, &poly));
        free(limbs);
    }
    OK(pmx_mpi_broadcast(poly, 0, MPI_COMM_WORLD, &copy));
    if (rank == 0) {
        pmx_poly_free(copy), copy = NULL;
    }
    OK(pmx_mpi_gather(1, &copy, 0, MPI_COMM_WORLD, &back));
    CHECK(rank != 0 || equal(back, poly));
    MPI_Finalize();
    return 0;
}
