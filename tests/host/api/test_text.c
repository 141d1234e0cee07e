/* Vectors made from text, with a model whose vector is a text's length and its role. */
#include <math.h>

#include "tests/support/fixture.h"
#include "varve_sql.h"
#include "varve_text.h"

static size_t n_embedded;

static varve_status measure(void *context, const char *model, uint32_t *dims, varve_error *err)
{
    (void)context;
    *dims = strcmp(model, "wide") == 0 ? 3 : 2;
    return strcmp(model, "lost") == 0 ? vv_fail(err, VARVE_NOT_FOUND, "no such model") : VARVE_OK;
}

static varve_status embed(void *context, const char *model, varve_text_role role,
                          const varve_value *texts, size_t n, size_t dims, float *vectors,
                          varve_error *err)
{
    (void)context, (void)err;
    for (size_t i = 0; i < n; i++) {
        vectors[i * dims] = (float)texts[i].length;
        vectors[i * dims + 1] = strcmp(model, "wild") == 0 ? NAN : (float)role;
    }
    n_embedded += n;
    return VARVE_OK;
}

static const varve_embedder embedder = { measure, embed, NULL };

static char answer[256];

/* Leaves the last row's first value in `answer`. */
static varve_status run(const fixture *f, const char *sql)
{
    varve_connection *connection = NULL;
    varve_statement *statement = NULL;
    varve_result *rows = NULL;
    varve_status st = varve_connect(f->db, NULL, &connection, ERR);
    if (st == VARVE_OK)
        st = varve_statement_prepare(connection, sql, strlen(sql), &statement, ERR);
    while (st == VARVE_OK && !(st = varve_statement_step(statement, NULL, &rows, ERR)) && rows) {
        const varve_value last =
            varve_array_value(varve_result_column(rows, 0), varve_result_rows(rows) - 1);
        varve_value_format(&last, answer, sizeof answer);
        varve_result_free(rows);
    }
    varve_statement_free(statement);
    varve_disconnect(connection);
    return st;
}

static void assert_vectors(const fixture *f, const char *wanted)
{
    assert_ok(run(f, "SELECT string_agg(coalesce(embedding::text, '-'), ' ') "
                     "FROM (SELECT embedding FROM notes ORDER BY id)"));
    assert_string_equal(answer, wanted);
}

static fixture create(void)
{
    fixture f = { .path = test_path("db") };
    varve_set_embedder(&embedder);
    assert_ok(varve_open(f.path.text, NULL, &f.db, ERR));
    assert_ok(run(&f, "CREATE TABLE notes (id BIGINT PRIMARY KEY, embedding VECTOR(2), n INT, "
                      "body STRING) WITH (text_column = 'body', text_model = 'm')"));
    assert_ok(varve_table_open(f.db, "notes", &f.table, ERR));
    return f;
}

static const varve_array five[] = {
    { "id", VARVE_INT64, .values = (const int64_t[]){ 1, 2, 3, 4, 5 } },
    { "body", VARVE_STRING, .values = "abbccc", .offsets = (const uint64_t[]){ 0, 1, 1, 3, 6, 6 },
      .validity = (const uint8_t[]){ 0x0D } },
};

TEST(writes_by_key_and_filter_embed_what_they_change)
{
    fixture f = create();
    assert_ok(varve_upsert(f.table, five, 2, 5, ERR));
    assert_vectors(&f, "[1,0] - [2,0] [3,0] -");

    n_embedded = 0;
    const varve_array numbers[] = { five[0], { "n", VARVE_INT64, .values = five[0].values } };
    assert_ok(varve_update(f.table, numbers, 2, 5, NULL, ERR));
    const varve_array own[] = {
        five[0], five[1], { "embedding", VARVE_VECTOR, .dims = 2, .values = (float[]){ 7, 7 } }
    };
    assert_ok(varve_update(f.table, own, 3, 1, NULL, ERR));
    assert_int_equal(n_embedded, 0);

    varve_filter *filter = NULL;
    assert_ok(varve_filter_prepare(f.table, "id > 3", &filter, ERR));
    assert_ok(varve_update_where(f.table, filter, NULL, 0, &five[1], 1, NULL, ERR));
    varve_filter_free(filter);
    assert_vectors(&f, "[7,7] - [2,0] [1,0] [1,0]");
    assert_ok(varve_update(f.table, five, 2, 5, NULL, ERR));
    assert_vectors(&f, "[1,0] - [2,0] [3,0] -");
    fixture_destroy(&f);
}

