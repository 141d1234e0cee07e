/* Entry points for backups. Each plugs some feeds together, and drains them. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/arena.h"
#include "host/api/handles.h"
#include "host/query/result.h"
#include "store/backup/chain.h"
#include "store/backup/drain.h"
#include "varve_backup.h"

/* What one call holds. All zeros is nothing. */
typedef struct job {
    vv_chain inputs, base;
    vv_feed *database, *trains, *difference;
    vv_arena arena;
    vv_outfile file;
    vv_restoration restoration;
    vv_backup_tally tally;
    varve_result *result; /* made before the output gets its name, after which nothing may fail */
} job;

static varve_status end_job(job *j, varve_status st, varve_result **out)
{
    vv_restoration_close(&j->restoration);
    vv_outfile_close(&j->file);
    vv_arena_free(&j->arena);
    vv_feed_close(j->difference);
    vv_feed_close(j->trains);
    vv_feed_close(j->database);
    vv_chain_close(&j->base);
    vv_chain_close(&j->inputs);
    if (out)
        return vv_result_seal(j->result, st, out);
    vv_result_free(j->result);
    return st;
}

/* `output` may be NULL. `*n_standard` counts the call's uses of standard input. */
static varve_status check_paths(const char *const *paths, size_t n, const char *output,
                                size_t *n_standard, varve_error *err)
{
    for (size_t i = 0; i < n; i++) {
        if (!paths || !paths[i])
            return vv_fail(err, VARVE_INVALID, "the path of backup %zu of %zu is NULL", i + 1, n);
        if (vv_is_standard_stream(paths[i]) && ++*n_standard > 1)
            return vv_fail(err, VARVE_INVALID, "only one backup can come from standard input");
        if (output)
            VV_TRY(vv_outfile_spare(output, paths[i], err));
    }
    return VARVE_OK;
}

static varve_status open_chain(job *j, const char *const *paths, size_t n, varve_error *err)
{
    size_t n_standard = 0;
    VV_TRY(check_paths(paths, n, NULL, &n_standard, err));
    return vv_chain_open(paths, n, false, &j->inputs, err);
}

/* A quotient to three digits, or NULL if there are no tensor trains. */
static varve_value of_trains(const vv_backup_tally *tally, double sum, uint64_t count)
{
    if (tally->n_trains == 0)
        return vv_null();
    const double value = sum / (double)count;
    const double scale = value > 0 ? pow(10, 2 - floor(log10(value))) : 1;
    return vv_double(round(value * scale) / scale);
}

static varve_status make_report(job *j, const vv_backup_head *head, uint64_t bytes,
                                const char *hint, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("kind"),           VV_TEXT_FIELD("id"),
        VV_TEXT_FIELD("base"),           VV_COUNT_FIELD("first_sequence"),
        VV_COUNT_FIELD("last_sequence"), { "time", { VARVE_TIMESTAMP, VARVE_SECONDS, 0 } },
        VV_COUNT_FIELD("tables"),        VV_COUNT_FIELD("puts"),
        VV_COUNT_FIELD("deletes"),       VV_COUNT_FIELD("bytes"),
        VV_COUNT_FIELD("lossy_rows"),    VV_FLOAT_FIELD("tt_ratio"),
        VV_FLOAT_FIELD("mean_error"),    VV_FLOAT_FIELD("max_error"),
        VV_TEXT_FIELD("hint"),
    };
    const vv_backup_tally *t = &j->tally;
    char id[17];
    char base[17];
    snprintf(id, sizeof id, "%016" PRIx64, head->id);
    snprintf(base, sizeof base, "%016" PRIx64, head->base);
    const varve_value row[] = {
        vv_string(head->base ? "delta" : "full"),
        vv_string(id),
        vv_string(head->base ? base : NULL),
        vv_uint(head->first_sequence),
        vv_uint(head->last_sequence),
        vv_time(head->time_ns / 1000000000, VARVE_SECONDS),
        vv_uint(t->counts.tables),
        vv_uint(t->counts.puts),
        vv_uint(t->counts.deletes),
        vv_uint(bytes),
        vv_uint(t->counts.lossy_puts),
        of_trains(t, (double)t->float_bytes, t->train_bytes),
        of_trains(t, t->error_sum, t->n_trains),
        of_trains(t, t->max_error, 1),
        vv_string(hint),
    };
    VV_TRY(vv_result_create(fields, VV_COUNT(fields), &j->result, err));
    return vv_result_append(j->result, row, err);
}

