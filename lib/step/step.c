/* What all kinds of step share. */
#include "step/step.h"

#include <math.h>
#include <stdlib.h>

#include "step/chart.h"

si_link_state *si_state_new(size_t order, mpfr_prec_t prec)
{
    si_link_state *const state = calloc(1, sizeof *state);
    if (!state)
        return NULL;
    state->order = order;
    state->range = INFINITY;
    if (prec > 0) {
        state->numbers = si_vec_new(SI_STATE_SERIES * (order + 2), prec);
        if (!state->numbers) {
            free(state);
            return NULL;
        }
    }
    return state;
}

si_link_state *si_state_copy(const si_link_state *state, size_t order, mpfr_prec_t prec)
{
    si_link_state *const copy = si_state_new(order, state->numbers ? prec : 0);
    if (!copy)
        return NULL;
    copy->modes = state->modes;
    copy->range = state->range;
    copy->stiffness = state->stiffness;
    copy->probe = state->probe;
    copy->older_probe = state->older_probe;
    copy->singular = state->singular;
    const size_t shared = order < state->order ? order : state->order;
    for (size_t series = SI_RATE; state->numbers && series <= SI_CURVE_W; series++)
        si_vec_set(si_state_series(copy, series), si_state_series(state, series),
                   series == SI_RATE ? shared : shared + 1);
    return copy;
}

void si_state_free(si_link_state *state)
{
    if (!state)
        return;
    si_vec_free(state->numbers);
    si_vec_free(state->factors);
    free(state->pivots);
    free(state);
}

static double clamped(mpfr_srcptr x, double limit)
{
    return fmax(-limit, fmin(limit, mpfr_get_d(x, MPFR_RNDN)));
}

void si_modes_add(si_modes *modes, bool first, mpfr_srcptr a, mpfr_srcptr b)
{
    const double mean = clamped(a, 1e150) / 2;
    const double discriminant = mean * mean + clamped(b, 1e300);
    const double spread = sqrt(fmax(discriminant, 0));
    const double frequency = sqrt(fmax(-discriminant, 0));
    const double speed = hypot(fabs(mean) + spread, frequency);
    if (first) {
        *modes = (si_modes){speed, speed, frequency, {spread - mean, spread + mean}, false};
        return;
    }
    modes->fastest = fmax(modes->fastest, speed);
    modes->calmest = fmin(modes->calmest, speed);
    modes->frequency = fmax(modes->frequency, frequency);
    modes->turns |= (modes->entering[1] > speed / 4) != (spread + mean > speed / 4);
    modes->entering[1] = spread + mean;
}

void si_link_point(mpfr_ptr knot, si_work *work, const si_mesh *mesh, size_t i, mpfr_srcptr theta)
{
    const si_link *const link = &mesh->links[i];
    const si_field along = si_along(link->chart);
    mpfr_srcptr left = si_knot(mesh, i);
    SI_TEMPS(point, SI_POINT_SIZE, mpfr_get_prec(knot));
    mpfr_sub(point + SI_T, si_knot(mesh, i + 1) + along, left + along, MPFR_RNDN);
    mpfr_fma(point + SI_T, point + SI_T, theta, left + along, MPFR_RNDN);
    link->kind->interpolate(point + SI_Y, point + SI_W, work, mesh, i, theta);
    si_chart_leave(knot, point, link->chart, si_knot_sign(left));
}

/* Newton's method on the link's own curve, inside a bracket that bisection keeps shrinking. */
static void find_across(mpfr_ptr knot, si_work *work, const si_mesh *mesh, size_t i,
                        mpfr_srcptr value)
{
    const mpfr_prec_t prec = mpfr_get_prec(knot);
    const si_chart chart = mesh->links[i].chart;
    const si_field field = si_across(chart);
    mpfr_srcptr left = si_knot(mesh, i);
    mpfr_srcptr right = si_knot(mesh, i + 1);
    const bool rising = mpfr_less_p(left + field, right + field);
    SI_TEMPS(bracket, 2, prec);
    SI_TEMP(theta, prec);
    SI_TEMP(change, prec);
    SI_TEMP(h, prec);
    mpfr_sub(h, right + si_along(chart), left + si_along(chart), MPFR_RNDN);
    mpfr_set_ui(bracket + 1, 1, MPFR_RNDN);
    mpfr_set_d(theta, 0.5, MPFR_RNDN);
    double last_size = 0;
    for (mpfr_prec_t tries = 0; tries < 2 * prec; tries++) {
        si_link_point(knot, work, mesh, i, theta);
        mpfr_sub(change, knot + field, value, MPFR_RNDN);
        if (si_log2(change) <= si_log2(value) + 4 - (double)prec)
            break;
        mpfr_set(bracket + ((mpfr_sgn(change) > 0) == rising), theta, MPFR_RNDN);
        mpfr_mul(change, change, knot + (chart == SI_STRAIGHT ? SI_DX : SI_DU), MPFR_RNDN);
        mpfr_div(change, change, h, MPFR_RNDN);
        mpfr_sub(theta, theta, change, MPFR_RNDN);
        const bool inside = mpfr_less_p(bracket, theta) && mpfr_less_p(theta, bracket + 1);
        if (!inside || si_log2(change) > last_size - 1) {
            mpfr_sub(change, bracket + 1, bracket, MPFR_RNDN);
            mpfr_add(theta, bracket, bracket + 1, MPFR_RNDN);
            mpfr_div_2ui(theta, theta, 1, MPFR_RNDN);
        }
        last_size = si_log2(change);
        if (last_size < 4 - (double)prec)
            break;
    }
}

void si_link_find(mpfr_ptr knot, si_work *work, const si_mesh *mesh, size_t i, si_field field,
                  mpfr_srcptr value)
{
    mpfr_srcptr left = si_knot(mesh, i);
    if (field == si_along(mesh->links[i].chart)) {
        SI_TEMPS(theta, 2, mpfr_get_prec(knot));
        mpfr_sub(theta, value, left + field, MPFR_RNDN);
        mpfr_sub(theta + 1, si_knot(mesh, i + 1) + field, left + field, MPFR_RNDN);
        mpfr_div(theta, theta, theta + 1, MPFR_RNDN);
        si_link_point(knot, work, mesh, i, theta);
    } else {
        find_across(knot, work, mesh, i, value);
    }
    mpfr_set(knot + field, value, MPFR_RNDN);
}
