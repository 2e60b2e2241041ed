#include "shell.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

static char directory[4096];

static void start_shell(const char *script, int output)
{
    const int nothing = open("/dev/null", O_RDONLY);
    (void)signal(SIGPIPE, SIG_DFL);
    if (dup2(nothing, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
        dup2(output, STDERR_FILENO) >= 0 && chdir(directory) == 0)
        execl("/bin/sh", "sh", "-c", "PATH=$PWD:$PATH; eval \"$1\"", "sh", script, (char *)NULL);
    _exit(EXIT_FAILURE);
}

int shell_run(char **output, const char *script)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    const pid_t child = fork();
    if (child == 0)
        start_shell(script, ends[1]);
    close(ends[1]);
    size_t length = 0;
    FILE *const text = open_memstream(output, &length);
    ck_assert(child > 0 && text);
    char buffer[4096];
    for (ssize_t count = 0; (count = read(ends[0], buffer, sizeof buffer)) > 0;)
        (void)fwrite(buffer, 1, (size_t)count, text);
    close(ends[0]);
    ck_assert_int_eq(fclose(text), 0);
    int status = 0;
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void must_run(const char *script)
{
    char *output = NULL;
    ck_assert_msg(shell_run(&output, script) == 0, "%s: %s", script, output);
    free(output);
}

static void make_absolute(const char *variable, const char *otherwise)
{
    const char *const given = getenv(variable);
    char *const path = realpath(given ? given : otherwise, NULL);
    ck_assert_msg(path && setenv(variable, path, 1) == 0, "%s names no file", variable);
    free(path);
}

void shell_enter(void)
{
    const char *const temporary = getenv("TMPDIR");
    make_absolute("SI_MP", "si-mp");
    make_absolute("SI_SRCDIR", ".");
    (void)snprintf(directory, sizeof directory, "%s/si-mp-test-XXXXXX",
                   temporary ? temporary : "/tmp");
    ck_assert_ptr_nonnull(mkdtemp(directory));
    ck_assert_int_eq(setenv("SI_SCRATCH", directory, 1), 0);
    must_run("ln -s \"$SI_MP\" si-mp && for d in data examples tools; do "
             "ln -s \"$SI_SRCDIR/$d\" .; done");
}

void shell_leave(void)
{
    must_run("cd / && rm -r \"$SI_SCRATCH\"");
}

bool shell_matches(const char *pattern, const char *text)
{
    const char *wildcard = NULL; /* the pattern after the last "...", and where it was tried */
    const char *tried = NULL;
    while (*pattern || *text) {
        if (strncmp(pattern, "...", 3) == 0) {
            wildcard = pattern += 3;
            tried = text;
        } else if (*pattern == ' ' && *text == ' ') {
            pattern += strspn(pattern, " ");
            text += strspn(text, " ");
        } else if (*pattern == *text) {
            pattern++;
            text++;
        } else if (wildcard && *tried) {
            pattern = wildcard;
            text = ++tried;
        } else {
            return false;
        }
    }
    return true;
}
