/* Running the command as a user would: from a shell, in a scratch directory. */
#ifndef SI_TESTS_SHELL_H
#define SI_TESTS_SHELL_H

#include <stdbool.h>

/* The directory has ./si-mp, also on the PATH, and links to data/, examples/ and tools/. */
void shell_enter(void);
void shell_leave(void);
/* Returns the exit status. `output` gets stdout and stderr, to pass to free(). */
int shell_run(char **output, const char *script);
/* In the pattern, "..." stands for any text, and a run of spaces for any such run. */
bool shell_matches(const char *pattern, const char *text);

#endif
