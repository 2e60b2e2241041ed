/* Terms are aligned to the largest one and cut to the `width` limbs below its top, so a small
 * term costs a short product, or none. Sums have a guard limb below and a carry limb above. */
#include "arith/dot.h"

#include <limits.h>
#include <string.h>

#include "arith/limbs.h"

enum {
    BITS = SI_LIMB_BITS,
    SHORT_WIDTH = 8,  /* up to here, unrolled column sums beat calls into GMP */
    LONG_PRODUCT = 96 /* from here, GMP's whole product beats the schoolbook half */
};

typedef struct {
    mpfr_srcptr start, a, b;
    ptrdiff_t a_step, b_step;
    size_t count;
    bool subtract;
    mpfr_exp_t top; /* every term is below 2^top */
} terms;

/* The top n limbs of a shifted right by fewer bits than a limb, and those of b, largest first. */
SI_INLINE void load_factors(mp_limb_t *left, mp_limb_t *right, mpfr_srcptr a, mpfr_srcptr b,
                            size_t n, unsigned shift)
{
    const mpfr_prec_t least = (mpfr_prec_t)(n - 1) * BITS;
    const bool whole =
        n == 1 || __builtin_expect(mpfr_get_prec(a) > least && mpfr_get_prec(b) > least, 1);
    if (whole) {
        SI_UNROLLED
        for (size_t i = 0; i < n; i++) {
            left[i] = si_limbs_end(a)[-1 - (ptrdiff_t)i];
            right[i] = si_limbs_end(b)[-1 - (ptrdiff_t)i];
        }
    } else {
        SI_UNROLLED
        for (size_t i = 0; i < n; i++) {
            left[i] = si_limb_from_top(a, i);
            right[i] = si_limb_from_top(b, i);
        }
    }
    SI_UNROLLED
    for (size_t i = 1; i < n; i++)
        left[n - i] = si_shift_down(left[n - i - 1], left[n - i], shift);
    left[0] >>= shift;
}

/* A sum of limb products of equal weight; carries between columns wait until the end. */
typedef struct {
    si_wide low;
    mp_limb_t high;
} column;

SI_INLINE void add_short_product(column *sum, mpfr_srcptr a, mpfr_srcptr b, size_t n,
                                 unsigned shift)
{
    mp_limb_t left[SHORT_WIDTH] = {0};
    mp_limb_t right[SHORT_WIDTH] = {0};
    load_factors(left, right, a, b, n, shift);
    SI_UNROLLED
    for (size_t k = 0; k < n; k++) {
        column total = sum[n - 1 - k];
        SI_UNROLLED
        for (size_t i = 0; i <= k; i++)
            total.high +=
                __builtin_add_overflow(total.low, (si_wide)left[i] * right[k - i], &total.low);
        sum[n - 1 - k] = total;
    }
}

SI_INLINE void add_short_term(column *sum, size_t width, mpfr_srcptr a, mpfr_srcptr b, size_t gap)
{
    SI_UNROLLED
    for (size_t skipped = 0; skipped < width; skipped++) {
        if (gap < (skipped + 1) * BITS) {
            add_short_product(sum, a, b, width - skipped, gap % BITS);
            return;
        }
    }
}

/* The limbs of x, at most n and without the zeros at the low end. */
static size_t useful_limbs(mpfr_srcptr x, size_t n)
{
    const size_t size = SI_LIMBS(mpfr_get_prec(x));
    size_t used = size < n ? size : n;
    while (si_limbs_end(x)[-(ptrdiff_t)used] == 0)
        used--;
    return used;
}

/* high[0..n] = the top n + 1 limbs of a b, less the carries from below. */
static void high_product(mp_limb_t *high, mpfr_srcptr a, mpfr_srcptr b, size_t n)
{
    size_t a_size = useful_limbs(a, n);
    size_t b_size = useful_limbs(b, n);
    if (a_size < b_size) {
        mpfr_srcptr shorter = a;
        const size_t shorter_size = a_size;
        a = b, a_size = b_size;
        b = shorter, b_size = shorter_size;
    }
    memset(high, 0, (n + 1) * sizeof *high);
    if (b_size >= LONG_PRODUCT) {
        const size_t size = a_size + b_size;
        const size_t kept = size < n + 1 ? size : n + 1;
        mp_limb_t product[size];
        mpn_mul(product, si_limbs_end(a) - a_size, (mp_size_t)a_size, si_limbs_end(b) - b_size,
                (mp_size_t)b_size);
        memcpy(high + n + 1 - kept, product + size - kept, kept * sizeof *high);
        return;
    }
    for (size_t i = b_size; i-- > 0;) { /* limb i of b, from the top, meets n - i limbs of a */
        const size_t length = a_size < n - i ? a_size : n - i;
        high[n - i] = mpn_addmul_1(high + n - i - length, si_limbs_end(a) - length,
                                   (mp_size_t)length, si_limbs_end(b)[-1 - (ptrdiff_t)i]);
    }
}

