/* A feed as a backup file. */
#include "base/task.h"
#include "store/backup/drain.h"
#include "store/schema_wire.h"

/* A guess: few system calls, and the longest chain is read in 26 MiB. */
enum { CHANGES_BYTES = 128 << 10 };

typedef struct backup_writer {
    vv_record_writer records;
    vv_writer body;
    vv_backup_counts counts;
    const varve_task *task;
} backup_writer;

static void put_change(backup_writer *w, const vv_schema *schema, const vv_feed_change *change)
{
    vv_put_u8(&w->body, (uint8_t)change->kind);
    if (change->kind == VV_PUT) {
        for (size_t i = 0; i < schema->n_columns; i++)
            vv_put_value(&w->body, schema->columns[i].type, &change->values[i]);
        w->counts.puts++;
    } else {
        for (size_t i = 0; i < schema->n_key; i++)
            vv_put_value(&w->body, schema->key[i]->type, &change->key->parts[i]);
        w->counts.deletes++;
    }
}

static varve_status write_changes(backup_writer *w, vv_feed *feed, varve_error *err)
{
    for (bool more = true; more;) {
        VV_TRY(vv_feed_next_change(feed, err));
        more = feed->change.kind != VV_NO_CHANGE;
        if (more)
            put_change(w, feed->table.schema, &feed->change);
        VV_TRY(vv_writer_status(&w->body, err));
        if (w->body.buffer.bytes >= (more ? CHANGES_BYTES : 1)) {
            VV_TRY(vv_record_write(&w->records, VV_RECORD_CHANGES, &w->body, err));
            VV_TRY(vv_task_report(w->task, "copying rows", w->counts.puts, 0, err));
        }
    }
    return VARVE_OK;
}

static varve_status write_table(backup_writer *w, vv_feed *feed, varve_error *err)
{
    const vv_feed_table *table = &feed->table;
    vv_put_u64(&w->body, (uint64_t)table->next_rowid);
    vv_put_u32(&w->body, table->is_whole);
    vv_put_schema(&w->body, table->schema);
    for (size_t i = 0; i < table->schema->n_columns; i++)
        vv_put_u8(&w->body, VV_BACKUP_PLAIN);
    w->counts.tables++;
    VV_TRY(vv_record_write(&w->records, VV_RECORD_TABLE, &w->body, err));
    return write_changes(w, feed, err);
}

static varve_status write_stream(backup_writer *w, vv_feed *feed, varve_error *err)
{
    VV_TRY(vv_record_write_preamble(&w->records, &vv_backup_format, err));
    vv_put(&w->body, &feed->head, sizeof feed->head);
    VV_TRY(vv_record_write(&w->records, VV_RECORD_HEAD, &w->body, err));
    VV_TRY(vv_feed_next_table(feed, err));
    while (feed->table.schema) {
        VV_TRY(write_table(w, feed, err));
        VV_TRY(vv_feed_next_table(feed, err));
    }
    VV_TRY(vv_task_poll(w->task, err));
    vv_put(&w->body, &w->counts, sizeof w->counts);
    return vv_record_write(&w->records, VV_RECORD_TRAILER, &w->body, err);
}

varve_status vv_backup_write(vv_feed *feed, const vv_outfile *out, const varve_task *task,
                             vv_backup_counts *counts, uint64_t *bytes, varve_error *err)
{
    backup_writer w = { .records.out = out, .task = task };
    const varve_status st = write_stream(&w, feed, err);
    vv_buffer_free(&w.body.buffer);
    *counts = w.counts;
    *bytes = w.records.bytes;
    return st;
}
