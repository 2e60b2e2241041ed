/* The typed right side in the paper's form f = N(u, x) u + phi(x). */
#ifndef SI_SCHEME_FORM_H
#define SI_SCHEME_FORM_H

#include "problem/problem.h"

/* f = factor u + rest and phi = rest at u = 0, so N = factor + (rest - phi) / u. */
typedef struct {
    si_tape *tape;
    si_node f, n, phi;
    si_node factor; /* from the terms of f that show a factor u */
    si_node rest;
    double middle; /* a typical x */
} si_form;

/* Refuses an equation with u'. Adds to the problem's tape, and cancels u / u in its f. */
si_result si_form_find(si_form *form, si_problem *problem, si_context *context);

#endif
