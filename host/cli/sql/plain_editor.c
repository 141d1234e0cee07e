#include <stdio.h>
#include <stdlib.h>

#include "host/cli/sql/editor.h"

static char *line;
static size_t capacity;

bool cli_editor_open(const cli_runner *r)
{
    (void)r;
    return true;
}

const char *cli_editor_read(const char *prompt)
{
    fputs(prompt, stderr);
    clearerr(stdin);
    return getline(&line, &capacity, stdin) > 0 ? line : NULL;
}

void cli_editor_remember(const char *entry)
{
    (void)entry;
}

void cli_editor_close(void)
{
    free(line);
    line = NULL;
    capacity = 0;
}
