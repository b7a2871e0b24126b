/* Products across the ranks of an MPI communicator. Header-only, for MPI 3: the library never links MPI.
 * SPDX-License-Identifier: LGPL-3.0-or-later
 *
 * Every call is collective, and returns the same status and message on every rank. Operands, bounds and
 * weights are read on `root` only. Options are each rank's own. MPI's own failures go to the
 * communicator's error handler.
 *
 * polymix has threads of its own, which never call MPI. So start MPI with MPI_Init_thread, and ask for
 * MPI_THREAD_FUNNELED or more. */
#ifndef POLYMIX_MPI_H
#define POLYMIX_MPI_H

#include <limits.h>
#include <mpi.h>
#include <polymix.h>
#include <stdio.h>
#include <stdlib.h>

/* MPI counts are ints, so longer data goes in messages of this many bytes. */
#ifndef PMX_MPI_MESSAGE_BYTES_
#define PMX_MPI_MESSAGE_BYTES_ (1 << 30)
#endif

/* A rank takes parts of at most this many, itself included, so that the last requests do not grow as size^2. */
#define PMX_MPI_NEIGHBOURS_ 16

static inline int pmx_mpi_rank_(MPI_Comm comm) {
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

static inline int pmx_mpi_size_(MPI_Comm comm) {
    int size = 1;
    MPI_Comm_size(comm, &size);
    return size;
}

static inline int pmx_mpi_piece_(uint64_t left) {
    return left < PMX_MPI_MESSAGE_BYTES_ ? (int)left : PMX_MPI_MESSAGE_BYTES_;
}

static inline pmx_status pmx_mpi_require_(int holds, pmx_status otherwise, const char *message) {
    if (!holds) {
        pmx_set_last_error(message);
    }
    return holds ? PMX_OK : otherwise;
}

static inline pmx_status pmx_mpi_allocated_(const void *block) {
    return pmx_mpi_require_(block != NULL, PMX_ERROR_LIMIT, "there is no memory for an MPI buffer");
}

/* The first failure, of `status` and of the MPI call that returned `code`. */
static inline pmx_status pmx_mpi_then_(pmx_status status, int code) {
    char message[MPI_MAX_ERROR_STRING] = "";
    int len;
    if (status != PMX_OK || code == MPI_SUCCESS) {
        return status;
    }
    MPI_Error_string(code, message, &len);
    return pmx_mpi_require_(0, PMX_ERROR_INTERNAL, message);
}

/* Gives every rank the `status` and the message of the lowest rank that failed, if any did. */
static inline pmx_status pmx_mpi_agree(pmx_status status, MPI_Comm comm) {
    char report[1024] = "";
    int rank = pmx_mpi_rank_(comm), failed = status == PMX_OK ? INT_MAX : rank;
    pmx_status own = pmx_mpi_then_(PMX_OK, MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, comm));
    if (own != PMX_OK || failed == INT_MAX) {
        return own;
    }
    if (rank == failed) {
        snprintf(report, sizeof report, "%crank %d: %s", (char)status, rank, pmx_last_error());
    }
    own = pmx_mpi_then_(PMX_OK, MPI_Bcast(report, sizeof report, MPI_CHAR, failed, comm));
    return own != PMX_OK ? own : pmx_mpi_require_(0, (pmx_status)report[0], report + 1);
}

/* Ranks that disagree on these would wait for each other for ever. */
static inline pmx_status pmx_mpi_check_(size_t n, int root, int has_pointers, MPI_Comm comm) {
    int64_t parts = n <= INT_MAX ? (int64_t)n : 0, range[4] = {parts, -parts, root, -(int64_t)root};
    pmx_status status = pmx_mpi_then_(PMX_OK, MPI_Allreduce(MPI_IN_PLACE, range, 4, MPI_INT64_T, MPI_MAX, comm));
    const char *fault = range[0] != -range[1]                     ? "the ranks disagree on the number of parts"
                        : range[2] != -range[3]                   ? "the ranks disagree on the root"
                        : parts == 0                              ? "the number of parts must be from 1 to 2^31 - 1"
                        : root < 0 || root >= pmx_mpi_size_(comm) ? "the root is no rank of the communicator"
                        : !has_pointers                           ? "an argument is NULL"
                                                                  : NULL;
    return pmx_mpi_agree(status != PMX_OK ? status : pmx_mpi_require_(!fault, PMX_ERROR_ARGUMENT, fault), comm);
}

