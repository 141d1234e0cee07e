/* What scripts cannot say: parameters, steps, limits, faults, and searches against brute force. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/faults.h"
#include "tests/support/fixture.h"
#include "varve_sql.h"

static fixture f;
static varve_connection *connection;

/* Table t holds LINE(n), with tenant = id mod 40. */
static void begin(size_t n)
{
    point *points = line_points(n);
    for (size_t i = 0; i < n; i++)
        points[i].tenant = (int64_t)i % 40;
    skip_syncs();
    f = fixture_create(2, VARVE_L2SQ);
    fixture_append(&f, points, n);
    free(points);
    assert_ok(varve_connect(f.db, NULL, &connection, ERR));
}

static void end(void)
{
    varve_disconnect(connection);
    fixture_destroy(&f);
}

static varve_statement *prepare(const char *text)
{
    varve_statement *statement = NULL;
    assert_ok(varve_statement_prepare(connection, text, strlen(text), &statement, ERR));
    return statement;
}

/* The first column of every row, as "1 2 3 ". Good until the next call. */
static const char *rows_of(varve_statement *statement)
{
    static char text[1 << 16];
    size_t length = 0;
    for (varve_result *rows = NULL;; varve_result_free(rows)) {
        assert_ok(varve_statement_step(statement, NULL, &rows, ERR));
        text[length] = '\0';
        if (!rows)
            return text;
        for (size_t row = 0; row < varve_result_rows(rows); row++) {
            const varve_value value = varve_array_value(varve_result_column(rows, 0), row);
            length += varve_value_format(&value, text + length, sizeof text - length);
            assert_true(length + 2 < sizeof text);
            text[length++] = ' ';
        }
    }
}

static const char *query(const char *text)
{
    varve_statement *statement = prepare(text);
    const char *rows = rows_of(statement);
    varve_statement_free(statement);
    return rows;
}

static varve_status execute(const char *text)
{
    return varve_sql_execute(connection, text, ERR);
}

TEST(a_byte_order_mark_and_a_no_break_space_are_blanks)
{
    begin(3);
    assert_string_equal(query("\uFEFFSELECT\u00A0id\u00A0FROM t WHERE id = 2\u00A0"), "2 ");
    assert_string_equal(query("SELECT \u00A3 || 'b' FROM (SELECT 'a\u00A0' AS \u00A3)"),
                        "a\u00A0b ");
    end();
}

TEST(a_default_of_now_follows_the_hosts_clock)
{
    _Atomic int64_t clock_ns = INT64_C(1000000000);
    begin(1);
    varve_disconnect(connection);
    f.clock_ns = &clock_ns;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    assert_ok(varve_connect(f.db, NULL, &connection, ERR));
    assert_ok(execute("ALTER TABLE t ADD COLUMN seen TIMESTAMP DEFAULT now()"));
    clock_ns *= 2;
    fixture_upsert(&f, &(point){ .id = 1 }, 1);
    clock_ns *= 2;
    fixture_append(&f, &(point){ .id = 2 }, 1);
    assert_string_equal(query("SELECT to_unixtime(seen) FROM t ORDER BY id"), "1 2 4 ");
    end();
}

TEST(values_are_bound_anew_and_stay_values)
{
    begin(100);
    varve_result *rows = NULL;
    varve_statement *s = prepare("SELECT id FROM t WHERE tenant = $1 ORDER BY v <-> $2 LIMIT $3");
    assert_int_equal(varve_statement_parameters(s), 3);
    assert_fails(varve_statement_step(s, NULL, &rows, ERR), VARVE_INVALID, "expected 3 parameters");
    float vector[] = { 90, 0 };
    varve_value values[] = { vv_int(1), vv_vector(vector, 2), vv_int(2) };
    assert_ok(varve_statement_bind(s, values, 3, ERR));
    vector[0] = 0;
    assert_string_equal(rows_of(s), "81 41 ");
    assert_string_equal(rows_of(s), "81 41 ");
    values[1] = vv_string("[0,0]");
    assert_ok(varve_statement_bind(s, values, 3, ERR));
    assert_string_equal(rows_of(s), "1 41 ");

    assert_ok(execute("DROP TABLE t"));
    assert_fails(varve_statement_step(s, NULL, &rows, ERR), VARVE_NOT_FOUND, "no table");
    assert_fails(fixture_try_search(&f, (question){ .k = 1 }, &rows), VARVE_NOT_FOUND, "dropped");
    assert_ok(execute("CREATE TABLE t (v VECTOR(2), tenant INT, id TEXT);"
                      "INSERT INTO t VALUES ('[1,1]', 1, 'a;b')"));
    assert_string_equal(rows_of(s), "a;b ");

    values[0] = vv_string("1 OR TRUE");
    assert_ok(varve_statement_bind(s, values, 3, ERR));
    assert_fails(varve_statement_step(s, NULL, &rows, ERR), VARVE_INVALID, "cannot compare");
    varve_statement_free(s);
    end();
}

