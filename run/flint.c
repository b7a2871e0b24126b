/* Finds the function that a call would have reached without us. Python loads FLINT privately, and at times twice, so
 * that depends on the caller. */
#define _GNU_SOURCE
#include "flint.h"

#include <dlfcn.h>
#include <err.h>
#include <errno.h>
#include <link.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 256, OLDEST = 209, NEWEST = 306 };

/* Sites are only added, so a reader needs no lock. */
static _Atomic(struct site *) sites[BUCKETS];

static struct link_map *object_at(const void *address) {
    Dl_info unused;
    void *object;
    return address && dladdr1(address, &unused, &object, RTLD_DL_LINKMAP) ? object : NULL;
}

/* The handle is never closed, so that no other code comes to lie at the address of a site. */
static void *handle_of(const struct link_map *object) {
    return object && *object->l_name ? dlopen(object->l_name, RTLD_LAZY | RTLD_NOLOAD) : NULL;
}

/* In an object or what it needs. */
static void *find_under(const struct link_map *object, const char *name) {
    void *handle = handle_of(object), *found = handle ? dlsym(handle, name) : NULL;
    return found && object_at(found) != object_at(sites) ? found : NULL;
}

static int is_loaded_before(const struct link_map *first, const struct link_map *second) {
    while (first && first != second) {
        first = first->l_next;
    }
    return first != NULL;
}

/* The loader looks in the global scope as it was when the caller came, and then in what the caller needs. */
static void *definition(const void *caller, const char *name) {
    struct link_map *object = object_at(caller);
    void *global = dlsym(RTLD_NEXT, name), *own = find_under(object, name);
    if (global && (!own || is_loaded_before(object_at(global), object))) {
        return global;
    }
    /* After a tail call, or from a plugin that borrows its parent's FLINT, the caller has none. The nearest serves. */
    for (struct link_map *other = object; other && !own; other = other->l_prev) {
        own = find_under(other, name);
    }
    for (struct link_map *other = object ? object : object_at(sites); other && !own; other = other->l_next) {
        own = find_under(other, name);
    }
    return own;
}

static int is_known(const char *version) {
    unsigned major, minor;
    return version && sscanf(version, "%2u.%2u", &major, &minor) == 2 && 100 * major + minor >= OLDEST &&
           100 * major + minor <= NEWEST;
}

static struct site *new_site(const void *caller, const char *name, enum type type) {
    struct site *site = calloc(1, sizeof *site);
    void *original = definition(caller, name), *flint = handle_of(object_at(original));
    if (!site || !original) {
        errx(127, "polymix-run: %s: %s", name, site ? "no FLINT is loaded" : "out of memory");
    }
    site->caller = caller;
    site->name = name;
    memcpy(&site->original, &original, sizeof original);
    site->is_known = flint && is_known(dlsym(flint, "flint_version")) &&
                     LOOK_UP(site->init, flint, type == NMOD ? "nmod_mpoly_init3" : "fmpz_mpoly_init3") &&
                     LOOK_UP(site->clear, flint, type == NMOD ? "nmod_mpoly_clear" : "fmpz_mpoly_clear") &&
                     LOOK_UP(site->modulus, flint, "nmod_mpoly_ctx_modulus") &&
                     LOOK_UP(site->threads, flint, "flint_get_num_threads") &&
                     LOOK_UP(site->set_limbs, flint, "fmpz_set_ui_array") && LOOK_UP(site->negate, flint, "fmpz_neg") &&
                     LOOK_UP(site->set_content, flint, "fmpq_set_si") && LOOK_UP(site->mul_contents, flint, "fmpq_mul") &&
                     LOOK_UP(site->div_contents, flint, "fmpq_div") && LOOK_UP(site->pow_content, flint, "fmpq_pow_si");
    /* The host must not find our misses there. */
    dlerror();
    return site;
}

const struct site *site_of(const void *caller, const char *name, enum type type) {
    _Atomic(struct site *) *bucket = &sites[(uintptr_t)caller % BUCKETS];
    for (const struct site *site = *bucket; site; site = site->next) {
        if (site->caller == caller && site->name == name) {
            return site;
        }
    }
    /* A handler that jumped out would keep the loader's lock. */
    sigset_t all, before;
    int error = errno;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    struct site *site = new_site(caller, name, type);
    while (!atomic_compare_exchange_weak(bucket, &site->next, site)) {
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = error;
    return site;
}
