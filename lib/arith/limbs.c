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
    const unsigned zeros = si_leading_zeros(limbs[count - 1]);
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

enum { HALF = SI_LIMB_BITS / 2 };

/* With B the base of the limbs, (B^2 - 1) / d - B for a d whose top bit is set and whose low half
 * is zero. */
SI_INLINE mp_limb_t reciprocal(mp_limb_t d)
{
    const mp_limb_t high = GMP_NUMB_MAX / (d >> HALF);
    const mp_limb_t rest = GMP_NUMB_MAX % (d >> HALF);
    return high << HALF | (rest << HALF | GMP_NUMB_MAX >> HALF) / (d >> HALF);
}

/* (*rest, limb) / d, by Moller and Granlund's method. Leaves the remainder in *rest. */
SI_INLINE mp_limb_t divide(mp_limb_t *rest, mp_limb_t limb, mp_limb_t d, mp_limb_t inverse)
{
    const si_wide estimate =
        (si_wide)*rest * inverse + ((si_wide)(*rest + 1) << SI_LIMB_BITS | limb);
    mp_limb_t quotient = (mp_limb_t)(estimate >> SI_LIMB_BITS);
    *rest = limb - quotient * d;
    const mp_limb_t too_large = -(mp_limb_t)(*rest > (mp_limb_t)estimate);
    quotient += too_large;
    *rest += too_large & d;
    if (__builtin_expect(*rest >= d, 0)) {
        quotient++;
        *rest -= d;
    }
    return quotient;
}

/* The top n + 1 limbs of x, the largest first. */
SI_INLINE void load_top(mp_limb_t *limbs, mpfr_srcptr x, size_t n)
{
    if (mpfr_get_prec(x) > (mpfr_prec_t)(n - 1) * SI_LIMB_BITS) {
        SI_UNROLLED
        for (size_t i = 0; i < n; i++)
            limbs[i] = si_limbs_end(x)[-1 - (ptrdiff_t)i];
        limbs[n] = si_limb_from_top(x, n);
    } else {
        SI_UNROLLED
        for (size_t i = 0; i <= n; i++)
            limbs[i] = si_limb_from_top(x, i);
    }
}

/* Both factors are shifted to the top of a limb, the numerator less one bit. */
SI_INLINE void scale_short(mpfr_ptr result, mpfr_srcptr x, size_t n, mp_limb_t numerator,
                           mp_limb_t denominator)
{
    const unsigned up = si_leading_zeros(numerator) - 1;
    const unsigned down = si_leading_zeros(denominator);
    mp_limb_t limbs[SI_SHORT_WIDTH + 1];
    mp_limb_t top[SI_SHORT_WIDTH + 1];
    load_top(top, x, n);
    si_wide product = (si_wide)top[n] * (numerator << up);
    SI_UNROLLED
    for (size_t i = 1; i <= n; i++) {
        product = (product >> SI_LIMB_BITS) + (si_wide)top[n - i] * (numerator << up);
        limbs[i - 1] = (mp_limb_t)product;
    }
    limbs[n] = (mp_limb_t)(product >> SI_LIMB_BITS);
    if (denominator > 1) {
        const mp_limb_t inverse = reciprocal(denominator << down);
        mp_limb_t rest = limbs[n];
        SI_UNROLLED
        for (size_t k = 0; k <= n; k++)
            limbs[n - k] =
                divide(&rest, k < n ? limbs[n - k - 1] : 0, denominator << down, inverse);
    }
    si_round_short(result, n, limbs, n + 1, mpfr_signbit(x),
                   mpfr_get_exp(x) - up + (denominator > 1 ? down : SI_LIMB_BITS));
}

/* Cases for each short width, in which `action` gets the width as a constant. */
/* clang-format off */
#define WIDTH_CASES(action) \
    case 1: action(1); break; \
    case 2: action(2); break; \
    case 3: action(3); break; \
    case 4: action(4); break; \
    case 5: action(5); break; \
    case 6: action(6); break; \
    case 7: action(7); break; \
    case SI_SHORT_WIDTH: action(SI_SHORT_WIDTH); break;
/* clang-format on */

void si_scale(mpfr_ptr result, mpfr_srcptr x, size_t numerator, size_t denominator)
{
    const bool plain = mpfr_regular_p(x) && (numerator | denominator) >> HALF == 0;
#define SCALE(n) scale_short(result, x, n, numerator, denominator)
    switch (plain ? SI_LIMBS(mpfr_get_prec(result)) : 0) {
        WIDTH_CASES(SCALE)
    default:
        if (numerator > 1)
            mpfr_mul_ui(result, x, numerator, MPFR_RNDN);
        if (denominator > 1 || numerator == 1)
            mpfr_div_ui(result, numerator > 1 ? result : x, denominator, MPFR_RNDN);
    }
}

/* The top n + 1 columns of limb products, the lowest first. */
SI_INLINE void multiply_short(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr b, size_t n)
{
    mp_limb_t left[SI_SHORT_WIDTH + 1];
    mp_limb_t right[SI_SHORT_WIDTH + 1];
    mp_limb_t limbs[SI_SHORT_WIDTH + 2];
    load_top(left, a, n);
    load_top(right, b, n);
    si_wide sum = 0;
    SI_UNROLLED
    for (size_t k = 0; k <= n; k++) {
        mp_limb_t carry = 0;
        SI_UNROLLED
        for (size_t i = 0; i <= n - k; i++)
            carry += __builtin_add_overflow(sum, (si_wide)left[i] * right[n - k - i], &sum);
        limbs[k] = (mp_limb_t)sum;
        sum = sum >> SI_LIMB_BITS | (si_wide)carry << SI_LIMB_BITS;
    }
    limbs[n + 1] = (mp_limb_t)sum;
    si_round_short(result, n, limbs + 1, n + 1, MPFR_SIGN(a) != MPFR_SIGN(b),
                   mpfr_get_exp(a) + mpfr_get_exp(b));
}

void si_mul(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr b)
{
#define MULTIPLY(n) multiply_short(result, a, b, n)
    switch (mpfr_regular_p(a) && mpfr_regular_p(b) ? SI_LIMBS(mpfr_get_prec(result)) : 0) {
        WIDTH_CASES(MULTIPLY)
    default:
        mpfr_mul(result, a, b, MPFR_RNDN);
    }
}
