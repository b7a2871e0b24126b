/* What the hosts of these tests share. */
#ifndef UNCHANGED_CHECK_H
#define UNCHANGED_CHECK_H

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

#endif
