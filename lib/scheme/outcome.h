/* What one computation at one precision gives. Two of them make a solution with errors. */
#ifndef SI_SCHEME_OUTCOME_H
#define SI_SCHEME_OUTCOME_H

#include "solve/solution.h"

typedef struct {
    long knot;      /* -1 between knots */
    unsigned given; /* bit i is set if field i is prescribed, not computed */
} si_label;

typedef struct {
    si_mesh *points; /* the quadruples to report */
    si_label *labels;
    size_t knot_counts[2];
    double largest[SI_KNOT_SIZE]; /* log2 of the largest magnitude at a knot, roughly */
    si_mesh *mesh;                /* NULL if not kept */
} si_outcome;

/* Both are false if out of memory. */
bool si_outcome_init(si_outcome *outcome, mpfr_prec_t prec);
bool si_outcome_add(si_outcome *outcome, mpfr_srcptr point, long knot, unsigned given);
/* Accepts, and leaves, an outcome that is all zeros. */
void si_outcome_clear(si_outcome *outcome);
/* Clears `result`, and leaves `source` all zeros. */
void si_outcome_move(si_outcome *result, si_outcome *source);
void si_outcome_count_knot(si_outcome *outcome, mpfr_srcptr knot, si_chart chart);

/* The bits that hold in every computed value of `best`, going by `other`, which is worse.
 * -inf if they do not have the same points. A value that cannot be told from zero counts by its
 * absolute error, less `zero_bits`. */
double si_outcome_agreement(const si_outcome *best, const si_outcome *other, double zero_bits);
/* A solution with the values of `best` and its mesh, which it takes, and zero distances. The
 * errors are zero if `other` is NULL. NULL if out of memory. */
si_solution *si_outcome_solution(si_outcome *best, const si_outcome *other,
                                 const si_problem *problem, mpfr_prec_t precision);

#endif
