/* Backups while another thread writes and compacts. Each write gives every row the next tenant, so
 * a backup that mixed two moments would restore with two tenants. */
#include <pthread.h>
#include <stdatomic.h>

#include "base/thread.h"
#include "tests/store/backup/backups.h"

enum { ROWS = 3000, LINKS = 8 };

typedef struct writer {
    fixture *f;
    _Atomic int64_t acknowledged;
    atomic_bool stop;
    _Atomic varve_status status;
} writer;

static void *write_on(void *context)
{
    writer *w = context;
    varve_filter *all = NULL;
    varve_status st = varve_filter_prepare(w->f->table, "TRUE", &all, NULL);
    for (int64_t tenant = 1; st == VARVE_OK && !w->stop; tenant++) {
        const varve_array value = { .name = "tenant", .type = VARVE_INT64, .values = &tenant };
        st = varve_update_where(w->f->table, all, NULL, 0, &value, 1, NULL, NULL);
        w->acknowledged = tenant;
        if (st == VARVE_OK && tenant % 3 == 0)
            st = varve_compact(w->f->db, NULL, NULL, NULL);
    }
    varve_filter_free(all);
    w->status = st;
    return NULL;
}

static void check_one_moment(const char *const *chain, size_t n_chain, int64_t least)
{
    fixture copy = restored(chain, n_chain);
    varve_cursor *cursor = NULL;
    varve_result *rows = NULL;
    assert_ok(varve_scan(copy.table, NULL, &cursor, ERR));
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    assert_int_equal(varve_result_rows(rows), ROWS);
    assert_true(cell(rows, "tenant", 0).as.i >= least);
    for (size_t i = 0; i < ROWS; i++)
        assert_int_equal(cell(rows, "tenant", i).as.i, cell(rows, "tenant", 0).as.i);
    varve_result_free(rows);
    varve_cursor_close(cursor);
    fixture_destroy(&copy);
}

TEST(each_backup_is_of_one_moment)
{
    fixture f = fixture_create(2, VARVE_L2SQ), reader = { .path = f.path };
    append_line(&f, 0, ROWS);
    fixture_reopen(&reader, VARVE_OPEN_READ);
    writer w = { .f = &f };
    pthread_t thread;
    vv_path files[LINKS];
    const char *chain[LINKS];
    int64_t least[LINKS];
    assert_int_equal(pthread_create(&thread, NULL, write_on, &w), 0);
    for (size_t n = 0; n < LINKS; n++) {
        while (w.acknowledged <= (n ? least[n - 1] : 0) && w.status == VARVE_OK)
            vv_sleep_ms(1);
        least[n] = w.acknowledged;
        files[n] = back_up(n % 2 ? reader.db : f.db, chain, n);
        chain[n] = files[n].text;
    }
    w.stop = true;
    pthread_join(thread, NULL);
    assert_int_equal(w.status, VARVE_OK);
    for (size_t n = 0; n < LINKS; n++)
        check_one_moment(chain, n + 1, least[n]);
    fixture_close(&reader);
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(each_backup_is_of_one_moment) };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
