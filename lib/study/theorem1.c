/* Theorem 1: the straight phase. */
#include <math.h>

#include "scheme/algebra.h"
#include "study/theorems.h"

enum { PREC = SI_QUADRATURE_PREC, SAMPLES = 128, ZOOMS = 4 };

si_result si_theory_init(si_theory *theory, si_context *context, const si_problem *problem)
{
    *theory = (si_theory){.context = context, .problem = si_problem_copy(problem)};
    mpfr_inits2(PREC, theory->u0, theory->slope, theory->h, theory->epsilon, theory->pole,
                theory->far, theory->mu, (mpfr_ptr)NULL);
    if (!theory->problem)
        return si_out_of_memory(context);
    const si_form *const form = &theory->form;
    const si_result status = si_form_find(&theory->form, theory->problem, context);
    if (status != SI_OK)
        return status;
    const char *const u = si_problem_name(problem, SI_U);
    if (si_tape_uses(form->tape, form->f, SI_IN_X))
        return si_fail(context, SI_BAD_INPUT,
                       "the theorems need an equation %s'' = N(%s)*%s, but this one depends on %s",
                       u, u, u, si_problem_name(problem, SI_X));
    SI_TEMP(phi, PREC);
    if (!si_tape_constant(phi, form->tape, form->phi))
        return si_out_of_memory(context);
    if (!mpfr_zero_p(phi))
        return si_fail(context, SI_BAD_INPUT,
                       "the theorems need an equation %s'' = N(%s)*%s, but this right side is "
                       "%.6Rg at %s = 0",
                       u, u, u, phi, u);
    theory->stepper = si_stepper_new(form, PREC);
    return theory->stepper ? SI_OK : si_out_of_memory(context);
}

void si_theory_clear(si_theory *theory)
{
    mpfr_clears(theory->u0, theory->slope, theory->h, theory->epsilon, theory->pole, theory->far,
                theory->mu, (mpfr_ptr)NULL);
    si_stepper_free(theory->stepper);
    si_problem_free(theory->problem);
}

void si_constants_init(si_constants *c)
{
    mpfr_inits2(PREC, c->span, c->m0, c->l[0], c->l[1], c->l[2], c->p, c->most_h, (mpfr_ptr)NULL);
}

void si_constants_clear(si_constants *c)
{
    mpfr_clears(c->span, c->m0, c->l[0], c->l[1], c->l[2], c->p, c->most_h, (mpfr_ptr)NULL);
}

/* N, N' and N'': at a knot with u' = 1 they are B, A and the derivative of A in u. */
static void n_derivatives(mpfr_ptr n, const si_theory *theory, mpfr_srcptr u)
{
    SI_TEMPS(knot, SI_KNOT_SIZE, PREC);
    SI_TEMPS(arguments, SI_ARG_COUNT, PREC);
    SI_TEMPS(tangents, (size_t)SI_MAX_TANGENTS * SI_ARG_COUNT, PREC);
    mpfr_set(knot + SI_U, u, MPFR_RNDN);
    mpfr_set_ui(knot + SI_DU, 1, MPFR_RNDN);
    si_linearize(arguments, tangents, theory->stepper, SI_STRAIGHT, knot);
    mpfr_set(n, arguments + SI_ARG_B, MPFR_RNDN);
    mpfr_set(n + 1, arguments + SI_ARG_A, MPFR_RNDN);
    mpfr_set(n + 2, tangents + SI_ARG_COUNT + SI_ARG_A, MPFR_RNDN);
}

/* y_0 = u'^2 = slope^2 + 2 Phi(u),  y_1 = x(u) - a = the integral of 1 / u' */
static bool begin_orbit(si_quadrature *q, const si_theory *theory)
{
    si_tape *const tape = theory->form.tape;
    const si_node speed = si_tape_unary(tape, SI_OP_SQRT, si_tape_input(tape, SI_IN_FREE));
    const si_node rates[] = {si_multiple(tape, 2, theory->form.f),
                             si_over(tape, si_tape_integer(tape, 1), speed)};
    if (!si_quadrature_init(q, tape, rates, 2, theory->u0))
        return false;
    mpfr_sqr(si_quadrature_value(q, 0), theory->slope, MPFR_RNDN);
    return true;
}

/* Where u' grows like u^p, with p = N u^2 / u'^2, the rest of S* is u / (u' (p - 1)). */
static bool tail_is_negligible(const si_quadrature *q, mpfr_srcptr n)
{
    const double square = si_log2(si_quadrature_value(q, 0));
    const double p = exp2(fmin(si_log2(n) + 2 * si_log2(q->u) - square, 64));
    return p > 1.001 &&
           si_log2(q->u) - square / 2 - log2(p - 1) < si_log2(si_quadrature_value(q, 1)) - 60;
}

