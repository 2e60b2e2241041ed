#include "scheme/outline.h"

#include <math.h>

#include "problem/jet.h"
#include "scheme/ends.h"

enum { PREC = 127, LEAST_PIECES = 4, FORMULA_PIECES = 4096 };

static si_result hand_over(si_mesh **curve, si_mesh *mesh, si_context *context, si_result status)
{
    *curve = status == SI_OK ? mesh : NULL;
    if (status != SI_OK)
        si_mesh_free(mesh);
    return status == SI_NO_MEMORY ? si_out_of_memory(context) : status;
}

/* x = from + (to - from) k / pieces */
static void divide(mpfr_ptr x, mpfr_srcptr from, mpfr_srcptr to, size_t k, size_t pieces)
{
    mpfr_sub(x, to, from, MPFR_RNDN);
    mpfr_mul_d(x, x, (double)k / (double)pieces, MPFR_RNDN);
    mpfr_add(x, x, from, MPFR_RNDN);
}

/* A link of a layer too thin to be sampled in x is left whole. */
static si_result sample_link(si_mesh *curve, si_solution *truth, si_context *context, size_t i,
                             size_t pieces)
{
    const si_mesh *const mesh = truth->mesh;
    mpfr_srcptr left = si_knot(mesh, i);
    SI_TEMPS(knot, SI_KNOT_SIZE, mesh->prec);
    const bool thin = si_mesh_gap(mesh, i, i + 1, SI_X) < si_log2(left + SI_X) - 48;
    for (size_t k = 1; !thin && k < pieces; k++) {
        divide(knot + SI_X, left + SI_X, left + SI_KNOT_SIZE + SI_X, k, pieces);
        si_result status = si_solution_at(knot + SI_U, NULL, context, truth, SI_U, knot + SI_X);
        if (status == SI_OK)
            status = si_solution_at(knot + SI_DU, NULL, context, truth, SI_DU, knot + SI_X);
        if (status == SI_CANCELLED || status == SI_NO_MEMORY)
            return status;
        if (status == SI_OK && !si_mesh_append(curve, knot, NULL, SI_STRAIGHT))
            return SI_NO_MEMORY;
    }
    return si_mesh_append(curve, left + SI_KNOT_SIZE, NULL, SI_STRAIGHT) ? SI_OK : SI_NO_MEMORY;
}

si_result si_outline_truth(si_mesh **curve, const si_job *job, size_t samples)
{
    const si_mesh *const mesh = job->truth->mesh;
    const size_t pieces = LEAST_PIECES + samples / mesh->count;
    si_mesh *const outline = si_mesh_new(pieces * mesh->count, PREC);
    si_result status =
        outline && si_mesh_append(outline, mesh->knots, NULL, SI_STRAIGHT) ? SI_OK : SI_NO_MEMORY;
    for (size_t i = 0; status == SI_OK && i + 1 < mesh->count; i++) {
        status = sample_link(outline, job->truth, job->context, i, pieces);
        if (status == SI_OK)
            status = si_tick(job->context, "sampling the true solution", outline->count, 0);
    }
    return hand_over(curve, outline, job->context, status);
}

si_result si_outline_chord(si_mesh **curve, const si_job *job)
{
    si_mesh *const chord = si_mesh_new(2, PREC);
    if (!chord)
        return hand_over(curve, chord, job->context, SI_NO_MEMORY);
    mpfr_ptr left = si_knot(chord, 0);
    mpfr_ptr right = si_knot(chord, 1);
    si_end_knot(left, job, 0);
    si_end_knot(right, job, 1);
    mpfr_sub(left + SI_DU, right + SI_U, left + SI_U, MPFR_RNDN);
    mpfr_sub(right + SI_DU, right + SI_X, left + SI_X, MPFR_RNDN);
    mpfr_div(left + SI_DU, left + SI_DU, right + SI_DU, MPFR_RNDN);
    mpfr_set(right + SI_DU, left + SI_DU, MPFR_RNDN);
    chord->count = 2;
    return hand_over(curve, chord, job->context, SI_OK);
}

