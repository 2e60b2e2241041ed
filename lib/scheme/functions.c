/* With d_k = H^k times the k-th derivative at 0, of U or of V', both functions obey
 *
 *   d_(k+m) = b d_k + k a d_(k-1),   b = B H^m,  a = A H^(m+1),
 *
 * where m is 2 for U and 1 for V'. The sums are dot products with the 1 / k!, and each d_k gets
 * only the bits that reach them. A long step is cut into pieces with |a|, |b| <= 1, so that
 * nothing cancels; the pieces solve the same linear equation, so the result is the same. */
#include "scheme/functions.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "arith/dot.h"

enum {
    MOST_PIECES = 1 << 14,
    LEAST_TERMS = 7, /* a series may begin with six zeros */
    SPARE_BITS = 6
};
static const mpfr_exp_t NOTHING = LONG_MIN / 4;

struct si_functions {
    mpfr_prec_t prec;
    size_t most_terms;
    mpfr_ptr weights;       /* 1 / k! */
    mpfr_ptr terms, varied; /* the d_k, and their changes along one tangent */
};

/* One series. That of a tangent is driven by the changes of a and b times the terms of `base`. */
typedef struct series {
    size_t order; /* m */
    mpfr_prec_t prec;
    mpfr_ptr d;
    size_t count;
    mpfr_srcptr scaled; /* a, b, E H^2, G H^3 */
    const struct series *base;
} series;

si_functions *si_functions_new(mpfr_prec_t prec)
{
    si_functions *const functions = calloc(1, sizeof *functions);
    if (!functions)
        return NULL;
    /* The slowest series, V' with a = b = 1, has terms near exp(sqrt k) / sqrt(k!). */
    size_t most = LEAST_TERMS;
    for (double bits = 0; bits - 2 * sqrt((double)most) < (double)(prec + 32); most++)
        bits += log2((double)most) / 2;
    most += LEAST_TERMS;
    functions->prec = prec;
    functions->most_terms = most;
    functions->weights = si_vec_new(3 * (most + 1), prec);
    if (!functions->weights) {
        free(functions);
        return NULL;
    }
    functions->terms = functions->weights + most + 1;
    functions->varied = functions->terms + most + 1;
    mpfr_set_ui(functions->weights, 1, MPFR_RNDN);
    for (size_t k = 1; k <= most; k++)
        mpfr_div_ui(functions->weights + k, functions->weights + k - 1, k, MPFR_RNDN);
    return functions;
}

void si_functions_free(si_functions *functions)
{
    if (functions)
        si_vec_free(functions->weights);
    free(functions);
}

static mpfr_exp_t size_of(mpfr_srcptr x)
{
    return mpfr_regular_p(x) ? mpfr_get_exp(x) : NOTHING;
}

static mpfr_exp_t larger(mpfr_exp_t a, mpfr_exp_t b)
{
    return a > b ? a : b;
}

/* The exponent of k a d_(k-1), or a little more. */
static mpfr_exp_t drift_size(mpfr_srcptr scaled, const series *from, size_t k)
{
    if (k == 0 || k > from->count)
        return NOTHING;
    return size_of(scaled + SI_ARG_A) + size_of(from->d + k - 1) + 64 - __builtin_clzll(k);
}

static mpfr_exp_t product_size(mpfr_srcptr scaled, const series *from, size_t k)
{
    const mpfr_exp_t direct =
        k < from->count ? size_of(scaled + SI_ARG_B) + size_of(from->d + k) : NOTHING;
    return larger(direct, drift_size(scaled, from, k));
}

/* term += b d_k + k a d_(k-1), leaving out a last part that is below 2^negligible */
static void add_products(mpfr_ptr term, mpfr_srcptr scaled, const series *from, size_t k,
                         mpfr_exp_t negligible)
{
    if (k >= from->count)
        return;
    if (drift_size(scaled, from, k) > negligible) {
        SI_TEMP(drift, mpfr_get_prec(term));
        mpfr_mul_ui(drift, scaled + SI_ARG_A, k, MPFR_RNDN);
        const __mpfr_struct factors[] = {*drift, scaled[SI_ARG_B]};
        si_dot_add(term, term, false, factors, 1, from->d + k - 1, 1, 2);
    } else if (mpfr_zero_p(term)) {
        mpfr_mul(term, scaled + SI_ARG_B, from->d + k, MPFR_RNDN);
    } else {
        si_dot_add(term, term, false, scaled + SI_ARG_B, 1, from->d + k, 1, 1);
    }
}

