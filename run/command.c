/* polymix-run: becomes a command, with libpolymix-run.so preloaded. */
#define _GNU_SOURCE
#include "parent.h"
#include "run.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const char USAGE[] =
    "Usage: polymix-run [--threads N] [--report] [--all] COMMAND...\n"
    "Runs a program that uses FLINT or Singular, with polymix doing its large operations on multivariate polynomials.\n\n"
    "  --threads N  use N threads, or all cores for 0, and not as many as the program gave FLINT\n"
    "  --report     print at exit how many calls were taken and left, and their time\n"
    "  --all        take the calls that the program would finish first too, for testing\n";

__attribute__((format(printf, 1, 2))) static char *formatted(const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0) {
        err(FAILED, NULL);
    }
    va_end(arguments);
    return text;
}

/* The loader splits LD_PRELOAD at spaces and colons and expands dollars, and has no quoting. So such a path goes by a
 * link, in a folder that only this user can write to. The link stays, since the job's children may outlive it. */
static char *plain_name(char *path) {
    struct stat own, file;
    if (!strpbrk(path, " :$")) {
        return path;
    }
    char *folder = formatted("/tmp/polymix-run-%ju", (uintmax_t)geteuid());
    if ((mkdir(folder, 0700) && errno != EEXIST) || lstat(folder, &own) || stat(path, &file)) {
        err(FAILED, "%s", folder);
    }
    if (!S_ISDIR(own.st_mode) || own.st_uid != geteuid() || (own.st_mode & 022)) {
        errx(FAILED, "%s is not a folder of this user alone", folder);
    }
    char *link = formatted("%s/%jx-%jx-libpolymix-run.so", folder, (uintmax_t)file.st_dev, (uintmax_t)file.st_ino);
    char *fresh = formatted("%s/%jd", folder, (intmax_t)getpid());
    unlink(fresh);
    if (symlink(path, fresh) || rename(fresh, link)) {
        err(FAILED, "%s", link);
    }
    return link;
}

static void set(const char *variable, const char *value) {
    if (setenv(variable, value, 1)) {
        err(FAILED, "%s", variable);
    }
}

/* It goes last, since some preloads, such as a sanitizer's, must come first. */
static void preload(void) {
    const char *others = getenv("LD_PRELOAD");
    /* Two copies would pass each call to one another. */
    if (others && strstr(others, "libpolymix-run.so")) {
        return;
    }
    char *self = realpath("/proc/self/exe", NULL);
    if (!self) {
        err(FAILED, "/proc/self/exe");
    }
    *strrchr(self, '/') = 0;
    char *expected = formatted("%s/../libexec/polymix/libpolymix-run.so", self), *path = realpath(expected, NULL);
    if (!path) {
        err(FAILED, "%s", expected);
    }
    set("LD_PRELOAD", others && *others ? formatted("%s:%s", others, plain_name(path)) : plain_name(path));
}

static _Noreturn void become(char **command) {
    execvp(command[0], command);
    err(errno == ENOENT ? NOT_FOUND : CANNOT_RUN, "%s", command[0]);
}

/* The file has no name but that of our descriptor, so nothing is left behind. */
static struct report *shared_report(int *descriptor) {
    FILE *file = tmpfile();
    void *report = MAP_FAILED;
    if (file && !fcntl(fileno(file), F_SETFD, FD_CLOEXEC) && !ftruncate(fileno(file), sizeof(struct report))) {
        report = mmap(NULL, sizeof(struct report), PROT_READ | PROT_WRITE, MAP_SHARED, fileno(file), 0);
    }
    if (report == MAP_FAILED) {
        err(FAILED, "no temporary file for the report");
    }
    set(REPORT_VARIABLE, formatted("/proc/%jd/fd/%d", (intmax_t)getpid(), fileno(file)));
    *descriptor = fileno(file);
    return report;
}

static void print(const struct report *report) {
    const char *names[KINDS] = {"products", "divisions", "powers", "gcds", "resultants", "determinants", "substitutions"};
    const char *host = report->met_singular ? "Singular and FLINT" : "FLINT";
    uint64_t calls = 0;
    for (int kind = 0; kind < KINDS; kind++) {
        const struct tally *left = &report->tallies[kind][0], *taken = left + 1;
        if (left->calls + taken->calls) {
            warnx("%s: took %" PRIu64 " in %.3f s, left %" PRIu64 " to %s in %.3f s", names[kind],
                  (uint64_t)taken->calls, (double)taken->nanoseconds / 1e9, (uint64_t)left->calls, host,
                  (double)left->nanoseconds / 1e9);
        }
        calls += left->calls + taken->calls;
    }
    if (report->met_unknown_flint) {
        warnx("stood aside for a FLINT that is not one of 2.9 to 3.6");
    }
    if (report->met_unknown_singular) {
        warnx("stood aside for a Singular that is not one of 4.3.1 to 4.4.1 with such a FLINT");
    }
    if (report->missed_polymix) {
        warnx("stood aside, since libpolymix.so.0 beside libpolymix-run.so did not load");
    }
    if (report->lacked_address_space) {
        warnx("stood aside, since `ulimit -v` left under 1.25 GiB");
    }
    if (!calls) {
        warnx("saw no calls. The job may not use FLINT or Singular, those may be static, or the host may look the "
              "calls up by hand, as Julia does.");
    }
}

int main(int count, char **arguments) {
    const struct option options[] = {
        {"threads", required_argument, NULL, 't'}, {"report", no_argument, NULL, 'r'},
        {"all", no_argument, NULL, 'a'},           {"help", no_argument, NULL, 'h'},
        {NULL, 0, NULL, 0},
    };
    int reports = 0;
    for (int option; (option = getopt_long(count, arguments, "+h", options, NULL)) != -1;) {
        switch (option) {
        case 't':
            if (!*optarg || strlen(optarg) > 4 || optarg[strspn(optarg, "0123456789")]) {
                errx(FAILED, "--threads takes a number from 0 to 9999, not '%s'", optarg);
            }
            set(THREADS_VARIABLE, optarg);
            break;
        case 'r':
            reports = 1;
            break;
        case 'a':
            set(ALL_VARIABLE, "1");
            break;
        default:
            fputs(USAGE, option == 'h' ? stdout : stderr);
            return option == 'h' ? 0 : FAILED;
        }
    }
    if (optind == count) {
        fputs(USAGE, stderr);
        return FAILED;
    }
    preload();
    if (!reports) {
        become(arguments + optind);
    }
    int descriptor, status;
    struct report *report = shared_report(&descriptor);
    if (!fork_and_wait(descriptor, &status)) {
        become(arguments + optind);
    }
    print(report);
    return end_like(status);
}
