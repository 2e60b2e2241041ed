/* The conditions of a boundary value problem: side 0 is the left one. */
#ifndef SI_SCHEME_ENDS_H
#define SI_SCHEME_ENDS_H

#include "scheme/job.h"

/* The fields that a condition prescribes, as in si_label. */
unsigned si_end_given(const si_job *job, size_t side);
/* Sets x and whatever else is prescribed; the rest from the true solution, or to zero. */
void si_end_knot(mpfr_ptr knot, const si_job *job, size_t side);
/* Solves the condition for one field of the knot, starting from its value. NaN if that fails. */
void si_end_meet(mpfr_ptr knot, const si_job *job, size_t side, si_field field);
/* Solves two conditions at one end for u and u', in the same way. */
void si_end_meet_both(mpfr_ptr knot, const si_job *job);
void si_end_residual(mpfr_ptr residual, const si_job *job, size_t side, mpfr_srcptr knot);
/* Refuses an equation that cannot be linearised where the true solution starts. */
si_result si_end_check_start(const si_job *job);

#endif
