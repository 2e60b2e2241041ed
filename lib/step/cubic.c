#include "step/cubic.h"

#include "step/chart.h"

/* With m the mean slope, u = u_0 + h theta (v_0 + theta (a + theta b)), where
 * b = v_0 + v_1 - 2m and a = m - v_0 - b. */
static void interpolate(mpfr_ptr y, mpfr_ptr w, si_work *work, const si_mesh *mesh, size_t i,
                        mpfr_srcptr theta)
{
    (void)work;
    SI_TEMPS(left, 2 * (size_t)SI_POINT_SIZE, mesh->prec);
    SI_TEMP(h, mesh->prec);
    SI_TEMP(a, mesh->prec);
    SI_TEMP(b, mesh->prec);
    mpfr_srcptr right = left + SI_POINT_SIZE;
    si_chart_link(left, h, mesh, i);
    mpfr_sub(a, right + SI_Y, left + SI_Y, MPFR_RNDN);
    if (mesh->links[i].chart == SI_INVERSE) {
        mpfr_fma(y, a, theta, left + SI_Y, MPFR_RNDN);
        mpfr_sub(b, right + SI_W, left + SI_W, MPFR_RNDN);
        mpfr_fma(w, b, theta, left + SI_W, MPFR_RNDN);
        return;
    }
    mpfr_div(a, a, h, MPFR_RNDN);
    mpfr_sub(b, right + SI_W, a, MPFR_RNDN);
    mpfr_sub(a, a, left + SI_W, MPFR_RNDN);
    mpfr_sub(b, b, a, MPFR_RNDN);
    mpfr_sub(a, a, b, MPFR_RNDN);
    mpfr_mul(b, b, theta, MPFR_RNDN);
    mpfr_add(a, a, b, MPFR_RNDN); /* a + theta b */
    mpfr_fma(y, a, theta, left + SI_W, MPFR_RNDN);
    mpfr_add(a, a, b, MPFR_RNDN);
    mpfr_fma(w, a, theta, y, MPFR_RNDN);
    mpfr_mul(h, h, theta, MPFR_RNDN);
    mpfr_fma(y, y, h, left + SI_Y, MPFR_RNDN);
}

const si_step_kind si_cubic = {.interpolate = interpolate};
