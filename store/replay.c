#include "store/replay.h"

#include "base/memory.h"
#include "store/key.h"
#include "store/schema_wire.h"

/* These numbers are stored. */
enum { PUT = 1, DELETE = 2 };

void vv_record_put(vv_writer *record, const vv_schema *schema, const varve_value *row)
{
    vv_put_u8(record, PUT);
    for (size_t i = 0; i < schema->n_columns; i++)
        vv_put_value(record, schema->columns[i].type, &row[i]);
}

void vv_record_delete(vv_writer *record, const vv_schema *schema, const vv_key *key)
{
    vv_put_u8(record, DELETE);
    for (size_t i = 0; i < schema->n_key; i++)
        vv_put_value(record, schema->key[i]->type, &key->parts[i]);
}

/* ---- One record --------------------------------------------------------------------------- */

typedef struct player {
    vv_db *db;
    vv_snapshot *draft;
    vv_live *live;
    uint32_t batch;     /* the live batch's index in the draft */
    uint64_t settled;   /* the archives' marks already show the records up to this byte */
    uint32_t first_row; /* that this player adds */
    varve_value *row;
} player;

static varve_value get_checked(vv_reader *r, const vv_column *column)
{
    const varve_value value = vv_get_value(r, column->type);
    r->failed |= value.type == VARVE_NULL && column->not_null;
    return value;
}

static varve_status play_change(player *p, vv_reader *r, bool in_archives, varve_error *err)
{
    const vv_schema *schema = p->live->schema;
    const uint8_t op = vv_get_u8(r);
    vv_key key;
    key.parts[0] = vv_null();
    r->failed |= op != DELETE && (op != PUT || p->live->n_rows == p->live->capacity);
    for (size_t i = 0; op == DELETE && i < schema->n_key; i++)
        key.parts[i] = get_checked(r, schema->key[i]);
    for (size_t i = 0; op == PUT && i < schema->n_columns; i++)
        p->row[i] = get_checked(r, &schema->columns[i]);
    if (r->failed)
        return VARVE_OK;
    if (op == PUT)
        vv_key_of_values(schema, p->row, &key);

    vv_row_ref old;
    bool found = vv_key_find_live(p->draft, &key, &old);
    if (!found && in_archives)
        VV_TRY(vv_key_find_archived(p->draft, &key, &found, &old, err));
    if (found)
        VV_TRY(vv_snapshot_delete(p->draft, old, err));
    if (op == DELETE)
        return VARVE_OK;

    VV_TRY(vv_live_add(p->live, p->row, err));
    p->draft->batches[p->batch].n_rows = p->live->n_rows;
    if (vv_column_counts(schema->key[0]) && key.parts[0].as.i >= p->draft->next_rowid)
        p->draft->next_rowid = key.parts[0].as.i + 1;
    return VARVE_OK;
}

/* Rows that a failed write added are in the key index, where readers may be looking at them. So
 * they are not taken out, but marked as deleted. */
static varve_status take_batch(player *p, varve_error *err)
{
    vv_batch *batch = vv_snapshot_newest_live(p->draft);
    p->live = batch->live->live;
    p->batch = (uint32_t)(batch - p->draft->batches);
    p->first_row = p->live->n_rows;
    for (; batch->n_rows < p->live->n_rows; batch->n_rows++)
        VV_TRY(vv_snapshot_delete(p->draft, (vv_row_ref){ p->batch, batch->n_rows }, err));
    p->row = vv_alloc(p->live->schema->n_columns, sizeof *p->row);
    return p->row ? VARVE_OK : vv_no_memory(err);
}

/* Only the writer makes codes. In a reader they would cost more than they save before the rows are
 * archived, and most of all in one that opens, asks once and closes. */
static varve_status finish(player *p, varve_status st, varve_error *err)
{
    vv_free(p->row);
    VV_TRY(st);
    if (vv_db_is_writer(p->db))
        VV_TRY(vv_live_encode(p->live, &p->db->kernels, p->first_row, err));
    return vv_live_show(p->live, p->draft->schema, p->live->log.bytes, &p->draft->batches[p->batch],
                        err);
}

varve_status vv_replay_record(vv_db *db, vv_snapshot *draft, vv_reader *payload, varve_error *err)
{
    player p = { .db = db, .draft = draft };
    varve_status st = take_batch(&p, err);
    while (st == VARVE_OK && !payload->failed && payload->at < payload->bytes)
        st = play_change(&p, payload, true, err);
    return finish(&p, st, err);
}

/* ---- A log's first record ----------------------------------------------------------------- */

static varve_status add_live(vv_snapshot *draft, vv_live *live, varve_error *err)
{
    vv_batch batch = { 0 };
    VV_TRY(vv_live_show(live, draft->schema, live->log.bytes, &batch, err));
    const varve_status st = vv_snapshot_add(draft, &batch, err);
    vv_live_view_release(batch.live);
    return st;
}

