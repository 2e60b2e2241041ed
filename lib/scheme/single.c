/* Once the bracket has found F straight, the secant method takes over. Each shot has twice the
 * bits that its s is expected to have right, so only the last two run at full precision. The
 * reported values are extrapolated to the root along with s. */
#include "scheme/single.h"

#include <math.h>

#include "scheme/bracket.h"
#include "scheme/ends.h"

enum { NOISE_BITS = 16, LEAST_GAIN = 4, MOST_STALLS = 2, MOST_ATTEMPTS = 3 };

typedef struct {
    si_job *job;
    si_gun gun;
    si_shot last, older;
    mpfr_ptr slope;      /* of F */
    mpfr_ptr correction; /* from the last s to the root */
    double scale;        /* log2 of the size of s */
    double slope_bits;   /* how many hold in the slope */
    si_outcome raw;      /* of the last shot */
} secant;

static si_gun new_gun(const si_job *job)
{
    return (si_gun){.job = job, .unknown = si_end_given(job, 0) >> SI_U & 1U ? SI_DU : SI_U};
}

/* Starts from the true solution, rounded so as to be the same at every precision. Returns log2 of
 * the width of the first bracket. */
static double first_guess(mpfr_ptr s, const si_gun *gun)
{
    const si_job *const job = gun->job;
    SI_TEMP(rounded, 32);
    mpfr_set(rounded, si_point_value(job->truth, 0, gun->unknown), MPFR_RNDN);
    mpfr_set(s, rounded, MPFR_RNDN);
    if (mpfr_cmpabs(s, si_point_error(job->truth, 0, gun->unknown)) <= 0)
        mpfr_set_zero(s, 1);
    return (mpfr_zero_p(s) ? 0 : si_log2(s)) + fmin(job->step_size - job->width, -3);
}

/* How many bits of the last s are right. */
static double right_bits(const secant *m)
{
    return fmin(m->scale - si_log2(m->correction), (double)m->last.prec);
}

static void correct(secant *m)
{
    if (mpfr_zero_p(m->last.miss))
        mpfr_set_zero(m->correction, 1);
    else
        mpfr_div(m->correction, m->last.miss, m->slope, MPFR_RNDN);
    mpfr_neg(m->correction, m->correction, MPFR_RNDN);
}

static void measure_slope(secant *m)
{
    mpfr_sub(m->correction, m->last.s, m->older.s, MPFR_RNDN);
    mpfr_sub(m->slope, m->last.miss, m->older.miss, MPFR_RNDN);
    mpfr_div(m->slope, m->slope, m->correction, MPFR_RNDN);
}

/* values += ratio (values - older values) */
static bool extrapolate(si_outcome *result, si_outcome *raw, const si_outcome *older,
                        mpfr_srcptr ratio)
{
    si_outcome_clear(result);
    if (!si_outcome_init(result, raw->points->prec))
        return false;
    const bool useful =
        si_log2(ratio) < -1 && older->points && older->points->count == raw->points->count;
    SI_TEMP(change, raw->points->prec);
    for (size_t i = 0; i < raw->points->count; i++) {
        const si_label label = raw->labels[i];
        if (!si_outcome_add(result, si_knot(raw->points, i), label.knot, label.given))
            return false;
        for (unsigned field = 0; useful && field < SI_KNOT_SIZE; field++) {
            mpfr_ptr value = si_knot(result->points, i) + field;
            mpfr_sub(change, value, si_knot(older->points, i) + field, MPFR_RNDN);
            if (!(label.given >> field & 1U) && field != SI_DX)
                mpfr_fma(value, change, ratio, value, MPFR_RNDN);
        }
        si_knot_complete(si_knot(result->points, i));
    }
    for (int i = 0; i < SI_KNOT_SIZE; i++)
        result->largest[i] = raw->largest[i];
    result->knot_counts[SI_STRAIGHT] = raw->knot_counts[SI_STRAIGHT];
    result->knot_counts[SI_INVERSE] = raw->knot_counts[SI_INVERSE];
    result->mesh = raw->mesh;
    raw->mesh = NULL;
    return true;
}

/* One more shot, from the corrected s. The job's best outcome becomes its other one. */
static si_result advance(secant *m, mpfr_prec_t prec, bool keep_mesh)
{
    si_job *const job = m->job;
    const double older_bits = right_bits(m);
    const double clean_bits = (double)(m->last.prec - NOISE_BITS) - older_bits;
    si_outcome raw = {0};
    si_shot_set(&m->older, &m->last);
    mpfr_add(m->last.s, m->last.s, m->correction, MPFR_RNDN);
    m->last.prec = prec;
    si_job_retire_best(job);
    si_result status = si_shoot(&m->last, &raw, &m->gun, keep_mesh);
    if (status == SI_OK && m->last.arrived) {
        if (clean_bits > fmin(older_bits, m->slope_bits)) {
            measure_slope(m);
            m->slope_bits = fmin(older_bits, clean_bits);
        }
        correct(m);
        SI_TEMP(ratio, prec);
        mpfr_sub(ratio, m->last.s, m->older.s, MPFR_RNDN);
        mpfr_div(ratio, m->correction, ratio, MPFR_RNDN);
        if (!extrapolate(&job->best, &raw, &m->raw, ratio))
            status = si_out_of_memory(job->context);
    }
    si_outcome_move(&m->raw, &raw);
    return status;
}

