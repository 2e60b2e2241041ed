/* A term with a factor below EDGE is summed when it is due. One whose lower index lies between n
 * and 2n is in a tile of side n. A tile's precision rests on a forecast of the sizes to come, so
 * each coefficient checks the errors of its tiles, and is summed plainly if they are too large. */
#include "arith/relaxed.h"

#include <math.h>
#include <stdlib.h>

#include "arith/dot.h"
#include "arith/karatsuba.h"

enum { EDGE = 8, WIDEST = 256, FORECAST_BITS = 12, EXTRA_PREC = 192 };

static const double SAFE_EXPONENT = 1e8; /* no scaling takes it out of range */

struct si_relaxed {
    size_t order;
    mpfr_prec_t prec;
    mpfr_ptr room;
    /* By k: the sum of its tiles, log2 of their error, and log2 of its largest term. */
    mpfr_ptr sums;
    double *errors, *tops;
};

bool si_relaxed_pays(size_t order, mpfr_prec_t prec)
{
    return prec > 800 && (double)order * (double)prec > 2e5;
}

mpfr_ptr si_relaxed_room(size_t order, mpfr_prec_t prec)
{
    return si_vec_new(SI_KARATSUBA_ROOM * (order / 2 < WIDEST ? order / 2 : WIDEST),
                      prec + EXTRA_PREC);
}

si_relaxed *si_relaxed_new(size_t order, mpfr_prec_t prec, mpfr_ptr room)
{
    si_relaxed *const product = malloc(sizeof *product);
    if (!product)
        return NULL;
    *product = (si_relaxed){order,
                            prec,
                            room,
                            si_vec_new(order + 1, prec + 32),
                            calloc(order + 1, sizeof(double)),
                            calloc(order + 1, sizeof(double))};
    if (product->sums && product->errors && product->tops)
        return product;
    si_relaxed_free(product);
    return NULL;
}

void si_relaxed_free(si_relaxed *product)
{
    if (!product)
        return;
    si_vec_free(product->sums);
    free(product->errors);
    free(product->tops);
    free(product);
}

/* What is not finite counts as huge, so that it reaches the plain sum. */
static double exponent_of(mpfr_srcptr x)
{
    return mpfr_nan_p(x) || mpfr_inf_p(x) ? 1e18 : si_exponent(x);
}

static double largest_term(const si_factors *f, size_t k)
{
    double top = -INFINITY;
    for (size_t j = f->a_first; j + f->b_first <= k; j++) {
        const double size = exponent_of(f->a + j) + exponent_of(f->b + (k - j));
        top = size > top ? size : top;
    }
    return top;
}

/* The least line with this fall that lies above the sizes of the coefficients, at the first. */
static double envelope(mpfr_srcptr series, size_t count, double fall)
{
    double top = -INFINITY;
    for (size_t j = 0; j < count; j++)
        top = fmax(top, exponent_of(series + j) + fall * (double)j);
    return top;
}

/* The tiles that begin at one k, and the error that they aim at: 2^(tolerance - fall m) at k + m.
 */
typedef struct {
    si_relaxed *product;
    const si_factors *factors;
    size_t k, last;
    double tolerance, fall;
} batch;

