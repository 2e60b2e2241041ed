/* The paper's second-order scheme at the context's step. Arguments are as for si_solve and
 * si_solve_ivp; the caller has called si_enter. */
#ifndef SI_SCHEME_SCHEME_H
#define SI_SCHEME_SCHEME_H

#include "solve/solution.h"

si_result si_scheme_solve(si_solution **solution, si_context *context, const si_problem *problem);
si_result si_scheme_ivp(si_solution **solution, si_context *context, const si_problem *problem,
                        const char *slope, si_field field, const char *until);
/* Refuses, without solving, what can be refused so; and sets h. `initial` is for si_scheme_ivp. */
si_result si_scheme_check(mpfr_ptr h, si_context *context, const si_problem *problem, bool initial);

#endif
