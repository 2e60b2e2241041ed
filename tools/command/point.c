#include "point.h"

#include <stdlib.h>
#include <string.h>

enum { ERROR_PREC = 64 };

/* Rounded up, and without the zero that pads an exponent. */
static char *error_text(mpfr_srcptr error, int digits)
{
    if (!mpfr_regular_p(error))
        return text_copy(mpfr_zero_p(error) ? "0" : "inf");
    char text[64];
    (void)mpfr_snprintf(text, sizeof text, "%.*RUe", digits - 1, error);
    const size_t length = strcspn(text, "e");
    return text_printf("%.*se%+ld", (int)length, text, strtol(text + length + 1, NULL, 10));
}

/* A place is usually a short decimal, whose trailing zeros say nothing. */
static void drop_zeros(char *number)
{
    char *const end = number + strcspn(number, "e");
    char *last = end;
    if (!strchr(number, '.'))
        return;
    while (last[-1] == '0')
        last--;
    last -= last[-1] == '.';
    memmove(last, end, strlen(end) + 1);
}

static number_text format_number(const job *j, size_t point, si_field field)
{
    MPFR_DECL_INIT(total, ERROR_PREC);
    mpfr_srcptr const value = si_point_value(j->solution, point, field);
    mpfr_srcptr const error = si_point_error(j->solution, point, field);
    mpfr_srcptr const distance = si_point_distance(j->solution, point, field);
    number_text text = {.value = must(si_format(total, value, error, j->plan->digits))};
    const bool is_bound = text_equal(text.value, "0") && !mpfr_zero_p(total);
    char *const bound = is_bound ? error_text(total, 1) : NULL;
    text.readable = is_bound ? text_printf("0 +/- %s", bound) : text_copy(text.value);
    free(bound);
    if (distance)
        mpfr_add(total, total, distance, MPFR_RNDU);
    text.error = error_text(total, distance ? 3 : 2);
    return text;
}

void point_format(point_text *text, const job *j, size_t point)
{
    *text = (point_text){si_point_knot(j->solution, point), format_number(j, point, SI_X),
                         format_number(j, point, SI_U), format_number(j, point, SI_DU)};
    mpfr_srcptr const error = si_point_error(j->solution, point, SI_X);
    mpfr_srcptr const x = si_point_value(j->solution, point, SI_X);
    const bool has_all_digits = mpfr_regular_p(x) && mpfr_regular_p(error) &&
                                mpfr_get_exp(error) + j->plan->precision <= mpfr_get_exp(x);
    if (has_all_digits) {
        drop_zeros(text->x.value);
        drop_zeros(text->x.readable);
    }
}

void point_clear(point_text *text)
{
    number_text *const numbers[] = {&text->x, &text->u, &text->du};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        free(numbers[i]->value);
        free(numbers[i]->error);
        free(numbers[i]->readable);
    }
}
