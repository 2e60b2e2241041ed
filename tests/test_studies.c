/* The studies: the paper's tables, convergence, and the theorems' bounds. */
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "si-mp.h"

static si_context *context;
static si_problem *problem;
static si_table *table;

static void set_up(void)
{
    context = si_context_new();
    problem = NULL;
    table = NULL;
}

static void tear_down(void)
{
    si_table_free(table);
    si_problem_free(problem);
    si_context_free(context);
}

static void pose(const char *text)
{
    ck_assert_int_eq(si_problem_parse(&problem, context, text, strlen(text)), SI_OK);
    ck_assert_int_eq(si_set_precision(context, 64), SI_OK);
}

static const char *cell(size_t row, const char *heading)
{
    size_t column = 0;
    while (strcmp(si_table_heading(table, column), heading) != 0)
        ck_assert_uint_lt(++column, si_table_columns(table));
    return si_table_cell(table, row, column);
}

static double number(size_t row, const char *heading)
{
    ck_assert_str_ne(cell(row, heading), "");
    return strtod(cell(row, heading), NULL);
}

static size_t row_of(const char *quantity)
{
    size_t row = 0;
    while (strcmp(cell(row, "quantity"), quantity) != 0)
        ck_assert_msg(++row < si_table_rows(table), "no row \"%s\"", quantity);
    return row;
}

/* The copy in data/tables is CSV with no quoted cell. */
static void assert_copy_is_fresh(const char *name)
{
    char path[64];
    (void)snprintf(path, sizeof path, "data/tables/%s.csv", name);
    char *const text = test_read_file(NULL, path);
    const char *next = text;
    const size_t columns = si_table_columns(table);
    for (size_t line = 0; line <= si_table_rows(table); line++) {
        for (size_t i = 0; i < columns; i++) {
            const char *const fresh =
                line ? si_table_cell(table, line - 1, i) : si_table_heading(table, i);
            const size_t length = strcspn(next, ",\n");
            ck_assert_msg(next[length] && length == strlen(fresh) && !strncmp(next, fresh, length),
                          "%s is stale in line %zu: run make tables", path, line + 1);
            next += length + 1;
        }
    }
    ck_assert_str_eq(next, "");
    free(text);
}

static void compute(const char *name)
{
    ck_assert_msg(si_study_table(&table, context, name, 0) == SI_OK, "%s", si_message(context));
    assert_copy_is_fresh(name);
}

/* Every knot has the printed digits, and every error but some at h = 1e-4. */
START_TEST(initial_value_tables_match_the_paper)
{
    compute(si_study_name((size_t)_i));
    ck_assert_uint_eq(si_table_rows(table), 42);
    for (size_t row = 0; row < 42; row++) {
        if (!strstr(cell(row, "quantity"), "error"))
            ck_assert_double_eq_tol(number(row, "computed"), number(row, "printed"), 5.01e-11);
        if (!strstr(cell(row, "quantity"), "error") || strcmp(cell(row, "h"), "1e-4") != 0)
            ck_assert_str_eq(cell(row, "check"), "ok");
    }
    if (_i == 0) { /* an independent implementation's true errors at lambda = 2 */
        ck_assert_str_eq(cell(22, "computed"), "2.59e-10");
        ck_assert_str_eq(cell(23, "computed"), "1.72e-9");
        ck_assert_str_eq(cell(22, "check"), "DIFFERS");
    }
}
END_TEST

/* A table, a column, and a cell that it must have. */
static const char *const BOUNDARY_TABLES[][3] = {
    {"initial-slopes", "check", "MISPRINT for 1.648773188e-08"},
    {"final-slopes", "check", "MISPRINT for 12.10049546"},
    {"inner-values", "check", "MISPRINT for 2.659020682593e-03"},
    {"refinement", "computed", "19761"}};

