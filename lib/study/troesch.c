/* With s = u'(0), S = sinh(lambda u / 2) and t = 2 S / s:
 * lambda x = t R_F(1, 1 + S^2, 1 + t^2) and u'^2 = s^2 + 4 S^2. */
#include "study/troesch.h"

enum { GUARD = 64, MAX_ITERATIONS = 200 };

/* Whether the three numbers agree to `bits` bits. */
static bool clustered(mpfr_srcptr v, mpfr_prec_t bits)
{
    SI_TEMP(gap, 32);
    for (int i = 1; i < 3; i++) {
        mpfr_sub(gap, v + i, v, MPFR_RNDN);
        if (si_log2(gap) > si_log2(v) - (double)bits)
            return false;
    }
    return true;
}

/* Carlson's R_F(v0, v1, v2) by duplication, until mean^(-1/2) is good to second order. */
static void carlson(mpfr_ptr result, mpfr_ptr v)
{
    const mpfr_prec_t prec = mpfr_get_prec(result);
    SI_TEMPS(root, 3, prec);
    while (mpfr_number_p(v + 1) && mpfr_number_p(v + 2) && !clustered(v, prec / 2)) {
        for (int i = 0; i < 3; i++)
            mpfr_sqrt(root + i, v + i, MPFR_RNDN);
        mpfr_add(result, root + 1, root + 2, MPFR_RNDN);
        mpfr_fmma(result, result, root, root + 1, root + 2, MPFR_RNDN);
        for (int i = 0; i < 3; i++) {
            mpfr_add(v + i, v + i, result, MPFR_RNDN);
            mpfr_div_2ui(v + i, v + i, 2, MPFR_RNDN);
        }
    }
    mpfr_add(result, v, v + 1, MPFR_RNDN);
    mpfr_add(result, result, v + 2, MPFR_RNDN);
    mpfr_div_ui(result, result, 3, MPFR_RNDN);
    mpfr_rec_sqrt(result, result, MPFR_RNDN);
}

void si_troesch_at_u(mpfr_ptr x, mpfr_ptr du, mpfr_srcptr lambda, mpfr_srcptr slope, mpfr_srcptr u)
{
    const mpfr_prec_t prec =
        GUARD + (mpfr_get_prec(x) > mpfr_get_prec(du) ? mpfr_get_prec(x) : mpfr_get_prec(du));
    SI_TEMPS(v, 3, prec);
    SI_TEMP(s, prec);
    SI_TEMP(t, prec);
    mpfr_mul(s, lambda, u, MPFR_RNDN);
    mpfr_div_2ui(s, s, 1, MPFR_RNDN);
    mpfr_sinh(s, s, MPFR_RNDN);
    mpfr_set_ui(v, 1, MPFR_RNDN);
    mpfr_fma(v + 1, s, s, v, MPFR_RNDN);
    mpfr_mul_2ui(s, s, 1, MPFR_RNDN);
    mpfr_div(t, s, slope, MPFR_RNDN);
    mpfr_fma(v + 2, t, t, v, MPFR_RNDN);
    mpfr_hypot(du, slope, s, MPFR_RNDN);
    carlson(s, v);
    mpfr_mul(s, s, t, MPFR_RNDN);
    mpfr_div(x, s, lambda, MPFR_RNDN);
}

/* s = 4 tanh(lambda / 4) / sinh(lambda), which is right for small and for large lambda. */
static void rough_slope(mpfr_ptr slope, mpfr_srcptr lambda)
{
    SI_TEMP(t, mpfr_get_prec(slope));
    mpfr_div_2ui(t, lambda, 2, MPFR_RNDN);
    mpfr_tanh(t, t, MPFR_RNDN);
    mpfr_sinh(slope, lambda, MPFR_RNDN);
    mpfr_div(slope, t, slope, MPFR_RNDN);
    mpfr_mul_2ui(slope, slope, 2, MPFR_RNDN);
}

/* The secant method on x(1) - 1 as a function of log s. */
bool si_troesch_slopes(mpfr_ptr du0, mpfr_ptr du1, mpfr_srcptr lambda)
{
    const mpfr_prec_t wanted =
        mpfr_get_prec(du0) > mpfr_get_prec(du1) ? mpfr_get_prec(du0) : mpfr_get_prec(du1);
    const mpfr_prec_t prec = wanted + GUARD;
    SI_TEMP(slope, prec);
    SI_TEMP(miss, prec);
    SI_TEMP(last, prec);
    SI_TEMP(step, prec);
    SI_TEMP(one, 2);
    mpfr_set_ui(one, 1, MPFR_RNDN);
    if (mpfr_zero_p(lambda)) {
        mpfr_set(du0, one, MPFR_RNDN);
        mpfr_set(du1, one, MPFR_RNDN);
        return true;
    }
    rough_slope(slope, lambda);
    for (int i = 0; i < MAX_ITERATIONS && mpfr_regular_p(slope); i++) {
        si_troesch_at_u(miss, du1, lambda, slope, one);
        mpfr_sub_ui(miss, miss, 1, MPFR_RNDN);
        if (si_log2(miss) < GUARD / 4.0 - (double)prec) {
            mpfr_set(du0, slope, MPFR_RNDN);
            return mpfr_number_p(du1);
        }
        if (i == 0) {
            mpfr_set(step, miss, MPFR_RNDN);
        } else {
            mpfr_sub(last, last, miss, MPFR_RNDN);
            mpfr_mul(step, step, miss, MPFR_RNDN);
            mpfr_div(step, step, last, MPFR_RNDN);
        }
        mpfr_exp(last, step, MPFR_RNDN);
        mpfr_mul(slope, slope, last, MPFR_RNDN);
        mpfr_set(last, miss, MPFR_RNDN);
    }
    return false;
}

/* Newton's method on the concave x(u). From u = s x, below the root, it rises to it. */
bool si_troesch_at_x(mpfr_ptr u, mpfr_srcptr lambda, mpfr_srcptr slope, mpfr_srcptr x)
{
    const mpfr_prec_t prec = mpfr_get_prec(u) + GUARD;
    SI_TEMP(root, prec);
    SI_TEMP(step, prec);
    SI_TEMP(du, prec);
    mpfr_mul(root, slope, x, MPFR_RNDN);
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        si_troesch_at_u(step, du, lambda, slope, root);
        mpfr_sub(step, x, step, MPFR_RNDN);
        mpfr_mul(step, step, du, MPFR_RNDN);
        mpfr_add(root, root, step, MPFR_RNDN);
        if (si_log2(step) < si_log2(root) - (double)(mpfr_get_prec(u) + 2)) {
            mpfr_set(u, root, MPFR_RNDN);
            return mpfr_number_p(u);
        }
    }
    return false;
}