TEST(pages_have_no_holes)
{
    begin(1000);
    varve_statement *s =
        prepare("SELECT count(*) || ':' || coalesce(min(id), -1) FROM (SELECT id FROM t "
                "WHERE tenant = 0 ORDER BY v <-> '[0,0]' LIMIT ? OFFSET ?)");
    const int64_t pages[][2] = { { 10, 0 }, { 10, 10 }, { 10, 20 }, { 10, 30 }, { INT64_MAX, 1 } };
    const char *const wanted[] = { "10:0 ", "10:400 ", "5:800 ", "0:-1 ", "24:40 " };
    for (size_t i = 0; i < VV_COUNT(pages); i++) {
        const varve_value values[] = { vv_int(pages[i][0]), vv_int(pages[i][1]) };
        assert_ok(varve_statement_bind(s, values, 2, ERR));
        assert_string_equal(rows_of(s), wanted[i]);
    }
    varve_statement_free(s);
    end();
}

/* A subquery keeps the planner from making a search. Few distinct vectors make many ties. */
TEST(searches_agree_with_brute_force)
{
    static const char *const distances[] = { "v <-> '[2,1]'", "'[1,-1]' <=> v", "v <#> '[1,2]'",
                                             "vec_l2sq_distance(v, '[0,3]')",
                                             "inner_product(v, '[-1,1]')" };
    static const char *const filters[] = { "TRUE",  "tenant < 3", "id % 7 = 0",
                                           "d < 2", "d >= 1",     "tenant > 9 AND 1 >= d" };
    static const char *const ties[] = { ", id", ", tenant DESC, id", ", id DESC" };
    begin(600);
    assert_ok(execute("UPDATE t SET v = CASE WHEN id % 11 > 0 THEN ARRAY[id % 5 - 2, id % 7] END;"
                      "ADMIN flush_table('t'); UPDATE t SET tenant = 1 WHERE id % 13 = 0"));
    uint64_t draw = test_seed();
    size_t n_searches = 0;
    for (int i = 0; i < 200; i++) {
        char text[2][512];
        draw = vv_mix(draw + 1);
        const size_t distance = draw % 5;
        for (int brute = 0; brute < 2; brute++)
            snprintf(
                text[brute], sizeof text[brute],
                "EXPLAIN SELECT id, %s AS d FROM %s WHERE %s ORDER BY d %s%s LIMIT %d OFFSET %d",
                distances[distance], brute ? "(SELECT * FROM t)" : "t", filters[(draw >> 8) % 6],
                distance == 4 ? "DESC" : "",
                brute || draw >> 63 ? ties[(draw >> 16) % 3 * (draw >> 63)] : "",
                (int)((draw >> 24) % 70), (int)((draw >> 32) % 4 * ((draw >> 40) % 190)));
        n_searches += strstr(query(text[0]), "search") != NULL;
        assert_null(strstr(query(text[1]), "search"));
        char *wanted = strdup(query(text[1] + strlen("EXPLAIN")));
        assert_string_equal(query(text[0] + strlen("EXPLAIN")), wanted);
        free(wanted);
    }
    assert_int_equal(n_searches, 200);
    assert_non_null(
        strstr(query("EXPLAIN ANALYZE SELECT 1 FROM t ORDER BY v <-> '[0,0]' LIMIT 1"), "part"));
    end();
}

