/* Terms are aligned to the largest one and cut to the `width` limbs below its top, so a small
 * term costs a short product, or none. Sums have a guard limb below and a carry limb above. */
#include "arith/dot.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

#if GMP_NUMB_BITS == 64
__extension__ typedef unsigned __int128 wide;
#else
typedef uint64_t wide;
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

enum {
    BITS = GMP_NUMB_BITS,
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

/* A sum of limb products of equal weight; carries between columns wait until the end. */
typedef struct {
    wide low;
    mp_limb_t high;
} column;

INLINE const mp_limb_t *limbs_end(mpfr_srcptr x)
{
    const mp_limb_t *const limbs = mpfr_custom_get_significand(x);
    return limbs + SI_LIMBS(mpfr_get_prec(x));
}

/* Limb i of x, counted from the top; zero past its end. */
INLINE mp_limb_t limb_from_top(mpfr_srcptr x, size_t i)
{
    return (mpfr_prec_t)i * BITS < mpfr_get_prec(x) ? limbs_end(x)[-1 - (ptrdiff_t)i] : 0;
}

/* The top n limbs of x shifted right by fewer bits than a limb, most significant first. */
INLINE void load_shifted(mp_limb_t *limbs, mpfr_srcptr x, size_t n, unsigned shift)
{
    mp_limb_t above = 0;
    UNROLLED
    for (size_t i = 0; i < n; i++) {
        const mp_limb_t limb = limb_from_top(x, i);
        limbs[i] = (limb >> shift) | ((above << 1U) << (BITS - 1 - shift));
        above = limb;
    }
}

INLINE void add_short_product(column *sum, mpfr_srcptr a, mpfr_srcptr b, size_t n, unsigned shift)
{
    mp_limb_t left[SHORT_WIDTH];
    mp_limb_t right[SHORT_WIDTH];
    load_shifted(left, a, n, shift);
    load_shifted(right, b, n, 0);
    UNROLLED
    for (size_t k = 0; k < n; k++) {
        column total = sum[n - 1 - k];
        UNROLLED
        for (size_t i = 0; i <= k; i++)
            total.high +=
                __builtin_add_overflow(total.low, (wide)left[i] * right[k - i], &total.low);
        sum[n - 1 - k] = total;
    }
}

INLINE void add_short_term(column *sum, mpfr_srcptr a, mpfr_srcptr b, size_t n, unsigned shift)
{
#define SIZE(limbs)                                                                                \
    case limbs:                                                                                    \
        add_short_product(sum, a, b, limbs, shift);                                                \
        break
    switch (n) {
        SIZE(1);
        SIZE(2);
        SIZE(3);
        SIZE(4);
        SIZE(5);
        SIZE(6);
        SIZE(7);
    default:
        add_short_product(sum, a, b, SHORT_WIDTH, shift);
    }
#undef SIZE
}

/* The limbs of x, at most n and without the zeros at the low end. */
static size_t useful_limbs(mpfr_srcptr x, size_t n)
{
    const size_t size = SI_LIMBS(mpfr_get_prec(x));
    size_t used = size < n ? size : n;
    while (limbs_end(x)[-(ptrdiff_t)used] == 0)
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
        mpn_mul(product, limbs_end(a) - a_size, (mp_size_t)a_size, limbs_end(b) - b_size,
                (mp_size_t)b_size);
        memcpy(high + n + 1 - kept, product + size - kept, kept * sizeof *high);
        return;
    }
    for (size_t i = b_size; i-- > 0;) { /* limb i of b, from the top, meets n - i limbs of a */
        const size_t length = a_size < n - i ? a_size : n - i;
        high[n - i] = mpn_addmul_1(high + n - i - length, limbs_end(a) - length, (mp_size_t)length,
                                   limbs_end(b)[-1 - (ptrdiff_t)i]);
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

/* sum[0..width+1] += the columns, column k standing at limb k. */
INLINE void carry_columns(mp_limb_t *sum, const column *columns, size_t width)
{
    wide carry = 0;
    UNROLLED
    for (size_t k = 0; k < width; k++) {
        const wide low = carry + (mp_limb_t)columns[k].low + sum[k];
        sum[k] = (mp_limb_t)low;
        carry = (low >> BITS) + (columns[k].low >> BITS) + ((wide)columns[k].high << BITS);
    }
    carry += sum[width] + ((wide)sum[width + 1] << BITS);
    sum[width] = (mp_limb_t)carry;
    sum[width + 1] = (mp_limb_t)(carry >> BITS);
}

/* result = (positive - negative) 2^(top - BITS (size - 1)); overwrites both sums. */
INLINE void round_sum(mpfr_ptr result, mp_limb_t *positive, mp_limb_t *negative, size_t size,
                      mpfr_exp_t top)
{
    size_t used = size;
    while (used > 0 && positive[used - 1] == negative[used - 1])
        used--;
    if (used == 0) {
        mpfr_set_zero(result, 1);
        return;
    }
    const int sign = positive[used - 1] > negative[used - 1] ? 1 : -1;
    mp_limb_t *const larger = sign > 0 ? positive : negative;
    const mp_limb_t *const smaller = sign > 0 ? negative : positive;
    mp_limb_t borrow = 0;
    for (size_t i = 0; i < used; i++) {
        const wide difference = (wide)larger[i] - smaller[i] - borrow;
        larger[i] = (mp_limb_t)difference;
        borrow = (mp_limb_t)(difference >> BITS) & 1U;
    }
    while (larger[used - 1] == 0)
        used--;
    const unsigned zeros = (unsigned)__builtin_clzll(larger[used - 1]) - (64U - BITS);
    for (size_t i = used - 1; i > 0; i--)
        larger[i] = (larger[i] << zeros) | ((larger[i - 1] >> 1U) >> (BITS - 1 - zeros));
    larger[0] <<= zeros;

    const mpfr_exp_t exponent = top + BITS * ((mpfr_exp_t)used + 1 - (mpfr_exp_t)size) - zeros;
    const bool extreme = exponent <= MPFR_EMIN_DEFAULT || exponent >= MPFR_EMAX_DEFAULT;
    mpfr_t exact;
    mpfr_custom_init_set(exact, sign * MPFR_REGULAR_KIND, extreme ? 0 : exponent,
                         (mpfr_prec_t)used * BITS, larger);
    if (extreme)
        mpfr_mul_2si(result, exact, exponent, MPFR_RNDN);
    else
        mpfr_set(result, exact, MPFR_RNDN);
}

INLINE void place_start(mp_limb_t *sum, const terms *t, size_t width)
{
    const size_t gap = (size_t)(t->top - mpfr_get_exp(t->start));
    mp_limb_t above = 0;
    for (size_t i = 0; i + gap / BITS <= width; i++) {
        const mp_limb_t limb = limb_from_top(t->start, i);
        sum[width - gap / BITS - i] =
            (limb >> gap % BITS) | ((above << 1U) << (BITS - 1 - gap % BITS));
        above = limb;
    }
}

INLINE void sum_terms(mpfr_ptr result, const terms *t, size_t width, bool is_short)
{
    mp_limb_t sums[2][width + 2]; /* of the positive and of the negative terms */
    column columns[2][SHORT_WIDTH];
    for (int side = 0; side < 2; side++) {
        memset(sums[side], 0, sizeof sums[side]);
        memset(columns[side], 0, (is_short ? width : 0) * sizeof(column));
    }
    if (t->start && mpfr_regular_p(t->start))
        place_start(sums[mpfr_signbit(t->start) != 0], t, width);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)t->count; i++) {
        mpfr_srcptr a = t->a + i * t->a_step;
        mpfr_srcptr b = t->b + i * t->b_step;
        if (!mpfr_regular_p(a) || !mpfr_regular_p(b))
            continue;
        const size_t gap = (size_t)(t->top - mpfr_get_exp(a) - mpfr_get_exp(b));
        if (gap / BITS >= width)
            continue;
        const int side = (mpfr_signbit(a) != 0) ^ (mpfr_signbit(b) != 0) ^ t->subtract;
        if (is_short)
            add_short_term(columns[side], a, b, width == 1 ? 1 : width - gap / BITS, gap % BITS);
        else
            add_long_term(sums[side], width, a, b, width - gap / BITS, gap % BITS);
    }
    if (is_short) {
        carry_columns(sums[0], columns[0], width);
        carry_columns(sums[1], columns[1], width);
    }
    round_sum(result, sums[0], sums[1], width + 2, t->top);
}

