/* Reading vectors, wherever they are kept. */
#include "store/span.h"

#include <inttypes.h>

#include "store/party_format.h"

#define EIGHT_FROM(n) (n), (n) + 1, (n) + 2, (n) + 3, (n) + 4, (n) + 5, (n) + 6, (n) + 7
static const uint32_t in_order[VV_FETCH_ROWS] = {
    EIGHT_FROM(0),  EIGHT_FROM(8),  EIGHT_FROM(16), EIGHT_FROM(24),
    EIGHT_FROM(32), EIGHT_FROM(40), EIGHT_FROM(48), EIGHT_FROM(56),
};

vv_span vv_party_span_at(const vv_party *party, uint32_t row)
{
    size_t first = 0;
    for (size_t n = vv_party_span_count(party); n > 1; n -= n / 2)
        first += party->spans[first + n / 2].begin <= row ? n / 2 : 0;
    return vv_party_span(party, first);
}

static void repeat_default(const vv_party *party, size_t n, float *out)
{
    const varve_value *value = &party->column->default_value;
    const size_t dims = party->column->type.dims;
    memset(out, 0, n * dims * sizeof *out);
    for (size_t i = 0; i < n && value->type != VARVE_NULL; i++)
        memcpy(out + i * dims, value->as.vector, dims * sizeof *out);
}

/* Read, not mapped: a fault maps the pages around it too, and they would count as our memory. */
static varve_status read_spool(const vv_party *party, const uint32_t *rows, size_t n, float *out,
                               varve_error *err)
{
    const vv_file *spool = party->source->spool;
    const size_t dims = party->column->type.dims;
    for (size_t i = 0, run = 0; i < n; i += run) {
        for (run = 1; i + run < n && rows[i + run] == rows[i] + run;)
            run++;
        const size_t bytes = run * dims * sizeof *out;
        size_t done = 0;
        VV_TRY(
            vv_file_read(spool, rows[i] * dims * sizeof *out, out + i * dims, bytes, &done, err));
        if (done != bytes)
            return vv_damaged(err, spool->path, "row %" PRIu32 " is cut off", rows[i]);
    }
    return VARVE_OK;
}

/* Hot, dense rows are scored where they lie, if the cache can hold them all at once. */
static const vv_originals *in_place(const vv_party *party, const uint32_t *rows, size_t n)
{
    const vv_span span = vv_party_span_at(party, rows[0]);
    const vv_originals *originals = span.originals;
    if (span.tier != VV_TIER_HOT || !originals || !originals->rows)
        return NULL;
    for (size_t i = 1; i < n && party->n_spans > 1; i++)
        if (rows[i] < span.begin || rows[i] >= span.end)
            return NULL;
    return vv_pack_rows_at_once(originals->pack, originals->dims * sizeof(float), rows, n) == n
               ? originals
               : NULL;
}

varve_status vv_party_vectors(const vv_party *party, const uint32_t *rows, size_t n, float *scratch,
                              vv_vectors *out, varve_error *err)
{
    const size_t dims = party->column->type.dims;
    *out = (vv_vectors){ scratch, in_order };
    if (party->mode == VV_MODE_DEFAULT || n == 0) {
        repeat_default(party, n, scratch);
        return VARVE_OK;
    }
    if (!party->source) {
        *out = (vv_vectors){ party->values, rows };
        return VARVE_OK;
    }
    if (party->source->spool)
        return read_spool(party, rows, n, scratch, err);

    const vv_originals *originals = in_place(party, rows, n);
    if (originals) {
        *out = (vv_vectors){ originals->rows, rows };
        return vv_pack_check_rows(originals->pack, originals->rows, dims * sizeof(float), rows, n,
                                  err);
    }
    for (size_t i = 0; i < n; i++, scratch += dims) {
        const vv_span span = vv_party_span_at(party, rows[i]);
        const vv_stay stay = span.tier == VV_TIER_HOT ? VV_STAY_KEPT : VV_STAY_PASSING;
        VV_TRY(span.lossy ? vv_codes_decode(span.codes, rows[i], scratch, err)
                          : vv_originals_copy(span.originals, rows[i], stay, scratch, err));
    }
    return VARVE_OK;
}

varve_status vv_party_copy_vectors(const vv_party *party, const uint32_t *rows, size_t n,
                                   float *out, varve_error *err)
{
    const size_t dims = party->column->type.dims;
    vv_vectors found;
    VV_TRY(vv_party_vectors(party, rows, n, out, &found, err));
    for (size_t i = 0; i < n && found.rows != out; i++)
        memcpy(out + i * dims, found.rows + found.ids[i] * dims, dims * sizeof *out);
    return VARVE_OK;
}

varve_status vv_party_any(const vv_party *party, uint32_t row, float *scratch, varve_value *out,
                          varve_error *err)
{
    if (party->column->type.id != VARVE_VECTOR)
        return vv_party_value(party, row, out, err);
    bool has = false;
    vv_vectors found;
    VV_TRY(vv_party_has(party, row, &has, err));
    VV_TRY(vv_party_vectors(party, &row, 1, scratch, &found, err));
    const size_t dims = party->column->type.dims;
    *out = has ? vv_vector(found.rows + found.ids[0] * dims, dims) : vv_null();
    return VARVE_OK;
}
