/* In either chart the equation is y' = phi(w), w' = g(t, y, w):
 *
 *     straight   t = x   y = u   w = u'        phi = w              g = f
 *     inverse    t = u   y = x   w = ln |u'|   phi = sign exp(-w)   g = f phi^2
 *
 * With the logarithm, a slope that grows exponentially in u is a straight line. */
#ifndef SI_STEP_CHART_H
#define SI_STEP_CHART_H

#include "problem/problem.h"
#include "step/step.h"

enum { SI_T, SI_Y, SI_W, SI_POINT_SIZE }; /* a point of a chart, and the inputs of its jets */
enum { SI_IN_SIGN = SI_IN_FREE, SI_IN_PARAMETER };
enum { SI_PHI, SI_G, SI_G_Y, SI_G_W, SI_G_T, SI_TERM_COUNT };

typedef struct {
    si_tape *tape;                   /* borrowed */
    si_node terms[2][SI_TERM_COUNT]; /* by chart */
    si_node conditions[2][3];        /* a residual, and its derivatives by u and u' */
    size_t left_conditions;          /* 1, or 2 for an initial value problem */
    bool linear;
} si_equation;

/* f and the residuals may use SI_IN_PARAMETER. False if out of memory. */
bool si_equation_init(si_equation *equation, si_tape *tape, si_node f, si_node first_condition,
                      si_node second_condition);

static inline int si_knot_sign(mpfr_srcptr knot)
{
    return mpfr_signbit(knot + SI_DU) ? -1 : 1;
}

void si_chart_enter(mpfr_ptr point, mpfr_srcptr knot, si_chart chart);
void si_chart_leave(mpfr_ptr knot, mpfr_srcptr point, si_chart chart, int sign);
/* Turns a block by (t, y, w) of both knots into one by (x, u, u'). */
void si_chart_block(mpfr_ptr block, const si_mesh *mesh, size_t i);
/* Sets both ends of link i and its length in t. False if the curve would run backwards in x. */
bool si_chart_link(mpfr_ptr ends, mpfr_ptr h, const si_mesh *mesh, size_t i);

#endif
