/* A link that only joins its knots, for a guess: a cubic u(x), or ln |u'| linear in u. */
#ifndef SI_STEP_CUBIC_H
#define SI_STEP_CUBIC_H

#include "step/step.h"

extern const si_step_kind si_cubic;

#endif
