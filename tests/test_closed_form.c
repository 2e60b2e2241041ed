/* Troesch's closed form against values from mpmath. */
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "study/troesch.h"

START_TEST(slopes_match_the_reference)
{
    char *const text = test_read_file(NULL, "data/reference/troesch.tsv");
    char *rest = NULL;
    int rows = 0;
    (void)strtok_r(text, "\n", &rest);
    for (const char *lambda; (lambda = strtok_r(NULL, "\t", &rest)) != NULL; rows++) {
        const long bits = 3 * strtol(strtok_r(NULL, "\t", &rest), NULL, 10) + 25;
        SI_TEMPS(number, 3, bits + 32);
        mpfr_set_str(number, lambda, 10, MPFR_RNDN);
        ck_assert(si_troesch_slopes(number + 1, number + 2, number));
        assert_close_text(number + 1, strtok_r(NULL, "\t", &rest), bits);
        assert_close_text(number + 2, strtok_r(NULL, "\n", &rest), bits);
    }
    ck_assert_int_eq(rows, 17);
    free(text);
}
END_TEST

START_TEST(lambda_may_be_zero_or_negative)
{
    SI_TEMPS(number, 3, 128);
    ck_assert(si_troesch_slopes(number + 1, number + 2, number));
    assert_close_text(number + 1, "1", 128);
    mpfr_set_si(number, -2, MPFR_RNDN);
    ck_assert(si_troesch_slopes(number + 1, number + 2, number));
    assert_close_text(number + 1, "0.5186212192693402085822047893311869434351617960", 126);
    mpfr_set_nan(number);
    ck_assert(!si_troesch_slopes(number + 1, number + 2, number));
}
END_TEST

/* The paper's fifth table quotes these from a general solution, for lambda = 10. */
START_TEST(inner_values_match_the_literature)
{
    static const char *const cases[][2] = {{"0.1", "4.211189927237e-05"},
                                           {"0.5", "2.659020490351e-03"},
                                           {"0.999", "8.889931181558e-01"}};
    SI_TEMP(lambda, 128);
    SI_TEMP(slope, 128);
    SI_TEMP(x, 128);
    SI_TEMP(u, 128);
    mpfr_set_ui(lambda, 10, MPFR_RNDN);
    ck_assert(si_troesch_slopes(slope, u, lambda));
    mpfr_set_str(x, cases[_i][0], 10, MPFR_RNDN);
    ck_assert(si_troesch_at_x(u, lambda, slope, x));
    assert_close_text(u, cases[_i][1], 41);
}
END_TEST

Suite *test_suite(void)
{
    Suite *const suite = suite_create("closed form");
    TCase *const tests = tcase_create("Troesch");
    tcase_add_test(tests, slopes_match_the_reference);
    tcase_add_test(tests, lambda_may_be_zero_or_negative);
    tcase_add_loop_test(tests, inner_values_match_the_literature, 0, 3);
    suite_add_tcase(suite, tests);
    return suite;
}
