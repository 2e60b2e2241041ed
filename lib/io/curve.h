/* Turning the rows of a plain table into knots along a curve. */
#ifndef SI_IO_CURVE_H
#define SI_IO_CURVE_H

#include "base/context.h"
#include "step/mesh.h"

/* Puts the knots in order of x and drops repeats; *count may shrink. Unless `has_slopes`, sets u'
 * so that the cubics between the knots overshoot none of them. */
si_result si_arrange_curve(mpfr_ptr knots, size_t *count, si_context *context, bool has_slopes);

#endif
