#include "solve/singular_ends.h"

#include <math.h>

enum { MINUTE_BITS = 64, NEAR_BITS = 1000 };

static size_t link_at(const si_mesh *mesh, size_t side, size_t depth)
{
    return side ? mesh->count - 2 - depth : depth;
}

static double change_over(const si_mesh *mesh, size_t i, si_field field)
{
    return si_mesh_gap(mesh, i, i + 1, field);
}

/* What tends to its end value changes less and less towards the end. What is forced there against
 * an unbounded solution changes more and more. */
static bool is_forced(const si_mesh *mesh, size_t side, si_field field, double least)
{
    enum { SPAN_BITS = 48, RISE_BITS = 8 };
    const size_t end = link_at(mesh, side, 0);
    size_t depth = 0;
    while (depth + 2 < mesh->count && change_over(mesh, link_at(mesh, side, depth), SI_X) <
                                          change_over(mesh, end, SI_X) + SPAN_BITS)
        depth++;
    const double jump = change_over(mesh, end, field);
    return jump > least && jump > change_over(mesh, link_at(mesh, side, depth), field) + RISE_BITS;
}

static bool jumps(const si_model *model, const si_mesh *mesh, size_t side, double bits)
{
    enum { PLAIN_JUMP_BITS = 6, NOISE_BITS = 16 };
    const si_sizes sizes = si_mesh_sizes(mesh);
    const size_t i = link_at(mesh, side, 0);
    if (!mesh->links[i].state->singular || change_over(mesh, i, SI_X) > sizes.x - MINUTE_BITS)
        return false;
    if (change_over(mesh, i, SI_U) >= sizes.u - PLAIN_JUMP_BITS)
        return true;
    const si_node condition = model->equation.conditions[side][0];
    return is_forced(mesh, side, SI_U, sizes.u - bits + NOISE_BITS) ||
           (si_tape_uses(model->problem->tape, condition, SI_IN_DU) &&
            is_forced(mesh, side, SI_DU, sizes.du - bits + NOISE_BITS));
}

/* With d the distance from the end, a = d f_u' and b = d^2 f_u there, two solutions differ by
 * powers d^r with r (r - 1) = a r + b. Whether they all vanish in what the condition uses; or, in
 * an initial value problem, whether one vanishes with its slope. */
static bool powers_escape(const si_model *model, size_t side, mpfr_srcptr inputs, mpfr_srcptr d)
{
    const double margin = 0.01;
    const double huge = 1e100;
    const si_tape *const tape = model->problem->tape;
    SI_TEMPS(rates, 2, mpfr_get_prec(inputs));
    si_tape_evaluate(rates, tape, model->equation.terms[SI_STRAIGHT][SI_G_W], inputs);
    si_tape_evaluate(rates + 1, tape, model->equation.terms[SI_STRAIGHT][SI_G_Y], inputs);
    if (!mpfr_number_p(rates) || !mpfr_number_p(rates + 1))
        return false;
    mpfr_mul(rates, rates, d, MPFR_RNDN);
    mpfr_mul(rates + 1, rates + 1, d, MPFR_RNDN);
    const bool flat_constant = si_log2(rates + 1) + si_log2(d) + NEAR_BITS < -MINUTE_BITS;
    mpfr_mul(rates + 1, rates + 1, d, MPFR_RNDN);
    const double a = fmax(-huge, fmin(mpfr_get_d(rates, MPFR_RNDN), huge));
    const double b = fmax(-huge, fmin(mpfr_get_d(rates + 1, MPFR_RNDN), huge));
    if (model->equation.left_conditions == 2) {
        const double square = (1 + a) * (1 + a) / 4 + b;
        return (1 + a) / 2 + sqrt(fmax(square, 0)) > 1 + margin;
    }
    const si_node condition = model->equation.conditions[side][0];
    if (flat_constant && !si_tape_uses(tape, condition, SI_IN_U))
        return a > margin;
    /* Both roots lie to the right of `least`. */
    const double least = margin + si_tape_uses(tape, condition, SI_IN_DU);
    return 1 + a > 2 * least && least * (least - 1 - a) > b;
}

/* Only a singularity in x counts, so the test must hold off the solution too. */
static bool is_void(const si_model *model, const si_mesh *mesh, size_t side)
{
    if (!mesh->links[link_at(mesh, side, 0)].state->singular)
        return false;
    const si_sizes sizes = si_mesh_sizes(mesh);
    SI_TEMPS(inputs, SI_IN_PARAMETER + 1, mesh->prec + 2L * NEAR_BITS);
    SI_TEMP(d, 63);
    const bool backwards = mpfr_less_p(si_knot(mesh, mesh->count - 1) + SI_X, mesh->knots + SI_X);
    si_chart_enter(inputs, si_knot(mesh, side * (mesh->count - 1)), SI_STRAIGHT);
    if (!si_tape_constant(inputs + SI_IN_X, model->problem->tape,
                          model->problem->conditions[side].place))
        return false;
    mpfr_set_si_2exp(d, side || backwards ? -1 : 1, (mpfr_exp_t)sizes.x - NEAR_BITS, MPFR_RNDN);
    mpfr_add(inputs + SI_IN_X, inputs + SI_IN_X, d, MPFR_RNDN);
    if (!powers_escape(model, side, inputs, d))
        return false;
    si_set_log2(inputs + SI_IN_U, sizes.u - 0.7);
    si_set_log2(inputs + SI_IN_DU, sizes.du - 0.3);
    return powers_escape(model, side, inputs, d);
}

si_result si_check_singular_ends(const si_model *model, const si_mesh *mesh, double bits)
{
    const char *const x = si_problem_name(model->problem, SI_X);
    for (size_t side = 0; side < 2; side++) {
        mpfr_srcptr place = si_knot(mesh, side * (mesh->count - 1)) + SI_X;
        if (is_void(model, mesh, side))
            return si_fail(model->context, SI_NO_SOLUTION,
                           "there are infinitely many solutions, or none: the equation is singular "
                           "at %s = %.10Rg, and all its solutions agree there in what the "
                           "condition tests. Give another kind of condition, or start a little "
                           "away from that point.",
                           x, place);
        if (jumps(model, mesh, side, bits))
            return si_fail(model->context, SI_NO_SOLUTION,
                           "no solution found: the equation is singular at %s = %.10Rg, where the "
                           "curve jumps to meet the condition. Ask there for what a bounded "
                           "solution has, such as a zero slope at a centre of symmetry.",
                           x, place);
    }
    return SI_OK;
}

si_result si_check_singular_start(const si_model *model, const si_mesh *mesh)
{
    if (!is_void(model, mesh, 0))
        return SI_OK;
    return si_fail(
        model->context, SI_NO_SOLUTION,
        "there are infinitely many solutions: the equation is singular at %s = %.10Rg, "
        "where the value and the slope do not fix one. Start a little away from that point.",
        si_problem_name(model->problem, SI_X), mesh->knots + SI_X);
}
