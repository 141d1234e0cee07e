/* Real processes: writers that are killed or kept out, readers that outlive their files, and fork.
 */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/status.h"
#include "base/thread.h"
#include "tests/store/story.h"

typedef varve_status child_fn(fixture *f);

/* A child must not assert, since cmocka would go on to the next test in it. */
static pid_t spawn(child_fn *run, fixture *f)
{
    const pid_t child = fork();
    assert_true(child >= 0);
    if (child > 0)
        return child;
    alarm(120);
    const varve_status st = run(f);
    if (st != VARVE_OK)
        fprintf(stderr, "the child failed: %s\n", test_error.message);
    _exit(st != VARVE_OK);
}

static int wait_for(pid_t child)
{
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

static varve_status expect(bool condition, const char *what)
{
    return condition ? VARVE_OK : vv_fail_in(ERR, VARVE_INVALID, "expected %s", what);
}

/* ---- Killing the writer --------------------------------------------------------------------- */

enum { N_KEYS = 300, CALL_KEYS = 12 };

/* How many calls have returned, in memory that all the processes share. */
static _Atomic uint64_t *n_acknowledged;

/* Each call puts or deletes a run of keys, and a put marks its rows with the call's number. */
static size_t first_key(uint64_t call)
{
    return vv_mix(test_seed() + call) % (N_KEYS - CALL_KEYS);
}

static bool is_delete(uint64_t call)
{
    return call % 5 == 4;
}

static void model_call(uint64_t call, int64_t *versions)
{
    for (size_t i = 0; i < CALL_KEYS; i++)
        versions[first_key(call) + i] = is_delete(call) ? 0 : (int64_t)call + 1;
}

static varve_status make_call(fixture *f, uint64_t call)
{
    point points[CALL_KEYS];
    for (size_t i = 0; i < CALL_KEYS; i++)
        points[i] = (point){ .id = (int64_t)(first_key(call) + i),
                             .x = (float)(call + 1),
                             .y = (float)i,
                             .tenant = (int64_t)call + 1,
                             .day = (int64_t)i };
    if (is_delete(call))
        return story_delete(f, points[0].id, CALL_KEYS);
    return (call % 17 ? fixture_try_upsert : fixture_try_append)(f, points, CALL_KEYS);
}

static varve_status write_for_ever(fixture *f)
{
    VV_TRY(fixture_try_open(f, VARVE_OPEN_WRITE));
    for (uint64_t call = *n_acknowledged;; *n_acknowledged = ++call) {
        if (call % 23 == 0)
            VV_TRY(varve_compact(f->db, NULL, NULL, ERR));
        VV_TRY(make_call(f, call));
    }
}

static void read_versions(const fixture *f, int64_t *versions)
{
    static const char *const select[] = { "tenant", "v" };
    varve_result *hits = fixture_search(
        f, (question){ .k = VARVE_ALL, .options = { .select = select, .n_select = 2 } });
    memset(versions, 0, N_KEYS * sizeof *versions);
    for (size_t i = 0; i < varve_result_rows(hits); i++) {
        const int64_t id = cell(hits, "id", i).as.i;
        assert_true(id >= 0 && id < N_KEYS && versions[id] == 0);
        versions[id] = cell(hits, "tenant", i).as.i;
        assert_true(cell(hits, "v", i).as.vector[0] == (float)versions[id]);
    }
    varve_result_free(hits);
}

/* The table must be as some whole call left it, from those acknowledged before it was read to the
 * one under way afterwards. The model is brought up to the first of them. */
static void assert_whole_calls(const fixture *f, int64_t *model, uint64_t *n_modelled)
{
    int64_t found[N_KEYS];
    int64_t later[N_KEYS];
    while (*n_modelled < *n_acknowledged)
        model_call((*n_modelled)++, model);
    read_versions(f, found);
    memcpy(later, model, sizeof later);
    for (uint64_t call = *n_modelled; memcmp(later, found, sizeof found) != 0; call++) {
        assert_true(call <= *n_acknowledged);
        model_call(call, later);
    }
}

TEST(a_killed_writer_loses_nothing_that_it_acknowledged)
{
    n_acknowledged =
        mmap(NULL, sizeof(uint64_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(n_acknowledged != MAP_FAILED);
    fixture f = fixture_create(STORY_DIMS, VARVE_L2SQ);
    const varve_setting settings[] = { { "live_rows", "60" },
                                       { "chunk_rows", "64" },
                                       { "warm_after", "0" },
                                       { "warm_codec", "pq16" },
                                       { "cycle_every", "0" } };
    assert_ok(varve_table_set(f.table, settings, VV_COUNT(settings), ERR));
    fixture_close(&f);
    f.threads = 1;
    fixture follower = f;
    fixture_reopen(&follower, VARVE_OPEN_READ);

    int64_t model[N_KEYS] = { 0 };
    uint64_t n_modelled = 0;
    uint64_t random = test_seed();
    const size_t n_kills = test_is_long() ? 1000 : 100;
    for (size_t i = 0; i < n_kills; i++) {
        f.background = true;
        f.relaxed = i % 3 == 0;
        const uint64_t goal = *n_acknowledged + vv_random_below(&random, 16);
        const pid_t writer = spawn(write_for_ever, &f);
        for (int status = 0; *n_acknowledged < goal;
             assert_int_equal(waitpid(writer, &status, WNOHANG), 0))
            assert_whole_calls(&follower, model, &n_modelled);
        usleep((useconds_t)vv_random_below(&random, 2000));
        assert_int_equal(kill(writer, SIGKILL), 0);
        assert_int_equal(wait_for(writer), SIGKILL);

        f.background = false;
        assert_whole_calls(&follower, model, &n_modelled);
        fixture_reopen(&f, i % 2 ? VARVE_OPEN_WRITE : VARVE_OPEN_READ);
        assert_whole_calls(&f, model, &n_modelled);
        assert_sound(f.db);
        if (i % 2)
            assert_no_strays(&f);
        fixture_close(&f);
    }
    print_message("%zu kills in %zu calls\n", n_kills, (size_t)n_modelled);
    fixture_close(&follower);
    fixture_destroy(&f);
}

/* ---- One writer ----------------------------------------------------------------------------- */

static varve_status be_kept_out(fixture *f)
{
    const varve_open_options options = { .struct_size = sizeof options, .busy_wait_ms = 20 };
    varve_db *db = NULL;
    const varve_status st = varve_open(f->path.text, &options, &db, ERR);
    return expect(st == VARVE_BUSY && !db && strstr(test_error.message, "another writer has") &&
                      strstr(test_error.message, f->path.text),
                  "to be told of the other writer");
}

static varve_status wait_for_a_turn(fixture *f)
{
    const varve_open_options options = { .struct_size = sizeof options,
                                         .busy_wait_ms = 60000,
                                         .manual = 1 };
    varve_db *db = NULL;
    return varve_open(f->path.text, &options, &db, ERR);
}

static varve_status close_inherited(fixture *f)
{
    fixture_close(f);
    return VARVE_OK;
}

TEST(a_second_writer_waits_and_is_then_told_why)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    assert_ok(be_kept_out(&f));
    assert_int_equal(wait_for(spawn(close_inherited, &f)), 0);
    assert_int_equal(wait_for(spawn(be_kept_out, &f)), 0);

    const pid_t patient = spawn(wait_for_a_turn, &f);
    vv_sleep_ms(30);
    fixture_upsert(&f, &(point){ 0 }, 1);
    fixture_close(&f);
    assert_int_equal(wait_for(patient), 0);
    fixture_destroy(&f);
}

TEST(only_an_unused_new_database_is_abandoned)
{
    fixture f = story_begin();
    assert_ok(story_open(&f));
    varve_abandon(f.db);
    assert_int_not_equal(access(f.path.text, F_OK), 0);

    f.db = NULL;
    for (size_t round = 0; round < 2; round++) {
        story_tell(&f, round ? "create a table" : "create");
        if (!round)
            assert_ok(story_open(&f));
        varve_abandon(f.db);
        f.db = NULL;
        (void)file_ending(f.path.text, "MANIFEST");
        test_remove(f.path.text);
    }
}

/* ---- Files outlive their readers --------------------------------------------------------------
 */

static varve_status replace_everything(fixture *f)
{
    VV_TRY(fixture_try_open(f, VARVE_OPEN_WRITE));
    VV_TRY(story_delete(f, 0, 120));
    VV_TRY(story_upsert(f, 500, 1, 0));
    VV_TRY(varve_compact(f->db, NULL, NULL, ERR));
    fixture_close(f);
    return VARVE_OK;
}

/* The cursor has read no vector yet when every file that it needs is removed. */
static void outlive(bool by_another_process)
{
    fixture f = story_begin();
    story_tell(&f, "insert");

    const vv_path originals = file_ending(f.path.text, ".vectors");
    const vv_path log = file_ending(f.path.text, ".log");
    fixture_close(&f);
    fixture reader = f;
    fixture_reopen(&reader, VARVE_OPEN_READ);
    varve_cursor *cursor = NULL;
    assert_ok(varve_scan(reader.table, NULL, &cursor, ERR));

    if (by_another_process)
        assert_int_equal(wait_for(spawn(replace_everything, &f)), 0);
    else
        assert_ok(replace_everything(&f));
    assert_true(access(originals.text, F_OK) != 0 && access(log.text, F_OK) != 0);
    assert_hits(&reader, (question){ .k = 5 }, "500");

    varve_result *rows = NULL;
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    assert_int_equal(varve_result_rows(rows), 100);
    assert_true(cell(rows, "id", 99).as.i == 99 && cell(rows, "v", 0).as.vector[0] != 0);
    varve_result_free(rows);
    varve_cursor_close(cursor);
    fixture_close(&reader);
    fixture_destroy(&f);
}

TEST(files_outlive_their_readers)
{
    outlive(false);
    outlive(true);
}

/* ---- Fork ----------------------------------------------------------------------------------- */

static atomic_bool stopping;

static void *keep_writing(void *f)
{
    for (int64_t i = 0; !stopping; i++)
        if (fixture_try_upsert(f, &(point){ .id = -1 - i % 50, .x = -1000 }, 1) != VARVE_OK)
            return f;
    return NULL;
}

static varve_status use_inherited(fixture *f)
{
    varve_result *hits = NULL;
    VV_TRY(fixture_try_search(f, (question){ .x = 7, .k = 3, .options.threads = 4 }, &hits));
    VV_TRY(expect(strcmp(hits_text(hits, true), "7:0 6:1 8:1") == 0, "the right rows"));
    VV_TRY(expect(fixture_try_upsert(f, &(point){ 0 }, 1) == VARVE_READ_ONLY &&
                      strstr(test_error.message, "fork"),
                  "a write to be refused"));
    return close_inherited(f);
}

/* glibc holds its allocator across a fork. AddressSanitizer before LLVM 18 does not, and a child
 * may wait for ever on a lock of its. A latch is held so, and the oldest is taken last. */
static vv_latch allocating;

static void *latched_resize(void *block, size_t bytes)
{
    vv_latch_lock(&allocating);
    void *resized = vv_memory_system.resize(block, bytes);
    vv_latch_unlock(&allocating);
    return resized;
}

static void latched_release(void *block)
{
    vv_latch_lock(&allocating);
    vv_memory_system.release(block);
    vv_latch_unlock(&allocating);
}

/* The parent has OpenMP's threads, its background threads and a writer, all at work. */
TEST(a_forked_child_can_search_but_not_write)
{
    static const vv_memory_table latched_memory = { latched_resize, latched_release };
    vv_latch_init(&allocating);
    vv_memory_install(&latched_memory);
    point *points = line_points(30000);
    fixture f = fixture_create(STORY_DIMS, VARVE_L2SQ);
    f.background = true;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_set(&f, "live_rows", "100");
    fixture_append(&f, points, 30000);
    free(points);
    assert_hits(&f, (question){ .x = 7, .k = 3, .options.threads = 4 }, "7 6 8");

    pthread_t writer;
    void *failure = NULL;
    assert_int_equal(pthread_create(&writer, NULL, keep_writing, &f), 0);
    int status = 0;
    for (size_t i = 0; i < 20 && status == 0; i++)
        status = wait_for(spawn(use_inherited, &f));
    stopping = true;
    assert_int_equal(pthread_join(writer, &failure), 0);
    assert_true(status == 0 && !failure);
    assert_sound(f.db);
    fixture_destroy(&f);
    vv_memory_install(&vv_memory_system);
    vv_latch_destroy(&allocating);
}

/* The test closes its end to let the orphan go, which answers with a byte if it can still search.
 */
static int orphan_link[2];

static varve_status leave_an_orphan(fixture *f)
{
    char byte = 0;
    varve_result *hits = NULL;
    close(orphan_link[0]);
    VV_TRY(fixture_try_open(f, VARVE_OPEN_WRITE));
    if (fork() != 0)
        return VARVE_OK; /* and exits without closing */
    VV_TRY(expect(read(orphan_link[1], &byte, 1) == 0, "the end of the link"));
    VV_TRY(fixture_try_search(f, (question){ .k = 1 }, &hits));
    VV_TRY(expect(strcmp(hits_text(hits, false), "7") == 0, "the next writer's row"));
    fixture_close(f);
    return expect(write(orphan_link[1], &byte, 1) == 1, "to answer");
}

TEST(a_forked_child_does_not_hold_the_lock_of_a_dead_parent)
{
    char byte = 0;
    fixture f = fixture_create(2, VARVE_L2SQ);
    fixture_close(&f);
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, orphan_link), 0);
    assert_int_equal(wait_for(spawn(leave_an_orphan, &f)), 0);
    close(orphan_link[1]);

    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_upsert(&f, &(point){ .id = 7 }, 1);
    assert_int_equal(shutdown(orphan_link[0], SHUT_WR), 0);
    assert_int_equal(read(orphan_link[0], &byte, 1), 1);
    close(orphan_link[0]);
    assert_ok(be_kept_out(&f));
    fixture_destroy(&f);
}

int main(void)
{
    test_keep_files_in_memory();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_killed_writer_loses_nothing_that_it_acknowledged),
        cmocka_unit_test(a_second_writer_waits_and_is_then_told_why),
        cmocka_unit_test(only_an_unused_new_database_is_abandoned),
        cmocka_unit_test(files_outlive_their_readers),
        cmocka_unit_test(a_forked_child_can_search_but_not_write),
        cmocka_unit_test(a_forked_child_does_not_hold_the_lock_of_a_dead_parent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
