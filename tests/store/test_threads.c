/* Threads that share a handle. Where the order matters, a gate holds one of them inside a sync. */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/status.h"
#include "base/thread.h"
#include "tests/store/story.h"
#include "tests/support/cloud.h"

/* ---- Jobs: cmocka's assertions work only on the main thread --------------------------------- */

typedef struct job {
    varve_status (*run)(const struct job *self);
    fixture *f;
    size_t index;
    pthread_t thread;
    atomic_bool done;
    varve_status status;
    varve_error error;
} job;

static void *run_job(void *context)
{
    job *j = context;
    j->status = j->run(j);
    j->error = test_error;
    j->done = true;
    return NULL;
}

static void start(job *j, varve_status (*run)(const job *), fixture *f, size_t index)
{
    *j = (job){ .run = run, .f = f, .index = index };
    assert_int_equal(pthread_create(&j->thread, NULL, run_job, j), 0);
}

static varve_status finish(job *j)
{
    assert_int_equal(pthread_join(j->thread, NULL), 0);
    test_error = j->error;
    return j->status;
}

/* The limit is only there so that a fault ends the test. */
#define WAIT_UNTIL(condition)                               \
    for (size_t waited_ms = 0; !(condition); waited_ms++) { \
        assert_true(waited_ms < 60000);                     \
        vv_sleep_ms(1);                                     \
    }

/* ---- The gate ----------------------------------------------------------------------------- */

static struct {
    const char *_Atomic ending; /* of the files whose syncs and writes are counted */
    atomic_bool closed;
    atomic_int outcome;
    atomic_size_t n_syncs, n_writes;
} gate;

static bool is_watched(int fd)
{
    char link[40];
    vv_path path = { "" };
    const char *ending = gate.ending;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return ending && readlink(link, path.text, sizeof path.text - 1) > 0 &&
           strstr(path.text, ending);
}

static int gated_sync(int fd)
{
    if (!is_watched(fd))
        return 0;
    gate.n_syncs++;
    while (gate.closed)
        vv_sleep_ms(1);
    return gate.outcome;
}

static int counted_write(int fd, uint64_t offset, const void *data, size_t bytes, size_t *done)
{
    const int code = vv_io_posix.write(fd, offset, data, bytes, done);
    gate.n_writes += is_watched(fd);
    return code;
}

static int skipped_sync(const char *path)
{
    (void)path;
    return 0;
}

static void watch(const char *ending, bool closed)
{
    gate.n_syncs = gate.n_writes = 0;
    gate.outcome = 0;
    gate.closed = closed;
    gate.ending = ending;
}

/* ---- Commits ------------------------------------------------------------------------------ */

static varve_status upsert_one(const job *j)
{
    return fixture_try_upsert(j->f, &(point){ .id = (int64_t)j->index, .x = (float)j->index }, 1);
}

static varve_status delete_one(const job *j)
{
    return story_delete(j->f, (int64_t)j->index, 1);
}

static fixture one_row(void)
{
    watch(NULL, false);
    fixture f = fixture_create(STORY_DIMS, VARVE_L2SQ);
    fixture_upsert(&f, &(point){ 0 }, 1);
    return f;
}

TEST(writers_that_arrive_during_a_sync_share_the_next)
{
    job writers[8];
    fixture f = one_row();
    watch(".log", true);
    start(&writers[0], upsert_one, &f, 1);
    WAIT_UNTIL(gate.n_syncs == 1)
    for (size_t i = 1; i < VV_COUNT(writers); i++)
        start(&writers[i], upsert_one, &f, 1 + i);
    WAIT_UNTIL(gate.n_writes == VV_COUNT(writers))

    /* A reader neither waits for them, nor sees what a power loss could take back. */
    assert_hits(&f, (question){ .k = 10 }, "0");
    for (size_t i = 0; i < VV_COUNT(writers); i++)
        assert_false(writers[i].done);
    vv_sleep_ms(50); /* for the last of them to count its bytes */
    gate.closed = false;
    for (size_t i = 0; i < VV_COUNT(writers); i++)
        assert_ok(finish(&writers[i]));
    assert_in_range(gate.n_syncs, 2, 3);
    assert_hits(&f, (question){ .k = 10 }, "0 1 2 3 4 5 6 7 8");
    fixture_destroy(&f);
}

/* The second finds nothing to delete, but that is so only if the first's sync passes. */
TEST(a_failed_sync_fails_all_that_rest_on_it)
{
    job deleters[2];
    fixture f = one_row();
    watch(".log", true);
    start(&deleters[0], delete_one, &f, 0);
    WAIT_UNTIL(gate.n_syncs == 1)
    start(&deleters[1], delete_one, &f, 0);
    vv_sleep_ms(20);
    gate.outcome = EIO;
    gate.closed = false;
    assert_fails(finish(&deleters[0]), VARVE_IO, "may or may not last");
    assert_fails(finish(&deleters[1]), VARVE_IO, "");
    assert_int_equal(gate.n_syncs, 1);
    assert_hits(&f, (question){ .k = 10 }, "0");
    fixture_destroy(&f);
}