static void add_long_term(mp_limb_t *sum, size_t width, mpfr_srcptr a, mpfr_srcptr b, size_t n,
                          unsigned shift)
{
    mp_limb_t high[n + 1];
    high_product(high, a, b, n);
    if (shift)
        mpn_rshift(high, high, (mp_size_t)n + 1, shift);
    mpn_add(sum, sum, (mp_size_t)width + 2, high, (mp_size_t)n + 1);
}

/* sum += plus - minus, in two's complement, where column k stands at limb k. */
SI_INLINE void carry_columns(mp_limb_t *sum, const column *plus, const column *minus, size_t width)
{
    si_signed_wide carry = 0;
    SI_UNROLLED
    for (size_t k = 0; k < width + 2; k++) {
        carry += sum[k];
        if (k < width)
            carry += (si_signed_wide)(mp_limb_t)plus[k].low - (mp_limb_t)minus[k].low;
        if (k >= 1 && k <= width)
            carry += (si_signed_wide)(plus[k - 1].low >> BITS) -
                     (si_signed_wide)(minus[k - 1].low >> BITS);
        if (k >= 2)
            carry += (si_signed_wide)plus[k - 2].high - minus[k - 2].high;
        sum[k] = (mp_limb_t)carry;
        carry >>= BITS;
    }
}

/* Rounds a sum in two's complement, whose last limb is above 2^top, or its negative. */
SI_INLINE void round_sum(mpfr_ptr result, mp_limb_t *sum, size_t width, mpfr_exp_t top,
                         bool flipped)
{
    const bool negative = sum[width + 1] >> (BITS - 1) != 0;
    const mp_limb_t mask = -(mp_limb_t)negative;
    mp_limb_t carry = negative;
    SI_UNROLLED
    for (size_t i = 0; i < width + 2; i++)
        carry = __builtin_add_overflow(sum[i] ^ mask, carry, sum + i);
    si_round_short(result, width, sum, width + 2, negative != flipped, top + BITS);
}

/* Sets a sum to the magnitude of the start, and returns its sign. */
SI_INLINE bool place_start(mp_limb_t *sum, const terms *t, size_t width)
{
    const bool regular = t->start && mpfr_regular_p(t->start);
    const size_t gap = regular ? (size_t)(t->top - mpfr_get_exp(t->start)) : SIZE_MAX;
    mp_limb_t above = sum[width + 1] = 0;
    SI_UNROLLED
    for (size_t i = 0; i <= width; i++) {
        const mp_limb_t limb = i < gap / BITS ? 0 : si_limb_from_top(t->start, i - gap / BITS);
        sum[width - i] = si_shift_down(above, limb, (unsigned)gap);
        above = limb;
    }
    return regular && mpfr_signbit(t->start);
}

/* How far a product is below 2^top; huge if it is zero. */
SI_INLINE size_t gap_of(mpfr_exp_t top, mpfr_srcptr a, mpfr_srcptr b)
{
    return mpfr_regular_p(a) && mpfr_regular_p(b)
               ? (size_t)(top - mpfr_get_exp(a) - mpfr_get_exp(b))
               : SIZE_MAX;
}

/* Sums are taken with the sign that makes the start positive. */
SI_INLINE void sum_short(mpfr_ptr result, const terms *t, size_t width)
{
    column columns[2][SHORT_WIDTH];
    SI_UNROLLED
    for (size_t k = 0; k < width; k++)
        columns[0][k] = columns[1][k] = (column){0, 0};
    const terms u = *t; /* which the sums cannot alias */
    for (ptrdiff_t i = 0; i < (ptrdiff_t)u.count; i++) {
        mpfr_srcptr a = u.a + i * u.a_step;
        mpfr_srcptr b = u.b + i * u.b_step;
        add_short_term(columns[MPFR_SIGN(a) != MPFR_SIGN(b)], width, a, b, gap_of(u.top, a, b));
    }
    mp_limb_t sum[SHORT_WIDTH + 2];
    const bool flipped = place_start(sum, &u, width);
    carry_columns(sum, columns[flipped != u.subtract], columns[flipped == u.subtract], width);
    round_sum(result, sum, width, u.top, flipped);
}

/* A sum of two limbs and a carry limb, in two's complement, which stays in registers. */
typedef struct {
    si_wide low;
    mp_limb_t high, negatives; /* -x = ~x + 1, and the ones are added last */
} narrow_sum;

SI_INLINE void add_narrow(narrow_sum *sum, si_wide term, bool negative)
{
    const mp_limb_t mask = -(mp_limb_t)negative;
    sum->high +=
        mask + __builtin_add_overflow(sum->low, term ^ ((si_wide)mask << BITS | mask), &sum->low);
    sum->negatives -= mask;
}

SI_INLINE si_wide top_limbs(mpfr_srcptr x)
{
    return (si_wide)si_limb_from_top(x, 0) << BITS | si_limb_from_top(x, 1);
}

