/* The paper's recurrence: steps of h in x while |u'| <= 1, and in u elsewhere. */
#ifndef SI_SCHEME_MARCH_H
#define SI_SCHEME_MARCH_H

#include "scheme/stepper.h"

typedef struct {
    si_stepper *stepper;
    mpfr_ptr knot, next; /* the ends of the step in hand */
    size_t index;        /* of `knot` */
    si_chart chart;      /* of the step in hand */
    int sense;           /* the sign of its length */
    mpfr_ptr h;          /* negative to march leftwards */
    mpfr_ptr arguments;
    mpfr_ptr anchor; /* where this run of steps in one chart began */
    unsigned long run;
} si_march;

typedef enum {
    SI_STEP_WHOLE,
    SI_STEP_CUT, /* it ends at the goal */
    SI_STEP_FAILED
} si_step_result;

/* The caller then sets h, and `knot` but for its x'. False if out of memory. */
bool si_march_init(si_march *march, const si_form *form, mpfr_prec_t prec);
void si_march_clear(si_march *march);

static inline si_chart si_chart_at(mpfr_srcptr knot)
{
    return mpfr_cmpabs_ui(knot + SI_DU, 1) > 0 ? SI_INVERSE : SI_STRAIGHT;
}

/* Prepares the step from `knot`. */
void si_march_aim(si_march *march, si_chart chart);
/* Sets `next`. The step is cut short where `field` reaches `goal`, unless that is NULL. It may be
 * tried again with another goal. */
si_step_result si_march_try(si_march *march, si_field field, mpfr_srcptr goal);
/* The point of the step in hand where `field` has `value`, which lies between its ends. */
bool si_march_inside(mpfr_ptr point, si_march *march, si_field field, mpfr_srcptr value);
/* Makes `next` the knot. */
void si_march_accept(si_march *march);

#endif
