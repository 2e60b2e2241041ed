#include "scheme/march.h"

#include <math.h>

enum { NUMBERS = 2 * SI_KNOT_SIZE + SI_ARG_COUNT + 2 };

bool si_march_init(si_march *march, const si_form *form, mpfr_prec_t prec)
{
    *march = (si_march){.stepper = si_stepper_new(form, prec), .h = si_vec_new(NUMBERS, prec)};
    if (!march->stepper || !march->h)
        return false;
    march->anchor = march->h + 1;
    march->knot = march->anchor + 1;
    march->next = march->knot + SI_KNOT_SIZE;
    march->arguments = march->next + SI_KNOT_SIZE;
    return true;
}

void si_march_clear(si_march *march)
{
    si_stepper_free(march->stepper);
    si_vec_free(march->h);
}

void si_march_aim(si_march *march, si_chart chart)
{
    const int sense =
        mpfr_sgn(march->h) * (chart == SI_STRAIGHT ? 1 : mpfr_sgn(march->knot + SI_DU));
    if (march->index == 0)
        si_knot_complete(march->knot);
    if (march->index == 0 || chart != march->chart) {
        mpfr_set(march->anchor, march->knot + si_along(chart), MPFR_RNDN);
        march->run = 0;
    }
    march->chart = chart;
    march->sense = sense;
    si_linearize(march->arguments, NULL, march->stepper, chart, march->knot);
}

/* Whether x' = C exp(B H + A H^2 / 2) grows past all meaning in an inverse step. The curve then
 * turns within the step, which V cannot follow, and the step would take long to sum. */
static bool runs_wild(const si_march *march)
{
    enum { WILD_BITS = 32 };
    mpfr_srcptr arguments = march->arguments;
    if (march->chart == SI_STRAIGHT)
        return false;
    const double h = mpfr_get_d(arguments + SI_ARG_H, MPFR_RNDN);
    const double rate = mpfr_get_d(arguments + SI_ARG_A, MPFR_RNDN) * h / 2 +
                        mpfr_get_d(arguments + SI_ARG_B, MPFR_RNDN);
    return rate * h / log(2) + (double)mpfr_get_exp(arguments + SI_ARG_C) > WILD_BITS;
}

/* The point at the distance arguments[H] along the step, but for that coordinate. */
static bool evaluate(mpfr_ptr point, si_march *march)
{
    SI_TEMPS(end, 2, march->stepper->prec);
    if (si_stepper_declines(march->stepper, march->chart, march->arguments))
        return false;
    if (runs_wild(march) ||
        !si_step_function(end, march->stepper->functions, march->chart, march->arguments))
        return false;
    mpfr_set(point + si_across(march->chart), end, MPFR_RNDN);
    mpfr_set(point + si_slope_field(march->chart), end + 1, MPFR_RNDN);
    mpfr_ui_div(point + (march->chart == SI_STRAIGHT ? SI_DX : SI_DU), 1, end + 1, MPFR_RNDN);
    return mpfr_number_p(point + SI_DU);
}

static bool point_along(mpfr_ptr point, si_march *march, mpfr_srcptr value)
{
    const si_field along = si_along(march->chart);
    mpfr_sub(march->arguments + SI_ARG_H, value, march->knot + along, MPFR_RNDN);
    mpfr_set(point + along, value, MPFR_RNDN);
    return evaluate(point, march);
}

/* Newton's method for the length at which the step function has `value`, kept inside the step. */
static bool point_across(mpfr_ptr point, si_march *march, mpfr_srcptr value)
{
    const mpfr_prec_t prec = march->stepper->prec;
    const si_field along = si_along(march->chart);
    const si_field across = si_across(march->chart);
    const bool rises = mpfr_less_p(march->knot + across, value);
    mpfr_ptr length = march->arguments + SI_ARG_H;
    SI_TEMPS(bracket, 2, prec); /* lengths short of the value, and past it */
    SI_TEMP(miss, prec);
    mpfr_sub(bracket + 1, march->next + along, march->knot + along, MPFR_RNDN);
    mpfr_set_zero(length, 1);
    for (mpfr_prec_t i = 0; i < prec + 64; i++) {
        if (!evaluate(point, march))
            return false;
        mpfr_sub(miss, value, point + across, MPFR_RNDN);
        const bool within_rounding = si_log2(miss) <= si_log2(value) + 3 - (double)prec;
        mpfr_set(bracket + ((mpfr_sgn(miss) > 0) != rises), length, MPFR_RNDN);
        mpfr_div(miss, miss, point + si_slope_field(march->chart), MPFR_RNDN);
        if (within_rounding || si_log2(miss) <= si_log2(length) + 4 - (double)prec)
            break;
        mpfr_add(length, length, miss, MPFR_RNDN);
        if (mpfr_cmp(length, bracket) * mpfr_cmp(length, bracket + 1) > 0) {
            mpfr_add(length, bracket, bracket + 1, MPFR_RNDN);
            mpfr_div_2ui(length, length, 1, MPFR_RNDN);
        }
    }
    mpfr_add(point + along, march->knot + along, length, MPFR_RNDN);
    mpfr_set(point + across, value, MPFR_RNDN);
    return true;
}

