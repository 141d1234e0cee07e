#include "host/cli/sql/runner.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"
#include "host/cli/text.h"

volatile sig_atomic_t cli_interrupted;

/* ---- Handles ------------------------------------------------------------------------------ */

static varve_status connect_to(cli_runner *r, varve_db *db, varve_error *err)
{
    varve_connection *next = NULL;
    const varve_status st = varve_connect(db, r->connection, &next, err);
    if (st == VARVE_OK) {
        varve_disconnect(r->connection);
        r->connection = next;
    }
    return st;
}

static varve_status become_writer(cli_runner *r, varve_error *err)
{
    varve_status st = cli_open(r->call, VARVE_OPEN_CREATE, &r->writer, err);
    if (st == VARVE_OK && (st = connect_to(r, r->writer, err)) != VARVE_OK) {
        varve_abandon(r->writer);
        r->writer = NULL;
    }
    return st;
}

int cli_runner_open(cli_runner *r)
{
    varve_error err;
    cli_runner_discard(r);
    varve_status st = cli_open(r->call, VARVE_OPEN_READ, &r->reader, &err);
    if (st == VARVE_NOT_FOUND)
        st = become_writer(r, &err);
    else if (st == VARVE_OK)
        st = connect_to(r, r->reader, &err);
    return cli_outcome(st, &err);
}

/* A new database keeps its writer until it has a table, so that closing can remove it again. */
void cli_runner_rest(cli_runner *r)
{
    varve_error err;
    if (r->writer && !r->reader && r->has_written)
        (void)cli_open(r->call, VARVE_OPEN_READ, &r->reader, &err);
    if (r->writer && r->reader && connect_to(r, r->reader, &err) == VARVE_OK) {
        varve_close(r->writer);
        r->writer = NULL;
    }
}

void cli_runner_close(cli_runner *r)
{
    varve_disconnect(r->connection);
    varve_abandon(r->writer);
    varve_close(r->reader);
    free(r->pending);
}

/* ---- Faults ------------------------------------------------------------------------------- */

static bool continues(char byte)
{
    return ((unsigned char)byte & 0xC0U) == 0x80U;
}

/* Moves a line and a column past some text. */
static void count_past(const char *text, size_t length, size_t *line, size_t *column)
{
    for (size_t i = 0; i < length; i++) {
        *line += text[i] == '\n';
        *column = text[i] == '\n' ? 1 : *column + !continues(text[i]);
    }
}

/* Shows the line, or the part of a long one, with a mark under byte `at`. */
static void point_at(const char *text, size_t length, size_t at)
{
    enum { BEFORE_BYTES = 48, AFTER_CELLS = 28 };
    size_t begin = at, end = at;
    while (begin > 0 && text[begin - 1] != '\n' &&
           (at - begin < BEFORE_BYTES || continues(text[begin])))
        begin--;
    while (end < length && text[end] != '\n' && text[end] != '\r')
        end++;
    const char *lead = begin > 0 && text[begin - 1] != '\n' ? "  ..." : "  ";
    fputs(lead, stderr);
    const size_t cells = strlen(lead) + cli_show_text(stderr, text + begin, at - begin, SIZE_MAX);
    cli_show_text(stderr, text + at, end - at, AFTER_CELLS);
    fprintf(stderr, "\n%*s^\n", (int)cells, "");
}

static int complain(const cli_runner *r, const char *text, size_t length, const varve_error *err)
{
    static const char prefix[] = "position ";
    char *message = NULL;
    size_t position = 0, at = 0, line = r->line, column = r->column;
    if (strncmp(err->message, prefix, strlen(prefix)) == 0)
        position = strtoul(err->message + strlen(prefix), &message, 10);
    if (position == 0 || *message != ':')
        return cli_fail("%s", err->message);
    for (; at < length && (continues(text[at]) || --position > 0);)
        at++;
    while (position > 0 && at > 0 && strchr(" \r\n", text[at - 1]))
        at--; /* the end is shown just after the last word */
    count_past(text, at, &line, &column);
    cli_fail("line %zu, column %zu%s", line, column, message);
    point_at(text, length, at);
    return CLI_FAILED;
}

/* ---- One statement ------------------------------------------------------------------------ */

static varve_status prepare(cli_runner *r, const char *text, size_t length, varve_statement **out,
                            varve_error *err)
{
    varve_status st = varve_statement_prepare(r->connection, text, length, out, err);
    if (st != VARVE_OK || r->writer || !varve_statement_writes(*out))
        return st;
    varve_statement_free(*out);
    *out = NULL;
    st = become_writer(r, err);
    return st == VARVE_OK ? varve_statement_prepare(r->connection, text, length, out, err) : st;
}