si_result si_theory_survey(si_theory *theory)
{
    si_quadrature q;
    if (!begin_orbit(&q, theory))
        return si_out_of_memory(theory->context);
    SI_TEMPS(n, 3, PREC);
    si_result status = SI_OK;
    mpfr_set_inf(theory->pole, 1);
    theory->increasing = true;
    while (status == SI_OK && si_quadrature_step(&q, 0.25, NULL)) {
        n_derivatives(n, theory, q.u);
        const bool level = si_log2(n + 1) + si_log2(q.u) < si_log2(n) - 64; /* but for rounding */
        theory->increasing = mpfr_sgn(n) > 0 && (mpfr_sgn(n + 1) >= 0 || level);
        if (!theory->increasing)
            break;
        if (tail_is_negligible(&q, n)) {
            mpfr_set(theory->pole, si_quadrature_value(&q, 1), MPFR_RNDN);
            break;
        }
        status = si_tick(theory->context, "looking for the pole", 0, 0);
    }
    mpfr_set(theory->far, q.u, MPFR_RNDN);
    si_quadrature_clear(&q);
    return status;
}

/* M1 = 1 + 3 epsilon, or the paper's M1-hat with `count` = 4 */
static void slope_bound(mpfr_ptr m1, const si_theory *theory, unsigned long count)
{
    mpfr_mul_ui(m1, theory->epsilon, count, MPFR_RNDN);
    mpfr_add_ui(m1, m1, 1, MPFR_RNDN);
}

/* Marches past u'^2 = `square`, and comes back by Newton's method. */
static bool reach_speed(si_quadrature *q, mpfr_srcptr square)
{
    mpfr_srcptr speed = si_quadrature_value(q, 0);
    SI_TEMP(u, PREC);
    while (mpfr_less_p(speed, square))
        if (!si_quadrature_step(q, 0.25, NULL))
            return false;
    for (int i = 0; i < 40; i++) {
        mpfr_sub(u, speed, square, MPFR_RNDN);
        if (si_log2(u) < -64)
            return true;
        if (!si_quadrature_step(q, 1, q->u)) /* a step of zero brings the series up to date */
            return false;
        mpfr_div(u, u, speed + 1, MPFR_RNDN);
        mpfr_sub(u, q->u, u, MPFR_RNDN);
        if (!si_quadrature_to(q, u))
            return false;
    }
    return false;
}

si_result si_theorem_1_range(si_constants *constants, const si_theory *theory, bool remark_1)
{
    SI_TEMP(m1, PREC);
    slope_bound(m1, theory, 3);
    if (!remark_1) { /* M0 = S* (M1 - u'_a) / 2 */
        mpfr_sub(m1, m1, theory->slope, MPFR_RNDN);
        mpfr_mul(m1, m1, constants->span, MPFR_RNDN);
        mpfr_div_2ui(constants->m0, m1, 1, MPFR_RNDN);
        return SI_OK;
    }
    si_quadrature q;
    if (!begin_orbit(&q, theory))
        return si_out_of_memory(theory->context);
    mpfr_sqr(m1, m1, MPFR_RNDN);
    if (reach_speed(&q, m1))
        mpfr_set(constants->m0, q.u, MPFR_RNDN);
    si_quadrature_clear(&q);
    return SI_OK;
}

/* The largest |N^(i)| for |u| <= radius: the best of a grid, and of finer grids around it. */
static void largest_derivative(mpfr_ptr largest, const si_theory *theory, int i, mpfr_srcptr radius)
{
    SI_TEMPS(n, 3, PREC);
    SI_TEMP(u, PREC);
    double best = 0;
    mpfr_set_zero(largest, 1);
    for (int zoom = 0; zoom < ZOOMS; zoom++) {
        const double centre = best;
        for (int k = -SAMPLES; k <= SAMPLES; k++) {
            const double place = centre + k * pow(SAMPLES, -1 - zoom);
            if (fabs(place) > 1)
                continue;
            mpfr_mul_d(u, radius, place, MPFR_RNDN);
            n_derivatives(n, theory, u);
            if (!mpfr_number_p(n + i)) {
                mpfr_set_nan(largest);
                return;
            }
            if (mpfr_cmpabs(n + i, largest) > 0) {
                mpfr_abs(largest, n + i, MPFR_RNDN);
                best = place;
            }
        }
    }
}

