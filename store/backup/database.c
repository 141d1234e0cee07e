/* A database as a feed. Every table's snapshot is taken at the start, so that they lie close
 * together however long the backup takes. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/name.h"
#include "base/outfile.h"
#include "store/backup/feed.h"
#include "store/key_scan.h"

typedef struct held_table {
    vv_snapshot *snapshot;
    int64_t cutoff;
} held_table;

typedef struct database_feed {
    vv_feed feed;
    held_table *tables;
    size_t n_tables, n_begun;
    vv_key_scan scan;
    vv_feed_row row;
    vv_key key;
} database_feed;

static varve_status next_change(vv_feed *feed, varve_error *err)
{
    database_feed *d = (database_feed *)feed;
    const vv_schema *schema = feed->table.schema;
    feed->change.kind = VV_NO_CHANGE;
    if (vv_key_scan_is_done(&d->scan))
        return VARVE_OK;
    VV_TRY(vv_key_scan_next(&d->scan, NULL, schema->n_columns, d->row.values, err));
    for (size_t i = 0; i < schema->n_columns; i++) {
        const bool is_decoded = vv_snapshot_is_decoded(d->scan.snapshot, d->scan.last,
                                                       &schema->columns[i], &d->row.values[i]);
        d->row.losses[i].kind = is_decoded ? VV_DECODED : VV_ORIGINAL;
    }
    vv_key_of_values(schema, d->row.values, &d->key);
    feed->change = (vv_feed_change){ VV_PUT, &d->key, d->row };
    return VARVE_OK;
}

static varve_status next_table(vv_feed *feed, varve_error *err)
{
    database_feed *d = (database_feed *)feed;
    vv_key_scan_close(&d->scan);
    feed->table.schema = NULL;
    if (d->n_begun == d->n_tables)
        return VARVE_OK;

    const held_table *table = &d->tables[d->n_begun++];
    feed->table = (vv_feed_table){ table->snapshot->schema, table->snapshot->next_rowid, true };
    VV_TRY(vv_key_scan_open(table->snapshot, table->cutoff, &d->scan, err));
    for (size_t i = 0; i < table->snapshot->n_batches; i++)
        VV_TRY(vv_key_scan_add(&d->scan, i, NULL, 0, err));
    return vv_feed_row_fit(&d->row, feed->table.schema, err);
}

static void close_database(vv_feed *feed)
{
    database_feed *d = (database_feed *)feed;
    vv_key_scan_close(&d->scan);
    for (size_t i = 0; i < d->n_tables; i++)
        vv_snapshot_release(d->tables[i].snapshot);
    vv_free(d->tables);
    vv_feed_row_free(&d->row);
}

static int by_name(const void *a, const void *b)
{
    return vv_name_compare(((const held_table *)a)->snapshot->schema->name,
                           ((const held_table *)b)->snapshot->schema->name);
}

static varve_status hold_tables(database_feed *d, vv_db *db, const vv_manifest *manifest,
                                varve_error *err)
{
    d->tables = vv_alloc(manifest->n_tables, sizeof *d->tables);
    if (!d->tables)
        return vv_no_memory(err);
    for (size_t i = 0; i < manifest->n_tables; i++) {
        vv_snapshot *snapshot = NULL;
        const varve_status st =
            vv_db_snapshot(db, manifest->tables[i].schema->name, &snapshot, err);
        if (vv_db_lost_table(db, &manifest->tables[i], st))
            continue;
        VV_TRY(st);
        d->tables[d->n_tables++] = (held_table){ snapshot, vv_db_cutoff(db, snapshot->schema) };
        d->feed.head.last_sequence += snapshot->sequence;
    }
    qsort(d->tables, d->n_tables, sizeof *d->tables, by_name);
    return VARVE_OK;
}

varve_status vv_feed_database(vv_db *db, vv_feed **out, varve_error *err)
{
    static const vv_feed_kind kind = { next_table, next_change, close_database };
    database_feed *d = vv_alloc_zeroed(1, sizeof *d);
    *out = (vv_feed *)d;
    if (!d)
        return vv_no_memory(err);
    const uint64_t id = vv_unique_id();
    d->feed = (vv_feed){
        .kind = &kind,
        .name = db->directory.path.text,
        .head = { .id = id,
                  .origin = id,
                  .database = db->directory.db_id,
                  .time_ns = vv_wall_clock_ns() },
    };
    vv_manifest *manifest = NULL;
    VV_TRY(vv_db_manifest(db, &manifest, err));
    const varve_status st = hold_tables(d, db, manifest, err);
    vv_manifest_release(manifest);
    return st;
}
