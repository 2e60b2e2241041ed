/* Prints u'(0) for Troesch's problem to 77 digits.
 * Build it with: cc troesch.c $(pkg-config --cflags --libs si-mp) */
#include <stdlib.h>
#include <string.h>

#include <si-mp.h>

int main(int argc, char **argv)
{
    const char *const text = "lambda = 61; u'' = lambda*sinh(lambda*u); u(0) = 0; u(1) = 1";
    si_context *const context = si_context_new();
    si_problem *problem = NULL;
    si_solution *solution = NULL;
    if (!context)
        return EXIT_FAILURE;

    si_result status = si_problem_parse(&problem, context, text, strlen(text));
    if (status == SI_OK && argc > 1)
        status = si_problem_set(problem, context, "lambda", argv[1]);
    if (status == SI_OK)
        status = si_solve(&solution, context, problem);
    if (status == SI_OK)
        mpfr_printf("u'(0) = %.76Re\n", si_point_value(solution, 0, SI_DU));
    else
        (void)fprintf(stderr, "%s\n", si_message(context));

    si_solution_free(solution);
    si_problem_free(problem);
    si_context_free(context);
    mpfr_free_cache();
    return status == SI_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
