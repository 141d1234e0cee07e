/* Following the manifest, and committing the next. */
#include "store/db.h"

#include "codecs/timestamp.h"
#include "store/table.h"

varve_status vv_db_check_writable(const vv_db *db, varve_error *err)
{
    const char *path = db->directory.path.text;
    if (!db->opened_to_write)
        return vv_fail(err, VARVE_READ_ONLY, "%s was opened for reading only", path);
    if (!vv_db_is_writer(db))
        return vv_fail(err, VARVE_READ_ONLY,
                       "%s was opened before a fork, so this process can only read it", path);
    if (db->writes_disabled)
        return vv_fail(err, VARVE_IO, "a commit to %s failed half way; reopen it to write again",
                       path);
    return VARVE_OK;
}

varve_status vv_db_follow(vv_db *db, bool force, varve_error *err)
{
    if (vv_db_is_writer(db))
        return VARVE_OK;
    const uint64_t beat = vv_pulse_read(&db->pulse, VV_PULSE_MANIFEST);
    if (beat == db->manifest_beat && !force)
        return VARVE_OK;

    vv_manifest *manifest = NULL;
    VV_TRY(vv_manifest_read(db->directory.path.text, &manifest, err));
    if (manifest->db_id != db->directory.db_id) {
        vv_manifest_release(manifest);
        return vv_fail(err, VARVE_NOT_FOUND, "%s was replaced by another database; reopen it",
                       db->directory.path.text);
    }
    vv_manifest_release(db->manifest);
    db->manifest = manifest;
    db->manifest_beat = beat;
    vv_tables_release_dropped(db);
    return VARVE_OK;
}

varve_status vv_db_manifest(vv_db *db, vv_manifest **out, varve_error *err)
{
    vv_latch_lock(&db->latch);
    const varve_status st = vv_db_follow(db, false, err);
    *out = st == VARVE_OK ? vv_manifest_retain(db->manifest) : NULL;
    vv_latch_unlock(&db->latch);
    return st;
}

bool vv_db_lost_table(vv_db *db, const vv_table_entry *table, varve_status status)
{
    vv_manifest *now = NULL;
    const bool is_gone = status == VARVE_NOT_FOUND && vv_db_manifest(db, &now, NULL) == VARVE_OK &&
                         !vv_manifest_table(now, table->id);
    vv_manifest_release(now);
    return is_gone;
}

/* Do not retry: after a failed sync the system may have dropped what was dirty, and a second could
 * pass with it still missing. Only reopening can tell what stands, so until then every file stays.
 */
varve_status vv_db_stop_if_failed(vv_db *db, varve_status status, varve_error *err)
{
    if (status == VARVE_OK)
        return status;
    db->writes_disabled = true;
    return vv_fail_in(err, VARVE_IO, "the write may or may not last");
}

static varve_status make_durable(vv_db *db, varve_error *err)
{
    varve_status st = vv_directory_sync(db->directory.path.text, err);
    if (st == VARVE_OK)
        st = vv_pulse_beat(&db->pulse, VV_PULSE_MANIFEST, err);
    return vv_db_stop_if_failed(db, st, err);
}

static void switch_to(vv_db *db, vv_manifest *next)
{
    vv_manifest *last = db->manifest;
    vv_latch_lock(&db->latch);
    db->manifest = vv_manifest_retain(next);
    vv_latch_unlock(&db->latch);

    /* Readers have mapped what they use, and a mapping outlives its name. */
    for (size_t i = 0; i < last->n_files; i++)
        if (!vv_manifest_has_file(next, last->files[i].number))
            vv_directory_discard(&db->directory, &last->files[i], 1);
    vv_manifest_release(last);
}

static varve_status commit_alone(vv_db *db, const vv_table_entry *table, varve_error *err)
{
    const vv_table_entry *namesake = NULL;
    if (table->id == 0 &&
        vv_manifest_find(db->manifest, table->schema->name, &namesake, NULL) == VARVE_OK)
        return vv_fail(err, VARVE_EXISTS, "table \"%s\" already exists", namesake->schema->name);

    if (table->id != 0 && !vv_manifest_table(db->manifest, table->id))
        return vv_fail(err, VARVE_NOT_FOUND, "the table has been dropped");

    vv_manifest *next = NULL;
    VV_TRY(vv_db_check_writable(db, err));
    varve_status st = vv_manifest_prepare(&db->directory, db->manifest, table, &next, err);

    /* The new files' names must be durable before a manifest that needs them can be. */
    if (st == VARVE_OK)
        st = vv_directory_sync(db->directory.path.text, err);
    if (st == VARVE_OK)
        st = vv_manifest_install(&db->directory, err);
    if (st == VARVE_OK)
        st = make_durable(db, err);
    else
        vv_manifest_discard(&db->directory);
    if (st == VARVE_OK)
        switch_to(db, next);
    vv_manifest_release(next);
    return st;
}

varve_status vv_db_commit(vv_db *db, const vv_table_entry *table, varve_error *err)
{
    VV_TRY(vv_db_check_writable(db, err));
    pthread_mutex_lock(&db->committing);
    const varve_status st = commit_alone(db, table, err);
    pthread_mutex_unlock(&db->committing);
    return st;
}

void vv_db_discard(vv_db *db, const vv_file_entry *files, size_t n)
{
    vv_manifest *manifest = NULL;
    if (n == 0 || vv_db_check_writable(db, NULL) != VARVE_OK ||
        vv_db_manifest(db, &manifest, NULL) != VARVE_OK)
        return;
    for (size_t i = 0; i < n; i++)
        if (!vv_manifest_has_file(manifest, files[i].number))
            vv_directory_discard(&db->directory, &files[i], 1);
    vv_manifest_release(manifest);
}

int64_t vv_db_now_ns(const vv_db *db)
{
    return db->clock ? db->clock(db->clock_context) : vv_wall_clock_ns();
}

int64_t vv_db_cutoff(const vv_db *db, const vv_schema *schema)
{
    if (schema->settings.ttl_s == VV_NEVER)
        return INT64_MIN;
    vv_instant oldest = vv_instant_of(vv_db_now_ns(db), VARVE_NANOSECONDS);
    oldest.seconds -= schema->settings.ttl_s;
    int64_t count = 0;
    bool exact = false;
    return vv_instant_count(oldest, schema->time->type.unit, &count, &exact) ? count + !exact
                                                                             : INT64_MIN;
}
