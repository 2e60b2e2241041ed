/* Theorem 2: the inverse phase. Here f is the paper's script N: N(u) u from the switch on, and
 * zero before it. */
#include "scheme/algebra.h"
#include "study/theorems.h"

enum { PREC = SI_QUADRATURE_PREC };

/* The integrals from the switch to u, and then the constants. */
enum {
    AREA,    /* of f */
    AREA_1,  /* of f, up to u - h */
    AREA_2,  /* of f, up to u - 2 h */
    LAMBDA,  /* of Lambda */
    DEFECT,  /* of T / 2, begun at the error of x' at the switch over h^2 */
    X_ERROR, /* of exp(LAMBDA) DEFECT */
    INTEGRALS,
    STEP = INTEGRALS,
    TAU_SQUARED,
    PAST_1, /* 1 once u - h has passed the switch, and 0 before */
    PAST_2
};

static bool all_nonnegative(mpfr_srcptr numbers, int count)
{
    for (int i = 0; i < count; i++)
        if (!mpfr_number_p(numbers + i) || mpfr_sgn(numbers + i) < 0)
            return false;
    return true;
}

/* mu = sup f / (1 + the integral of f). It is infinite if the ratio still climbs at the end. */
si_result si_theory_survey_layer(si_theory *theory, mpfr_srcptr switch_u)
{
    si_quadrature q;
    if (!si_quadrature_init(&q, theory->form.tape, &theory->form.f, 1, switch_u))
        return si_out_of_memory(theory->context);
    mpfr_ptr area = si_quadrature_value(&q, 0);
    SI_TEMP(ratio, PREC);
    SI_TEMP(earlier, PREC); /* the largest ratio when u had half its last size */
    si_result status = SI_OK;
    mpfr_set_ui(area, 1, MPFR_RNDN);
    mpfr_set_zero(theory->mu, 1);
    theory->convex = true;
    do { /* a step of zero brings the series up to date */
        theory->convex &= si_quadrature_step(&q, 1, q.u) && all_nonnegative(area + 1, 4);
        q.steps--;
        mpfr_div(ratio, area + 1, area, MPFR_RNDN);
        mpfr_max(theory->mu, theory->mu, ratio, MPFR_RNDN);
        if (mpfr_zero_p(earlier) || si_log2(q.u) < si_log2(theory->far) - 1)
            mpfr_set(earlier, theory->mu, MPFR_RNDN);
        status = si_tick(theory->context, "sampling the layer", 0, 0);
    } while (status == SI_OK && mpfr_less_p(q.u, theory->far) &&
             si_quadrature_step(&q, 1.0 / 32, theory->far));
    if (si_log2(theory->mu) > si_log2(earlier) + 0.01)
        mpfr_set_inf(theory->mu, 1);
    si_quadrature_clear(&q);
    return status;
}

void si_theorem_2_most_h(mpfr_ptr most_h, const si_theory *theory, const si_constants *constants)
{
    SI_TEMP(other, PREC);
    mpfr_mul_2ui(most_h, theory->epsilon, 1, MPFR_RNDN);
    mpfr_ui_sub(most_h, 1, most_h, MPFR_RNDN);
    mpfr_div(most_h, most_h, constants->p, MPFR_RNDN);
    mpfr_mul_ui(other, theory->mu, 3, MPFR_RNDN);
    mpfr_ui_div(other, 1, other, MPFR_RNDN);
    if (mpfr_less_p(other, most_h))
        mpfr_set(most_h, other, MPFR_RNDN);
}

static si_node input(si_tape *tape, int j)
{
    return si_tape_input(tape, SI_IN_FREE + j);
}

/* Upsilon_1 = tau^2 + 2 area */
static si_node upsilon_1(si_tape *tape, int area)
{
    return si_plus(tape, input(tape, TAU_SQUARED), si_multiple(tape, 2, input(tape, area)));
}

/* Lambda sqrt(Upsilon_1) = 2 (f + h f' + 2 h f^2 / Y) / sqrt(Y),  Y = Upsilon_2(u - 2 h) */
static si_node lambda_part(si_tape *tape, si_node f, si_node df)
{
    const si_node y = si_plus(tape, si_tape_integer(tape, 1), input(tape, AREA_2));
    const si_node square = si_multiple(tape, 2, si_over(tape, si_times(tape, f, f), y));
    const si_node sum =
        si_plus(tape, f, si_times(tape, input(tape, STEP), si_plus(tape, df, square)));
    return si_over(tape, si_multiple(tape, 2, sum), si_tape_unary(tape, SI_OP_SQRT, y));
}

/* T sqrt(Upsilon_1) / 2 = (f'' + 6 f' g) / (2 Y) + 4 g^3,  g = f / Y,  Y = Upsilon_1(u - h) */
static si_node defect_part(si_tape *tape, si_node f, si_node df)
{
    const si_node y = upsilon_1(tape, AREA_1);
    const si_node g = si_over(tape, f, y);
    const si_node bend = si_plus(tape, si_tape_derive(tape, df, SI_IN_U),
                                 si_multiple(tape, 6, si_times(tape, df, g)));
    const si_node cube = si_times(tape, g, si_times(tape, g, g));
    return si_plus(tape, si_over(tape, bend, si_multiple(tape, 2, y)), si_multiple(tape, 4, cube));
}

