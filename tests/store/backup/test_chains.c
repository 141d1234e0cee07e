/* Backups, deltas and what is made of them, against the model; and each way a chain can be wrong.
 */
#include <unistd.h>

#include "tests/store/backup/backups.h"

enum { LINKS = 5 };

static void check_look_ups(model *m, const char *const *chain, size_t n_chain)
{
    for (int i = 0; i < 6; i++) {
        varve_value key[2];
        for (size_t c = 0; c < m->n_key; c++)
            key[c] = i % 2 && m->n_rows ? m->rows[(size_t)i * 7 % m->n_rows].values[c]
                                        : model_value(m, c);
        const model_row *wanted = model_find(m, key);
        varve_result *row = NULL;
        assert_ok(varve_backup_get(chain, n_chain, "T", key, m->n_key, &row, ERR));
        assert_int_equal(varve_result_rows(row), wanted != NULL);
        for (size_t c = 0; wanted && c < m->n_columns; c++) {
            const varve_value value = cell(row, m->columns[c].name, 0);
            assert_true(vv_value_identical(&value, &wanted->values[c]));
        }
        varve_result_free(row);
    }
}

static void check_merges(model *m, const char *const *chain)
{
    const vv_path middle = test_path("middle"), base = test_path("base"), whole = test_path("diff");
    assert_ok(varve_backup_merge(chain + 1, LINKS - 2, middle.text, NULL, NULL, ERR));
    assert_restores_as(m, FILES(chain[0], middle.text, chain[LINKS - 1]));

    /* A later delta follows the new base as it did the chain. */
    assert_ok(varve_backup_merge(chain, LINKS - 1, base.text, NULL, NULL, ERR));
    assert_restores_as(m, FILES(base.text, chain[LINKS - 1]));

    const vv_path last = back_up(m->f.db, NULL, 0);
    const varve_backup_options from_first = based_on(chain, 1),
                               from_last = based_on(FILES(last.text));
    assert_ok(varve_backup_merge(FILES(last.text), whole.text, &from_first, NULL, ERR));
    assert_restores_as(m, FILES(chain[0], whole.text));

    /* Forwards, back to the start, and forwards again. */
    assert_ok(varve_backup_merge(chain, 1, middle.text, &from_last, NULL, ERR));
    assert_restores_as(m, FILES(last.text, middle.text, whole.text));
}

TEST(chains_follow_the_model)
{
    for (uint64_t round = 0; round < 6; round++) {
        model m;
        vv_path files[LINKS];
        const char *chain[LINKS];
        model_create(&m, test_seed() + round, 600);
        model_append(&m, round % 4 ? 300 : 0);
        for (size_t n = 0; n < LINKS; n++) {
            for (size_t i = model_below(&m, 50); i > 0; i--)
                assert_ok(model_write(&m));
            if (model_below(&m, 3) == 0)
                assert_ok(varve_compact(m.f.db, NULL, NULL, ERR));
            fixture_reopen(&m.f, n % 2 ? VARVE_OPEN_READ : VARVE_OPEN_WRITE);
            files[n] = back_up(m.f.db, chain, n);
            chain[n] = files[n].text;
            assert_restores_as(&m, chain, n + 1);
            fixture_reopen(&m.f, VARVE_OPEN_WRITE);
        }
        check_look_ups(&m, chain, LINKS);
        check_merges(&m, chain);
        model_destroy(&m);
    }
}

TEST(a_delta_holds_only_what_changed)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    append_line(&f, 0, 9000);
    const vv_path full = back_up(f.db, NULL, 0);
    const varve_column_def note = { sizeof note, VARVE_STRING, "note",
                                    .default_value = vv_string("x") };
    assert_ok(varve_table_add_column(f.table, &note, ERR));
    fixture_append(&f, (point[]){ { .id = 0, .x = -0.0F }, { .id = 5, .x = 5 }, { .id = -1 } }, 3);
    delete_id(&f, 8999);
    assert_ok(varve_compact(f.db, NULL, NULL, ERR));
    const vv_path delta = back_up(f.db, FILES(full.text));
    assert_int_equal(count_in(delta.text, "puts"), 2);
    assert_int_equal(count_in(delta.text, "deletes"), 1);
    assert_int_equal(count_in(delta.text, "first_sequence"), count_in(full.text, "last_sequence"));
    fixture_destroy(&f);
}

