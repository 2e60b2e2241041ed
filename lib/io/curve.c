#include "io/curve.h"

#include <stdlib.h>

/* Moves the numbers of a knot without their limbs, which stay in the same vector. */
static void swap_knots(mpfr_ptr a, mpfr_ptr b)
{
    for (size_t field = 0; field < SI_KNOT_SIZE; field++)
        mpfr_swap(a + field, b + field);
}

static int compare_x(const void *a, const void *b)
{
    return mpfr_cmp((mpfr_srcptr)a + SI_X, (mpfr_srcptr)b + SI_X);
}

/* In a steep layer x may repeat, and then only the order of the rows tells that of the curve. */
static si_result order(mpfr_ptr knots, size_t count, si_context *context)
{
    bool rises = false;
    bool falls = false;
    mpfr_ptr last = knots + (count - 1) * SI_KNOT_SIZE;
    for (mpfr_ptr knot = knots; knot < last; knot += SI_KNOT_SIZE) {
        const int side = compare_x(knot + SI_KNOT_SIZE, knot);
        rises = rises || side > 0;
        falls = falls || side < 0;
    }
    if (!falls)
        return SI_OK;
    if (!rises) {
        for (; knots < last; knots += SI_KNOT_SIZE, last -= SI_KNOT_SIZE)
            swap_knots(knots, last);
        return SI_OK;
    }
    qsort(knots, count, SI_KNOT_SIZE * sizeof *knots, compare_x);
    for (mpfr_ptr knot = knots; knot < last; knot += SI_KNOT_SIZE)
        if (compare_x(knot, knot + SI_KNOT_SIZE) == 0 &&
            !mpfr_equal_p(knot + SI_U, knot + SI_KNOT_SIZE + SI_U))
            return si_fail(context, SI_BAD_INPUT,
                           "the table is not one curve: its rows are out of order, and x = %.10Rg "
                           "has two values of u",
                           knot + SI_X);
    return SI_OK;
}

/* Without slopes, of the rows with one x only the last stays; at the left end, the first. */
static size_t drop_repeats(mpfr_ptr knots, size_t count, bool has_slopes)
{
    mpfr_ptr kept = knots;
    for (size_t i = 1; i < count; i++) {
        mpfr_ptr knot = knots + i * SI_KNOT_SIZE;
        if (compare_x(knot, kept) != 0 || (has_slopes && !mpfr_equal_p(knot + SI_U, kept + SI_U)))
            kept += SI_KNOT_SIZE;
        if (kept != knots)
            swap_knots(kept, knot);
    }
    return (size_t)(kept - knots) / SI_KNOT_SIZE + 1;
}

/* The width and the slope of the chord from a knot to the next. */
static void chord(mpfr_ptr width, mpfr_ptr slope, mpfr_srcptr knot)
{
    mpfr_sub(width, knot + SI_KNOT_SIZE + SI_X, knot + SI_X, MPFR_RNDN);
    mpfr_sub(slope, knot + SI_KNOT_SIZE + SI_U, knot + SI_U, MPFR_RNDN);
    mpfr_div(slope, slope, width, MPFR_RNDN);
}

/* Fritsch and Butland: between chords of widths h, k and slopes s, t of one sign,
 * u' = 3 (h + k) / ((h + 2k)/s + (2h + k)/t); at an extremum, 0. */
static void inner_slope(mpfr_ptr knot)
{
    enum { H, K, S, T, SUM, COUNT };
    SI_TEMPS(v, COUNT, 127);
    chord(v + H, v + S, knot - SI_KNOT_SIZE);
    chord(v + K, v + T, knot);
    if (mpfr_sgn(v + S) * mpfr_sgn(v + T) <= 0) {
        mpfr_set_zero(knot + SI_DU, 1);
        return;
    }
    mpfr_add(v + SUM, v + H, v + K, MPFR_RNDN);
    mpfr_add(v + K, v + K, v + SUM, MPFR_RNDN);
    mpfr_add(v + H, v + H, v + SUM, MPFR_RNDN);
    mpfr_div(v + S, v + K, v + S, MPFR_RNDN);
    mpfr_div(v + T, v + H, v + T, MPFR_RNDN);
    mpfr_add(v + S, v + S, v + T, MPFR_RNDN);
    mpfr_mul_ui(v + SUM, v + SUM, 3, MPFR_RNDN);
    mpfr_div(knot + SI_DU, v + SUM, v + S, MPFR_RNDN);
}

static void estimate_slopes(mpfr_ptr knots, size_t count)
{
    SI_TEMP(width, 127);
    mpfr_ptr last = knots + (count - 1) * SI_KNOT_SIZE;
    chord(width, knots + SI_DU, knots);
    chord(width, last + SI_DU, last - SI_KNOT_SIZE);
    for (mpfr_ptr knot = knots + SI_KNOT_SIZE; knot < last; knot += SI_KNOT_SIZE)
        inner_slope(knot);
}

si_result si_arrange_curve(mpfr_ptr knots, size_t *count, si_context *context, bool has_slopes)
{
    const si_result status = order(knots, *count, context);
    if (status != SI_OK)
        return status;
    *count = drop_repeats(knots, *count, has_slopes);
    if (!has_slopes && *count > 1)
        estimate_slopes(knots, *count);
    for (mpfr_ptr knot = knots; knot < knots + *count * SI_KNOT_SIZE; knot += SI_KNOT_SIZE) {
        if (!mpfr_number_p(knot + SI_DU))
            return si_fail(context, SI_BAD_INPUT,
                           "the slope of the table at x = %.10Rg is out of range", knot + SI_X);
        si_knot_complete(knot);
    }
    return SI_OK;
}