static inline pmx_status pmx_mpi_broadcast_bytes_(void *bytes, uint64_t len, int root, MPI_Comm comm) {
    pmx_status status = PMX_OK;
    for (uint64_t at = 0; at < len; at += PMX_MPI_MESSAGE_BYTES_) {
        status = pmx_mpi_then_(status, MPI_Bcast((char *)bytes + at, pmx_mpi_piece_(len - at), MPI_BYTE, root, comm));
    }
    return status;
}

/* Every rank, the root too, gets a copy of the root's polynomial to free. */
static inline pmx_status pmx_mpi_broadcast(const pmx_poly *poly, int root, MPI_Comm comm, pmx_poly **out) {
    int is_root = pmx_mpi_rank_(comm) == root;
    uint8_t *bytes = NULL;
    pmx_poly *copy = NULL;
    size_t written = 0;
    uint64_t len;
    pmx_status status = pmx_mpi_check_(1, root, out != NULL, comm);
    if (status != PMX_OK) {
        return status;
    }
    status = is_root ? pmx_poly_to_bytes(poly, &bytes, &written) : PMX_OK;
    len = written;
    status = pmx_mpi_then_(status, MPI_Bcast(&len, 1, MPI_UINT64_T, root, comm));
    if (!is_root && status == PMX_OK && len > 0) {
        status = pmx_mpi_allocated_(bytes = (uint8_t *)malloc(len));
    }
    if ((status = pmx_mpi_agree(status, comm)) == PMX_OK) {
        status = pmx_mpi_broadcast_bytes_(bytes, len, root, comm);
        status = pmx_mpi_agree(status != PMX_OK ? status : pmx_poly_from_bytes(bytes, len, &copy), comm);
    }
    is_root ? pmx_bytes_free(bytes) : free(bytes);
    status == PMX_OK ? (void)(*out = copy) : pmx_poly_free(copy);
    return status;
}

/* A window's failure goes the way of the communicator's own. */
static inline pmx_status pmx_mpi_window_(pmx_status status, int code, MPI_Comm comm) {
    if (code != MPI_SUCCESS) {
        MPI_Comm_call_errhandler(comm, code);
    }
    return pmx_mpi_then_(status, code);
}

/* Adds `count` to the counter of `owner`, and gives what it was. After a failure, that is past every part. */
static inline pmx_status pmx_mpi_take_(pmx_status status, uint64_t count, int owner, MPI_Win window, MPI_Comm comm,
                                       uint64_t *before) {
    int code = MPI_Fetch_and_op(&count, before, MPI_UINT64_T, owner, 0, MPI_SUM, window);
    if (code != MPI_SUCCESS || (code = MPI_Win_flush(owner, window)) != MPI_SUCCESS) {
        *before = INT_MAX;
    }
    return pmx_mpi_window_(status, code, comm);
}

/* Rank r owns the parts r, r + size, and so on, and a counter of those that are taken. Some networks answer for a
 * counter only while its rank is inside MPI, so a rank turns to the others' parts only when its own are gone. */
static inline pmx_status pmx_mpi_take_parts_(pmx_status status, size_t n, pmx_status (*work)(void *data, size_t k),
                                             void *data, MPI_Win window, MPI_Comm comm) {
    int rank = pmx_mpi_rank_(comm), size = pmx_mpi_size_(comm);
    for (int step = 0; step < size && (step < PMX_MPI_NEIGHBOURS_ || status != PMX_OK); step++) {
        int owner = (int)(((int64_t)rank + step) % size);
        for (uint64_t k = 0, taken; k < n;) {
            /* A rank that failed takes all that is left. */
            status = pmx_mpi_take_(status, status == PMX_OK ? 1 : n, owner, window, comm, &taken);
            k = taken < n ? (uint64_t)owner + taken * (uint64_t)size : n;
            status = status != PMX_OK || k >= n ? status : work(data, (size_t)k);
        }
    }
    return status;
}

/* Runs `work` once for each k below `n`, on whichever rank is free. After a failure, the others stop too. */
static inline pmx_status pmx_mpi_each_part(size_t n, pmx_status (*work)(void *data, size_t k), void *data,
                                           MPI_Comm comm) {
    uint64_t *counter;
    MPI_Win window;
    int is_locked;
    pmx_status status = pmx_mpi_check_(n, 0, work != NULL, comm);
    if (status == PMX_OK) {
        status = pmx_mpi_then_(status, MPI_Win_allocate(8, 8, MPI_INFO_NULL, comm, &counter, &window));
        status = pmx_mpi_agree(status, comm);
    }
    if (status != PMX_OK) {
        return status;
    }
    *counter = 0;
    status = pmx_mpi_window_(status, MPI_Win_set_errhandler(window, MPI_ERRORS_RETURN), comm);
    status = status != PMX_OK ? status : pmx_mpi_window_(status, MPI_Win_lock_all(MPI_MODE_NOCHECK, window), comm);
    is_locked = status == PMX_OK;
    status = status != PMX_OK ? status : pmx_mpi_window_(status, MPI_Win_sync(window), comm);
    /* No rank leaves this before all counters are 0. */
    if ((status = pmx_mpi_agree(status, comm)) == PMX_OK) {
        status = pmx_mpi_take_parts_(status, n, work, data, window, comm);
        status = pmx_mpi_window_(status, MPI_Win_unlock_all(window), comm);
        return pmx_mpi_agree(pmx_mpi_window_(status, MPI_Win_free(&window), comm), comm);
    }
    /* The first failure is known everywhere, and is the one to report. */
    if (is_locked) {
        MPI_Win_unlock_all(window);
    }
    MPI_Win_free(&window);
    return status;
}

