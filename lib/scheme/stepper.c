#include "scheme/stepper.h"

#include <stdlib.h>

#include "arith/dot.h"
#include "scheme/algebra.h"

/* The jets' inputs are x, u and, as SI_IN_DU, the slope of the chart. */
enum { COEFFICIENTS = SI_ARG_G + 1, VARIABLES = SI_IN_DU + 1 };

static si_jet *coefficient_jet(si_tape *tape, const si_node *coefficients, mpfr_prec_t prec)
{
    si_node outputs[COEFFICIENTS * (1 + VARIABLES)];
    for (int i = 0; i < COEFFICIENTS; i++) {
        outputs[i] = coefficients[i];
        for (int input = 0; input < VARIABLES; input++)
            outputs[COEFFICIENTS * (1 + input) + i] = si_tape_derive(tape, coefficients[i], input);
    }
    const si_jet_plan plan = {outputs, sizeof outputs / sizeof *outputs, COEFFICIENTS, 0, 0, 0,
                              prec};
    return si_jet_new(tape, &plan);
}

/* A = N_u u' + N_x,  B = N,  E = phi,  G = phi' */
static si_jet *straight_jet(const si_form *form, si_node n, mpfr_prec_t prec)
{
    si_tape *const tape = form->tape;
    const si_node n_u = si_tape_derive(tape, n, SI_IN_U);
    const si_node n_x = si_tape_derive(tape, n, SI_IN_X);
    const si_node a = si_plus(tape, si_times(tape, n_u, si_tape_input(tape, SI_IN_DU)), n_x);
    const si_node coefficients[] = {a, n, form->phi, si_tape_derive(tape, form->phi, SI_IN_X)};
    return coefficient_jet(tape, coefficients, prec);
}

/* With f for the paper's N u:  B = -f x'^2,  A = -(f_u + f_x x') x'^2 + 2 B^2 */
static si_jet *inverse_jet(const si_form *form, mpfr_prec_t prec)
{
    si_tape *const tape = form->tape;
    const si_node slope = si_tape_input(tape, SI_IN_DU);
    const si_node weight = si_tape_unary(tape, SI_OP_NEG, si_times(tape, slope, slope));
    const si_node f_u = si_tape_derive(tape, form->f, SI_IN_U);
    const si_node f_x = si_tape_derive(tape, form->f, SI_IN_X);
    const si_node b = si_times(tape, form->f, weight);
    const si_node square = si_times(tape, b, b);
    const si_node drift = si_times(tape, si_plus(tape, f_u, si_times(tape, f_x, slope)), weight);
    const si_node zero = si_tape_integer(tape, 0);
    const si_node coefficients[] = {si_plus(tape, drift, si_plus(tape, square, square)), b, zero,
                                    zero};
    return coefficient_jet(tape, coefficients, prec);
}

si_stepper *si_stepper_new(const si_form *form, mpfr_prec_t prec)
{
    si_stepper *const stepper = calloc(1, sizeof *stepper);
    if (!stepper)
        return NULL;
    stepper->prec = prec;
    stepper->functions = si_functions_new(prec);
    stepper->quotient = si_quotient_new(form, prec);
    stepper->inverse = inverse_jet(form, prec);
    stepper->straight = straight_jet(form, form->n, prec);
    stepper->near_zero = straight_jet(form, form->factor, prec);
    if (stepper->functions && stepper->quotient && stepper->inverse && stepper->straight &&
        stepper->near_zero)
        return stepper;
    si_stepper_free(stepper);
    return NULL;
}

void si_stepper_free(si_stepper *stepper)
{
    if (!stepper)
        return;
    si_functions_free(stepper->functions);
    si_quotient_free(stepper->quotient);
    si_jet_free(stepper->inverse);
    si_jet_free(stepper->straight);
    si_jet_free(stepper->near_zero);
    free(stepper);
}

