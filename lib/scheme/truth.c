#include "scheme/truth.h"

#include <math.h>

#include "scheme/outline.h"
#include "scheme/remesh.h"

enum { SURVEY_SAMPLES = 64 };

si_result si_truth_accept(si_job *job, si_result status)
{
    if (status == SI_OK || status == SI_FEWER_DIGITS)
        return SI_OK;
    si_solution_free(job->truth);
    job->truth = NULL;
    return si_fail(job->context, status, "%s", job->settings.message);
}

/* The range of the curve, and about half as much again on either side. */
static void set_range(si_job *job, const si_mesh *curve)
{
    mpfr_ptr range = job->range;
    SI_TEMP(room, SI_ERROR_PREC);
    mpfr_set_inf(range, 1);
    mpfr_set_inf(range + 1, -1);
    for (size_t i = 0; i < curve->count; i++) {
        mpfr_min(range, range, si_knot(curve, i) + SI_U, MPFR_RNDD);
        mpfr_max(range + 1, range + 1, si_knot(curve, i) + SI_U, MPFR_RNDU);
    }
    mpfr_sub(room, range + 1, range, MPFR_RNDU);
    si_set_log2(room, round(fmax(si_log2(room) - 1, job->step_size + 2)));
    mpfr_sub(range, range, room, MPFR_RNDD);
    mpfr_add(range + 1, range + 1, room, MPFR_RNDU);
}

si_result si_truth_survey(si_job *job, bool stored)
{
    si_mesh *curve = NULL;
    si_result status = si_outline_truth(&curve, job, SURVEY_SAMPLES);
    if (status == SI_OK) {
        set_range(job, curve);
        job->length = si_curve_size(curve);
        status = si_job_limit_knots(job, job->length, stored);
    }
    si_mesh_free(curve);
    return status;
}

/* |value - true value| + the error of the true value */
static void set_distance(mpfr_ptr distance, mpfr_srcptr value, mpfr_srcptr truth, mpfr_srcptr error)
{
    mpfr_sub(distance, value, truth, MPFR_RNDA);
    mpfr_abs(distance, distance, MPFR_RNDU);
    mpfr_add(distance, distance, error, MPFR_RNDU);
}

static void measure_at_point(si_solution *solution, size_t point, const si_solution *truth,
                             size_t match)
{
    for (size_t field = 0; field < SI_KNOT_SIZE; field++) {
        const size_t i = point * SI_KNOT_SIZE + field;
        const size_t j = match * SI_KNOT_SIZE + field;
        if (field != SI_DX)
            set_distance(solution->distances + i, solution->values + i, truth->values + j,
                         truth->errors + j);
    }
}

/* The true solution may end just short of a knot that the scheme has. */
static si_result measure_at_x(si_solution *solution, size_t point, si_job *job)
{
    static const si_field fields[] = {SI_U, SI_DU};
    mpfr_srcptr values = solution->values + point * SI_KNOT_SIZE;
    SI_TEMP(value, job->settings.precision + SI_ERROR_PREC);
    SI_TEMP(error, SI_ERROR_PREC);
    for (size_t i = 0; i < 2; i++) {
        mpfr_ptr distance = solution->distances + point * SI_KNOT_SIZE + fields[i];
        const si_result status =
            si_solution_at(value, error, &job->settings, job->truth, fields[i], values + SI_X);
        if (status == SI_CANCELLED || status == SI_NO_MEMORY)
            return si_fail(job->context, status, "%s", job->settings.message);
        if (status != SI_OK && status != SI_FEWER_DIGITS) {
            measure_at_point(solution, point, job->truth, job->truth->point_count - 1);
            break;
        }
        set_distance(distance, values + fields[i], value, error);
    }
    return SI_OK;
}

/* Whether the true solution reports a point at the same x, from *match on; if so, which. */
static bool find_match(size_t *match, const si_solution *truth, mpfr_srcptr x)
{
    SI_TEMP(gap, SI_ERROR_PREC);
    const double rounding =
        2 - fmin((double)mpfr_get_prec(x), (double)mpfr_get_prec(truth->values));
    for (size_t i = *match; i < truth->point_count; i++) {
        mpfr_sub(gap, x, si_point_value(truth, i, SI_X), MPFR_RNDN);
        if (mpfr_zero_p(gap) || si_log2(gap) < si_log2(x) + rounding) {
            *match = i;
            return true;
        }
    }
    return false;
}

static si_result measure(si_solution *solution, si_job *job)
{
    const si_solution *const truth = job->truth;
    const size_t last = solution->point_count - 1;
    const si_outcome *const outcome = job->context->guard >= 0 ? &job->rounded : &job->best;
    si_result status = SI_OK;
    for (size_t point = 0, match = 0; status == SI_OK && point <= last; point++) {
        mpfr_ptr distances = solution->distances + point * SI_KNOT_SIZE;
        const bool asked = solution->point_knots[point] < 0;
        if (point == 0 || point == last)
            measure_at_point(solution, point, truth, point ? truth->point_count - 1 : 0);
        else if (asked && find_match(&match, truth, si_point_value(solution, point, SI_X)))
            measure_at_point(solution, point, truth, match);
        else
            status = measure_at_x(solution, point, job);
        for (unsigned field = 0; field < SI_KNOT_SIZE; field++)
            if (outcome->labels[point].given >> field & 1U)
                mpfr_set_zero(distances + field, 1);
    }
    return status;
}

/* Whether an error in this field is half its largest value or more, and is not just rounding. */
static bool is_swamped(const si_solution *solution, const si_job *job, si_field field)
{
    const double limit = fmax(job->best.largest[field] - 1, -(double)job->settings.precision / 2);
    for (size_t point = 0; point < solution->point_count; point++)
        if (si_log2(si_point_distance(solution, point, field)) > limit)
            return true;
    return false;
}

static void remark_on_coarse_step(const si_solution *solution, const si_job *job)
{
    si_context *const context = job->context;
    const bool in_value = is_swamped(solution, job, SI_U);
    if (in_value || is_swamped(solution, job, SI_DU))
        si_remark(context, "%sthe error in %s%s is as large as its values; try a smaller step",
                  context->message[0] ? "\n" : "", si_problem_name(job->problem, SI_U),
                  in_value ? "" : "'");
}

si_result si_truth_finish(si_solution **solution, si_job *job)
{
    const si_result status = si_job_finish(solution, job);
    const si_result measured = *solution ? measure(*solution, job) : SI_OK;
    if (*solution && measured == SI_OK && job->context->guard < 0)
        remark_on_coarse_step(*solution, job);
    if (measured == SI_OK)
        return status;
    si_solution_free(*solution);
    *solution = NULL;
    return measured;
}
