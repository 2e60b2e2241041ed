/* One shot at the right end: the paper's function F(s). */
#ifndef SI_SCHEME_SHOT_H
#define SI_SCHEME_SHOT_H

#include "scheme/job.h"

enum { SI_MOST_JUMPS = 6 };

/* A knot with |u'| = 1 to within a jump of F. It keeps one chart, which removes the jump. */
typedef struct {
    size_t knot;
    si_chart chart;
} si_jump;

typedef struct {
    const si_job *job;
    si_field unknown; /* s is u'(a), or u(a) if the left condition has u' in it */
    si_jump jumps[SI_MOST_JUMPS];
    size_t jump_count;
} si_gun;

typedef struct {
    mpfr_ptr s, miss;    /* the caller's numbers */
    mpfr_prec_t prec;    /* of the arithmetic */
    bool arrived;        /* else only the sign of `miss` has a meaning */
    size_t closest_knot; /* where |u'| came closest to 1, */
    double closest_gap;  /* and |u'| - 1 there */
    size_t exceptions;   /* the gun's jumps whose chart is not that of their slope */
    size_t worst_knot;   /* the one of them with |u'| furthest from 1, */
    double worst_gap;    /* and |u'| - 1 there */
} si_shot;

/* Rounds s to the shot's precision and sets the rest. The miss has the sign of u(b) - u_b, or of
 * the residual of another kind of condition. `outcome` may be NULL; it is replaced. */
si_result si_shoot(si_shot *shot, si_outcome *outcome, const si_gun *gun, bool keep_mesh);

#endif
