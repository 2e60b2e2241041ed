/* The paper's scheme through the public interface: its discrete values, order and failures. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "si-mp.h"
#include "study/troesch.h"

enum { PREC = 256 };

static si_context *context;
static si_problem *problem;
static si_solution *solution;

static void set_up(void)
{
    context = si_context_new();
    problem = NULL;
    solution = NULL;
}

static void tear_down(void)
{
    si_solution_free(solution);
    si_problem_free(problem);
    si_context_free(context);
}

static void pose(const char *text, long precision)
{
    si_problem_free(problem);
    ck_assert_int_eq(si_problem_parse(&problem, context, text, strlen(text)), SI_OK);
    ck_assert_int_eq(si_set_precision(context, precision), SI_OK);
}

static void pose_troesch(const char *lambda, long precision)
{
    pose("lambda = 1; u'' = lambda*sinh(lambda*u); u(0) = 0; u(1) = 1", precision);
    ck_assert_int_eq(si_problem_set(problem, context, "lambda", lambda), SI_OK);
}

static si_result try_solve(const char *step, si_method method)
{
    si_solution_free(solution);
    ck_assert_int_eq(si_set_step(context, step, method), SI_OK);
    return si_solve(&solution, context, problem);
}

static void solve(const char *step, si_method method)
{
    ck_assert_msg(try_solve(step, method) == SI_OK, "%s", si_message(context));
}

static si_result try_march(const char *step, const char *slope, si_field field, const char *until)
{
    si_solution_free(solution);
    ck_assert_int_eq(si_set_step(context, step, SI_SINGLE), SI_OK);
    return si_solve_ivp(&solution, context, problem, slope, field, until);
}

static void assert_message(const char *part)
{
    ck_assert_msg(strstr(si_message(context), part), "no \"%s\" in \"%s\"", part,
                  si_message(context));
}

static size_t knots(void)
{
    return si_solution_knots(solution, SI_STRAIGHT) + si_solution_knots(solution, SI_INVERSE);
}

/* |value - expected|, which must be the distance that the solution reports. */
static double checked_error(size_t point, si_field field, mpfr_srcptr expected)
{
    SI_TEMP(error, PREC);
    mpfr_sub(error, si_point_value(solution, point, field), expected, MPFR_RNDN);
    mpfr_abs(error, error, MPFR_RNDN);
    assert_close(si_point_distance(solution, point, field), error, 16);
    return mpfr_get_d(error, MPFR_RNDN);
}

static double error_from(size_t point, si_field field, const char *expected)
{
    SI_TEMP(value, PREC);
    ck_assert_int_eq(si_evaluate(value, context, problem, expected), SI_OK);
    return checked_error(point, field, value);
}

/* The cells of one row of a reference file. The text is to pass to free(). */
static char *read_row(const char **cells, int count, const char *path, int row)
{
    char *const text = test_read_file(NULL, path);
    char *rest = text;
    (void)strtok_r(text, "\n", &rest); /* the headings */
    for (int i = 0; i < row; i++)
        (void)strtok_r(NULL, "\n", &rest);
    for (int i = 0; i < count; i++)
        cells[i] = strtok_r(NULL, "\t\n", &rest);
    return text;
}

START_TEST(marches_match_a_literal_implementation)
{
    const char *c[10] = {0};
    char *const text = read_row(c, 10, "data/reference/scheme-ivp.tsv", _i);
    pose_troesch(c[0], 200);
    ck_assert_int_eq(try_march(c[2], c[1], SI_U, "1"), SI_OK);
    ck_assert_uint_eq(si_solution_points(solution), 3);
    ck_assert_int_eq(si_point_knot(solution, 1), strtol(c[3], NULL, 10));
    assert_close_text(si_point_value(solution, 1, SI_X), c[4], 192);
    assert_close_text(si_point_value(solution, 1, SI_U), c[5], 192);
    assert_close_text(si_point_value(solution, 1, SI_DU), c[6], 192);
    ck_assert_int_eq(si_point_knot(solution, 2), strtol(c[7], NULL, 10));
    assert_close_text(si_point_value(solution, 2, SI_X), c[8], 192);
    assert_close_text(si_point_value(solution, 2, SI_DU), c[9], 192);
    ck_assert_ptr_null(si_knot_value(solution, 0, SI_X));
    free(text);
}
END_TEST

