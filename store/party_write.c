#include "store/party_write.h"

#include "base/bits.h"
#include "codecs/varint.h"
#include "store/cell.h"
#include "store/dictionary.h"

/* A party in the making. Once runs are chosen, `values` holds an entry each. */
typedef struct draft {
    vv_party party;
    varve_value *values;
    size_t n_not_default;
    vv_dictionary dictionary;
    uint8_t *deltas; /* if they were chosen */
    uint64_t *zone_ends;
    vv_arena arena;
} draft;

varve_status vv_party_write_header(vv_pack_writer *writer, const vv_party *party,
                                   vv_encoding encoding, size_t n_not_default, varve_error *err)
{
    const vv_party_header header = {
        .magic = VV_PARTY_MAGIC,
        .n_entries = party->mode == VV_MODE_RUNS ? party->n_entries : party->n_rows,
        .type_code = vv_cell_type_code(party->cell),
        .n_not_default = (uint32_t)n_not_default,
        .mode = (uint16_t)party->mode,
        .encoding = (uint16_t)encoding,
    };
    VV_TRY(vv_pack_section(writer, VV_SECTION_PARTY, party->column->id, err));
    VV_TRY(vv_pack_write(writer, NULL, VV_PARTY_LEAD_BYTES, err));
    return vv_pack_write(writer, &header, sizeof header, err);
}

/* ---- Choosing the form -------------------------------------------------------------------- */

static vv_zone zone_of(const varve_value *values, size_t n)
{
    const varve_value *min = NULL;
    const varve_value *max = NULL;
    for (const varve_value *value = values; value < values + n; value++) {
        if (value->type == VARVE_NULL)
            continue;
        min = !min || vv_value_compare(value, min) < 0 ? value : min;
        max = !max || vv_value_compare(value, max) > 0 ? value : max;
    }
    return (vv_zone){ .min.u = min ? min->as.u : 0, .max.u = max ? max->as.u : 0 };
}

/* Filters read these cells in bulk, so a BIGINT column of small numbers is worth a byte a row. */
static vv_cell narrowest_cell(const draft *d)
{
    const varve_type id = d->party.column->type.id;
    if (!vv_is_signed(id) && !vv_is_unsigned(id) && id != VARVE_TIMESTAMP)
        return vv_cell_of_type(id);
    const vv_zone all = zone_of(d->values, d->party.n_rows);
    const bool negative = !vv_is_unsigned(id) && all.min.i < 0;
    const uint64_t magnitude =
        negative ? vv_max(~all.min.u, all.max.i < 0 ? 0 : all.max.u) << 1 : all.max.u;
    unsigned doublings = 0;
    while (doublings < 3 && magnitude >> (8U << doublings))
        doublings++;
    const bool has_sign = negative || (doublings == 3 && !vv_is_unsigned(id));
    return (vv_cell)((has_sign ? VV_CELL_I8 : VV_CELL_U8) + doublings);
}

/* Marks where runs start, and counts them. */
static size_t find_runs(const varve_value *values, size_t n, uint64_t *starts)
{
    size_t n_runs = 0;
    for (size_t i = 0; i < n; i++) {
        if (i == 0 || !vv_value_identical(&values[i - 1], &values[i]))
            vv_bit_set(starts, i);
        n_runs += vv_bit(starts, i);
    }
    return n_runs;
}

/* Reading a row of runs takes a search, so they must halve the size to be chosen. */
static bool runs_pay(const draft *d, size_t n_runs)
{
    const size_t cell_bits =
        d->party.cell == VV_CELL_STRING ? 8 : vv_cell_type_code(d->party.cell) & 0xFFFFU;
    return 2 * n_runs * (cell_bits + 33) < d->party.n_rows * cell_bits;
}

static varve_status fold_runs(draft *d, const uint64_t *starts, size_t n_runs, varve_error *err)
{
    uint32_t *counts = vv_arena_alloc(&d->arena, n_runs + 1, sizeof *counts);
    if (!counts)
        return vv_no_memory(err);
    uint32_t run = 0;
    for (uint32_t row = 0; row < d->party.n_rows; row++) {
        if (vv_bit(starts, row)) {
            d->values[run] = d->values[row];
            counts[run++] = row;
        }
    }
    counts[run] = d->party.n_rows;
    d->party.mode = VV_MODE_RUNS;
    d->party.counts = counts;
    d->party.n_entries = run;
    return VARVE_OK;
}

