/* Every allocation and I/O call of every step of the story fails in turn, and the disk fills up at
 * every write. The step then has happened or has not, the handle works or says why not, the step
 * can be taken again, and no memory, descriptor, mapping or file is left behind.
 *
 * The quick form passes over a call if one with the same innermost callers has already failed. */
#include <execinfo.h>
#include <string.h>

#include "base/status.h"
#include "tests/store/story.h"
#include "tests/support/faults.h"

typedef struct trial {
    fixture f;
    const step *step;
    fault_kind kind;
    size_t n;
    folder start; /* as a crash of the process would have left it */
    uint64_t before, after;
} trial;

/* For the message of a failed assertion. */
static const trial *running;

static int say_where(void **state)
{
    (void)state;
    if (running)
        print_error("at fault %zu of the step \"%s\"\n", running->n, running->step->name);
    running = NULL;
    return 0;
}

static uint64_t digest_on_disk(const trial *t)
{
    uint64_t digest = 0;
    assert_ok(try_digest_at(&t->f, &digest));
    return digest;
}

/* The one failure that may have changed something. It stops all writes. */
static void recover_from_doubt(trial *t)
{
    const uint64_t seen = digest_of(t->f.db);
    assert_true(seen == t->before || seen == t->after);
    assert_fails(varve_sync(t->f.db, ERR), VARVE_IO, "reopen it");
    if (t->f.table)
        assert_fails(story_scribble(&t->f), VARVE_IO, "reopen it");
    assert_ok(story_open(&t->f));
}

/* A write that has nothing to do with the step must not bring any of it to light. */
static void recover_from_failure(trial *t)
{
    if (t->step->traits & STEP_OPENS)
        assert_ok(story_open(&t->f));
    if (t->f.table)
        assert_ok(story_scribble(&t->f));
    const uint64_t seen = digest_of(t->f.db);
    assert_true(seen == t->before || (seen == t->after && t->step->traits & STEP_GOES_ON));
    assert_int_equal(digest_on_disk(t), seen);
}

static void recover(trial *t, varve_status st)
{
    const bool in_doubt = strstr(test_error.message, "may or may not last") != NULL;
    if (t->kind == FAULT_MEMORY)
        assert_fails(st, VARVE_NOMEM, "memory");
    else
        assert_fails(st, VARVE_IO, vv_path_parent(t->f.path.text).text);
    assert_false(in_doubt && t->kind == FAULT_MEMORY);
    if (in_doubt)
        recover_from_doubt(t);
    else
        recover_from_failure(t);
    if (!in_doubt || digest_of(t->f.db) == t->before)
        assert_ok(t->step->run(&t->f));
}

static void open_at_start(trial *t)
{
    folder_write(&t->start, t->f.path.text);
    if (t->start.exists)
        assert_ok(story_open(&t->f));
    if (t->f.table)
        (void)fixture_batches(&t->f); /* the step "reopen" has the faults of a first use */
}

static void run_trial(trial *t)
{
    const resources held = resources_held();
    open_at_start(t);
    faults_begin(t->kind, t->n);
    const varve_status st = t->step->run(&t->f);
    assert_true(faults_end());
    if (st != VARVE_OK)
        recover(t, st);

    /* A file that could not be removed is left for the next writer. */
    if (faults_struck_removal())
        assert_ok(story_open(&t->f));
    assert_ok(try_check(t->f.db, false, VARVE_CORRUPT));
    assert_no_strays(&t->f);
    if (st == VARVE_OK)
        assert_int_equal(digest_of(t->f.db), t->after);
    fixture_close(&t->f);
    assert_int_equal(digest_on_disk(t), t->after);
    assert_resources(held);
}

/* ---- Choosing the calls ------------------------------------------------------------------- */

enum { MOST_CALLS = 8192, CALLERS = 10 };

static struct {
    uint64_t seen[1 << 14]; /* a bit for each hash of callers */
    bool is_chosen[MOST_CALLS];
    size_t n;
} calls;

