/* Products of long series against exact sums, on series of every shape. */
#include <math.h>

#include "arith/relaxed.h"
#include "harness.h"

enum { GEOMETRIC, FACTORIAL, ODD, NEARLY_ODD, BROKEN, WILD, SHAPE_COUNT };

static mpfr_ptr random_series(test_random *random, long shape, size_t order, mpfr_prec_t prec)
{
    mpfr_ptr series = si_vec_new(order + 1, prec);
    ck_assert_ptr_nonnull(series);
    const double fall = test_random_real(random, -40, 40);
    const double start = test_random_real(random, -1000, 1000);
    for (size_t k = 0; k <= order; k++) {
        double size = start - fall * (double)k;
        if (shape == FACTORIAL)
            size -= lgamma((double)k + 1) * M_LOG2E;
        else if (shape == BROKEN)
            size = fmax(size - 9 * (double)k, size - 500);
        else if (shape == WILD)
            size += test_random_real(random, -3000, 0);
        else if (shape != GEOMETRIC && k % 2 == 0)
            size -= 100;
        test_random_mpfr(series + k, random, -1, 1);
        mpfr_mul_2si(series + k, series + k, (long)size, MPFR_RNDN);
        if (shape == ODD && k % 2 == 0)
            mpfr_set_zero(series + k, 1);
    }
    return series;
}

static void check_coefficient(mpfr_srcptr result, const si_factors *f, size_t k)
{
    const mpfr_prec_t prec = mpfr_get_prec(result);
    SI_TEMPS(numbers, 2, prec + 64);
    mpfr_ptr term = numbers + 1;
    double largest = -INFINITY;
    for (size_t j = f->a_first; j + f->b_first <= k; j++) {
        mpfr_mul(term, f->a + j, f->b + (k - j), MPFR_RNDN);
        mpfr_add(numbers, numbers, term, MPFR_RNDN);
        largest = fmax(largest, si_log2(term));
    }
    mpfr_sub(numbers, numbers, result, MPFR_RNDN);
    const double bound = largest + log2(2 * (double)k + 2) + 5 - (double)prec;
    ck_assert_msg(si_log2(numbers) <= bound, "coefficient %zu is off by 2^%.1f, above 2^%.1f", k,
                  si_log2(numbers), bound);
}

START_TEST(products_meet_their_error_bound)
{
    test_random random = {(uint64_t)_i + 1};
    const size_t order = (size_t)(_i == 0 ? 800 : test_random_integer(&random, 20, 280));
    const mpfr_prec_t prec = test_random_integer(&random, 800, 1600);
    mpfr_ptr room = si_relaxed_room(order, prec);
    si_relaxed *const product = si_relaxed_new(order, prec, room);
    ck_assert(room && product);
    for (int run = 0; run < 2; run++) { /* the second is a square, and outruns its hint */
        mpfr_ptr a = random_series(&random, _i % SHAPE_COUNT, order, prec);
        mpfr_ptr b = random_series(&random, _i / SHAPE_COUNT, order, prec);
        mpfr_ptr known = si_vec_new(order + 1, prec);
        ck_assert_ptr_nonnull(known);
        const size_t first = (size_t)test_random_integer(&random, 0, 1);
        const si_factors f = {known, run ? known : b, first, run ? first : 0,
                              run ? order * 3 / 4 : order};
        for (size_t k = 0; k <= order; k++) {
            SI_TEMP(result, prec - (mpfr_prec_t)(k / 2));
            mpfr_set(known + k, a + k, MPFR_RNDN);
            if (k == 0)
                continue;
            si_relaxed_add(result, NULL, false, product, &f, k);
            check_coefficient(result, &f, k);
        }
        si_vec_free(a);
        si_vec_free(b);
        si_vec_free(known);
    }
    si_relaxed_free(product);
    si_vec_free(room);
}
END_TEST

Suite *test_suite(void)
{
    Suite *const suite = suite_create("relaxed");
    TCase *const tests = tcase_create("products");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, products_meet_their_error_bound, 0, SHAPE_COUNT * SHAPE_COUNT);
    suite_add_tcase(suite, tests);
    return suite;
}
