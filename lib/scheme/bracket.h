/* The first half of single shooting: the paper's bracket, narrowed until F looks straight. */
#ifndef SI_SCHEME_BRACKET_H
#define SI_SCHEME_BRACKET_H

#include "scheme/shot.h"

enum {
    SI_BRACKET_FIRST_PREC = 63,
    SI_BRACKET_PREC = 191
}; /* the least and the most bits of a shot */

/* Looks for a root near s, at first within 2^width of it. On success `near` is a shot close to
 * the root and `far` one some way off, which give the slope of F; their numbers have
 * SI_BRACKET_PREC bits or more. A jump of F across zero is noted in the gun, which removes it.
 * SI_NO_SOLUTION, with the reason, if there is no root to be found with up to `most_prec` bits. */
si_result si_bracket(si_shot *near, si_shot *far, si_gun *gun, mpfr_srcptr s, double width,
                     mpfr_prec_t most_prec);

/* Makes `result` a copy of `source`, in its own numbers. */
void si_shot_set(si_shot *result, const si_shot *source);

#endif
