/* The conditions of a boundary value problem: side 0 is the left one. */
#ifndef SI_SCHEME_ENDS_H
#define SI_SCHEME_ENDS_H

#include "scheme/job.h"

/* The fields that a condition prescribes, as in si_label. */
unsigned si_given_by(const si_tape *tape, si_node residual);
unsigned si_end_given(const si_job *job, size_t side);
/* Sets x and whatever else is prescribed; the rest from the true solution if the job has it. */
void si_end_knot(mpfr_ptr knot, const si_job *job, size_t side);
/* Refuses an equation that cannot be linearised where the true solution starts. */
si_result si_end_check_start(const si_job *job);

#endif
