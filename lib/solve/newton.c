#include "solve/newton.h"

#include <math.h>

#include "solve/system.h"

/* Gives the correction to the steps that have unknowns of their own. */
static void aim_links(const si_system *system)
{
    const si_mesh *const mesh = system->mesh;
    for (size_t i = 0; i + 1 < mesh->count; i++) {
        if (!mesh->links[i].kind->aim)
            continue;
        SI_TEMPS(changes, SI_BLOCK_WIDTH, system->crew->block_prec);
        for (size_t side = 0; side < 2; side++) {
            mpfr_ptr to = changes + side * SI_BY_KNOT;
            mpfr_srcptr from = system->vector + 2 * (i + side);
            const bool moves_x = si_mesh_free_field(mesh, i + side) == SI_X;
            const bool moves_y = moves_x == (mesh->links[i].chart == SI_INVERSE);
            mpfr_set(to + (moves_y ? SI_Y : SI_T), from, MPFR_RNDN);
            mpfr_set(to + SI_W, from + 1, MPFR_RNDN);
            if (mesh->links[i].chart == SI_INVERSE)
                mpfr_mul(to + SI_W, from + 1, system->inverse_slopes + i + side, MPFR_RNDN);
        }
        mesh->links[i].kind->aim(mesh, i, changes);
    }
}

/* What is left when a change cancels a value to its own last digits is noise. As a start for the
 * next step, zero is nearer to a tiny solution. */
static void add_change(mpfr_ptr value, mpfr_srcptr change)
{
    mpfr_add(value, value, change, MPFR_RNDN);
    if (mpfr_regular_p(value) && mpfr_regular_p(change) &&
        mpfr_get_exp(value) < mpfr_get_exp(change) - mpfr_get_prec(change) + 8)
        mpfr_set_zero(value, 1);
}

static bool touches_inverse(const si_mesh *mesh, size_t i)
{
    return (i > 0 && mesh->links[i - 1].chart == SI_INVERSE) ||
           (i + 1 < mesh->count && mesh->links[i].chart == SI_INVERSE);
}

/* Next to the inverse chart the step is taken in ln |u'|. */
static void move(const si_system *system, mpfr_srcptr correction, double fraction)
{
    enum { LINEAR_BITS = 16 };
    si_mesh *const mesh = system->mesh;
    SI_TEMP(change, mpfr_get_prec(correction));
    for (size_t i = 0; i < mesh->count; i++) {
        mpfr_ptr knot = si_knot(mesh, i);
        mpfr_mul_d(change, correction + 2 * i, fraction, MPFR_RNDN);
        add_change(knot + si_mesh_free_field(mesh, i), change);
        mpfr_mul_d(change, correction + 2 * i + 1, fraction, MPFR_RNDN);
        if (touches_inverse(mesh, i)) {
            mpfr_mul(change, change, system->inverse_slopes + i, MPFR_RNDN);
            if (si_log2(change) < -LINEAR_BITS) {
                mpfr_fma(knot + SI_DU, knot + SI_DU, change, knot + SI_DU, MPFR_RNDN);
            } else {
                mpfr_exp(change, change, MPFR_RNDN);
                mpfr_mul(knot + SI_DU, knot + SI_DU, change, MPFR_RNDN);
            }
        } else {
            add_change(knot + SI_DU, change);
        }
        si_knot_complete(knot);
        if (i + 1 < mesh->count && mesh->links[i].kind->move)
            mesh->links[i].kind->move(mesh, i, fraction);
    }
}

static void take_whole_step(const si_system *system)
{
    aim_links(system);
    move(system, system->vector, 1);
}

static si_result begin(si_newton_report *report, si_system *system, si_crew *crew, si_mesh *mesh)
{
    *report = (si_newton_report){.failed = SIZE_MAX};
    return si_system_init(system, crew, mesh) ? SI_OK : si_out_of_memory(crew->context);
}

