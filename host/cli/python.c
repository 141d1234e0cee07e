#include "host/cli/python.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A copy, since parsing reorders the original and cuts up its lists. */
static char **arguments;

void cli_allow_hand_over(int argc, char **argv)
{
    size_t bytes = ((size_t)argc + 1) * sizeof *argv;
    for (int i = 0; i < argc; i++)
        bytes += strlen(argv[i]) + 1;
    arguments = (char **)calloc(bytes, 1);
    if (!arguments)
        return;
    char *text = (char *)(arguments + argc + 1);
    for (int i = 0; i < argc; i++) {
        arguments[i] = text;
        text = stpcpy(text, argv[i]) + 1;
    }
}

void cli_hand_over(void)
{
    static const char name[] = "/varve-python";
    char path[PATH_MAX + sizeof name] = "";
    if (!arguments || readlink("/proc/self/exe", path, PATH_MAX) <= 0 || path[0] != '/')
        return;
    memcpy(strrchr(path, '/'), name, sizeof name);
    execv(path, arguments);
}

void cli_hand_over_for_pipe(const char *path)
{
    struct stat facts;
    if (path && (strcmp(path, "-") == 0 || (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode))))
        cli_hand_over();
}
