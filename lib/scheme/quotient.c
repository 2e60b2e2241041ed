#include "scheme/quotient.h"

#include <math.h>
#include <stdlib.h>

#include "arith/dot.h"
#include "problem/jet.h"

enum {
    ORDER = 64,
    NEAR_BITS = 8 /* the series serves within 2^-8 of its radius, or less if it is too short */
};

struct si_quotient {
    si_jet *jet; /* of the rest and its first two derivatives in x, about u = 0 */
    mpfr_prec_t prec;
    bool uses_x;
    size_t first;  /* the first coefficient after the 0th that is not zero; 0: there is no series */
    double radius; /* log2 of the |u| up to which no later term exceeds that one */
    mpfr_ptr powers, weighted;
};

static void expand(si_quotient *quotient, size_t order, bool second)
{
    for (size_t k = 0; k <= order; k++) {
        si_jet_run(quotient->jet, 0, k, quotient->prec);
        if (second)
            si_jet_run(quotient->jet, 1, k, quotient->prec);
    }
}

/* Looks at the whole series at one x. If the rest does not depend on x, it then stays valid. */
static void survey(si_quotient *quotient, double x)
{
    mpfr_set_d(si_jet_input(quotient->jet, SI_IN_X), x, MPFR_RNDN);
    mpfr_set_ui(si_jet_input(quotient->jet, SI_IN_U) + 1, 1, MPFR_RNDN);
    expand(quotient, ORDER, true);
    mpfr_srcptr c = si_jet_output(quotient->jet, 0);
    size_t first = 0;
    quotient->radius = INFINITY;
    for (size_t k = 1; k <= ORDER; k++) {
        if (!mpfr_number_p(c + k))
            return;
        if (first)
            quotient->radius =
                fmin(quotient->radius, (si_log2(c + first) - si_log2(c + k)) / (double)(k - first));
        else if (!mpfr_zero_p(c + k))
            first = k;
    }
    if (isinf(quotient->radius))
        quotient->radius = 0;
    quotient->first = first ? first : 1;
}

si_quotient *si_quotient_new(const si_form *form, mpfr_prec_t prec)
{
    si_quotient *const quotient = calloc(1, sizeof *quotient);
    if (!quotient)
        return NULL;
    if (form->rest == form->phi)
        return quotient;
    si_node outputs[3] = {form->rest};
    outputs[1] = si_tape_derive(form->tape, outputs[0], SI_IN_X);
    outputs[2] = si_tape_derive(form->tape, outputs[1], SI_IN_X);
    const si_jet_plan plan = {outputs, 3, 2, 1U << SI_IN_U, 1U << SI_IN_X, ORDER, prec};
    quotient->jet = si_jet_new(form->tape, &plan);
    quotient->powers = si_vec_new((size_t)2 * ORDER, prec);
    if (!quotient->jet || !quotient->powers) {
        si_quotient_free(quotient);
        return NULL;
    }
    quotient->weighted = quotient->powers + ORDER;
    quotient->prec = prec;
    /* A term in x alone changes only the 0th coefficient, which Q does not have. */
    const si_node slope = si_tape_derive(form->tape, form->rest, SI_IN_U);
    quotient->uses_x = slope == SI_NO_NODE || si_tape_uses(form->tape, slope, SI_IN_X);
    mpfr_set_ui(quotient->powers, 1, MPFR_RNDN);
    survey(quotient, form->middle);
    return quotient;
}

void si_quotient_free(si_quotient *quotient)
{
    if (!quotient)
        return;
    si_jet_free(quotient->jet);
    si_vec_free(quotient->powers);
    free(quotient);
}

/* Derivative n in u of the sum of c_(k+1) u^k over k < count, for the c of one output. */
static void derivative(mpfr_ptr result, si_quotient *quotient, size_t output, size_t n,
                       size_t count)
{
    mpfr_srcptr c = si_jet_output(quotient->jet, output) + 1 + n;
    if (output > 0 && !quotient->uses_x) {
        mpfr_set_zero(result, 1);
        return;
    }
    for (size_t k = 0; n > 0 && k + n < count; k++)
        mpfr_mul_ui(quotient->weighted + k, c + k, n == 1 ? k + 1 : (k + 1) * (k + 2), MPFR_RNDN);
    si_dot(result, n > 0 ? quotient->weighted : c, 1, quotient->powers, 1, count - n);
}

/* Whether the last two terms are negligible, as the survey at another x has promised. */
static bool converged(const si_quotient *quotient, double u_size, size_t count)
{
    mpfr_srcptr c = si_jet_output(quotient->jet, 0) + 1;
    double head = -INFINITY;
    double tail = -INFINITY;
    for (size_t k = 0; k < count; k++) {
        const double size = si_log2(c + k) + (double)k * u_size;
        if (k + 2 < count)
            head = fmax(head, size);
        else
            tail = fmax(tail, size);
    }
    return tail <= head - (double)quotient->prec + 2 * NEAR_BITS;
}

bool si_quotient_at(mpfr_ptr q, si_quotient *quotient, mpfr_srcptr x, mpfr_srcptr u, bool second)
{
    if (!quotient->first)
        return false;
    const double u_size = si_log2(u);
    const double gain = quotient->radius - u_size; /* bits a term */
    const double terms = (double)(quotient->first + 2) + ceil((double)quotient->prec / gain);
    if (!(gain >= NEAR_BITS && terms <= ORDER))
        return false;
    const size_t count = (size_t)terms;
    if (quotient->uses_x) {
        mpfr_set(si_jet_input(quotient->jet, SI_IN_X), x, MPFR_RNDN);
        expand(quotient, count, second);
        if (!mpfr_zero_p(u) && !converged(quotient, u_size, count))
            return false;
    }
    mpfr_set(quotient->powers + 1, u, MPFR_RNDN);
    for (size_t k = 2; k < count; k++)
        mpfr_mul(quotient->powers + k, quotient->powers + k - 1, u, MPFR_RNDN);
    static const size_t orders[SI_Q_COUNT][2] = {{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}};
    for (size_t i = 0; i < (second ? SI_Q_COUNT : SI_Q_UU); i++)
        derivative(q + i, quotient, orders[i][1], orders[i][0], count);
    return true;
}
