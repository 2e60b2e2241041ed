/* Single shooting on the mesh of the recurrence. */
#ifndef SI_SCHEME_SINGLE_H
#define SI_SCHEME_SINGLE_H

#include "scheme/job.h"

/* Fills the job's outcomes. SI_NO_SOLUTION comes with the reason alone, as half a sentence. */
si_result si_single_shooting(si_job *job);
/* The mesh of the best of a few cheap shots. */
si_result si_rough_shot(si_mesh **mesh, const si_job *job);

#endif
