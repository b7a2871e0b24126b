/* Python loads FLINT privately, and at times twice, and the loader sends the calls of both copies to our one name. A return
 * address cannot tell them apart, since a call may be a jump at the end of a function. So we look at each library as it is
 * loaded. If it belongs to another FLINT than the first, its references are pointed at that copy's own entries. */
#define _GNU_SOURCE
#include "linking.h"
#include "signals.h"
#include "singular.h"

#include <dlfcn.h>
#include <err.h>
#include <errno.h>
#include <link.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static struct link_map *library_at(const void *address) {
    Dl_info unused;
    void *library;
    return address && dladdr1(address, &unused, &library, RTLD_DL_LINKMAP) ? library : NULL;
}

static void *open_again(const struct link_map *library) {
    return library && *library->l_name ? dlopen(library->l_name, RTLD_LAZY | RTLD_NOLOAD) : NULL;
}

/* In a library or those that it needs. */
static void *find_under(const struct link_map *library, const char *name) {
    void *handle = open_again(library), *found = handle ? dlsym(handle, name) : NULL;
    if (handle) {
        dlclose(handle);
    }
    return found && library_at(found) != library_at(STAND_INS) ? found : NULL;
}

/* The loader looks in the global scope, then in what the library needs. A library that names no FLINT borrows that of one
 * which came before it, and `borrows` says whether to look there. */
static void *definition(const struct link_map *library, const char *name, int borrows) {
    void *found = dlsym(RTLD_NEXT, name);
    for (; library && !found; library = borrows ? library->l_prev : NULL) {
        found = find_under(library, name);
    }
    return found;
}

/* The index of the target for a definition, which is added if it is new. COPIES if there is no room. */
static int index_of(struct stand_in *stand_in, void *original) {
    int index = 0;
    for (; index < COPIES; index++) {
        const struct target *known = stand_in->targets[index];
        struct target *fresh = known ? NULL : malloc(sizeof *fresh);
        if (fresh) {
            /* The handle stays open, so that the target stays valid. */
            void *library = open_again(library_at(original));
            *fresh = stand_in->type == SINGULAR ? singular_target(library, original) : target_in(library, original, stand_in->type);
            if (atomic_compare_exchange_strong(&stand_in->targets[index], &known, fresh)) {
                break;
            }
            free(fresh);
        }
        if (known && !memcmp(&known->original, &original, sizeof original)) {
            break;
        }
    }
    return index;
}

const struct target *first_target(struct stand_in *stand_in, const void *caller) {
    int error = errno;
    sigset_t mask = block_signals();
    const struct link_map *last = library_at(STAND_INS);
    while (last->l_next) {
        last = last->l_next;
    }
    void *original = definition(library_at(caller), stand_in->name, 0);
    if (!original && !(original = definition(last, stand_in->name, 1))) {
        errx(127, "polymix-run: %s: no library that is loaded defines it", stand_in->name);
    }
    index_of(stand_in, original);
    if (!stand_in->targets[0]) {
        errx(127, "polymix-run: %s: out of memory", stand_in->name);
    }
    /* The host must not find our misses there. */
    dlerror();
    errno = error;
    restore_signals(&mask);
    return stand_in->targets[0];
}

/* A loaded library, and an address in it. */
struct image {
    const void *address;
    uintptr_t base;
    const Elf64_Phdr *segments;
    size_t count;
};

/* The segment of this type that holds an address. 0 stands for any address. */
static const Elf64_Phdr *segment(const struct image *image, uint32_t type, uintptr_t address) {
    for (const Elf64_Phdr *each = image->segments; each < image->segments + image->count; each++) {
        if (each->p_type == type && (!address || address - image->base - each->p_vaddr < each->p_memsz)) {
            return each;
        }
    }
    return NULL;
}

static int find_image(struct dl_phdr_info *info, size_t size, void *data) {
    struct image *image = data;
    (void)size;
    *image = (struct image){image->address, info->dlpi_addr, info->dlpi_phdr, info->dlpi_phnum};
    return segment(image, PT_LOAD, (uintptr_t)image->address) != NULL;
}

/* The loader has made the whole pages of the RELRO segment read-only. */
static void overwrite(const struct image *image, void **slot, const void *value) {
    uintptr_t place = (uintptr_t)slot, size = (uintptr_t)getpagesize(), page = place & -size;
    const Elf64_Phdr *relro = segment(image, PT_GNU_RELRO, place);
    int is_protected = relro && page + size <= image->base + relro->p_vaddr + relro->p_memsz;
    if (segment(image, PT_LOAD, place)->p_flags & PF_W &&
        !(is_protected && mprotect((void *)page, size, PROT_READ | PROT_WRITE))) {
        memcpy(slot, value, sizeof *slot);
        if (is_protected) {
            mprotect((void *)page, size, PROT_READ);
        }
    }
}

/* `slot` is where the library keeps the address of the function. */
static void relink(const struct image *image, void **slot, struct stand_in *stand_in) {
    /* Until its first call, a lazy slot points into its own library. */
    const struct link_map *library = library_at(image->address), *now = library_at(*slot);
    if (now == library || now == library_at(STAND_INS)) {
        void *original = definition(library, stand_in->name, stand_in->targets[0] != NULL);
        int index = original ? index_of(stand_in, original) : 0;
        if (index > 0) {
            overwrite(image, slot, index < COPIES ? (const void *)&stand_in->entries[index] : &original);
        }
        dlerror();
    }
}

static uintptr_t dynamic_value(const struct image *image, int64_t tag) {
    const Elf64_Dyn *entry = (const Elf64_Dyn *)(image->base + segment(image, PT_DYNAMIC, 0)->p_vaddr);
    while (entry->d_tag != DT_NULL && entry->d_tag != tag) {
        entry++;
    }
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

/* The loader adds the base to these entries, unless they are read-only. */
static const void *dynamic_table(const struct image *image, int64_t tag) {
    uintptr_t value = dynamic_value(image, tag);
    return (const void *)(value < image->base ? image->base + value : value);
}

static void relink_all(const struct image *image, int64_t table, int64_t table_size) {
    const Elf64_Rela *relocations = dynamic_table(image, table);
    const Elf64_Sym *symbols = dynamic_table(image, DT_SYMTAB);
    const char *names = dynamic_table(image, DT_STRTAB);
    for (size_t index = dynamic_value(image, table_size) / sizeof *relocations; index-- > 0;) {
        const char *name = names + symbols[ELF64_R_SYM(relocations[index].r_info)].st_name;
        for (struct stand_in *const *each = STAND_INS; *name && *each; each++) {
            if (*name == *(*each)->name && !strcmp(name, (*each)->name)) {
                relink(image, (void **)(image->base + relocations[index].r_offset), *each);
            }
        }
    }
}

/* The C library's start-up code in each library calls this name if anyone defines it, for profilers. That is after the
 * library's relocation, and before its constructors. */
EXPORTED void __gmon_start__(void) {
    int error = errno;
    struct image image = {.address = __builtin_return_address(0)};
    if (dl_iterate_phdr(find_image, &image)) {
        relink_all(&image, DT_JMPREL, DT_PLTRELSZ);
        relink_all(&image, DT_RELA, DT_RELASZ);
    }
    errno = error;
}
