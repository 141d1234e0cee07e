#include "tests/store/story.h"

#include <string.h>

#include "base/status.h"

enum { MOST_ROWS = 128, TODAY = 100 };

/* ---- Rows --------------------------------------------------------------------------------- */

/* The caller frees them. */
static point_arrays draw_rows(int64_t first, size_t n, uint64_t version)
{
    point points[MOST_ROWS] = { 0 };
    for (size_t i = 0; i < n; i++) {
        const int64_t id = first + (int64_t)i;
        const int64_t mixed = id + (int64_t)version;
        points[i] = (point){ .id = id, .tenant = mixed % 3, .day = mixed % 10, .is_null = id == 3 };
    }
    const point_arrays rows = points_as_arrays(points, n, STORY_DIMS);
    float *vectors = (float *)rows.arrays[3].values;
    for (size_t i = 0; i < n * STORY_DIMS; i++)
        vectors[i] = (float)vv_random_unit(&version) - 0.5F;
    return rows;
}

static varve_status free_rows(point_arrays *rows, varve_status st)
{
    point_arrays_free(rows);
    return st;
}

varve_status story_upsert(fixture *f, int64_t first, size_t n, uint64_t version)
{
    point_arrays rows = draw_rows(first, n, version);
    return free_rows(&rows, varve_upsert(f->table, rows.arrays, VV_COUNT(rows.arrays), n, ERR));
}

varve_status story_delete(fixture *f, int64_t first, size_t n)
{
    point_arrays rows = draw_rows(first, n, 0);
    return free_rows(&rows, varve_delete(f->table, rows.arrays, 1, n, NULL, ERR));
}

varve_status story_scribble(fixture *f)
{
    VV_TRY(story_upsert(f, 9999, 1, 0));
    return story_delete(f, 9999, 1);
}

static varve_status append(fixture *f, int64_t first, size_t n, uint64_t version)
{
    const varve_append_options options = { .struct_size = sizeof options, .batch_rows = 60 };
    varve_appender *appender = NULL;
    VV_TRY(varve_append_begin(f->table, &options, &appender, ERR));
    point_arrays rows = draw_rows(first, n, version);
    const varve_status st = varve_append(appender, rows.arrays, VV_COUNT(rows.arrays), n, ERR);
    point_arrays_free(&rows);
    if (st == VARVE_OK)
        return varve_append_commit(appender, ERR);
    varve_append_abort(appender);
    return st;
}

/* ---- Opening and defining ----------------------------------------------------------------- */

static vv_path csv;

fixture story_begin(void)
{
    static _Atomic int64_t clock_ns = INT64_C(1000000) * DAY_MS * TODAY;
    static const char text[] = "name,v\na,\"[1,2]\"\nb,\"[3,4]\"\n,\"[5,6]\"\n";
    csv = test_path("rows.csv");
    test_write_file(csv.text, text, strlen(text));
    return (fixture){
        .path = test_path("db"), .dims = STORY_DIMS, .threads = 1, .clock_ns = &clock_ns
    };
}

varve_status story_open(fixture *f)
{
    const varve_status st = fixture_try_open(f, VARVE_OPEN_CREATE);
    if (st != VARVE_OK && (!f->db || st != VARVE_NOT_FOUND))
        fixture_close(f);
    return f->db ? VARVE_OK : st;
}

static varve_status create_table(fixture *f)
{
    static const varve_setting settings[] = { { "live_rows", "24" }, { "chunk_rows", "32" } };
    return fixture_try_create_table(f, VARVE_L2SQ, settings, VV_COUNT(settings));
}

static varve_status import(fixture *f)
{
    return varve_import(f->db, "u", &(const char *){ csv.text }, 1, NULL, NULL, ERR);
}

static varve_status drop_table(fixture *f)
{
    return varve_table_drop(f->db, "u", ERR);
}

static varve_status add_column(fixture *f)
{
    const varve_column_def note = { .struct_size = sizeof note,
                                    .name = "note",
                                    .type = VARVE_STRING };
    return varve_table_add_column(f->table, &note, ERR);
}

static varve_status drop_column(fixture *f)
{
    return varve_table_drop_column(f->table, "note", ERR);
}

static varve_status set(fixture *f, varve_setting first, varve_setting second)
{
    return varve_table_set(f->table, (varve_setting[]){ first, second }, second.name ? 2 : 1, ERR);
}

/* ---- Writing and reading ------------------------------------------------------------------ */

static varve_status append_batches(fixture *f)
{
    return append(f, 0, 90, 1);
}

