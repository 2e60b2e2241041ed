#include "measure.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <mpfr.h>

enum { MOST_RUNS = 15, BATCHES = 5, NOT_STARTED = 127 };
static const double batch_seconds = 0.002;

static double now(clockid_t clock)
{
    struct timespec time = {0};
    clock_gettime(clock, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + 1e-6 * (double)time.tv_usec;
}

/* FNV-1a */
static uint64_t digest_of(int descriptor)
{
    uint64_t digest = 0xCBF29CE484222325U;
    unsigned char buffer[4096];
    for (ssize_t count = 0; (count = read(descriptor, buffer, sizeof buffer)) > 0;)
        for (ssize_t i = 0; i < count; i++)
            digest = (digest ^ buffer[i]) * 0x100000001B3U;
    return digest;
}

static measurement run_once(char *const *arguments)
{
    measurement m = {.status = -1};
    int ends[2];
    if (pipe(ends) != 0)
        return m;
    const double start = now(CLOCK_MONOTONIC);
    const pid_t child = fork();
    if (child == 0) {
        if (dup2(ends[1], STDOUT_FILENO) >= 0)
            execv(arguments[0], arguments);
        _exit(NOT_STARTED);
    }
    close(ends[1]);
    m.digest = digest_of(ends[0]);
    close(ends[0]);
    int status = 0;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) != child)
        return m;
    m.wall = now(CLOCK_MONOTONIC) - start;
    m.cpu = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
    m.megabytes = (double)usage.ru_maxrss / 1024;
    if (WIFEXITED(status) && WEXITSTATUS(status) != NOT_STARTED)
        m.status = WEXITSTATUS(status);
    return m;
}

static int compare(double a, double b)
{
    return (a > b) - (a < b);
}

static int by_cost(const void *a, const void *b)
{
    return compare(((const measurement *)a)->millions, ((const measurement *)b)->millions);
}

measurement measure_median(measurement *runs, size_t count)
{
    qsort(runs, count, sizeof *runs, by_cost);
    return runs[count / 2];
}

static int by_value(const void *a, const void *b)
{
    return compare(*(const double *)a, *(const double *)b);
}

/* The CPU seconds of one mpfr_mul. */
static double time_multiplication(long bits)
{
    mpfr_t a, b, product;
    mpfr_inits2(bits, a, b, product, (mpfr_ptr)NULL);
    mpfr_sqrt_ui(a, 2, MPFR_RNDN);
    mpfr_sqrt_ui(b, 3, MPFR_RNDN);
    double batches[BATCHES] = {0};
    long size = 16;
    for (size_t done = 0; done < BATCHES;) {
        const double start = now(CLOCK_PROCESS_CPUTIME_ID);
        for (long i = 0; i < size; i++)
            mpfr_mul(product, a, b, MPFR_RNDN);
        const double spent = now(CLOCK_PROCESS_CPUTIME_ID) - start;
        if (spent < batch_seconds)
            size *= 2;
        else
            batches[done++] = spent / (double)size;
    }
    mpfr_clears(a, b, product, (mpfr_ptr)NULL);
    qsort(batches, BATCHES, sizeof *batches, by_value);
    return batches[BATCHES / 2];
}

/* A shared processor changes speed from second to second, so each run gets its own unit. */
measurement measure_process(char *const *arguments, double seconds, long bits)
{
    measurement runs[MOST_RUNS];
    size_t count = 0;
    double before = time_multiplication(bits);
    for (double spent = 0; count < MOST_RUNS && (!count || spent < seconds); count++) {
        runs[count] = run_once(arguments);
        const double after = time_multiplication(bits);
        runs[count].unit = (before + after) / 2;
        runs[count].millions = 1e-6 * runs[count].cpu / runs[count].unit;
        before = after;
        if (runs[count].status != 0)
            return runs[count];
        spent += runs[count].wall;
    }
    return measure_median(runs, count);
}