START_TEST(boundary_value_tables_match_in_size)
{
    const char *const *const c = BOUNDARY_TABLES[_i];
    bool found = false;
    compute(c[0]);
    for (size_t row = 0; row < si_table_rows(table); row++) {
        if (cell(row, "computed")[0])
            ck_assert_str_ne(cell(row, "check"), "DIFFERS");
        found |= strcmp(cell(row, c[1]), c[2]) == 0;
    }
    ck_assert_msg(found, "no \"%s\" in %s", c[2], c[0]);
}
END_TEST

START_TEST(our_table_matches_the_closed_form)
{
    compute("troesch");
    ck_assert_uint_eq(si_table_rows(table), 103);
    for (size_t row = 0; row < 103; row++)
        ck_assert_str_eq(cell(row, "check"), "ok");
}
END_TEST

START_TEST(the_worked_example_has_its_slips)
{
    compute("example");
    ck_assert_double_eq_tol(number(row_of("P"), "computed"), 7036.8, 0.05);
    ck_assert_double_eq_tol(number(row_of("P"), "true"), 6041.0, 0.05);
    ck_assert_double_eq_tol(number(row_of("M0"), "true"), 0.4924238086, 5e-11);
    ck_assert_double_eq_tol(number(row_of("pole"), "true"), 2.19207161606708, 1e-14);
}
END_TEST

START_TEST(an_unknown_table_is_refused)
{
    ck_assert_int_eq(si_study_table(&table, context, "seven", 0), SI_BAD_INPUT);
    ck_assert_ptr_null(table);
    ck_assert_ptr_nonnull(strstr(si_message(context), "ivp-straight"));
}
END_TEST

/* A problem, a slope, a value of u to end at, and the quantities. */
static const char *const CONVERGENCE[][5] = {
    {"u'' = 5*sinh(5*u); u(0) = 0; u(1) = 1", NULL, NULL, "u'(0)", "u'(1)"},
    {"y''(t) = (1 + t)*y^3; y(0) = 1", "0.5", "3", "t at y=3", "y' at y=3"}};

START_TEST(convergence_is_of_second_order)
{
    static const char *const steps[] = {"1/100", "1/400", "1/1600"};
    const char *const *const c = CONVERGENCE[_i];
    pose(c[0]);
    ck_assert_int_eq(si_study_converge(&table, context, problem, steps, 3, c[1], SI_U, c[2]),
                     SI_OK);
    ck_assert_uint_eq(si_table_rows(table), 6);
    for (size_t row = 0; row < 6; row++) {
        const double h = number(row, "h");
        ck_assert_str_eq(cell(row, "quantity"), c[3 + row / 3]);
        ck_assert_double_eq_tol(number(row, "error") / (h * h * number(row, "error/h^2")), 1, 2e-3);
        if (row % 3)
            ck_assert_double_eq_tol(number(row, "order"), 2, 0.1);
    }
}
END_TEST

/* A problem, a slope and a step at which both theorems apply, with both remarks. */
static const char *const BOUNDED[][3] = {{"u'' = 2*sinh(2*u); u(0) = 0; u(1) = 1", "0.1", "1e-4"},
                                         {"u'' = u + u^3; u(0) = 0; u(1) = 2", "0.8", "1e-3"},
                                         {"u'' = exp(u) - 1; u(0) = 0.2; u(1) = 3", "0.7", "1e-3"}};

START_TEST(true_errors_are_below_the_bounds)
{
    static const char *const errors[] = {"error of u and u'", "error of x", "error of x'"};
    pose(BOUNDED[_i][0]);
    ck_assert_int_eq(si_set_step(context, BOUNDED[_i][2], SI_SINGLE), SI_OK);
    ck_assert_int_eq(si_study_bound(&table, context, problem, BOUNDED[_i][1], SI_X, NULL, NULL),
                     SI_OK);
    ck_assert_str_eq(cell(row_of("Theorem 1 applies"), "both remarks"), "yes");
    ck_assert_str_eq(cell(row_of("Theorem 2 applies"), "both remarks"), "yes");
    for (size_t i = 0; i < 3; i++) {
        const size_t row = row_of(errors[i]);
        ck_assert_double_gt(number(row, "true value"), 0);
        ck_assert_double_lt(number(row, "true value"), number(row, "both remarks"));
    }
}
END_TEST