/* With the width a constant, the compiler unrolls the set-up and the rounding. */
#define SHORT_SUM(width)                                                                           \
    static void sum_##width(mpfr_ptr result, const terms *t)                                       \
    {                                                                                              \
        sum_terms(result, t, width, true);                                                         \
    }
SHORT_SUM(1)
SHORT_SUM(2)
SHORT_SUM(3)
SHORT_SUM(4)
SHORT_SUM(5)
SHORT_SUM(6)
SHORT_SUM(7)
SHORT_SUM(8)

static void (*const SHORT_SUMS[])(mpfr_ptr, const terms *) = {sum_1, sum_2, sum_3, sum_4,
                                                              sum_5, sum_6, sum_7, sum_8};

/* Sets t->top, to LONG_MIN if every term is zero. False if a term is not finite. */
INLINE bool find_top(terms *t)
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
    /* A term is short by up to width + 3 units of its last limb: long sums need spare bits. */
    const size_t width = SI_LIMBS(mpfr_get_prec(result) + 1);
    if (!find_top(&t))
        mpfr_set_nan(result);
    else if (t.top == LONG_MIN)
        mpfr_set_zero(result, 1);
    else if (width <= SHORT_WIDTH)
        SHORT_SUMS[width - 1](result, &t);
    else
        sum_terms(result, &t, SI_LIMBS(mpfr_get_prec(result) + 12), false);
}