/* Fills in the terms after the first m, until three in a row cannot reach the sums. */
static void expand(series *s, const si_functions *functions)
{
    const size_t m = s->order;
    mpfr_exp_t top = size_of(s->d + m - 1); /* the largest term of the slope */
    mpfr_srcptr scaled = s->base ? s->base->scaled : s->scaled;
    size_t small = 0;
    for (s->count = m; s->count < functions->most_terms && (small < 3 || s->count < LEAST_TERMS);) {
        const size_t k = s->count - m;
        mpfr_ptr term = s->d + s->count;
        mpfr_srcptr forcing = m == 2 && k < 2 ? s->scaled + SI_ARG_E + k : NULL;
        mpfr_exp_t size = larger(product_size(scaled, s, k), forcing ? size_of(forcing) : NOTHING);
        if (s->base)
            size = larger(size, product_size(s->scaled, s->base, k));
        const mpfr_exp_t weight = mpfr_get_exp(functions->weights + k + 1);
        const mpfr_exp_t negligible = larger(top - weight - s->prec - SPARE_BITS, NOTHING / 2);
        const mpfr_exp_t bits = size - negligible;
        small = bits <= 0 ? small + 1 : 0;
        si_reset(term, bits <= 0 ? 1 : (bits | 63) < s->prec ? bits | 63 : s->prec);
        if (bits > 0) {
            if (forcing)
                mpfr_set(term, forcing, MPFR_RNDN);
            add_products(term, scaled, s, k, negligible);
            if (s->base)
                add_products(term, s->scaled, s->base, k, negligible);
            top = larger(top, size_of(term) + weight);
        }
        s->count++;
    }
}

/* scaled = a, b, E H^2, G H^3, and the first m terms, from `arguments` */
static void begin(series *s, mpfr_ptr scaled, mpfr_srcptr arguments, mpfr_srcptr h)
{
    SI_TEMP(power, s->prec);
    s->scaled = scaled;
    si_reset(s->d, s->prec);
    si_reset(s->d + 1, s->prec);
    if (s->order == 1) {
        mpfr_set(power, h, MPFR_RNDN);
        mpfr_set(s->d, arguments + SI_ARG_C, MPFR_RNDN);
    } else {
        mpfr_sqr(power, h, MPFR_RNDN);
        mpfr_set(s->d, arguments + SI_ARG_D, MPFR_RNDN);
        mpfr_mul(s->d + 1, arguments + SI_ARG_C, h, MPFR_RNDN);
    }
    mpfr_mul(scaled + SI_ARG_B, arguments + SI_ARG_B, power, MPFR_RNDN);
    mpfr_mul(scaled + SI_ARG_E, arguments + SI_ARG_E, power, MPFR_RNDN);
    mpfr_mul(power, power, h, MPFR_RNDN);
    mpfr_mul(scaled + SI_ARG_A, arguments + SI_ARG_A, power, MPFR_RNDN);
    mpfr_mul(scaled + SI_ARG_G, arguments + SI_ARG_G, power, MPFR_RNDN);
}

/* U = sum d_k / k!,  U' = C + sum d_(k+1) / k! / H  from k = 1
 * V = D + H sum d_k / (k + 1)!,  V' = sum d_k / k! */
static void sum(mpfr_ptr value, mpfr_ptr slope, const series *s, mpfr_srcptr weights,
                mpfr_srcptr arguments, mpfr_srcptr h)
{
    SI_TEMP(part, s->prec);
    if (s->order == 2) {
        si_dot(part, s->d + 2, 1, weights + 1, 1, s->count - 2);
        mpfr_div(part, part, h, MPFR_RNDN);
        mpfr_add(slope, arguments + SI_ARG_C, part, MPFR_RNDN);
        si_dot(value, s->d, 1, weights, 1, s->count);
    } else {
        si_dot(part, s->d, 1, weights + 1, 1, s->count);
        si_dot_add(value, arguments + SI_ARG_D, false, part, 1, h, 1, 1);
        si_dot(slope, s->d, 1, weights, 1, s->count);
    }
}

/* Moves the origin of s to `offset`: B = B_0 + A offset, E = E_0 + G offset */
static void shift(mpfr_ptr moved, mpfr_srcptr original, mpfr_srcptr offset)
{
    si_dot_add(moved + SI_ARG_B, original + SI_ARG_B, false, original + SI_ARG_A, 1, offset, 1, 1);
    si_dot_add(moved + SI_ARG_E, original + SI_ARG_E, false, original + SI_ARG_G, 1, offset, 1, 1);
}

/* Advances C and D, and their tangents, in place over one piece of length h. */
static void advance(mpfr_ptr arguments, mpfr_ptr tangents, size_t count, si_functions *functions,
                    size_t order, mpfr_srcptr h)
{
    SI_TEMPS(scaled, 4, functions->prec);
    series base = {.order = order, .prec = functions->prec, .d = functions->terms};
    begin(&base, scaled, arguments, h);
    expand(&base, functions);
    sum(arguments + SI_ARG_D, arguments + SI_ARG_C, &base, functions->weights, arguments, h);
    for (size_t i = 0; i < count; i++) {
        mpfr_ptr tangent = tangents + i * SI_ARG_COUNT;
        series varied = {order, mpfr_get_prec(tangent), functions->varied, 0, NULL, &base};
        SI_TEMPS(scaled_change, 4, varied.prec);
        begin(&varied, scaled_change, tangent, h);
        expand(&varied, functions);
        sum(tangent + SI_ARG_D, tangent + SI_ARG_C, &varied, functions->weights, tangent, h);
    }
}

