#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "host/cli/open.h"
#include "host/cli/python.h"
#include "host/cli/sql/runner.h"
#include "host/cli/terminal.h"

enum { TIMING };

static const cli_option options[] = {
    [TIMING] = { "--timing", CLI_SWITCH, "",
                 "say how long each statement took, as the shell does" },
};

/* Statements run as they arrive, so a script may be of any length, and a program may converse. */
static int run_standard_input(cli_runner *r)
{
    static const char mark[] = "\xEF\xBB\xBF";
    static char block[1 << 20];
    for (bool is_first = true;; is_first = false) {
        const ssize_t n = read(STDIN_FILENO, block, sizeof block);
        if (n < 0)
            return cli_fail("cannot read standard input: %s", strerror(errno));
        const size_t skip = is_first && strncmp(block, mark, strlen(mark)) == 0 ? strlen(mark) : 0;
        const int status = cli_runner_feed(r, block + skip, (size_t)n - skip, n == 0);
        if (status != CLI_OK || n == 0)
            return status;
    }
}

static bool has_text_model(varve_db *db, const varve_value *name)
{
    char terminated[VARVE_MAX_NAME_BYTES + 1];
    varve_table *table = NULL;
    varve_result *settings = NULL;
    bool found = false;
    varve_value_format(name, terminated, sizeof terminated);
    if (varve_table_open(db, terminated, &table, NULL) == VARVE_OK)
        (void)varve_table_settings(table, &settings, NULL);
    for (size_t i = 0; i < varve_result_rows(settings); i++) {
        const varve_value setting = varve_array_value(varve_result_find(settings, "setting"), i);
        varve_value_format(&setting, terminated, sizeof terminated);
        found |= strcmp(terminated, "text_column") == 0 &&
                 varve_array_value(varve_result_find(settings, "value"), i).type != VARVE_NULL;
    }
    varve_result_free(settings);
    varve_table_close(table);
    return found;
}

/* Once a statement has run it is too late to hand over, so this looks ahead. */
static bool may_embed(const cli_call *call, const char *text)
{
    varve_db *db = NULL;
    varve_result *tables = NULL;
    bool may = text && strcasestr(text, "text_column");
    if (cli_open(call, VARVE_OPEN_READ, &db, NULL) == VARVE_OK)
        (void)varve_list_tables(db, &tables, NULL);
    for (size_t i = 0; !may && i < varve_result_rows(tables); i++) {
        const varve_value name = varve_array_value(varve_result_find(tables, "table"), i);
        may = has_text_model(db, &name);
    }
    varve_result_free(tables);
    varve_close(db);
    return may;
}

static int run(const cli_call *call)
{
    const char *text = call->n_operands > 1 ? call->operands[1] : NULL;
    const bool is_shell = !text && isatty(STDIN_FILENO);
    cli_runner r = { .call = call,
                     .counts = text || is_shell,
                     .times = call->values[TIMING].text || is_shell };
    if (may_embed(call, text))
        cli_hand_over();
    int status = cli_runner_open(&r);
    if (status == CLI_OK)
        status = is_shell ? cli_shell(&r)
                 : text   ? cli_runner_feed(&r, text, strlen(text), true)
                          : run_standard_input(&r);
    cli_runner_close(&r);
    return status;
}

const cli_command cli_sql = {
    .name = "sql",
    .summary = "Run SQL statements: those given, standard input, or a shell",
    .operands = "DB [STATEMENTS]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve sql db \"SELECT id FROM notes ORDER BY embedding <=> '[1,2]' LIMIT 5\"",
    .run = run,
};
