#include "scheme/remesh.h"

#include <math.h>

#include "scheme/kind.h"
#include "scheme/march.h"

static const double SLACK = 1e-9; /* a link of exactly h may measure a little more */

static double link_size(const si_mesh *mesh, size_t i)
{
    return fmax(si_mesh_gap(mesh, i, i + 1, SI_X), si_mesh_gap(mesh, i, i + 1, SI_U));
}

double si_curve_size(const si_mesh *curve)
{
    double size = -INFINITY;
    for (size_t i = 0; i + 1 < curve->count; i++)
        size = si_log2_sum(size, link_size(curve, i));
    return size;
}

static bool append(si_mesh *mesh, mpfr_srcptr knot, si_chart chart)
{
    if (!si_mesh_append(mesh, knot, &si_paper_step, chart))
        return false;
    si_knot_complete(si_knot(mesh, mesh->count - 1));
    return true;
}

/* Appends the point at `theta` of the way from `left` to the next knot. The interpolation is
 * linear; but between steep slopes it is so in their logarithm, as Newton's steps are. */
static bool append_between(si_mesh *mesh, mpfr_srcptr left, double theta)
{
    mpfr_srcptr right = left + SI_KNOT_SIZE;
    SI_TEMPS(knot, SI_KNOT_SIZE, mesh->prec);
    for (int field = 0; field < SI_KNOT_SIZE; field++) {
        mpfr_sub(knot + field, right + field, left + field, MPFR_RNDN);
        mpfr_mul_d(knot + field, knot + field, theta, MPFR_RNDN);
        mpfr_add(knot + field, knot + field, left + field, MPFR_RNDN);
    }
    const double sizes[] = {si_log2(left + SI_DU), si_log2(right + SI_DU)};
    if (fmin(sizes[0], sizes[1]) > 0 && mpfr_sgn(left + SI_DU) == mpfr_sgn(right + SI_DU)) {
        si_set_log2(knot + SI_DU, sizes[0] + theta * (sizes[1] - sizes[0]));
        mpfr_copysign(knot + SI_DU, knot + SI_DU, left + SI_DU, MPFR_RNDN);
    }
    return append(mesh, knot, si_chart_at(si_knot(mesh, mesh->count - 1)));
}

si_mesh *si_lay_knots(const si_mesh *curve, double step_size, mpfr_prec_t prec)
{
    const double steps = exp2(si_curve_size(curve) - step_size);
    si_mesh *const mesh = si_mesh_new((size_t)steps + 3, prec);
    bool ok = mesh && append(mesh, curve->knots, SI_STRAIGHT);
    double behind = 0; /* the steps from the last knot laid to knot i of the curve */
    for (size_t i = 0; ok && i + 1 < curve->count; i++) {
        const double length = exp2(link_size(curve, i) - step_size);
        const double limit = i + 2 == curve->count ? length - 1e-3 : length;
        size_t laid = 0;
        while (ok && (double)(laid + 1) - behind < limit) {
            laid++;
            ok = append_between(mesh, si_knot(curve, i), ((double)laid - behind) / length);
        }
        behind += length - (double)laid;
    }
    if (ok &&
        append(mesh, si_knot(curve, curve->count - 1), si_chart_at(si_knot(mesh, mesh->count - 1))))
        return mesh;
    si_mesh_free(mesh);
    return NULL;
}

/* Whether a step in this chart leads forwards from one knot to the other. */
static bool leads_to(mpfr_srcptr from, si_chart chart, mpfr_srcptr to)
{
    if (chart == SI_STRAIGHT)
        return mpfr_less_p(from + SI_X, to + SI_X);
    return mpfr_cmp(to + SI_U, from + SI_U) * mpfr_sgn(from + SI_DU) > 0;
}

/* Whether x is past that of the right end by more than a layer there can hide. */
static bool overshoots(mpfr_srcptr knot, si_chart chart, mpfr_srcptr end)
{
    return chart == SI_STRAIGHT && mpfr_greaterequal_p(knot + SI_X, end + SI_X);
}

/* Drops, in place, the knots that their neighbours have overtaken. */
static bool restore_order(si_mesh *mesh, bool rechart)
{
    const size_t last = mesh->count - 1;
    mpfr_srcptr end = si_knot(mesh, last);
    bool changed = false;
    for (size_t i = 0; rechart && i < last; i++) {
        changed |= mesh->links[i].chart != si_chart_at(si_knot(mesh, i));
        mesh->links[i].chart = si_chart_at(si_knot(mesh, i));
    }
    size_t kept = 0;
    for (size_t i = 1; i < last; i++) {
        if (!leads_to(si_knot(mesh, kept), mesh->links[kept].chart, si_knot(mesh, i)) ||
            overshoots(si_knot(mesh, i), mesh->links[i].chart, end))
            continue;
        si_vec_set(si_knot(mesh, ++kept), si_knot(mesh, i), SI_KNOT_SIZE);
        mesh->links[kept] = mesh->links[i];
    }
    while (kept > 0 && !leads_to(si_knot(mesh, kept), mesh->links[kept].chart, end))
        kept--;
    si_vec_set(si_knot(mesh, kept + 1), end, SI_KNOT_SIZE);
    mesh->count = kept + 2;
    return changed || kept + 1 < last;
}

static double pieces_of(const si_mesh *mesh, size_t i, double step_size)
{
    return fmax(1, ceil(exp2(link_size(mesh, i) - step_size) - SLACK));
}

static bool split_links(si_mesh *finer, const si_mesh *mesh, double step_size)
{
    bool ok = append(finer, mesh->knots, SI_STRAIGHT);
    for (size_t i = 0; ok && i + 1 < mesh->count; i++) {
        const size_t pieces = (size_t)pieces_of(mesh, i, step_size);
        for (size_t k = 1; ok && k < pieces; k++)
            ok = append_between(finer, si_knot(mesh, i), (double)k / (double)pieces);
        ok = ok && append(finer, si_knot(mesh, i + 1),
                          pieces == 1 ? mesh->links[i].chart
                                      : si_chart_at(si_knot(finer, finer->count - 1)));
    }
    return ok;
}

si_result si_tidy_knots(bool *changed, si_mesh *mesh, double step_size, bool rechart, size_t most)
{
    *changed = restore_order(mesh, rechart);
    double count = 1;
    for (size_t i = 0; i + 1 < mesh->count; i++)
        count += pieces_of(mesh, i, step_size);
    if (!(count <= (double)most))
        return SI_NO_SOLUTION;
    if ((size_t)count == mesh->count)
        return SI_OK;
    *changed = true;
    si_mesh *const finer = si_mesh_new((size_t)count, mesh->prec);
    const bool ok = finer && split_links(finer, mesh, step_size);
    if (ok)
        si_mesh_swap(mesh, finer);
    si_mesh_free(finer);
    return ok ? SI_OK : SI_NO_MEMORY;
}
