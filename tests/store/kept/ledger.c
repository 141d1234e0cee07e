#include "tests/store/kept/ledger.h"

#include <stdio.h>
#include <string.h>

enum { ROWS = 2100, OWNER_ROWS = 1050, WORDS = 300 };

/* The query gives one value, which must be true. */
static void assert_holds(varve_db *db, const char *query)
{
    varve_connection *connection = NULL;
    varve_statement *statement = NULL;
    varve_result *rows = NULL;
    assert_ok(varve_connect(db, NULL, &connection, ERR));
    assert_ok(varve_statement_prepare(connection, query, strlen(query), &statement, ERR));
    assert_ok(varve_statement_step(statement, NULL, &rows, ERR));
    if (varve_result_rows(rows) != 1 || !varve_array_value(varve_result_column(rows, 0), 0).as.i)
        fail_msg("not true: %s", query);
    varve_result_free(rows);
    varve_statement_free(statement);
    varve_disconnect(connection);
}

void kept_ledger_write(varve_db *db)
{
    static char text[ROWS * 64];
    run_sql(db, "CREATE TABLE ledger (owner STRING, n BIGINT, word STRING, share FLOAT,"
                "  v VECTOR(2) METRIC l2sq VECTOR INDEX WITH (min_rows = 2000, m = 2),"
                "  VECTOR INDEX by_dot ON v WITH (metric = 'dot', min_rows = 2000, m = 2),"
                "  PRIMARY KEY (owner, n)) SORT BY (owner)");
    size_t at = (size_t)snprintf(text, sizeof text, "INSERT INTO ledger VALUES ");
    for (int n = 0; n < ROWS; n++)
        at += (size_t)snprintf(text + at, sizeof text - at, "%s('o%d', %d, 'w%d', %d.5, '[%s,1]')",
                               n ? "," : "", n / OWNER_ROWS, 1000000 + n, n % WORDS, n,
                               n == 7   ? "1e30"
                               : n == 9 ? "2"
                                        : "1");
    run_sql(db, text);
    run_sql(db, "ADMIN compact_table('ledger')");
}

void kept_ledger_check(varve_db *db)
{
    static const char *const facts[] = {
        "SELECT count(*) = 2100 AND count(DISTINCT n) = 2100 FROM ledger",
        "SELECT bool_and(owner = concat('o', (n - 1000000) / 1050)) FROM ledger",
        "SELECT bool_and(word = concat('w', (n - 1000000) % 300)) FROM ledger",
        "SELECT bool_and(share = n - 999999.5) FROM ledger",
        "SELECT count(*) = 1050 FROM ledger WHERE owner = 'o1'",
        "SELECT count(*) = 7 FROM ledger WHERE word = 'w299'",
        "SELECT count(*) = 40 FROM ledger WHERE n >= 1002060",
        "SELECT count(*) = 100 FROM ledger WHERE share BETWEEN 2000 AND 2100",
        "SELECT count(*) = 2098 FROM ledger WHERE v = '[1,1]'",
        "SELECT n = 1000009 FROM varve_search('ledger', '[3,1]', 1)",
        "SELECT n = 1000007 FROM ledger ORDER BY v <#> '[1,0]' LIMIT 1",
        "SELECT count(*) = 2 AND bool_and(graphs = 1 AND m = 2) FROM varve_indexes('ledger')",
    };
    for (size_t i = 0; i < VV_COUNT(facts); i++)
        assert_holds(db, facts[i]);

    varve_table *table = NULL;
    varve_result *row = NULL;
    const varve_value key[] = { vv_string("o1"), vv_int(1002099) };
    assert_ok(varve_table_open(db, "ledger", &table, ERR));
    assert_ok(varve_get(table, key, VV_COUNT(key), (const char *[]){ "word" }, 1, &row, ERR));
    assert_true(cell_is(row, "word", 0, "w299"));
    varve_result_free(row);
    varve_table_close(table);
}

void kept_notes_write(varve_db *db)
{
    run_sql(db, "CREATE TABLE notes (id BIGSERIAL PRIMARY KEY, ts TIMESTAMP TIME INDEX DEFAULT "
                "now(), body STRING DEFAULT 'none', v VECTOR(2), w VECTOR(2) DEFAULT '[3,4]') WITH "
                "(ttl = '90d', text_column = 'body', text_vector = 'v', text_model = 'kept/model');"
                "INSERT INTO notes (body, v) VALUES ('a', '[1,0]'), ('b', '[0,1]');"
                "DELETE FROM notes WHERE id = 2");
}

void kept_notes_check(varve_db *db)
{
    run_sql(db, "INSERT INTO notes (v) VALUES ('[1,1]')");
    assert_holds(db,
                 "SELECT string_agg(concat(id, body, v, w), ' ') = '1a[1,0][3,4] 3none[1,1][3,4]'"
                 "  AND bool_and(ts = now()) FROM (SELECT * FROM notes ORDER BY id)");
    assert_holds(db, "SELECT count(*) = 4 FROM varve_settings('notes')"
                     "  WHERE value IN ('90d', 'body', 'v', 'kept/model')");
}
