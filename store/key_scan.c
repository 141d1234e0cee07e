#include "store/key_scan.h"

#include "base/memory.h"
#include "store/row_sort.h"
#include "store/span.h"

enum {
    /* A guess. With under one row in this many chosen, sorting them beats walking the index. */
    SPARSE_ROWS = 16,

    /* In key order each row may fault in 64 KiB of its own, so this allows 128 MiB a column. */
    EVICTION_ROWS = 2048
};

/* A place in one batch. */
typedef struct vv_key_scan_lane {
    const vv_batch *batch;
    uint64_t *chosen;
    uint32_t *order; /* the rows to give, sorted here; NULL to walk the key index */
    uint32_t rank, n_ranks;
    uint32_t row;
    vv_key key;
    bool was_read; /* since the last eviction */
} lane;

varve_status vv_key_scan_open(const vv_snapshot *snapshot, int64_t cutoff, vv_key_scan *out,
                              varve_error *err)
{
    const vv_schema *schema = snapshot->schema;
    size_t dims = 0;
    for (size_t i = 0; i < schema->n_columns; i++)
        dims += schema->columns[i].type.dims;
    *out = (vv_key_scan){
        .snapshot = snapshot,
        .cutoff = cutoff,
        .lanes = vv_alloc_zeroed(snapshot->n_batches, sizeof(lane)),
        .heap = { schema, vv_alloc(snapshot->n_batches, sizeof(vv_heap_item)), 0 },
        .scratch = vv_alloc(dims, sizeof(float)),
    };
    return out->lanes && out->heap.items && out->scratch ? VARVE_OK : vv_no_memory(err);
}

void vv_key_scan_close(vv_key_scan *scan)
{
    for (size_t i = 0; scan->lanes && i < scan->snapshot->n_batches; i++) {
        vv_free(scan->lanes[i].chosen);
        vv_free(scan->lanes[i].order);
    }
    vv_free(scan->lanes);
    vv_free(scan->heap.items);
    vv_free(scan->scratch);
    *scan = (vv_key_scan){ 0 };
}

static bool is_chosen(const lane *l, uint32_t row)
{
    return !vv_batch_is_deleted(l->batch, row) && (!l->chosen || vv_bit(l->chosen, row));
}

/* Moves to the lane's next wanted row and puts the lane in the heap, unless it has none left. */
static varve_status advance(vv_key_scan *scan, size_t index, varve_error *err)
{
    const vv_schema *schema = scan->snapshot->schema;
    lane *l = &scan->lanes[index];
    bool wanted = false;
    for (l->was_read = true; !wanted && l->rank < l->n_ranks; l->rank++) {
        if (l->order)
            l->row = l->order[l->rank];
        VV_TRY(l->order ? vv_key_of_row(schema, l->batch, l->row, &l->key, err)
                        : vv_key_at_rank(schema, l->batch, l->rank, &l->row, &l->key, err));
        bool expired = false;
        VV_TRY(vv_batch_is_expired(schema, l->batch, l->row, scan->cutoff, &expired, err));
        wanted = !expired && is_chosen(l, l->row);
    }
    if (wanted)
        vv_key_heap_push(&scan->heap, &l->key, index);
    return VARVE_OK;
}

static varve_status sort_lane(const vv_schema *schema, lane *l, size_t most, varve_error *err)
{
    vv_rows rows = { schema, l->batch, 1, vv_alloc(most, sizeof(vv_row_ref)), 0 };
    l->order = vv_alloc(most, sizeof *l->order);
    varve_status st = rows.refs && l->order ? VARVE_OK : vv_no_memory(err);
    for (uint32_t row = 0; st == VARVE_OK && row < l->batch->n_rows && rows.n < most; row++)
        if (is_chosen(l, row))
            rows.refs[rows.n++] = (vv_row_ref){ 0, row };
    if (st == VARVE_OK)
        st = vv_rows_sort(&rows, schema->key, schema->n_key, l->order, NULL, err);
    for (size_t i = 0; st == VARVE_OK && i < rows.n; i++)
        l->order[i] = rows.refs[l->order[i]].row;
    l->n_ranks = (uint32_t)rows.n;
    vv_free(rows.refs);
    return st;
}

varve_status vv_key_scan_add(vv_key_scan *scan, size_t batch, uint64_t *chosen, size_t n_chosen,
                             varve_error *err)
{
    const vv_batch *b = &scan->snapshot->batches[batch];
    lane *l = &scan->lanes[batch];
    *l = (lane){ .batch = b, .chosen = chosen, .n_ranks = b->n_rows };
    const size_t most = chosen ? n_chosen : b->n_rows - b->n_deleted;
    if (!b->archive || most < b->n_rows / SPARSE_ROWS)
        VV_TRY(sort_lane(scan->snapshot->schema, l, most, err));
    return advance(scan, batch, err);
}

static void evict(vv_key_scan *scan)
{
    for (lane *l = scan->lanes; l < scan->lanes + scan->snapshot->n_batches; l++) {
        if (l->was_read && l->batch->archive)
            vv_archive_evict(l->batch->archive);
        l->was_read = false;
    }
    scan->rows_since_eviction = 0;
}

varve_status vv_key_scan_next(vv_key_scan *scan, const vv_column *const *columns, size_t n_columns,
                              varve_value *values, varve_error *err)
{
    if (++scan->rows_since_eviction == EVICTION_ROWS)
        evict(scan);
    const vv_schema *schema = scan->snapshot->schema;
    const size_t index = vv_key_heap_pop(&scan->heap);
    const lane *l = &scan->lanes[index];
    scan->last = (vv_row_ref){ (uint32_t)index, l->row };
    float *scratch = scan->scratch;
    for (size_t i = 0; i < n_columns; i++) {
        const vv_column *column = columns ? columns[i] : &schema->columns[i];
        const size_t first =
            columns && column->type.dims ? vv_column_position(columns, i, column) : i;
        if (first < i) { /* a vector that is asked for twice has room only once */
            values[i] = values[first];
            continue;
        }
        VV_TRY(vv_party_any(vv_batch_party(l->batch, schema, column), l->row, scratch, &values[i],
                            err));
        scratch += column->type.dims;
    }
    return advance(scan, index, err);
}
