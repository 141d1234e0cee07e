#include "store/originals.h"

#include <inttypes.h>

#include "codecs/sparse.h"
#include "store/party_format.h"
#include "store/party_write.h"

varve_status vv_originals_open(vv_pack *pack, const vv_column *column, uint32_t begin, uint32_t end,
                               vv_originals *out, varve_error *err)
{
    vv_party_source source = { 0 };
    vv_party party;
    VV_TRY(vv_party_open(pack, column, end - begin, &source, &party, err));
    if (party.mode != VV_MODE_PLAIN || source.encoding == VV_ENCODING_APART)
        return vv_damaged(err, pack->path, "it holds no vectors of column \"%s\"", column->name);
    *out = (vv_originals){ pack,          column->type.dims,  begin, NULL, source.ends,
                           source.packed, source.packed_bytes };
    if (source.encoding == VV_ENCODING_PLAIN)
        out->rows = vv_pack_rebase(party.values, begin * vv_type_bytes(column->type));
    return VARVE_OK;
}

varve_status vv_originals_copy(const vv_originals *o, uint32_t row, vv_stay stay, float *out,
                               varve_error *err)
{
    if (o->rows) {
        VV_TRY(vv_pack_visit(o->pack, o->rows + row * o->dims, o->dims * sizeof *out, stay, err));
        memcpy(out, o->rows + row * o->dims, o->dims * sizeof *out);
        return VARVE_OK;
    }
    const uint64_t *end = o->ends + (row - o->begin);
    const size_t before = row > o->begin;
    VV_TRY(vv_pack_visit(o->pack, end - before, (1 + before) * sizeof *end, stay, err));
    const uint64_t start = before ? end[-1] : 0;
    if (start <= *end && *end <= o->packed_bytes) {
        VV_TRY(vv_pack_visit(o->pack, o->packed + start, *end - start, stay, err));
        if (vv_sparse_decode(o->packed + start, *end - start, o->dims, out))
            return VARVE_OK;
    }
    return vv_damaged(err, o->pack->path, "row %" PRIu32 " is malformed", row);
}

bool vv_originals_would_be_sparse(const float *sample, size_t n_rows, size_t dims)
{
    size_t bytes = n_rows * sizeof(uint64_t);
    for (size_t i = 0; i < n_rows; i++)
        bytes += vv_sparse_bytes(sample + i * dims, dims);
    return 2 * bytes < n_rows * dims * sizeof *sample;
}

varve_status vv_originals_begin(vv_originals_writer *w, const vv_column *column, size_t n_rows,
                                bool sparse, varve_error *err)
{
    w->party = (vv_party){
        .column = column, .mode = VV_MODE_PLAIN, .cell = VV_CELL_VECTOR, .n_rows = (uint32_t)n_rows
    };
    w->sparse = sparse;
    if (sparse)
        return vv_pack_section(&w->pack, VV_SECTION_PACKED, column->id, err);
    return vv_party_write_header(&w->pack, &w->party, VV_ENCODING_PLAIN, n_rows, err);
}

varve_status vv_originals_add(vv_originals_writer *w, const float *rows, size_t n_rows,
                              varve_error *err)
{
    const size_t dims = w->party.column->type.dims;
    if (!w->sparse)
        return vv_pack_write(&w->pack, rows, n_rows * dims * sizeof *rows, err);
    for (const float *row = rows; row < rows + n_rows * dims; row += dims) {
        const size_t bytes = vv_sparse_bytes(row, dims);
        VV_TRY(vv_buffer_reserve(&w->row, bytes, err));
        vv_sparse_encode(row, dims, w->row.data);
        VV_TRY(vv_pack_write(&w->pack, w->row.data, bytes, err));
        VV_TRY(vv_buffer_append(&w->ends, &w->pack.bytes, sizeof(uint64_t),
                                err)); /* the first section */
    }
    return VARVE_OK;
}

varve_status vv_originals_end(vv_originals_writer *w, varve_error *err)
{
    if (w->sparse)
        VV_TRY(
            vv_party_write_header(&w->pack, &w->party, VV_ENCODING_SPARSE, w->party.n_rows, err));
    return vv_pack_write_padded(&w->pack, w->ends.data, w->ends.bytes, err);
}

void vv_originals_writer_close(vv_originals_writer *w)
{
    vv_pack_writer_close(&w->pack);
    vv_buffer_free(&w->ends);
    vv_buffer_free(&w->row);
}
