/* The paper's worked example: Theorem 1 with both remarks for Troesch's equation at lambda = 2,
 * u'(0) = 0.1, h = 1e-4, epsilon = 0.01 and S* = 1.5. */
#include "study/printed.h"
#include "study/theorems.h"

static si_result set_inputs(si_theory *theory, si_constants *versions, const si_printed *entry)
{
    mpfr_set_zero(theory->u0, 1);
    mpfr_set_str(theory->slope, "0.1", 10, MPFR_RNDN);
    mpfr_set_str(theory->h, si_printed_step(entry), 10, MPFR_RNDN);
    mpfr_set_str(theory->epsilon, "0.01", 10, MPFR_RNDN);
    for (int i = 0; i < 2; i++)
        mpfr_set_d(versions[i].span, 1.5, MPFR_RNDN);
    const si_result status = si_theorem_1_range(versions + 1, theory, true);
    return status == SI_OK ? si_evaluate(versions[0].m0, theory->context, NULL,
                                         "acosh((1.03^2 - 0.1^2)/2 + cosh(0.2))/2")
                           : status;
}

static void add_row(si_table *table, const si_printed *entry, mpfr_srcptr redone,
                    mpfr_srcptr stated)
{
    si_table_add(table, "%s", entry->quantity);
    si_table_add(table, "%.15Rg", redone);
    si_table_add(table, "%.15Rg", stated);
    si_table_add(table, "%s", entry->printed);
    si_table_add(table, si_printed_units(entry, redone) > 10   ? "DIFFERS from both"
                        : si_printed_units(entry, stated) > 10 ? "DIFFERS from true"
                                                               : "ok");
}

static si_result work_example(si_table *table, si_theory *theory, si_constants *versions,
                              const si_printed *entries)
{
    SI_TEMP(rough_pole, SI_TABLE_PREC);
    si_result status = set_inputs(theory, versions, entries);
    if (status == SI_OK)
        status = si_theory_survey(theory);
    if (status == SI_OK)
        status = si_evaluate(rough_pole, theory->context, NULL, "ln(8/0.1)/2");
    if (status != SI_OK)
        return status;
    for (int i = 0; i < 2; i++)
        si_theorem_1(versions + i, theory, true);
    add_row(table, entries, rough_pole, theory->pole);
    add_row(table, entries + 1, versions[0].m0, versions[1].m0);
    for (int i = 0; i < 3; i++)
        add_row(table, entries + 2 + i, versions[0].l[i], versions[1].l[i]);
    add_row(table, entries + 5, versions[0].p, versions[1].p);
    si_table_note(table, "computed: with the paper's pole ln(8/u'(0))/lambda, and its M0 from M1 = "
                         "1.03 (printed as 1.3) and cosh(0.2).");
    si_table_note(table, "true: the exact pole, and M0 from the paper's own formula, which has "
                         "cosh(lambda u(0)) = 1.");
    si_table_note(table, "The paper's last digit is not compared: it is up to 9 units off.");
    return SI_OK;
}

si_result si_fill_example(si_table *table, si_context *context, const char *name, bool full)
{
    (void)full;
    const si_printed *const entries = si_printed_find(name);
    si_problem *problem = NULL;
    si_result status = si_troesch_problem(&problem, context, entries->lambda);
    if (status != SI_OK)
        return status;
    si_theory theory;
    si_constants versions[2]; /* with the paper's numbers, and with its formulas */
    status = si_theory_init(&theory, context, problem);
    for (int i = 0; i < 2; i++)
        si_constants_init(versions + i);
    if (status == SI_OK)
        status = work_example(table, &theory, versions, entries);
    for (int i = 0; i < 2; i++)
        si_constants_clear(versions + i);
    si_theory_clear(&theory);
    si_problem_free(problem);
    return status;
}
