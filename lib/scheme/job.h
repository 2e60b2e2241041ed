/* One solve by the paper's scheme: what it is given, and what it has found so far. */
#ifndef SI_SCHEME_JOB_H
#define SI_SCHEME_JOB_H

#include "scheme/form.h"
#include "scheme/outcome.h"
#include "solve/places.h"

enum { SI_CHECK_BITS = 32 }; /* the least by which two computations differ in precision */

typedef struct {
    si_context *context;
    si_problem *problem; /* its own copy */
    si_form form;
    si_node step;
    double step_size, width; /* log2 of h and of b - a */
    double length;           /* log2 of the true curve's, in the larger of x and u */
    si_places places;
    size_t most_knots;
    si_context settings; /* for the default mode */
    si_solution *truth;  /* by the default mode */
    mpfr_ptr range;      /* the least and the largest u that a march may reach */
    /* The two latest computations, and one in the arithmetic of a fixed guard. */
    si_outcome best, other, rounded;
    char remarks[SI_MESSAGE_SIZE / 2];
} si_job;

/* Checks the equation and the step. In any case si_job_close follows. */
si_result si_job_open(si_job *job, si_context *context, const si_problem *problem);
void si_job_close(si_job *job);
/* Adds a line to what is said about the result, with printf's formats. */
void si_job_remark(si_job *job, const char *format, ...);

/* Sets the limit on the knots, which is lower if they are stored, and refuses a curve whose length
 * 2^size would pass it. */
si_result si_job_limit_knots(si_job *job, double size, bool stored);
si_result si_job_too_many_knots(const si_job *job, double size);
/* Whether u is out of range. */
bool si_job_strayed(const si_job *job, mpfr_srcptr knot);

/* ---- Precisions ---- */

/* That of the true solution. */
mpfr_prec_t si_job_true_prec(const si_context *context);
/* That which should give all the digits, and the most that is tried. */
mpfr_prec_t si_job_full_prec(const si_job *job);
mpfr_prec_t si_job_most_prec(const si_job *job);
/* That of the computation after one at `prec`, which was the latest. */
mpfr_prec_t si_job_check_prec(const si_job *job, mpfr_prec_t prec);
mpfr_prec_t si_job_rounded_prec(const si_job *job);
/* Makes the best outcome the other one, without its mesh. */
void si_job_retire_best(si_job *job);
/* Whether the two outcomes agree in all digits, or no more bits are to be tried. */
bool si_job_done(const si_job *job);
/* The solution from the outcomes, with the remarks as the message. */
si_result si_job_finish(si_solution **solution, si_job *job);

#endif