START_TEST(single_shooting_matches_a_literal_implementation)
{
    const char *c[5] = {0};
    char *const text = read_row(c, 5, "data/reference/scheme-bvp.tsv", _i);
    pose_troesch(c[0], 200);
    solve(c[1], SI_SINGLE);
    ck_assert_str_eq(si_message(context), "");
    ck_assert_uint_eq(knots(), strtoul(c[2], NULL, 10));
    assert_close_text(si_point_value(solution, 0, SI_DU), c[3], 192);
    assert_close_text(si_point_value(solution, 1, SI_DU), c[4], 192);
    free(text);
}
END_TEST

/* A problem, and the true slopes at its ends, from a closed form. */
static const char *const ORDER_CASES[][3] = {
    {"u'' = 5*sinh(5*u); u(0) = 0; u(1) = 1", "4.575046140631874009927732533400953e-2",
     "12.10049545077781432693804608335863480"},
    {"u'' = (2 + 4*x^2)*u; u(1/4) = exp(1/16); u(1) = e", "exp(1/16)/2", "2*e"},
    {"u'' = u^3 - sin(5*x)^3/8 - 25*sin(5*x)/2; u(0) = 0; u(4) = sin(20)/2", "5/2", "5*cos(20)/2"},
    {"u'' = (1 - (sin(x) + 1)*log(u))*u; u(0) = 1; u(10) = exp(sin(10)); guess u = 1.2 + "
     "1.1*sin(x)",
     "1", "cos(10)*exp(sin(10))"},
    {"u'' = 10*sinh(10*u); u(0) = 1; u(1) = 0", "-148.4064211560101338977701972826096764",
     "-3.583377846308136904125005182369190538e-4"},
    {"u'' = 2*u^3; u'(0) = -u(0)^2; u(1) - u'(1) = 10/9", "-4", "-4/9"}};

START_TEST(the_order_is_two)
{
    const char *const *const c = ORDER_CASES[_i / 2];
    double errors[2];
    pose(c[0], 64);
    for (int i = 0; i < 2; i++) {
        solve(i ? "1/2048" : "1/256", _i % 2 ? SI_MULTIPLE : SI_SINGLE);
        ck_assert_ptr_null(strstr(si_message(context), "multiple"));
        errors[i] = fmax(error_from(0, SI_DU, c[1]), error_from(1, SI_DU, c[2]));
    }
    ck_assert_double_eq_tol(log2(errors[0] / errors[1]) / 3, 2, 0.1);
}
END_TEST

START_TEST(every_switch_is_reported)
{
    pose("u'' = -u; u(0) = 0; u'(0) = 2", 64);
    ck_assert_int_eq(try_march("0.01", NULL, SI_X, "4*pi"), SI_OK);
    ck_assert_uint_eq(si_solution_points(solution), 10); /* |2 cos x| = 1 eight times */
    for (size_t i = 1; i < 9; i++) {
        const double du = mpfr_get_d(si_point_value(solution, i, SI_DU), MPFR_RNDN);
        ck_assert_double_eq_tol(fabs(du), i % 2 ? 0.99 : 1.01, 0.01);
    }
    ck_assert_double_lt(error_from(9, SI_DU, "2"), 1e-3);
}
END_TEST

/* The scheme is exact for u = 0.9 sin x. Its knots at 1.5 and 1.6 are both below the value. */
START_TEST(a_value_is_met_within_a_step_that_turns)
{
    SI_TEMP(expected, PREC);
    pose("u'' = -u; u(0) = 0; u'(0) = 0.9", 128);
    ck_assert_int_eq(try_march("0.1", NULL, SI_U, _i ? "0.9 - 1e-20" : "0.8999"), SI_OK);
    const char *const x = _i ? "asin(1 - 1e-20/0.9)" : "asin(0.8999/0.9)";
    ck_assert_int_eq(si_evaluate(expected, context, NULL, x), SI_OK);
    assert_close(si_point_value(solution, 1, SI_X), expected, 128);
    ck_assert_int_eq(si_point_knot(solution, 1), 16);
}
END_TEST

