/* Dropping a table: beside threads that use it, beside a reader that did, and between backups. */
#include <pthread.h>
#include <stdatomic.h>

#include "base/thread.h"
#include "tests/store/backup/backups.h"

enum { ROWS = 300, ROUNDS = 18 };

static void create_again(fixture *f)
{
    static const varve_setting settings[] = { { "live_rows", "20" }, { "chunk_rows", "100" } };
    varve_table_close(f->table);
    assert_ok(fixture_try_create_table(f, VARVE_L2SQ, settings, VV_COUNT(settings)));
    assert_ok(varve_table_open(f->db, "t", &f->table, ERR));
}

/* ---- Beside threads ----------------------------------------------------------------------- */

typedef struct user {
    varve_status (*call)(fixture *f);
    fixture *f;
    pthread_t thread;
    atomic_size_t n_calls;
    varve_status status;
    varve_error error;
} user;

static varve_status search(fixture *f)
{
    varve_result *hits = NULL;
    VV_TRY(fixture_try_search(f, (question){ .k = ROWS }, &hits));
    const size_t n = varve_result_rows(hits);
    varve_result_free(hits);
    return n == ROWS ? VARVE_OK : vv_fail(ERR, VARVE_INVALID, "a search found %zu rows", n);
}

static varve_status upsert(fixture *f)
{
    return fixture_try_upsert(f, &(point){ .id = 7, .x = 7 }, 1);
}

static varve_status append(fixture *f)
{
    return fixture_try_append(f, &(point){ .id = 8, .x = 8 }, 1);
}

static varve_status move_chunks(fixture *f)
{
    const varve_tier_options options = { sizeof options, .finish = 1 };
    return varve_tier_cycle(f->table, &options, NULL, ERR);
}

static varve_status build_graphs(fixture *f)
{
    const varve_build_options options = { sizeof options, .rebuild = 1 };
    return varve_index_build(f->table, &options, ERR);
}

/* A call on the whole database passes over a table that goes meanwhile. Then the search ends it. */
static varve_status then_search(fixture *f, varve_status st, varve_result *report)
{
    varve_result_free(report);
    return st == VARVE_OK ? search(f) : vv_fail_in(ERR, VARVE_INVALID, "on the whole database");
}

static varve_status compact(fixture *f)
{
    return then_search(f, varve_compact(f->db, NULL, NULL, ERR), NULL);
}

static varve_status list_tables(fixture *f)
{
    varve_result *report = NULL;
    const varve_status st = varve_list_tables(f->db, &report, ERR);
    return then_search(f, st, report);
}

static varve_status check(fixture *f)
{
    varve_result *report = NULL;
    varve_status st = varve_check(f->db, NULL, &report, ERR);
    for (size_t i = 0; i < varve_result_rows(report); i++) {
        const varve_value problem = cell(report, "problem", i);
        if (problem.type != VARVE_NULL)
            st = vv_fail(ERR, VARVE_CORRUPT, "%.*s", (int)problem.length, problem.as.text);
    }
    return then_search(f, st, report);
}

static varve_status back_up_all(fixture *f)
{
    return then_search(f, varve_backup(f->db, "/dev/null", NULL, NULL, ERR), NULL);
}

static void *use_until_refused(void *context)
{
    user *u = context;
    while ((u->status = u->call(u->f)) == VARVE_OK)
        u->n_calls++;
    u->error = test_error;
    u->n_calls++;
    return NULL;
}

static void drop_beside(fixture *f, user *users, size_t n)
{
    for (user *u = users; u < users + n; u++)
        assert_int_equal(pthread_create(&u->thread, NULL, use_until_refused, u), 0);
    for (const user *u = users; u < users + n; u++)
        while (u->n_calls == 0)
            vv_sleep_ms(1);
    assert_ok(varve_table_drop(f->db, "t", ERR));
    for (user *u = users; u < users + n; u++)
        assert_int_equal(pthread_join(u->thread, NULL), 0);
    for (const user *u = users; u < users + n; u++) {
        test_error = u->error;
        assert_fails(u->status, VARVE_NOT_FOUND, "dropped");
    }
}

