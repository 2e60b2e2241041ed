#include "scheme/ends.h"

#include <math.h>

#include "scheme/algebra.h"
#include "scheme/march.h"

enum { SPARE_BITS = 64, MOST_ITERATIONS = 200 };

unsigned si_end_given(const si_job *job, size_t side)
{
    const si_node residual = job->problem->conditions[side].residual;
    return 1U << SI_X | (unsigned)!si_tape_uses(job->form.tape, residual, SI_IN_DU) << SI_U |
           (unsigned)!si_tape_uses(job->form.tape, residual, SI_IN_U) << SI_DU;
}

static void evaluate(mpfr_ptr result, const si_tape *tape, si_node node, mpfr_srcptr knot)
{
    const __mpfr_struct inputs[] = {knot[SI_X], knot[SI_U], knot[SI_DU]};
    if (node == SI_NO_NODE || isnan(si_tape_evaluate(result, tape, node, inputs)))
        mpfr_set_nan(result);
}

void si_end_residual(mpfr_ptr residual, const si_job *job, size_t side, mpfr_srcptr knot)
{
    SI_TEMP(value, mpfr_get_prec(knot));
    evaluate(value, job->form.tape, job->problem->conditions[side].residual, knot);
    mpfr_set(residual, value, MPFR_RNDN);
}

static bool iterate(mpfr_ptr knot, si_field field, const si_tape *tape, si_node g, si_node slope)
{
    SI_TEMPS(step, 2, mpfr_get_prec(knot) + SPARE_BITS);
    for (int i = 0; i < MOST_ITERATIONS && mpfr_number_p(knot + field); i++) {
        evaluate(step, tape, g, knot);
        if (mpfr_zero_p(step))
            return true;
        evaluate(step + 1, tape, slope, knot);
        mpfr_div(step, step, step + 1, MPFR_RNDN);
        mpfr_sub(knot + field, knot + field, step, MPFR_RNDN);
        if (si_log2(step) < si_log2(knot + field) + 2 - (double)mpfr_get_prec(knot))
            return mpfr_number_p(knot + field);
    }
    return false;
}

void si_end_meet(mpfr_ptr knot, const si_job *job, size_t side, si_field field)
{
    si_tape *const tape = job->form.tape;
    const int input = field == SI_U ? SI_IN_U : SI_IN_DU;
    const si_node g = job->problem->conditions[side].residual;
    const si_node slope = si_tape_derive(tape, g, input);
    const si_node at_zero = si_tape_replace(tape, g, input, si_tape_integer(tape, 0));
    const si_node root = si_tape_unary(tape, SI_OP_NEG, si_over(tape, at_zero, slope));
    const bool linear =
        root != SI_NO_NODE && tape->entries[slope].uses == 0 && tape->entries[root].uses == 0;
    if (!(linear ? si_tape_constant(knot + field, tape, root)
                 : iterate(knot, field, tape, g, slope)))
        mpfr_set_nan(knot + field);
}

/* One step of Newton's method on both conditions, by Cramer's rule. Returns whether it was small.
 */
static bool step_both(mpfr_ptr knot, const si_job *job)
{
    si_tape *const tape = job->form.tape;
    const mpfr_prec_t prec = mpfr_get_prec(knot);
    SI_TEMPS(g, 6, prec + SPARE_BITS); /* for each: its residual, and the derivatives by u and u' */
    SI_TEMPS(cross, 3, prec + SPARE_BITS);
    for (size_t side = 0; side < 2; side++) {
        const si_node residual = job->problem->conditions[side].residual;
        evaluate(g + 3 * side, tape, residual, knot);
        evaluate(g + 3 * side + 1, tape, si_tape_derive(tape, residual, SI_IN_U), knot);
        evaluate(g + 3 * side + 2, tape, si_tape_derive(tape, residual, SI_IN_DU), knot);
    }
    for (size_t i = 0; i < 3; i++)
        mpfr_fmms(cross + i, g + (i + 1) % 3, g + 3 + (i + 2) % 3, g + (i + 2) % 3,
                  g + 3 + (i + 1) % 3, MPFR_RNDN);
    for (size_t i = 1; i < 3; i++) {
        mpfr_ptr value = knot + (i == 1 ? SI_U : SI_DU);
        mpfr_div(cross + i, cross + i, cross, MPFR_RNDN);
        mpfr_add(value, value, cross + i, MPFR_RNDN);
    }
    return !(fmax(si_log2(cross + 1), si_log2(cross + 2)) >
             fmax(si_log2(knot + SI_U), si_log2(knot + SI_DU)) + 2 - (double)prec);
}

void si_end_meet_both(mpfr_ptr knot, const si_job *job)
{
    const size_t first = si_end_given(job, 0) == 1U << SI_X;
    const unsigned given = si_end_given(job, first);
    if (given == 1U << SI_X) {
        for (int i = 0; i < MOST_ITERATIONS && !step_both(knot, job);)
            i++;
        return;
    }
    const bool value_first = (given >> SI_U & 1U) != 0;
    si_end_meet(knot, job, first, value_first ? SI_U : SI_DU);
    si_end_meet(knot, job, 1 - first, value_first ? SI_DU : SI_U);
}

void si_end_knot(mpfr_ptr knot, const si_job *job, size_t side)
{
    si_vec_zero(knot, SI_KNOT_SIZE);
    if (job->truth) {
        const size_t point = side ? job->truth->point_count - 1 : 0;
        si_vec_set(knot, job->truth->values + point * SI_KNOT_SIZE, SI_KNOT_SIZE);
    }
    if (!si_tape_constant(knot + SI_X, job->form.tape, job->problem->conditions[side].place))
        mpfr_set_nan(knot + SI_X);
    const unsigned given = si_end_given(job, side);
    if (given != 1U << SI_X)
        si_end_meet(knot, job, side, given >> SI_U & 1U ? SI_U : SI_DU);
}

si_result si_end_check_start(const si_job *job)
{
    if (!job->truth)
        return SI_OK;
    mpfr_srcptr start = job->truth->values;
    si_march march;
    const bool ready = si_march_init(&march, &job->form, mpfr_get_prec(start));
    bool finite = true;
    if (ready) {
        si_vec_set(march.knot, start, SI_KNOT_SIZE);
        si_march_aim(&march, si_chart_at(start));
        for (int i = SI_ARG_A; i <= SI_ARG_G; i++)
            finite = finite && mpfr_number_p(march.arguments + i);
    }
    si_march_clear(&march);
    if (ready && !finite)
        return si_fail(
            job->context, SI_BAD_INPUT,
            "the paper's scheme needs N and its first derivatives at the start, %s = "
            "%.10Rg, but the equation is singular there; use the default mode (no --step)",
            si_problem_name(job->problem, SI_X), start + SI_X);
    return ready ? SI_OK : si_out_of_memory(job->context);
}
