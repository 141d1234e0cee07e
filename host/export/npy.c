/* NumPy's format 1.0: one vector column, as a matrix of little-endian floats in row order. */
#include <inttypes.h>
#include <stdio.h>

#include "host/export/format.h"

/* The data must start on a 64-byte bound, and the longest shape fits before this one. */
enum { PREFIX_BYTES = 10, HEADER_BYTES = 128 };

static void put_header(vv_writer *w, vv_projection columns, uint64_t n_rows)
{
    char header[HEADER_BYTES] = "\x93NUMPY\x01";
    header[PREFIX_BYTES - 2] = HEADER_BYTES - PREFIX_BYTES;
    const int length =
        snprintf(header + PREFIX_BYTES, HEADER_BYTES - PREFIX_BYTES,
                 "{'descr': '<f4', 'fortran_order': False, 'shape': (%" PRIu64 ", %" PRIu32 "), }",
                 n_rows, columns.columns[0]->type.dims);
    memset(header + PREFIX_BYTES + length, ' ', (size_t)(HEADER_BYTES - PREFIX_BYTES - length));
    header[HEADER_BYTES - 1] = '\n';
    vv_put(w, header, sizeof header);
}

static varve_status put_row(vv_writer *w, vv_projection columns, const varve_value *row,
                            varve_error *err)
{
    const char *name = columns.columns[0]->name;
    if (row->type == VARVE_NULL)
        return vv_fail(err, VARVE_INVALID,
                       "column \"%s\" is NULL, which .npy cannot hold; leave such rows out with "
                       "the filter %s IS NOT NULL, or use another format",
                       name, name);
    vv_put(w, row->as.vector, vv_value_bytes(row));
    return VARVE_OK;
}

const vv_export_format vv_export_npy = { put_header, put_row };
