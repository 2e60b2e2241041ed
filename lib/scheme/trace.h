/* A march that keeps what is to be reported. */
#ifndef SI_SCHEME_TRACE_H
#define SI_SCHEME_TRACE_H

#include "scheme/job.h"
#include "scheme/march.h"

typedef struct {
    const si_job *job;
    const char *stage;
    si_march march;
    si_outcome outcome;
    bool report_switches;
    bool report_points;
    mpfr_ptr point;     /* the next of the job's points */
    size_t point_index; /* how many of them are done */
    si_chart last_chart;
} si_trace;

/* Sets h. The caller then sets the march's knot, and calls si_trace_start. In any case
 * si_trace_clear follows. */
si_result si_trace_init(si_trace *trace, const si_job *job, mpfr_prec_t prec, bool keep_mesh);
void si_trace_clear(si_trace *trace);
/* `given` is as in si_label. */
si_result si_trace_start(si_trace *trace, unsigned given);
/* Records the step in hand, accepts it and, now and then, reports progress. */
si_result si_trace_step(si_trace *trace);
/* Takes the steps of a mesh that is solved already, from si_trace_start on. */
si_result si_trace_replay(si_trace *trace, const si_mesh *mesh);
/* Records the points that the march has ended short of, with no values: more bits may reach them.
 */
si_result si_trace_miss_points(si_trace *trace);
/* Records the knot as the end. */
si_result si_trace_end(si_trace *trace, unsigned given);

#endif
