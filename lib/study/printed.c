#include "study/printed.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const si_printed *si_printed_find(const char *table)
{
    const si_printed *entry = si_printed_entries;
    while (entry->table[0] && strcmp(entry->table, table) != 0)
        entry++;
    return entry;
}

const char *si_printed_step(const si_printed *entry)
{
    return strncmp(entry->source, "h=", 2) == 0 ? entry->source + 2 : NULL;
}

static const char *meant(const si_printed *entry)
{
    return entry->meant[0] == '-' ? entry->printed : entry->meant;
}

void si_printed_value(mpfr_ptr value, const si_printed *entry)
{
    if (mpfr_set_str(value, meant(entry), 10, MPFR_RNDN) != 0)
        mpfr_set_nan(value);
}

double si_printed_units(const si_printed *entry, mpfr_srcptr number)
{
    const char *const text = meant(entry);
    const size_t length = strcspn(text, "e");
    const size_t whole = strcspn(text, ".e");
    const long exponent = text[length] ? strtol(text + length + 1, NULL, 10) : 0;
    const double last = (double)exponent - (double)(whole < length ? length - whole - 1 : 0);
    SI_TEMP(difference, SI_TABLE_PREC);
    si_printed_value(difference, entry);
    mpfr_sub(difference, difference, number, MPFR_RNDN);
    return exp2(si_log2(difference) - last * log2(10));
}

si_result si_troesch_problem(si_problem **problem, si_context *context, const char *lambda)
{
    char text[128];
    (void)snprintf(text, sizeof text,
                   "lambda = %s; u'' = lambda*sinh(lambda*u); u(0) = 0; u(1) = 1", lambda);
    return si_problem_parse(problem, context, text, strlen(text));
}
