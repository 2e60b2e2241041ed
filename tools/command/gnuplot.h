/* Running gnuplot, without a shell. */
#ifndef SI_COMMAND_GNUPLOT_H
#define SI_COMMAND_GNUPLOT_H

/* The terminal for a file name's extension, or NULL. */
const char *gnuplot_terminal(const char *path);
/* Saves what the script draws. Returns NULL, or a message to pass to free(). */
char *gnuplot_draw(const char *path, const char *script);

#endif