/* ---- Writing ------------------------------------------------------------------------------ */

static varve_status open_base(job *j, const varve_backup_options *o, varve_error *err)
{
    if (o->n_base == 0)
        return VARVE_OK;
    VV_TRY(vv_chain_check_length(o->n_base, err));
    return vv_chain_open(o->base, o->n_base, false, &j->base, err);
}

/* Writes the feed or, if the job has a base, its difference from that. `path` may be NULL. */
static varve_status write_backup(job *j, vv_feed *feed, const char *path,
                                 const varve_backup_options *o, varve_error *err)
{
    if (o->tt) {
        VV_TRY(vv_feed_trains(feed, o->tt, &j->trains, err));
        feed = j->trains;
    }
    if (j->base.feed) {
        VV_TRY(vv_feed_difference(j->base.feed, feed, o->task, &j->difference, err));
        feed = j->difference;
    }
    uint64_t bytes = 0;
    if (path)
        VV_TRY(vv_outfile_open(path, &j->file, err));
    VV_TRY(vv_backup_write(feed, path ? &j->file : NULL, o->task, &j->tally, &bytes, err));

    varve_error why;
    const bool is_due = j->base.feed ? vv_chain_is_due(&j->base, bytes, &why)
                                     : !path && vv_chain_is_due(&j->inputs, 0, &why);
    VV_TRY(make_report(j, &feed->head, bytes, is_due ? why.message : NULL, err));
    return vv_outfile_finish(&j->file, err);
}

static varve_status back_up(job *j, vv_db *db, const char *path, const varve_backup_options *o,
                            varve_error *err)
{
    size_t n_standard = 0;
    VV_TRY(check_paths(o->base, o->n_base, path, &n_standard, err));
    VV_TRY(vv_outfile_spare(path, db->directory.path.text, err));
    VV_TRY(open_base(j, o, err));
    if (j->base.feed && j->base.feed->head.database != db->directory.db_id)
        return vv_fail(err, VARVE_WRONG_BASE,
                       "wrong base: %s is a backup of another database than %s; start with a full "
                       "backup",
                       j->base.feed->name, db->directory.path.text);
    VV_TRY(vv_feed_database(db, &j->database, err));
    return write_backup(j, j->database, path, o, err);
}

varve_status varve_backup(varve_db *db, const char *path, const varve_backup_options *options,
                          varve_result **report, varve_error *err)
{
    if (report)
        *report = NULL;
    VV_REQUIRE(db, err);
    VV_REQUIRE(path, err);
    varve_backup_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    job j = { 0 };
    return end_job(&j, back_up(&j, db->store, path, &o, err), report);
}

static varve_status merge(job *j, const char *const *inputs, size_t n_inputs, const char *path,
                          const varve_backup_options *o, varve_error *err)
{
    size_t n_standard = 0;
    VV_TRY(check_paths(o->base, o->n_base, path, &n_standard, err));
    VV_TRY(check_paths(inputs, n_inputs, path, &n_standard, err));
    VV_TRY(open_base(j, o, err));
    VV_TRY(vv_chain_open(inputs, n_inputs, o->n_base == 0, &j->inputs, err));
    return write_backup(j, j->inputs.feed, path, o, err);
}