bool si_march_inside(mpfr_ptr point, si_march *march, si_field field, mpfr_srcptr value)
{
    return field == si_along(march->chart) ? point_along(point, march, value)
                                           : point_across(point, march, value);
}

/* Whether `goal` lies ahead of the knot and no further than `next`, give or take the rounding of
 * the knots: ten steps of 0.1 reach 1, with no sliver left. */
static bool reaches(const si_march *march, si_field field, mpfr_srcptr goal)
{
    const int side = mpfr_cmp(goal, march->knot + field);
    if (side == 0 || (side > 0) != mpfr_less_p(march->knot + field, march->next + field))
        return false;
    SI_TEMP(rest, 63);
    mpfr_sub(rest, goal, march->next + field, MPFR_RNDN);
    if (mpfr_zero_p(rest) || (mpfr_sgn(rest) > 0) != (side > 0))
        return true;
    if (field != si_along(march->chart) || mpfr_get_exp(rest) > mpfr_get_exp(march->h) - 2)
        return false;
    return si_log2(rest) <
           fmax(si_log2(goal), si_log2(march->anchor)) + 4 - (double)march->stepper->prec;
}

/* A straight step that turns may pass a value of u and come back. Bisects towards the turn, and
 * shortens the step to the first point found past the value. */
static bool reaches_before_turn(si_march *march, mpfr_srcptr value)
{
    const mpfr_prec_t prec = march->stepper->prec;
    const int slope = mpfr_sgn(march->knot + SI_DU);
    const int way = slope * march->sense;
    if (march->chart != SI_STRAIGHT || slope * mpfr_sgn(march->next + SI_DU) >= 0 ||
        mpfr_cmp(value, march->knot + SI_U) * way <= 0)
        return false;
    SI_TEMPS(point, SI_KNOT_SIZE, prec);
    SI_TEMP(x, prec);
    SI_TEMP(width, prec);
    SI_TEMP(rest, 63);
    mpfr_set(x, march->knot + SI_X, MPFR_RNDN);
    mpfr_sub(width, march->next + SI_X, x, MPFR_RNDN);
    for (mpfr_prec_t i = 0; i < prec; i++) {
        const bool before_turn = i == 0 || mpfr_sgn(point + SI_DU) == slope;
        mpfr_div_2ui(width, width, 1, MPFR_RNDN);
        (before_turn ? mpfr_add : mpfr_sub)(x, x, width, MPFR_RNDN);
        if (!point_along(point, march, x))
            return false;
        mpfr_sub(rest, value, point + SI_U, MPFR_RNDN);
        if (mpfr_sgn(rest) * way <= 0) {
            si_vec_set(march->next, point, SI_KNOT_SIZE);
            return true;
        }
        if (si_log2(rest) > si_log2(point + SI_DU) + si_log2(width) + 2)
            break; /* the turn is within `width`, and the slope falls on the way */
    }
    return false;
}

si_step_result si_march_try(si_march *march, si_field field, mpfr_srcptr goal)
{
    const si_field along = si_along(march->chart);
    mpfr_ptr length = march->arguments + SI_ARG_H;
    mpfr_setsign(length, march->h, march->sense < 0, MPFR_RNDN);
    mpfr_mul_ui(march->next + along, length, march->run + 1, MPFR_RNDN);
    mpfr_add(march->next + along, march->next + along, march->anchor, MPFR_RNDN);
    if (goal && field == along && reaches(march, field, goal))
        return point_along(march->next, march, goal) ? SI_STEP_CUT : SI_STEP_FAILED;
    if (!evaluate(march->next, march))
        return SI_STEP_FAILED;
    if (goal && field != along && (reaches(march, field, goal) || reaches_before_turn(march, goal)))
        return point_across(march->next, march, goal) ? SI_STEP_CUT : SI_STEP_FAILED;
    return SI_STEP_WHOLE;
}

void si_march_accept(si_march *march)
{
    mpfr_ptr old = march->knot;
    march->knot = march->next;
    march->next = old;
    march->index++;
    march->run++;
}