static varve_table *create_keyless(varve_db *db, const char *name)
{
    const varve_column_def column = { .struct_size = sizeof column, VARVE_INT64, "n" };
    const varve_table_def def = { .struct_size = sizeof def, 1, &column };
    const varve_array rows = { .name = "n", .type = VARVE_INT64, .values = (int64_t[]){ 7, 8, 9 } };
    varve_table *table = NULL;
    assert_ok(varve_table_create(db, name, &def, ERR));
    assert_ok(varve_table_open(db, name, &table, ERR));
    assert_ok(varve_insert(table, &rows, 1, 3, ERR));
    return table;
}

TEST(tables_come_and_go_with_their_settings_and_rowids)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    append_line(&f, 0, 5);
    const vv_path full = back_up(f.db, NULL, 0);
    varve_table *table = create_keyless(f.db, "Added");
    const varve_array last = { .name = "rowid", .type = VARVE_INT64, .values = &(int64_t){ 2 } };
    assert_ok(varve_delete(table, &last, 1, 1, NULL, ERR));
    varve_table_close(table);
    assert_ok(varve_table_set(f.table, &(varve_setting){ "ttl", "1d" }, 1, ERR));
    const vv_path delta = back_up(f.db, FILES(full.text));
    assert_int_equal(count_in(delta.text, "deletes"), 5); /* they date from 1970 */

    fixture copy = restored(FILES(full.text, delta.text));
    varve_result *found = NULL;
    assert_ok(varve_table_settings(copy.table, &found, ERR));
    assert_true(cell_is(found, "value", 0, "1d"));
    varve_result_free(found);
    const varve_array row = { .name = "n", .type = VARVE_INT64, .values = &(int64_t){ 10 } };
    assert_ok(varve_table_open(copy.db, "added", &table, ERR));
    assert_ok(varve_insert(table, &row, 1, 1, ERR));
    assert_ok(varve_get(table, (varve_value[]){ vv_int(3) }, 1, NULL, 0, &found, ERR));
    assert_int_equal(cell(found, "n", 0).as.i, 10);
    varve_result_free(found);
    varve_table_close(table);

    const vv_path undo = test_path("undo");
    const varve_backup_options options = based_on(FILES(full.text, delta.text));
    assert_ok(varve_backup_merge(FILES(full.text), undo.text, &options, NULL, ERR));
    assert_fails(varve_backup_get(FILES(full.text, delta.text, undo.text), "added",
                                  (varve_value[]){ vv_int(0) }, 1, &found, ERR),
                 VARVE_NOT_FOUND, "no table \"added\"");
    fixture_destroy(&copy);
    fixture_destroy(&f);
}

TEST(full_backups_merge_into_their_union)
{
    fixture a = fixture_create(2, VARVE_L2SQ), b = fixture_create(2, VARVE_L2SQ),
            wide = fixture_create(3, VARVE_L2SQ);
    append_line(&a, 0, 3);
    fixture_append(&b, (point[]){ { .id = 1, .x = 9 }, { .id = 4, .x = 4 } }, 2);
    varve_table_close(create_keyless(a.db, "log"));
    const vv_path first = back_up(a.db, NULL, 0), both = test_path("both");
    assert_ok(varve_backup_merge(FILES(first.text, back_up(b.db, NULL, 0).text), both.text, NULL,
                                 NULL, ERR));
    assert_int_equal(count_in(both.text, "tables"), 2);
    fixture copy = restored(FILES(both.text));
    assert_hits(&copy, (question){ .k = 9 }, "0:0 2:4 4:16 1:81");

    assert_fails(varve_backup_merge(FILES(first.text, back_up(wide.db, NULL, 0).text), NULL, NULL,
                                    NULL, ERR),
                 VARVE_INVALID, "other columns");
    varve_table_close(create_keyless(b.db, "log"));
    assert_fails(
        varve_backup_merge(FILES(first.text, back_up(b.db, NULL, 0).text), NULL, NULL, NULL, ERR),
        VARVE_INVALID, "has no key");
    fixture_destroy(&copy);
    fixture_destroy(&wide);
    fixture_destroy(&b);
    fixture_destroy(&a);
}

static varve_status try_restore(const char *const *chain, size_t n_chain)
{
    return varve_restore(test_path("db").text, chain, n_chain, NULL, NULL, ERR);
}