static si_result finish(si_system *system, si_result status)
{
    const si_mesh *const mesh = system->mesh;
    for (size_t i = 0; status == SI_OK && i + 1 < mesh->count; i++)
        if (mesh->links[i].kind->settle)
            mesh->links[i].kind->settle(system->crew->works, mesh, i);
    si_system_clear(system);
    return status;
}

static si_result correct(si_newton_report *report, si_system *system, bool fresh)
{
    const si_result status = si_system_correct(system, fresh);
    report->iterations += fresh;
    report->undefined = status == SI_NO_SOLUTION;
    report->failed = system->failed;
    return status;
}

/* Any change to the zero curve is a large one. */
static double measure(si_newton_report *report, const si_system *system, const si_sizes *sizes)
{
    const double bits = si_system_accuracy(system);
    report->last_bits = sizes->zero && bits < INFINITY ? fmin(bits, 0) : bits;
    return report->last_bits;
}

si_result si_newton_step(si_newton_report *report, si_crew *crew, si_mesh *mesh)
{
    si_system system;
    si_result status = begin(report, &system, crew, mesh);
    const si_sizes sizes = si_mesh_sizes(mesh);
    if (status == SI_OK) {
        si_system_scale(&system, &sizes);
        status = correct(report, &system, true);
    }
    if (status == SI_OK) {
        report->first_bits = measure(report, &system, &sizes);
        take_whole_step(&system);
    }
    return finish(&system, status);
}

typedef struct {
    si_system system;
    mpfr_ptr knots, correction; /* where the step began, and the whole of it */
    double fraction, least_fraction;
} search;

/* Deuflhard's natural monotonicity test: the next correction, from the same Jacobian, must be
 * smaller. On success it is in the system's vector, and *gain is the bits by which it is. */
static si_result search_line(double *gain, si_newton_report *report, search *s)
{
    si_system *const system = &s->system;
    si_mesh *const mesh = system->mesh;
    const double before = si_system_accuracy(system);
    si_vec_set(s->knots, mesh->knots, mesh->count * SI_KNOT_SIZE);
    si_vec_set(s->correction, system->vector, system->count);
    aim_links(system);
    while (s->fraction >= s->least_fraction) {
        move(system, s->correction, s->fraction);
        const si_result status = correct(report, system, false);
        if (status != SI_OK && status != SI_NO_SOLUTION)
            return status;
        *gain = status == SI_OK ? si_system_accuracy(system) - before : -INFINITY;
        if (*gain >= -log2(1 - s->fraction / 4))
            return SI_OK;
        si_vec_set(mesh->knots, s->knots, mesh->count * SI_KNOT_SIZE);
        s->fraction /= *gain < -3 ? 4 : 2;
    }
    return SI_NO_SOLUTION;
}

/* Slopes count by their effect on u across a link, so that stiff links do not rule the norm. */
static void scale_for_search(si_system *system, const si_sizes *sizes)
{
    const si_mesh *const mesh = system->mesh;
    si_system_scale(system, sizes);
    for (size_t i = 0; i < mesh->count; i++) {
        const si_link_state *const state = mesh->links[i - (i + 1 == mesh->count)].state;
        const double range = state && !sizes->zero ? state->range : INFINITY;
        const double gap = si_mesh_gap(mesh, i - (i > 0), i + (i + 1 < mesh->count), SI_X);
        double *const scales = system->scales + 2 * i;
        if (si_mesh_free_field(mesh, i) == SI_U)
            scales[0] = fmax(scales[0], fmin(sizes->u, range));
        if (!touches_inverse(mesh, i))
            scales[1] = fmax(scales[1], fmin(sizes->du + sizes->x, range) - gap);
    }
}

