/* The clock, Ctrl-C and the progress line: state that the whole process shares. */
#ifndef SI_COMMAND_WATCH_H
#define SI_COMMAND_WATCH_H

#include "text.h"

typedef enum { QUIET, NORMAL, VERBOSE } verbosity;

/* What one solve has reported so far. */
typedef struct {
    const char *label; /* its place in a sweep, or "" */
    char stage[64];
    long digits;
    double logged_at;
} watched;

/* `time_limit` is in seconds, and may be infinite. */
void watch_start(double time_limit, verbosity level, size_t rows);
/* An si_progress callback; `data` is a `watched`. */
int watch_progress(void *data, const char *stage, size_t knots, long digits);
/* Why the work must stop, or NULL. */
const char *watch_stop_reason(void);
void watch_abandon(void);
void watch_count_row(void);

/* Bracket all output while solves run. They take turns, and the progress line is erased. */
void watch_lock(void);
void watch_unlock(void);

#endif
