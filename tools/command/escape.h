/* Writing any text so that it stays text in each output language. */
#ifndef SI_COMMAND_ESCAPE_H
#define SI_COMMAND_ESCAPE_H

#include <stdio.h>

void put_json(FILE *stream, const char *text);    /* with its quotes */
void put_gnuplot(FILE *stream, const char *text); /* with its quotes */
void put_csv(FILE *stream, const char *text);
void put_markdown(FILE *stream, const char *text);
void put_latex(FILE *stream, const char *text);
/* On one line, without control characters. */
void put_plain(FILE *stream, const char *text);

#endif