static si_result iterate_damped(si_newton_report *report, search *s, int most_iterations)
{
    enum { GAIN_TO_REUSE = 4, LARGEST_SHRINKAGE = 40 };
    si_system *const system = &s->system;
    const si_sizes first_sizes = si_mesh_sizes(system->mesh);
    while (report->iterations < most_iterations) {
        si_sizes sizes = si_mesh_sizes(system->mesh);
        if (!first_sizes.zero) { /* the solution may be zero */
            sizes.u = fmax(sizes.u, first_sizes.u - LARGEST_SHRINKAGE);
            sizes.du = fmax(sizes.du, first_sizes.du - LARGEST_SHRINKAGE);
        }
        scale_for_search(system, &sizes);
        si_result status = correct(report, system, true);
        if (status != SI_OK)
            return status;
        if (report->iterations == 1)
            report->first_bits = measure(report, system, &sizes);
        double gain = GAIN_TO_REUSE;
        for (bool reuse = true; reuse;) {
            if (measure(report, system, &sizes) + gain - GAIN_TO_REUSE >= system->crew->bits) {
                take_whole_step(system);
                return SI_OK;
            }
            const bool reused = gain > GAIN_TO_REUSE;
            status = search_line(&gain, report, s);
            if (status != SI_OK)
                return status;
            reuse = s->fraction == 1 && gain > GAIN_TO_REUSE && !sizes.zero &&
                    (!reused || report->last_bits > 0);
            gain = fmin(gain, 2 * GAIN_TO_REUSE);
            s->fraction = fmin(1, 2 * s->fraction);
        }
    }
    return SI_NO_SOLUTION;
}

si_result si_newton_damped(si_newton_report *report, si_crew *crew, si_mesh *mesh,
                           int most_iterations, double least_fraction)
{
    search s = {.knots = si_vec_new(mesh->count * SI_KNOT_SIZE, mesh->prec),
                .correction = si_vec_new(2 * mesh->count, crew->block_prec),
                .fraction = 1,
                .least_fraction = least_fraction};
    si_result status = begin(report, &s.system, crew, mesh);
    if (status == SI_OK)
        status = s.knots && s.correction ? iterate_damped(report, &s, most_iterations)
                                         : si_out_of_memory(crew->context);
    si_vec_free(s.knots);
    si_vec_free(s.correction);
    return finish(&s.system, status);
}

/* The bits that a step gains. It leaves the square of its own plain size in the equations. */
static double expected_gain(const si_crew *crew, double bits, double plain_bits, double block_bits)
{
    return crew->equation->linear && bits > 0 ? block_bits
                                              : fmin(block_bits, 2 * plain_bits - 4 - bits);
}

/* The bits of a block that elimination inside a link, or its fastest mode, may use up. */
static double spare_bits_of(const si_mesh *mesh)
{
    double bits = 0;
    for (size_t i = 0; i + 1 < mesh->count; i++) {
        const si_link_state *const state = mesh->links[i].state;
        if (state)
            bits = fmax(bits, state->numbers ? 3 * log2((double)state->order)
                                             : fmin(1.5 * state->modes.fastest, 64));
    }
    return bits + 6;
}

double si_newton_toll(const si_equation *equation, double lost)
{
    return equation->linear ? lost : lost + fmin(lost, SI_VALLEY_BITS);
}

/* Measures the conditioning of a new Jacobian, and sets the gain to expect of it. */
static si_result appraise(double *gain, double *plain, si_newton_report *report, si_system *system,
                          const si_sizes *sizes)
{
    enum { WORKING_BITS = 12 };
    const si_crew *const crew = system->crew;
    const double lost = report->lost_bits = si_system_add_noise(plain, system, sizes);
    if (isnan(lost))
        return si_out_of_memory(crew->context);
    const double block_bits = (double)crew->block_prec - lost - spare_bits_of(system->mesh);
    report->swamped =
        fmin(block_bits, crew->bits - si_newton_toll(crew->equation, lost)) < WORKING_BITS;
    *gain = expected_gain(crew, measure(report, system, sizes), *plain, block_bits);
    return SI_OK;
}

