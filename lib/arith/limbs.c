#include "arith/limbs.h"

void si_round_limbs(mpfr_ptr result, const mp_limb_t *limbs, size_t count, bool negative,
                    mpfr_exp_t exponent)
{
    for (; count > 0 && limbs[count - 1] == 0; count--)
        exponent -= SI_LIMB_BITS;
    if (count == 0) {
        mpfr_set_zero(result, 1);
        return;
    }
    const unsigned zeros = (unsigned)__builtin_clzll(limbs[count - 1]) - (64U - SI_LIMB_BITS);
    mp_limb_t normal[count];
    if (zeros)
        mpn_lshift(normal, limbs, (mp_size_t)count, zeros);
    else
        mpn_copyi(normal, limbs, (mp_size_t)count);
    exponent -= zeros;
    const bool extreme = exponent <= MPFR_EMIN_DEFAULT || exponent >= MPFR_EMAX_DEFAULT;
    mpfr_t exact;
    mpfr_custom_init_set(exact, negative ? -MPFR_REGULAR_KIND : MPFR_REGULAR_KIND,
                         extreme ? 0 : exponent, (mpfr_prec_t)count * SI_LIMB_BITS, normal);
    if (extreme)
        mpfr_mul_2si(result, exact, exponent, MPFR_RNDN);
    else
        mpfr_set(result, exact, MPFR_RNDN);
}

enum { SHORT_WIDTH = 6 };

/* The top n limbs of x, with a limb above for the product and one below for the quotient. */
SI_INLINE void scale_short(mpfr_ptr result, mpfr_srcptr x, size_t n, mp_limb_t numerator,
                           mp_limb_t denominator)
{
    mp_limb_t limbs[SHORT_WIDTH + 2];
    si_wide rest = (si_wide)si_limb_from_top(x, n) * numerator;
    limbs[0] = (mp_limb_t)rest;
    SI_UNROLLED
    for (size_t i = 1; i <= n; i++) {
        rest = (rest >> SI_LIMB_BITS) + (si_wide)si_limb_from_top(x, n - i) * numerator;
        limbs[i] = (mp_limb_t)rest;
    }
    limbs[n + 1] = (mp_limb_t)(rest >> SI_LIMB_BITS);
    if (denominator > 1) { /* by half limbs, which every processor divides quickly */
        enum { HALF = SI_LIMB_BITS / 2 };
        mp_limb_t left = limbs[n + 1] % denominator;
        limbs[n + 1] /= denominator;
        SI_UNROLLED
        for (size_t k = 0; k <= n; k++) {
            const mp_limb_t high = left << HALF | limbs[n - k] >> HALF;
            const mp_limb_t low = high % denominator << HALF | (limbs[n - k] << HALF >> HALF);
            left = low % denominator;
            limbs[n - k] = high / denominator << HALF | low / denominator;
        }
    }
    si_round_short(result, n, limbs, n + 2, mpfr_signbit(x), mpfr_get_exp(x) + SI_LIMB_BITS);
}

void si_scale(mpfr_ptr result, mpfr_srcptr x, size_t numerator, size_t denominator)
{
    const bool plain = mpfr_regular_p(x) && denominator >> SI_LIMB_BITS / 2 == 0;
#define SIZE(n)                                                                                    \
    case n:                                                                                        \
        scale_short(result, x, n, numerator, denominator);                                         \
        break
    switch (plain ? SI_LIMBS(mpfr_get_prec(result)) : 0) {
        SIZE(1);
        SIZE(2);
        SIZE(3);
        SIZE(4);
        SIZE(5);
        SIZE(SHORT_WIDTH);
    default:
        if (numerator > 1)
            mpfr_mul_ui(result, x, numerator, MPFR_RNDN);
        if (denominator > 1 || numerator == 1)
            mpfr_div_ui(result, numerator > 1 ? result : x, denominator, MPFR_RNDN);
    }
#undef SIZE
}