TEST(statements_embed_what_they_change)
{
    fixture f = create();
    assert_ok(run(&f, "INSERT INTO notes VALUES (1, DEFAULT, 0, 'a'), (2, '[9,9]', 0, 'b'), "
                      "(3, NULL, 0, 'c')"));
    assert_ok(run(&f, "INSERT INTO notes (id, body) SELECT 4, 'four'"));
    assert_ok(run(&f, "UPDATE notes SET n = 1"));
    assert_vectors(&f, "[1,0] [9,9] - [4,0]");
    assert_ok(run(&f, "UPDATE notes SET embedding = DEFAULT WHERE id = 3"));
    assert_ok(run(&f, "UPDATE notes SET body = nullif(body || 'x', 'ax') WHERE id < 3"));
    assert_vectors(&f, "- [2,0] [1,0] [4,0]");
    fixture_destroy(&f);
}

TEST(a_model_that_fails_changes_nothing)
{
    static const struct {
        const char *model;
        varve_status status;
        const char *words;
    } cases[] = { { "wide", VARVE_INVALID, "holds 2 dimensions, and model \"wide\" gives 3" },
                  { "wild", VARVE_INVALID, "not finite" },
                  { "lost", VARVE_NOT_FOUND, "no such model" } };
    fixture f = create();
    assert_ok(varve_upsert(f.table, five, 2, 1, ERR));
    for (size_t i = 0; i < VV_COUNT(cases); i++) {
        fixture_set(&f, "text_model", cases[i].model);
        assert_fails(varve_upsert(f.table, five, 2, 5, ERR), cases[i].status, cases[i].words);
        assert_fails(run(&f, "UPDATE notes SET body = 'new'"), cases[i].status, cases[i].words);
    }
    varve_set_embedder(NULL);
    assert_fails(varve_update(f.table, five, 2, 5, NULL, ERR), VARVE_UNSUPPORTED, "varvedb[text]");
    assert_vectors(&f, "[1,0]");
    fixture_destroy(&f);
}

static varve_status import(const fixture *f, const char *csv, const char *text, const char *model)
{
    const vv_path file = test_path("rows.csv");
    test_write_file(file.text, csv, strlen(csv));
    const varve_import_options options = { .struct_size = sizeof options,
                                           .text = text,
                                           .model = model };
    return varve_import(f->db, "notes", (const char *[]){ file.text }, 1, &options, NULL, ERR);
}

TEST(an_import_makes_the_table_and_later_ones_follow_it)
{
    fixture f = create();
    assert_ok(run(&f, "DROP TABLE notes"));
    assert_fails(import(&f, "id,body\n1,12\n", "bdy", NULL), VARVE_INVALID, "\"body\"?");
    assert_fails(import(&f, "id,body\n1,12\n", "body", "lost"), VARVE_NOT_FOUND, "no such model");
    assert_ok(import(&f, "id,body\n1,12\n2,\n", "body", "wide"));
    assert_ok(run(&f, "SELECT vec_dim(embedding) FROM notes WHERE id = 1 AND body = '12'"));
    assert_string_equal(answer, "3");

    assert_ok(run(&f, "DROP TABLE notes"));
    assert_ok(import(&f, "id,body\n1,a\n2,\n", "body", "m"));
    assert_ok(import(&f, "id,body\n3,\"b, c\"\n", NULL, NULL));
    assert_fails(import(&f, "id,body\n4,d\n", "body", "wide"), VARVE_INVALID, "its model is m");
    assert_fails(import(&f, "id,body\n4,d\n", "id", NULL), VARVE_INVALID, "text column is body");
    assert_fails(import(&f, "id\n1\n", NULL, NULL), VARVE_INVALID, "no column \"body\"");
    assert_vectors(&f, "[1,0] - [4,0]");
    fixture_destroy(&f);
}

TEST(many_queries_keep_their_order)
{
    enum { N = 700 };
    static const char spaces[N];
    varve_value texts[N];
    for (size_t i = 0; i < N; i++)
        texts[i] = vv_text(spaces, i);
    fixture f = create();
    varve_result *queries = NULL;
    assert_ok(varve_embed_queries(f.table, texts, N, NULL, &queries, ERR));
    for (size_t i = 0; i < N; i++) {
        const float *vector = cell(queries, "embedding", i).as.vector;
        assert_true(vector[0] == (float)i && vector[1] == VARVE_TEXT_QUERY);
    }
    varve_result_free(queries);
    assert_ok(varve_embed_queries(f.table, NULL, 0, NULL, &queries, ERR));
    assert_int_equal(varve_result_rows(queries), 0);
    varve_result_free(queries);
    texts[1] = vv_null();
    assert_fails(varve_embed_queries(f.table, texts, 2, NULL, &queries, ERR), VARVE_INVALID,
                 "query 2");
    fixture_set(&f, "text_column", NULL);
    assert_fails(varve_embed_queries(f.table, texts, 1, NULL, &queries, ERR), VARVE_INVALID,
                 "has no text model");
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_by_key_and_filter_embed_what_they_change),
        cmocka_unit_test(statements_embed_what_they_change),
        cmocka_unit_test(a_model_that_fails_changes_nothing),
        cmocka_unit_test(an_import_makes_the_table_and_later_ones_follow_it),
        cmocka_unit_test(many_queries_keep_their_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
