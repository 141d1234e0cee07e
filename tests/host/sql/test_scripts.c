/* Runs the files of scripts/, each against a new database.
 *
 * A statement ends with a semicolon at the end of a line. The lines under it, up to a blank one,
 * are what it must give: a row a line, with | between values; or
 *
 *     = a|b          the names of the columns, before any rows
 *     ! words        an error with these words
 *     ~              some rows, whatever they are
 *     + 3            the count of changed rows
 *
 * A statement with nothing under it must work and give no rows. A file that holds the line
 * "#archive" runs twice: once as written, and once with table t archived and the database reopened
 * there. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/faults.h"
#include "varve_sql.h"

typedef struct script {
    const char *name;
    vv_path path;
    varve_db *db;
    varve_connection *connection;
    size_t n_failures;
} script;

static int64_t fixed_clock(void *context)
{
    (void)context;
    return INT64_C(1769860800123456789); /* 2026-01-31T12:00:00.123456789Z */
}

static void open_database(script *s)
{
    const varve_open_options options = { sizeof options, .manual = true, .clock = fixed_clock };
    assert_ok(varve_open(s->path.text, &options, &s->db, ERR));
    assert_ok(varve_connect(s->db, NULL, &s->connection, ERR));
}

static void close_database(script *s)
{
    varve_disconnect(s->connection);
    varve_close(s->db);
}

static void render(const varve_result *rows, bool with_names, vv_buffer *out)
{
    const size_t n = varve_result_columns(rows);
    for (size_t i = 0; with_names && i < n; i++)
        assert_ok(vv_buffer_printf(out, ERR, "%s%s%s", i ? "|" : "= ",
                                   varve_result_column(rows, i)->name, i + 1 < n ? "" : "\n"));
    for (size_t cell = 0; cell < n * varve_result_rows(rows); cell++) {
        const varve_value value = varve_array_value(varve_result_column(rows, cell % n), cell / n);
        char text[2048] = "NULL";
        if (value.type != VARVE_NULL)
            varve_value_format(&value, text, sizeof text);
        assert_ok(vv_buffer_printf(out, ERR, "%s%c", text, cell % n + 1 < n ? '|' : '\n'));
    }
}

/* Small batches, so that most queries take several steps. */
static varve_status run(const script *s, const char *text, size_t length, char form, vv_buffer *out)
{
    const varve_step_options options = { sizeof options, .batch_rows = 2 };
    varve_statement *statement = NULL;
    varve_result *rows = NULL;
    varve_status st = varve_statement_prepare(s->connection, text, length, &statement, ERR);
    while (st == VARVE_OK && !(st = varve_statement_step(statement, &options, &rows, ERR)) &&
           rows) {
        render(rows, form == '=' && out->bytes == 0, out);
        varve_result_free(rows);
    }
    if (form == '~' && out->bytes > 0) {
        out->bytes = 0;
        assert_ok(vv_buffer_printf(out, ERR, "~\n"));
    }
    if (form == '+')
        assert_ok(vv_buffer_printf(out, ERR, "+ %d\n", (int)varve_statement_changes(statement)));
    varve_statement_free(statement);
    return st;
}

static void check(script *s, const char *text, size_t length, char *wanted)
{
    vv_buffer got = { 0 };
    assert_ok(vv_buffer_printf(&got, ERR, "%s", ""));
    const varve_status st = run(s, text, length, *wanted, &got);
    if (*wanted == '!')
        wanted[strcspn(wanted, "\n")] = '\0';
    if (*wanted == '!' ? st == VARVE_OK || !strstr(test_error.message, wanted + strlen("! "))
                       : st != VARVE_OK || strcmp(got.data, wanted) != 0) {
        printf("%s: %.*s\nwanted:\n%s\ngot:\n%s\n\n", s->name, (int)length, text, wanted,
               st == VARVE_OK ? (char *)got.data : test_error.message);
        s->n_failures++;
    }
    vv_buffer_free(&got);
}

/* Checks the statement at `at`, and returns what follows its rows. */
static const char *take_statement(script *s, const char *at)
{
    const char *end = strstr(at, ";\n");
    assert_non_null(end);
    const char *blank = strstr(end + 1, "\n\n");
    const char *next = blank ? blank + 1 : end + strlen(end);
    char *wanted = strndup(end + 2, (size_t)(next - end - 2));
    assert_non_null(wanted);
    check(s, at, (size_t)(end + 1 - at), wanted);
    free(wanted);
    return next;
}

static size_t run_script(const char *name, const char *text, bool archives)
{
    script s = { name, .path = test_path("db") };
    open_database(&s);
    for (const char *at = text + strspn(text, "\n"); *at; at += strspn(at, "\n")) {
        if (archives && strncmp(at, "#archive\n", strlen("#archive\n")) == 0) {
            assert_ok(varve_sql_execute(s.connection, "ADMIN flush_table('t')", ERR));
            close_database(&s);
            open_database(&s);
        }
        at = *at == '#' ? at + strcspn(at, "\n") : take_statement(&s, at);
    }
    close_database(&s);
    test_remove(s.path.text);
    return s.n_failures;
}

TEST(scripts_give_their_rows)
{
    DIR *folder = opendir(SCRIPTS);
    size_t n_scripts = 0, n_failures = 0;
    assert_non_null(folder);
    skip_syncs();
    for (const struct dirent *entry = NULL; (entry = readdir(folder));) {
        if (entry->d_name[0] == '.')
            continue;
        vv_buffer text = test_read_file(vv_path_join(SCRIPTS, entry->d_name).text);
        size_t failed = run_script(entry->d_name, text.data, false);
        if (!failed && strstr(text.data, "\n#archive\n"))
            failed = run_script(entry->d_name, text.data, true);
        n_failures += failed;
        n_scripts++;
        vv_buffer_free(&text);
    }
    closedir(folder);
    assert_true(n_scripts > 0);
    assert_int_equal(n_failures, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(scripts_give_their_rows) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
