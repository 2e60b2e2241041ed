/* A parsed problem: u'' = f(x, u, u') and its conditions, on one tape. */
#ifndef SI_PROBLEM_PROBLEM_H
#define SI_PROBLEM_PROBLEM_H

#include "base/context.h"
#include "problem/tape.h"

/* Inputs of the tape. Those from SI_IN_FREE on are for the solver's own use. */
enum { SI_IN_X, SI_IN_U, SI_IN_DU, SI_IN_DDU, SI_IN_FREE };

typedef struct {
    si_node place;    /* a finite constant */
    si_node residual; /* a function of SI_IN_U and SI_IN_DU, zero when the condition holds */
} si_condition;

struct si_problem {
    si_tape *tape;
    si_node f;                  /* a function of SI_IN_X, SI_IN_U and SI_IN_DU */
    si_condition conditions[2]; /* the left one first */
    size_t condition_count;     /* 1 or 2; one suits only an initial value problem with a slope */
    bool one_end;               /* all conditions are at the same place */
    si_node guess;              /* a function of SI_IN_X, or SI_NO_NODE */
    struct si_source *source;   /* text, names and parameters */
};

/* Adds an expression in the problem's parameters to its tape: a finite constant or, if `of_x`, a
 * function of the variable. `what` names it in messages, as in "the step". A solver calls this on
 * its own si_problem_copy. */
si_result si_problem_expression(si_node *node, si_problem *problem, si_context *context,
                                const char *text, bool of_x, const char *what);

#endif
