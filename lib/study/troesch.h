/* The closed form of Troesch's problem u'' = lambda sinh(lambda u), u(0) = 0, u(1) = 1. It serves
 * tests and tables; no solver uses it. */
#ifndef SI_STUDY_TROESCH_H
#define SI_STUDY_TROESCH_H

#include <stdbool.h>

#include "arith/vector.h"

/* u'(0) and u'(1), each within an ulp. False if lambda is not finite or too large for MPFR. */
bool si_troesch_slopes(mpfr_ptr du0, mpfr_ptr du1, mpfr_srcptr lambda);
/* x and u' where the solution with u(0) = 0 and u'(0) = slope > 0 reaches u, for lambda != 0.
 * Both are good to a few ulps. */
void si_troesch_at_u(mpfr_ptr x, mpfr_ptr du, mpfr_srcptr lambda, mpfr_srcptr slope, mpfr_srcptr u);
/* u at an x between 0 and the pole of that solution. False if the iteration does not settle. */
bool si_troesch_at_x(mpfr_ptr u, mpfr_srcptr lambda, mpfr_srcptr slope, mpfr_srcptr x);

#endif
