#include <stdarg.h> /* before mpfr.h, which then declares mpfr_vsnprintf */

#include "study/table.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct si_table {
    char *title, *notes;
    const char *const *headings;
    size_t columns;
    char **cells;
    size_t count, capacity;
    bool out_of_memory;
};

si_table *si_table_new(const char *title, const char *const *headings)
{
    si_table *const table = calloc(1, sizeof *table);
    if (!table)
        return NULL;
    table->title = si_copy_text(title, strlen(title));
    table->notes = si_copy_text("", 0);
    table->headings = headings;
    while (headings[table->columns])
        table->columns++;
    if (table->title && table->notes)
        return table;
    si_table_free(table);
    return NULL;
}

void si_table_free(si_table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i]);
    free((void *)table->cells);
    free(table->title);
    free(table->notes);
    free(table);
}

/* 1e-09 becomes 1e-9, as si_format writes it. */
static void shorten_exponents(char *text)
{
    for (char *e = strchr(text, 'e'); e; e = strchr(e + 1, 'e'))
        if (e > text && isdigit((unsigned char)e[-1]) && (e[1] == '-' || e[1] == '+') &&
            e[2] == '0' && isdigit((unsigned char)e[3]))
            memmove(e + 2, e + 3, strlen(e + 3) + 1);
}

/* `start`, then the formatted text, then `end`; to pass to free(). */
static char *compose(const char *start, const char *end, const char *format, va_list arguments)
{
    char *middle = NULL;
    if (mpfr_vasprintf(&middle, format, arguments) < 0)
        return NULL;
    if (strstr(format, "%.")) /* a quoted number stays as it is */
        shorten_exponents(middle);
    const size_t size = strlen(start) + strlen(middle) + strlen(end) + 1;
    char *const text = malloc(size);
    if (text)
        (void)snprintf(text, size, "%s%s%s", start, middle, end);
    mpfr_free_str(middle);
    return text;
}

static bool make_room(si_table *table)
{
    if (table->count < table->capacity)
        return true;
    const size_t capacity = 2 * table->capacity + table->columns;
    char **const cells = (char **)realloc((void *)table->cells, capacity * sizeof *cells);
    if (!cells)
        return false;
    table->cells = cells;
    table->capacity = capacity;
    return true;
}

void si_table_add(si_table *table, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *const cell = make_room(table) ? compose("", "", format, arguments) : NULL;
    va_end(arguments);
    if (cell)
        table->cells[table->count++] = cell;
    else
        table->out_of_memory = true;
}

void si_table_end_row(si_table *table)
{
    while (!table->out_of_memory && table->count % table->columns != 0)
        si_table_add(table, "");
}

void si_table_note(si_table *table, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *const notes = compose(table->notes, "\n", format, arguments);
    va_end(arguments);
    if (notes) {
        free(table->notes);
        table->notes = notes;
    } else {
        table->out_of_memory = true;
    }
}

si_result si_table_finish(si_table **result, si_context *context, si_table *table, si_result status)
{
    const bool wanted = status == SI_OK || status == SI_FEWER_DIGITS || status == SI_CANCELLED;
    *result = NULL;
    if (wanted && (!table || table->out_of_memory))
        status = si_out_of_memory(context);
    else if (wanted && si_table_rows(table) > 0)
        *result = table;
    if (!*result)
        si_table_free(table);
    return status;
}

const char *si_table_title(const si_table *table)
{
    return table->title;
}

const char *si_table_notes(const si_table *table)
{
    return table->notes;
}

size_t si_table_rows(const si_table *table)
{
    return table->count / table->columns;
}

size_t si_table_columns(const si_table *table)
{
    return table->columns;
}

const char *si_table_heading(const si_table *table, size_t column)
{
    return column < table->columns ? table->headings[column] : "";
}

const char *si_table_cell(const si_table *table, size_t row, size_t column)
{
    const bool exists = row < si_table_rows(table) && column < table->columns;
    return exists ? table->cells[row * table->columns + column] : "";
}