TEST(relaxed_writes_are_synced_unasked)
{
    fixture f = one_row();
    f.relaxed = f.background = true;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_upsert(&f, &(point){ .id = 1, .x = 1 }, 1);
    watch(".log", true);
    fixture_upsert(&f, &(point){ .id = 2, .x = 2 }, 1);
    assert_hits(&f, (question){ .k = 10 }, "0 1 2");
    WAIT_UNTIL(gate.n_syncs > 0)
    gate.closed = false;
    fixture_destroy(&f);
}

/* ---- Upkeep beside queries and writes ------------------------------------------------------- */

static varve_status compact(const job *j)
{
    const varve_compact_options options = { .struct_size = sizeof options,
                                            .level = (varve_compaction)j->index };
    return varve_compact(j->f->db, &options, NULL, ERR);
}

/* Were any of these calls to wait for the held one, the test would never end. */
static void work_beside(fixture *f, varve_compaction level, const char *ending)
{
    job upkeep;
    const uint64_t n_rows = fixture_rows(f);
    watch(ending, true);
    start(&upkeep, compact, f, level);
    WAIT_UNTIL(gate.n_syncs > 0)
    assert_int_equal(fixture_delete(f, "id = 1"), 1);
    fixture_upsert(f, &(point){ .id = 0, .x = 2.5F, .tenant = 9 }, 1);
    assert_hits(f, (question){ .k = 3 }, "2:4 0:6.25 3:9");
    assert_false(upkeep.done);
    gate.closed = false;
    assert_ok(finish(&upkeep));
    for (size_t round = 0; round < 2; round++) {
        assert_hits(f, (question){ .k = 3 }, "2:4 0:6.25 3:9");
        assert_int_equal(fixture_rows(f), n_rows - 1);
        fixture_reopen(f, VARVE_OPEN_WRITE);
    }
    assert_sound(f->db);
    fixture_destroy(f);
}

TEST(nothing_waits_for_archiving_merging_or_a_move)
{
    point *points = line_points(200);
    fixture f = one_row();
    fixture_upsert(&f, points, 200);
    work_beside(&f, VARVE_COMPACT_ARCHIVE, ".batch");

    f = one_row();
    f.batch_rows = 50;
    fixture_append(&f, points, 200);
    work_beside(&f, VARVE_COMPACT_FULL, ".batch");

    f = one_row();
    fixture_append(&f, points, 200);
    fixture_set(&f, "warm_after", "0");
    work_beside(&f, VARVE_COMPACT_DEFAULT, ".codes");
    free(points);
}

/* ---- Races -------------------------------------------------------------------------------- */

enum { LINE_ROWS = 6400, CALL_ROWS = 25 };

static size_t n_callers;

static varve_status try_nearest(const fixture *f, size_t id)
{
    varve_result *hits = NULL;
    VV_TRY(fixture_try_search(f, (question){ .x = (float)id, .k = 1 }, &hits));
    const bool found = varve_result_rows(hits) == 1 && cell(hits, "id", 0).as.u == id;
    varve_result_free(hits);
    return found ? VARVE_OK : vv_fail(ERR, VARVE_NOT_FOUND, "row %zu was not found", id);
}

static varve_status insert_search_and_archive(const job *j)
{
    for (size_t call = j->index; call < LINE_ROWS / CALL_ROWS; call += n_callers) {
        point points[CALL_ROWS];
        for (size_t i = 0, id = call * CALL_ROWS; i < CALL_ROWS; i++, id++)
            points[i] = (point){ .id = (int64_t)id, .x = (float)id, .tenant = (int64_t)i % 4 };
        VV_TRY(call % 59 ? fixture_try_upsert(j->f, points, CALL_ROWS)
                         : fixture_try_append(j->f, points, CALL_ROWS));
        VV_TRY(try_nearest(j->f, call * CALL_ROWS));
        if (call % 31 == 0)
            VV_TRY(compact(&(job){ .f = j->f, .index = call / 31 % 4 }));
    }
    return VARVE_OK;
}

TEST(more_callers_than_cores)
{
    static job callers[64];
    watch(NULL, false);
    fixture f = fixture_create(2, VARVE_L2SQ);
    f.background = true;
    f.threads = 1;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_set(&f, "live_rows", "400");
    n_callers = vv_min(4 * (size_t)vv_core_count(), VV_COUNT(callers));
    for (size_t i = 0; i < n_callers; i++)
        start(&callers[i], insert_search_and_archive, &f, i);
    for (size_t i = 0; i < n_callers; i++)
        assert_ok(finish(&callers[i]));

    varve_result *hits = fixture_search(&f, (question){ .k = VARVE_ALL });
    assert_int_equal(varve_result_rows(hits), LINE_ROWS);
    for (size_t id = 0; id < LINE_ROWS; id++)
        assert_true(cell(hits, "id", id).as.u == id &&
                    cell(hits, "distance", id).as.f == (double)(id * id));
    varve_result_free(hits);
    assert_sound(f.db);
    fixture_destroy(&f);
}

