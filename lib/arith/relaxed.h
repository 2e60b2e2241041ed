/* The product of two long series, a coefficient at a time, while each may still depend on the
 * earlier coefficients of the product. Square tiles of terms are multiplied ahead, as soon as their
 * factors are known, in fewer operations than terms. */
#ifndef SI_ARITH_RELAXED_H
#define SI_ARITH_RELAXED_H

#include <stdbool.h>

#include "arith/vector.h"

typedef struct si_relaxed si_relaxed;

/* Whether such series are long enough for tiles to be quicker than dot products. */
bool si_relaxed_pays(size_t order, mpfr_prec_t prec);
/* The workspace that products of one thread may share, for si_vec_free; NULL if out of memory. */
mpfr_ptr si_relaxed_room(size_t order, mpfr_prec_t prec);
/* For coefficients up to `order`, of at most `prec` bits. NULL if out of memory. */
si_relaxed *si_relaxed_new(size_t order, mpfr_prec_t prec, mpfr_ptr room);
void si_relaxed_free(si_relaxed *product);

typedef struct {
    mpfr_srcptr a, b;
    size_t a_first, b_first; /* 0 or 1: earlier coefficients count as zero */
    size_t last;             /* the highest k that will probably be asked for */
} si_factors;

/* result = start -+ the sum of a_j b_(k-j), with the error bound of si_dot_add for twice the terms.
 * Calls for one pair of series go through k in order, from 0 or 1. */
void si_relaxed_add(mpfr_ptr result, mpfr_srcptr start, bool subtract, si_relaxed *product,
                    const si_factors *factors, size_t k);

#endif