static void add_tile(const batch *t, size_t i, size_t j, size_t side, bool twice)
{
    si_relaxed *const p = t->product;
    if (i + j > t->last)
        return;
    if (side > EDGE && t->last - (i + j) < side - side / 4) { /* most of it is not wanted */
        for (size_t part = 0; part < 3; part++)
            add_tile(t, i + part % 2 * side / 2, j + part / 2 * side / 2, side / 2, twice);
        return;
    }
    const double a_top = envelope(t->factors->a + i, side, t->fall);
    const double b_top = envelope(t->factors->b + j, side, t->fall);
    const double top = a_top + b_top + si_karatsuba_loss(side) + twice;
    const double wanted = top - t->tolerance + t->fall * (double)(i + j - t->k);
    const bool negligible = wanted <= 0;
    const bool feasible = wanted < (double)p->prec + EXTRA_PREC - 64 &&
                          fmax(fabs(a_top), fabs(b_top)) < SAFE_EXPONENT;
    const mpfr_prec_t prec = !negligible && feasible ? si_round_prec(wanted + 12) - 12 : 0;
    if (prec > 0)
        si_karatsuba(p->room, t->factors->a + i, t->factors->b + j, side, t->fall, prec);
    for (size_t m = 0, k = i + j; m + 1 < 2 * side && k <= t->last; m++, k++) {
        p->errors[k] = fmax(p->errors[k], top - (double)prec - t->fall * (double)m);
        if (prec == 0)
            continue;
        if (twice)
            mpfr_mul_2ui(p->room + m, p->room + m, 1, MPFR_RNDN);
        mpfr_add(p->sums + k, p->sums + k, p->room + m, MPFR_RNDN);
    }
}

/* Series with only odd or even terms have every other size missing. */
static double size_near(const si_relaxed *p, size_t k, double fall)
{
    return fmax(p->tops[k], p->tops[k - 1] - fall);
}

static void add_tiles(si_relaxed *p, const si_factors *f, size_t k, mpfr_prec_t prec)
{
    const bool square = f->a == f->b;
    for (size_t side = EDGE; side <= WIDEST && 2 * side <= k && k % side == 0; side *= 2) {
        const size_t span = k / 4 < 2 * side ? k / 4 : 2 * side;
        const double drop = (size_near(p, k - span, 0) - size_near(p, k, 0)) / (double)span;
        const double fall = fabs(drop) < 1e5 ? drop : 0;
        const batch t = {p,
                         f,
                         k,
                         f->last < p->order ? f->last : p->order,
                         size_near(p, k, fall) - (double)prec - FORECAST_BITS,
                         fall};
        for (size_t i = side; 2 * i <= k && (i == side || side == WIDEST); i += side) {
            add_tile(&t, i, k - i, side, square && 2 * i < k);
            if (!square && 2 * i < k)
                add_tile(&t, k - i, i, side, false);
        }
    }
}

/* The terms first <= j <= last */
static void add_terms(mpfr_ptr result, mpfr_srcptr start, bool subtract, const si_factors *f,
                      size_t k, size_t first, size_t last)
{
    si_dot_add(result, start, subtract, f->a + first, 1, f->b + (k - first), -1, last + 1 - first);
}

void si_relaxed_add(mpfr_ptr result, mpfr_srcptr start, bool subtract, si_relaxed *product,
                    const si_factors *factors, size_t k)
{
    const mpfr_prec_t prec = mpfr_get_prec(result);
    if (k == EDGE) {
        si_vec_zero(product->sums, product->order + 1);
        for (size_t m = 0; m <= product->order; m++)
            product->errors[m] = -INFINITY;
    }
    product->tops[k] = largest_term(factors, k);
    add_tiles(product, factors, k, prec);
    if (k < 2 * (size_t)EDGE || k > factors->last || !(fabs(product->tops[k]) < SAFE_EXPONENT) ||
        !(product->errors[k] <= product->tops[k] - (double)prec)) {
        add_terms(result, start, subtract, factors, k, factors->a_first, k - factors->b_first);
        return;
    }
    SI_TEMP(sum, prec);
    mpfr_set(sum, product->sums + k, MPFR_RNDN);
    add_terms(sum, sum, false, factors, k, factors->a_first, EDGE - 1);
    add_terms(sum, sum, false, factors, k, k + 1 - EDGE, k - factors->b_first);
    if (start)
        (subtract ? mpfr_sub : mpfr_add)(result, start, sum, MPFR_RNDN);
    else
        (subtract ? mpfr_neg : mpfr_set)(result, sum, MPFR_RNDN);
}