static bool begin_integrals(si_quadrature *q, const si_form *form, mpfr_srcptr switch_u)
{
    si_tape *const tape = form->tape;
    const si_node df = si_tape_derive(tape, form->f, SI_IN_U);
    const si_node root = si_tape_unary(tape, SI_OP_SQRT, upsilon_1(tape, AREA));
    si_node rates[INTEGRALS] = {form->f};
    for (int lag = 1; lag <= 2; lag++) {
        const si_node past = input(tape, PAST_1 + lag - 1);
        const si_node delay = si_times(tape, past, si_multiple(tape, lag, input(tape, STEP)));
        const si_node place = si_minus(tape, si_tape_input(tape, SI_IN_U), delay);
        rates[AREA + lag] = si_times(tape, past, si_tape_replace(tape, form->f, SI_IN_U, place));
    }
    rates[LAMBDA] = si_over(tape, lambda_part(tape, form->f, df), root);
    rates[DEFECT] = si_over(tape, defect_part(tape, form->f, df), root);
    rates[X_ERROR] =
        si_times(tape, si_tape_unary(tape, SI_OP_EXP, input(tape, LAMBDA)), input(tape, DEFECT));
    return si_quadrature_init(q, tape, rates, INTEGRALS, switch_u);
}

/* The integrands have a corner at one and at two steps from the switch. */
static bool integrate(si_quadrature *q, mpfr_srcptr h, mpfr_srcptr u)
{
    SI_TEMP(corner, PREC);
    for (int past = PAST_1; past <= PAST_2; past++) {
        mpfr_add(corner, q->u, h, MPFR_RNDN);
        mpfr_min(corner, corner, u, MPFR_RNDN);
        if (!si_quadrature_to(q, corner))
            return false;
        mpfr_set_ui(si_quadrature_value(q, past), 1, MPFR_RNDN);
    }
    return si_quadrature_to(q, u);
}

/* tau = 1 - L0 M0 h - P h^2,  start = (L0 M0 / tau^3 + 1 / (1 - P h^2)) P */
static void errors_at_switch(mpfr_ptr tau, mpfr_ptr start, const si_constants *c, mpfr_srcptr h)
{
    SI_TEMP(bend, PREC);
    SI_TEMP(rest, PREC);
    mpfr_mul(bend, c->l[0], c->m0, MPFR_RNDN);
    mpfr_sqr(rest, h, MPFR_RNDN);
    mpfr_mul(rest, rest, c->p, MPFR_RNDN);
    mpfr_ui_sub(rest, 1, rest, MPFR_RNDN);
    mpfr_mul(tau, bend, h, MPFR_RNDN);
    mpfr_sub(tau, rest, tau, MPFR_RNDN);
    mpfr_pow_ui(start, tau, 3, MPFR_RNDN);
    mpfr_div(start, bend, start, MPFR_RNDN);
    mpfr_ui_div(rest, 1, rest, MPFR_RNDN);
    mpfr_fmma(start, start, c->p, rest, c->p, MPFR_RNDN);
}

/* x error <= h^2 (P / tau + X_ERROR),  x' error <= h^2 exp(LAMBDA) DEFECT */
si_result si_theorem_2(mpfr_ptr results, const si_theory *theory, const si_constants *constants,
                       mpfr_srcptr switch_u, mpfr_srcptr u)
{
    si_quadrature q;
    if (!begin_integrals(&q, &theory->form, switch_u))
        return si_out_of_memory(theory->context);
    errors_at_switch(results, si_quadrature_value(&q, DEFECT), constants, theory->h);
    mpfr_set(si_quadrature_value(&q, STEP), theory->h, MPFR_RNDN);
    mpfr_sqr(si_quadrature_value(&q, TAU_SQUARED), results, MPFR_RNDN);
    mpfr_set_nan(results + 1);
    mpfr_set_nan(results + 2);
    if (mpfr_number_p(results) && mpfr_sgn(results) > 0 && integrate(&q, theory->h, u)) {
        mpfr_div(results + 1, constants->p, results, MPFR_RNDN);
        mpfr_add(results + 1, results + 1, si_quadrature_value(&q, X_ERROR), MPFR_RNDN);
        mpfr_exp(results + 2, si_quadrature_value(&q, LAMBDA), MPFR_RNDN);
        mpfr_mul(results + 2, results + 2, si_quadrature_value(&q, DEFECT), MPFR_RNDN);
        for (int i = 0; i < 4; i++)
            mpfr_mul(results + 1 + i / 2, results + 1 + i / 2, theory->h, MPFR_RNDN);
    }
    si_quadrature_clear(&q);
    return SI_OK;
}