/* The formulas of the paper, evaluated with mpmath's quadrature. */
START_TEST(the_bounds_match_an_independent_evaluation)
{
    pose(BOUNDED[0][0]);
    ck_assert_int_eq(si_set_step(context, "1e-4", SI_SINGLE), SI_OK);
    ck_assert_int_eq(si_study_bound(&table, context, problem, "0.1", SI_X, "1.5", NULL), SI_OK);
    ck_assert_double_eq_tol(number(row_of("P"), "both remarks"), 6041.0, 0.05);
    ck_assert_double_eq_tol(number(row_of("P"), "as stated") / 4.665167562e52, 1, 1e-9);
    si_table_free(table);
    ck_assert_int_eq(si_study_bound(&table, context, problem, "0.1", SI_U, "1", NULL), SI_OK);
    ck_assert_double_eq_tol(number(row_of("mu"), "both remarks"), 2.3019, 1e-3);
    ck_assert_double_eq_tol(number(row_of("error of x"), "both remarks") / 3.393665e-04, 1, 5e-4);
    ck_assert_double_eq_tol(number(row_of("error of x'"), "both remarks") / 1.237476e-03, 1, 5e-4);
}
END_TEST

/* A problem, and the hypothesis that fails. */
static const char *const UNBOUNDED[][2] = {
    {"u'' = u^3; u(0) = -1/2; u(1) = 1", "u(a) >= 0"},
    {"u'' = tanh(u); u(0) = 0; u(1) = 1", "N > 0 and N' >= 0"},
    {"u'' = 4*u; u(0) = 0; u(1) = 1", "N grows like a power of u"}};

START_TEST(a_failed_hypothesis_is_named)
{
    pose(UNBOUNDED[_i][0]);
    ck_assert_int_eq(si_set_step(context, "1e-2", SI_SINGLE), SI_OK);
    ck_assert_int_eq(si_study_bound(&table, context, problem, "0.5", SI_X, NULL, NULL), SI_OK);
    ck_assert_str_eq(cell(row_of(UNBOUNDED[_i][1]), "as stated"), "no");
}
END_TEST

START_TEST(the_theorems_need_an_autonomous_n)
{
    pose(_i ? "u'' = x*u; u(0) = 0; u(1) = 1" : "u'' = exp(u); u(0) = 0; u(1) = 1");
    ck_assert_int_eq(si_set_step(context, "1e-2", SI_SINGLE), SI_OK);
    ck_assert_int_eq(si_study_bound(&table, context, problem, "0.5", SI_X, NULL, NULL),
                     SI_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(si_message(context), "N(u)*u"));
}
END_TEST

Suite *test_suite(void)
{
    Suite *const suite = suite_create("studies");
    TCase *const tests = tcase_create("studies");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, initial_value_tables_match_the_paper, 0, 2);
    tcase_add_loop_test(tests, boundary_value_tables_match_in_size, 0, 4);
    tcase_add_test(tests, our_table_matches_the_closed_form);
    tcase_add_test(tests, the_worked_example_has_its_slips);
    tcase_add_test(tests, an_unknown_table_is_refused);
    tcase_add_loop_test(tests, convergence_is_of_second_order, 0, 2);
    tcase_add_loop_test(tests, true_errors_are_below_the_bounds, 0, 3);
    tcase_add_test(tests, the_bounds_match_an_independent_evaluation);
    tcase_add_loop_test(tests, a_failed_hypothesis_is_named, 0, 3);
    tcase_add_loop_test(tests, the_theorems_need_an_autonomous_n, 0, 2);
    suite_add_tcase(suite, tests);
    return suite;
}
