#include "scheme/bracket.h"

#include <math.h>

enum {
    MORE_PREC = 64,
    NOISE_BITS = 16,   /* rounding in a shot is worth about this many bits of s */
    STRAIGHT_BITS = 6, /* F looks straight if a secant step gains this many */
    MOST_WIDENINGS = 24,
    MOST_SHOTS = 600
};
static const double JUMP_GAP = 0x1p-40;

typedef struct {
    si_gun *gun;
    mpfr_prec_t prec;
    si_shot ends[2];     /* in order of s */
    si_shot last, older; /* the two latest shots */
    si_shot trial;
    int shots;
    long plunge; /* bits to go down by, from one end towards an end at zero */
} search;

typedef enum { NARROWING, STRAIGHT, AT_JUMP, OUT_OF_BITS } verdict;

void si_shot_set(si_shot *result, const si_shot *source)
{
    mpfr_ptr s = result->s;
    mpfr_ptr miss = result->miss;
    mpfr_set(s, source->s, MPFR_RNDN);
    mpfr_set(miss, source->miss, MPFR_RNDN);
    *result = *source;
    result->s = s;
    result->miss = miss;
}

static si_result fire(search *b)
{
    if (++b->shots > MOST_SHOTS)
        return si_fail(b->gun->job->context, SI_NO_SOLUTION, "%d shots did not close in on a root",
                       MOST_SHOTS);
    b->trial.prec = b->prec;
    return si_shoot(&b->trial, NULL, b->gun, false);
}

static bool opposite(const si_shot *a, const si_shot *b)
{
    return mpfr_sgn(a->miss) * mpfr_sgn(b->miss) <= 0;
}

/* Shoots further and further to both sides of s, until two neighbours miss on opposite sides. */
static si_result widen(search *b, mpfr_srcptr s, double width)
{
    for (int i = 0; i < 2 * MOST_WIDENINGS; i++) {
        const int side = i % 2;
        si_set_log2(b->trial.s, width);
        mpfr_setsign(b->trial.s, b->trial.s, side == 0, MPFR_RNDN);
        mpfr_add(b->trial.s, b->trial.s, s, MPFR_RNDN);
        const si_result status = fire(b);
        if (status != SI_OK)
            return status;
        const bool found = i > 0 && opposite(&b->trial, b->ends + (i == 1 ? 0 : side));
        if (found && i > 1)
            si_shot_set(b->ends + 1 - side, b->ends + side);
        si_shot_set(b->ends + side, &b->trial);
        if (found)
            return SI_OK;
        width += side * (2 + i / 4.0);
    }
    return si_fail(b->gun->job->context, SI_NO_SOLUTION,
                   "every shot from %.3Rg to %.3Rg misses on the same side", b->ends[0].s,
                   b->ends[1].s);
}

/* The middle of the bracket: of its exponents, if they are far apart. */
static void bisect(search *b)
{
    mpfr_srcptr low = b->ends[0].s;
    mpfr_srcptr high = b->ends[1].s;
    mpfr_ptr s = b->trial.s;
    if (mpfr_sgn(low) * mpfr_sgn(high) < 0) {
        mpfr_set_zero(s, 1);
    } else if (mpfr_zero_p(low) || mpfr_zero_p(high)) {
        mpfr_div_2si(s, mpfr_zero_p(low) ? high : low, b->plunge, MPFR_RNDN);
        b->plunge += b->plunge < 1L << 24 ? b->plunge : 0;
    } else if (fabs(si_log2(low) - si_log2(high)) > 2) {
        si_set_log2(s, (si_log2(low) + si_log2(high)) / 2);
        mpfr_copysign(s, s, low, MPFR_RNDN);
    } else {
        mpfr_add(s, low, high, MPFR_RNDN);
        mpfr_div_2ui(s, s, 1, MPFR_RNDN);
    }
}

/* Where the line through the two latest shots meets zero. False if that is not in the bracket. */
static bool secant(search *b)
{
    SI_TEMP(rise, SI_BRACKET_PREC);
    mpfr_ptr s = b->trial.s;
    if (!b->last.arrived || !b->older.arrived)
        return false;
    mpfr_sub(rise, b->last.miss, b->older.miss, MPFR_RNDN);
    mpfr_sub(s, b->last.s, b->older.s, MPFR_RNDN);
    mpfr_mul(s, s, b->last.miss, MPFR_RNDN);
    mpfr_div(s, s, rise, MPFR_RNDN);
    mpfr_sub(s, b->last.s, s, MPFR_RNDN);
    return mpfr_greaterequal_p(s, b->ends[0].s) && mpfr_lessequal_p(s, b->ends[1].s);
}

static double bracket_width(const search *b)
{
    SI_TEMP(width, 63);
    mpfr_sub(width, b->ends[1].s, b->ends[0].s, MPFR_RNDN);
    return si_log2(width);
}

