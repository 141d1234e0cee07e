/* The power fails before every sync of the story, in many ways. What is left opens, is sound, takes
 * writes, and is as some whole step left it: none before the last that was acknowledged. */
#include <stdio.h>
#include <string.h>

#include "base/status.h"
#include "codecs/checksum.h"
#include "tests/store/disk.h"
#include "tests/store/story.h"
#include "tests/support/faults.h"

enum { MOST_STEPS = 64, STEP_UNSURE = 1024 /* it is never acknowledged */ };

/* The database before the first step, and after each. */
typedef struct stage {
    size_t n_events;
    uint64_t digest;
    size_t oldest; /* the first stage that a power loss may go back to from here on */
} stage;

typedef struct recording {
    const step *steps;
    stage stages[MOST_STEPS];
    size_t n_stages;
    fixture f; /* for what is left */
    folder left;
    uint64_t passed[1 << 14]; /* a bit for each hash of what was left at a stage and was right */
} recording;

static recording *record(const step *steps, bool relaxed)
{
    static recording r;
    r = (recording){ .steps = steps, .n_stages = 1, .f = story_begin() };
    fixture f = story_begin();
    f.relaxed = relaxed;
    disk_record(f.path.text);
    for (const step *s = steps; s->name; s++, r.n_stages++) {
        assert_ok(s->run(&f));
        const bool durable = relaxed ? s->traits & STEP_COMMITS : !(s->traits & STEP_UNSURE);
        stage *now = &r.stages[r.n_stages];
        *now =
            (stage){ disk_event_count(), digest_of(f.db), durable ? r.n_stages : now[-1].oldest };
    }
    disk_stop();
    fixture_destroy(&f);
    skip_syncs();
    return &r;
}

static void discard(recording *r)
{
    fixture_destroy(&r->f);
    folder_free(&r->left);
    disk_forget();
}

/* The last that was reached. The step of this index is under way. */
static size_t stage_at(const recording *r, size_t n_events)
{
    size_t i = 0;
    while (i + 1 < r->n_stages && r->stages[i + 1].n_events <= n_events)
        i++;
    return i;
}

static varve_status try_state(const recording *r, size_t reached, uint64_t digest)
{
    for (size_t i = r->stages[reached].oldest; i <= reached + 1 && i < r->n_stages; i++)
        if (r->stages[i].digest == digest)
            return VARVE_OK;
    return vv_fail(ERR, VARVE_CORRUPT, "it has lost a step, or has part of one");
}

/* Whatever the loss left behind must stay out of sight after new writes too. */
static varve_status try_writing(recording *r, bool sound, uint64_t digest)
{
    uint64_t later = 0;
    VV_TRY(story_open(&r->f));
    if (sound)
        VV_TRY(try_check(r->f.db, false, VARVE_CORRUPT));
    assert_no_strays(&r->f);
    if (r->f.table)
        VV_TRY(story_scribble(&r->f));
    VV_TRY(try_digest_at(&r->f, &later));
    return later == digest ? VARVE_OK
                           : vv_fail(ERR, VARVE_CORRUPT, "a write brought a change to light");
}

static size_t hash_of_left(const recording *r, size_t reached)
{
    uint64_t hash = 2 * reached + r->left.exists;
    for (size_t i = 0; i < r->left.files.n; i++) {
        const char *name = r->left.files.names[i];
        const vv_buffer *content = &r->left.contents[i];
        if (strcmp(name, "LOCK") != 0 && !strstr(name, ".usage"))
            hash += vv_mix(
                vv_checksum(vv_checksum(0, name, strlen(name)), content->data, content->bytes));
    }
    return vv_mix(hash) % (8 * sizeof r->passed);
}

