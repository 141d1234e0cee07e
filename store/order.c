#include "store/order.h"

#include "base/memory.h"
#include "store/archive.h"
#include "store/row_sort.h"
#include "store/span.h"

enum {
    LEAST_ROWS = 4096,
    BUILD_NS_PER_ROW = 200, /* on `dict` */
    SORT_BYTES_PER_ROW = 64,
    LIMIT_SHARE = 4 /* orders last as long as their batches, so they get only part of the cache */
};

bool vv_order_is_possible(const vv_batch *batch, const vv_party *by, const vv_party *vectors)
{
    const vv_span *span = vectors->spans;
    return batch->archive && batch->n_rows >= LEAST_ROWS && by->mode != VV_MODE_DEFAULT &&
           by->cell > VV_CELL_BIT && by->cell < VV_CELL_STRING && vectors->n_spans == 1 &&
           span->codes && span->codes->rows[VV_CODE_SIGN] && !span->codes->damaged;
}

static vv_order *find_entry(vv_order *order, const vv_party *by, const vv_party *vectors)
{
    while (order && (order->by != by || order->vectors != vectors))
        order = order->next;
    return order;
}

const vv_order *vv_order_find(const vv_batch *batch, const vv_party *by, const vv_party *vectors)
{
    const vv_order *order = find_entry(batch->archive->orders, by, vectors);
    return order && order->ready ? order : NULL;
}

/* ---- Building ----------------------------------------------------------------------------- */

static varve_status sort_rows(const vv_batch *batch, vv_order *order, varve_error *err)
{
    const vv_rows rows = { batch->archive->schema, batch, 1,
                           vv_alloc(batch->n_rows, sizeof(vv_row_ref)), batch->n_rows };
    if (!rows.refs)
        return vv_no_memory(err);
    for (uint32_t i = 0; i < batch->n_rows; i++)
        rows.refs[i] = (vv_row_ref){ 0, i };
    const varve_status st = vv_rows_sort(&rows, &order->by->column, 1, order->rows, NULL, err);
    vv_free(rows.refs);
    return st;
}

/* Sorting has loaded every entry. */
static void copy_cells(vv_order *order, size_t cell_bytes)
{
    const vv_party *by = order->by;
    order->n_nulls = 0;
    for (size_t i = 0; i < by->n_rows; i++) {
        const size_t entry = vv_party_entry_of(by, order->rows[i]);
        memcpy((char *)order->cells.values + i * cell_bytes,
               (const char *)by->values + entry * cell_bytes, cell_bytes);
        order->n_nulls += by->validity && !vv_bit(by->validity, entry);
    }
}

static varve_status copy_codes(vv_order *order, varve_error *err)
{
    vv_codes *codes = order->vectors->spans->codes;
    const size_t n_rows = order->by->n_rows;
    for (size_t first = 0, n = 0; first < n_rows; first += n) {
        n = vv_min(n_rows - first, VV_UNORDERED_ROWS);
        VV_TRY(vv_codes_check(codes, VV_CODE_SIGN, order->rows + first, &n, err));
        vv_signs_to_blocks(codes->scheme.dims, codes->rows[VV_CODE_SIGN], order->rows + first, n,
                           first, order->blocks);
    }
    return VARVE_OK;
}

static void empty(vv_order *order, vv_cache *cache)
{
    cache->pinned_bytes -= order->bytes;
    vv_free(order->rows);
    vv_free((void *)order->cells.values);
    vv_free(order->memory);
    order->rows = NULL;
    order->cells.values = order->memory = NULL;
    order->bytes = 0;
}

static bool build(const vv_batch *batch, vv_order *order, vv_cache *cache)
{
    const size_t n = vv_round_up(batch->n_rows, VV_BLOCK_ROWS);
    const size_t cell_bytes = vv_cell_bytes(order->by->cell, 0);
    const size_t code_bytes =
        vv_code_row_bytes(VV_CODE_SIGN_BLOCKS, order->vectors->column->type.dims);
    const size_t bytes = n * (sizeof *order->rows + cell_bytes + code_bytes);
    if (cache->pinned_bytes + bytes + n * SORT_BYTES_PER_ROW > cache->limit_bytes / LIMIT_SHARE)
        return false;
    vv_cache_pin(cache, order->bytes = bytes);

    order->rows = vv_alloc(n, sizeof *order->rows);
    order->memory = vv_alloc_huge(n * code_bytes + VV_LINE_BYTES, 1);
    order->cells = (vv_party){ .column = order->by->column,
                               .mode = VV_MODE_PLAIN,
                               .cell = order->by->cell,
                               .n_rows = batch->n_rows,
                               .n_entries = batch->n_rows,
                               .values = vv_alloc(n, cell_bytes) };
    if (!order->rows || !order->memory || !order->cells.values ||
        sort_rows(batch, order, NULL) != VARVE_OK)
        return false;
    order->blocks = order->memory + -(uintptr_t)order->memory % VV_LINE_BYTES;
    copy_cells(order, cell_bytes);
    return copy_codes(order, NULL) == VARVE_OK;
}

/* ---- Counting ----------------------------------------------------------------------------- */

static vv_order *enter(vv_archive *archive, const vv_party *by, const vv_party *vectors)
{
    vv_order *first = archive->orders;
    vv_order *order = find_entry(first, by, vectors);
    if (order || !(order = vv_alloc(1, sizeof *order)))
        return order;
    *order = (vv_order){ .by = by, .vectors = vectors, .next = first };
    if (atomic_compare_exchange_strong(&archive->orders, &first, order))
        return order;
    vv_free(order);
    return NULL;
}

/* The one search that takes the count past the cost does the building, and the others go on. */
void vv_order_miss(const vv_batch *batch, const vv_party *by, const vv_party *vectors,
                   uint64_t wasted_ns)
{
    const uint64_t cost_ns = (uint64_t)batch->n_rows * BUILD_NS_PER_ROW;
    vv_cache *cache = batch->archive->pack->cache;
    vv_order *order = enter(batch->archive, by, vectors);
    const uint64_t before = order ? atomic_fetch_add(&order->wasted_ns, wasted_ns) : cost_ns;
    if (before >= cost_ns || before + wasted_ns < cost_ns)
        return;
    if (build(batch, order, cache)) {
        order->ready = true;
    } else {
        empty(order, cache);
        order->wasted_ns = 0;
    }
}

void vv_orders_free(vv_archive *archive)
{
    for (vv_order *order = archive->orders, *next = NULL; order; order = next) {
        next = order->next;
        empty(order, archive->pack->cache);
        vv_free(order);
    }
}
