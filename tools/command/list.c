#include "list.h"

#include <stdlib.h>
#include <string.h>

enum { FROM, TO, STEP, PARTS };
/* A modest decimal has at most 2 MOST_PLACES digits on each side of its point. */
enum { MOST_PLACES = 200, RANGE_PREC = 4096, SLACK_BITS = RANGE_PREC / 2 };

/* Splits at the separators that are outside brackets. */
static void split(strings *parts, const char *text, char separator)
{
    long depth = 0;
    for (const char *c = text;; c++) {
        depth += (*c == '(' || *c == '[') - (*c == ')' || *c == ']');
        if (!*c || (*c == separator && depth <= 0)) {
            strings_take(parts, text_trimmed(text, (size_t)(c - text)));
            text = c + 1;
        }
        if (!*c)
            return;
    }
}

/* The power of ten that makes a whole number of `text`, or -1 if it is no modest decimal. */
static long decimal_places(const char *text)
{
    if (!text_is_decimal(text) || strlen(text) > MOST_PLACES)
        return -1;
    const char *const end = text + strcspn(text, "eE");
    const char *const point = strchr(text, '.');
    const long exponent = *end ? strtol(end + 1, NULL, 10) : 0;
    if (exponent < -MOST_PLACES || exponent > MOST_PLACES)
        return -1;
    const long places = (point ? end - point - 1 : 0) - exponent;
    return places > 0 ? places : 0;
}

/* The shortest text of units / 10^places */
static char *decimal_text(mpz_srcptr units, long places)
{
    const size_t digits = mpz_sizeinbase(units, 10);
    char text[5 * MOST_PLACES];
    (void)gmp_snprintf(text, sizeof text, "%Zde-%ld", units, places);
    mpfr_t value;
    mpfr_init2(value, 4 * (mpfr_prec_t)digits + 64);
    mpfr_set_str(value, text, 10, MPFR_RNDN);
    char *const shortest = must(si_format(NULL, value, NULL, (long)digits));
    mpfr_clear(value);
    return shortest;
}

/* from + k step, rounded to the `places` decimals that it has */
static char *decimal_member(mpfr_t *values, long k, long places)
{
    MPFR_DECL_INIT(member, RANGE_PREC);
    mpz_t units;
    mpz_init(units);
    mpz_ui_pow_ui(units, 10, (unsigned long)places);
    mpfr_mul_si(member, values[STEP], k, MPFR_RNDN);
    mpfr_add(member, member, values[FROM], MPFR_RNDN);
    mpfr_mul_z(member, member, units, MPFR_RNDN);
    mpfr_get_z(units, member, MPFR_RNDN);
    char *const text = decimal_text(units, places);
    mpz_clear(units);
    return text;
}

static char *member(char *const *parts, mpfr_t *values, long k)
{
    const long from_places = decimal_places(parts[FROM]);
    const long step_places = decimal_places(parts[STEP]);
    if (from_places >= 0 && step_places >= 0)
        return decimal_member(values, k, from_places > step_places ? from_places : step_places);
    if (text_equal(parts[FROM], "0"))
        return k == 1 ? text_copy(parts[STEP]) : text_printf("%ld*(%s)", k, parts[STEP]);
    return text_printf("%s + %ld*(%s)", parts[FROM], k, parts[STEP]);
}

/* Returns NULL, or what is wrong with the range. */
static const char *add_members(strings *members, char *const *parts, mpfr_t *values)
{
    MPFR_DECL_INIT(steps, RANGE_PREC);
    MPFR_DECL_INIT(rest, 64);
    if (mpfr_zero_p(values[STEP]))
        return "its step is zero";
    mpfr_sub(steps, values[TO], values[FROM], MPFR_RNDN);
    mpfr_div(steps, steps, values[STEP], MPFR_RNDN);
    mpfr_sub_si(rest, steps, mpfr_get_si(steps, MPFR_RNDN), MPFR_RNDN);
    const bool reaches_end =
        mpfr_zero_p(rest) || (mpfr_number_p(rest) && mpfr_get_exp(rest) < -SLACK_BITS);
    const long last = mpfr_get_si(steps, reaches_end ? MPFR_RNDN : MPFR_RNDD);
    if (last < 0)
        return "it is empty; a range is FROM:TO:STEP, with a negative step to go down";
    if (last >= LONGEST_LIST - (long)members->count)
        return "it takes the list beyond the limit of 100000 values";
    strings_take(members, text_copy(parts[FROM]));
    for (long k = 1; k <= last; k++)
        strings_take(members, k == last && reaches_end && !text_is_decimal(parts[TO])
                                  ? text_copy(parts[TO])
                                  : member(parts, values, k));
    return NULL;
}

static char *expand_range(strings *members, strings *parts, const char *range, si_context *context,
                          const si_problem *problem)
{
    if (parts->count > PARTS)
        return text_printf("the range '%s' is not FROM:TO or FROM:TO:STEP", range);
    if (parts->count < PARTS)
        strings_take(parts, text_copy("1"));
    mpfr_t values[PARTS];
    const char *fault = NULL;
    for (size_t i = 0; i < PARTS; i++) {
        mpfr_init2(values[i], RANGE_PREC);
        if (!fault && si_evaluate(values[i], context, problem, parts->items[i]) != SI_OK)
            fault = si_message(context);
    }
    if (!fault)
        fault = add_members(members, parts->items, values);
    for (size_t i = 0; i < PARTS; i++)
        mpfr_clear(values[i]);
    return fault ? text_printf("in the range '%s': %s", range, fault) : NULL;
}

/* "0,001" is no list of 0 and 1. */
static bool follows_decimal_comma(const strings *items, size_t i)
{
    const char *const item = items->items[i];
    return i > 0 && item[0] == '0' && item[1] >= '0' && item[1] <= '9';
}

char *list_expand(strings *members, const char *list, si_context *context,
                  const si_problem *problem)
{
    strings items = {0};
    split(&items, list, ',');
    char *message = NULL;
    for (size_t i = 0; i < items.count && !message; i++) {
        const char *const item = items.items[i];
        strings parts = {0};
        split(&parts, item, ':');
        if (!*item)
            message = text_printf("a value is missing in '%s'", list);
        else if (follows_decimal_comma(&items, i))
            message = text_printf("'%s' seems to have a decimal comma; write a point, because "
                                  "commas separate values",
                                  list);
        else if (parts.count > 1)
            message = expand_range(members, &parts, item, context, problem);
        else
            strings_take(members, text_copy(item));
        strings_clear(&parts);
    }
    strings_clear(&items);
    return message;
}

char *list_sample(const char *list, size_t index)
{
    strings items = {0};
    strings numbers = {0};
    split(&items, list, ',');
    for (size_t i = 0; i < items.count; i++)
        split(&numbers, items.items[i], ':');
    char *const sample = text_copy(numbers.count ? numbers.items[index % numbers.count] : "");
    strings_clear(&numbers);
    strings_clear(&items);
    return sample;
}
