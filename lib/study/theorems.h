/* The constants of the paper's two theorems, for an equation u'' = N(u) u. Conditions on all large
 * u are checked at sample points, so they are evidence and not proof. */
#ifndef SI_STUDY_THEOREMS_H
#define SI_STUDY_THEOREMS_H

#include "scheme/stepper.h"
#include "study/quadrature.h"

/* What does not depend on the remarks. Numbers that do not exist are NaN. */
typedef struct {
    si_context *context;
    si_problem *problem;
    si_form form;
    si_stepper *stepper;
    mpfr_t u0, slope, h, epsilon; /* for the caller to set */
    mpfr_t pole;                  /* S*, measured from the start; infinite if there is none */
    mpfr_t far;                   /* a u beyond which nothing adds to S* */
    bool increasing;              /* N > 0 and N' >= 0 */
    mpfr_t mu;
    bool convex; /* N u and its first three derivatives are >= 0 after the switch */
} si_theory;

/* Theorem 1 in one of its versions. */
typedef struct {
    mpfr_t span; /* S* */
    mpfr_t m0, l[3], p;
    mpfr_t most_h;
} si_constants;

/* Refuses an equation that is not u'' = N(u) u. In any case si_theory_clear follows. */
si_result si_theory_init(si_theory *theory, si_context *context, const si_problem *problem);
void si_theory_clear(si_theory *theory);
void si_constants_init(si_constants *constants);
void si_constants_clear(si_constants *constants);

/* Sets `pole`, `far` and `increasing`. */
si_result si_theory_survey(si_theory *theory);
/* Sets M0 from `span` or, by Remark 1, as the u at which the slope is 1 + 3 epsilon. */
si_result si_theorem_1_range(si_constants *constants, const si_theory *theory, bool remark_1);
/* Sets the rest from `span` and M0. */
void si_theorem_1(si_constants *constants, const si_theory *theory, bool remark_1);

/* Sets `mu` and `convex` from the u at the switch. */
si_result si_theory_survey_layer(si_theory *theory, mpfr_srcptr switch_u);
/* min((1 - 2 epsilon) / P, 1 / (3 mu)) */
void si_theorem_2_most_h(mpfr_ptr most_h, const si_theory *theory, const si_constants *constants);
/* tau(h), and the bounds on the errors of x and of x' at the knot `u`: three numbers. */
si_result si_theorem_2(mpfr_ptr results, const si_theory *theory, const si_constants *constants,
                       mpfr_srcptr switch_u, mpfr_srcptr u);

#endif
