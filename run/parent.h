/* With --report the command stays as the job's parent, and shows the world what the job alone would. */
#ifndef POLYMIX_RUN_PARENT_H
#define POLYMIX_RUN_PARENT_H

/* The statuses of `env`. */
enum { FAILED = 125, CANNOT_RUN = 126, NOT_FOUND = 127 };

/* Returns 0 in the child, and 1 in the parent once the child has ended. Meanwhile the parent has only standard error
 * open, and the descriptor `kept`. */
int fork_and_wait(int kept, int *status);

/* Dies of the signal that ended the child, or else returns its exit code. */
int end_like(int status);

#endif