TEST(a_wrong_base_and_a_gap_are_told_apart)
{
    fixture f = fixture_create(2, VARVE_L2SQ), other = fixture_create(2, VARVE_L2SQ);
    const vv_path earlier = back_up(f.db, NULL, 0);
    append_line(&f, 0, 5);
    const vv_path full = back_up(f.db, NULL, 0), one = back_up(f.db, FILES(full.text));
    const vv_path two = back_up(f.db, FILES(full.text, one.text)),
                  fork = back_up(f.db, FILES(full.text));
    assert_fails(try_restore(FILES(full.text, two.text)), VARVE_GAP, "a delta is missing");
    assert_fails(try_restore(FILES(earlier.text, one.text)), VARVE_WRONG_BASE, "wrong base");
    assert_fails(try_restore(FILES(full.text, fork.text, two.text)), VARVE_WRONG_BASE, fork.text);
    assert_fails(try_restore(FILES(full.text, one.text, one.text)), VARVE_WRONG_BASE, "follows");
    assert_fails(try_restore(FILES(one.text)), VARVE_WRONG_BASE, "is a delta");
    assert_fails(try_restore(FILES(earlier.text, full.text)), VARVE_WRONG_BASE, "expected a delta");
    assert_fails(try_restore(NULL, 0), VARVE_INVALID, "at least one");
    assert_fails(try_restore(FILES("-", "-")), VARVE_INVALID, "standard input");
    const varve_backup_options options = based_on(FILES(full.text));
    assert_fails(varve_backup(other.db, test_path("x").text, &options, NULL, ERR), VARVE_WRONG_BASE,
                 "another database");
    fixture_destroy(&other);
    fixture_destroy(&f);
}

TEST(a_chain_ends_at_100_deltas_after_a_hint)
{
    static vv_path files[VARVE_MAX_DELTAS + 2];
    const char *chain[VV_COUNT(files)];
    fixture f = fixture_create(2, VARVE_L2SQ);
    append_line(&f, 0, 400);
    for (size_t n = 0; n < VV_COUNT(files); n++) {
        const varve_backup_options options = based_on(chain, n);
        varve_result *report = NULL;
        files[n] = test_path("link");
        chain[n] = files[n].text;
        const varve_status st = varve_backup(f.db, chain[n], &options, &report, ERR);
        assert_fails(st, n <= 100 ? VARVE_OK : VARVE_CHAIN_TOO_LONG, n <= 100 ? "" : "makes 101");
        assert_true(!report || (cell(report, "hint", 0).type != VARVE_NULL) == (n >= 20));
        varve_result_free(report);
    }
    assert_ok(try_restore(chain, 101));
    assert_fails(try_restore(chain, 102), VARVE_CHAIN_TOO_LONG, "100 deltas");
    fixture_destroy(&f);
}

TEST(nothing_that_is_read_is_replaced)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    const vv_path full = back_up(f.db, NULL, 0), link = test_path("link");
    const varve_backup_options options = based_on(FILES(full.text));
    assert_int_equal(symlink(full.text, link.text), 0);
    assert_fails(varve_backup(f.db, link.text, &options, NULL, ERR), VARVE_INVALID, "is the input");
    assert_fails(varve_backup_merge(FILES(link.text), full.text, NULL, NULL, ERR), VARVE_INVALID,
                 "is the input");
    assert_fails(varve_backup(f.db, vv_path_join(f.path.text, "MANIFEST").text, NULL, NULL, ERR),
                 VARVE_INVALID, "is inside");
    assert_fails(varve_restore(f.path.text, FILES(full.text), NULL, NULL, ERR), VARVE_EXISTS,
                 "already exists");
    assert_fails(varve_restore(full.text, FILES(full.text), NULL, NULL, ERR), VARVE_EXISTS,
                 "already exists");
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chains_follow_the_model),
        cmocka_unit_test(a_delta_holds_only_what_changed),
        cmocka_unit_test(tables_come_and_go_with_their_settings_and_rowids),
        cmocka_unit_test(full_backups_merge_into_their_union),
        cmocka_unit_test(a_wrong_base_and_a_gap_are_told_apart),
        cmocka_unit_test(a_chain_ends_at_100_deltas_after_a_hint),
        cmocka_unit_test(nothing_that_is_read_is_replaced),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