/* Every rank gets a copy of the root's `len` words to free, which is not NULL even if there are none. */
static inline pmx_status pmx_mpi_broadcast_words_(const uint64_t *words, uint64_t *len, int root, MPI_Comm comm,
                                                  uint64_t **out) {
    pmx_status status = pmx_mpi_then_(PMX_OK, MPI_Bcast(len, 1, MPI_UINT64_T, root, comm));
    status = status != PMX_OK ? status : pmx_mpi_allocated_(*out = (uint64_t *)calloc(*len + 1, 8));
    if ((status = pmx_mpi_agree(status, comm)) != PMX_OK) {
        return status;
    }
    for (uint64_t i = pmx_mpi_rank_(comm) == root ? *len : 0; i-- > 0;) {
        (*out)[i] = words[i];
    }
    return pmx_mpi_agree(pmx_mpi_broadcast_bytes_(*out, 8 * *len, root, comm), comm);
}

/* Every rank gets the root's partition to free; see pmx_partition_new. Only the root searches for the cuts. */
static inline pmx_status pmx_mpi_partition(const pmx_poly *a, const pmx_poly *b, const int64_t *bound,
                                           const uint64_t *weights, size_t n, const pmx_options *options, int root,
                                           MPI_Comm comm, pmx_partition **out) {
    int is_root = pmx_mpi_rank_(comm) == root;
    /* Whether it is truncated, the bound, and whether it has weights. */
    int64_t truncation[3] = {bound != NULL, is_root && bound ? *bound : 0, weights != NULL};
    pmx_partition *partition = NULL;
    pmx_poly *own_a = NULL, *own_b = NULL;
    pmx_ring *ring = NULL;
    const uint64_t *cuts = NULL;
    uint64_t *own_cuts = NULL, *own_weights = NULL, len, nvars;
    size_t found = 0;
    pmx_status status = pmx_mpi_check_(n, root, out != NULL, comm);
    if (status != PMX_OK) {
        return status;
    }
    if (is_root) {
        status = pmx_partition_new(a, b, bound, weights, n, 0, NULL, options, &partition);
        status = status != PMX_OK ? status : pmx_partition_cuts(partition, &cuts, &found);
        status = status != PMX_OK ? status : pmx_poly_ring(a, &ring);
    }
    len = found, nvars = bound && weights ? pmx_ring_nvars(ring) : 0;
    status = pmx_mpi_agree(pmx_mpi_then_(status, MPI_Bcast(truncation, 3, MPI_INT64_T, root, comm)), comm);
    status = status != PMX_OK ? status : pmx_mpi_broadcast(a, root, comm, &own_a);
    status = status != PMX_OK ? status : pmx_mpi_broadcast(b, root, comm, &own_b);
    status = status != PMX_OK ? status : pmx_mpi_broadcast_words_(weights, &nvars, root, comm, &own_weights);
    status = status != PMX_OK ? status : pmx_mpi_broadcast_words_(cuts, &len, root, comm, &own_cuts);
    if (status == PMX_OK) {
        bound = truncation[0] ? truncation + 1 : NULL, weights = truncation[2] ? own_weights : NULL;
        status = is_root ? status : pmx_partition_new(own_a, own_b, bound, weights, n, len, own_cuts, options, &partition);
        status = pmx_mpi_agree(status, comm);
    }
    status == PMX_OK ? (void)(*out = partition) : pmx_partition_free(partition);
    pmx_poly_free(own_a), pmx_poly_free(own_b), pmx_ring_free(ring), free(own_weights), free(own_cuts);
    return status;
}

typedef struct {
    pmx_partition *partition;
    const pmx_options *options;
    pmx_poly **parts;
} pmx_mpi_job_;

