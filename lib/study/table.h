/* Building the result of a study. Running out of memory is remembered, and reported at the end. */
#ifndef SI_STUDY_TABLE_H
#define SI_STUDY_TABLE_H

#include "base/context.h"

/* A table with no rows, or NULL. `headings` ends with NULL and must outlive the table. */
si_table *si_table_new(const char *title, const char *const *headings);
/* Appends a cell, with mpfr_printf's formats. Cells fill the rows from the left. */
void si_table_add(si_table *table, const char *format, ...);
/* Fills the rest of an unfinished row with empty cells. */
void si_table_end_row(si_table *table);
/* Appends a line to the notes. */
void si_table_note(si_table *table, const char *format, ...);
/* Hands the table over if `status` allows a result and memory has sufficed; else frees it. */
si_result si_table_finish(si_table **result, si_context *context, si_table *table,
                          si_result status);

#endif