START_TEST(a_step_that_misses_the_layer_gets_a_remark)
{
    pose_troesch("100", 64);
    solve("0.1", SI_SINGLE);
    assert_message("smaller step");
    pose("u'' = u - 1/3; u(0) = 1/3; u(1) = 1/3", 64); /* u' and its error are both rounding */
    solve("0.1", SI_SINGLE);
    ck_assert_str_eq(si_message(context), "");
}
END_TEST

START_TEST(points_are_found_in_both_phases)
{
    static const char *const places[] = {"0.1", "0.999"};
    SI_TEMPS(n, 4, PREC);
    pose_troesch("10", 128);
    for (int i = 1; i >= 0; i--)
        ck_assert_int_eq(si_add_point(context, places[i]), SI_OK);
    solve("1e-3", (si_method)_i);
    mpfr_set_ui(n, 10, MPFR_RNDN);
    ck_assert(si_troesch_slopes(n + 1, n + 2, n));
    for (size_t i = 0; i < 2; i++) {
        mpfr_set_str(n + 2, places[i], 10, MPFR_RNDN);
        assert_close(si_point_value(solution, i + 1, SI_X), n + 2, 128);
        ck_assert(si_troesch_at_x(n + 3, n, n + 1, n + 2));
        ck_assert_double_lt(checked_error(i + 1, SI_U, n + 3), 1e-8);
    }
}
END_TEST

/* With u' = 2 sinh(lambda u / 2) but for a negligible part, 1 - x = 2 exp(-lambda u / 2) / lambda.
 */
START_TEST(a_point_deep_in_the_layer_gets_more_bits)
{
    pose_troesch("300", 32);
    ck_assert_int_eq(si_add_point(context, "1 - 1e-40"), SI_OK);
    solve("1/1000", (si_method)_i);
    ck_assert_uint_eq(si_solution_points(solution), 3);
    ck_assert_double_eq_tol(mpfr_get_d(si_point_value(solution, 1, SI_U), MPFR_RNDN),
                            -log(150e-40) / 150, 1e-9);
}
END_TEST

/* The scheme is exact for a constant N, and the rounding grows like exp(x). */
START_TEST(a_tiny_value_is_not_taken_for_zero)
{
    SI_TEMP(expected, PREC);
    pose("u'' = u; u(0) + u'(0) = 0; u(0) - u'(0) = 2/3", 64);
    ck_assert_int_eq(try_march("0.3", NULL, SI_X, "100"), SI_OK);
    ck_assert_int_eq(si_evaluate(expected, context, NULL, "exp(-100)/3"), SI_OK);
    assert_close(si_point_value(solution, 1, SI_U), expected, 64);
}
END_TEST

START_TEST(no_spurious_solution_is_returned)
{
    pose("u'' = -4*exp(u); u(0) = 0; u(1) = 0", 64);
    ck_assert_int_eq(try_solve("0.01", SI_SINGLE), SI_NO_SOLUTION);
    ck_assert_ptr_null(solution);
}
END_TEST

/* Both methods give the same discrete solution whatever precision is asked. */
START_TEST(errors_cover_a_finer_computation)
{
    SI_TEMPS(coarse, 3, PREC);
    pose("u'' = 20*sinh(20*u) + x; u(0) = 1/3; u(1) = 1", 100);
    solve("1/200", (si_method)_i);
    mpfr_set(coarse, si_point_value(solution, 0, SI_DU), MPFR_RNDN);
    mpfr_set(coarse + 1, si_point_error(solution, 0, SI_DU), MPFR_RNDN);
    ck_assert_int_eq(si_solution_digits(solution), 30);
    ck_assert_int_eq(si_set_precision(context, 400), SI_OK);
    solve("1/200", (si_method)_i);
    mpfr_sub(coarse + 2, coarse, si_point_value(solution, 0, SI_DU), MPFR_RNDN);
    ck_assert_int_le(mpfr_cmpabs(coarse + 2, coarse + 1), 0);
    assert_close(coarse, si_point_value(solution, 0, SI_DU), 100);
}
END_TEST

