/* Results, cursors and statements as Arrow, and files through a codec. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/host/arrow/producer.h"
#include "tests/support/faults.h"
#include "tests/support/fixture.h"

static fixture f;
static varve_connection *connection;
static varve_statement *statement;

static int set_up(void **state __attribute__((unused)))
{
    f = fixture_create(2, VARVE_L2SQ);
    point *points = line_points(5);
    points[3].is_null = true;
    fixture_upsert(&f, points, 5);
    free(points);
    return varve_connect(f.db, NULL, &connection, ERR);
}

static int tear_down(void **state)
{
    varve_arrow_set_codec(NULL);
    varve_statement_free(statement);
    statement = NULL;
    varve_disconnect(connection);
    fixture_destroy(&f);
    return producer_reset(state);
}

static varve_statement *prepare(const char *sql)
{
    varve_statement_free(statement);
    assert_ok(varve_statement_prepare(connection, sql, strlen(sql), &statement, ERR));
    return statement;
}

static varve_result *query(const char *sql)
{
    varve_result *rows;
    assert_ok(varve_statement_step(prepare(sql), NULL, &rows, ERR));
    varve_statement_reset(statement);
    return rows;
}

/* Releases the array. */
static const char *text_of(const struct ArrowSchema *schema, struct ArrowArray *array)
{
    varve_arrow_rows *rows;
    assert_ok(varve_arrow_read(schema, array, &rows, ERR));
    const char *text = rows_text(rows->arrays, rows->n_arrays, rows->n_rows);
    varve_arrow_rows_free(rows);
    array->release(array);
    assert_null(array->release);
    return text;
}

/* Its batches, each followed by a semicolon. Releases it. */
static void assert_stream(struct ArrowArrayStream *stream, int64_t n_columns, const char *wanted)
{
    struct ArrowSchema schema;
    assert_int_equal(stream->get_schema(stream, &schema), 0);
    assert_int_equal(schema.n_children, n_columns);
    char text[512] = "", *at = text;
    for (struct ArrowArray array;; at = stpcpy(stpcpy(at, text_of(&schema, &array)), ";")) {
        assert_int_equal(stream->get_next(stream, &array), 0);
        if (!array.release)
            break;
    }
    stream->release(stream);
    schema.release(&schema);
    assert_string_equal(text, wanted);
}

TEST(a_result_is_lent_any_number_of_times_and_children_may_be_moved)
{
    varve_result *rows =
        query("SELECT id, v, id > 2 AS late, 'é' AS s FROM t WHERE id > 1 ORDER BY id");
    struct ArrowSchema schema;
    struct ArrowArray first, second;
    assert_ok(varve_arrow_from_result(rows, &schema, &first, ERR));
    assert_ok(varve_arrow_from_result(rows, NULL, &second, ERR));
    assert_ptr_equal(first.children[0]->buffers[1], varve_result_column(rows, 0)->values);
    assert_ptr_equal(second.children[1]->children[0]->buffers[1],
                     varve_result_column(rows, 1)->values);
    assert_ptr_equal(second.children[3]->buffers[2], varve_result_column(rows, 3)->values);
    assert_int_equal(first.children[1]->null_count, 1);
    varve_result_free(rows);
    assert_string_equal(text_of(&schema, &first), "2|[2,0]|false|é 3|NULL|true|é 4|[4,0]|true|é");

    struct ArrowSchema field = *schema.children[1];
    struct ArrowArray column = *second.children[1];
    schema.children[1]->release = NULL;
    second.children[1]->release = NULL;
    schema.release(&schema);
    second.release(&second);
    assert_string_equal(text_of(&field, &column), "[2,0] NULL [4,0]");
    field.release(&field);
}

TEST(a_plan_outlives_its_hits)
{
    varve_result *hits = fixture_search(&f, (question){ .k = 1, .options.explain = true });
    varve_result *plan = varve_result_share(varve_result_plan(hits));
    varve_result_free(hits);
    assert_int_equal(cell(plan, "rows", 0).as.i, 5);
    varve_result_free(plan);
}

