/* A backup file as a feed. Checksums catch accidents; the checks here make sure that even bytes
 * with good checksums give only what a feed promises. */
#include <math.h>

#include "base/arena.h"
#include "base/memory.h"
#include "base/name.h"
#include "codecs/tt/train.h"
#include "store/backup/feed.h"
#include "store/backup/record.h"
#include "store/input.h"
#include "store/schema_wire.h"

typedef struct file_feed {
    vv_feed feed;
    vv_record_reader records;
    vv_backup_counts counts;
    vv_feed_row row;
    vv_arena arena; /* the reconstructions of its trains */
    vv_key key;
    bool has_key; /* of an earlier change to this table */
} file_feed;

static bool is_used_up(const vv_reader *r)
{
    return !r->failed && r->at == r->bytes;
}

static varve_status next_record(file_feed *f, varve_error *err)
{
    const varve_status st = vv_record_read(&f->records, err);
    f->feed.bytes_read = f->records.bytes;
    return st;
}

/* ---- Changes ------------------------------------------------------------------------------ */

static varve_value get_checked(vv_reader *r, const vv_column *column)
{
    const varve_value value = vv_get_value(r, column->type);
    varve_value cast;
    r->failed |=
        vv_column_accept(column, &value, 0, &cast, NULL) != VARVE_OK || cast.as.u != value.as.u;
    return value;
}

/* Fails only for want of memory; bytes that are no train of this column fail the reader. */
static varve_status get_train(file_feed *f, vv_reader *r, size_t column, varve_error *err)
{
    const size_t dims = f->feed.table.schema->columns[column].type.dims;
    vv_loss *loss = &f->row.losses[column];
    const uint32_t error_bits = vv_get_u32(r);
    memcpy(&loss->error, &error_bits, sizeof loss->error);
    loss->train_bytes = vv_get_u32(r);
    loss->train = vv_get(r, loss->train_bytes);
    float *vector = vv_arena_alloc(&f->arena, dims, sizeof *vector);
    varve_tt *tt = NULL;
    if (!vector ||
        (!r->failed && vv_tt_read(loss->train, loss->train_bytes, &tt, NULL) == VARVE_NOMEM))
        return vv_no_memory(err);
    if (tt && tt->form.dims == dims && isfinite(loss->error) && loss->error >= 0)
        vv_tt_reconstruct(&tt->form, tt->cores, tt->scale, vector);
    else
        r->failed = true;
    f->row.values[column] = vv_vector(vector, dims);
    vv_free(tt);
    return VARVE_OK;
}

static varve_status get_row(file_feed *f, vv_reader *r, varve_error *err)
{
    const vv_schema *schema = f->feed.table.schema;
    vv_arena_reset(&f->arena);
    for (size_t i = 0; i < schema->n_columns; i++) {
        const uint8_t loss =
            schema->columns[i].type.id == VARVE_VECTOR ? vv_get_u8(r) : VV_ORIGINAL;
        f->row.losses[i] = (vv_loss){ .kind = loss };
        if (loss == VV_TRAIN)
            VV_TRY(get_train(f, r, i, err));
        else
            f->row.values[i] = get_checked(r, &schema->columns[i]);
        r->failed |= loss > VV_TRAIN || (loss == VV_DECODED && f->row.values[i].type == VARVE_NULL);
    }
    return VARVE_OK;
}

static varve_status get_change(file_feed *f, vv_reader *r, varve_error *err)
{
    const vv_schema *schema = f->feed.table.schema;
    const uint8_t kind = vv_get_u8(r);
    r->failed |= kind != VV_PUT && (kind != VV_DELETE || f->feed.table.is_whole);
    if (kind == VV_PUT) {
        VV_TRY(get_row(f, r, err));
        vv_key_of_values(schema, f->row.values, &f->key);
        f->counts.puts++;
        f->counts.lossy_puts += vv_feed_row_is_lossy(f->row, schema);
    } else {
        for (size_t i = 0; i < schema->n_key; i++)
            f->key.parts[i] = get_checked(r, schema->key[i]);
        f->counts.deletes++;
    }
    f->feed.change = (vv_feed_change){ kind, &f->key, f->row };
    return VARVE_OK;
}

