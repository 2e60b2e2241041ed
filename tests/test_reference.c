/* The example problems against data/reference/values.tsv. With SI_FULL set, all of them, at 30
 * digits and at 77; otherwise a selection at 30. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "arith/vector.h"
#include "solving.h"

enum { CASES = 101, POINTS = 3, QUICK_STRIDE = 4, KNOWN_BITS = 136 };
enum { NAME, EPS, X, U, DU, COLUMNS };

/* Cuts the table into cells, and returns those of one case. */
static void find_case(const char *cells[POINTS][COLUMNS], char *table, int index)
{
    char *rest = NULL;
    int count = -COLUMNS;
    for (const char *cell = strtok_r(table, "\t\n", &rest); cell;
         cell = strtok_r(NULL, "\t\n", &rest), count++)
        if (count >= 0 && count / (POINTS * COLUMNS) == index)
            cells[count / COLUMNS % POINTS][count % COLUMNS] = cell;
    ck_assert_int_eq(count, (long)CASES * POINTS * COLUMNS);
}

static void check_case(int index, long bits)
{
    char *const table = test_read_file(NULL, "data/reference/values.tsv");
    const char *cells[POINTS][COLUMNS] = {{NULL}};
    find_case(cells, table, index);
    char path[128];
    (void)snprintf(path, sizeof path, "data/problems/%s.bvp", cells[0][NAME]);
    char *const text = test_read_file(NULL, path);
    solving s = solving_begin(text, bits, cells[1][X]);
    ck_assert_int_eq(si_problem_set(s.problem, s.context, "eps", cells[0][EPS]), SI_OK);
    solving_expect(&s, SI_OK);
    SI_TEMP(truth, 2L * KNOWN_BITS);
    for (size_t point = 0; point < POINTS; point++) {
        for (size_t column = U; column <= DU; column++) {
            ck_assert_int_eq(mpfr_set_str(truth, cells[point][column], 10, MPFR_RNDN), 0);
            solving_compare(&s, point, column == U ? SI_U : SI_DU, truth, KNOWN_BITS, 1);
        }
    }
    solving_end(&s);
    free(text);
    free(table);
}

START_TEST(a_selection_at_30_digits)
{
    check_case(_i * QUICK_STRIDE, 100);
}
END_TEST

START_TEST(all_at_30_digits)
{
    check_case(_i, 100);
}
END_TEST

START_TEST(all_at_77_digits)
{
    check_case(_i, 256);
}
END_TEST

Suite *test_suite(void)
{
    Suite *const suite = suite_create("reference");
    TCase *const tests = tcase_create("problems");
    tcase_set_timeout(tests, 120);
    if (getenv("SI_FULL")) {
        tcase_add_loop_test(tests, all_at_30_digits, 0, CASES);
        tcase_add_loop_test(tests, all_at_77_digits, 0, CASES);
    } else {
        tcase_add_loop_test(tests, a_selection_at_30_digits, 0, CASES / QUICK_STRIDE + 1);
    }
    suite_add_tcase(suite, tests);
    return suite;
}
