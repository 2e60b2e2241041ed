/* The si-mp command: options -> plan -> a job for each row -> reports. */
#include <signal.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "sweep.h"

static exit_status inform(const options *o)
{
    if (options_get(o, OPT_HELP))
        print_help(stdout);
    else
        put(stdout, "si-mp %s\nMPFR %s, GMP %s\n", si_version(), mpfr_get_version(), gmp_version);
    return output_is_written() ? EXIT_SOLVED : EXIT_BAD_INPUT;
}

static exit_status run(const options *o)
{
    plan p;
    const exit_status status = plan_make(&p, o) ? sweep_run(&p) : EXIT_BAD_INPUT;
    plan_clear(&p);
    return status;
}

/* Each level frees its storage and takes a little more. Pages that went back to the system in
 * between would have to be faulted in again. */
static void keep_freed_memory(void)
{
#ifdef __GLIBC__
    enum { KEPT_BYTES = 4 << 20 };
    (void)mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
    (void)mallopt(M_MMAP_THRESHOLD, KEPT_BYTES);
#endif
}

int main(int count, char **arguments)
{
    /* A closed pipe and a size limit then fail the write, which is reported. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    keep_freed_memory();
    options o;
    exit_status status = EXIT_BAD_INPUT;
    if (options_parse(&o, count, arguments))
        status = options_get(&o, OPT_HELP) || options_get(&o, OPT_VERSION) ? inform(&o) : run(&o);
    options_clear(&o);
    mpfr_free_cache();
    return (int)status;
}
