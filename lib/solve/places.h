/* The values of x at which the caller wants the solution. */
#ifndef SI_SOLVE_PLACES_H
#define SI_SOLVE_PLACES_H

#include "problem/problem.h"

typedef struct {
    size_t count;
    si_node *nodes; /* to pass to free() */
} si_places;

/* The context's points that lie strictly between `from` and `to`, each once, in order from the
 * first to the second; one outside is bad input. They are compared at the precision of `from`, and
 * exactly with the problem's own ends. */
si_result si_places_read(si_places *places, si_problem *problem, si_context *context,
                         mpfr_srcptr from, mpfr_srcptr to);

#endif