TEST(text_that_is_not_utf8_is_refused)
{
    varve_result *rows;
    const varve_value bytes = vv_string("a\xFF");
    assert_ok(varve_statement_bind(prepare("SELECT ? AS s"), &bytes, 1, ERR));
    assert_ok(varve_statement_step(statement, NULL, &rows, ERR));
    node out;
    assert_fails(varve_arrow_from_result(rows, &out.schema, &out.array, ERR), VARVE_INVALID,
                 "column \"s\": expected UTF-8");
    assert_true(!out.schema.release && !out.array.release);
    varve_result_free(rows);
}

TEST(cursors_and_statements_are_streams)
{
    const varve_scan_options scan = { .struct_size = sizeof scan,
                                      .batch_rows = 2,
                                      .select = (const char *[]){ "id" },
                                      .n_select = 1 };
    varve_cursor *cursor;
    struct ArrowArrayStream stream;
    assert_ok(varve_scan(f.table, &scan, &cursor, ERR));
    assert_ok(varve_arrow_from_cursor(cursor, &stream, ERR));
    assert_stream(&stream, 1, "0 1;2 3;4;");
    assert_ok(varve_arrow_from_cursor(cursor, &stream, ERR));
    assert_stream(&stream, 0, ""); /* a spent cursor has no result to name its columns */
    varve_cursor_close(cursor);

    const varve_step_options step = { .struct_size = sizeof step, .batch_rows = 1 };
    prepare("SELECT v, NULL FROM t WHERE id >= 3 ORDER BY id");
    assert_ok(varve_arrow_from_statement(statement, &step, &stream, ERR));
    stream.release(&stream);
    assert_ok(varve_arrow_from_statement(statement, &step, &stream, ERR));
    assert_stream(&stream, 2, "NULL|NULL;[4,0]|NULL;");
    assert_ok(
        varve_arrow_from_statement(prepare("DELETE FROM t WHERE id = 0"), NULL, &stream, ERR));
    assert_stream(&stream, 0, "");
    assert_int_equal(fixture_rows(&f), 4);
    assert_fails(varve_arrow_from_statement(prepare("SELECT x FROM t"), NULL, &stream, ERR),
                 VARVE_INVALID, "\"x\"");
    assert_null(stream.release);
}

typedef struct script {
    const char *const *queries;
    int n_closes;
} script;

static varve_status next_query(void *context, varve_result **out,
                               varve_error *err __attribute__((unused)))
{
    script *s = context;
    *out = *s->queries ? query(*s->queries++) : NULL;
    return VARVE_OK;
}

static void close_script(void *context)
{
    ((script *)context)->n_closes++;
}

TEST(a_change_of_type_fails_a_stream_for_good)
{
    script s = { (const char *[]){ "SELECT 1 AS x", "SELECT 'a' AS x", "SELECT 2 AS x", NULL }, 0 };
    struct ArrowArrayStream stream;
    struct ArrowArray array;
    assert_ok(varve_arrow_from_source((varve_result_source){ next_query, close_script, &s },
                                      &stream, ERR));
    assert_int_equal(stream.get_next(&stream, &array), 0);
    array.release(&array);
    for (int i = 0; i < 2; i++)
        assert_int_equal(stream.get_next(&stream, &array), EINVAL);
    assert_non_null(
        strstr(stream.get_last_error(&stream), "expected BIGINT, as in the first rows"));
    stream.release(&stream);
    assert_int_equal(s.n_closes, 1);
}

static int drain(struct ArrowArrayStream *stream)
{
    struct ArrowSchema schema;
    int code = stream->get_schema(stream, &schema);
    if (code == 0)
        schema.release(&schema);
    for (struct ArrowArray array; code == 0; array.release(&array))
        if ((code = stream->get_next(stream, &array)) != 0 || !array.release)
            break;
    return code;
}

