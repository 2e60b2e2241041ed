/* Boundary value problems by the paper's scheme. */
#include <string.h>

#include "scheme/ends.h"
#include "scheme/multiple.h"
#include "scheme/scheme.h"
#include "scheme/single.h"
#include "scheme/truth.h"

static bool stores_mesh(const si_context *context)
{
    return context->keep_mesh || context->method == SI_MULTIPLE;
}

/* The faults that can be found without solving anything. */
static si_result check_input(si_job *job)
{
    SI_TEMPS(ends, 3, si_job_full_prec(job) + 1024);
    for (size_t side = 0; side < 2; side++)
        if (!si_tape_constant(ends + side, job->form.tape, job->problem->conditions[side].place))
            return si_out_of_memory(job->context);
    mpfr_sub(ends + 2, ends + 1, ends, MPFR_RNDN);
    job->width = si_log2(ends + 2);
    const si_result status = si_job_limit_knots(job, job->width, stores_mesh(job->context));
    return status == SI_OK
               ? si_places_read(&job->places, job->problem, job->context, ends, ends + 1)
               : status;
}

/* The scheme can have solutions where the problem has none, so it is not tried alone. */
static si_result find_truth(si_job *job)
{
    return si_truth_accept(job, si_default_solve(&job->truth, &job->settings, job->problem));
}

static si_result shoot(si_job *job)
{
    si_context *const context = job->context;
    char reason[SI_MESSAGE_SIZE] = "";
    si_result status = SI_NO_SOLUTION;
    if (context->method == SI_SINGLE) {
        status = si_single_shooting(job);
        if (status != SI_NO_SOLUTION)
            return status;
        memcpy(reason, context->message, sizeof reason);
        si_job_remark(job, "single shooting does not converge: %s; this is multiple shooting",
                      reason);
        status = si_truth_survey(job, true);
        if (status != SI_OK)
            return status;
    }
    status = si_multiple_shooting(job, context->method == SI_MULTIPLE);
    if (status != SI_NO_SOLUTION)
        return status;
    si_fail(context, status, "the paper's scheme found no solution: in multiple shooting, %s",
            context->message);
    if (reason[0])
        si_remark(context, "; in single shooting, %s", reason);
    si_remark(context, ". Try a smaller step, or the default mode (no --step)");
    return status;
}

si_result si_scheme_solve(si_solution **solution, si_context *context, const si_problem *problem)
{
    if (problem->one_end)
        return si_fail(context, SI_BAD_INPUT,
                       "a boundary value problem needs a condition at each of two ends; for "
                       "conditions at one end, solve it as an initial value problem (ivp)");
    si_job job;
    si_result status = si_job_open(&job, context, problem);
    if (status == SI_OK)
        status = check_input(&job);
    if (status == SI_OK)
        status = find_truth(&job);
    if (status == SI_OK)
        status = si_truth_survey(&job, stores_mesh(context));
    if (status == SI_OK)
        status = si_end_check_start(&job);
    if (status == SI_OK)
        status = shoot(&job);
    if (status == SI_OK)
        status = si_truth_finish(solution, &job);
    si_job_close(&job);
    return status;
}

si_result si_scheme_check(mpfr_ptr h, si_context *context, const si_problem *problem, bool initial)
{
    si_job job;
    si_result status = si_job_open(&job, context, problem);
    if (status == SI_OK && !initial)
        status = check_input(&job);
    if (status == SI_OK && !si_tape_constant(h, job.form.tape, job.step))
        status = si_out_of_memory(context);
    si_job_close(&job);
    return status;
}
