/* The dot product behind every convolution and matrix product. */
#ifndef SI_ARITH_DOT_H
#define SI_ARITH_DOT_H

#include <stdbool.h>

#include "arith/vector.h"

/* result = start + (subtract ? -1 : 1) * sum over i < count of a[i a_step] b[i b_step].
 *
 * `start` may be NULL, and `result` may be any of the inputs. Inputs may have any precision; only
 * the limbs that can matter are read. The sum is taken in fixed point and rounded once. With p the
 * precision of `result` and M the largest term, the error is at most half an ulp of the result
 * plus (count + 1) 2^(5-p) M. A NaN or an infinity among the inputs gives NaN. */
void si_dot_add(mpfr_ptr result, mpfr_srcptr start, bool subtract, mpfr_srcptr a, ptrdiff_t a_step,
                mpfr_srcptr b, ptrdiff_t b_step, size_t count);

static inline void si_dot(mpfr_ptr result, mpfr_srcptr a, ptrdiff_t a_step, mpfr_srcptr b,
                          ptrdiff_t b_step, size_t count)
{
    si_dot_add(result, NULL, false, a, a_step, b, b_step, count);
}

#endif
