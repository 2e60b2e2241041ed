#include <stdlib.h>

#include "escape.h"
#include "point.h"
#include "report.h"

static void put_member(FILE *stream, const char *separator, const char *key, const char *value)
{
    put(stream, "%s", separator);
    put_json(stream, key);
    put(stream, ": ");
    put_json(stream, value);
}

static void put_axes(FILE *stream, const job *j, bool parameters)
{
    const plan *const p = j->plan;
    const char *separator = parameters ? "" : ", ";
    for (size_t i = 0; i < p->axis_count; i++) {
        if ((p->axes[i].kind == AXIS_PARAMETER) != parameters)
            continue;
        char *const value =
            p->axes[i].kind == AXIS_TABLE ? text_copy(plan_value(p, j->row, i)) : job_number(j, i);
        put_member(stream, separator, p->axes[i].name, value);
        free(value);
        separator = ", ";
    }
}

static void put_number(FILE *stream, const char *separator, const char *key,
                       const number_text *number)
{
    put(stream, "%s\"%s\": \"%s\", \"%s_err\": \"%s\"", separator, key, number->value, key,
        number->error);
}

static void put_points(FILE *stream, const job *j)
{
    put(stream, ", \"points\": [");
    for (size_t i = 0; j->solution && i < si_solution_points(j->solution); i++) {
        point_text point;
        point_format(&point, j, i);
        put(stream, "%s{", i ? ", " : "");
        if (j->plan->command == IVP && point.knot >= 0)
            put(stream, "\"i\": %ld, ", point.knot);
        else if (j->plan->command == IVP)
            put(stream, "\"i\": null, ");
        put_number(stream, "", "x", &point.x);
        put_number(stream, ", ", "u", &point.u);
        put_number(stream, ", ", "du", &point.du);
        put(stream, "}");
        point_clear(&point);
    }
    put(stream, "]");
}

static void put_counts(FILE *stream, const si_solution *solution)
{
    const size_t straight = si_solution_knots(solution, SI_STRAIGHT);
    const size_t inverse = si_solution_knots(solution, SI_INVERSE);
    put(stream, ", \"digits\": %ld, \"knots\": %zu", si_solution_digits(solution),
        straight + inverse);
    put(stream, ", \"straight_knots\": %zu, \"inverse_knots\": %zu", straight, inverse);
}

static void put_table(FILE *stream, const si_table *table)
{
    put_member(stream, ", ", "title", si_table_title(table));
    put(stream, ", \"columns\": [");
    for (size_t column = 0; column < si_table_columns(table); column++) {
        put(stream, "%s", column ? ", " : "");
        put_json(stream, si_table_heading(table, column));
    }
    put(stream, "], \"rows\": [");
    for (size_t row = 0; row < si_table_rows(table); row++) {
        put(stream, "%s[", row ? ", " : "");
        for (size_t column = 0; column < si_table_columns(table); column++) {
            put(stream, "%s", column ? ", " : "");
            put_json(stream, si_table_cell(table, row, column));
        }
        put(stream, "]");
    }
    put(stream, "]");
    put_member(stream, ", ", "notes", si_table_notes(table));
}

char *report_json(const job *j)
{
    builder line;
    FILE *const stream = builder_open(&line);
    put_member(stream, "{", "status", job_status_word(j));
    if (*j->message)
        put_member(stream, ", ", "message", j->message);
    if (j->problem)
        put(stream, ", \"precision\": %ld", j->plan->precision);
    if (j->solution)
        put_counts(stream, j->solution);
    if (j->problem && j->has_parameters)
        put_member(stream, ", ", "problem", si_problem_text(j->problem));
    if (j->problem) {
        put(stream, ", \"parameters\": {");
        put_axes(stream, j, true);
        put(stream, "}");
    }
    put_axes(stream, j, false);
    if (j->table)
        put_table(stream, j->table);
    if (j->plan->command == SOLVE || j->plan->command == IVP)
        put_points(stream, j);
    put(stream, "}\n");
    return builder_close(&line);
}
