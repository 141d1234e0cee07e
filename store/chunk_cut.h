/* Cutting a new batch into chunks. */
#ifndef VV_STORE_CHUNK_CUT_H
#define VV_STORE_CHUNK_CUT_H

#include "store/manifest.h"
#include "store/row_sort.h"

/* Appends a vv_chunk_entry for each chunk of these sorted rows. Cuts fall on `bounds`, a bit for
 * each row where the leading sort column changes, wherever that leaves chunks of a fair size.
 *
 * Each chunk is hot, and was last used when the most recent of its rows was: `now_s` for a row that
 * is archived for the first time. */
varve_status vv_chunks_cut(const vv_rows *rows, const uint64_t *bounds, int64_t now_s,
                           vv_buffer *chunks, varve_error *err);

/* The same for rows that all come, in order, from one archive batch: they keep its chunks. */
varve_status vv_chunks_keep(const vv_rows *rows, vv_buffer *chunks, varve_error *err);

#endif