/* F jumps where |u'| passes 1 at a knot. */
static verdict judge(const search *b)
{
    const si_shot *const ends = b->ends;
    if (ends[0].closest_knot == ends[1].closest_knot &&
        (ends[0].closest_gap > 0) != (ends[1].closest_gap > 0) &&
        fabs(ends[0].closest_gap - ends[1].closest_gap) < JUMP_GAP)
        return AT_JUMP;
    return bracket_width(b) < si_log2(ends[0].s) + NOISE_BITS - (double)b->prec ? OUT_OF_BITS
                                                                                : NARROWING;
}

/* Secant steps while each halves the miss, and bisection between them. */
static si_result narrow(search *b, verdict *result)
{
    si_shot_set(&b->older, b->ends);
    si_shot_set(&b->last, b->ends + 1);
    b->plunge = 1;
    bool trusted = true;
    do {
        const bool by_secant = trusted && secant(b);
        if (!by_secant)
            bisect(b);
        const si_result status = fire(b);
        if (status != SI_OK)
            return status;
        const double least = fmin(si_log2(b->last.miss), si_log2(b->older.miss));
        const double gain = mpfr_zero_p(b->trial.miss) ? INFINITY : least - si_log2(b->trial.miss);
        trusted = !by_secant || (b->trial.arrived && gain >= 1);
        if (!mpfr_equal_p(b->last.s, b->trial.s))
            si_shot_set(&b->older, &b->last);
        si_shot_set(&b->last, &b->trial);
        si_shot_set(b->ends + opposite(&b->trial, b->ends), &b->trial);
        const bool straight = b->trial.arrived && gain >= (by_secant ? STRAIGHT_BITS : INFINITY);
        *result = straight ? STRAIGHT : judge(b);
    } while (*result == NARROWING);
    return SI_OK;
}

/* The chart on the side of a jump that misses by less. */
static si_jump nearer_side(const si_shot *ends)
{
    const bool second = ends[0].arrived == ends[1].arrived
                            ? mpfr_cmpabs(ends[1].miss, ends[0].miss) < 0
                            : ends[1].arrived;
    return (si_jump){ends->closest_knot, ends[second].closest_gap > 0 ? SI_INVERSE : SI_STRAIGHT};
}

/* Removes the jump or adds bits, so that the search can start again from the bracket. */
static si_result remedy(search *b, verdict result, mpfr_prec_t most_prec)
{
    si_gun *const gun = b->gun;
    if (result == AT_JUMP && gun->jump_count == SI_MOST_JUMPS)
        return si_fail(gun->job->context, SI_NO_SOLUTION,
                       "|u'| stays so near 1 that the root falls in one jump after another");
    if (result == AT_JUMP)
        gun->jumps[gun->jump_count++] = nearer_side(b->ends);
    else if (b->prec < most_prec)
        b->prec += MORE_PREC;
    else
        return si_fail(gun->job->context, SI_NO_SOLUTION,
                       "shots that agree in %ld digits still miss on opposite sides",
                       si_digits_of(b->prec - NOISE_BITS));
    return SI_OK;
}

si_result si_bracket(si_shot *near, si_shot *far, si_gun *gun, mpfr_srcptr s, double width,
                     mpfr_prec_t most_prec)
{
    SI_TEMPS(numbers, 10, SI_BRACKET_PREC + MORE_PREC);
    SI_TEMP(centre, SI_BRACKET_PREC + MORE_PREC);
    search b = {.gun = gun, .prec = SI_BRACKET_FIRST_PREC};
    si_shot *const shots[] = {b.ends, b.ends + 1, &b.last, &b.older, &b.trial};
    for (size_t i = 0; i < 5; i++)
        *shots[i] = (si_shot){.s = numbers + 2 * i, .miss = numbers + 2 * i + 1};
    mpfr_set(centre, s, MPFR_RNDN);
    width = fmax(width, si_log2(s) + NOISE_BITS - (double)most_prec);
    while (width < si_log2(s) + NOISE_BITS - (double)b.prec)
        b.prec += MORE_PREC;
    for (;;) {
        verdict result = NARROWING;
        si_result status = widen(&b, centre, width);
        if (status == SI_OK)
            status = narrow(&b, &result);
        if (status == SI_OK && result != STRAIGHT)
            status = remedy(&b, result, most_prec);
        if (status != SI_OK)
            return status;
        if (result == STRAIGHT)
            break;
        mpfr_set(centre, b.last.s, MPFR_RNDN);
        width = fmax(bracket_width(&b) + 1, si_log2(centre) + NOISE_BITS - (double)b.prec);
    }
    si_shot_set(near, &b.last);
    si_shot_set(far, &b.older);
    return SI_OK;
}
