/* Making an archive batch of any rows. Importing, archiving and merging all come through here. */
#ifndef VV_STORE_ARCHIVE_WRITE_H
#define VV_STORE_ARCHIVE_WRITE_H

#include "store/output.h"
#include "store/row_sort.h"

/* A batch is cut at this many rows, or this many bytes of originals. Each one more that holds a
 * tenant's rows costs its searches a query's preparation, and may leave them too few for a graph.
 * Against that, a batch must be sorted in memory, and rewritten in a minute or two. */
enum { VV_BATCH_ROWS = 1 << 22 };
#define VV_BATCH_VECTOR_BYTES (UINT64_C(8) << 30)

/* Writes at least one row, with distinct keys, as a batch of `schema`, and opens it. The refs are
 * sorted in place, so that afterwards refs[i] is where row i came from. Every chunk is hot. */
varve_status vv_archive_write(vv_output *output, vv_schema *schema, const vv_rows *rows,
                              vv_archive **out, varve_error *err);

#endif
