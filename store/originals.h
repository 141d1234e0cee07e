/* A file of originals: the vectors of some consecutive rows, bit for bit, dense or sparse. */
#ifndef VV_STORE_ORIGINALS_H
#define VV_STORE_ORIGINALS_H

#include "store/pack_writer.h"
#include "store/party.h"

typedef struct vv_originals {
    vv_pack *pack; /* borrowed */
    size_t dims;
    uint32_t begin;    /* its first row in the batch */
    const float *rows; /* where row 0 of the batch would be; NULL if they are sparse */
    const uint64_t *ends;
    const uint8_t *packed;
    size_t packed_bytes;
} vv_originals;

varve_status vv_originals_open(vv_pack *pack, const vv_column *column, uint32_t begin, uint32_t end,
                               vv_originals *out, varve_error *err);

varve_status vv_originals_copy(const vv_originals *originals, uint32_t row, vv_stay stay,
                               float *out, varve_error *err);

typedef struct vv_originals_writer {
    vv_pack_writer pack;
    vv_party party;
    bool sparse;
    vv_buffer ends, row;
} vv_originals_writer;

/* Sparse rows must be decoded to be scored, so they have to halve the size to be chosen. */
bool vv_originals_would_be_sparse(const float *sample, size_t n_rows, size_t dims);

/* The writer's `pack` is open, and empty. */
varve_status vv_originals_begin(vv_originals_writer *writer, const vv_column *column, size_t n_rows,
                                bool sparse, varve_error *err);
varve_status vv_originals_add(vv_originals_writer *writer, const float *rows, size_t n_rows,
                              varve_error *err);

/* Leaves the pack ready to finish. */
varve_status vv_originals_end(vv_originals_writer *writer, varve_error *err);
void vv_originals_writer_close(vv_originals_writer *writer);

#endif