static varve_status try_loss(recording *r, power_loss loss)
{
    const size_t reached = stage_at(r, loss.n_events);
    const unsigned traits = r->steps[reached].traits | (reached ? r->steps[reached - 1].traits : 0);
    uint64_t digest = 0;
    disk_after(loss, &r->left);
    const size_t hash = hash_of_left(r, reached);
    if (vv_bit(r->passed, hash) && !test_is_long())
        return VARVE_OK;
    folder_write(&r->left, r->f.path.text);
    VV_TRY(try_digest_at(&r->f, &digest));
    VV_TRY(try_state(r, reached, digest));
    const varve_status st = try_writing(r, !(traits & STEP_DAMAGES), digest);
    fixture_close(&r->f);
    if (st == VARVE_OK)
        vv_bit_set(r->passed, hash);
    return st;
}

static const char *name_of_file(size_t node)
{
    const event *e = disk_event(0);
    while (e->kind != EVENT_NAME || e->file != node)
        e++;
    return e->name;
}

/* Every way of losing power at one moment, until one goes wrong. */
static varve_status try_moment(recording *r, size_t n_events, size_t removed_sync, size_t *n_losses)
{
    static uint64_t seeds;
    seeds = seeds ? seeds : test_seed();

    /* Most syncs are of files that nothing names yet, where tearing has little to find. */
    const bool of_log = n_events < disk_event_count() &&
                        disk_event(n_events)->node >= NODE_FIRST_FILE &&
                        strstr(name_of_file(disk_event(n_events)->node), ".log");
    const size_t n_draws = (of_log ? 10U : 1U) * (test_is_long() ? 20U : 1U);
    for (size_t i = 0; i < LUCK_RANDOM + n_draws; i++, ++*n_losses) {
        const power_loss loss = { n_events, removed_sync, (luck)vv_min(i, LUCK_RANDOM),
                                  vv_random(&seeds) };
        const varve_status st = try_loss(r, loss);
        const char *name = r->steps[stage_at(r, n_events)].name;
        if (st != VARVE_OK)
            return vv_fail_in(ERR, st, "loss %zu after event %zu, in \"%s\"", i, n_events,
                              name ? name : "the end");
    }
    return VARVE_OK;
}

/* Whatever could be left between two syncs could be left just before the second. */
static bool is_moment(size_t n_events)
{
    return n_events == disk_event_count() || disk_event(n_events)->kind >= EVENT_SYNC;
}

static void lose_power_everywhere(const step *steps, bool relaxed)
{
    recording *r = record(steps, relaxed);
    size_t n_losses = 0;
    size_t n_moments = 0;
    for (size_t n_events = 0; n_events <= disk_event_count(); n_events++) {
        n_moments += is_moment(n_events);
        if (is_moment(n_events))
            assert_ok(try_moment(r, n_events, SIZE_MAX, &n_losses));
    }
    print_message("%zu losses at %zu syncs\n", n_losses, n_moments);
    assert_true(n_moments >= r->n_stages);
    discard(r);
}

/* ---- A writer that dies, or whose sync fails, before the power does ------------------------- */

static uint64_t version;

static varve_status write_rows(fixture *f)
{
    return story_upsert(f, 0, 3, ++version);
}

/* The step fails at a sync, and a new writer takes over. */
static varve_status take_over(fixture *f, varve_status st)
{
    assert_fails(st, VARVE_IO, "");
    fixture_close(f);
    disk_recover();
    return story_open(f);
}

static varve_status die_creating(fixture *f)
{
    disk_fail_sync(0, true);
    return take_over(f, story_open(f));
}

static varve_status create_table(fixture *f)
{
    return fixture_try_create_table(f, VARVE_L2SQ, NULL, 0);
}

static varve_status die_writing(fixture *f)
{
    disk_fail_sync(0, true);
    return take_over(f, write_rows(f));
}

static varve_status delete_a_row(fixture *f)
{
    return story_delete(f, 1, 1);
}

static varve_status die_deleting(fixture *f)
{
    disk_fail_sync(0, true);
    return take_over(f, delete_a_row(f));
}

static varve_status fail_to_sync(fixture *f)
{
    disk_fail_sync(0, false);
    return take_over(f, story_upsert(f, 10, 3, 0));
}

/* The last of a commit's three syncs, after which the dropped table's files would be removed. */
static varve_status die_dropping(fixture *f)
{
    disk_fail_sync(2, true);
    return take_over(f, varve_table_drop(f->db, "t", ERR));
}

