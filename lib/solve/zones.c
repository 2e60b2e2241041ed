#include "solve/zones.h"

#include <math.h>
#include <stdlib.h>

#include "solve/adapt.h"
#include "step/collocation.h"
#include "step/hermite.h"

enum { MOST_SERIES_LINKS = 20000 };

static double pieces_of(const si_link_state *state, double bits)
{
    const double longest = 15 + bits / 150; /* in |z|; each unit costs 1.44 guard bits */
    return fmax(1, ceil(state->modes.fastest / longest));
}

static double growth_of(const si_link_state *state)
{
    return M_LOG2E * (state->modes.fastest - state->modes.frequency);
}

double si_zones_growth(const si_mesh *mesh)
{
    double bits = 0;
    for (size_t i = 0; i + 1 < mesh->count; i++)
        bits += growth_of(mesh->links[i].state);
    return bits;
}

/* By how many bits u (first = 0) or its variation (first = 1) on link i is below the usual. */
static double smallness(const si_mesh *mesh, size_t i, const si_sizes *sizes, size_t first)
{
    const si_link_state *const state = mesh->links[i].state;
    if (mesh->links[i].chart == SI_INVERSE || state->singular)
        return 0;
    double size = -INFINITY;
    for (size_t k = first; k <= state->order / 2; k++)
        size = fmax(size, si_log2(si_state_series(state, SI_CURVE_Y) + k) + 1);
    return fmin(first == 0 ? sizes->u : sizes->du + si_mesh_gap(mesh, i, i + 1, SI_X),
                state->range) -
           size;
}

static double depth_of(const si_mesh *mesh, size_t i, const si_sizes *sizes)
{
    return fmax(smallness(mesh, i, sizes, 0), smallness(mesh, i, sizes, 1));
}

/* Whether an end or a place is on the links first..end - 1. */
static bool is_reported(const si_model *model, const si_mesh *mesh, size_t first, size_t end,
                        const si_places *places)
{
    bool reported = first == 0 || end + 1 == mesh->count;
    SI_TEMP(x, mesh->prec);
    for (size_t k = 0; !reported && k < places->count; k++)
        reported = si_tape_constant(x, model->problem->tape, places->nodes[k]) &&
                   mpfr_lessequal_p(si_knot(mesh, first) + SI_X, x) &&
                   mpfr_lessequal_p(x, si_knot(mesh, end) + SI_X);
    return reported;
}

/* A rough solution has noise where the true one is far smaller; Newton's method would take it
 * away only a few bits at a time. */
static void flush(si_mesh *mesh, size_t i, const si_sizes *sizes)
{
    enum { NOISE_BITS = 16 };
    const bool no_value = smallness(mesh, i, sizes, 0) > NOISE_BITS;
    if (!no_value && smallness(mesh, i, sizes, 1) <= NOISE_BITS)
        return;
    const si_link_state *const state = mesh->links[i].state;
    si_vec_zero(si_state_series(state, SI_RATE), state->order);
    si_vec_zero(si_state_series(state, SI_CURVE_W), state->order + 1);
    si_vec_zero(si_state_series(state, SI_CURVE_Y) + !no_value, state->order + no_value);
    for (size_t k = i; k <= i + 1; k++) {
        if ((k > 0 && mesh->links[k - 1].chart == SI_INVERSE) ||
            (k + 1 < mesh->count && mesh->links[k].chart == SI_INVERSE))
            continue;
        mpfr_set_zero(si_knot(mesh, k) + SI_DU, 1);
        si_knot_complete(si_knot(mesh, k));
        if (no_value)
            mpfr_set_zero(si_knot(mesh, k) + SI_U, 1);
    }
}

bool si_zones_find(const si_model *model, si_mesh *mesh, const si_places *places, double bits)
{
    enum { EDGE_BITS = 2, DEEP_BITS = 10 };
    const si_sizes sizes = si_mesh_sizes(mesh);
    double budget = MOST_SERIES_LINKS;
    for (size_t first = 0, end = 0; !sizes.zero && first + 1 < mesh->count; first = ++end) {
        double deepest = 0;
        double growth = 0;
        double pieces = 0;
        for (; end + 1 < mesh->count && depth_of(mesh, end, &sizes) > EDGE_BITS; end++) {
            deepest = fmax(deepest, depth_of(mesh, end, &sizes));
            growth += growth_of(mesh->links[end].state);
            pieces += pieces_of(mesh->links[end].state, bits);
        }
        if (fmin(deepest, growth) < DEEP_BITS || pieces > budget ||
            !is_reported(model, mesh, first, end, places))
            continue;
        budget -= pieces;
        for (size_t i = first; i < end; i++) {
            mesh->links[i].relative = true;
            flush(mesh, i, &sizes);
        }
    }
    return budget < MOST_SERIES_LINKS;
}

si_result si_zones_convert(si_model *model, si_mesh *mesh, double bits, bool all)
{
    const double smooth =
        1.4; /* log2 of the largest ratio of a pole's argument over a series link */
    const double worth_collocating = 3 + bits / 16 + (bits > 1000 ? MOST_SERIES_LINKS : 0);
    double *hazards = NULL;
    const si_result status = si_model_inspect(&hazards, model, mesh);
    if (status != SI_OK)
        return status;
    double total = 0;
    for (size_t i = 0; i + 1 < mesh->count; i++)
        total += pieces_of(mesh->links[i].state, bits);
    si_plan *const plans = si_plans_new(mesh);
    for (size_t i = 0; plans && i + 1 < mesh->count; i++) {
        si_link *const link = &mesh->links[i];
        if (link->kind != &si_collocation)
            continue;
        const double pieces =
            fmax(pieces_of(link->state, bits), ceil((exp2(hazards[i]) - 1) / (exp2(smooth) - 1)));
        const bool wanted =
            link->relative || pieces <= worth_collocating || (all && total <= MOST_SERIES_LINKS);
        if (wanted && hazards[i] < 4 * smooth) {
            plans[i].kind = &si_hermite;
            plans[i].order = 4;
            plans[i].pieces = (size_t)pieces;
        } else {
            link->relative = false;
        }
    }
    free(hazards);
    return si_remesh(NULL, model, mesh, plans);
}