/* ---- A codec ------------------------------------------------------------------------------ */

static uint64_t claimed_rows;
static bool stops_early;

static varve_status read_two(void *context, const varve_arrow_file *file,
                             struct ArrowArrayStream *out, uint64_t *n_rows,
                             varve_error *err __attribute__((unused)))
{
    assert_true(file->format == VARVE_PARQUET && file->bytes == 5);
    node *batches[] = { line_column("+l f", 1, 1), line_column("+l f", 2, 1) };
    *out = stream_of(batches, 2);
    *n_rows = *(const uint64_t *)context;
    return VARVE_OK;
}

static varve_status write_magic(void *context, const varve_arrow_file *file,
                                struct ArrowArrayStream *rows,
                                varve_error *err __attribute__((unused)))
{
    assert_ptr_equal(context, &claimed_rows);
    assert_int_equal(write(file->descriptor, "PAR1", 5), 5);
    if (!stops_early && drain(rows) == ENOMEM)
        return VARVE_NOMEM;
    return VARVE_OK;
}

static const varve_arrow_codec codec = { read_two, write_magic, &claimed_rows };

TEST(files_need_a_codec_that_is_held_to_its_word)
{
    const vv_path path = test_path("a.parquet");
    varve_result *vectors;
    assert_fails(varve_export(f.table, path.text, NULL, NULL, ERR), VARVE_UNSUPPORTED,
                 "pip install");
    varve_arrow_set_codec(&codec);
    stops_early = true;
    assert_fails(varve_export(f.table, path.text, NULL, NULL, ERR), VARVE_IO,
                 "before the last row");
    assert_int_not_equal(access(path.text, F_OK), 0);
    stops_early = false;
    assert_ok(varve_export(f.table, path.text, NULL, NULL, ERR));

    for (claimed_rows = 0; claimed_rows < 4; claimed_rows += claimed_rows == 1 ? 2 : 1)
        assert_fails(varve_read_vectors(path.text, NULL, &vectors, ERR), VARVE_INVALID,
                     "rows, found");
    claimed_rows = 2;
    assert_ok(varve_read_vectors(path.text, NULL, &vectors, ERR));
    assert_string_equal(rows_text(varve_result_column(vectors, 0), 1, 2), "[1,-1] [2,-2]");
    varve_result_free(vectors);
}

TEST(every_allocation_may_fail)
{
    const varve_step_options step = { .struct_size = sizeof step, .batch_rows = 3 };
    const vv_path path = test_path("a.parquet");
    varve_arrow_set_codec(&codec);
    prepare("SELECT *, id > 2, 'a' FROM t");
    for (size_t n = 0, reached = true; reached; n++) {
        struct ArrowArrayStream stream;
        faults_begin(FAULT_MEMORY, n);
        varve_status st = varve_arrow_from_statement(statement, &step, &stream, ERR);
        const int code = st == VARVE_OK ? drain(&stream) : 0;
        if (st == VARVE_OK) {
            stream.release(&stream);
            st = varve_export(f.table, path.text, NULL, NULL, ERR);
        }
        reached = faults_end();
        assert_true(st == VARVE_OK || (reached && st == VARVE_NOMEM));
        assert_true(code == 0 || (reached && code == ENOMEM));
    }
}

#define WITH_TABLE(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    test_keep_files_in_memory();
    skip_syncs();
    const struct CMUnitTest tests[] = {
        WITH_TABLE(a_result_is_lent_any_number_of_times_and_children_may_be_moved),
        WITH_TABLE(a_plan_outlives_its_hits),
        WITH_TABLE(text_that_is_not_utf8_is_refused),
        WITH_TABLE(cursors_and_statements_are_streams),
        WITH_TABLE(a_change_of_type_fails_a_stream_for_good),
        WITH_TABLE(files_need_a_codec_that_is_held_to_its_word),
        WITH_TABLE(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