TEST(a_run_keeps_its_snapshot_and_can_be_cancelled)
{
    begin(100);
    varve_step_options options = { sizeof options, .batch_rows = 60 };
    varve_result *rows = NULL;
    varve_statement *s = prepare("SELECT id FROM t");
    assert_ok(varve_task_create(NULL, NULL, &options.task, ERR));
    assert_ok(varve_statement_step(s, &options, &rows, ERR));
    assert_int_equal(varve_result_rows(rows), 60);
    varve_result_free(rows);
    assert_ok(execute("DELETE FROM t WHERE id > 0; ADMIN compact_table('t')"));
    assert_ok(varve_statement_step(s, &options, &rows, ERR));
    assert_int_equal(varve_result_rows(rows), 40);
    varve_result_free(rows);
    varve_statement_reset(s);
    varve_task_cancel(options.task);
    assert_fails(varve_statement_step(s, &options, &rows, ERR), VARVE_CANCELLED, "");
    assert_string_equal(rows_of(s), "0 ");
    varve_task_free(options.task);
    varve_statement_free(s);
    end();
}

/* Each row is 64 KiB wide, so 600 of them are more than twice the limit, and than a write may log.
 */
TEST(only_what_keeps_rows_meets_the_memory_limit)
{
    begin(600);
    varve_disconnect(connection);
    fixture_close(&f);
    const varve_open_options options = { sizeof options, .manual = true, .memory_limit = 16 << 20 };
    assert_ok(varve_open(f.path.text, &options, &f.db, ERR));
    assert_ok(varve_connect(f.db, NULL, &connection, ERR));
    assert_ok(execute("CREATE TABLE pad (s TEXT); INSERT INTO pad VALUES ('x');"
                      "CREATE TABLE wide (id INT PRIMARY KEY, s TEXT)"));
    for (int i = 0; i < 16; i++)
        assert_ok(execute("UPDATE pad SET s = s || s"));
    assert_ok(execute("INSERT INTO wide SELECT id, id || (SELECT s FROM pad) FROM t"));
    assert_ok(execute("SELECT * FROM wide; SELECT max(s) FROM wide; SELECT * FROM wide ORDER BY id;"
                      "SELECT * FROM wide ORDER BY s DESC LIMIT 5"));
    assert_string_equal(query("SELECT count(*) FROM wide"), "600 ");
    assert_fails(execute("SELECT * FROM wide ORDER BY s"), VARVE_NOMEM,
                 "ORDER BY needs more than the memory limit of 16 MiB");
    assert_fails(execute("SELECT count(DISTINCT s) FROM wide"), VARVE_NOMEM, "DISTINCT needs");
    end();
}

TEST(a_definition_reads_back)
{
    begin(1);
    assert_ok(
        execute("CREATE TABLE \"a \"\"b\" (\"select\" TEXT DEFAULT 'it''s', x REAL DEFAULT 0.1,"
                " y DOUBLE DEFAULT 'NaN', z DOUBLE DEFAULT -1e20, at TIMESTAMP(9) DEFAULT now(),"
                " n TIMESTAMP(0) DEFAULT 5, v VECTOR(2) METRIC dot DEFAULT '[1,0.5]', w VECTOR(1),"
                " VECTOR INDEX i ON v WITH (metric = l2, ef_search = 9)) WITH (recall = 0.9);"
                "ALTER TABLE \"a \"\"b\" DROP VECTOR INDEX w, ADD late BOOL DEFAULT TRUE"));
    char *first = strdup(query("SHOW CREATE TABLE \"a \"\"b\""));
    assert_ok(execute("DROP TABLE \"a \"\"b\""));
    assert_ok(execute(first));
    assert_string_equal(query("SHOW CREATE TABLE \"a \"\"b\""), first);
    assert_string_equal(query("SHOW INDEX FROM \"a \"\"b\""), "v i ");
    free(first);
    end();
}

/* `start`, then `before` so many times, then `middle`, then `after` as many times. */
static varve_status repeated(const char *start, size_t times, const char *before,
                             const char *middle, const char *after)
{
    vv_buffer text = { 0 };
    assert_ok(vv_buffer_append(&text, start, strlen(start), ERR));
    for (size_t i = 0; i <= 2 * times; i++) {
        const char *piece = i < times ? before : i == times ? middle : after;
        assert_ok(vv_buffer_append(&text, piece, strlen(piece), ERR));
    }
    assert_ok(vv_buffer_append(&text, NULL, 1, ERR));
    const varve_status st = execute(text.data);
    vv_buffer_free(&text);
    return st;
}