static const step mishaps[] = {
    { "die creating", die_creating, STEP_UNSURE },
    { "create a table", create_table, 0 },
    { "open it", story_open, 0 },
    { "write", write_rows, 0 },
    { "die writing", die_writing, STEP_UNSURE },
    { "write after that", write_rows, 0 },
    { "die deleting", die_deleting, STEP_UNSURE },
    { "find nothing to delete", delete_a_row, 0 },
    { "reopen", story_open, 0 },
    { "write again", write_rows, 0 },
    { "fail to sync", fail_to_sync, STEP_UNSURE },
    { "write after the lost pages", write_rows, 0 },
    { "die dropping", die_dropping, STEP_UNSURE },
    { 0 },
};

TEST(no_acknowledged_write_is_lost)
{
    lose_power_everywhere(story, false);
}

TEST(relaxed_writes_are_lost_whole_and_in_order)
{
    lose_power_everywhere(story, true);
}

TEST(a_writer_that_died_or_failed_leaves_no_trap)
{
    lose_power_everywhere(mishaps, false);
}

/* ---- Showing that the above would notice ---------------------------------------------------- */

/* Which of the library's syncs an event is. */
static const char *purpose_of(size_t sync)
{
    const event *e = disk_event(sync);
    if (e->node == NODE_PARENT)
        return "the new directory";
    if (e->node == NODE_DIRECTORY)
        return e[-1].kind == EVENT_RENAME                                   ? "after a rename"
               : sync + 1 < disk_event_count() && e[1].kind == EVENT_RENAME ? "before a rename"
                                                                            : "a writer's opening";
    const char *extension = strchr(name_of_file(e->node), '.');
    for (e--; strcmp(extension, ".log") == 0 &&
              (e->kind != EVENT_SYNC || e->node != disk_event(sync)->node);
         e--) {
        if (e->kind == EVENT_NAME && e->file == disk_event(sync)->node)
            return "a new log";
        if (e->kind == EVENT_TRUNCATE && e->node == disk_event(sync)->node)
            return "a resumed log";
    }
    return extension;
}

static bool is_missed(recording *r, size_t sync)
{
    size_t n_losses = 0;
    const size_t last = r->stages[vv_min(stage_at(r, sync) + 2, r->n_stages - 1)].n_events;
    for (size_t n_events = last; n_events > sync; n_events--)
        if ((is_moment(n_events) || n_events == last) &&
            try_moment(r, n_events, sync, &n_losses) != VARVE_OK)
            return true;
    return false;
}

TEST(the_removal_of_any_sync_is_caught)
{
    static const char *const purposes[] = {
        "the new directory",
        "a writer's opening",
        ".new",
        "before a rename",
        "after a rename",
        "a new log",
        ".log",
        "a resumed log",
        ".batch",
        ".vectors",
        ".deleted",
        ".blocks",
        ".sign",
        ".sq4",
        ".sq8",
        ".codes",
        ".codebook",
        ".graph",
    };
    bool caught[VV_COUNT(purposes)] = { false };
    for (size_t round = 0; round < 2; round++) {
        recording *r = record(round ? story : mishaps, false);
        for (size_t sync = 0; sync < disk_event_count(); sync++) {
            if (disk_event(sync)->kind != EVENT_SYNC)
                continue;
            size_t i = 0;
            while (i + 1 < VV_COUNT(purposes) && strcmp(purposes[i], purpose_of(sync)) != 0)
                i++;
            assert_string_equal(purpose_of(sync), purposes[i]);
            caught[i] = caught[i] || is_missed(r, sync);
        }
        discard(r);
    }
    for (size_t i = 0; i < VV_COUNT(purposes); i++)
        if (!caught[i])
            fail_msg("nothing went wrong without the sync of %s", purposes[i]);
}

int main(void)
{
    test_keep_files_in_memory();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_acknowledged_write_is_lost),
        cmocka_unit_test(relaxed_writes_are_lost_whole_and_in_order),
        cmocka_unit_test(a_writer_that_died_or_failed_leaves_no_trap),
        cmocka_unit_test(the_removal_of_any_sync_is_caught),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
