/* The shell: prompts, its own few commands, and Ctrl-C. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/sql/editor.h"
#include "host/cli/terminal.h"

static const char help[] = "A statement ends with a semicolon. Ctrl-C cancels it.\n"
                           "  \\d          list the tables\n"
                           "  \\d TABLE    list its columns\n"
                           "  \\timing     switch timing off or on\n"
                           "  \\q          quit, as Ctrl-D does\n";

static void note_interrupt(int signal_number)
{
    (void)signal_number;
    cli_interrupted = true;
}

/* Ctrl-C must end a read at the prompt, but must not fail a write of rows. */
static void catch_interrupts(bool ends_calls)
{
    const struct sigaction action = { .sa_handler = note_interrupt,
                                      .sa_flags = ends_calls ? 0 : SA_RESTART };
    sigaction(SIGINT, &action, NULL);
}

/* Whether the line is this word alone, but for spaces and a semicolon. */
static bool says(const char *line, const char *word)
{
    const size_t length = strlen(word);
    return strncmp(line, word, length) == 0 && !line[length + strspn(line + length, " ;\r\n")];
}

static void run_text(cli_runner *r, const char *start, const char *rest)
{
    if (cli_runner_feed(r, start, strlen(start), false) == CLI_OK)
        (void)cli_runner_feed(r, rest, strlen(rest), true);
}

/* False if the line is SQL. */
static bool run_own_command(cli_runner *r, const char *line)
{
    if (says(line, "\\?") || says(line, "help")) {
        fputs(help, stderr);
    } else if (says(line, "\\d") || says(line, "\\dt")) {
        run_text(r, "SHOW TABLES", "");
    } else if (strncmp(line, "\\d ", strlen("\\d ")) == 0) {
        run_text(r, "DESC", line + strlen("\\d"));
    } else if (says(line, "\\timing")) {
        r->times = !r->times;
        cli_note("timing is %s", r->times ? "on" : "off");
    } else if (*line == '\\') {
        cli_fail("there is no such command; \\? lists them");
    } else {
        return false;
    }
    return true;
}

/* A statement of several lines is one entry of the history, which is saved before it runs. */
static void remember(const cli_runner *r, const char *line)
{
    char *entry = NULL;
    int length =
        asprintf(&entry, "%.*s%s", (int)r->n_pending, r->n_pending ? r->pending : "", line);
    if (length < 0)
        return;
    while (length > 0 && strchr(" \r\n", entry[length - 1]))
        entry[--length] = '\0';
    if (length > 0 && (entry[0] == '\\' || varve_sql_split(entry, (size_t)length)))
        cli_editor_remember(entry);
    free(entry);
}

static void take_line(cli_runner *r, const char *line)
{
    remember(r, line);
    r->has_printed = false;
    if ((r->n_pending == 0 && run_own_command(r, line)) ||
        cli_runner_feed(r, line, strlen(line), false) != CLI_OK || r->n_pending == 0)
        cli_runner_discard(r);
    cli_runner_rest(r);
}

int cli_shell(cli_runner *r)
{
    const bool is_open = cli_editor_open(r);
    if (is_open)
        cli_note("Varve %s%s. Type \\? for help.", varve_version(),
                 r->reader ? "" : ", new database");
    for (bool more = is_open; more && !ferror(stdout);) {
        cli_interrupted = false;
        catch_interrupts(true);
        const char *line = cli_editor_read(r->n_pending ? "  ...> " : "varve> ");
        catch_interrupts(false);
        if (!line) {
            fputc('\n', stderr);
            cli_runner_discard(r);
            more = cli_interrupted;
        } else if (says(line, "\\q") ||
                   (!r->n_pending && (says(line, "quit") || says(line, "exit")))) {
            more = false;
        } else {
            take_line(r, line);
        }
    }
    cli_editor_close();
    return is_open ? CLI_OK : cli_fail("out of memory");
}
