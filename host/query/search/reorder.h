/* When a part is searched in a second order of its batch (store/order.h), and when that is missed.
 */
#ifndef VV_HOST_QUERY_SEARCH_REORDER_H
#define VV_HOST_QUERY_SEARCH_REORDER_H

#include "host/query/search/plan.h"

enum { VV_MASK_ROWS_PER_NS = 6 }; /* in filling a mask, from a profile of `topic` */

/* Gives a part that stands for its whole batch its selection, and its order if one serves. For a
 * search that may scan sign codes on the CPU. */
varve_status vv_part_select(const vv_search *search, vv_part *part, vv_arena *arena,
                            varve_error *err);

/* Counts a use of the chunks of a few of the rows of a part in an order. Finding all its chunks
 * would cost as much as the search, and others are drawn a second later. */
void vv_part_note_drawn_use(const vv_search *search, const vv_part *part);

#endif
