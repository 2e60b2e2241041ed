#include "scheme/trace.h"

#include <math.h>

#include "scheme/kind.h"

enum { STEPS_A_TICK = 16 };

si_result si_trace_init(si_trace *trace, const si_job *job, mpfr_prec_t prec, bool keep_mesh)
{
    *trace = (si_trace){.job = job, .stage = "marching", .report_points = true};
    trace->point = si_vec_new(1, prec);
    if (!trace->point || !si_march_init(&trace->march, &job->form, prec) ||
        !si_outcome_init(&trace->outcome, prec) ||
        !si_tape_constant(trace->march.h, job->form.tape, job->step))
        return si_out_of_memory(job->context);
    trace->outcome.mesh = keep_mesh ? si_mesh_new(2, prec) : NULL;
    return keep_mesh && !trace->outcome.mesh ? si_out_of_memory(job->context) : SI_OK;
}

void si_trace_clear(si_trace *trace)
{
    si_march_clear(&trace->march);
    si_outcome_clear(&trace->outcome);
    si_vec_free(trace->point);
}

static bool points_remain(const si_trace *trace)
{
    return trace->report_points && trace->point_index < trace->job->places.count;
}

static bool load_point(si_trace *trace)
{
    const si_job *const job = trace->job;
    return !points_remain(trace) ||
           si_tape_constant(trace->point, job->form.tape, job->places.nodes[trace->point_index]);
}

static bool keep_knot(si_trace *trace)
{
    si_mesh *const mesh = trace->outcome.mesh;
    return !mesh || si_mesh_append(mesh, trace->march.knot, &si_paper_step, trace->march.chart);
}

si_result si_trace_start(si_trace *trace, unsigned given)
{
    si_knot_complete(trace->march.knot);
    if (!load_point(trace) || !keep_knot(trace) ||
        !si_outcome_add(&trace->outcome, trace->march.knot, 0, given))
        return si_out_of_memory(trace->job->context);
    return SI_OK;
}

static bool point_is_due(const si_trace *trace)
{
    return points_remain(trace) &&
           mpfr_cmp(trace->point, trace->march.next + SI_X) * mpfr_sgn(trace->march.h) <= 0;
}

/* The points of the job that the step in hand reaches. */
static bool record_points(si_trace *trace)
{
    si_march *const march = &trace->march;
    while (point_is_due(trace)) {
        SI_TEMPS(point, SI_KNOT_SIZE, march->stepper->prec);
        if (!si_march_inside(point, march, SI_X, trace->point))
            mpfr_set_nan(point + SI_U);
        trace->point_index++;
        if (!si_outcome_add(&trace->outcome, point, -1, 1U << SI_X) || !load_point(trace))
            return false;
    }
    return true;
}

si_result si_trace_step(si_trace *trace)
{
    si_march *const march = &trace->march;
    si_context *const context = trace->job->context;
    const bool switched = march->index > 0 && march->chart != trace->last_chart;
    trace->last_chart = march->chart;
    si_outcome_count_knot(&trace->outcome, march->knot, march->chart);
    if (switched && trace->report_switches &&
        !si_outcome_add(&trace->outcome, march->knot, (long)march->index, 0))
        return si_out_of_memory(context);
    if (!record_points(trace))
        return si_out_of_memory(context);
    si_march_accept(march);
    if (!keep_knot(trace))
        return si_out_of_memory(context);
    if (march->index > trace->job->most_knots)
        return si_job_too_many_knots(trace->job, log2((double)march->index));
    const bool slow = march->stepper->prec > 4096;
    return slow || march->index % STEPS_A_TICK == 1
               ? si_tick(context, trace->stage, march->index, 0)
               : SI_OK;
}

si_result si_trace_replay(si_trace *trace, const si_mesh *mesh)
{
    si_march *const march = &trace->march;
    si_result status = SI_OK;
    for (size_t i = 0; status == SI_OK && i + 1 < mesh->count; i++) {
        si_vec_set(march->next, si_knot(mesh, i + 1), SI_KNOT_SIZE);
        march->chart = mesh->links[i].chart;
        if (point_is_due(trace))
            si_march_aim(march, march->chart);
        status = si_trace_step(trace);
    }
    return status;
}

si_result si_trace_miss_points(si_trace *trace)
{
    SI_TEMPS(point, SI_KNOT_SIZE, 2);
    mpfr_set_nan(point + SI_U);
    for (; points_remain(trace); trace->point_index++)
        if (!si_outcome_add(&trace->outcome, point, -1, 0))
            return si_out_of_memory(trace->job->context);
    return SI_OK;
}

si_result si_trace_end(si_trace *trace, unsigned given)
{
    const si_march *const march = &trace->march;
    si_outcome_count_knot(&trace->outcome, march->knot, trace->last_chart);
    return si_outcome_add(&trace->outcome, march->knot, (long)march->index, given)
               ? SI_OK
               : si_out_of_memory(trace->job->context);
}
