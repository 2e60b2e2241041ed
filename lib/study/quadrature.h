/* Nested integrals over u, as a system y_j' = F_j(u, y) solved by Taylor series to 18 digits. */
#ifndef SI_STUDY_QUADRATURE_H
#define SI_STUDY_QUADRATURE_H

#include "problem/jet.h"
#include "problem/problem.h"

enum { SI_QUADRATURE_PREC = 127 };

typedef struct {
    si_jet *jet;
    size_t count;
    mpfr_ptr u;
    long steps;
} si_quadrature;

/* Input SI_IN_FREE + j of the tape is y_j for j < count, and a constant after that. All begin at
 * zero. False if out of memory. */
bool si_quadrature_init(si_quadrature *q, si_tape *tape, const si_node *rates, size_t count,
                        mpfr_srcptr u);
void si_quadrature_clear(si_quadrature *q);
/* y_j or a constant, to read or to set. It must occur in some F. */
mpfr_ptr si_quadrature_value(const si_quadrature *q, int j);
/* Takes `stride` times the longest step, but not past `limit` unless that is NULL. False where
 * the integrals do not exist, and after more steps than any of them should need. */
bool si_quadrature_step(si_quadrature *q, double stride, mpfr_srcptr limit);
bool si_quadrature_to(si_quadrature *q, mpfr_srcptr limit);

#endif