/* For a result of one limb or two. */
SI_INLINE void sum_narrow(mpfr_ptr result, const terms *t, size_t width)
{
    narrow_sum sum = {0, 0, 0};
    if (t->start && mpfr_regular_p(t->start) &&
        t->top - mpfr_get_exp(t->start) < 2 * (mpfr_exp_t)BITS)
        add_narrow(&sum, top_limbs(t->start) >> (t->top - mpfr_get_exp(t->start)),
                   mpfr_signbit(t->start) != t->subtract);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)t->count; i++) {
        mpfr_srcptr a = t->a + i * t->a_step;
        mpfr_srcptr b = t->b + i * t->b_step;
        const size_t gap = gap_of(t->top, a, b);
        mp_limb_t left[2];
        mp_limb_t right[2];
        si_wide term = 0;
        if (gap < BITS) {
            load_factors(left, right, a, b, width, (unsigned)gap);
            term = (si_wide)left[0] * right[0];
            if (width == 2)
                term +=
                    ((si_wide)left[0] * right[1] >> BITS) + ((si_wide)left[1] * right[0] >> BITS);
        } else if (gap < width * BITS) {
            load_factors(left, right, a, b, 1, gap % BITS);
            term = (si_wide)left[0] * right[0] >> BITS;
        }
        add_narrow(&sum, term, MPFR_SIGN(a) != MPFR_SIGN(b));
    }
    sum.high += __builtin_add_overflow(sum.low, sum.negatives, &sum.low);
    const bool negative = sum.high >> (BITS - 1) != 0;
    narrow_sum size = {negative, 0, 0};
    add_narrow(&size, sum.low, negative);
    const mp_limb_t limbs[] = {0, (mp_limb_t)size.low, (mp_limb_t)(size.low >> BITS),
                               size.high + (negative ? -sum.high : sum.high)};
    si_round_short(result, width, limbs, 4, negative != t->subtract, t->top + BITS);
}

/* With the width a constant, the compiler unrolls the set-up and the rounding. */
#define SHORT_SUM(width)                                                                           \
    static void sum_##width(mpfr_ptr result, const terms *t)                                       \
    {                                                                                              \
        sum_short(result, t, width);                                                               \
    }
SHORT_SUM(3)
SHORT_SUM(4)
SHORT_SUM(5)
SHORT_SUM(6)
SHORT_SUM(7)
SHORT_SUM(8)

static void (*const SHORT_SUMS[])(mpfr_ptr, const terms *) = {sum_3, sum_4, sum_5,
                                                              sum_6, sum_7, sum_8};

/* A term is short by up to width + 3 units of its last limb, so a long sum has spare bits. */
static void sum_long(mpfr_ptr result, const terms *t)
{
    const size_t width = SI_LIMBS(mpfr_get_prec(result) + 12);
    mp_limb_t sums[2][width + 2];
    const bool flipped = place_start(sums[0], t, width);
    mpn_zero(sums[1], (mp_size_t)width + 2);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)t->count; i++) {
        mpfr_srcptr a = t->a + i * t->a_step;
        mpfr_srcptr b = t->b + i * t->b_step;
        const size_t gap = gap_of(t->top, a, b);
        const bool side = (MPFR_SIGN(a) != MPFR_SIGN(b)) != (flipped != t->subtract);
        if (gap / BITS < width)
            add_long_term(sums[side], width, a, b, width - gap / BITS, gap % BITS);
    }
    mpn_sub_n(sums[0], sums[0], sums[1], (mp_size_t)width + 2);
    round_sum(result, sums[0], width, t->top, flipped);
}

/* Sets t->top, to LONG_MIN if every term is zero. False if a term is not finite. */
SI_INLINE bool find_top(terms *t)
{
    mpfr_exp_t top = LONG_MIN;
    if (t->start && mpfr_regular_p(t->start))
        top = mpfr_get_exp(t->start);
    else if (t->start && !mpfr_zero_p(t->start))
        return false;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)t->count; i++) {
        mpfr_srcptr a = t->a + i * t->a_step;
        mpfr_srcptr b = t->b + i * t->b_step;
        if (mpfr_regular_p(a) && mpfr_regular_p(b)) {
            const mpfr_exp_t exponent = mpfr_get_exp(a) + mpfr_get_exp(b);
            top = exponent > top ? exponent : top;
        } else if (mpfr_nan_p(a) || mpfr_inf_p(a) || mpfr_nan_p(b) || mpfr_inf_p(b)) {
            return false;
        }
    }
    t->top = top;
    return true;
}

void si_dot_add(mpfr_ptr result, mpfr_srcptr start, bool subtract, mpfr_srcptr a, ptrdiff_t a_step,
                mpfr_srcptr b, ptrdiff_t b_step, size_t count)
{
    terms t = {start, a, b, a_step, b_step, count, subtract, 0};
    const size_t width = (size_t)mpfr_get_prec(result) / BITS + 1;
    if (!find_top(&t))
        mpfr_set_nan(result);
    else if (t.top == LONG_MIN)
        mpfr_set_zero(result, 1);
    else if (width == 1)
        sum_narrow(result, &t, 1);
    else if (width == 2)
        sum_narrow(result, &t, 2);
    else {
        const terms copy = t; /* so that t stays in registers */
        (width <= SHORT_WIDTH ? SHORT_SUMS[width - 3] : sum_long)(result, &copy);
    }
}