varve_status varve_backup_merge(const char *const *inputs, size_t n_inputs, const char *path,
                                const varve_backup_options *options, varve_result **report,
                                varve_error *err)
{
    if (report)
        *report = NULL;
    varve_backup_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    job j = { 0 };
    return end_job(&j, merge(&j, inputs, n_inputs, path, &o, err), report);
}

/* ---- Reading ------------------------------------------------------------------------------ */

static varve_status restore(job *j, const char *path, const char *const *chain, size_t n_chain,
                            const varve_restore_options *o, varve_error *err)
{
    if (path[0] == '\0')
        return vv_fail(err, VARVE_INVALID, "a database needs a path");
    VV_TRY(open_chain(j, chain, n_chain, err));
    VV_TRY(vv_restoration_build(j->inputs.feed, path, o, &j->restoration, &j->tally, err));
    varve_error why;
    const char *hint = vv_chain_is_due(&j->inputs, 0, &why) ? why.message : NULL;
    VV_TRY(make_report(j, &j->inputs.feed->head, vv_chain_bytes_read(&j->inputs), hint, err));
    return vv_restoration_finish(&j->restoration, err);
}

varve_status varve_restore(const char *path, const char *const *chain, size_t n_chain,
                           const varve_restore_options *options, varve_result **report,
                           varve_error *err)
{
    if (report)
        *report = NULL;
    VV_REQUIRE(path, err);
    varve_restore_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    job j = { 0 };
    return end_job(&j, restore(&j, path, chain, n_chain, &o, err), report);
}

static varve_status find_row(job *j, vv_feed *feed, const varve_value *values, size_t n_values,
                             varve_error *err)
{
    const vv_schema *schema = feed->table.schema;
    vv_key key;
    VV_TRY(vv_key_from_values(schema, values, n_values, &key, err));
    const size_t n = schema->n_columns;
    vv_field *fields = vv_arena_alloc(&j->arena, n + 1, sizeof *fields);
    varve_value *row = vv_arena_alloc(&j->arena, n + 1, sizeof *row);
    if (!fields || !row)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++)
        fields[i] = (vv_field){ schema->columns[i].name, schema->columns[i].type };
    fields[n] = (vv_field)VV_FLAG_FIELD("has_originals");
    VV_TRY(vv_result_create(fields, n + 1, &j->result, err));

    int order = -1;
    while (order < 0) {
        VV_TRY(vv_feed_next_change(feed, err));
        order = feed->change.kind == VV_PUT ? vv_key_compare(schema, feed->change.key, &key) : 1;
    }
    if (order > 0)
        return VARVE_OK;
    memcpy(row, feed->change.row.values, n * sizeof *row);
    row[n] = vv_bool(!vv_feed_row_is_lossy(feed->change.row, schema));
    return vv_result_append(j->result, row, err);
}

/* It reads on to the trailers, so that no answer comes from a chain that would not restore. */
static varve_status look_up(job *j, const char *table, const varve_value *key, size_t n_key,
                            varve_error *err)
{
    vv_feed *feed = j->inputs.feed;
    bool found = false;
    VV_TRY(vv_feed_next_table(feed, err));
    VV_TRY(vv_feed_seek_table(feed, table, &found, err));
    if (found)
        VV_TRY(find_row(j, feed, key, n_key, err));
    VV_TRY(vv_feed_seek_table(feed, NULL, NULL, err));
    if (!found)
        return vv_fail(err, VARVE_NOT_FOUND, "there is no table \"%s\" in %s", table, feed->name);
    return VARVE_OK;
}

varve_status varve_backup_get(const char *const *chain, size_t n_chain, const char *table,
                              const varve_value *key, size_t n_key, varve_result **out,
                              varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(key, err);
    job j = { 0 };
    varve_status st = open_chain(&j, chain, n_chain, err);
    if (st == VARVE_OK)
        st = look_up(&j, table, key, n_key, err);
    return end_job(&j, st, out);
}