static double gap(size_t i, si_field field)
{
    SI_TEMP(difference, PREC);
    mpfr_sub(difference, si_knot_value(solution, i + 1, field), si_knot_value(solution, i, field),
             MPFR_RNDN);
    return mpfr_get_d(difference, MPFR_RNDN);
}

START_TEST(a_guess_is_reordered_and_refined)
{
    static const char *const guesses[] = {"x", "exp(20*(x - 1))", "x^2"};
    pose_troesch("5", 64);
    ck_assert_int_eq(si_set_guess(context, guesses[_i]), SI_OK);
    solve("1/100", SI_MULTIPLE);
    ck_assert_int_eq(si_message(context)[0] != '\0', _i == 2); /* too far for Newton's method */
    for (size_t i = 0; i + 1 < knots(); i++) {
        ck_assert_double_gt(gap(i, SI_X), 0);
        ck_assert_double_le(fmax(gap(i, SI_X), fabs(gap(i, SI_U))), 0.01 * (1 + 1e-8));
        const bool steep = mpfr_cmp_ui(si_knot_value(solution, i, SI_DU), 1) > 0;
        ck_assert_int_eq(si_knot_chart(solution, i), steep ? SI_INVERSE : SI_STRAIGHT);
    }
    ck_assert_double_lt(error_from(0, SI_DU, "4.575046140631874009927732533400953e-2"), 1e-5);
}
END_TEST

START_TEST(a_kept_mesh_has_steps_of_exactly_h)
{
    pose_troesch("5", 64);
    si_set_keep_mesh(context, 1);
    solve("1/64", SI_SINGLE);
    for (size_t i = 0; i + 2 < knots(); i++)
        ck_assert_double_eq(gap(i, si_knot_chart(solution, i) == SI_STRAIGHT ? SI_X : SI_U),
                            0x1p-6);
    assert_close(si_knot_value(solution, 0, SI_DU), si_point_value(solution, 0, SI_DU), 64);
    assert_close_text(si_knot_value(solution, knots() - 1, SI_X), "1", 64);
}
END_TEST

START_TEST(a_root_in_a_jump_ends_cleanly)
{
    pose_troesch("2.068", 128);
    si_set_keep_mesh(context, 1);
    solve("1/16", SI_SINGLE);
    assert_message("jump");
    const size_t knot = si_solution_knots(solution, SI_STRAIGHT) - 1;
    const double excess = mpfr_get_d(si_knot_value(solution, knot, SI_DU), MPFR_RNDN) - 1;
    ck_assert(excess > 0 && excess < 0x1p-12 * 16); /* of the order of h^3 */
    ck_assert_int_eq(si_solution_digits(solution), 38);
}
END_TEST

START_TEST(hopeless_shooting_falls_back)
{
    pose("u'' = 100*sinh(100*u); u(0) = 1; u(1) = 0", 64);
    solve("1/1000", SI_SINGLE);
    assert_message("multiple shooting");
    ck_assert_double_lt(error_from(1, SI_DU, "-2.97606078081666877036660862773e-43"), 1e-45);
}
END_TEST

/* The literal implementation's u'(0) at lambda = 10, h = 1e-3. */
START_TEST(a_fixed_guard_shows_the_rounding)
{
    SI_TEMP(rounding, PREC);
    pose_troesch("10", 53);
    ck_assert_int_eq(si_set_guard(context, 0), SI_OK);
    solve("1e-3", SI_SINGLE);
    assert_message("53 bits");
    mpfr_srcptr slope = si_point_value(solution, 0, SI_DU);
    ck_assert_int_eq(mpfr_get_prec(slope), 53);
    assert_close_text(slope, "3.58340467721208598580353843323656e-04", 40);
    mpfr_set_str(rounding, "3.58340467721208598580353843323656e-04", 10, MPFR_RNDN);
    mpfr_reldiff(rounding, rounding, slope, MPFR_RNDN);
    ck_assert_int_gt(mpfr_cmp_d(rounding, 0x1p-52), 0);
}
END_TEST

