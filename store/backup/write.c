/* A feed as a backup file. */
#include <math.h>

#include "base/task.h"
#include "store/backup/drain.h"
#include "store/schema_wire.h"

/* A guess: few system calls, and the longest chain is read in 26 MiB. */
enum { CHANGES_BYTES = 128 << 10 };

typedef struct backup_writer {
    vv_record_writer records;
    vv_writer body;
    vv_backup_tally tally;
    const varve_task *task;
} backup_writer;

void vv_backup_tally_put(vv_backup_tally *tally, const vv_schema *schema, vv_feed_row row)
{
    tally->counts.puts++;
    tally->counts.lossy_puts += vv_feed_row_is_lossy(row, schema);
    for (size_t i = 0; i < schema->n_columns; i++) {
        if (row.losses[i].kind != VV_TRAIN)
            continue;
        tally->n_trains++;
        tally->train_bytes += row.losses[i].train_bytes;
        tally->float_bytes += vv_type_bytes(schema->columns[i].type);
        tally->error_sum += row.losses[i].error;
        tally->max_error = fmax(tally->max_error, row.losses[i].error);
    }
}

static void put_cell(vv_writer *w, vv_type type, const varve_value *value, const vv_loss *loss)
{
    if (type.id == VARVE_VECTOR)
        vv_put_u8(w, (uint8_t)loss->kind);
    if (loss->kind != VV_TRAIN) {
        vv_put_value(w, type, value);
        return;
    }
    vv_put(w, &loss->error, sizeof loss->error);
    vv_put_u32(w, (uint32_t)loss->train_bytes);
    vv_put(w, loss->train, loss->train_bytes);
}

static void put_change(backup_writer *w, const vv_schema *schema, const vv_feed_change *change)
{
    vv_put_u8(&w->body, (uint8_t)change->kind);
    if (change->kind == VV_PUT) {
        for (size_t i = 0; i < schema->n_columns; i++)
            put_cell(&w->body, schema->columns[i].type, &change->row.values[i],
                     &change->row.losses[i]);
        vv_backup_tally_put(&w->tally, schema, change->row);
    } else {
        for (size_t i = 0; i < schema->n_key; i++)
            vv_put_value(&w->body, schema->key[i]->type, &change->key->parts[i]);
        w->tally.counts.deletes++;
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
            VV_TRY(vv_task_report(w->task, "copying rows", w->tally.counts.puts, 0, err));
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
    w->tally.counts.tables++;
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
    vv_put(&w->body, &w->tally.counts, sizeof w->tally.counts);
    return vv_record_write(&w->records, VV_RECORD_TRAILER, &w->body, err);
}

varve_status vv_backup_write(vv_feed *feed, const vv_outfile *out, const varve_task *task,
                             vv_backup_tally *tally, uint64_t *bytes, varve_error *err)
{
    backup_writer w = { .records.out = out, .task = task };
    const varve_status st = write_stream(&w, feed, err);
    vv_buffer_free(&w.body.buffer);
    *tally = w.tally;
    *bytes = w.records.bytes;
    return st;
}
