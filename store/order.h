/* A second order of a batch's sign codes: by one column that it is not sorted by first.
 *
 * A filter on such a column leaves rows scattered, and costs a pass over the column, or a search in
 * every run. In that column's own order the rows are a range again. An order lives in memory only.
 * It is built when the searches that lacked it have wasted as much time as building it takes, so a
 * process never spends more than twice what it would have with foresight. */
#ifndef VV_STORE_ORDER_H
#define VV_STORE_ORDER_H

#include <stdatomic.h>

#include "store/batch.h"

/* It has a position for each row. It never changes once it is ready. */
typedef struct vv_order {
    const vv_party *by, *vectors;
    uint32_t *rows;   /* the row at each position */
    uint32_t n_nulls; /* the first positions, where `by` is NULL */
    vv_party cells;   /* those of `by` at each position, with no validity */
    uint8_t *blocks;  /* the sign codes at each position, from the first whole line of `memory` */
    uint8_t *memory;

    size_t bytes; /* that it counts against the cache */
    _Atomic uint64_t wasted_ns;
    atomic_bool ready;
    struct vv_order *next;
} vv_order;

/* Whether the batch could have such an order. */
bool vv_order_is_possible(const vv_batch *batch, const vv_party *by, const vv_party *vectors);

/* The order, borrowed from the batch's archive, if it is ready; or NULL. */
const vv_order *vv_order_find(const vv_batch *batch, const vv_party *by, const vv_party *vectors);

/* Notes the time that a search lost for want of a possible order, and builds it if that is due.
 * Searches can do without, so a failure only starts the count anew. From any thread. */
void vv_order_miss(const vv_batch *batch, const vv_party *by, const vv_party *vectors,
                   uint64_t wasted_ns);

void vv_orders_free(struct vv_archive *archive);

#endif
