/* The paper's first two tables: Troesch's equation from u(0) = 0, u'(0) = 0.1, at the knot where
 * the chart switches and at the knot with u = 1. */
#include <string.h>

#include "study/printed.h"
#include "study/troesch.h"

static const char SLOPE[] = "0.1";

/* The entries of one row of the paper: the index, three fields of the knot, and two errors. */
enum { INDEX, FIRST_FIELD, FIRST_ERROR = FIRST_FIELD + 3, ENTRIES = FIRST_ERROR + 2 };

/* Sets the true values where there are any: u and u' at the knot's x, or x and x' at its u. */
static void compare_knot(mpfr_ptr computed, mpfr_ptr truth, const si_solution *solution,
                         const char *lambda_text, bool inverse)
{
    const size_t point = inverse ? si_solution_points(solution) - 1 : 1;
    const si_field fields[] = {SI_X, SI_U, inverse ? SI_DX : SI_DU};
    SI_TEMP(lambda, SI_TABLE_PREC);
    SI_TEMP(slope, SI_TABLE_PREC);
    mpfr_set_str(lambda, lambda_text, 10, MPFR_RNDN);
    mpfr_set_str(slope, SLOPE, 10, MPFR_RNDN);
    mpfr_set_si(computed + INDEX, si_point_knot(solution, point), MPFR_RNDN);
    for (int i = 0; i < 3; i++)
        mpfr_set(computed + FIRST_FIELD + i, si_point_value(solution, point, fields[i]), MPFR_RNDN);
    mpfr_ptr x = truth + FIRST_FIELD;
    mpfr_ptr u = x + 1;
    mpfr_ptr du = x + 2;
    mpfr_set(u, computed + FIRST_FIELD + 1, MPFR_RNDN);
    if (!inverse && !si_troesch_at_x(u, lambda, slope, computed + FIRST_FIELD))
        mpfr_set_nan(u);
    si_troesch_at_u(x, du, lambda, slope, u);
    if (inverse)
        mpfr_ui_div(du, 1, du, MPFR_RNDN);
    mpfr_sub(computed + FIRST_ERROR, computed + FIRST_FIELD + !inverse, x + !inverse, MPFR_RNDN);
    mpfr_sub(computed + FIRST_ERROR + 1, computed + FIRST_FIELD + 2, du, MPFR_RNDN);
    for (int i = FIRST_ERROR; i < ENTRIES; i++)
        mpfr_abs(computed + i, computed + i, MPFR_RNDN);
    mpfr_set_zero(x + inverse, 1);
}

static void add_entries(si_table *table, const si_printed *entries, const si_solution *solution,
                        bool inverse)
{
    SI_TEMPS(computed, ENTRIES, SI_TABLE_PREC);
    SI_TEMPS(truth, ENTRIES, SI_TABLE_PREC);
    compare_knot(computed, truth, solution, entries->lambda, inverse);
    for (int i = 0; i < ENTRIES; i++) {
        si_table_add(table, "%s", entries[i].lambda);
        si_table_add(table, "%s", si_printed_step(entries + i));
        si_table_add(table, "%s", entries[i].quantity);
        si_table_add(table, i < FIRST_ERROR ? "%.14Rg" : "%.2Re", computed + i);
        si_table_add(table, mpfr_zero_p(truth + i) ? "" : "%.14Rg", truth + i);
        si_table_add(table, "%s", entries[i].printed);
        const double allowed = i < FIRST_ERROR ? 0.5 : 1; /* the errors may be cut, not rounded */
        si_table_add(table,
                     si_printed_units(entries + i, computed + i) <= allowed ? "ok" : "DIFFERS");
    }
}

si_result si_fill_ivp_table(si_table *table, si_context *context, const char *name, bool full)
{
    (void)full;
    const bool inverse = strcmp(name, "ivp-inverse") == 0;
    si_result status = SI_OK;
    for (const si_printed *entry = si_printed_find(name);
         status == SI_OK && strcmp(entry->table, name) == 0; entry += ENTRIES) {
        si_problem *problem = NULL;
        si_solution *solution = NULL;
        status = si_troesch_problem(&problem, context, entry->lambda);
        if (status == SI_OK)
            status = si_set_step(context, si_printed_step(entry), SI_SINGLE);
        if (status == SI_OK)
            status = si_solve_ivp(&solution, context, problem, SLOPE, SI_U, "1");
        if (status == SI_OK)
            add_entries(table, entry, solution, inverse);
        si_solution_free(solution);
        si_problem_free(problem);
    }
    si_table_note(table, "True values are from the closed form, at the knot's %s.",
                  inverse ? "u" : "x");
    si_table_note(table, "DIFFERS: the printed digits are not those computed.");
    return status;
}
