/* Placing rows in shards, and finding those that a filter can match. */
#include "tests/support/faults.h"
#include "tests/support/model.h"
#include "varve_shard.h"

static varve_result *match(varve_table *table, const char *where, const varve_value *parameters,
                           size_t n_parameters, uint32_t n_shards)
{
    varve_filter *filter = NULL;
    varve_result *shards = NULL;
    assert_ok(varve_filter_prepare(table, where, &filter, ERR));
    assert_ok(varve_shard_filter(table, filter, parameters, n_parameters, n_shards, &shards, ERR));
    varve_filter_free(filter);
    return shards;
}

static bool lists(const varve_result *shards, uint64_t shard)
{
    for (size_t i = 0; i < varve_result_rows(shards); i++)
        if (cell(shards, "shard", i).as.u == shard)
            return true;
    return false;
}

/* Gives how many filters left some shards out and yet passed a row. */
static size_t check_filters(model *m, const model_batch *batch, const varve_result *places,
                            uint32_t n_shards)
{
    size_t n_pruned = 0;
    for (int i = 0; i < 200; i++) {
        model_filter where;
        model_filter_draw(m, &where);
        varve_result *shards =
            match(m->f.table, where.text, where.parameters, where.n_parameters, n_shards);
        size_t n_passed = 0;
        for (size_t row = 0; row < batch->n_rows; row++) {
            const bool passes = model_filter_passes(&where, &batch->rows[row]);
            assert_true(!passes || lists(shards, cell(places, "shard", row).as.u));
            n_passed += passes;
        }
        n_pruned += n_passed > 0 && varve_result_rows(shards) < n_shards;
        varve_result_free(shards);
    }
    return n_pruned;
}

TEST(no_row_that_passes_lies_in_a_shard_that_is_left_out)
{
    size_t n_pruned = 0;
    for (uint64_t round = 0; round < 80; round++) {
        model m;
        model_batch batch;
        model_create(&m, test_seed() + round, 50);
        model_draw(&m, 100, &batch);
        const uint32_t n_shards = 1 + (uint32_t)model_below(&m, 130);
        varve_result *places = NULL;
        if (varve_shard_rows(m.f.table, batch.arrays, batch.n_arrays, batch.n_rows, n_shards,
                             &places, ERR) == VARVE_OK)
            n_pruned += check_filters(&m, &batch, places, n_shards);
        else
            assert_true(strstr(ERR->message, "no sort column") || strstr(ERR->message, "decides"));
        varve_result_free(places);
        model_batch_free(&batch);
        model_destroy(&m);
    }
    assert_true(n_pruned > 50);
}

TEST(filters_name_few_shards)
{
    static const struct {
        const char *where;
        size_t n_shards;
    } cases[] = {
        { "tenant = 7", 1 },
        { "tenant = 3 + 4.0 AND ts > now() - INTERVAL '7 days' AND id % 2 = 0", 1 },
        { "NOT (tenant <> 7 OR id < 0)", 1 },
        { "(tenant = 1 AND id = 1) OR (tenant IN (2, 3) AND id = 2)", 3 },
        { "tenant BETWEEN 1 AND 4 OR tenant IS NULL", 5 },
        { "tenant = 1 AND tenant = 2", 0 },
        { "tenant = 7.5", 0 },
        { "tenant = 7 OR id = 1", VARVE_MAX_SHARDS },
        { "tenant > 7", VARVE_MAX_SHARDS },
        { "tenant + 0 = 7", VARVE_MAX_SHARDS },
        { "tenant = extract(hour FROM now())", VARVE_MAX_SHARDS },
        { "tenant = 7 OR now() > TIMESTAMP '2200-01-01'", VARVE_MAX_SHARDS },
    };
    fixture f = fixture_create(2, VARVE_L2SQ);
    for (size_t i = 0; i < VV_COUNT(cases); i++) {
        varve_result *shards = match(f.table, cases[i].where, NULL, 0, VARVE_MAX_SHARDS);
        assert_int_equal(varve_result_rows(shards), cases[i].n_shards);
        varve_result_free(shards);
    }
    varve_result *none = NULL;
    assert_fails(varve_shard_filter(f.table, NULL, NULL, 0, 0, &none, ERR), VARVE_INVALID,
                 "expected 1 to 4096 shards, found 0");
    fixture_destroy(&f);
}

static void assert_place(varve_type type, const char *where, uint32_t shard)
{
    const varve_column_def column = { .struct_size = sizeof column, .name = "x", .type = type };
    const varve_table_def def = { .struct_size = sizeof def,
                                  .columns = &column,
                                  .n_columns = 1,
                                  .sort_by = &column.name,
                                  .n_sort_by = 1 };
    fixture f = { .path = test_path("db") };
    assert_ok(varve_open(f.path.text, NULL, &f.db, ERR));
    assert_ok(varve_table_create(f.db, "t", &def, ERR));
    assert_ok(varve_table_open(f.db, "t", &f.table, ERR));
    varve_result *shards = match(f.table, where, NULL, 0, VARVE_MAX_SHARDS);
    assert_true(varve_result_rows(shards) == 1 && lists(shards, shard));
    varve_result_free(shards);
    fixture_destroy(&f);
}

/* These follow from the words of docs/format.md. */
TEST(the_hash_never_changes)
{
    assert_place(VARVE_INT64, "x = 7", 3420);
    assert_place(VARVE_INT8, "x = -1", 3773);
    assert_place(VARVE_STRING, "x = 'acme'", 2457);
    assert_place(VARVE_STRING, "x = 'é'", 3026);
    assert_place(VARVE_STRING, "x = ''", 0);
    assert_place(VARVE_FLOAT64, "x IS NULL", 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_row_that_passes_lies_in_a_shard_that_is_left_out),
        cmocka_unit_test(filters_name_few_shards),
        cmocka_unit_test(the_hash_never_changes),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