TEST(limits_are_kept)
{
    const char *deep = "nests deeper than the limit", *many = "than the limit of 1048576";
    begin(1);
    assert_ok(repeated("", 48, "SELECT x + x AS x FROM (", "SELECT 1 AS x", ")"));
    assert_fails(repeated("", 9999, "SELECT * FROM (", "SELECT 1", ")"), VARVE_INVALID, deep);
    assert_fails(repeated("SELECT ", 9999, "(SELECT ", "1", ")"), VARVE_INVALID, deep);
    assert_fails(repeated("", 9999, "(", "", ""), VARVE_INVALID, deep);
    assert_fails(repeated("WITH a AS (SELECT 1)", 999, ", a AS (SELECT * FROM a)", "SELECT 1", ""),
                 VARVE_INVALID, deep);
    assert_fails(repeated("WITH a AS (SELECT 1)", 25,
                          ", a AS (SELECT * FROM a UNION ALL SELECT * FROM a)", "SELECT 1", ""),
                 VARVE_INVALID, many);
    assert_fails(repeated("SELECT ", 40, "CASE ", "id", " WHEN 1 THEN 1 WHEN 2 THEN 2 END"),
                 VARVE_INVALID, many);
    assert_fails(repeated("", 30, "SELECT x || x AS x FROM (", "SELECT 'a' AS x", ")"),
                 VARVE_INVALID, "a string may have");
    assert_fails(repeated("SELECT 1", 4096, ", 1", "", ""), VARVE_INVALID, "may have 4096 columns");
    assert_fails(repeated("SELECT 1", 1 << 18, "                                ", "",
                          "                                "),
                 VARVE_INVALID, "limit of 16 MiB");
    end();
}

TEST(running_out_of_memory_is_reported)
{
    static const char *const texts[] = {
        "WITH a AS (SELECT tenant % 3 AS k, string_agg(id, ',') s, count(DISTINCT id) FROM t GROUP "
        "BY k) "
        "SELECT DISTINCT upper(s) FROM a WHERE k IN (SELECT id FROM t) UNION SELECT 'x' ORDER BY 1",
        "EXPLAIN ANALYZE SELECT * FROM t ORDER BY v <-> '[1,1]', tenant LIMIT 99",
        "SELECT * FROM varve_search('t', '[1,1]', 3); SHOW CREATE TABLE t; SELECT "
        "varve_tier_stats('t')",
        "CREATE TABLE IF NOT EXISTS n (a TEXT DEFAULT 'x', v VECTOR(2) VECTOR INDEX);"
        "INSERT INTO n (v) SELECT v FROM t; UPDATE n SET a = a || 'y'; DROP TABLE n",
    };
    begin(20);
    for (size_t i = 0; i < VV_COUNT(texts); i++) {
        bool reached = true;
        for (size_t n = 0; reached; n++) {
            faults_begin(FAULT_MEMORY, n);
            const varve_status st = execute(texts[i]);
            reached = faults_end();
            if (st != VARVE_OK)
                test_expect(st, reached ? VARVE_NOMEM : VARVE_OK, "memory", __FILE__, __LINE__);
        }
    }
    assert_sound(f.db);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_byte_order_mark_and_a_no_break_space_are_blanks),
        cmocka_unit_test(a_default_of_now_follows_the_hosts_clock),
        cmocka_unit_test(values_are_bound_anew_and_stay_values),
        cmocka_unit_test(pages_have_no_holes),
        cmocka_unit_test(searches_agree_with_brute_force),
        cmocka_unit_test(a_run_keeps_its_snapshot_and_can_be_cancelled),
        cmocka_unit_test(only_what_keeps_rows_meets_the_memory_limit),
        cmocka_unit_test(a_definition_reads_back),
        cmocka_unit_test(limits_are_kept),
        cmocka_unit_test(running_out_of_memory_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
