#include "measure.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <mpfr.h>

enum { MOST_RUNS = 15, BATCHES = 9, NOT_STARTED = 127 };
static const double batch_seconds = 0.005;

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

static int by_cpu(const void *a, const void *b)
{
    const double first = ((const measurement *)a)->cpu;
    const double second = ((const measurement *)b)->cpu;
    return (first > second) - (first < second);
}

measurement measure_median(measurement *runs, size_t count)
{
    qsort(runs, count, sizeof *runs, by_cpu);
    return runs[count / 2];
}

measurement measure_process(char *const *arguments, double seconds)
{
    measurement runs[MOST_RUNS];
    size_t count = 0;
    for (double spent = 0; count < MOST_RUNS && (!count || spent < seconds); count++) {
        runs[count] = run_once(arguments);
        if (runs[count].status != 0)
            return runs[count];
        spent += runs[count].wall;
    }
    return measure_median(runs, count);
}

double measure_multiplication(long bits)
{
    mpfr_t a, b, product;
    mpfr_inits2(bits, a, b, product, (mpfr_ptr)NULL);
    mpfr_sqrt_ui(a, 2, MPFR_RNDN);
    mpfr_sqrt_ui(b, 3, MPFR_RNDN);
    measurement batches[BATCHES] = {0};
    long size = 16;
    for (size_t done = 0; done < BATCHES;) {
        const double start = now(CLOCK_PROCESS_CPUTIME_ID);
        for (long i = 0; i < size; i++)
            mpfr_mul(product, a, b, MPFR_RNDN);
        const double spent = now(CLOCK_PROCESS_CPUTIME_ID) - start;
        if (spent < batch_seconds)
            size *= 2;
        else
            batches[done++].cpu = spent / (double)size;
    }
    mpfr_clears(a, b, product, (mpfr_ptr)NULL);
    return measure_median(batches, BATCHES).cpu;
}
