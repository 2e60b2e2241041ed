/* The paper's multiple shooting: Newton's method, with the mesh re-ordered and refined. */
#ifndef SI_SCHEME_MULTIPLE_H
#define SI_SCHEME_MULTIPLE_H

#include "scheme/job.h"

/* Fills the job's outcomes. It starts from the guess; failing that from a few single shots, if
 * `shoot`; and at last from the true solution. SI_NO_SOLUTION comes with the reason
 * alone, as half a sentence. */
si_result si_multiple_shooting(si_job *job, bool shoot);

#endif
