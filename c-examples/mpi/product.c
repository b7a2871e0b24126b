/* Multiplies two polynomial files across MPI ranks, into one file a part.
 *
 *     mpirun -n 4 product ZZ x,y,z a.txt b.txt folder [parts]
 *
 * An operand is text in that ring, or the binary form. Each part is in the binary form. Run again after a
 * kill, it keeps the finished parts. */
#define _POSIX_C_SOURCE 200809L
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <polymix_mpi.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PATH_BYTES = 4200, FOLDER_BYTES = 4096, DEFAULT_PARTS = 64 };

typedef struct {
    pmx_partition *partition;
    const char *folder;
    /* How each part's name ends. It stands for all that the cuts depend on. */
    char stamp[64];
    size_t parts;
    /* This rank's terms, and the parts that it found finished. */
    uint64_t counts[2];
} job;

static pmx_status fail(pmx_status status, const char *subject, const char *cause) {
    char message[1024];
    snprintf(message, sizeof message, "%.500s: %.500s", subject, cause);
    pmx_set_last_error(message);
    return status;
}

static pmx_status system_failure(const char *path) { return fail(PMX_ERROR_ARGUMENT, path, strerror(errno)); }

/* With no ring, only the binary form is read. */
static pmx_status load(const char *path, const pmx_ring *ring, pmx_poly **out) {
    struct stat about;
    FILE *file = fopen(path, "rb");
    size_t len = file && fstat(fileno(file), &about) == 0 ? (size_t)about.st_size : 0;
    char *bytes = file ? calloc(len + 1, 1) : NULL;
    pmx_status status;
    if (!bytes || fread(bytes, 1, len + 1, file) != len || ferror(file)) {
        status = fail(PMX_ERROR_ARGUMENT, path, bytes && !ferror(file) ? "it is no regular file" : strerror(errno));
    } else {
        int is_text = ring && strlen(bytes) == len;
        status = is_text ? pmx_poly_parse(ring, bytes, out) : pmx_poly_from_bytes((uint8_t *)bytes, len, out);
        status = status ? fail(status, path, pmx_last_error()) : status;
    }
    if (file) {
        fclose(file);
    }
    free(bytes);
    return status;
}

/* The part gets its name only once it is whole on the disk. */
static pmx_status save(const pmx_poly *part, const char *path) {
    char draft[PATH_BYTES + 8];
    uint8_t *bytes;
    size_t len;
    pmx_status status = pmx_poly_to_bytes(part, &bytes, &len);
    if (status == PMX_OK) {
        FILE *file = (snprintf(draft, sizeof draft, "%s.tmp", path), fopen(draft, "wb"));
        int written = file && fwrite(bytes, 1, len, file) == len && fflush(file) == 0 && fsync(fileno(file)) == 0;
        if (!file || fclose(file) != 0 || !written || rename(draft, path) != 0) {
            status = system_failure(draft);
            remove(draft);
        }
        pmx_bytes_free(bytes);
    }
    return status;
}

static pmx_status make_part(void *data, size_t k) {
    job *job = data;
    char path[PATH_BYTES];
    pmx_poly *part = NULL;
    pmx_status status;
    snprintf(path, sizeof path, "%s/part-%0*zu%s", job->folder, snprintf(NULL, 0, "%zu", job->parts), k, job->stamp);
    if ((status = load(path, NULL, &part)) == PMX_OK) {
        job->counts[1]++;
    } else if ((status = pmx_partition_part(job->partition, k, NULL, &part)) == PMX_OK) {
        status = save(part, path);
    }
    job->counts[0] += pmx_poly_len(part);
    pmx_poly_free(part);
    return status;
}

/* FNV-1a. */
static uint64_t hashed(uint64_t hash, const void *bytes, size_t len) {
    for (size_t i = 0; i < len; i++) {
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
    }
    return hash;
}