static varve_status append_over_live_rows(fixture *f)
{
    return append(f, 80, 8, 2);
}

static varve_status insert(fixture *f)
{
    point_arrays rows = draw_rows(90, 10, 3);
    return free_rows(&rows, varve_insert(f->table, rows.arrays, VV_COUNT(rows.arrays), 10, ERR));
}

static varve_status upsert(fixture *f)
{
    return story_upsert(f, 87, 6, 4);
}

static varve_status upsert_more(fixture *f)
{
    return story_upsert(f, 84, 20, 5);
}

static varve_status upsert_again(fixture *f)
{
    return story_upsert(f, 2, 2, 6);
}

static varve_status update(fixture *f)
{
    point_arrays rows = draw_rows(85, 4, 7);
    return free_rows(&rows, varve_update(f->table, rows.arrays, 2, 4, NULL, ERR));
}

static varve_status delete_keys(fixture *f)
{
    return story_delete(f, 83, 3);
}

static varve_status change_where(fixture *f, const char *where, const varve_array *change)
{
    varve_filter *filter = NULL;
    VV_TRY(varve_filter_prepare(f->table, where, &filter, ERR));
    const varve_status st =
        change ? varve_update_where(f->table, filter, NULL, 0, change, 1, NULL, ERR)
               : varve_delete_where(f->table, filter, NULL, 0, NULL, ERR);
    varve_filter_free(filter);
    return st;
}

static varve_status update_where(fixture *f)
{
    const varve_array note = {
        .name = "note", .type = VARVE_STRING, .values = "seen", .offsets = (uint64_t[]){ 0, 4 }
    };
    return change_where(f, "id % 20 = 1", &note);
}

static varve_status delete_where(fixture *f)
{
    return change_where(f, "tenant = 1 AND id % 10 < 2", NULL);
}

static varve_status delete_some(fixture *f)
{
    return story_delete(f, 10, 3);
}

static varve_status search(fixture *f)
{
    for (varve_mode mode = VARVE_BALANCED; mode <= VARVE_FAST; mode++) {
        const question q = { .k = 3,
                             .where = "tenant < 2",
                             .options = { .mode = mode, .explain = 1, .way = VARVE_WAY_GRAPH } };
        varve_result *hits = NULL;
        VV_TRY(fixture_try_search(f, q, &hits));
        varve_result_free(hits);
    }
    return VARVE_OK;
}

static varve_status read_all(fixture *f)
{
    uint64_t digest = 0;
    varve_result *tiers = NULL;
    VV_TRY(varve_table_tiers(f->table, &tiers, ERR));
    varve_result_free(tiers);
    VV_TRY(try_digest(f->db, &digest));
    return try_check(f->db, false, VARVE_IO);
}

static varve_status reopen(fixture *f)
{
    VV_TRY(story_open(f));
    return search(f);
}

static varve_status sync_all(fixture *f)
{
    return varve_sync(f->db, ERR);
}

/* ---- Upkeep ------------------------------------------------------------------------------- */

static varve_status compact_to(fixture *f, varve_compaction level)
{
    const varve_compact_options options = { .struct_size = sizeof options, .level = level };
    return varve_compact(f->db, &options, NULL, ERR);
}

static varve_status archive(fixture *f)
{
    return compact_to(f, VARVE_COMPACT_ARCHIVE);
}

static varve_status compact(fixture *f)
{
    return compact_to(f, VARVE_COMPACT_FULL);
}

static varve_status set_ttl(fixture *f)
{
    return set(f, (varve_setting){ "ttl", "99d" }, (varve_setting){ 0 });
}

static varve_status set_index(fixture *f)
{
    const varve_setting options[] = { { "min_rows", "50" }, { "m", "2" }, { "ef_construct", "8" } };
    return varve_index_set(f->table, "v", options, VV_COUNT(options), ERR);
}

static varve_status build_graph(fixture *f)
{
    return varve_index_build(f->table, NULL, ERR);
}

static varve_status drop_index(fixture *f)
{
    return varve_index_drop(f->table, "v", ERR);
}

static varve_status set_warm(fixture *f)
{
    return set(f, (varve_setting){ "warm_after", "0" }, (varve_setting){ "demote_rows", "1" });
}

static varve_status set_cool(fixture *f)
{
    return set(f, (varve_setting){ "cool_after", "0" }, (varve_setting){ "demote_rows", NULL });
}

static varve_status set_lossy(fixture *f)
{
    return set(f, (varve_setting){ "cool_originals", "drop" }, (varve_setting){ 0 });
}