/* From here on, the values of a coded column are its codes. */
static varve_status try_dictionary(draft *d, varve_error *err)
{
    VV_TRY(vv_dictionary_build(d->values, d->party.n_entries, &d->arena, &d->dictionary, err));
    if (!d->dictionary.strings)
        return VARVE_OK;
    d->party.cell = d->dictionary.n_strings <= 256 ? VV_CELL_CODE8 : VV_CELL_CODE16;
    for (size_t i = 0; i < d->party.n_entries; i++)
        if (d->values[i].type != VARVE_NULL)
            d->values[i] = vv_uint(d->dictionary.codes[i]);
    return VARVE_OK;
}

/* Deltas are decoded into memory at their first use, so they must halve the size to be chosen. */
static varve_status try_deltas(draft *d, varve_error *err)
{
    const size_t n = d->party.n_entries;
    const size_t most_bytes = n * vv_cell_bytes(d->party.cell, 0) / 2;
    uint8_t *deltas = vv_arena_alloc(&d->arena, most_bytes + VV_VARINT_MAX_BYTES, 1);
    d->zone_ends = vv_arena_alloc(&d->arena, vv_div_up(n, VV_ZONE_ENTRIES), sizeof *d->zone_ends);
    if (!deltas || !d->zone_ends)
        return vv_no_memory(err);
    size_t bytes = 0;
    uint64_t last = 0;
    for (size_t i = 0; i < n && bytes <= most_bytes; i++) {
        last = i % VV_ZONE_ENTRIES ? last : 0;
        bytes += vv_delta_put(deltas + bytes,
                              d->values[i].type == VARVE_NULL ? 0 : d->values[i].as.u, &last);
        d->zone_ends[i / VV_ZONE_ENTRIES] = bytes;
    }
    d->deltas = bytes + 2 * VV_LINE_BYTES <= most_bytes ? deltas : NULL;
    return VARVE_OK;
}

static varve_status choose_form(draft *d, const vv_party_rows *rows, varve_error *err)
{
    bool has_null = false;
    for (size_t i = 0; i < rows->n; i++) {
        has_null |= d->values[i].type == VARVE_NULL;
        d->n_not_default += !vv_value_identical(&d->values[i], &rows->column->default_value);
    }
    d->party.cell = narrowest_cell(d);
    if (d->n_not_default == 0)
        return VARVE_OK;
    d->party.mode = has_null ? VV_MODE_NULLABLE : VV_MODE_PLAIN;
    d->party.n_entries = d->party.n_rows;

    uint64_t *starts = rows->run_starts;
    if (!starts && !(starts = vv_arena_alloc_zeroed(&d->arena, vv_bitmap_words(rows->n), 8)))
        return vv_no_memory(err);
    const size_t n_runs = find_runs(d->values, rows->n, starts);
    if (rows->must_run || runs_pay(d, n_runs))
        VV_TRY(fold_runs(d, starts, n_runs, err));
    else if (d->party.cell >= VV_CELL_I8 && d->party.cell <= VV_CELL_U64)
        return try_deltas(d, err);
    return d->party.cell == VV_CELL_STRING ? try_dictionary(d, err) : VARVE_OK;
}

/* ---- Writing it --------------------------------------------------------------------------- */

static void fill_ends(const varve_value *strings, size_t n, uint64_t *ends)
{
    uint64_t end = 0;
    for (size_t i = 0; i < n; i++)
        ends[i] = end += vv_value_bytes(&strings[i]);
}

static varve_status write_text(vv_pack_writer *writer, const varve_value *strings, size_t n,
                               varve_error *err)
{
    for (size_t i = 0; i < n; i++)
        VV_TRY(vv_pack_write(writer, strings[i].as.text, vv_value_bytes(&strings[i]), err));
    return VARVE_OK;
}

