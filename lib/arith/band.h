/* The linear system of multiple shooting: conditions on the first knot, `size` rows for each two
 * neighbouring knots, and conditions on the last. Time and memory are linear in the knots. */
#ifndef SI_ARITH_BAND_H
#define SI_ARITH_BAND_H

#include <stdbool.h>

#include "arith/vector.h"

typedef struct {
    size_t size; /* unknowns at a knot */
    size_t left; /* conditions on the first knot; the last has size - left */
    size_t links;
    mpfr_ptr entries;
    size_t *pivots;
} si_banded;

/* False if out of memory; the band may be cleared in either case. */
bool si_band_init(si_banded *band, size_t size, size_t left, size_t links, mpfr_prec_t prec);
void si_band_clear(si_banded *band);
/* Where to write the `size` entries of condition k, and `size` rows of 2 `size` for link i. */
mpfr_ptr si_band_condition(const si_banded *band, size_t k);
mpfr_ptr si_band_link(const si_banded *band, size_t i);
/* Factors in place. Rows are scaled by the sizes (log2) expected of the unknowns, so that a tiny
 * unknown is found from rows that hold no large one. */
void si_band_factor(const si_banded *band, const double *sizes);
/* From right-hand sides, in the order left conditions, links, right conditions, to unknowns. */
void si_band_solve(const si_banded *band, mpfr_ptr vector);

#endif