/* An infinite slope, as that of sqrt x at 0, is taken as a steep one. */
static si_result sample_formula(si_mesh *curve, const si_job *job, si_node formula,
                                mpfr_srcptr ends)
{
    const si_node outputs[] = {formula, si_tape_derive(job->form.tape, formula, SI_IN_X)};
    const si_jet_plan plan = {outputs, 2, 2, 0, 0, 0, PREC};
    si_jet *const jet = si_jet_new(job->form.tape, &plan);
    si_result status = jet ? SI_OK : SI_NO_MEMORY;
    SI_TEMPS(knot, SI_KNOT_SIZE, PREC);
    for (size_t k = 0; status == SI_OK && k <= FORMULA_PIECES; k++) {
        divide(knot + SI_X, ends + SI_X, ends + SI_KNOT_SIZE + SI_X, k, FORMULA_PIECES);
        mpfr_set(si_jet_input(jet, SI_IN_X), knot + SI_X, MPFR_RNDN);
        si_jet_run(jet, 0, 0, PREC);
        mpfr_set(knot + SI_U, si_jet_output(jet, 0), MPFR_RNDN);
        mpfr_set(knot + SI_DU, si_jet_output(jet, 1), MPFR_RNDN);
        if (!mpfr_number_p(knot + SI_DU))
            mpfr_set_si(knot + SI_DU, (long)mpfr_sgn(knot + SI_DU) * FORMULA_PIECES, MPFR_RNDN);
        if (!mpfr_number_p(knot + SI_U))
            status = si_fail(job->context, SI_BAD_INPUT, "the guess has no value at %s = %.10Rg",
                             si_problem_name(job->problem, SI_X), knot + SI_X);
        else if (!si_mesh_append(curve, knot, NULL, SI_STRAIGHT))
            status = SI_NO_MEMORY;
    }
    si_jet_free(jet);
    return status;
}

/* The table is stretched to the problem's interval. */
static si_result copy_table(si_mesh *curve, const si_context *context, mpfr_srcptr ends)
{
    mpfr_srcptr first = context->guess_knots;
    mpfr_srcptr last = first + (context->guess_count - 1) * SI_KNOT_SIZE;
    SI_TEMPS(stretch, 2, PREC);
    mpfr_sub(stretch, ends + SI_KNOT_SIZE + SI_X, ends + SI_X, MPFR_RNDN);
    mpfr_sub(stretch + 1, last + SI_X, first + SI_X, MPFR_RNDN);
    mpfr_div(stretch, stretch, stretch + 1, MPFR_RNDN);
    for (size_t i = 0; i < context->guess_count; i++) {
        if (!si_mesh_append(curve, first + i * SI_KNOT_SIZE, NULL, SI_STRAIGHT))
            return SI_NO_MEMORY;
        mpfr_ptr knot = si_knot(curve, i);
        mpfr_sub(knot + SI_X, knot + SI_X, first + SI_X, MPFR_RNDN);
        mpfr_fma(knot + SI_X, knot + SI_X, stretch, ends + SI_X, MPFR_RNDN);
        mpfr_div(knot + SI_DU, knot + SI_DU, stretch, MPFR_RNDN);
    }
    return SI_OK;
}

si_result si_outline_guess(si_mesh **curve, const si_job *job)
{
    si_context *const context = job->context;
    si_node formula = job->problem->guess;
    si_result status = SI_OK;
    *curve = NULL;
    if (context->guess_formula)
        status = si_problem_expression(&formula, job->problem, context, context->guess_formula,
                                       true, "the guess");
    if (status != SI_OK || (formula == SI_NO_NODE && !context->guess_knots))
        return status;
    SI_TEMPS(ends, (size_t)2 * SI_KNOT_SIZE, PREC);
    si_end_knot(ends, job, 0);
    si_end_knot(ends + SI_KNOT_SIZE, job, 1);
    si_mesh *const mesh =
        si_mesh_new(context->guess_knots ? context->guess_count : FORMULA_PIECES + 1, PREC);
    if (!mesh)
        status = SI_NO_MEMORY;
    else if (context->guess_knots)
        status = copy_table(mesh, context, ends);
    else
        status = sample_formula(mesh, job, formula, ends);
    return hand_over(curve, mesh, context, status);
}