static varve_status cycle(fixture *f)
{
    return varve_tier_cycle(f->table, NULL, NULL, ERR);
}

static varve_status retrain(fixture *f)
{
    return varve_tier_retrain(f->table, NULL, NULL, ERR);
}

static varve_status promote(fixture *f)
{
    const varve_value key = { .type = VARVE_INT64, .as.i = 5 };
    return varve_tier_promote(f->table, &key, 1, NULL, NULL, ERR);
}

/* Through the I/O table, so that a recording of the disk has it. */
static varve_status damage(const fixture *f, const char *ending)
{
    vv_file file;
    VV_TRY(vv_file_open(file_ending(f->path.text, ending).text, VV_OPEN_AMEND, &file, ERR));
    varve_status st = vv_file_write(&file, 100, "rot", 3, ERR);
    if (st == VARVE_OK)
        st = vv_file_sync(&file, ERR);
    vv_file_close(&file);
    return st;
}

static varve_status damage_hot_codes(fixture *f)
{
    return damage(f, ".sq8");
}

static varve_status damage_codebook(fixture *f)
{
    return damage(f, ".codebook");
}

static varve_status damage_graph(fixture *f)
{
    return damage(f, ".graph");
}

static varve_status mend(fixture *f)
{
    return try_check(f->db, true, VARVE_IO);
}

/* ---- The story ---------------------------------------------------------------------------- */

const step story[] = {
    { "create", story_open, STEP_OPENS | STEP_COMMITS },
    { "create a table", create_table, STEP_COMMITS },
    { "open it", story_open, STEP_OPENS | STEP_SETUP },
    { "import", import, STEP_COMMITS },
    { "append", append_batches, STEP_COMMITS },
    { "drop a table", drop_table, STEP_COMMITS },
    { "insert", insert, STEP_LOGGED },
    { "upsert", upsert, STEP_LOGGED },
    { "update", update, STEP_LOGGED },
    { "delete", delete_keys, STEP_LOGGED },
    { "sync", sync_all, STEP_COMMITS },
    { "fill a live batch", upsert_more, STEP_LOGGED },
    { "add a column", add_column, STEP_COMMITS },
    { "update where", update_where, STEP_LOGGED },
    { "delete where", delete_where, STEP_LOGGED },
    { "reopen", reopen, STEP_OPENS | STEP_COMMITS },
    { "read", read_all, 0 },
    { "archive", archive, STEP_COMMITS },
    { "write once more", upsert_again, STEP_LOGGED | STEP_SETUP },
    { "append over live rows", append_over_live_rows, STEP_COMMITS },

    { "set a ttl", set_ttl, STEP_COMMITS },
    { "compact", compact, STEP_COMMITS },
    { "drop a column", drop_column, STEP_COMMITS },
    { "set the index", set_index, STEP_COMMITS },
    { "build a graph", build_graph, STEP_COMMITS },
    { "damage the graph", damage_graph, STEP_SETUP | STEP_DAMAGES },
    { "mend the graph", mend, STEP_COMMITS },
    { "walk the graph", search, 0 },
    { "set warm", set_warm, STEP_COMMITS | STEP_SETUP },
    { "demote one chunk", cycle, STEP_COMMITS },
    { "damage hot codes", damage_hot_codes, STEP_SETUP | STEP_DAMAGES },
    { "mend hot codes", mend, STEP_COMMITS },
    { "set cool", set_cool, STEP_COMMITS | STEP_SETUP },
    { "demote to PQ", cycle, STEP_COMMITS },
    { "search codes", search, 0 },
    { "make the graph compact", build_graph, STEP_COMMITS },
    { "drop the index", drop_index, STEP_COMMITS },
    { "retrain", retrain, STEP_COMMITS },
    { "damage a codebook", damage_codebook, STEP_SETUP | STEP_DAMAGES },
    { "mend a codebook", mend, STEP_COMMITS },
    { "promote", promote, STEP_COMMITS },
    { "set lossy", set_lossy, STEP_COMMITS | STEP_SETUP },
    { "drop originals", cycle, STEP_COMMITS },
    { "delete lossy rows", delete_some, STEP_LOGGED | STEP_SETUP },
    { "purge lossy rows", compact, STEP_COMMITS | STEP_GOES_ON },
    { 0 },
};

void story_tell(fixture *f, const char *last)
{
    for (const step *s = story; s->name; s++) {
        assert_ok(s->run(f));
        if (strcmp(s->name, last) == 0)
            return;
    }
    fail_msg("the story has no step \"%s\"", last);
}
