/* A mesh: knots (u', x', u, x) in order along the curve, and a link between each two. */
#ifndef SI_STEP_MESH_H
#define SI_STEP_MESH_H

#include <stdbool.h>
#include <stdint.h>

#include "arith/vector.h"
#include "si-mp.h"

enum { SI_KNOT_SIZE = 4 }; /* indexed by si_field */

typedef struct si_step_kind si_step_kind;

/* What an adaptive step keeps between calls. It is defined in step/step.h. */
typedef struct si_link_state si_link_state;

typedef struct {
    const si_step_kind *kind;
    si_link_state *state; /* owned; NULL for a kind that has none */
    si_chart chart;
    bool relative;      /* its values are sought to all digits, however small, */
    double noise_floor; /* but for slopes under 2^noise_floor */
    /* log2 of the sizes below which the chart's y and w need no relative accuracy */
    double floors[2];
} si_link;

typedef struct {
    size_t count, capacity; /* knots; link i joins knots i and i + 1 */
    mpfr_prec_t prec;
    mpfr_ptr knots;
    si_link *links;
} si_mesh;

/* An empty mesh with room for `capacity` knots, or NULL if out of memory. */
si_mesh *si_mesh_new(size_t capacity, mpfr_prec_t prec);
/* A copy, with the state of its links, rounded to `prec` bits. */
si_mesh *si_mesh_copy(const si_mesh *mesh, mpfr_prec_t prec);
void si_mesh_free(si_mesh *mesh);
/* Adds a copy of `knot`, which must not be in this mesh, joined to the last one (if any) by a
 * link with no state. Knots may move in memory. False if out of memory. */
bool si_mesh_append(si_mesh *mesh, mpfr_srcptr knot, const si_step_kind *kind, si_chart chart);

/* Exchanges the contents of two meshes. */
void si_mesh_swap(si_mesh *a, si_mesh *b);
/* Frees what the last Jacobian left in the links. */
void si_mesh_drop_factors(const si_mesh *mesh);
/* Rounds the knots and the state of the links to `prec` bits. False if out of memory. */
bool si_mesh_set_prec(si_mesh *mesh, mpfr_prec_t prec);

/* log2 of the sizes that errors are measured against. */
typedef struct {
    double x;  /* the length of the interval */
    double u;  /* the largest |u| */
    double du; /* the variation of u over that length */
    bool zero; /* the curve is u = 0, and these are the sizes for |u| = 1 */
} si_sizes;

si_sizes si_mesh_sizes(const si_mesh *mesh);
void si_mesh_set_floors(si_mesh *mesh, const si_sizes *sizes);
/* log2 of the distance between two knots in x or u. */
double si_mesh_gap(const si_mesh *mesh, size_t from, size_t to, si_field field);
/* The bits that cancel in the length of the shortest link. */
double si_mesh_position_bits(const si_mesh *mesh);

static inline mpfr_ptr si_knot(const si_mesh *mesh, size_t i)
{
    return mesh->knots + i * SI_KNOT_SIZE;
}

/* The independent and the dependent coordinate of a chart. */
static inline si_field si_along(si_chart chart)
{
    return chart == SI_STRAIGHT ? SI_X : SI_U;
}

static inline si_field si_across(si_chart chart)
{
    return chart == SI_STRAIGHT ? SI_U : SI_X;
}

/* The coordinate of knot i that Newton's method moves, besides the slope: u at both ends, and
 * elsewhere the dependent coordinate of the link that reaches the knot. */
static inline si_field si_mesh_free_field(const si_mesh *mesh, size_t i)
{
    return i == 0 || i + 1 == mesh->count ? SI_U : si_across(mesh->links[i - 1].chart);
}

/* Whether Newton's method moves knot i along a chart's t. */
static inline bool si_mesh_slides(const si_mesh *mesh, size_t i, si_chart chart)
{
    return si_mesh_free_field(mesh, i) == si_along(chart);
}

/* x' = 1/u', infinite where u' = 0. */
static inline void si_knot_complete(mpfr_ptr knot)
{
    mpfr_ui_div(knot + SI_DX, 1, knot + SI_DU, MPFR_RNDN);
}

#endif
