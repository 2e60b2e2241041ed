/* The statements of a problem: which is which, and the names that they introduce. */
#ifndef SI_PROBLEM_OUTLINE_H
#define SI_PROBLEM_OUTLINE_H

#include "problem/parser.h"

typedef enum {
    SI_IS_VARIABLE,
    SI_IS_GUESS,
    SI_IS_EQUATION,
    SI_IS_PARAMETER,
    SI_IS_CONDITION
} si_statement_kind;

typedef struct {
    si_statement_kind kind;
    const si_token *first, *end;
    bool being_read; /* a parameter whose definition is under way */
} si_statement;

typedef struct {
    si_parser parser; /* first, so that a pointer to it is one to the whole */
    struct si_source *source;
    si_statement *statements;
    size_t count;
    const si_statement *equation;
} si_outline;

/* Fills the statements, and the names of the source, from the parser's script. */
bool si_find_outline(si_outline *text);

#endif
