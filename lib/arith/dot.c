/* Terms are aligned to the largest one and cut to the `width` limbs below its top, so a small
 * term costs a short product, or none. Sums have a guard limb below and a carry limb above. */
#include "arith/dot.h"

#include <limits.h>
#include <string.h>

#include "arith/limbs.h"

enum {
    BITS = SI_LIMB_BITS,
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
    mp_limb_t left[SI_SHORT_WIDTH] = {0};
    mp_limb_t right[SI_SHORT_WIDTH] = {0};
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

/* The loop has no exit, so that each length of product is compiled apart. */
SI_INLINE void add_short_term(column *sum, size_t width, mpfr_srcptr a, mpfr_srcptr b, size_t gap)
{
    SI_UNROLLED
    for (size_t skipped = 0; skipped < width; skipped++)
        if (gap / BITS == skipped)
            add_short_product(sum, a, b, width - skipped, gap % BITS);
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

/* limbs = the columns with their carries, where column k stands at limb k. */
SI_INLINE void carry_columns(mp_limb_t *limbs, const column *columns, size_t width)
{
    column carry = {0, 0};
    SI_UNROLLED
    for (size_t k = 0; k < width; k++) {
        carry.high =
            columns[k].high + __builtin_add_overflow(carry.low, columns[k].low, &carry.low);
        limbs[k] = (mp_limb_t)carry.low;
        carry.low = carry.low >> BITS | (si_wide)carry.high << BITS;
    }
    limbs[width] = (mp_limb_t)carry.low;
    limbs[width + 1] = (mp_limb_t)(carry.low >> BITS);
}

/* sum -= other, in two's complement. */
SI_INLINE void subtract_limbs(mp_limb_t *sum, const mp_limb_t *other, size_t count)
{
    mp_limb_t borrow = 0;
    SI_UNROLLED
    for (size_t i = 0; i < count; i++) {
        const mp_limb_t first = __builtin_sub_overflow(sum[i], other[i], sum + i);
        borrow = first | __builtin_sub_overflow(sum[i], borrow, sum + i);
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
    if (!t->start || !mpfr_regular_p(t->start)) {
        SI_UNROLLED
        for (size_t i = 0; i < width + 2; i++)
            sum[i] = 0;
        return false;
    }
    const size_t gap = (size_t)(t->top - mpfr_get_exp(t->start));
    mp_limb_t above = sum[width + 1] = 0;
    SI_UNROLLED
    for (size_t i = 0; i <= width; i++) {
        const mp_limb_t limb = i < gap / BITS ? 0 : si_limb_from_top(t->start, i - gap / BITS);
        sum[width - i] = si_shift_down(above, limb, (unsigned)gap);
        above = limb;
    }
    return mpfr_signbit(t->start);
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
    mp_limb_t sum[SI_SHORT_WIDTH + 2];
    mp_limb_t negatives[SI_SHORT_WIDTH + 2];
    column columns[2][SI_SHORT_WIDTH];
    const bool flipped = place_start(sum, t, width);
    SI_UNROLLED
    for (size_t k = 0; k < width; k++) {
        columns[0][k] = (column){k + 1 < width ? sum[k] : (si_wide)sum[width] << BITS | sum[k], 0};
        columns[1][k] = (column){0, 0};
    }
    const bool reversed = flipped != t->subtract;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)t->count; i++) {
        mpfr_srcptr a = t->a + i * t->a_step;
        mpfr_srcptr b = t->b + i * t->b_step;
        add_short_term(columns[(MPFR_SIGN(a) != MPFR_SIGN(b)) != reversed], width, a, b,
                       gap_of(t->top, a, b));
    }
    carry_columns(sum, columns[0], width);
    carry_columns(negatives, columns[1], width);
    subtract_limbs(sum, negatives, width + 2);
    round_sum(result, sum, width, t->top, flipped);
}

/* For a result of one limb. Each term goes to both sums, to one as zero, which keeps them in
 * registers. */
SI_INLINE void sum_single(mpfr_ptr result, const terms *t)
{
    mp_limb_t sum[3];
    const bool flipped = place_start(sum, t, 1);
    const bool reversed = flipped != t->subtract;
    si_wide plus = sum[1];
    si_wide minus = 0;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)t->count; i++) {
        mpfr_srcptr a = t->a + i * t->a_step;
        mpfr_srcptr b = t->b + i * t->b_step;
        const size_t gap = gap_of(t->top, a, b);
        if (gap >= BITS)
            continue;
        const si_wide product = (si_wide)si_limbs_end(a)[-1] * si_limbs_end(b)[-1];
        const mp_limb_t term = (mp_limb_t)(product >> BITS) >> gap;
        const mp_limb_t mask = -(mp_limb_t)((MPFR_SIGN(a) != MPFR_SIGN(b)) != reversed);
        plus += term & ~mask;
        minus += term & mask;
    }
    const bool negative = plus < minus;
    const si_wide size = negative ? minus - plus : plus - minus;
    const mp_limb_t limbs[] = {0, (mp_limb_t)size, (mp_limb_t)(size >> BITS)};
    si_round_short(result, 1, limbs, 3, negative != flipped, t->top + BITS);
}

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

/* Whether there is anything to sum. If not, sets the result. */
SI_INLINE bool begin(mpfr_ptr result, terms *t)
{
    const bool finite = find_top(t);
    if (finite && t->top != LONG_MIN)
        return true;
    if (finite)
        mpfr_set_zero(result, 1);
    else
        mpfr_set_nan(result);
    return false;
}

typedef void dot_function(mpfr_ptr result, mpfr_srcptr start, bool subtract, mpfr_srcptr a,
                          ptrdiff_t a_step, mpfr_srcptr b, ptrdiff_t b_step, size_t count);

/* With the width a constant, the compiler unrolls the set-up and the rounding. */
#define DEFINE_DOT(name, summing)                                                                  \
    static void name(mpfr_ptr result, mpfr_srcptr start, bool subtract, mpfr_srcptr a,             \
                     ptrdiff_t a_step, mpfr_srcptr b, ptrdiff_t b_step, size_t count)              \
    {                                                                                              \
        terms t = {start, a, b, a_step, b_step, count, subtract, 0};                               \
        if (begin(result, &t))                                                                     \
            (summing);                                                                             \
    }
DEFINE_DOT(dot_1, sum_single(result, &t))
DEFINE_DOT(dot_2, sum_short(result, &t, 2))
DEFINE_DOT(dot_3, sum_short(result, &t, 3))
DEFINE_DOT(dot_4, sum_short(result, &t, 4))
DEFINE_DOT(dot_5, sum_short(result, &t, 5))
DEFINE_DOT(dot_6, sum_short(result, &t, 6))
DEFINE_DOT(dot_7, sum_short(result, &t, 7))
DEFINE_DOT(dot_8, sum_short(result, &t, SI_SHORT_WIDTH))
DEFINE_DOT(dot_long, sum_long(result, &t))

void si_dot_add(mpfr_ptr result, mpfr_srcptr start, bool subtract, mpfr_srcptr a, ptrdiff_t a_step,
                mpfr_srcptr b, ptrdiff_t b_step, size_t count)
{
    static dot_function *const by_width[] = {dot_1, dot_2, dot_3, dot_4,   dot_5,
                                             dot_6, dot_7, dot_8, dot_long};
    const size_t whole_limbs = (size_t)mpfr_get_prec(result) / BITS;
    by_width[whole_limbs < SI_SHORT_WIDTH ? whole_limbs : SI_SHORT_WIDTH](
        result, start, subtract, a, a_step, b, b_step, count);
}
