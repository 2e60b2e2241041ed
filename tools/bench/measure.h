/* Timing whole processes, and the multiplication that their times are counted in. */
#ifndef SI_BENCH_MEASURE_H
#define SI_BENCH_MEASURE_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    double cpu, wall; /* seconds */
    double unit;      /* CPU seconds of one mpfr_mul, timed just before and after */
    double millions;  /* of units in the CPU time */
    double megabytes; /* peak resident */
    int status;       /* of the exit; -1 if the program did not start or was killed */
    uint64_t digest;  /* of the output */
} measurement;

/* The run of median cost among as many as fit in about `seconds`, one at least. The list of
 * arguments starts with the program and ends with NULL. The unit is taken at `bits`. */
measurement measure_process(char *const *arguments, double seconds, long bits);
/* Sorts the runs by their cost in units, and returns the middle one. */
measurement measure_median(measurement *runs, size_t count);

#endif
