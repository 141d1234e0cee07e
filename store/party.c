/* Reading a party: checking bytes before their first use, and turning cells into values. */
#include <inttypes.h>

#include "base/bits.h"
#include "store/cell.h"
#include "store/party_format.h"

static vv_pack *pack_of(const vv_party *party)
{
    return party->source ? party->source->pack : NULL;
}

static varve_status out_of_range(const vv_party *party, const char *what, varve_error *err)
{
    return vv_damaged(err, pack_of(party) ? pack_of(party)->path : "a batch",
                      "column \"%s\" has %s out of range", party->column->name, what);
}

/* ---- Loading ------------------------------------------------------------------------------ */

static varve_status check_bits(vv_pack *pack, const uint64_t *bitmap, uint32_t begin, uint32_t end,
                               varve_error *err)
{
    return vv_pack_check(pack, bitmap + begin / 64, 8 * (vv_bitmap_words(end) - begin / 64), err);
}

static varve_status check_entries(const vv_party *party, uint32_t begin, uint32_t end,
                                  varve_error *err)
{
    vv_pack *pack = party->source->pack;
    if (party->validity)
        VV_TRY(check_bits(pack, party->validity, begin, end, err));
    if (party->source->encoding == VV_ENCODING_DELTA)
        return vv_deltas_load(party, begin, end, err);
    if (party->cell == VV_CELL_BIT)
        return check_bits(pack, party->values, begin, end, err);
    const size_t bytes = vv_cell_bytes(party->cell, 0);
    return vv_pack_check(pack, (const char *)party->values + begin * bytes, (end - begin) * bytes,
                         err);
}

static varve_status check_runs(const vv_party *party, varve_error *err)
{
    const uint32_t n = party->n_entries;
    VV_TRY(check_entries(party, 0, n, err));
    VV_TRY(vv_pack_check(party->source->pack, party->counts, (n + 1) * sizeof(uint32_t), err));
    bool ascending = party->counts[0] == 0 && party->counts[n] == party->n_rows;
    for (uint32_t i = 0; i < n; i++)
        ascending &= party->counts[i] < party->counts[i + 1];
    return ascending ? VARVE_OK : out_of_range(party, "a run", err);
}

static varve_status get_ready(const vv_party *party, varve_error *err)
{
    if (party->zones)
        VV_TRY(vv_pack_check(party->source->pack, party->zones,
                             vv_div_up(party->n_entries, VV_ZONE_ENTRIES) * sizeof(vv_zone), err));
    if (party->mode == VV_MODE_RUNS)
        VV_TRY(check_runs(party, err));
    atomic_store_explicit(&party->source->ready, true, memory_order_relaxed);
    return VARVE_OK;
}

varve_status vv_party_load(const vv_party *party, uint32_t begin, uint32_t end, varve_error *err)
{
    if (!pack_of(party) || party->mode == VV_MODE_DEFAULT)
        return VARVE_OK;
    if (!atomic_load_explicit(&party->source->ready, memory_order_relaxed))
        VV_TRY(get_ready(party, err));
    if (party->mode == VV_MODE_RUNS) /* checked whole already, but the cache must know of the use */
        return vv_pack_check(party->source->pack, party->values,
                             (size_t)((const char *)(party->counts + party->n_entries) -
                                      (const char *)party->values),
                             err);
    if (begin >= end)
        return VARVE_OK;
    return check_entries(party, begin, end, err);
}

/* ---- Values ------------------------------------------------------------------------------- */

uint32_t vv_party_entry_of(const vv_party *party, uint32_t row)
{
    if (party->mode != VV_MODE_RUNS)
        return row;
    uint32_t first = 0;
    for (uint32_t n = party->n_entries; n > 1; n -= n / 2)
        first += party->counts[first + n / 2] <= row ? n / 2 : 0;
    return first;
}

varve_status vv_party_string(const vv_party *party, uint32_t index, varve_value *out,
                             varve_error *err)
{
    const vv_strings *strings = &party->strings;
    vv_pack *pack = pack_of(party);
    if (index >= strings->count)
        return out_of_range(party, "a dictionary code", err);
    if (strings->loose) {
        *out = strings->loose[index];
        return VARVE_OK;
    }
    const size_t before = index > 0;
    if (pack)
        VV_TRY(vv_pack_check(pack, strings->ends + index - before, 8 * (before + 1), err));
    const uint64_t begin = before ? strings->ends[index - 1] : 0;
    const uint64_t end = strings->ends[index];
    if (begin > end || end > strings->text_bytes)
        return out_of_range(party, "a string", err);
    *out = vv_text(strings->text + begin, end - begin);
    return pack ? vv_pack_check(pack, out->as.text, out->length, err) : VARVE_OK;
}

varve_status vv_party_entry(const vv_party *party, uint32_t entry, varve_value *out,
                            varve_error *err)
{
    if (party->mode == VV_MODE_DEFAULT) {
        *out = party->column->default_value;
        return VARVE_OK;
    }
    VV_TRY(vv_party_load(party, entry, entry + 1, err));
    *out = vv_null();
    if (party->validity && !vv_bit(party->validity, entry))
        return VARVE_OK;

    const vv_cell cell = party->cell;
    const vv_type type = party->column->type;
    if (cell == VV_CELL_STRING)
        return vv_party_string(party, entry, out, err);
    if (cell == VV_CELL_BIT) {
        *out = vv_bool(vv_bit(party->values, entry));
        return VARVE_OK;
    }
    const varve_type kind = vv_is_float(type.id)      ? VARVE_FLOAT64
                            : vv_cell_is_signed(cell) ? VARVE_INT64
                                                      : VARVE_UINT64;
    *out = (varve_value){ .type = type.id, .unit = type.unit };
    vv_cell_read(party->values, entry, vv_cell_bytes(cell, 0), kind, out);
    return type.id == VARVE_STRING ? vv_party_string(party, (uint32_t)out->as.u, out, err)
                                   : VARVE_OK;
}

varve_status vv_party_value(const vv_party *party, uint32_t row, varve_value *out, varve_error *err)
{
    if (party->mode == VV_MODE_RUNS)
        VV_TRY(vv_party_load(party, 0, 0, err));
    return vv_party_entry(party, vv_party_entry_of(party, row), out, err);
}

varve_status vv_party_has(const vv_party *party, uint32_t row, bool *has, varve_error *err)
{
    VV_TRY(vv_party_load(party, row, row + 1, err));
    if (party->mode == VV_MODE_DEFAULT)
        *has = party->column->default_value.type != VARVE_NULL;
    else
        *has = !party->validity || vv_bit(party->validity, vv_party_entry_of(party, row));
    return VARVE_OK;
}
