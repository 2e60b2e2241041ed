#include "step/taylor.h"

#include <math.h>

#include "step/expansion.h"

/* Work per unit length is least when each term is e^-2 times the last. */
static const double RATE = 2 * M_LOG2E;
static const double STIFFNESS_PER_ORDER = 1.0 / 16;

size_t si_taylor_order(double bits)
{
    return (size_t)ceil(bits / RATE) + 2;
}

const si_expansion *si_taylor_expand(si_work *work, const si_mesh *mesh, size_t i, si_chart chart,
                                     size_t order)
{
    si_expansion *const expansion = work->expansions;
    if (expansion->knot == i && expansion->chart == chart)
        return expansion;
    const si_series_use use = {.order = order,
                               .rate = RATE - 0.5,
                               .stiffness = STIFFNESS_PER_ORDER * (double)order,
                               .one_more = true};
    expansion->knot = si_expand(expansion, work, si_knot(mesh, i), chart, &use) ? i : SIZE_MAX;
    return expansion->knot == i ? expansion : NULL;
}

/* Term k must lie below some earlier term by the bits that its precision was cut, and the last
 * ones by all the bits. */
static double series_reach(mpfr_srcptr series, size_t order, double bits, double least_first)
{
    enum { GUARD_BITS = 4 };
    double sizes[order + 2];
    double reach = INFINITY;
    double hump = 0;
    sizes[0] = fmax(si_log2(series), least_first);
    for (size_t k = 1; k <= order + 1; k++) {
        sizes[k] = si_log2(series + k);
        hump += log2((double)k / fmax(STIFFNESS_PER_ORDER * (double)order, 1));
        const double drop =
            k >= order ? bits : fmin(hump, bits * (double)k / (double)order) - GUARD_BITS;
        double longest = -INFINITY;
        for (size_t j = 0; j < k && drop > 0; j++)
            longest = fmax(longest, (sizes[j] - sizes[k] - drop) / (double)(k - j));
        reach = longest > -INFINITY ? fmin(reach, longest) : reach;
    }
    return reach;
}

double si_taylor_floor(const si_mesh *mesh)
{
    enum { REST_FLOOR = -4096 };
    return mpfr_zero_p(mesh->knots + SI_DU) ? REST_FLOOR : -INFINITY;
}

double si_taylor_reach(const si_expansion *expansion, size_t order, double bits, double floor)
{
    enum { LARGEST_MODE_BITS = 3 };
    const bool inverse = expansion->chart == SI_INVERSE;
    const double reach = fmin(series_reach(expansion->y, order, bits, floor),
                              series_reach(expansion->w, order, bits, inverse ? 0 : floor));
    if (inverse || !(si_log2(expansion->w) < floor))
        return reach;
    /* What is neglected under the floor must not grow unseen. */
    return fmin(reach, LARGEST_MODE_BITS -
                           fmax(si_log2(expansion->rates), si_log2(expansion->rates + 1) / 2));
}

static void horner(mpfr_ptr result, mpfr_srcptr series, size_t order, mpfr_srcptr step)
{
    mpfr_set(result, series + order + 1, MPFR_RNDN);
    for (size_t k = order + 1; k-- > 0;) {
        mpfr_mul(result, result, step, MPFR_RNDN);
        mpfr_add(result, result, series + k, MPFR_RNDN);
    }
}

static void interpolate(mpfr_ptr y, mpfr_ptr w, si_work *work, const si_mesh *mesh, size_t i,
                        mpfr_srcptr theta)
{
    const size_t order = mesh->links[i].state->order;
    const si_expansion *const expansion =
        si_taylor_expand(work, mesh, i, mesh->links[i].chart, order);
    SI_TEMP(step, mpfr_get_prec(y));
    si_chart_link(NULL, step, mesh, i);
    mpfr_mul(step, step, theta, MPFR_RNDN);
    if (!expansion)
        mpfr_set_nan(step);
    horner(y, work->expansions->y, order, step);
    horner(w, work->expansions->w, order, step);
}

const si_step_kind si_taylor = {.interpolate = interpolate};

/* The defect h (w' - g) at a point of the link, a step h from its left knot, relative to the terms
 * of the series. */
static double bits_at(si_work *work, const si_mesh *mesh, size_t i, mpfr_srcptr point,
                      mpfr_srcptr h, double forgiven)
{
    const si_link *const link = &mesh->links[i];
    const size_t order = link->state->order;
    const si_expansion *const expansion = si_taylor_expand(work, mesh, i, link->chart, order);
    SI_TEMPS(sum, 2, mesh->prec);
    si_work_load(work, work->values[link->chart], point, si_knot_sign(si_knot(mesh, i)));
    si_jet_run(work->values[link->chart], 0, 0, mesh->prec);
    const double length = si_log2(h);
    /* An error in u' lasts beyond a short step, so u counts over the whole way. */
    double size =
        link->chart == SI_INVERSE ? 0 : si_log2(expansion->y) - si_mesh_gap(mesh, 0, i + 1, SI_X);
    for (size_t k = order + 1; k > 0; k--) {
        mpfr_mul(sum, sum, h, MPFR_RNDN);
        mpfr_mul_ui(sum + 1, expansion->w + k, k, MPFR_RNDN);
        mpfr_add(sum, sum, sum + 1, MPFR_RNDN);
        size = fmax(size, si_log2(sum + 1) + (double)k * length);
    }
    mpfr_sub(sum, sum, si_jet_output(work->values[link->chart], SI_G), MPFR_RNDN);
    if (mpfr_zero_p(sum) || si_log2(sum) < forgiven)
        return INFINITY;
    return fmax(fmax(size, si_taylor_floor(mesh)), si_log2(expansion->w)) - si_log2(sum) - length;
}

double si_taylor_bits(si_work *work, const si_mesh *mesh, size_t i, double forgiven)
{
    SI_TEMPS(ends, 2 * (size_t)SI_POINT_SIZE, mesh->prec);
    SI_TEMP(h, mesh->prec);
    SI_TEMP(theta, 63);
    si_chart_link(ends, h, mesh, i);
    const double at_end = bits_at(work, mesh, i, ends + SI_POINT_SIZE, h, forgiven);
    mpfr_set_d(theta, 0.618, MPFR_RNDN); /* no symmetry of f hides a defect here */
    interpolate(ends + SI_Y, ends + SI_W, work, mesh, i, theta);
    mpfr_mul(h, h, theta, MPFR_RNDN);
    mpfr_add(ends + SI_T, ends + SI_T, h, MPFR_RNDN);
    const double inside = bits_at(work, mesh, i, ends, h, forgiven);
    return isfinite(inside) ? fmin(at_end, inside) : at_end; /* f may have a 0/0 there */
}
