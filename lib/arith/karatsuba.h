/* The product of two polynomials whose coefficients fall about geometrically. */
#ifndef SI_ARITH_KARATSUBA_H
#define SI_ARITH_KARATSUBA_H

#include "arith/vector.h"

enum { SI_KARATSUBA_ROOM = 6 }; /* numbers of workspace for each coefficient of a factor */

/* Leaves the 2 count - 1 coefficients of a b, to `prec` bits, at the start of `room`, whose numbers
 * have at least that precision. `count` is a power of two. If |a_i b_j| < 2^(top - fall (i + j))
 * throughout, coefficient m is off by less than 2^(top - fall m - prec + si_karatsuba_loss). */
void si_karatsuba(mpfr_ptr room, mpfr_srcptr a, mpfr_srcptr b, size_t count, double fall,
                  mpfr_prec_t prec);
double si_karatsuba_loss(size_t count);

#endif
