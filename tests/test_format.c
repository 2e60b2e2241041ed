/* si_format: every digit shown holds, and none that holds comfortably is withheld. */
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "si-mp.h"

static const struct {
    const char *value, *error;
    long digits;
    const char *text;
} examples[] = {
    {"0", "0", 77, "0"},
    {"-0", "0", 77, "0"},
    {"1", "0", 77, "1"},
    {"0.3", "0", 77, "0.3"},
    {"-1200", "0", 77, "-1200"},
    {"1e-7", "0", 77, "1e-7"},
    {"2.5e30", "0", 77, "2.5e+30"},
    {"1.00000004", "0", 5, "1.0000"},
    {"1", "1e-30", 5, "1.0000"},
    {"0.99999999", "1e-30", 5, "1.0000"},
    {"123456", "0", 3, "1.23e+5"},
    {"123456.2", "0.05", 9, "123456.2"},
    {"3.14159265", "2e-4", 77, "3.142"},
    {"3.14159265", "7e-4", 77, "3.14"},
    {"-0.000123456", "1e-30", 4, "-0.0001235"},
    {"9.08387e-4343", "1e-4400", 3, "9.08e-4343"},
    {"7.1", "0.5", 77, "7"},
    {"3e-90", "4e-90", 77, "0"},
    {"1", "inf", 77, "0"},
    {"1", "nan", 77, "0"},
    {"1", "0", 0, "0"},
    {"-inf", "0", 77, "-inf"},
    {"nan", "0", 77, "nan"},
};

START_TEST(writes_examples)
{
    MPFR_DECL_INIT(value, 300);
    MPFR_DECL_INIT(error, 63);
    mpfr_set_str(value, examples[_i].value, 10, MPFR_RNDN);
    mpfr_set_str(error, examples[_i].error, 10, MPFR_RNDD);
    char *const text = si_format(error, value, error, examples[_i].digits);
    ck_assert_str_eq(text, examples[_i].text);
    ck_assert(!mpfr_nan_p(error));
    free(text);
}
END_TEST

START_TEST(exact_text_has_no_error)
{
    MPFR_DECL_INIT(value, 53);
    MPFR_DECL_INIT(total, 53);
    mpfr_set_d(value, -0.375, MPFR_RNDN);
    mpfr_clear_flags();
    char *const text = si_format(total, value, NULL, 77);
    ck_assert_str_eq(text, "-0.375");
    ck_assert(mpfr_zero_p(total));
    ck_assert_uint_eq(mpfr_flags_save(), 0);
    free(text);
}
END_TEST

/* The count of significant digits; `last` gets the power of ten of the last one. */
static long count_digits(long *last, const char *text)
{
    const char *const end = text + strcspn(text, "e");
    const char *const point = strchr(text, '.');
    *last = (*end ? strtol(end + 1, NULL, 10) : 0) - (point ? end - point - 1 : 0);
    long count = 0;
    for (const char *c = text + strspn(text, "-0."); c < end; c++)
        count += *c != '.';
    return count;
}

static void check_text(mpfr_srcptr value, mpfr_srcptr error, long digits)
{
    MPFR_DECL_INIT(total, 64);
    MPFR_DECL_INIT(off, 2000);
    MPFR_DECL_INIT(limit, 2000);
    char *const text = si_format(total, value, error, digits);
    ck_assert_int_eq(mpfr_set_str(off, text, 10, MPFR_RNDN), 0);
    mpfr_sub(off, off, value, MPFR_RNDN);
    mpfr_abs(off, off, MPFR_RNDN);
    mpfr_add(off, off, error, MPFR_RNDN);
    ck_assert_msg(mpfr_lessequal_p(off, total), "the error of %s is understated", text);
    assert_close(total, off, 50);

    long last = 0;
    const long count = count_digits(&last, text);
    mpfr_set_si(limit, last, MPFR_RNDN);
    mpfr_exp10(limit, limit, MPFR_RNDN);
    ck_assert_msg(count == 0 || mpfr_lessequal_p(total, limit), "%s has a wrong digit", text);

    /* n digits always hold when error < |value| 10^-n / 2 */
    mpfr_div(limit, value, error, MPFR_RNDN);
    mpfr_abs(limit, limit, MPFR_RNDN);
    mpfr_div_2ui(limit, limit, 1, MPFR_RNDN);
    mpfr_log10(total, limit, MPFR_RNDD);
    const long due = mpfr_get_si(total, MPFR_RNDD);
    ck_assert_int_ge(count, due < digits ? due : digits);
    ck_assert_int_le(count, digits);
    free(text);
}

START_TEST(shows_the_digits_that_hold)
{
    test_random random = {61};
    MPFR_DECL_INIT(value, 400);
    MPFR_DECL_INIT(error, 63);
    MPFR_DECL_INIT(scale, 400);
    for (int trial = 0; trial < 4000; trial++) {
        test_random_mpfr(value, &random, -10, 10);
        if (trial % 3 == 0) { /* near a power of ten, where rounding carries */
            mpfr_div_2si(value, value, test_random_integer(&random, 5, 330), MPFR_RNDN);
            mpfr_add_ui(value, value, 1, MPFR_RNDN);
        }
        const long span = trial % 2 ? 8 : 5000;
        mpfr_set_si(scale, test_random_integer(&random, -span, span), MPFR_RNDN);
        mpfr_exp10(scale, scale, MPFR_RNDN);
        mpfr_mul(value, value, scale, MPFR_RNDN);
        mpfr_mul_d(error, scale, test_random_real(&random, 1, 2), MPFR_RNDN);
        mpfr_div_2si(error, error, test_random_integer(&random, -8, 340), MPFR_RNDN);
        check_text(value, error, test_random_integer(&random, 1, 100));
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *const suite = suite_create("format");
    TCase *const tests = tcase_create("format");
    tcase_add_loop_test(tests, writes_examples, 0, TEST_COUNT(examples));
    tcase_add_test(tests, exact_text_has_no_error);
    tcase_add_test(tests, shows_the_digits_that_hold);
    suite_add_tcase(suite, tests);
    return suite;
}