static atomic_bool stopping;
static atomic_size_t n_answers;
static char right_answer[512];

/* Tenant 9's rows are all written by each call, so they must always be equal. */
static varve_status ask_until_stopped(const job *j)
{
    while (!stopping) {
        varve_result *hits = NULL;
        VV_TRY(cloud_try_search(j->f, CLOUD_EMBEDDINGS, -1, "tenant < 9", VARVE_EXACT, &hits));
        bool right = strcmp(hits_text(hits, true), right_answer) == 0;
        varve_result_free(hits);
        VV_TRY(cloud_try_search(j->f, CLOUD_EMBEDDINGS, -1, NULL, VARVE_FAST, &hits));
        right &= varve_result_rows(hits) == 10;
        varve_result_free(hits);
        VV_TRY(fixture_try_search(j->f, (question){ .k = 10, .where = "tenant = 9" }, &hits));
        right &= varve_result_rows(hits) == 4 &&
                 cell(hits, "distance", 0).as.f == cell(hits, "distance", 3).as.f;
        varve_result_free(hits);
        if (!right)
            return vv_fail(ERR, VARVE_INVALID, "a wrong answer");
        n_answers++;
    }
    return VARVE_OK;
}

static varve_status write_tenant_9(fixture *f, size_t version)
{
    point points[4];
    for (size_t i = 0; i < VV_COUNT(points); i++)
        points[i] = (point){ .id = -1 - (int64_t)i, .x = (float)version, .tenant = 9 };
    return fixture_try_upsert(f, points, VV_COUNT(points));
}

static varve_status write_until_stopped(const job *j)
{
    for (size_t version = 0; !stopping; version++) {
        VV_TRY(write_tenant_9(j->f, version));
        vv_sleep_ms(version % 4 == 0);
    }
    return VARVE_OK;
}

TEST(queries_run_through_moves_merges_and_writes)
{
    static const char *const codecs[] = { "sq8", "pq16", "none", "f16" };
    fixture f = one_row();
    f.background = true;
    f.threads = 1;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_set(&f, "chunk_rows", "200");
    fixture_set(&f, "live_rows", "64");
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 600, 200);
    assert_ok(write_tenant_9(&f, 0));
    varve_result *hits = cloud_search(&f, CLOUD_EMBEDDINGS, -1, "tenant < 9", VARVE_EXACT);
    snprintf(right_answer, sizeof right_answer, "%s", hits_text(hits, true));
    varve_result_free(hits);
    fixture follower = { .path = f.path, .dims = f.dims, .threads = 1 };
    fixture_reopen(&follower, VARVE_OPEN_READ);

    job jobs[6];
    for (size_t i = 0; i < VV_COUNT(jobs); i++)
        start(&jobs[i], i < 4 ? ask_until_stopped : write_until_stopped, i < 2 ? &follower : &f, i);
    for (size_t i = 0; i < VV_COUNT(codecs) * (test_is_long() ? 20 : 1); i++) {
        const size_t enough = n_answers + 8;
        fixture_set(&f, "warm_codec", codecs[i % VV_COUNT(codecs)]);
        fixture_set(&f, "warm_after", "0");
        assert_ok(varve_tier_cycle(f.table, NULL, NULL, ERR));
        assert_ok(varve_tier_retrain(f.table, NULL, NULL, ERR));
        WAIT_UNTIL(n_answers >= enough || jobs[0].done)
        assert_ok(
            varve_tier_promote(f.table, &(varve_value){ .type = VARVE_INT64 }, 1, NULL, NULL, ERR));
        fixture_compact(&f, VARVE_COMPACT_FULL);
        assert_sound(i % 2 ? f.db : follower.db);
    }
    stopping = true;
    for (size_t i = 0; i < VV_COUNT(jobs); i++)
        assert_ok(finish(&jobs[i]));
    fixture_close(&follower);
    fixture_destroy(&f);
}

int main(void)
{
    static vv_io_table io;
    io = vv_io_posix;
    io.write = counted_write;
    io.sync = gated_sync;
    io.sync_directory = skipped_sync;
    vv_io_install(&io);
    test_keep_files_in_memory();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writers_that_arrive_during_a_sync_share_the_next),
        cmocka_unit_test(a_failed_sync_fails_all_that_rest_on_it),
        cmocka_unit_test(relaxed_writes_are_synced_unasked),
        cmocka_unit_test(nothing_waits_for_archiving_merging_or_a_move),
        cmocka_unit_test(more_callers_than_cores),
        cmocka_unit_test(queries_run_through_moves_merges_and_writes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
