/* The paper's step, for Newton's method. Each work's `scheme` must be a si_stepper. */
#ifndef SI_SCHEME_KIND_H
#define SI_SCHEME_KIND_H

#include "step/step.h"

extern const si_step_kind si_paper_step;

#endif