static inline pmx_status pmx_mpi_part_(void *data, size_t k) {
    pmx_mpi_job_ *job = (pmx_mpi_job_ *)data;
    return pmx_partition_part(job->partition, k, job->options, job->parts + k);
}

static inline pmx_status pmx_mpi_parts_(const pmx_poly *a, const pmx_poly *b, const int64_t *bound,
                                        const uint64_t *weights, size_t n, const pmx_options *options, int root,
                                        MPI_Comm comm, pmx_poly **out) {
    pmx_mpi_job_ job = {NULL, options, NULL};
    pmx_status status = pmx_mpi_check_(n, root, out != NULL, comm);
    if (status != PMX_OK) {
        return status;
    }
    status = pmx_mpi_agree(pmx_mpi_allocated_(job.parts = (pmx_poly **)calloc(n, sizeof *job.parts)), comm);
    status = status != PMX_OK ? status : pmx_mpi_partition(a, b, bound, weights, n, options, root, comm, &job.partition);
    status = status != PMX_OK ? status : pmx_mpi_each_part(n, pmx_mpi_part_, &job, comm);
    for (size_t k = 0; job.parts && k < n; k++) {
        status == PMX_OK ? (void)(out[k] = job.parts[k]) : pmx_poly_free(job.parts[k]);
    }
    pmx_partition_free(job.partition), free(job.parts);
    return status;
}

/* The product, left distributed. `out[k]` gets part k of `n` on the one rank that computed it, and NULL on
 * the others. About eight parts a rank keep all busy. */
static inline pmx_status pmx_mpi_mul_parts(const pmx_poly *a, const pmx_poly *b, size_t n, const pmx_options *options,
                                           int root, MPI_Comm comm, pmx_poly **out) {
    return pmx_mpi_parts_(a, b, NULL, NULL, n, options, root, comm, out);
}

/* As pmx_mpi_mul_parts, truncated as by pmx_mul_trunc. */
static inline pmx_status pmx_mpi_mul_trunc_parts(const pmx_poly *a, const pmx_poly *b, int64_t bound,
                                                 const uint64_t *weights, size_t n, const pmx_options *options,
                                                 int root, MPI_Comm comm, pmx_poly **out) {
    return pmx_mpi_parts_(a, b, &bound, weights, n, options, root, comm, out);
}

/* Offers a length, which is 0 after a failure, and sends the part if the root has room for it. */
static inline pmx_status pmx_mpi_send_(pmx_status status, const pmx_poly *part, int root, MPI_Comm comm) {
    uint8_t *bytes = NULL;
    size_t written = 0;
    uint64_t len;
    status = status != PMX_OK ? status : pmx_poly_to_bytes(part, &bytes, &written);
    len = written;
    status = pmx_mpi_then_(status, MPI_Send(&len, 1, MPI_UINT64_T, root, 0, comm));
    status = pmx_mpi_then_(status, MPI_Recv(&len, 1, MPI_UINT64_T, root, 0, comm, MPI_STATUS_IGNORE));
    for (uint64_t at = 0; at < len; at += PMX_MPI_MESSAGE_BYTES_) {
        status = pmx_mpi_then_(status, MPI_Send(bytes + at, pmx_mpi_piece_(len - at), MPI_BYTE, root, 0, comm));
    }
    pmx_bytes_free(bytes);
    return status;
}

/* `out` stays NULL if the sender failed, which is the sender's to report. */
static inline pmx_status pmx_mpi_receive_(pmx_status status, int from, MPI_Comm comm, pmx_poly **out) {
    uint8_t *bytes = NULL;
    uint64_t len = 0;
    status = pmx_mpi_then_(status, MPI_Recv(&len, 1, MPI_UINT64_T, from, 0, comm, MPI_STATUS_IGNORE));
    if (status == PMX_OK && len > 0) {
        status = pmx_mpi_allocated_(bytes = (uint8_t *)malloc(len));
    }
    len = bytes ? len : 0;
    status = pmx_mpi_then_(status, MPI_Send(&len, 1, MPI_UINT64_T, from, 0, comm));
    for (uint64_t at = 0; at < len; at += PMX_MPI_MESSAGE_BYTES_) {
        int code = MPI_Recv(bytes + at, pmx_mpi_piece_(len - at), MPI_BYTE, from, 0, comm, MPI_STATUS_IGNORE);
        status = pmx_mpi_then_(status, code);
    }
    status = status != PMX_OK || !bytes ? status : pmx_poly_from_bytes(bytes, len, out);
    free(bytes);
    return status;
}

