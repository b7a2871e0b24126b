/* What the library leaves in its host: no tuned allocator, no thread that was not asked for, and no fixed cores. */
#define _GNU_SOURCE
#include "../c/check.h"
#include <dirent.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MIB = 1 << 20, TERMS = 400000 };

static long resident_bytes(void) {
    FILE *statm = fopen("/proc/self/statm", "r");
    long pages = 0;
    CHECK(statm && fscanf(statm, "%*d %ld", &pages) == 1 && !fclose(statm));
    return pages * getpagesize();
}

/* The threads besides the main one, and the most cores that any of them may run on. */
static int count_workers(int *most_cores) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    CHECK(tasks != NULL);
    *most_cores = 0;
    for (struct dirent *task; (task = readdir(tasks));) {
        cpu_set_t cores;
        int id = atoi(task->d_name);
        if (id > 0 && id != getpid() && !sched_getaffinity(id, sizeof cores, &cores)) {
            *most_cores = CPU_COUNT(&cores) > *most_cores ? CPU_COUNT(&cores) : *most_cores;
            count++;
        }
    }
    closedir(tasks);
    return count;
}

static int heap_has_huge_pages(void) {
    FILE *maps = fopen("/proc/self/smaps", "r");
    char line[512];
    int in_heap = 0, seen = 0, advised = 0;
    CHECK(maps != NULL);
    while (fgets(line, sizeof line, maps)) {
        seen |= in_heap |= strstr(line, "[heap]") != NULL;
        if (!strncmp(line, "VmFlags:", 8)) {
            advised |= in_heap && strstr(line, " hg");
            in_heap = 0;
        }
    }
    CHECK(seen && !fclose(maps));
    return advised;
}

static void square(const pmx_poly *f, size_t threads) {
    pmx_options *options = NULL;
    pmx_poly *product = NULL;
    CHECK(!pmx_options_new(&options) && !pmx_options_set_threads(options, threads) && !pmx_mul(f, f, options, &product));
    pmx_poly_free(product), pmx_options_free(options);
}

static void calls_without_options(const pmx_ring *ring) {
    static int64_t rows[4 * TERMS], values[TERMS];
    pmx_poly *f = NULL, *g = NULL, *sum = NULL, *copy = NULL;
    uint8_t *bytes = NULL;
    char *text = NULL;
    size_t len;
    int cores;
    for (size_t i = 0; i < 4 * TERMS; i++) {
        rows[i] = rand() % 1000, values[i / 4] = rand();
    }
    CHECK(!pmx_poly_from_i64(ring, TERMS, rows, values, &f) && !pmx_scale_i64(f, INT64_MAX, &g));
    CHECK(!pmx_sum(ring, 3, (const pmx_poly *[]){f, g, f}, &sum) && !pmx_poly_to_string(sum, &text));
    CHECK(!pmx_poly_to_bytes(sum, &bytes, &len) && !pmx_poly_from_bytes(bytes, len, &copy));
    pmx_poly_free(parsed(ring, text)), pmx_poly_free(parsed(ring, "3^5000000*(1+x+y) + (1+x+y+z+t)^30"));
    pmx_poly_free(f), pmx_poly_free(g), pmx_poly_free(sum), pmx_poly_free(copy), pmx_string_free(text), pmx_bytes_free(bytes);
    CHECK(count_workers(&cores) == 0);
}

/* The workers follow the cores of each caller, also if the first was pinned. */
static void affinity(const pmx_poly *f) {
    cpu_set_t all, one;
    int cores, tries = 0;
    CHECK(!sched_getaffinity(0, sizeof all, &all));
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    CHECK(!sched_setaffinity(0, sizeof one, &one));
    square(f, 0);
    CHECK(count_workers(&cores) == 0);
    square(f, 2);
    CHECK(count_workers(&cores) == 1 && cores == 1 && !sched_setaffinity(0, sizeof all, &all));
    /* A worker that wakes late may miss a whole product. */
    while (count_workers(&cores), cores < CPU_COUNT(&all)) {
        CHECK(tries++ < 100);
        square(f, 0);
    }
}

/* Pages of a file count as resident each time that they are mapped. */
static void mapped_files(const pmx_poly *f) {
    size_t size = 256 * MIB, copies = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)getpagesize() / size + 1;
    FILE *file = tmpfile();
    char *all = mmap(NULL, copies * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(file && !ftruncate(fileno(file), (off_t)size) && all != MAP_FAILED);
    for (size_t i = 0; i < copies; i++) {
        CHECK(mmap(all + i * size, size, PROT_READ, MAP_SHARED | MAP_FIXED | MAP_POPULATE, fileno(file), 0) != MAP_FAILED);
    }
    CHECK(resident_bytes() >= (long)(copies * size));
    square(f, 1);
    CHECK(!munmap(all, copies * size) && !fclose(file));
}

int main(void) {
    pmx_ring *ring = ring_of("ZZ", 4);
    pmx_poly *f;
    long cached, released;
    size_t mapped_blocks;
    void *volatile block;
    calls_without_options(ring);
    f = parsed(ring, "(1+x+y+z+t)^28");
    affinity(f);
    mapped_files(f);

    cached = resident_bytes();
    pmx_release_memory();
    released = cached - resident_bytes();
    CHECK(released > 8 * MIB && released <= 64 * MIB);

    /* glibc still maps a block of its own for this size, unless its heap has the room. */
    malloc_trim(0);
    mapped_blocks = mallinfo2().hblks;
    for (size_t taken = 0; mallinfo2().hblks == mapped_blocks; taken++) {
        CHECK((block = malloc(140 << 10)) && taken < 200);
    }
    CHECK(!heap_has_huge_pages());
    return 0;
}
