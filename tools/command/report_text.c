#include <stdlib.h>
#include <string.h>

#include "escape.h"
#include "point.h"
#include "report.h"

enum { LONGEST_PLACE = 16, LONGEST_TITLE = 100, MOST_LISTED_POINTS = 8 };
enum { NAME, VALUE, ERROR, LINE_PARTS };

static void put_problem(FILE *stream, const job *j)
{
    char *const title = job_title(j);
    if (text_width(title) <= LONGEST_TITLE)
        put(stream, "%s\n", title);
    else
        put(stream, "%s", si_problem_text(j->problem));
    put(stream, "\n");
    free(title);
}

static void add_line(strings *lines, char *name, const number_text *number)
{
    strings_take(lines, name);
    strings_take(lines, text_copy(number->readable));
    strings_take(lines, text_copy(number->is_exact ? "" : number->error));
}

/* A short x goes in the brackets of u(x). A long one, or a knot of the scheme, gets a name. */
static void add_point(strings *lines, const job *j, size_t index, bool has_step)
{
    const char *const x = si_problem_name(j->problem, SI_X);
    const char *const u = si_problem_name(j->problem, SI_U);
    point_text point;
    point_format(&point, j, index);
    char *place = NULL;
    if (has_step && j->plan->command == IVP && point.knot >= 0) {
        place = text_printf("[%ld]", point.knot);
        add_line(lines, text_printf("%s%s", x, place), &point.x);
    } else if (strlen(point.x.readable) > LONGEST_PLACE || strchr(point.x.readable, ' ')) {
        place = text_printf("(%s%zu)", x, index);
        add_line(lines, text_printf("%s%zu", x, index), &point.x);
    } else {
        place = text_printf("(%s)", point.x.value);
    }
    add_line(lines, text_printf("%s%s", u, place), &point.u);
    add_line(lines, text_printf("%s'%s", u, place), &point.du);
    free(place);
    point_clear(&point);
}

static int padding(const size_t *widths, char *const *line, size_t part)
{
    return (int)(widths[part] - text_width(line[part]));
}

static void put_list(FILE *stream, const job *j, bool has_step)
{
    strings lines = {0};
    for (size_t i = 0; i < si_solution_points(j->solution); i++)
        add_point(&lines, j, i, has_step);
    size_t widths[LINE_PARTS] = {0};
    for (size_t i = 0; i < lines.count; i++)
        if (text_width(lines.items[i]) > widths[i % LINE_PARTS])
            widths[i % LINE_PARTS] = text_width(lines.items[i]);
    for (size_t i = 0; i < lines.count; i += LINE_PARTS) {
        char *const *const line = lines.items + i;
        put(stream, "%s%*s = %s", line[NAME], padding(widths, line, NAME), "", line[VALUE]);
        if (has_step && *line[ERROR])
            put(stream, "%*s  error %s", padding(widths, line, VALUE), "",
                text_equal(line[ERROR], "inf") ? "unknown" : line[ERROR]);
        put(stream, "\n");
    }
    strings_clear(&lines);
}

static void put_table(FILE *stream, const job *j, bool header)
{
    sheet s = {0};
    report_points(&s, j);
    free(s.title);
    s.title = NULL;
    printer p = {.stream = stream, .format = TEXT, .header = header};
    printer_add(&p, &s);
    printer_close(&p);
    sheet_clear(&s);
}

static void put_summary(FILE *stream, const job *j, const char *step)
{
    const long digits = si_solution_digits(j->solution);
    const size_t straight = si_solution_knots(j->solution, SI_STRAIGHT);
    const size_t inverse = si_solution_knots(j->solution, SI_INVERSE);
    if (digits < j->plan->digits)
        put(stream, "\nonly %ld of %ld digits", digits, j->plan->digits);
    else
        put(stream, "\n%ld digit%s", digits, digits == 1 ? "" : "s");
    if (step) {
        put(stream, " of the scheme with step ");
        put_plain(stream, step);
    }
    put(stream, "; %zu knots (%zu straight, %zu inverse)\n", straight + inverse, straight, inverse);
    if (step)
        put(stream, "Each error is the distance from the true solution.\n");
}

char *report_text(const job *j)
{
    const bool header = !options_get(j->plan->options, OPT_NO_HEADER);
    const char *const step = plan_find(j->plan, j->row, AXIS_STEP);
    builder text;
    FILE *const stream = builder_open(&text);
    if (header)
        put_problem(stream, j);
    if (si_solution_points(j->solution) <= MOST_LISTED_POINTS)
        put_list(stream, j, step != NULL);
    else
        put_table(stream, j, header);
    if (header)
        put_summary(stream, j, step);
    return builder_close(&text);
}