varve_status vv_replay_start(vv_db *db, vv_snapshot *draft, uint32_t capacity, vv_file_entry *log,
                             varve_error *err)
{
    *log = vv_directory_reserve(&db->directory, VV_FILE_LOG, 0);
    vv_live *live = NULL;
    VV_TRY(vv_live_create(log->number, &live, err));
    live->born_ns = vv_db_now_ns(db);

    vv_writer record = { 0 };
    vv_record_begin(&record);
    vv_put_u32(&record, VV_FORMAT_VERSION);
    vv_put_u32(&record, capacity);
    vv_put_u64(&record, (uint64_t)live->born_ns);
    vv_put_schema(&record, draft->schema);

    varve_status st = vv_live_allot(live, draft->schema, capacity, err);
    if (st == VARVE_OK)
        st = vv_log_create(&db->directory, log, &live->log, err);
    if (st == VARVE_OK)
        st = vv_log_append(&live->log, &record, draft->sequence, err);
    if (st == VARVE_OK)
        st = add_live(draft, live, err);
    vv_buffer_free(&record.buffer);
    vv_live_release(live);
    return st;
}

static bool same_key(const vv_schema *a, const vv_schema *b)
{
    bool same = a->n_key == b->n_key;
    for (size_t i = 0; i < a->n_key && same; i++)
        same = vv_type_equal(a->key[i]->type, b->key[i]->type);
    return same;
}

static varve_status play_start(player *p, vv_reader *r, varve_error *err)
{
    VV_TRY(vv_check_version(p->live->log.file.path, vv_get_u32(r), err));
    const uint32_t capacity = vv_get_below(r, VV_MAX_LIVE_ROWS + 1);
    p->live->born_ns = (int64_t)vv_get_u64(r);
    vv_schema *schema = NULL;
    VV_TRY(vv_get_schema(r, &schema, err));
    r->failed |= !schema || !same_key(schema, p->draft->schema);
    varve_status st = VARVE_OK;
    if (!r->failed) {
        const bool current = schema->version == p->draft->schema->version;
        st = vv_live_allot(p->live, current ? p->draft->schema : schema, capacity, err);
    }
    if (!r->failed && st == VARVE_OK)
        st = add_live(p->draft, p->live, err);
    if (!r->failed && st == VARVE_OK)
        st = take_batch(p, err);
    vv_schema_release(schema);
    return st;
}

/* ---- Whole logs --------------------------------------------------------------------------- */

static varve_status play(void *context, vv_record *record, varve_error *err)
{
    player *p = context;
    vv_reader *r = &record->payload;
    if (!p->live->schema)
        return play_start(p, r, err);
    while (!r->failed && r->at < r->bytes)
        VV_TRY(play_change(p, r, record->end > p->settled, err));
    p->draft->sequence = vv_max(p->draft->sequence, record->sequence);
    return VARVE_OK;
}

/* `live` is the draft's newest, or one that has read nothing yet. */
static varve_status play_log(vv_db *db, vv_snapshot *draft, vv_live *live, uint64_t settled,
                             bool sealed, varve_error *err)
{
    player p = { .db = db, .draft = draft, .live = live, .settled = settled };
    varve_status st = live->schema ? take_batch(&p, err) : VARVE_OK;
    if (st == VARVE_OK)
        st = vv_log_read(&live->log, vv_max(settled, 1), sealed, play, &p, err);
    live->sealed = sealed;
    return finish(&p, st, err);
}

varve_status vv_replay_tail(vv_db *db, vv_snapshot *draft, varve_error *err)
{
    return play_log(db, draft, vv_snapshot_newest_live(draft)->live->live, 0, false, err);
}

/* A batch can be taken over unless it has gone past the manifest: the archives' marks are now the
 * manifest's, and would lack what those further records deleted. */
static varve_status load_log(vv_db *db, const vv_file_entry *log, bool sealed,
                             const vv_snapshot **last, vv_snapshot *draft, varve_error *err)
{
    const vv_batch *known = *last ? vv_snapshot_find(*last, log->number) : NULL;
    if (known && known->live->log_bytes <= log->bytes) {
        VV_TRY(vv_snapshot_add(draft, known, err));
        return play_log(db, draft, known->live->live, log->bytes, sealed, err);
    }
    *last = NULL;
    vv_live *live = NULL;
    VV_TRY(vv_live_create(log->number, &live, err));
    varve_status st = vv_log_open(&db->directory, log, &live->log, err);
    if (st == VARVE_OK)
        st = play_log(db, draft, live, log->bytes, sealed, err);
    vv_live_release(live);
    return st;
}

varve_status vv_replay_table(vv_db *db, const vv_table_entry *table, const vv_snapshot *last,
                             vv_snapshot **out, varve_error *err)
{
    varve_status st = vv_snapshot_load(&db->directory, table, last, out, err);
    for (size_t i = 0; i < table->n_logs && st == VARVE_OK; i++)
        st = load_log(db, &table->logs[i], i + 1 < table->n_logs, &last, *out, err);
    if (st != VARVE_OK) {
        vv_snapshot_release(*out);
        *out = NULL;
    }
    return st;
}