/* For each part, 1 + the rank that holds it. */
static inline pmx_status pmx_mpi_holders_(size_t n, pmx_poly *const *parts, MPI_Comm comm, int *holders) {
    int rank = pmx_mpi_rank_(comm);
    pmx_status status;
    for (size_t k = 0; k < n; k++) {
        holders[k] = parts[k] ? rank + 1 : 0;
    }
    status = pmx_mpi_then_(PMX_OK, MPI_Allreduce(MPI_IN_PLACE, holders, (int)n, MPI_INT, MPI_MAX, comm));
    for (size_t k = 0; status == PMX_OK && k < n; k++) {
        status = pmx_mpi_require_(holders[k] > 0, PMX_ERROR_ARGUMENT, "no rank holds one of the parts");
    }
    return pmx_mpi_agree(status, comm);
}

/* Joins the parts of pmx_mpi_mul_parts, which stay as they are. `out` gets NULL except on the root. */
static inline pmx_status pmx_mpi_gather(size_t n, pmx_poly *const *parts, int root, MPI_Comm comm, pmx_poly **out) {
    int rank = pmx_mpi_rank_(comm), *holders;
    pmx_poly **all, *whole = NULL;
    pmx_ring *ring = NULL;
    MPI_Comm own;
    pmx_status status = pmx_mpi_check_(n, root, parts && out, comm);
    /* On a communicator of our own, no message can meet one of the caller's. */
    if (status != PMX_OK || (status = pmx_mpi_then_(status, MPI_Comm_dup(comm, &own))) != PMX_OK) {
        return status;
    }
    holders = (int *)calloc(n, sizeof *holders), all = (pmx_poly **)calloc(n, sizeof *all);
    status = pmx_mpi_agree(pmx_mpi_allocated_(holders ? all : NULL), own);
    if (status == PMX_OK && (status = pmx_mpi_holders_(n, parts, own, holders)) == PMX_OK) {
        for (size_t k = 0; k < n; k++) {
            if (holders[k] - 1 == root) {
                all[k] = parts[k];
            } else if (holders[k] - 1 == rank) {
                status = pmx_mpi_send_(status, parts[k], root, own);
            } else if (rank == root) {
                status = pmx_mpi_receive_(status, holders[k] - 1, own, all + k);
            }
        }
        if ((status = pmx_mpi_agree(status, own)) == PMX_OK) {
            if (rank == root && (status = pmx_poly_ring(all[0], &ring)) == PMX_OK) {
                status = pmx_sum(ring, n, (const pmx_poly *const *)all, &whole);
            }
            status = pmx_mpi_agree(status, own);
        }
        for (size_t k = 0; k < n; k++) {
            pmx_poly_free(holders[k] - 1 == root ? NULL : all[k]);
        }
    }
    status == PMX_OK ? (void)(*out = whole) : pmx_poly_free(whole);
    pmx_ring_free(ring), free(all), free(holders), MPI_Comm_free(&own);
    return status;
}

static inline pmx_status pmx_mpi_whole_(const pmx_poly *a, const pmx_poly *b, const int64_t *bound,
                                        const uint64_t *weights, const pmx_options *options, int root, MPI_Comm comm,
                                        pmx_poly **out) {
    size_t n = 8 * (size_t)pmx_mpi_size_(comm);
    pmx_poly **parts = (pmx_poly **)calloc(n, sizeof *parts);
    pmx_status status = pmx_mpi_check_(n, root, out != NULL, comm);
    status = status != PMX_OK ? status : pmx_mpi_agree(pmx_mpi_allocated_(parts), comm);
    status = status != PMX_OK ? status : pmx_mpi_parts_(a, b, bound, weights, n, options, root, comm, parts);
    status = status != PMX_OK ? status : pmx_mpi_gather(n, parts, root, comm, out);
    for (size_t k = 0; parts && k < n; k++) {
        pmx_poly_free(parts[k]);
    }
    free(parts);
    return status;
}

/* The product, gathered on the root. `out` gets NULL on the other ranks. */
static inline pmx_status pmx_mpi_mul(const pmx_poly *a, const pmx_poly *b, const pmx_options *options, int root,
                                     MPI_Comm comm, pmx_poly **out) {
    return pmx_mpi_whole_(a, b, NULL, NULL, options, root, comm, out);
}

/* As pmx_mpi_mul, truncated as by pmx_mul_trunc. */
static inline pmx_status pmx_mpi_mul_trunc(const pmx_poly *a, const pmx_poly *b, int64_t bound,
                                           const uint64_t *weights, const pmx_options *options, int root,
                                           MPI_Comm comm, pmx_poly **out) {
    return pmx_mpi_whole_(a, b, &bound, weights, options, root, comm, out);
}

#endif /* POLYMIX_MPI_H */
