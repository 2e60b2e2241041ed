/* The paper's linearisation at a knot: the arguments of its step function. */
#ifndef SI_SCHEME_STEPPER_H
#define SI_SCHEME_STEPPER_H

#include "problem/jet.h"
#include "scheme/functions.h"
#include "scheme/quotient.h"

/* One thread's storage for steps at one precision. */
typedef struct {
    mpfr_prec_t prec;
    si_functions *functions;
    si_quotient *quotient;
    si_jet *inverse, *straight, *near_zero; /* A, B, E, G and their derivatives */
    bool on_trial;                          /* its knots may be far from any solution */
} si_stepper;

si_stepper *si_stepper_new(const si_form *form, mpfr_prec_t prec); /* NULL if out of memory */
void si_stepper_free(si_stepper *stepper);

/* The slope that a chart works with. */
static inline si_field si_slope_field(si_chart chart)
{
    return chart == SI_STRAIGHT ? SI_DU : SI_DX;
}

/* Sets every argument but H. `tangents`, unless NULL, gets their derivatives with respect to x,
 * to u and to the chart's slope, again but for H. */
void si_linearize(mpfr_ptr arguments, mpfr_ptr tangents, si_stepper *stepper, si_chart chart,
                  mpfr_srcptr knot);
/* Whether a trial step spans so many e-folds that it is lost, and not worth the time to sum. */
bool si_stepper_declines(const si_stepper *stepper, si_chart chart, mpfr_srcptr arguments);

#endif
