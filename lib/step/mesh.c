#include "step/mesh.h"

#include <math.h>
#include <stdlib.h>

#include "step/step.h"

si_mesh *si_mesh_new(size_t capacity, mpfr_prec_t prec)
{
    si_mesh *const mesh = calloc(1, sizeof *mesh);
    if (!mesh)
        return NULL;
    mesh->capacity = capacity < 2 ? 2 : capacity;
    mesh->prec = prec;
    mesh->links = calloc(mesh->capacity, sizeof *mesh->links);
    mesh->knots = mesh->links ? si_vec_new(mesh->capacity * SI_KNOT_SIZE, prec) : NULL;
    if (!mesh->knots) {
        si_mesh_free(mesh);
        return NULL;
    }
    return mesh;
}

si_mesh *si_mesh_copy(const si_mesh *mesh, mpfr_prec_t prec)
{
    si_mesh *const copy = si_mesh_new(mesh->count, prec);
    if (!copy)
        return NULL;
    si_vec_set(copy->knots, mesh->knots, mesh->count * SI_KNOT_SIZE);
    copy->count = mesh->count;
    for (size_t i = 0; i + 1 < mesh->count; i++) {
        const si_link_state *const state = mesh->links[i].state;
        copy->links[i] = mesh->links[i];
        copy->links[i].state = state ? si_state_copy(state, state->order, prec) : NULL;
        if (state && !copy->links[i].state) {
            si_mesh_free(copy);
            return NULL;
        }
    }
    return copy;
}

void si_mesh_free(si_mesh *mesh)
{
    if (!mesh)
        return;
    for (size_t i = 0; i + 1 < mesh->count; i++)
        si_state_free(mesh->links[i].state);
    free(mesh->links);
    si_vec_free(mesh->knots);
    free(mesh);
}

static bool grow(si_mesh *mesh)
{
    const size_t capacity = mesh->capacity + mesh->capacity / 2;
    si_link *const links = realloc(mesh->links, capacity * sizeof *links);
    if (!links)
        return false;
    mesh->links = links;
    mpfr_ptr knots = si_vec_new(capacity * SI_KNOT_SIZE, mesh->prec);
    if (!knots)
        return false;
    si_vec_set(knots, mesh->knots, mesh->count * SI_KNOT_SIZE);
    si_vec_free(mesh->knots);
    mesh->knots = knots;
    mesh->capacity = capacity;
    return true;
}

bool si_mesh_append(si_mesh *mesh, mpfr_srcptr knot, const si_step_kind *kind, si_chart chart)
{
    if (mesh->count == mesh->capacity && !grow(mesh))
        return false;
    si_vec_set(si_knot(mesh, mesh->count), knot, SI_KNOT_SIZE);
    if (mesh->count > 0)
        mesh->links[mesh->count - 1] =
            (si_link){.kind = kind, .chart = chart, .noise_floor = -INFINITY};
    mesh->count++;
    return true;
}

void si_mesh_swap(si_mesh *a, si_mesh *b)
{
    const si_mesh old = *a;
    *a = *b;
    *b = old;
}

void si_mesh_drop_factors(const si_mesh *mesh)
{
    for (size_t i = 0; i + 1 < mesh->count; i++) {
        si_link_state *const state = mesh->links[i].state;
        if (state) {
            si_vec_free(state->factors);
            state->factors = NULL;
        }
    }
}

bool si_mesh_set_prec(si_mesh *mesh, mpfr_prec_t prec)
{
    if (prec == mesh->prec)
        return true;
    si_mesh *const copy = si_mesh_copy(mesh, prec);
    if (!copy)
        return false;
    si_mesh_swap(mesh, copy);
    si_mesh_free(copy);
    return true;
}

static double log2_distance(mpfr_srcptr a, mpfr_srcptr b)
{
    SI_TEMP(gap, 63);
    mpfr_sub(gap, a, b, MPFR_RNDN);
    return si_log2(gap);
}

double si_mesh_gap(const si_mesh *mesh, size_t from, size_t to, si_field field)
{
    return log2_distance(si_knot(mesh, to) + field, si_knot(mesh, from) + field);
}

si_sizes si_mesh_sizes(const si_mesh *mesh)
{
    enum { FLAT_BITS = 24 }; /* less variation than this is not resolved for its own sake */
    mpfr_srcptr lowest = mesh->knots + SI_U;
    mpfr_srcptr highest = lowest;
    double bulge = -INFINITY; /* u may vanish at every knot, and not between them */
    for (size_t i = 1; i < mesh->count; i++) {
        mpfr_srcptr knot = si_knot(mesh, i);
        lowest = mpfr_less_p(knot + SI_U, lowest) ? knot + SI_U : lowest;
        highest = mpfr_greater_p(knot + SI_U, highest) ? knot + SI_U : highest;
        if (mesh->links[i - 1].chart == SI_STRAIGHT) {
            const double slope = fmin(si_log2(knot + SI_DU), si_log2(knot - SI_KNOT_SIZE + SI_DU));
            bulge = fmax(bulge, slope + si_mesh_gap(mesh, i - 1, i, SI_X) - 3);
        }
    }
    const double x = si_mesh_gap(mesh, 0, mesh->count - 1, SI_X);
    const double u = fmax(bulge, fmax(si_log2(lowest), si_log2(highest)));
    if (isinf(u))
        return (si_sizes){x, 0, -x, true};
    const double variation = fmax(bulge, log2_distance(highest, lowest));
    return (si_sizes){x, u, fmax(variation, u - FLAT_BITS) - x, false};
}

/* The knot at which the run of inverse links that begins with link i ends. */
static size_t inverse_run_end(const si_mesh *mesh, size_t i)
{
    while (i + 1 < mesh->count && mesh->links[i].chart == SI_INVERSE)
        i++;
    return i;
}

void si_mesh_set_floors(si_mesh *mesh, const si_sizes *sizes)
{
    double width = sizes->x; /* of the current run of inverse links */
    for (size_t i = 0; i + 1 < mesh->count; i++) {
        si_link *const link = &mesh->links[i];
        if (link->chart == SI_STRAIGHT) {
            const double h = si_mesh_gap(mesh, i, i + 1, SI_X);
            const double range = link->state && !sizes->zero ? link->state->range : INFINITY;
            link->floors[1] =
                fmin(fmin(sizes->du, range - h), link->relative ? link->noise_floor : INFINITY);
            link->floors[0] = link->state ? link->floors[1] + h : sizes->u;
            continue;
        }
        if (i == 0 || link[-1].chart == SI_STRAIGHT)
            width = si_mesh_gap(mesh, i, inverse_run_end(mesh, i), SI_X);
        link->floors[0] = isinf(width) ? sizes->x : width;
        link->floors[1] = 0;
    }
}

double si_mesh_position_bits(const si_mesh *mesh)
{
    double bits = 0;
    for (size_t i = 0; i + 1 < mesh->count; i++) {
        const si_field along = si_along(mesh->links[i].chart);
        const double lost = si_log2(si_knot(mesh, i) + along) - si_mesh_gap(mesh, i, i + 1, along);
        bits = fmax(bits, fmin(lost, (double)mesh->prec));
    }
    return bits;
}