/* K = M0 M1 (L2 M1 + L1 L0 M0) / 2 */
static void local_error(mpfr_ptr k, const si_constants *c, const si_theory *theory)
{
    SI_TEMP(m1, PREC);
    slope_bound(m1, theory, 3);
    mpfr_mul(k, c->l[1], c->l[0], MPFR_RNDN);
    mpfr_fmma(k, k, c->m0, c->l[2], m1, MPFR_RNDN);
    mpfr_mul(k, k, c->m0, MPFR_RNDN);
    mpfr_mul(k, k, m1, MPFR_RNDN);
    mpfr_div_2ui(k, k, 1, MPFR_RNDN);
}

/* E = max(1, L0 + L1 M1-hat h),  Q = M0 (L1 + h (L1 + L2 M1-hat)) */
static void growth_rates(mpfr_ptr e, mpfr_ptr q, const si_constants *c, const si_theory *theory,
                         mpfr_srcptr h)
{
    SI_TEMP(m1_hat, PREC);
    slope_bound(m1_hat, theory, 4);
    mpfr_mul(e, c->l[1], m1_hat, MPFR_RNDN);
    mpfr_fma(e, e, h, c->l[0], MPFR_RNDN);
    if (mpfr_cmp_ui(e, 1) < 0)
        mpfr_set_ui(e, 1, MPFR_RNDN);
    mpfr_fma(q, c->l[2], m1_hat, c->l[1], MPFR_RNDN);
    mpfr_fma(q, q, h, c->l[1], MPFR_RNDN);
    mpfr_mul(q, q, c->m0, MPFR_RNDN);
}

/* P / K = exp((S* + 1) E(1) + S* Q(1)) / (E(0) + Q(0)), with E and Q as functions of h */
static void growth_as_stated(mpfr_ptr growth, const si_constants *c, const si_theory *theory)
{
    SI_TEMP(e, PREC);
    SI_TEMP(q, PREC);
    SI_TEMP(h, PREC);
    mpfr_set_ui(h, 1, MPFR_RNDN);
    growth_rates(e, q, c, theory, h);
    mpfr_add(q, q, e, MPFR_RNDN);
    mpfr_fma(growth, q, c->span, e, MPFR_RNDN);
    mpfr_exp(growth, growth, MPFR_RNDN);
    mpfr_set_zero(h, 1);
    growth_rates(e, q, c, theory, h);
    mpfr_add(q, q, e, MPFR_RNDN);
    mpfr_div(growth, growth, q, MPFR_RNDN);
}

/* P / K = h exp(h E) (exp(S* (E + Q)) - 1) / ((1 + h Q) exp(h E) - 1)
 *       = h (exp(S* (E + Q)) - 1) / (h Q - (exp(-h E) - 1)) */
static void growth_by_remark_1(mpfr_ptr growth, const si_constants *c, const si_theory *theory)
{
    SI_TEMP(e, PREC);
    SI_TEMP(q, PREC);
    growth_rates(e, q, c, theory, theory->h);
    mpfr_fmma(growth, c->span, e, c->span, q, MPFR_RNDN);
    mpfr_expm1(growth, growth, MPFR_RNDN);
    mpfr_mul(growth, growth, theory->h, MPFR_RNDN);
    mpfr_mul(e, e, theory->h, MPFR_RNDN);
    mpfr_neg(e, e, MPFR_RNDN);
    mpfr_expm1(e, e, MPFR_RNDN);
    mpfr_fms(q, q, theory->h, e, MPFR_RNDN);
    mpfr_div(growth, growth, q, MPFR_RNDN);
}

/* min(1, sqrt(epsilon / P), epsilon / (L0 M0)) */
static void largest_step(si_constants *c, const si_theory *theory)
{
    SI_TEMP(other, PREC);
    mpfr_div(c->most_h, theory->epsilon, c->p, MPFR_RNDN);
    mpfr_sqrt(c->most_h, c->most_h, MPFR_RNDN);
    mpfr_mul(other, c->l[0], c->m0, MPFR_RNDN);
    mpfr_div(other, theory->epsilon, other, MPFR_RNDN);
    if (mpfr_less_p(other, c->most_h))
        mpfr_set(c->most_h, other, MPFR_RNDN);
    if (mpfr_cmp_ui(c->most_h, 1) > 0)
        mpfr_set_ui(c->most_h, 1, MPFR_RNDN);
}

void si_theorem_1(si_constants *constants, const si_theory *theory, bool remark_1)
{
    SI_TEMP(number, PREC);
    mpfr_add(number, constants->m0, theory->epsilon, MPFR_RNDN);
    for (int i = 0; i < 3; i++)
        largest_derivative(constants->l[i], theory, i, number);
    local_error(constants->p, constants, theory);
    (remark_1 ? growth_by_remark_1 : growth_as_stated)(number, constants, theory);
    mpfr_mul(constants->p, constants->p, number, MPFR_RNDN);
    largest_step(constants, theory);
}
