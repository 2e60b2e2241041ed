/* The numbers that the paper prints, from data/paper/printed.tsv, and how they compare. */
#ifndef SI_STUDY_PRINTED_H
#define SI_STUDY_PRINTED_H

#include "arith/vector.h"
#include "study/table.h"

enum { SI_TABLE_PREC = 96 };

/* `printed` is "-" if the paper has no such number, and `meant` unless it is a misprint. */
typedef struct {
    const char *table, *lambda, *source, *quantity, *printed, *meant;
} si_printed;

extern const si_printed si_printed_entries[]; /* up to one whose `table` is "" */

/* The first entry of a table. */
const si_printed *si_printed_find(const char *table);
/* The entry's step, or NULL if it quotes another method. */
const char *si_printed_step(const si_printed *entry);
/* The number that was meant, or NaN. */
void si_printed_value(mpfr_ptr value, const si_printed *entry);
/* |number - printed| in units of the last printed digit. */
double si_printed_units(const si_printed *entry, mpfr_srcptr number);

/* Troesch's problem, to free with si_problem_free. */
si_result si_troesch_problem(si_problem **problem, si_context *context, const char *lambda);

/* The tables. Each fills one that has its headings; `full` adds the finest steps. */
si_result si_fill_ivp_table(si_table *table, si_context *context, const char *name, bool full);
si_result si_fill_bvp_table(si_table *table, si_context *context, const char *name, bool full);
si_result si_fill_example(si_table *table, si_context *context, const char *name, bool full);

#endif
