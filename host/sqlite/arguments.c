#include "host/sqlite/arguments.h"

#include <errno.h>
#include <stdlib.h>

/* SQLite hands over each argument as it was written. */
static int unquote(sqlite3_vtab *vtab, const char *text, char **out)
{
    char *to = *out = sqlite3_mprintf("%s", text);
    const char quote = text[0];
    if (!to)
        return SQLITE_NOMEM;
    if (quote != '\'' && quote != '"')
        return SQLITE_OK;
    const char *from = text + 1;
    for (; *from && (*from != quote || *++from == quote); from++)
        *to++ = *from;
    *to = '\0';
    return *from ? ext_fail(vtab, "expected one quoted string, found %s", text) : SQLITE_OK;
}

/* The N of "name = N", if it is from 1 to `most`; otherwise 0. */
static uint64_t option_value(const char *text, const char *name, uint64_t most)
{
    if (sqlite3_strnicmp(text, name, (int)strlen(name)) != 0)
        return 0;
    text += strlen(name);
    text += strspn(text, " ");
    if (*text != '=' || strchr(text, '-'))
        return 0;
    char *end = NULL;
    errno = 0;
    const uint64_t value = strtoull(text + 1, &end, 10);
    return *end || errno || value > most ? 0 : value;
}

static int read_option(sqlite3_vtab *vtab, const char *text, varve_open_options *options)
{
    const uint64_t threads = option_value(text, "threads", UINT32_MAX);
    const uint64_t memory_limit = option_value(text, "memory_limit", UINT64_MAX);
    if (threads)
        options->threads = (uint32_t)threads;
    else if (memory_limit)
        options->memory_limit = memory_limit;
    else
        return ext_fail(vtab, "expected threads = N or memory_limit = BYTES, found %s", text);
    return SQLITE_OK;
}

int ext_arguments_read(sqlite3_vtab *vtab, int argc, const char *const *argv, ext_arguments *out)
{
    enum { SCHEMA = 1, PATH = 3, TABLE, OPTIONS };
    *out = (ext_arguments){ .options = { sizeof out->options, .access = VARVE_OPEN_READ } };

    /* Otherwise a file from a stranger could choose which directory its tables show. */
    if (sqlite3_stricmp(argv[SCHEMA], "temp") != 0)
        return ext_fail(vtab, "a database file may not name a path; write CREATE VIRTUAL TABLE "
                              "temp.NAME, in each connection");
    if (argc < OPTIONS)
        return ext_fail(vtab, "expected USING varve('DATABASE', 'TABLE')");
    EXT_TRY(unquote(vtab, argv[PATH], &out->path));
    EXT_TRY(unquote(vtab, argv[TABLE], &out->table));
    for (int i = OPTIONS; i < argc; i++)
        EXT_TRY(read_option(vtab, argv[i], &out->options));
    return SQLITE_OK;
}
