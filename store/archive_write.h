/* Making an archive batch of any rows. Importing, archiving and merging all come through here. */
#ifndef VV_STORE_ARCHIVE_WRITE_H
#define VV_STORE_ARCHIVE_WRITE_H

#include "store/output.h"
#include "store/row_sort.h"

/* A batch is cut at this many rows, or this many bytes of originals: large enough that a search
 * meets few of them, and small enough to sort in memory and rewrite in seconds. */
enum { VV_BATCH_ROWS = 1 << 21 };
#define VV_BATCH_VECTOR_BYTES (UINT64_C(4) << 30)

/* Writes at least one row, with distinct keys, as a batch of `schema`, and opens it. The refs are
 * sorted in place, so that afterwards refs[i] is where row i came from. Every chunk is hot. */
varve_status vv_archive_write(vv_output *output, vv_schema *schema, const vv_rows *rows,
                              vv_archive **out, varve_error *err);

#endif
