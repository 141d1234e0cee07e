#include "host/query/search/reorder.h"

#include "base/random.h"
#include "store/archive.h"

enum {
    /* Where more of a batch matches, its rows lie thick in any order, and its graph may serve. */
    THIN_RATIO = 4,
    DRAWN_ROWS = 8,

    /* What scattered rows cost beyond a range of as many, from profiles of `month` and `topic`. */
    RANGE_SEARCH_NS = 60,
    RANGE_SCAN_NS = 80,
    MASKED_ROW_NS = 10
};

static bool is_thin(const vv_batch *batch, const vv_selection *selection)
{
    return selection->n_rows <= batch->n_rows / THIN_RATIO;
}

/* A mask that only has deleted rows to say would be there in any order. */
static uint64_t wasted_ns(const vv_search *search, const vv_batch *batch, const vv_party *by,
                          const vv_selection *selection)
{
    const vv_schema *schema = search->snapshot->schema;
    const size_t position = vv_column_position(schema->order, schema->n_order, by->column);
    if (position == 0 && schema->n_order > 0)
        return 0;
    if (position < schema->n_order)
        return selection->n_ranges * (RANGE_SEARCH_NS + search->n_queries * RANGE_SCAN_NS);
    return batch->n_rows / VV_MASK_ROWS_PER_NS +
           (selection->mask ? search->n_queries * selection->n_rows * MASKED_ROW_NS : 0);
}

varve_status vv_part_select(const vv_search *search, vv_part *part, vv_arena *arena,
                            varve_error *err)
{
    const vv_batch *batch = &search->snapshot->batches[part->batch];
    const vv_party *by = vv_condition_sole_party(search->condition, batch);
    const bool possible = by && vv_order_is_possible(batch, by, part->vectors);
    const vv_order *order = possible ? vv_order_find(batch, by, part->vectors) : NULL;
    if (order) {
        VV_TRY(vv_select_in_order(search->condition, batch, order, arena, &part->selection, err));
        if (is_thin(batch, &part->selection)) {
            part->order = order;
            return VARVE_OK;
        }
    }
    VV_TRY(vv_select(search->condition, batch, search->kernels, arena, &part->selection, err));
    const uint64_t wasted = possible && !order && is_thin(batch, &part->selection)
                                ? wasted_ns(search, batch, by, &part->selection)
                                : 0;
    if (wasted == 0)
        return VARVE_OK;
    vv_order_miss(batch, by, part->vectors, wasted);
    part->order = vv_order_find(batch, by, part->vectors);
    return part->order ? vv_select_in_order(search->condition, batch, part->order, arena,
                                            &part->selection, err)
                       : VARVE_OK;
}

void vv_part_note_drawn_use(const vv_search *search, const vv_part *part)
{
    vv_archive *archive = search->snapshot->batches[part->batch].archive;
    const vv_selection *selection = &part->selection;
    uint64_t random = (uint64_t)search->now_s;
    size_t chunks[DRAWN_ROWS];
    for (size_t i = 0; i < DRAWN_ROWS; i++) {
        const vv_range range = selection->ranges[vv_random_below(&random, selection->n_ranges)];
        const uint32_t row =
            part->order->rows[range.begin + vv_random_below(&random, range.end - range.begin)];
        chunks[i] = vv_chunk_at(&archive->entry, row);
        size_t first = 0;
        while (chunks[first] != chunks[i])
            first++;
        if (first == i)
            vv_usage_touch(&archive->usage, chunks[i], search->now_s, search->n_queries);
    }
}
