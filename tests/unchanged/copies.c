/* Loads plugins privately, as Python does, and runs their steps in turn from one place. */
#include "check.h"
#include <dlfcn.h>

int main(int count, char **paths) {
    void (*const *steps[8])(void);
    for (int plugin = 1; plugin < count; plugin++) {
        void *handle = dlopen(paths[plugin], plugin % 2 ? RTLD_NOW : RTLD_LAZY);
        CHECK(handle && (steps[plugin] = dlsym(handle, "steps")));
    }
    for (int step = 0; steps[1][step]; step++) {
        for (int plugin = 1; plugin < count; plugin++) {
            steps[plugin][step]();
        }
    }
    return 0;
}