static size_t order_of(si_chart chart)
{
    return chart == SI_STRAIGHT ? 2 : 1;
}

/* The pieces that keep |a| and |b| under 1 all along the step. */
unsigned long si_step_pieces(si_chart chart, mpfr_srcptr arguments)
{
    const size_t order = order_of(chart);
    for (int i = 0; i < SI_ARG_COUNT; i++)
        if (!mpfr_number_p(arguments + i))
            return 0;
    const mpfr_exp_t h = size_of(arguments + SI_ARG_H);
    if (mpfr_zero_p(arguments + SI_ARG_H) ||
        larger(size_of(arguments + SI_ARG_B), size_of(arguments + SI_ARG_A) + h) +
                (mpfr_exp_t)order * h <
            0)
        return 1;
    const double length = si_log2(arguments + SI_ARG_H);
    const double largest_b =
        si_log2_sum(si_log2(arguments + SI_ARG_B), si_log2(arguments + SI_ARG_A) + length);
    const double pieces = ceil(exp2(largest_b / (double)order + length));
    return pieces <= MOST_PIECES ? (unsigned long)fmax(pieces, 1) : 0;
}

/* A change of H adds itself times the first and the second derivative at the end. */
static void add_length_changes(mpfr_ptr changes, mpfr_srcptr tangents, size_t count,
                               mpfr_srcptr last, si_chart chart)
{
    SI_TEMP(bend, mpfr_get_prec(tangents));
    if (chart == SI_STRAIGHT)
        si_dot_add(bend, last + SI_ARG_E, false, last + SI_ARG_B, 1, last + SI_ARG_D, 1, 1);
    else
        mpfr_mul(bend, last + SI_ARG_B, last + SI_ARG_C, MPFR_RNDN);
    for (size_t i = 0; i < count; i++) {
        mpfr_srcptr t = tangents + i * SI_ARG_COUNT;
        si_dot_add(changes + 2 * i, t + SI_ARG_D, false, t + SI_ARG_H, 1, last + SI_ARG_C, 1, 1);
        si_dot_add(changes + 2 * i + 1, t + SI_ARG_C, false, t + SI_ARG_H, 1, bend, 1, 1);
    }
}

bool si_step_function_changes(mpfr_ptr end, mpfr_ptr changes, si_functions *functions,
                              si_chart chart, mpfr_srcptr arguments, mpfr_srcptr tangents,
                              size_t count)
{
    const size_t order = order_of(chart);
    const unsigned long pieces = si_step_pieces(chart, arguments);
    if (pieces == 0)
        return false;
    const mpfr_prec_t asked = count ? mpfr_get_prec(tangents) : 1;
    SI_TEMPS(moving, SI_ARG_COUNT, functions->prec);
    SI_TEMPS(moving_tangents, count * SI_ARG_COUNT + 1,
             asked < functions->prec ? asked : functions->prec);
    si_vec_set(moving, arguments, SI_ARG_COUNT);
    si_vec_set(moving_tangents, tangents, count * SI_ARG_COUNT);
    if (pieces > 1)
        mpfr_div_ui(moving + SI_ARG_H, moving + SI_ARG_H, pieces, MPFR_RNDN);
    for (unsigned long i = 1; i <= pieces && !mpfr_zero_p(moving + SI_ARG_H); i++) {
        advance(moving, moving_tangents, count, functions, order, moving + SI_ARG_H);
        if (i == pieces && count == 0)
            break;
        SI_TEMP(offset, functions->prec);
        mpfr_mul_ui(offset, moving + SI_ARG_H, i, MPFR_RNDN);
        shift(moving, arguments, offset);
        for (size_t k = 0; k < count * SI_ARG_COUNT; k += SI_ARG_COUNT)
            shift(moving_tangents + k, tangents + k, offset);
    }
    mpfr_set(end, moving + SI_ARG_D, MPFR_RNDN);
    mpfr_set(end + 1, moving + SI_ARG_C, MPFR_RNDN);
    if (count)
        add_length_changes(changes, moving_tangents, count, moving, chart);
    return mpfr_number_p(end) && mpfr_number_p(end + 1);
}

bool si_step_function(mpfr_ptr end, si_functions *functions, si_chart chart, mpfr_srcptr arguments)
{
    return si_step_function_changes(end, NULL, functions, chart, arguments, NULL, 0);
}
