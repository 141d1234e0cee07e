#include "host/query/device/sources.h"

#include "store/archive.h"
#include "store/marks.h"

enum { BITMAP_UNIT_BYTES = VV_DEVICE_UNIT_ENTRIES / 8 };

/* Which of a column's arrays a source is. Its streams of codes come first. */
enum { ORIGINALS = VV_STREAMS, VALUES, VALIDITY, COUNTS, ARRAYS };

static uint64_t tag_of(const vv_party *party, size_t array)
{
    return (uint64_t)party->column->id * ARRAYS + array;
}

/* ---- Vectors ------------------------------------------------------------------------------ */

static varve_status read_codes(const vv_device_source *source, uint32_t begin, uint32_t end,
                               void *out, varve_error *err)
{
    vv_codes *codes = ((const vv_part *)source->context)->span.codes;
    const size_t stream = source->tag % ARRAYS, bytes = (size_t)(end - begin) * source->unit_bytes;
    const uint8_t *first = codes->rows[stream] + (size_t)begin * source->unit_bytes;
    VV_TRY(vv_codes_check_bytes(codes, stream, first, bytes, err));
    memcpy(out, first, bytes);
    return VARVE_OK;
}

/* Rows are fetched end to end, and then spread out from the last if they need padding. */
static varve_status read_originals(const vv_device_source *source, uint32_t begin, uint32_t end,
                                   void *out, varve_error *err)
{
    const vv_party *vectors = ((const vv_part *)source->context)->vectors;
    const size_t row_bytes = vv_type_bytes(vectors->column->type), unit_bytes = source->unit_bytes;
    uint8_t *units = out;
    for (uint32_t first = begin; first < end; first += VV_FETCH_ROWS) {
        uint32_t rows[VV_FETCH_ROWS];
        const size_t n = vv_min(VV_FETCH_ROWS, end - first);
        for (uint32_t i = 0; i < n; i++)
            rows[i] = first + i;
        VV_TRY(vv_party_copy_vectors(vectors, rows, n, (float *)units, err));
        for (size_t i = n; row_bytes < unit_bytes && i-- > 0;) {
            memmove(units + i * unit_bytes, units + i * row_bytes, row_bytes);
            memset(units + i * unit_bytes + row_bytes, 0, unit_bytes - row_bytes);
        }
        units += n * unit_bytes;
    }
    return VARVE_OK;
}

vv_device_source vv_rows_source(const vv_part *part, vv_device_format format)
{
    vv_device_source source = { .read = read_originals, .context = part };
    if (format == VV_DEVICE_F32) {
        source.serial = part->span.originals ? part->span.originals->pack->serial : 0;
        source.tag = tag_of(part->vectors, ORIGINALS);
        source.unit_bytes = (uint32_t)vv_round_up(vv_type_bytes(part->vectors->column->type), 16);
        return source;
    }
    const size_t stream = format == VV_DEVICE_SQ8           ? VV_CODE_SQ8
                          : format == VV_DEVICE_SIGN_ROWS   ? VV_CODE_SIGN
                          : format == VV_DEVICE_SIGN_BLOCKS ? VV_CODE_SIGN_BLOCKS
                                                            : VV_STREAM_OWN;
    const vv_codes *codes = part->span.codes;
    source.serial = codes->rows[stream] ? codes->packs[stream]->serial : 0;
    source.tag = tag_of(part->vectors, stream);
    source.unit_bytes = (uint32_t)codes->row_bytes[stream] * vv_device_unit_rows(format);
    source.read = read_codes;
    return source;
}

/* ---- Columns and bitmaps ------------------------------------------------------------------ */

/* `data` is bytes `first_byte` to `end_byte` - 1 of the source, and the rest of it is zeros. */
static void copy_units(const vv_device_source *source, uint32_t begin, uint32_t end,
                       const void *data, size_t first_byte, size_t end_byte, uint8_t *out)
{
    const size_t start = (size_t)begin * source->unit_bytes,
                 stop = (size_t)end * source->unit_bytes;
    const size_t from = vv_max(start, first_byte), to = vv_min(stop, end_byte);
    memset(out, 0, stop - start);
    if (from < to)
        memcpy(out + (from - start), (const uint8_t *)data + (from - first_byte), to - from);
}

static varve_status read_column(const vv_device_source *source, uint32_t begin, uint32_t end,
                                void *out, varve_error *err)
{
    const vv_party *party = source->context;
    const size_t array = source->tag % ARRAYS, entry_bits = source->unit_bytes / BITMAP_UNIT_BYTES;
    VV_TRY(vv_party_load(party, begin * VV_DEVICE_UNIT_ENTRIES,
                         (uint32_t)vv_min((size_t)end * VV_DEVICE_UNIT_ENTRIES, party->n_entries),
                         err));
    const void *data = array == VALUES     ? party->values
                       : array == VALIDITY ? (const void *)party->validity
                                           : party->counts;
    copy_units(source, begin, end, data, 0, vv_div_up(party->n_entries * entry_bits, 8), out);
    return VARVE_OK;
}

static vv_device_source column_source(const vv_batch *batch, const vv_party *party, size_t array,
                                      size_t entry_bits)
{
    return (vv_device_source){ .serial = batch->archive->pack->serial,
                               .tag = tag_of(party, array),
                               .unit_bytes = (uint32_t)entry_bits * BITMAP_UNIT_BYTES,
                               .read = read_column,
                               .context = party };
}

void vv_column_sources(const vv_batch *batch, const vv_party *party, vv_device_test *test)
{
    if (test->cell != VV_DEVICE_NO_CELL)
        test->values =
            column_source(batch, party, VALUES, vv_max(1, 8 * vv_cell_bytes(party->cell, 0)));
    if (party->validity)
        test->validity = column_source(batch, party, VALIDITY, 1);
    if (party->mode == VV_MODE_RUNS)
        test->counts = column_source(batch, party, COUNTS, 8 * sizeof *party->counts);
}

static varve_status read_marks(const vv_device_source *source, uint32_t begin, uint32_t end,
                               void *out, varve_error *err)
{
    (void)err;
    const vv_batch *batch = source->context;
    copy_units(source, begin, end, batch->deleted, 0, vv_div_up(batch->n_rows, 8), out);
    return VARVE_OK;
}

vv_device_source vv_marks_source(const vv_batch *batch)
{
    return (
        vv_device_source){ batch->marks->serial, 0, BITMAP_UNIT_BYTES, false, read_marks, batch };
}

static varve_status read_mask(const vv_device_source *source, uint32_t begin, uint32_t end,
                              void *out, varve_error *err)
{
    (void)err;
    const vv_selection *selection = source->context;
    copy_units(source, begin, end, selection->mask, selection->first_word * sizeof(uint64_t),
               vv_div_up(selection->ranges[selection->n_ranges - 1].end, 8), out);
    return VARVE_OK;
}

vv_device_source vv_mask_source(const vv_selection *selection)
{
    return (vv_device_source){ vv_next_serial(), 0, BITMAP_UNIT_BYTES, true, read_mask, selection };
}