/* A task cannot be used again once it is cancelled, so each statement has its own. */
static varve_status print_rows(cli_runner *r, varve_statement *statement, cli_printer *printer,
                               double *seconds, varve_error *err)
{
    varve_step_options options = VARVE_INIT(options);
    varve_status st = cli_task_create(&options.task, err);
    for (bool more = true; more && st == VARVE_OK && !ferror(stdout);) {
        varve_result *rows = NULL;
        cli_work_begin(options.task);
        if (cli_interrupted)
            varve_task_cancel(options.task);
        const double start = cli_seconds();
        st = varve_statement_step(statement, &options, &rows, err);
        *seconds += cli_seconds() - start;
        cli_work_end();
        more = rows != NULL;
        if (more && printer->n_columns == 0 && r->has_printed && printer->format != CLI_JSON)
            putchar('\n');
        if (more && cli_printer_add(printer, rows, varve_result_columns(rows)) != CLI_OK) {
            st = VARVE_NOMEM;
            (void)snprintf(err->message, sizeof err->message, "the rows were not all printed");
        }
        r->has_printed |= more;
        varve_result_free(rows);
    }
    varve_task_free(options.task);
    return st;
}

static void report(const cli_runner *r, const varve_statement *statement,
                   const cli_printer *printer, double seconds)
{
    const int64_t changes = varve_statement_changes(statement);
    const uint64_t n = changes >= 0 ? (uint64_t)changes : printer->n_printed;
    char count[64] = "done", time[32] = "";
    if (varve_statement_warning(statement))
        cli_note("warning: %s", varve_statement_warning(statement));
    if (changes >= 0 || printer->n_columns > 0)
        (void)snprintf(count, sizeof count, "%" PRIu64 " row%s%s", n, n == 1 ? "" : "s",
                       changes >= 0 ? " changed" : "");
    if (r->times)
        (void)snprintf(time, sizeof time, " in %.3f ms", seconds * 1e3);
    if (r->times || (r->counts && changes >= 0))
        cli_note("%s%s", count, time);
}

static int run_statement(cli_runner *r, const char *text, size_t length)
{
    cli_printer printer = { .out = stdout, .format = r->call->format };
    varve_statement *statement = NULL;
    varve_error err;
    double seconds = 0;
    varve_status st = prepare(r, text, length, &statement, &err);
    if (st == VARVE_OK)
        st = print_rows(r, statement, &printer, &seconds, &err);
    cli_printer_end(&printer, st == VARVE_OK);
    (void)fflush(stdout);
    if (st == VARVE_OK) {
        r->has_written |= varve_statement_writes(statement) != 0;
        report(r, statement, &printer, seconds);
    }
    varve_statement_free(statement);
    if (st != VARVE_OK)
        return complain(r, text, length, &err);
    return ferror(stdout) ? CLI_FAILED : CLI_OK;
}

/* ---- Text --------------------------------------------------------------------------------- */

/* The bytes of spaces and whole -- comments that the text starts with. */
static size_t blank_bytes(const char *text, size_t length, bool is_last)
{
    size_t at = 0;
    for (; at < length; at++) {
        if (at + 1 < length && text[at] == '-' && text[at + 1] == '-') {
            const char *end = memchr(text + at, '\n', length - at);
            if (!end)
                return is_last ? length : at;
            at = (size_t)(end - text);
        } else if (text[at] != ' ' && (text[at] < '\t' || text[at] > '\r')) {
            break;
        }
    }
    return at;
}

int cli_runner_feed(cli_runner *r, const char *text, size_t length, bool is_last)
{
    char *all = realloc(r->pending, r->n_pending + length + 1);
    if (!all)
        return cli_fail("out of memory");
    r->pending = all;
    memcpy(all + r->n_pending, text, length);
    r->n_pending += length;

    /* Past the limit, the library is left to say so. */
    is_last |= r->n_pending > VARVE_MAX_SQL_BYTES && !varve_sql_split(all, r->n_pending);
    int status = CLI_OK;
    for (size_t taken = 1; taken > 0 && status == CLI_OK;) {
        taken = blank_bytes(all, r->n_pending, is_last);
        if (taken == 0) {
            taken = varve_sql_split(all, r->n_pending);
            taken = taken == 0 && is_last ? r->n_pending : taken;
            status = taken > 0 ? run_statement(r, all, taken) : CLI_OK;
        }
        count_past(all, taken, &r->line, &r->column);
        all += taken;
        r->n_pending -= taken;
    }
    memmove(r->pending, all, r->n_pending);
    return status;
}

void cli_runner_discard(cli_runner *r)
{
    r->n_pending = 0;
    r->line = r->column = 1;
}