/* The pole is at 2.19207161606708. */
START_TEST(a_blow_up_is_reported_with_its_place)
{
    pose_troesch("2", 64);
    ck_assert_int_eq(try_march("1e-2", "0.1", SI_X, "3"), SI_NO_SOLUTION);
    ck_assert_ptr_null(solution);
    assert_message("2.19207");
}
END_TEST

/* A problem, a step, and part of the message. */
static const char *const REFUSALS[][3] = {{"u'' = u*u'; u(0) = 0; u(1) = 1", "0.1", "default mode"},
                                          {"u'' = u; u(0) = 0; u(1) = 1", "0", "above zero"},
                                          {"u'' = u; u(0) = 0; u(1) = 1", "-1e-3", "above zero"},
                                          {"u'' = u; u(0) = 0; u(1) = 1", "1e-30", "too small"},
                                          {"u'' = u; u(0) = 0; u(1) = 1", "h", "the step"},
                                          {"u'' = u; u(0) = 0; u(1) = 1e20", "0.1", "too small"},
                                          {"u'' = u; u(0) = 0; u'(0) = 1", "0.1", "ivp"},
                                          {"u'' = 2*u/x^2; u(0) = 0; u(1) = 1", "0.1", "singular"}};

START_TEST(bad_input_is_refused)
{
    pose(REFUSALS[_i][0], 64);
    ck_assert_int_eq(try_solve(REFUSALS[_i][1], SI_SINGLE), SI_BAD_INPUT);
    ck_assert_ptr_null(solution);
    assert_message(REFUSALS[_i][2]);
}
END_TEST

static int stop_among_many_knots(void *data, const char *stage, size_t count, long digits)
{
    (void)stage;
    (void)digits;
    *(size_t *)data = count;
    return count > 2000;
}

START_TEST(the_callback_cancels)
{
    size_t count = 0;
    pose_troesch("10", 64);
    si_set_progress(context, stop_among_many_knots, &count);
    ck_assert_int_eq(try_solve("1e-6", (si_method)_i), SI_CANCELLED);
    ck_assert_uint_lt(count, 2100);
    ck_assert_ptr_null(solution);
}
END_TEST

Suite *test_suite(void)
{
    Suite *const suite = suite_create("the paper's scheme");
    TCase *const tests = tcase_create("scheme");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, marches_match_a_literal_implementation, 0, 7);
    tcase_add_loop_test(tests, single_shooting_matches_a_literal_implementation, 0, 7);
    tcase_add_loop_test(tests, the_order_is_two, 0, 2 * sizeof ORDER_CASES / sizeof *ORDER_CASES);
    tcase_add_test(tests, every_switch_is_reported);
    tcase_add_loop_test(tests, a_value_is_met_within_a_step_that_turns, 0, 2);
    tcase_add_test(tests, a_step_that_misses_the_layer_gets_a_remark);
    tcase_add_loop_test(tests, points_are_found_in_both_phases, 0, 2);
    tcase_add_loop_test(tests, a_point_deep_in_the_layer_gets_more_bits, 0, 2);
    tcase_add_test(tests, a_tiny_value_is_not_taken_for_zero);
    tcase_add_test(tests, no_spurious_solution_is_returned);
    tcase_add_loop_test(tests, errors_cover_a_finer_computation, 0, 2);
    tcase_add_loop_test(tests, a_guess_is_reordered_and_refined, 0, 3);
    tcase_add_test(tests, a_kept_mesh_has_steps_of_exactly_h);
    tcase_add_test(tests, a_root_in_a_jump_ends_cleanly);
    tcase_add_test(tests, hopeless_shooting_falls_back);
    tcase_add_test(tests, a_fixed_guard_shows_the_rounding);
    tcase_add_test(tests, a_blow_up_is_reported_with_its_place);
    tcase_add_loop_test(tests, bad_input_is_refused, 0, sizeof REFUSALS / sizeof *REFUSALS);
    tcase_add_loop_test(tests, the_callback_cancels, 0, 2);
    suite_add_tcase(suite, tests);
    return suite;
}
