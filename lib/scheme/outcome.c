#include "scheme/outcome.h"

#include <math.h>
#include <stdlib.h>

static const si_field REPORTED[] = {SI_DU, SI_U, SI_X};
enum { REPORTED_COUNT = sizeof REPORTED / sizeof *REPORTED };

bool si_outcome_init(si_outcome *outcome, mpfr_prec_t prec)
{
    *outcome = (si_outcome){.points = si_mesh_new(2, prec)};
    for (int field = 0; field < SI_KNOT_SIZE; field++)
        outcome->largest[field] = -INFINITY;
    return outcome->points != NULL;
}

bool si_outcome_add(si_outcome *outcome, mpfr_srcptr point, long knot, unsigned given)
{
    const size_t count = outcome->points->count;
    if ((count & (count - 1)) == 0) { /* full at each power of two */
        si_label *const grown = realloc(outcome->labels, (count ? 2 * count : 1) * sizeof *grown);
        if (!grown)
            return false;
        outcome->labels = grown;
    }
    outcome->labels[count] = (si_label){knot, given};
    return si_mesh_append(outcome->points, point, NULL, SI_STRAIGHT);
}

void si_outcome_clear(si_outcome *outcome)
{
    si_mesh_free(outcome->points);
    si_mesh_free(outcome->mesh);
    free(outcome->labels);
    *outcome = (si_outcome){0};
}

void si_outcome_move(si_outcome *result, si_outcome *source)
{
    si_outcome_clear(result);
    *result = *source;
    *source = (si_outcome){0};
}

void si_outcome_count_knot(si_outcome *outcome, mpfr_srcptr knot, si_chart chart)
{
    outcome->knot_counts[chart]++;
    for (int i = 0; i < REPORTED_COUNT; i++) {
        double *const largest = outcome->largest + REPORTED[i];
        if (mpfr_regular_p(knot + REPORTED[i]))
            *largest = fmax(*largest, (double)mpfr_get_exp(knot + REPORTED[i]) - 1);
    }
}

/* Twice the difference, and a few units of the last bit. */
static void estimate_error(mpfr_ptr error, const si_outcome *best, const si_outcome *other,
                           size_t point, si_field field)
{
    mpfr_srcptr value = si_knot(best->points, point) + field;
    if (best->labels[point].given >> field & 1U) {
        mpfr_set_zero(error, 1);
        return;
    }
    mpfr_sub(error, value, si_knot(other->points, point) + field, MPFR_RNDA);
    si_set_log2(error,
                si_log2_sum(si_log2(error) + 1, si_log2(value) + 2 - (double)other->points->prec));
}

static bool same_points(const si_outcome *a, const si_outcome *b)
{
    if (!a->points || !b->points || a->points->count != b->points->count)
        return false;
    for (size_t i = 0; i < a->points->count; i++)
        if (a->labels[i].knot != b->labels[i].knot)
            return false;
    return true;
}

double si_outcome_agreement(const si_outcome *best, const si_outcome *other, double zero_bits)
{
    if (!same_points(best, other))
        return -INFINITY;
    double bits = INFINITY;
    SI_TEMP(error, SI_ERROR_PREC);
    for (size_t point = 0; point < best->points->count; point++) {
        for (int i = 0; i < REPORTED_COUNT; i++) {
            mpfr_srcptr value = si_knot(best->points, point) + REPORTED[i];
            estimate_error(error, best, other, point, REPORTED[i]);
            if (!mpfr_number_p(value) || !mpfr_number_p(error))
                return -INFINITY;
            if (mpfr_zero_p(error))
                continue;
            const double largest = best->largest[REPORTED[i]]; /* which may be all rounding too */
            const double absolute = largest > si_log2(error) ? fmin(0, largest) : 0;
            const double scale =
                mpfr_cmpabs(value, error) > 0 ? si_log2(value) : absolute - zero_bits;
            bits = fmin(bits, scale - si_log2(error));
        }
    }
    return bits;
}

si_solution *si_outcome_solution(si_outcome *best, const si_outcome *other,
                                 const si_problem *problem, mpfr_prec_t precision)
{
    const size_t count = best->points->count;
    si_solution *const solution = si_solution_new(problem, precision, count, best->points->prec);
    if (solution)
        solution->distances = si_vec_new(count * SI_KNOT_SIZE, SI_ERROR_PREC);
    if (!solution || !solution->distances) {
        si_solution_free(solution);
        return NULL;
    }
    si_vec_set(solution->values, best->points->knots, count * SI_KNOT_SIZE);
    for (size_t point = 0; point < count; point++) {
        solution->point_knots[point] = best->labels[point].knot;
        for (int i = 0; other && i < REPORTED_COUNT; i++)
            estimate_error(solution->errors + point * SI_KNOT_SIZE + REPORTED[i], best, other,
                           point, REPORTED[i]);
    }
    const double bits = other ? si_outcome_agreement(best, other, 0) - 1 : INFINITY;
    solution->digits = si_digits_of((mpfr_prec_t)fmin(fmax(bits, 0), (double)precision));
    solution->knot_counts[SI_STRAIGHT] = best->knot_counts[SI_STRAIGHT];
    solution->knot_counts[SI_INVERSE] = best->knot_counts[SI_INVERSE];
    solution->mesh = best->mesh;
    best->mesh = NULL;
    return solution;
}