static varve_status write_arrays(vv_pack_writer *writer, draft *d, varve_error *err)
{
    const vv_party *party = &d->party;
    const size_t n = party->n_entries;
    const size_t cell_bytes = vv_cell_bytes(party->cell, 0);
    const size_t bitmap_bytes = vv_bitmap_words(n) * sizeof(uint64_t);
    const size_t values_bytes = cell_bytes ? n * cell_bytes : bitmap_bytes;
    void *cells = vv_arena_alloc_zeroed(&d->arena, values_bytes, 1);
    uint64_t *validity = vv_arena_alloc_zeroed(&d->arena, bitmap_bytes, 1);
    if (!cells || !validity)
        return vv_no_memory(err);

    for (size_t i = 0; i < n; i++) {
        if (d->values[i].type == VARVE_NULL)
            continue;
        vv_bit_set(validity, i);
        if (party->cell == VV_CELL_BIT && d->values[i].as.i)
            vv_bit_set(cells, i);
        else if (party->cell != VV_CELL_BIT && party->cell != VV_CELL_STRING)
            vv_cell_write(cells, i, cell_bytes, &d->values[i]);
    }
    if (party->cell == VV_CELL_STRING)
        fill_ends(d->values, n, cells);

    const size_t n_zones = vv_div_up(n, VV_ZONE_ENTRIES);
    VV_TRY(d->deltas
               ? vv_pack_write_padded(writer, d->zone_ends, n_zones * sizeof *d->zone_ends, err)
               : vv_pack_write_padded(writer, cells, values_bytes, err));
    if (party->mode >= VV_MODE_NULLABLE)
        VV_TRY(vv_pack_write_padded(writer, validity, bitmap_bytes, err));
    if (party->mode == VV_MODE_RUNS)
        VV_TRY(vv_pack_write_padded(writer, party->counts, (n + 1) * sizeof(uint32_t), err));
    if (!d->deltas)
        return VARVE_OK;
    VV_TRY(vv_pack_section(writer, VV_SECTION_PACKED, party->column->id, err));
    return vv_pack_write(writer, d->deltas, d->zone_ends[n_zones - 1], err);
}

static varve_status write_strings(vv_pack_writer *writer, draft *d, varve_error *err)
{
    VV_TRY(vv_pack_section(writer, VV_SECTION_STRINGS, d->party.column->id, err));
    if (d->party.cell == VV_CELL_STRING)
        return write_text(writer, d->values, d->party.n_entries, err);

    const size_t n = d->dictionary.n_strings;
    uint64_t *words = vv_arena_alloc(&d->arena, n + 1, sizeof *words);
    if (!words)
        return vv_no_memory(err);
    words[0] = n;
    fill_ends(d->dictionary.strings, n, words + 1);
    VV_TRY(vv_pack_write(writer, words, (n + 1) * sizeof *words, err));
    return write_text(writer, d->dictionary.strings, n, err);
}

static varve_status write_zones(vv_pack_writer *writer, const draft *d, varve_error *err)
{
    const size_t n = d->party.n_entries;
    VV_TRY(vv_pack_section(writer, VV_SECTION_ZONES, d->party.column->id, err));
    for (size_t first = 0; first < n; first += VV_ZONE_ENTRIES) {
        const vv_zone zone = zone_of(d->values + first, vv_min(VV_ZONE_ENTRIES, n - first));
        VV_TRY(vv_pack_write(writer, &zone, sizeof zone, err));
    }
    return VARVE_OK;
}

static varve_status write_sections(vv_pack_writer *writer, draft *d, varve_error *err)
{
    VV_TRY(vv_party_write_header(writer, &d->party,
                                 d->deltas ? VV_ENCODING_DELTA : VV_ENCODING_PLAIN,
                                 d->n_not_default, err));
    if (d->party.mode == VV_MODE_DEFAULT)
        return VARVE_OK;
    VV_TRY(write_arrays(writer, d, err));
    if (d->party.column->type.id == VARVE_STRING)
        VV_TRY(write_strings(writer, d, err));
    if (vv_cell_has_zones(d->party.cell) && d->party.n_entries > VV_ZONE_ENTRIES)
        VV_TRY(write_zones(writer, d, err));
    return VARVE_OK;
}

varve_status vv_party_write(vv_pack_writer *writer, const vv_party_rows *rows, varve_error *err)
{
    draft d = {
        .party = { .column = rows->column, .n_rows = (uint32_t)rows->n },
        .values = rows->values,
    };
    varve_status st = choose_form(&d, rows, err);
    if (st == VARVE_OK)
        st = write_sections(writer, &d, err);
    vv_arena_free(&d.arena);
    return st;
}
