/* From the sections of a pack to a party whose pointers all lie inside them. */
#include "base/bits.h"
#include "store/party_format.h"

static bool cell_suits(vv_cell cell, varve_type id)
{
    if (id == VARVE_STRING)
        return cell >= VV_CELL_CODE8 && cell <= VV_CELL_STRING;
    if (vv_is_unsigned(id))
        return cell >= VV_CELL_U8 && cell <= vv_cell_of_type(id);
    if (vv_is_signed(id) || id == VARVE_TIMESTAMP)
        return cell >= VV_CELL_I8 && cell < VV_CELL_U64;
    return cell == vv_cell_of_type(id);
}

static bool encoding_suits(const vv_party_header *header, vv_cell cell)
{
    if (header->encoding == VV_ENCODING_DELTA)
        return cell >= VV_CELL_I8 && cell <= VV_CELL_U64 && header->mode != VV_MODE_RUNS;
    return header->encoding == VV_ENCODING_PLAIN ||
           (header->encoding <= VV_ENCODING_APART && cell == VV_CELL_VECTOR);
}

static varve_status malformed(const vv_party *party, const char *part, varve_error *err)
{
    return vv_damaged(err, party->source->pack->path, "column \"%s\" has a malformed %s",
                      party->column->name, part);
}

static varve_status read_header(vv_party *party, const uint8_t *section, size_t bytes,
                                varve_error *err)
{
    if (bytes < VV_LINE_BYTES)
        return malformed(party, "header", err);
    VV_TRY(vv_pack_check(party->source->pack, section, VV_LINE_BYTES, err));
    vv_party_header header;
    memcpy(&header, section + VV_PARTY_LEAD_BYTES, sizeof header);

    size_t cell = 0;
    while (cell <= VV_CELL_VECTOR && vv_cell_type_code((vv_cell)cell) != header.type_code)
        cell++;
    const bool counted = header.mode == VV_MODE_RUNS
                             ? header.n_entries <= party->n_rows && cell != VV_CELL_VECTOR
                             : header.n_entries == party->n_rows;
    if (header.magic != VV_PARTY_MAGIC || header.mode > VV_MODE_RUNS ||
        !encoding_suits(&header, (vv_cell)cell) || !counted ||
        !cell_suits((vv_cell)cell, party->column->type.id))
        return malformed(party, "header", err);
    party->mode = (vv_party_mode)header.mode;
    party->cell = (vv_cell)cell;
    party->source->encoding = header.encoding;
    party->n_entries = header.mode == VV_MODE_DEFAULT ? 0 : header.n_entries;
    return VARVE_OK;
}

static size_t values_bytes(const vv_party *party)
{
    const size_t n = party->n_entries;
    switch (party->source->encoding) {
    case VV_ENCODING_DELTA: return vv_div_up(n, VV_ZONE_ENTRIES) * sizeof(uint64_t);
    case VV_ENCODING_SPARSE: return n * sizeof(uint64_t);
    case VV_ENCODING_APART: return 0;
    default:
        return party->cell == VV_CELL_BIT
                   ? vv_div_up(n, 8)
                   : n * vv_cell_bytes(party->cell, party->column->type.dims);
    }
}

static varve_status place_packed(vv_party *party, varve_error *err)
{
    vv_party_source *source = party->source;
    source->ends = party->values;
    source->packed =
        vv_pack_find(source->pack, VV_SECTION_PACKED, party->column->id, &source->packed_bytes);
    if (!source->packed)
        return malformed(party, "encoding", err);
    return source->encoding == VV_ENCODING_DELTA ? vv_deltas_open(party, err) : VARVE_OK;
}

static varve_status place_arrays(vv_party *party, const uint8_t *section, size_t bytes,
                                 varve_error *err)
{
    const size_t n = party->n_entries;
    const size_t bitmap_bytes = vv_round_up(vv_div_up(n, 8), VV_LINE_BYTES);
    const size_t validity_at = VV_LINE_BYTES + vv_round_up(values_bytes(party), VV_LINE_BYTES);
    const size_t counts_at = validity_at + (party->mode >= VV_MODE_NULLABLE ? bitmap_bytes : 0);
    const size_t counts_bytes = party->mode == VV_MODE_RUNS ? (n + 1) * sizeof(uint32_t) : 0;
    if (counts_at + vv_round_up(counts_bytes, VV_LINE_BYTES) != bytes)
        return malformed(party, "size", err);

    party->values = section + VV_LINE_BYTES;
    if (party->mode >= VV_MODE_NULLABLE)
        party->validity = (const uint64_t *)(section + validity_at);
    if (party->mode == VV_MODE_RUNS)
        party->counts = (const uint32_t *)(section + counts_at);
    return VARVE_OK;
}

/* Plain strings keep their ends in the party. A dictionary is a count, the ends and the text. */
static varve_status place_strings(vv_party *party, varve_error *err)
{
    vv_pack *pack = party->source->pack;
    size_t bytes = 0;
    const uint8_t *section = vv_pack_find(pack, VV_SECTION_STRINGS, party->column->id, &bytes);
    if (!section || (party->cell != VV_CELL_STRING && bytes < sizeof(uint64_t)))
        return malformed(party, "list of strings", err);
    if (party->cell == VV_CELL_STRING) {
        party->strings =
            (vv_strings){ party->values, (const char *)section, bytes, party->n_entries, NULL };
        return VARVE_OK;
    }
    VV_TRY(vv_pack_check(pack, section, sizeof(uint64_t), err));
    const uint64_t *words = (const uint64_t *)section;
    if (words[0] > 1U << 16 || words[0] >= bytes / sizeof *words)
        return malformed(party, "dictionary", err);
    const size_t text_at = (words[0] + 1) * sizeof *words;
    party->strings = (vv_strings){ words + 1, (const char *)section + text_at, bytes - text_at,
                                   (uint32_t)words[0], NULL };
    return VARVE_OK;
}

varve_status vv_party_open(vv_pack *pack, const vv_column *column, uint32_t n_rows,
                           vv_party_source *source, vv_party *out, varve_error *err)
{
    *out =
        (vv_party){ .column = column, .cell = vv_cell_of_type(column->type.id), .n_rows = n_rows };
    size_t bytes = 0;
    const uint8_t *section = pack ? vv_pack_find(pack, VV_SECTION_PARTY, column->id, &bytes) : NULL;
    if (!section)
        return VARVE_OK;
    source->pack = pack;
    out->source = source;
    VV_TRY(read_header(out, section, bytes, err));
    if (out->mode == VV_MODE_DEFAULT)
        return VARVE_OK;

    VV_TRY(place_arrays(out, section, bytes, err));
    if (source->encoding == VV_ENCODING_DELTA || source->encoding == VV_ENCODING_SPARSE)
        VV_TRY(place_packed(out, err));
    if (column->type.id == VARVE_STRING)
        VV_TRY(place_strings(out, err));
    if (vv_cell_has_zones(out->cell) && out->n_entries > VV_ZONE_ENTRIES) {
        const size_t zone_bytes = vv_div_up(out->n_entries, VV_ZONE_ENTRIES) * sizeof(vv_zone);
        VV_TRY(vv_pack_require(pack, VV_SECTION_ZONES, column->id, zone_bytes, &section, err));
        out->zones = (const vv_zone *)section;
    }
    return VARVE_OK;
}
