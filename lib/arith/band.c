/* Window i holds the rows that touch knot i: those left over from the last window, and link i. */
#include "arith/band.h"

#include <math.h>
#include <stdlib.h>

#include "arith/lu.h"

static si_lu window(const si_banded *band, size_t i)
{
    const size_t n = band->size;
    return (si_lu){band->entries + i * (band->left + n) * 2 * n,
                   i < band->links ? band->left + n : n, 2 * n, n, band->pivots + i * n};
}

bool si_band_init(si_banded *band, size_t size, size_t left, size_t links, mpfr_prec_t prec)
{
    *band = (si_banded){size, left, links, si_vec_new((links + 1) * (left + size) * 2 * size, prec),
                        calloc((links + 1) * size, sizeof(size_t))};
    return band->entries && band->pivots;
}

void si_band_clear(si_banded *band)
{
    si_vec_free(band->entries);
    free(band->pivots);
}

mpfr_ptr si_band_condition(const si_banded *band, size_t k)
{
    return window(band, k < band->left ? 0 : band->links).entries + k * 2 * band->size;
}

mpfr_ptr si_band_link(const si_banded *band, size_t i)
{
    return window(band, i).entries + band->left * 2 * band->size;
}

static double row_size(mpfr_srcptr row, const double *sizes, size_t count)
{
    const double smallest = -1e12; /* below any number, and still exact when exponents are added */
    double size = 2 * smallest;
    for (size_t j = 0; j < count; j++)
        if (mpfr_regular_p(row + j))
            size = fmax(size, (double)mpfr_get_exp(row + j) + fmax(sizes[j], smallest));
    return size;
}

void si_band_factor(const si_banded *band, const double *sizes)
{
    const size_t n = band->size;
    double row_sizes[2 * n];
    for (size_t i = 0; i <= band->links; i++) {
        const si_lu lu = window(band, i);
        for (size_t r = 0; r < lu.rows; r++) {
            mpfr_ptr row = lu.entries + r * 2 * n;
            if (i > 0 && r < band->left)
                si_vec_set(row, window(band, i - 1).entries + (n + r) * 2 * n + n, n);
            const bool one_knot = r < band->left || i == band->links;
            if (one_knot)
                si_vec_zero(row + n, n);
            row_sizes[r] = row_size(row, sizes + i * n, one_knot ? n : 2 * n);
        }
        si_lu_factor(&lu, row_sizes);
    }
}

void si_band_solve(const si_banded *band, mpfr_ptr vector)
{
    const size_t n = band->size;
    for (size_t i = 0; i <= band->links; i++) {
        const si_lu lu = window(band, i);
        si_lu_reduce(&lu, vector + i * n);
    }
    for (size_t i = band->links + 1; i-- > 0;) {
        const si_lu lu = window(band, i);
        si_lu_solve(&lu, vector + i * n, vector + (i + 1) * n, i < band->links ? n : 0);
    }
}
