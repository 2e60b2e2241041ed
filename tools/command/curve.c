#include "curve.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLES = 160, FINEST_SAMPLES = 1000, LINK_SAMPLES = 24 };
enum { MOST_KNOTS = 8000, MOST_MARKS = 200, SAMPLE_PREC = 64 };

static log_number logarithm(mpfr_srcptr value, mpfr_srcptr error)
{
    if (!mpfr_regular_p(value) || (error && mpfr_cmpabs(value, error) <= 0))
        return (log_number){-INFINITY, false};
    long exponent = 0;
    const double mantissa = mpfr_get_d_2exp(&exponent, value, MPFR_RNDN);
    return (log_number){log10(fabs(mantissa)) + (double)exponent * log10(2), mantissa < 0};
}

static curve *add_curve(figure *f, char *label)
{
    f->curves = grow(f->curves, f->count, sizeof *f->curves);
    f->curves[f->count] = (curve){.mark_stride = 1};
    f->curves[f->count].label = label;
    return &f->curves[f->count++];
}

static void add_sample(curve *c, sample s)
{
    c->samples = grow(c->samples, c->count, sizeof *c->samples);
    c->samples[c->count++] = s;
}

/* Leaves the sample alone where the solution has no values between its knots, and after a
 * stop, which must be prompt. */
static bool evaluate(sample *s, const job *j, mpfr_srcptr x)
{
    MPFR_DECL_INIT(u, SAMPLE_PREC);
    MPFR_DECL_INIT(du, SAMPLE_PREC);
    MPFR_DECL_INIT(u_error, SAMPLE_PREC);
    MPFR_DECL_INIT(du_error, SAMPLE_PREC);
    if (watch_stop_reason() ||
        si_solution_at(u, u_error, j->context, j->solution, SI_U, x) != SI_OK ||
        si_solution_at(du, du_error, j->context, j->solution, SI_DU, x) != SI_OK)
        return false;
    s->x = mpfr_get_d(x, MPFR_RNDN);
    s->u = logarithm(u, u_error);
    s->du = logarithm(du, du_error);
    return true;
}

static void add_between(curve *c, const job *j, size_t knot, long pieces)
{
    mpfr_srcptr const left = si_knot_value(j->solution, knot, SI_X);
    mpfr_srcptr const right = si_knot_value(j->solution, knot + 1, SI_X);
    mpfr_t x;
    mpfr_init2(x, mpfr_get_prec(left));
    for (long k = 1; k < pieces; k++) {
        mpfr_sub(x, right, left, MPFR_RNDN);
        mpfr_mul_d(x, x, (double)k / (double)pieces, MPFR_RNDN);
        mpfr_add(x, x, left, MPFR_RNDN);
        sample s = {.mark = NO_MARK};
        if (evaluate(&s, j, x))
            add_sample(c, s);
    }
    mpfr_clear(x);
}

static double knot_place(const si_solution *solution, size_t knot)
{
    return mpfr_get_d(si_knot_value(solution, knot, SI_X), MPFR_RNDN);
}

/* In a layer, knots can share an x to all its bits, so only straight ones are evaluated anew,
 * which tells a small value from noise. */
static void add_knot(curve *c, const job *j, size_t knot, bool marked)
{
    const si_solution *const solution = j->solution;
    const bool straight = si_knot_chart(solution, knot) == SI_STRAIGHT;
    sample s = {knot_place(solution, knot), logarithm(si_knot_value(solution, knot, SI_U), NULL),
                logarithm(si_knot_value(solution, knot, SI_DU), NULL), NO_MARK};
    if (straight)
        evaluate(&s, j, si_knot_value(solution, knot, SI_X));
    if (marked)
        s.mark = straight ? STRAIGHT_MARK : INVERSE_MARK;
    add_sample(c, s);
}

static void trace_solution(curve *c, const job *j)
{
    const si_solution *const solution = j->solution;
    const size_t count =
        si_solution_knots(solution, SI_STRAIGHT) + si_solution_knots(solution, SI_INVERSE);
    if (!count || !si_knot_value(solution, count - 1, SI_X))
        return;
    const bool has_step = plan_find(j->plan, j->row, AXIS_STEP) != NULL;
    const size_t stride = 1 + count / MOST_KNOTS;
    c->mark_stride = has_step ? stride * (1 + count / stride / MOST_MARKS) : stride;
    const double length = knot_place(solution, count - 1) - knot_place(solution, 0);
    for (size_t knot = 0; knot + 1 < count; knot += stride) {
        add_knot(c, j, knot, knot % c->mark_stride == 0);
        const double share = (knot_place(solution, knot + 1) - knot_place(solution, knot)) / length;
        /* A link may span a few oscillations, but a sample costs much and a pixel shows one. */
        const double pieces = fmin(fmax(share * SAMPLES, LINK_SAMPLES), share * FINEST_SAMPLES);
        if (stride == 1 && share > 0 && share <= 1)
            add_between(c, j, knot, lround(pieces));
    }
    add_knot(c, j, count - 1, true);
}

/* The first column with the heading, or one past the last, whose cells are empty. */
static size_t find_column(const si_table *table, const char *heading)
{
    size_t column = 0;
    while (column < si_table_columns(table) &&
           !text_equal(si_table_heading(table, column), heading))
        column++;
    return column;
}

static log_number cell_size(const job *j, size_t row, const char *heading)
{
    MPFR_DECL_INIT(value, SAMPLE_PREC);
    const char *const cell = si_table_cell(j->table, row, find_column(j->table, heading));
    if (si_evaluate(value, j->context, j->problem, cell) != SI_OK)
        mpfr_set_zero(value, 1);
    return logarithm(value, NULL);
}

static void trace_errors(figure *f, const job *j)
{
    const size_t quantity = find_column(j->table, "quantity");
    for (size_t row = 0; row < si_table_rows(j->table); row++) {
        const sample s = {.x = cell_size(j, row, "h").size, .u = cell_size(j, row, "error")};
        if (!isfinite(s.x) || !isfinite(s.u.size))
            continue;
        char *const label = text_printf("%s%s%s", j->label, *j->label ? ": " : "",
                                        si_table_cell(j->table, row, quantity));
        size_t i = 0;
        while (i < f->count && !text_equal(f->curves[i].label, label))
            i++;
        add_sample(i < f->count ? &f->curves[i] : add_curve(f, text_copy(label)), s);
        free(label);
    }
}

void figure_trace(figure *f, const job *j)
{
    if (j->solution)
        trace_solution(add_curve(f, text_copy(j->label)), j);
    else if (j->table)
        trace_errors(f, j);
    if (f->count)
        f->title = job_title(j);
}

void figure_merge(figure *whole, figure *part)
{
    if (!whole->title) {
        whole->title = part->title;
        part->title = NULL;
    }
    for (size_t i = 0; i < part->count; i++)
        *add_curve(whole, NULL) = part->curves[i];
    part->count = 0;
    figure_clear(part);
}

void figure_clear(figure *f)
{
    for (size_t i = 0; i < f->count; i++) {
        free(f->curves[i].label);
        free(f->curves[i].samples);
    }
    free(f->curves);
    free(f->title);
    *f = (figure){0};
}
