/* The formats of nearest-neighbour benchmarks, all little endian. In .fvecs and .bvecs each row
 * starts with its dimension; .fbin and .u8bin start with the row count and then the dimension. */
#include "host/ingest/matrix.h"

static varve_status open_vecs(vv_ingest_reader *reader, vv_element_kind kind, size_t element_bytes,
                              varve_error *err)
{
    uint32_t dims;
    VV_TRY(vv_matrix_read_header(reader, &dims, sizeof dims, err));
    const vv_matrix_layout layout = {
        .dims = dims, .kind = kind, .element_bytes = element_bytes, .counted_rows = true
    };
    return vv_matrix_open(reader, &layout, err);
}

static varve_status open_bin(vv_ingest_reader *reader, vv_element_kind kind, size_t element_bytes,
                             varve_error *err)
{
    uint32_t shape[2];
    VV_TRY(vv_matrix_read_header(reader, shape, sizeof shape, err));
    const vv_matrix_layout layout = { .start = sizeof shape,
                                      .n_rows = shape[0],
                                      .dims = shape[1],
                                      .kind = kind,
                                      .element_bytes = element_bytes };
    return vv_matrix_open(reader, &layout, err);
}

static varve_status open_fvecs(vv_ingest_reader *reader, varve_error *err)
{
    return open_vecs(reader, VV_FLOATS, sizeof(float), err);
}

static varve_status open_bvecs(vv_ingest_reader *reader, varve_error *err)
{
    return open_vecs(reader, VV_UNSIGNED, 1, err);
}

static varve_status open_fbin(vv_ingest_reader *reader, varve_error *err)
{
    return open_bin(reader, VV_FLOATS, sizeof(float), err);
}

static varve_status open_u8bin(vv_ingest_reader *reader, varve_error *err)
{
    return open_bin(reader, VV_UNSIGNED, 1, err);
}

const vv_format vv_format_fvecs = VV_MATRIX_FORMAT(open_fvecs);
const vv_format vv_format_bvecs = VV_MATRIX_FORMAT(open_bvecs);
const vv_format vv_format_fbin = VV_MATRIX_FORMAT(open_fbin);
const vv_format vv_format_u8bin = VV_MATRIX_FORMAT(open_u8bin);
