/* Opening, creating and closing a database. */
#include <stdlib.h>
#include <unistd.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "store/background.h"
#include "store/table.h"

enum { DEFAULT_BUSY_WAIT_MS = 2000 };

typedef struct contents {
    bool has_data, has_others;
} contents;

static bool note_file(void *context, const char *name)
{
    contents *found = context;
    vv_file_entry file;
    if (vv_file_name_parse(name, &file))
        found->has_data = true;
    else if (strcmp(name, VV_LOCK_NAME) != 0 && strcmp(name, VV_NEW_MANIFEST_NAME) != 0 &&
             strcmp(name, "lost+found") != 0)
        found->has_others = true;
    return !found->has_data;
}

/* Passes if the directory holds a database, or is fit to become one. */
static varve_status inspect(const char *path, bool may_create, bool *exists, varve_error *err)
{
    contents found = { 0 };
    varve_status st = vv_directory_list(path, note_file, &found, err);
    if (st != VARVE_NOT_FOUND)
        VV_TRY(st);

    /* By name, since a listing can miss a file that is being replaced. */
    const vv_path manifest = vv_path_join(path, VV_MANIFEST_NAME);
    vv_file_facts facts;
    st = vv_path_describe(manifest.text, &facts, err);
    *exists = st == VARVE_OK;
    if (st != VARVE_NOT_FOUND)
        return st;
    if (found.has_data)
        return vv_fail(err, VARVE_CORRUPT, "%s is missing", manifest.text);
    if (!may_create)
        return vv_fail(err, VARVE_NOT_FOUND, "there is no database at %s", path);
    if (found.has_others)
        return vv_fail(err, VARVE_INVALID,
                       "%s holds other files; a new database needs a directory of its own", path);
    return VARVE_OK;
}

static varve_status create_manifest(vv_db *db, varve_error *err)
{
    db->directory.db_id = vv_mix((uint64_t)vv_wall_clock_ns() ^ (uint64_t)getpid() << 40);
    db->directory.next_number = 1;
    db->created = true;
    VV_TRY(vv_manifest_prepare(&db->directory, NULL, NULL, &db->manifest, err));
    return vv_manifest_install(&db->directory, err);
}

static bool remove_if_stray(void *context, const char *name)
{
    const vv_db *db = context;
    vv_file_entry file;
    if (vv_file_name_parse(name, &file) && !vv_manifest_has_file(db->manifest, file.number))
        vv_directory_discard(&db->directory, &file, 1);
    return true;
}

static varve_status open_to_write(vv_db *db, const varve_open_options *options, varve_error *err)
{
    const char *path = db->directory.path.text;
    const bool may_create = options->access == VARVE_OPEN_CREATE;
    bool exists = false;
    VV_TRY(inspect(path, may_create, &exists, err));
    if (!exists) {
        vv_file_facts facts;
        db->made_directory = vv_path_describe(path, &facts, NULL) == VARVE_NOT_FOUND;
        VV_TRY(vv_directory_make(path, err));
    }
    VV_TRY(vv_pulse_lock(path, options->busy_wait_ms ? options->busy_wait_ms : DEFAULT_BUSY_WAIT_MS,
                         &db->pulse, err));

    const varve_status st = vv_manifest_read(path, &db->manifest, err);
    VV_TRY(st == VARVE_NOT_FOUND && may_create ? create_manifest(db, err) : st);
    db->directory.db_id = db->manifest->db_id;
    db->directory.next_number = db->manifest->next_number;

    /* The last writer may have died before it synced this manifest's name. Until that is durable,
     * the files of the one before are not strays. */
    VV_TRY(vv_directory_sync(path, err));
    VV_TRY(vv_directory_list(path, remove_if_stray, db, err));
    vv_manifest_discard(&db->directory);
    return options->manual ? VARVE_OK : vv_background_start(db, err);
}

static varve_status open_to_read(vv_db *db, varve_error *err)
{
    const char *path = db->directory.path.text;
    VV_TRY(vv_pulse_watch(path, &db->pulse, err));
    db->manifest_beat = vv_pulse_read(&db->pulse, VV_PULSE_MANIFEST);
    const varve_status st = vv_manifest_read(path, &db->manifest, err);
    bool exists = false;
    if (st == VARVE_NOT_FOUND)
        VV_TRY(inspect(path, false, &exists, err));
    VV_TRY(st);
    db->directory.db_id = db->manifest->db_id;
    return VARVE_OK;
}

static varve_status open_at(vv_db *db, const char *path, const varve_open_options *options,
                            varve_error *err)
{
    if (!vv_kernels_choose(&db->kernels))
        return vv_fail(err, VARVE_INVALID,
                       "VARVE_ISA is \"%.40s\"; expected ref, avx2, avx512 or neon",
                       getenv("VARVE_ISA"));
    VV_TRY(vv_path_absolute(path, &db->directory.path, err));
    return db->opened_to_write ? open_to_write(db, options, err) : open_to_read(db, err);
}

varve_status vv_db_open(const char *path, const varve_open_options *options, vv_db **out,
                        varve_error *err)
{
    *out = NULL;
    vv_db *db = vv_alloc_zeroed(1, sizeof *db);
    if (!db)
        return vv_no_memory(err);
    vv_cache_init(&db->cache, options->memory_limit);
    vv_latch_init(&db->latch);
    db->directory.cache = &db->cache;
    db->directory.kernels = &db->kernels;
    pthread_mutex_init(&db->committing, NULL);
    db->threads =
        (uint32_t)vv_min(options->threads ? options->threads : vv_core_count(), VV_MAX_THREADS);
    db->opened_to_write = options->access != VARVE_OPEN_READ;
    db->relaxed = options->relaxed != 0;
    db->clock = options->clock;
    db->clock_context = options->clock_context;
    db->fork_depth = vv_fork_depth();

    const vv_device_budget budget = { options->device_cache_limit, options->pinned_limit };
    varve_status st = vv_devices_create(budget, db->cache.limit_bytes, &db->devices, err);
    if (st == VARVE_OK)
        st = open_at(db, path, options, err);
    if (st == VARVE_OK)
        *out = db;
    else
        vv_db_close(db);
    return st;
}

void vv_db_remove_if_unused(vv_db *db)
{
    vv_background_stop(db);
    if (!db->created || vv_db_check_writable(db, NULL) != VARVE_OK || db->manifest->n_tables > 0)
        return;
    const char *path = db->directory.path.text;
    (void)vv_path_remove(vv_path_join(path, VV_MANIFEST_NAME).text, NULL);
    (void)vv_path_remove(vv_path_join(path, VV_LOCK_NAME).text, NULL);
    if (db->made_directory)
        (void)vv_path_remove(path, NULL);
}

void vv_db_close(vv_db *db)
{
    if (!db)
        return;
    vv_background_stop(db);
    (void)vv_tables_sync(db, NULL); /* by itself, since it needs neither memory nor space */

    /* With the logs' lengths in the manifest, damage to their last records cannot pass for a crash.
     */
    for (vv_table *table = db->tables; table && vv_db_is_writer(db); table = table->next)
        if (table->logged_since_commit)
            (void)vv_table_change(table, NULL, NULL, NULL);
    vv_tables_close(db);
    vv_manifest_release(db->manifest);
    vv_pulse_close(&db->pulse);
    vv_devices_free(db->devices);
    vv_latch_destroy(&db->latch);
    vv_cache_destroy(&db->cache);
    vv_free(db);
}