static varve_status next_change(vv_feed *feed, varve_error *err)
{
    file_feed *f = (file_feed *)feed;
    vv_reader *r = &f->records.body;
    if (is_used_up(r))
        VV_TRY(next_record(f, err));
    feed->change.kind = VV_NO_CHANGE;
    if (f->records.kind != VV_RECORD_CHANGES)
        return r->bytes ? VARVE_OK : vv_record_fault(&f->records, "is empty", err);

    const vv_key last = f->key;
    VV_TRY(get_change(f, r, err));
    if (r->failed)
        return vv_record_fault(&f->records, "has a row that does not fit its table", err);
    if (f->has_key && vv_key_compare(feed->table.schema, &last, &f->key) >= 0)
        return vv_record_fault(&f->records, "has a key out of order", err);
    f->has_key = true;
    return VARVE_OK;
}

/* ---- Tables ------------------------------------------------------------------------------- */

/* Columns are matched across backups by ids, which must ascend. */
static bool is_sound(const vv_feed_table *table, const vv_schema *previous)
{
    const vv_schema *schema = table->schema;
    bool sound = table->next_rowid >= 0 && table->next_rowid <= INT64_MAX / 2 + 1 &&
                 (!previous || vv_name_compare(previous->name, schema->name) < 0);
    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_column *column = &schema->columns[i];
        sound &= column->id < (i + 1 < schema->n_columns ? column[1].id : schema->next_column_id);
        sound &= !column->hidden || (column == schema->key[0] && column->type.id == VARVE_INT64);
    }
    return sound;
}

static varve_status get_table(file_feed *f, const vv_schema *previous, varve_error *err)
{
    vv_reader *r = &f->records.body;
    vv_feed_table *table = &f->feed.table;
    table->next_rowid = (int64_t)vv_get_u64(r);
    table->is_whole = vv_get_below(r, 2);
    VV_TRY(vv_get_schema(r, &table->schema, err));
    if (!table->schema || !is_used_up(r) || !is_sound(table, previous) ||
        (!table->is_whole && !f->feed.head.base))
        return vv_record_fault(&f->records, "does not define a table that can come next", err);

    f->counts.tables++;
    f->has_key = false;
    f->feed.change.kind = VV_PUT; /* until its changes are seen to end */
    return vv_feed_row_fit(&f->row, table->schema, err);
}

static varve_status check_trailer(file_feed *f, varve_error *err)
{
    vv_reader *r = &f->records.body;
    const void *counts = vv_get(r, sizeof f->counts);
    if (f->records.kind != VV_RECORD_TRAILER)
        return vv_record_fault(&f->records, "is of a kind that cannot come here", err);
    if (!is_used_up(r) || memcmp(counts, &f->counts, sizeof f->counts) != 0)
        return vv_record_fault(&f->records, "counts other rows than came before it", err);
    return VARVE_OK;
}

static varve_status next_table(vv_feed *feed, varve_error *err)
{
    file_feed *f = (file_feed *)feed;
    if (!feed->table.schema)
        VV_TRY(next_record(f, err));
    while (feed->change.kind != VV_NO_CHANGE)
        VV_TRY(next_change(feed, err));

    vv_schema *previous = feed->table.schema;
    feed->table.schema = NULL;
    const varve_status st =
        f->records.kind == VV_RECORD_TABLE ? get_table(f, previous, err) : check_trailer(f, err);
    vv_schema_release(previous);
    return st;
}

static void close_file(vv_feed *feed)
{
    file_feed *f = (file_feed *)feed;
    vv_schema_release(feed->table.schema);
    vv_record_close(&f->records);
    vv_feed_row_free(&f->row);
    vv_arena_free(&f->arena);
}

varve_status vv_feed_file(const char *path, vv_feed **out, varve_error *err)
{
    static const vv_feed_kind kind = { next_table, next_change, close_file };
    file_feed *f = vv_alloc_zeroed(1, sizeof *f);
    *out = (vv_feed *)f;
    if (!f)
        return vv_no_memory(err);
    f->feed.kind = &kind;
    VV_TRY(vv_record_open(path, &vv_backup_format, &f->records, err));
    f->feed.name = f->records.file.path;
    VV_TRY(next_record(f, err));
    if (f->records.kind != VV_RECORD_HEAD || f->records.body.bytes != sizeof f->feed.head)
        return vv_record_fault(&f->records, "is not a backup's head", err);
    memcpy(&f->feed.head, f->records.body.data, sizeof f->feed.head);
    return f->feed.head.id ? VARVE_OK : vv_record_fault(&f->records, "has no id", err);
}