TEST(calls_beside_a_drop_finish_or_are_told_of_it)
{
    static varve_status (*const calls[])(fixture *) = { upsert,       append,  move_chunks,
                                                        build_graphs, compact, search,
                                                        list_tables,  check,   back_up_all };
    enum { FIRST_READ = 5 };
    uint64_t random = test_seed();
    fixture f = fixture_create(2, VARVE_L2SQ);
    f.background = true;
    f.threads = 1;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture reader = { .path = f.path, .dims = 2, .threads = 1 };
    for (size_t round = 0; round < ROUNDS * (test_is_long() ? 10 : 1); round++) {
        assert_ok(varve_index_set(f.table, "v", &(varve_setting){ "min_rows", "100" }, 1, ERR));
        fixture_set(&f, "warm_after", round % 2 ? "0" : "1h");
        append_line(&f, 0, ROWS);
        fixture_reopen(&reader, VARVE_OPEN_READ);
        user users[3];
        for (size_t i = 0; i < VV_COUNT(users); i++) {
            const size_t c =
                i ? vv_random_below(&random, VV_COUNT(calls)) : round % VV_COUNT(calls);
            const bool follows = c >= FIRST_READ && vv_random_below(&random, 2);
            users[i] = (user){ .call = calls[c], .f = follows ? &reader : &f };
        }
        drop_beside(&f, users, VV_COUNT(users));
        create_again(&f);
        assert_int_equal(fixture_rows(&f), 0);
    }
    fixture_close(&reader);
    fixture_close(&f);
    assert_int_equal(list_files(f.path.text).n, 2); /* LOCK and MANIFEST */
    fixture_destroy(&f);
    assert_resources((resources){ 0 });
}

static int n_reports_to_go;

static void drop_the_newest_batch(void *writer, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    fixture *f = writer;
    if (--n_reports_to_go == 0)
        assert_int_equal(fixture_delete(f, "id >= 300"), 1);
    if (n_reports_to_go == 0)
        fixture_compact(f, VARVE_COMPACT_DEFAULT);
}

/* Whichever file the check has reached. */
TEST(a_check_does_not_take_a_file_that_has_gone_for_damage)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    varve_check_options options = VARVE_INIT(options);
    assert_ok(varve_task_create(drop_the_newest_batch, &f, &options.task, ERR));
    append_line(&f, 0, ROWS);
    for (int turn = 1; n_reports_to_go <= 0; turn++) {
        append_line(&f, ROWS, ROWS + 1);
        n_reports_to_go = turn;
        varve_result *report = NULL;
        assert_ok(varve_check(f.db, &options, &report, ERR));
        for (size_t i = 0; i < varve_result_rows(report); i++)
            assert_true(cell_is(report, "state", i, "ok"));
        varve_result_free(report);
    }
    varve_task_free(options.task);
    fixture_destroy(&f);
}

static void rewrite_the_batch(void *writer, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    assert_true(--n_reports_to_go > 0);
    append_line(writer, 0, ROWS);
    fixture_compact(writer, VARVE_COMPACT_DEFAULT);
}

TEST(a_writer_that_never_rests_does_not_make_a_check_start_again)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    varve_check_options options = VARVE_INIT(options);
    varve_result *quiet = NULL, *busy = NULL;
    append_line(&f, 0, ROWS);
    assert_ok(varve_check(f.db, NULL, &quiet, ERR));
    n_reports_to_go = (int)varve_result_rows(quiet) + 1;
    assert_ok(varve_task_create(rewrite_the_batch, &f, &options.task, ERR));
    assert_ok(varve_check(f.db, &options, &busy, ERR));
    assert_int_equal(varve_result_rows(busy), varve_result_rows(quiet));
    for (size_t i = 0; i < varve_result_rows(busy); i++)
        assert_true(cell_is(busy, "state", i, "ok"));
    n_reports_to_go = 0;
    varve_result_free(quiet);
    varve_result_free(busy);
    varve_task_free(options.task);
    fixture_destroy(&f);
}

