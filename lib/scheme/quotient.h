/* Q = (rest - phi) / u near u = 0, where the numbers are 0 / 0 or cancel: the series of the rest
 * in powers of u is divided instead. */
#ifndef SI_SCHEME_QUOTIENT_H
#define SI_SCHEME_QUOTIENT_H

#include "scheme/form.h"

/* Q and its partial derivatives */
enum { SI_Q, SI_Q_U, SI_Q_X, SI_Q_UU, SI_Q_UX, SI_Q_XX, SI_Q_COUNT };

typedef struct si_quotient si_quotient; /* one thread's storage */

si_quotient *si_quotient_new(const si_form *form, mpfr_prec_t prec); /* NULL if out of memory */
void si_quotient_free(si_quotient *quotient);
/* Sets q up to SI_Q_X or, if `second`, all of it. False if u is too far from zero for the series,
 * or there is no series. */
bool si_quotient_at(mpfr_ptr q, si_quotient *quotient, mpfr_srcptr x, mpfr_srcptr u, bool second);

#endif
