/* Lists and ranges of numbers, as exact texts. */
#ifndef SI_COMMAND_LIST_H
#define SI_COMMAND_LIST_H

#include <si-mp.h>

#include "text.h"

enum { LONGEST_LIST = 100000 };

/* Appends the members of "2,3,5" or "1:100[:STEP]". A range may use the parameters of `problem`.
 * Returns NULL, or a message to pass to free(). */
char *list_expand(strings *members, const char *list, si_context *context,
                  const si_problem *problem);
/* One of the numbers written in a list, counted round from the first. To pass to free(). */
char *list_sample(const char *list, size_t index);

#endif
