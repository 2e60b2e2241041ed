/* The numbers of a reported point, as text. */
#ifndef SI_COMMAND_POINT_H
#define SI_COMMAND_POINT_H

#include "job.h"

typedef struct {
    char *value;    /* the digits that hold */
    char *error;    /* from the true solution, covering the rounding of `value` */
    char *readable; /* `value`, or a bound if it cannot be told from zero */
    bool is_exact;  /* the error is far below the last digit asked */
} number_text;

typedef struct {
    long knot; /* or -1 */
    number_text x, u, du;
} point_text;

void point_format(point_text *text, const job *j, size_t point);
void point_clear(point_text *text);

#endif
