/* Short names for building formulas on a tape. */
#ifndef SI_SCHEME_ALGEBRA_H
#define SI_SCHEME_ALGEBRA_H

#include "problem/tape.h"

static inline si_node si_plus(si_tape *tape, si_node a, si_node b)
{
    return si_tape_binary(tape, SI_OP_ADD, a, b);
}

static inline si_node si_minus(si_tape *tape, si_node a, si_node b)
{
    return si_tape_binary(tape, SI_OP_SUB, a, b);
}

static inline si_node si_times(si_tape *tape, si_node a, si_node b)
{
    return si_tape_binary(tape, SI_OP_MUL, a, b);
}

static inline si_node si_over(si_tape *tape, si_node a, si_node b)
{
    return si_tape_binary(tape, SI_OP_DIV, a, b);
}

static inline si_node si_multiple(si_tape *tape, int32_t n, si_node a)
{
    return si_times(tape, si_tape_integer(tape, n), a);
}

#endif
