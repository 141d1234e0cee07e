/* Writing one column of an archive batch as a vector party, in the smallest form that suits it. */
#ifndef VV_STORE_PARTY_WRITE_H
#define VV_STORE_PARTY_WRITE_H

#include "store/pack_writer.h"
#include "store/party_format.h"

typedef struct vv_party_rows {
    const vv_column *column; /* a scalar one */
    varve_value *values;     /* a row each; used as scratch */
    size_t n;

    /* For the columns that the batch is sorted by: a bit for each row where a run must start. The
     * rows where this column changes are added, ready for the next. NULL for other columns. */
    uint64_t *run_starts;
    bool must_run; /* a sort column, which is stored as runs even where rows would be smaller */
} vv_party_rows;

varve_status vv_party_write(vv_pack_writer *writer, const vv_party_rows *rows, varve_error *err);

/* Starts a party's section, up to where its values begin. */
varve_status vv_party_write_header(vv_pack_writer *writer, const vv_party *party,
                                   vv_encoding encoding, size_t n_not_default, varve_error *err);

#endif