/* ---- Beside a reader ---------------------------------------------------------------------- */

/* A mapped file keeps its space on the disk. */
TEST(a_reader_lets_go_of_a_dropped_table_at_its_next_call)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    fixture reader = { .path = f.path, .dims = 2 };
    fixture_reopen(&reader, VARVE_OPEN_READ);
    const long n_mappings = resources_held().mappings;
    append_line(&f, 0, ROWS);
    assert_ok(search(&reader));
    assert_ok(varve_table_drop(f.db, "t", ERR));
    assert_true(resources_held().mappings > n_mappings);

    run_sql(reader.db, "SHOW TABLES");
    assert_int_equal(resources_held().mappings, n_mappings);
    assert_fails(search(&reader), VARVE_NOT_FOUND, "dropped");
    fixture_close(&reader);
    fixture_destroy(&f);
}

/* ---- Between backups ---------------------------------------------------------------------- */

static void assert_only_row(const char *const *chain, size_t n_chain, const char *name)
{
    fixture copy = restored(chain, n_chain);
    varve_result *row = NULL;
    assert_int_equal(fixture_rows(&copy), 1);
    assert_ok(varve_get(copy.table, (varve_value[]){ vv_string(name) }, 1, NULL, 0, &row, ERR));
    assert_true(varve_result_rows(row) == 1 && varve_result_columns(row) == 1);
    varve_result_free(row);
    fixture_destroy(&copy);
}

TEST(deltas_drop_a_table_and_give_its_name_to_another)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    append_line(&f, 0, 5);
    const vv_path full = back_up(f.db, NULL, 0), merged = test_path("merged");
    assert_ok(varve_table_drop(f.db, "t", ERR));
    const vv_path gone = back_up(f.db, FILES(full.text)), empty = test_path("empty");
    assert_ok(varve_restore(empty.text, FILES(full.text, gone.text), NULL, NULL, ERR));
    assert_int_equal(list_files(empty.text).n, 2);

    create_again(&f);
    append_line(&f, 3, 7);
    const vv_path alike = back_up(f.db, FILES(full.text, gone.text));
    const vv_path alike_at_once = back_up(f.db, FILES(full.text));
    assert_ok(varve_backup_merge(FILES(gone.text, alike.text), merged.text, NULL, NULL, ERR));
    fixture copies[] = { restored(FILES(full.text, gone.text, alike.text)),
                         restored(FILES(full.text, alike_at_once.text)),
                         restored(FILES(full.text, merged.text)) };
    for (size_t i = 0; i < VV_COUNT(copies); i++) {
        assert_hits(&copies[i], (question){ .k = 9 }, "3 4 5 6");
        fixture_destroy(&copies[i]);
    }

    run_sql(f.db,
            "DROP TABLE t; CREATE TABLE t (id STRING PRIMARY KEY); INSERT INTO t VALUES ('a')");
    const vv_path unlike = back_up(f.db, FILES(full.text, alike_at_once.text));
    assert_only_row(FILES(full.text, alike_at_once.text, unlike.text), "a");
    assert_ok(
        varve_backup_merge(FILES(alike_at_once.text, unlike.text), merged.text, NULL, NULL, ERR));
    assert_only_row(FILES(full.text, merged.text), "a");
    fixture_destroy(&f);
}

int main(void)
{
    count_resources();
    test_keep_files_in_memory();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reader_lets_go_of_a_dropped_table_at_its_next_call),
        cmocka_unit_test(deltas_drop_a_table_and_give_its_name_to_another),
        cmocka_unit_test(a_check_does_not_take_a_file_that_has_gone_for_damage),
        cmocka_unit_test(a_writer_that_never_rests_does_not_make_a_check_start_again),
        cmocka_unit_test(calls_beside_a_drop_finish_or_are_told_of_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
