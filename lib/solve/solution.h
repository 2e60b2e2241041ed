/* What a solve returns. */
#ifndef SI_SOLVE_SOLUTION_H
#define SI_SOLVE_SOLUTION_H

#include "problem/problem.h"
#include "step/mesh.h"

enum { SI_ERROR_PREC = 63 };

struct si_solution {
    si_problem *problem;   /* its own copy */
    mpfr_prec_t precision; /* as asked */
    long digits;
    size_t point_count;
    /* SI_KNOT_SIZE numbers a point, indexed by si_field. `distances` is NULL without a step. */
    mpfr_ptr values, errors, distances;
    long *point_knots;
    size_t knot_counts[2];    /* by chart */
    si_mesh *mesh;            /* NULL if not kept */
    struct si_curves *curves; /* what si_solution_at needs; NULL with a step */
};

/* A solution with zero points' values, errors and knots, and a copy of the problem; or NULL. */
si_solution *si_solution_new(const si_problem *problem, mpfr_prec_t precision, size_t point_count,
                             mpfr_prec_t value_prec);
/* Takes the mesh and counts its knots. */
void si_solution_take_mesh(si_solution *solution, si_mesh *mesh);

/* The default mode, whatever the context's step. Arguments are as for si_solve and si_solve_ivp;
 * the caller has called si_enter. */
si_result si_default_solve(si_solution **solution, si_context *context, const si_problem *problem);
si_result si_default_ivp(si_solution **solution, si_context *context, const si_problem *problem,
                         const char *slope, si_field field, const char *until);

#endif