/* B += n,  A += n_u u' + n_x */
static void add_to_n(mpfr_ptr arguments, mpfr_srcptr n, mpfr_srcptr n_u, mpfr_srcptr n_x,
                     mpfr_srcptr du)
{
    mpfr_add(arguments + SI_ARG_B, arguments + SI_ARG_B, n, MPFR_RNDN);
    mpfr_add(arguments + SI_ARG_A, arguments + SI_ARG_A, n_x, MPFR_RNDN);
    si_dot_add(arguments + SI_ARG_A, arguments + SI_ARG_A, false, n_u, 1, du, 1, 1);
}

static void add_quotient(mpfr_ptr arguments, mpfr_ptr tangents, mpfr_srcptr q, mpfr_srcptr du)
{
    add_to_n(arguments, q + SI_Q, q + SI_Q_U, q + SI_Q_X, du);
    if (!tangents)
        return;
    mpfr_ptr by_u = tangents + SI_ARG_COUNT;
    mpfr_ptr by_slope = by_u + SI_ARG_COUNT;
    add_to_n(tangents, q + SI_Q_X, q + SI_Q_UX, q + SI_Q_XX, du);
    add_to_n(by_u, q + SI_Q_U, q + SI_Q_UU, q + SI_Q_UX, du);
    mpfr_add(by_slope + SI_ARG_A, by_slope + SI_ARG_A, q + SI_Q_U, MPFR_RNDN);
}

static void read_tangents(mpfr_ptr tangents, const si_jet *jet, si_chart chart)
{
    const size_t across = chart == SI_STRAIGHT ? SI_IN_U : SI_IN_X;
    for (size_t input = 0; input < VARIABLES; input++) {
        mpfr_ptr tangent = tangents + input * SI_ARG_COUNT;
        for (size_t i = 0; i < COEFFICIENTS; i++)
            mpfr_set(tangent + i, si_jet_output(jet, COEFFICIENTS * (1 + input) + i), MPFR_RNDN);
        mpfr_set_ui(tangent + SI_ARG_C, input == SI_IN_DU, MPFR_RNDN);
        mpfr_set_ui(tangent + SI_ARG_D, input == across, MPFR_RNDN);
    }
}

void si_linearize(mpfr_ptr arguments, mpfr_ptr tangents, si_stepper *stepper, si_chart chart,
                  mpfr_srcptr knot)
{
    SI_TEMPS(q, SI_Q_COUNT, stepper->prec);
    mpfr_srcptr slope = knot + si_slope_field(chart);
    const bool near_zero = chart == SI_STRAIGHT && si_quotient_at(q, stepper->quotient, knot + SI_X,
                                                                  knot + SI_U, tangents != NULL);
    si_jet *const jet = near_zero             ? stepper->near_zero
                        : chart == SI_INVERSE ? stepper->inverse
                                              : stepper->straight;
    mpfr_set(si_jet_input(jet, SI_IN_X), knot + SI_X, MPFR_RNDN);
    mpfr_set(si_jet_input(jet, SI_IN_U), knot + SI_U, MPFR_RNDN);
    mpfr_set(si_jet_input(jet, SI_IN_DU), slope, MPFR_RNDN);
    si_jet_run(jet, 0, 0, stepper->prec);
    for (size_t i = 0; i < COEFFICIENTS; i++)
        mpfr_set(arguments + i, si_jet_output(jet, i), MPFR_RNDN);
    mpfr_set(arguments + SI_ARG_C, slope, MPFR_RNDN);
    mpfr_set(arguments + SI_ARG_D, knot + si_across(chart), MPFR_RNDN);
    if (tangents) {
        si_jet_run(jet, 1, 0, stepper->prec); /* derivatives of a quotient cancel: all the bits */
        read_tangents(tangents, jet, chart);
    }
    if (near_zero)
        add_quotient(arguments, tangents, q, slope);
}

bool si_stepper_declines(const si_stepper *stepper, si_chart chart, mpfr_srcptr arguments)
{
    enum { MOST_PIECES = 512 };
    return stepper->on_trial && si_step_pieces(chart, arguments) > MOST_PIECES;
}