static void note_call(void)
{
    void *callers[CALLERS];
    uint64_t hash = 0;
    for (int i = backtrace(callers, CALLERS); i-- > 0;)
        hash = vv_mix(hash + (uintptr_t)callers[i] - (uintptr_t)&calls);
    hash %= 8 * sizeof calls.seen;
    assert_true(calls.n < MOST_CALLS);
    calls.is_chosen[calls.n++] = test_is_long() || !vv_bit(calls.seen, hash);
    vv_bit_set(calls.seen, hash);
}

static void choose_calls(trial *t)
{
    calls.n = 0;
    if (t->step->traits & STEP_SETUP)
        return;
    open_at_start(t);
    faults_observe(t->kind, note_call);
    const varve_status st = t->step->run(&t->f);
    (void)faults_end();
    assert_ok(st);
    fixture_close(&t->f);
}

static void sweep(fault_kind kind)
{
    static trial t;
    fixture teller = story_begin();
    t = (trial){ .f = story_begin(), .kind = kind };
    size_t n_faults = 0;
    size_t n_calls = 0;
    memset(&calls, 0, sizeof calls);
    for (t.step = story; t.step->name; t.step++) {
        folder_read(&t.start, teller.path.text);
        t.before = t.after;
        assert_ok(t.step->run(&teller));
        t.after = digest_of(teller.db);
        choose_calls(&t);
        n_calls += calls.n;
        running = &t;
        for (t.n = 0; t.n < calls.n; t.n++) {
            n_faults += calls.is_chosen[t.n];
            if (calls.is_chosen[t.n])
                run_trial(&t);
        }
        running = NULL;
    }
    print_message("%zu of %zu calls failed\n", n_faults, n_calls);
    assert_true(n_faults > 10);
    folder_free(&t.start);
    fixture_destroy(&t.f);
    fixture_destroy(&teller);
}

TEST(every_allocation_may_fail)
{
    sweep(FAULT_MEMORY);
}

TEST(every_io_call_may_fail)
{
    sweep(FAULT_IO);
}

TEST(the_disk_may_fill_at_every_write)
{
    sweep(FAULT_FULL_DISK);
}

/* A reader that fails while it catches up with the writer has lost nothing at the next try. */
TEST(a_reader_may_fail_as_it_follows)
{
    fixture writer = story_begin();
    story_tell(&writer, "delete");
    fixture reader = { .path = writer.path, .dims = STORY_DIMS, .threads = 1 };
    fixture_reopen(&reader, VARVE_OPEN_READ);
    uint64_t version = 0;
    for (fault_kind kind = FAULT_MEMORY; kind <= FAULT_IO; kind++) {
        for (size_t n_writes = 1; n_writes <= 30; n_writes += 29) {
            bool reached = true;
            for (size_t n = 0; reached; n++) {
                fixture_compact(&writer, VARVE_COMPACT_FULL);
                assert_ok(story_upsert(&writer, 0, 2, version++));
                (void)fixture_batches(&reader);
                for (size_t i = 0; i < n_writes; i++)
                    assert_ok(story_upsert(&writer, (int64_t)i, 1, version++));

                varve_result *batches = NULL;
                faults_begin(kind, n);
                const varve_status st = varve_table_batches(reader.table, &batches, ERR);
                reached = faults_end();
                varve_result_free(batches);
                assert_true(st == VARVE_OK || (reached && (st == VARVE_NOMEM || st == VARVE_IO)));
                assert_int_equal(digest_of(reader.db), digest_of(writer.db));
            }
        }
    }
    fixture_close(&reader);
    fixture_destroy(&writer);
}

int main(void)
{
    test_keep_files_in_memory();
    count_resources();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(every_allocation_may_fail, say_where),
        cmocka_unit_test_teardown(every_io_call_may_fail, say_where),
        cmocka_unit_test_teardown(the_disk_may_fill_at_every_write, say_where),
        cmocka_unit_test(a_reader_may_fail_as_it_follows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
