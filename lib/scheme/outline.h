/* Curves to start from, as meshes of samples with no steps between them. */
#ifndef SI_SCHEME_OUTLINE_H
#define SI_SCHEME_OUTLINE_H

#include "scheme/job.h"

/* The true solution, in about `samples` points or a few for each of its links. */
si_result si_outline_truth(si_mesh **curve, const si_job *job, size_t samples);
/* The same from a solve of its own, which the precision and the points asked for do not alter. */
si_result si_outline_start(si_mesh **curve, const si_job *job, size_t samples);
/* The context's guess, or else the problem's. Sets *curve to NULL if there is neither. */
si_result si_outline_guess(si_mesh **curve, const si_job *job, size_t samples);

#endif
