/* The true solution, from the default mode: where the scheme starts, how far it may stray, and
 * what its distance is measured from. */
#ifndef SI_SCHEME_TRUTH_H
#define SI_SCHEME_TRUTH_H

#include "scheme/job.h"

/* Takes the status and the message of the default mode, whose solution is in the job. Fewer digits
 * than asked are enough. */
si_result si_truth_accept(si_job *job, si_result status);
/* Sets the job's range and its limit on the knots. */
si_result si_truth_survey(si_job *job, bool stored);
/* si_job_finish, and then the distances of the points. */
si_result si_truth_finish(si_solution **solution, si_job *job);

#endif
