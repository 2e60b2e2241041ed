#include "arith/karatsuba.h"

#include <math.h>

#include "arith/dot.h"

/* Each halving may multiply an error by 13. */
double si_karatsuba_loss(size_t count)
{
    return 4 * log2((double)count) + 8;
}

/* x 2^shift, sharing the limbs of x. */
static __mpfr_struct shifted(mpfr_srcptr x, mpfr_exp_t shift)
{
    __mpfr_struct view = *x;
    if (mpfr_regular_p(x))
        mpfr_custom_init_set(&view, mpfr_custom_get_kind(x), mpfr_get_exp(x) + shift,
                             mpfr_get_prec(x), mpfr_custom_get_significand(x));
    return view;
}

static void add_shifted(mpfr_ptr result, mpfr_srcptr x, mpfr_srcptr y, mpfr_exp_t shift)
{
    const __mpfr_struct view = shifted(y, shift);
    mpfr_add(result, x, &view, MPFR_RNDN);
}

static void multiply_plainly(mpfr_ptr product, mpfr_srcptr a, mpfr_srcptr b, size_t count,
                             mpfr_prec_t prec)
{
    for (size_t m = 0; m + 1 < 2 * count; m++) {
        const size_t first = m < count ? 0 : m + 1 - count;
        si_reset(product + m, prec);
        si_dot(product + m, a + first, 1, b + (m - first), -1, m + 1 - 2 * first);
    }
}

/* With z = 2^(fall half), which makes the halves of a factor alike in size,
 * z (a_0 b_1 + a_1 b_0) = (a_0 + z a_1)(b_0 + z b_1) - a_0 b_0 - z^2 a_1 b_1. */
static void multiply(mpfr_ptr product, mpfr_srcptr a, mpfr_srcptr b, size_t count, double fall,
                     mpfr_ptr room, mpfr_prec_t prec)
{
    const double product_per_sum = (double)prec / 512; /* in cost, roughly */
    if (count == 1 || (double)count * product_per_sum < 8) {
        multiply_plainly(product, a, b, count, prec);
        return;
    }
    const size_t half = count / 2;
    const mpfr_exp_t shift = lround(fall * (double)half);
    mpfr_ptr sums = room;
    mpfr_ptr middle = room + count;
    multiply(product, a, b, half, fall, room, prec);
    multiply(product + count, a + half, b + half, half, fall, room, prec);
    si_reset(product + count - 1, prec);
    for (size_t i = 0; i < count; i++) {
        mpfr_srcptr low = i < half ? a + i : b + (i - half);
        si_reset(sums + i, prec);
        add_shifted(sums + i, low, low + half, shift);
    }
    multiply(middle, sums, sums + half, half, fall, room + 2 * count, prec);
    for (size_t m = 0; m + 1 < count; m++) {
        const __mpfr_struct high = shifted(product + count + m, 2 * shift);
        mpfr_sub(middle + m, middle + m, product + m, MPFR_RNDN);
        mpfr_sub(middle + m, middle + m, &high, MPFR_RNDN);
    }
    for (size_t m = 0; m + 1 < count; m++)
        add_shifted(product + half + m, product + half + m, middle + m, -shift);
}

void si_karatsuba(mpfr_ptr room, mpfr_srcptr a, mpfr_srcptr b, size_t count, double fall,
                  mpfr_prec_t prec)
{
    multiply(room, a, b, count, fall, room + 2 * count, prec);
}
