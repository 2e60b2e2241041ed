#include "text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void *must(void *pointer)
{
    if (!pointer) {
        complain("out of memory");
        _Exit(EXIT_NO_SOLUTION);
    }
    return pointer;
}

void *grow(void *array, size_t count, size_t item_size)
{
    if (count & (count - 1)) /* full only at a power of two */
        return array;
    return must(realloc(array, (count ? 2 * count : 1) * item_size));
}

char *text_copy(const char *text)
{
    return must(strdup(text));
}

char *text_trimmed(const char *text, size_t length)
{
    for (; length && isspace((unsigned char)*text); length--)
        text++;
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    return must(strndup(text, length));
}

char *text_printf(const char *format, ...)
{
    builder b;
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(builder_open(&b), format, arguments);
    va_end(arguments);
    return builder_close(&b);
}

bool text_equal(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static size_t skip_digits(const char **text)
{
    const size_t count = strspn(*text, "0123456789");
    *text += count;
    return count;
}

bool text_is_decimal(const char *text)
{
    text += *text == '-' || *text == '+';
    size_t digits = skip_digits(&text);
    if (*text == '.') {
        text++;
        digits += skip_digits(&text);
    }
    if (*text == 'e' || *text == 'E') {
        text += 1 + (text[1] == '-' || text[1] == '+');
        if (!skip_digits(&text))
            return false;
    }
    return digits && !*text;
}

uint32_t text_next(const char **text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *const bytes = (const unsigned char *)(*text)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return NOT_UTF8;
    const int more = 1 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x3FU >> more);
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return NOT_UTF8;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (code < least[more] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
        return NOT_UTF8;
    *text += more;
    return code;
}

size_t text_width(const char *text)
{
    size_t width = 0;
    for (; *text; width++)
        text_next(&text);
    return width;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

enum { LONGEST_WORD = 32 };

/* Insertions, deletions, replacements and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, size_t m, const char *b, size_t n)
{
    size_t d[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            d[i][j] = i + j;
            if (!i || !j)
                continue;
            const bool differ = tolower((unsigned char)a[i - 1]) != b[j - 1];
            d[i][j] = smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

bool text_is_near(size_t *distance, const char *typed, const char *word)
{
    const size_t m = strlen(typed);
    const size_t n = strlen(word);
    if (m > LONGEST_WORD || n > LONGEST_WORD)
        return false;
    *distance = edit_distance(typed, m, word, n);
    const size_t shared = smaller(m, n);
    return *distance <= (shared > 4 ? 2U : 1U) || (shared > 2 && !strncmp(typed, word, shared));
}

FILE *builder_open(builder *b)
{
    b->stream = must(open_memstream(&b->text, &b->length));
    return b->stream;
}

char *builder_close(builder *b)
{
    const bool failed = ferror(b->stream) != 0;
    return must(fclose(b->stream) != 0 || failed ? NULL : b->text);
}

void strings_take(strings *list, char *text)
{
    list->items = (char **)grow((void *)list->items, list->count, sizeof *list->items);
    list->items[list->count++] = text;
}

void strings_clear(strings *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free((void *)list->items);
    *list = (strings){0};
}

void put(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stream, format, arguments);
    va_end(arguments);
}

bool complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    flockfile(stderr);
    put(stderr, "si-mp: ");
    (void)vfprintf(stderr, format, arguments);
    put(stderr, "\n");
    funlockfile(stderr);
    va_end(arguments);
    return false;
}