/* Near a valley of almost-solutions, what a step leaves across the valley would throw the next one
 * far along it. A Jacobian of few bits cannot see along the valley, so its steps only descend. */
static si_result descend(si_crew *crew, si_mesh *mesh, double blind_bits)
{
    enum { LEAST_GAIN = 4 };
    const mpfr_prec_t block_prec = crew->block_prec;
    const si_sizes sizes = si_mesh_sizes(mesh);
    si_newton_report report;
    si_system system;
    crew->block_prec = si_round_prec(blind_bits);
    si_result status = begin(&report, &system, crew, mesh);
    if (status == SI_OK)
        si_system_scale(&system, &sizes);
    double bits = 0;
    for (bool fresh = true; status == SI_OK && bits < crew->bits; fresh = false) {
        const double before = bits;
        status = correct(&report, &system, fresh);
        bits = si_system_accuracy(&system);
        if (status != SI_OK || bits < before + LEAST_GAIN)
            break;
        take_whole_step(&system);
    }
    si_system_clear(&system);
    crew->block_prec = block_prec;
    return status;
}

static si_result descend_if_needed(const si_system *system, double lost, double plain_bits)
{
    enum { CLEAR_BITS = 16 };
    const bool in_valley =
        !system->crew->equation->linear && lost > SI_VALLEY_BITS && plain_bits < lost + CLEAR_BITS;
    return in_valley ? descend(system->crew, system->mesh, fmin(lost / 2 - 64, 2 * plain_bits))
                     : SI_OK;
}

static si_result iterate_whole(si_newton_report *report, si_system *system)
{
    enum { GAIN_TO_REUSE = 16, MOST_SETBACKS = 4, MOST_JACOBIANS = 12, RUNAWAY_BITS = 8 };
    const si_sizes first_sizes = si_mesh_sizes(system->mesh);
    si_sizes sizes = first_sizes;
    const double lost = system->crew->lost;
    double gain = 0;
    double plain_bits = system->crew->have - lost;
    int setbacks = 0;
    for (bool first = true; setbacks < MOST_SETBACKS; first = false) {
        const bool fresh = gain < GAIN_TO_REUSE;
        const double before = report->last_bits;
        if (fresh) {
            sizes = si_mesh_sizes(system->mesh);
            si_system_scale(system, &sizes);
        }
        const bool astray = !system->crew->equation->linear && !first_sizes.zero &&
                            sizes.u > first_sizes.u + RUNAWAY_BITS;
        if (astray || (fresh && report->iterations == MOST_JACOBIANS))
            break;
        si_result status =
            fresh ? descend_if_needed(system, fmax(lost, report->lost_bits), plain_bits) : SI_OK;
        if (status == SI_OK)
            status = correct(report, system, fresh);
        if (status == SI_OK && fresh)
            status = appraise(&gain, &plain_bits, report, system, &sizes);
        if (status != SI_OK || report->swamped)
            return status;
        const double bits = measure(report, system, &sizes);
        if (first)
            report->first_bits = bits;
        gain = fresh ? gain : fmin(gain, bits - before);
        setbacks += !first && !(bits > before + 1);
        if (gain < 0 && bits >= system->crew->bits) /* the step is noise, and would do harm */
            return SI_OK;

        take_whole_step(system);
        if (bits == INFINITY || bits + gain >= system->crew->bits)
            return SI_OK;
    }
    return SI_NO_SOLUTION;
}

si_result si_newton_polish(si_newton_report *report, double **noise, si_crew *crew, si_mesh *mesh)
{
    si_system system;
    si_result status = begin(report, &system, crew, mesh);
    system.adaptive = true;
    if (status == SI_OK)
        status = iterate_whole(report, &system);
    *noise = NULL;
    if (status == SI_OK) {
        *noise = system.scales;
        system.scales = NULL;
    }
    return finish(&system, status);
}