static pmx_status make_stamp(job *job, const pmx_poly *a, const pmx_poly *b) {
    uint64_t hash = hashed(UINT64_C(0xcbf29ce484222325), pmx_version(), strlen(pmx_version()));
    for (int operand = 0; operand < 2; operand++) {
        uint8_t *bytes;
        size_t len;
        pmx_status status = pmx_poly_to_bytes(operand ? b : a, &bytes, &len);
        if (status != PMX_OK) {
            return status;
        }
        hash = hashed(hash, bytes, len);
        pmx_bytes_free(bytes);
    }
    snprintf(job->stamp, sizeof job->stamp, "-of-%zu-%016" PRIx64 ".pmx", job->parts, hash);
    return PMX_OK;
}

static pmx_status open_folder(const job *job) {
    pmx_status status = PMX_OK;
    DIR *folder = mkdir(job->folder, 0777) == 0 || errno == EEXIST ? opendir(job->folder) : NULL;
    if (!folder) {
        return system_failure(job->folder);
    }
    for (struct dirent *entry; status == PMX_OK && (entry = readdir(folder));) {
        if (strncmp(entry->d_name, "part-", 5) == 0 && !strstr(entry->d_name, job->stamp)) {
            status = fail(PMX_ERROR_ARGUMENT, entry->d_name,
                          "this part comes from other operands, another number of parts or another version of "
                          "polymix; use another folder");
        }
    }
    closedir(folder);
    return status;
}

static pmx_status load_operands(char **argv, pmx_poly **a, pmx_poly **b) {
    const char **names = calloc(strlen(argv[2]) + 1, sizeof *names);
    size_t nvars = 0;
    pmx_ring *ring = NULL;
    pmx_status status;
    for (char *name = strtok(argv[2], ", "); names && name; name = strtok(NULL, ", ")) {
        names[nvars++] = name;
    }
    status = names ? pmx_ring_new(argv[1], nvars, names, &ring) : system_failure("the variables");
    status = status ? status : load(argv[3], ring, a);
    status = status ? status : load(argv[4], ring, b);
    pmx_ring_free(ring), free(names);
    return status;
}

static pmx_status run(int argc, char **argv, int rank, job *job) {
    pmx_poly *a = NULL, *b = NULL;
    pmx_status status;
    char *end = "";
    job->parts = argc == 7 ? strtoul(argv[6], &end, 10) : DEFAULT_PARTS;
    if (argc < 6 || argc > 7 || *end || job->parts - 1 >= INT_MAX || strlen(argv[5]) > FOLDER_BYTES) {
        return fail(PMX_ERROR_ARGUMENT, "usage", "product RING VARIABLES A B FOLDER [PARTS], as in ZZ x,y a.txt b.txt out");
    }
    job->folder = argv[5];
    status = pmx_mpi_agree(rank == 0 ? load_operands(argv, &a, &b) : PMX_OK, MPI_COMM_WORLD);
    status = status ? status : pmx_mpi_agree(rank == 0 ? make_stamp(job, a, b) : PMX_OK, MPI_COMM_WORLD);
    MPI_Bcast(job->stamp, sizeof job->stamp, MPI_CHAR, 0, MPI_COMM_WORLD);
    status = status ? status : pmx_mpi_agree(open_folder(job), MPI_COMM_WORLD);
    status = status ? status : pmx_mpi_partition(a, b, NULL, NULL, job->parts, NULL, 0, MPI_COMM_WORLD, &job->partition);
    status = status ? status : pmx_mpi_each_part(job->parts, make_part, job, MPI_COMM_WORLD);
    pmx_poly_free(a), pmx_poly_free(b), pmx_partition_free(job->partition);
    return status;
}

int main(int argc, char **argv) {
    job job = {0};
    int rank, provided;
    /* polymix has threads, but only this one calls MPI. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    double start = MPI_Wtime();
    pmx_status status = run(argc, argv, rank, &job);
    MPI_Allreduce(MPI_IN_PLACE, job.counts, 2, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0 && status != PMX_OK) {
        fprintf(stderr, "%s\n", pmx_last_error());
    } else if (rank == 0) {
        printf("%" PRIu64 " terms in %zu parts, %" PRIu64 " of them kept, in %.2f s\n", job.counts[0], job.parts,
               job.counts[1], MPI_Wtime() - start);
    }
    MPI_Finalize();
    return status != PMX_OK;
}