static mpfr_prec_t next_prec(const secant *m)
{
    const mpfr_prec_t full = si_job_full_prec(m->job);
    const double expected = fmin(right_bits(m) + m->slope_bits, (double)m->last.prec);
    const mpfr_prec_t enough = (mpfr_prec_t)fmax(2 * expected, 0) + NOISE_BITS;
    const mpfr_prec_t wanted = enough < full ? enough : full;
    return wanted >= m->last.prec + SI_CHECK_BITS ? wanted
                                                  : si_job_check_prec(m->job, m->last.prec);
}

/* Returns SI_NO_SOLUTION, with no message, if the corrections stop shrinking. */
static si_result polish(secant *m)
{
    si_job *const job = m->job;
    measure_slope(m);
    m->scale = fmax(si_log2(m->last.s), si_log2(m->correction) + 8);
    m->slope_bits = m->scale - si_log2(m->correction);
    correct(m);
    double most_bits = right_bits(m);
    for (int stalls = 0; stalls < MOST_STALLS && mpfr_number_p(m->correction);) {
        const mpfr_prec_t prec = next_prec(m);
        const bool keep_mesh = job->context->keep_mesh && prec >= si_job_full_prec(job);
        const si_result status = advance(m, prec, keep_mesh);
        if (status != SI_OK || !m->last.arrived)
            return status == SI_OK ? SI_NO_SOLUTION : status;
        /* The mesh is not extrapolated: its own s must be right. */
        const bool mesh_holds = keep_mesh && right_bits(m) >= (double)job->context->precision + 8;
        if (si_job_done(job) && (mesh_holds || !job->context->keep_mesh))
            return SI_OK;
        stalls += right_bits(m) < most_bits + LEAST_GAIN;
        most_bits = fmax(most_bits, right_bits(m));
    }
    return SI_NO_SOLUTION;
}

/* The best of a few shots in the arithmetic that a fixed guard asks for. */
static si_result shoot_rounded(secant *m)
{
    enum { TRIES = 6 };
    si_job *const job = m->job;
    double least = INFINITY;
    m->last.prec = si_job_rounded_prec(job);
    for (int i = 0; i < TRIES; i++) {
        mpfr_add(m->last.s, m->last.s, m->correction, MPFR_RNDN);
        const si_result status = si_shoot(&m->last, &m->raw, &m->gun, job->context->keep_mesh);
        if (status != SI_OK || !m->last.arrived || si_log2(m->last.miss) >= least)
            return status;
        least = si_log2(m->last.miss);
        si_outcome_move(&job->rounded, &m->raw);
        correct(m);
    }
    return SI_OK;
}

static si_result find_root(secant *m)
{
    double width = first_guess(m->last.s, &m->gun);
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        si_result status =
            si_bracket(&m->last, &m->older, &m->gun, m->last.s, width, SI_BRACKET_PREC);
        if (status != SI_OK)
            return status;
        si_outcome_clear(&m->raw);
        si_outcome_clear(&m->job->best);
        status = polish(m);
        if (status != SI_NO_SOLUTION)
            return status;
        /* The root may be in a jump too small for the bracket to have met. */
        mpfr_sub(m->correction, m->last.s, m->older.s, MPFR_RNDN);
        width = fmin(width, si_log2(m->correction) + 1);
    }
    return si_fail(m->job->context, SI_NO_SOLUTION, "the misses stop shrinking near %.6Rg",
                   m->last.s);
}

static void remark_on_jump(si_job *job, const si_shot *shot)
{
    char others[64] = "";
    if (shot->exceptions > 1)
        (void)snprintf(others, sizeof others, "; in all, %zu knots are on the wrong side of 1",
                       shot->exceptions);
    si_job_remark(job,
                  "the root falls in a jump of the shooting function: the step from knot %zu is "
                  "%s although |%s'| = 1 %c %.2g there%s",
                  shot->worst_knot, shot->worst_gap > 0 ? "straight" : "inverse",
                  si_problem_name(job->problem, SI_U), shot->worst_gap > 0 ? '+' : '-',
                  fabs(shot->worst_gap), others);
}

si_result si_single_shooting(si_job *job)
{
    SI_TEMPS(numbers, 6, 2 * si_job_most_prec(job));
    secant m = {.job = job, .gun = new_gun(job), .slope = numbers, .correction = numbers + 1};
    m.last = (si_shot){.s = numbers + 2, .miss = numbers + 3};
    m.older = (si_shot){.s = numbers + 4, .miss = numbers + 5};
    si_result status = find_root(&m);
    if (status == SI_OK && m.last.exceptions > 0)
        remark_on_jump(job, &m.last);
    if (status == SI_OK && job->context->guard >= 0)
        status = shoot_rounded(&m);
    si_outcome_clear(&m.raw);
    return status;
}

si_result si_rough_shot(si_mesh **mesh, const si_job *job)
{
    SI_TEMPS(numbers, 4, SI_BRACKET_PREC);
    si_gun gun = new_gun(job);
    si_shot near = {.s = numbers, .miss = numbers + 1};
    si_shot far = {.s = numbers + 2, .miss = numbers + 3};
    si_outcome outcome = {0};
    const double width = first_guess(near.s, &gun);
    si_result status = si_bracket(&near, &far, &gun, near.s, width, SI_BRACKET_FIRST_PREC);
    if (status == SI_OK)
        status = si_shoot(&near, &outcome, &gun, true);
    *mesh = outcome.mesh;
    outcome.mesh = NULL;
    si_outcome_clear(&outcome);
    return status;
}
