/* A batch's arrays, as a device asks for them. Their bytes are checked as they are read. */
#ifndef VV_HOST_QUERY_DEVICE_SOURCES_H
#define VV_HOST_QUERY_DEVICE_SOURCES_H

#include "host/query/search/plan.h"
#include "kernels/device/ops.h"

/* The codes of a part in an archive batch, or its originals. It borrows the part. */
vv_device_source vv_rows_source(const vv_part *part, vv_device_format format);

/* Fills in the sources of a test of this column: its validity and counts, and its values unless the
 * test has VV_DEVICE_NO_CELL. They borrow the party. */
void vv_column_sources(const vv_batch *batch, const vv_party *party, vv_device_test *test);

/* A bit a row. */
vv_device_source vv_marks_source(const vv_batch *batch);
vv_device_source vv_mask_source(const vv_selection *selection);

#endif
