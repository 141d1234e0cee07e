#include "host/query/filter/probe.h"

#include "host/query/filter/wide.h"

static void restate_for_integers(const vv_set *set, vv_probe *probe)
{
    const uint64_t greatest_key = UINT64_MAX >> (64 - 8 * probe->cell_bytes);
    const vv_wide shift =
        (vv_wide)vv_set_key_origin(probe->party->column->type.id) + probe->sign_bit;
    for (size_t i = 0; i < set->n_cuts; i++) {
        const vv_wide word = set->cuts[i].word + shift;
        if (word > greatest_key)
            break;
        vv_set_flip(&probe->set, (vv_set_key){ .word = word < 0 ? 0 : (uint64_t)word });
    }
}

/* Moves `*code` up to the first string that is at least `key`. The first look is at the string
 * where it stands, since the cuts of a long list often fall on the same one. */
static varve_status seek_code(const vv_party *party, vv_set_key key, uint32_t *code,
                              varve_error *err)
{
    uint32_t high = party->strings.count;
    for (uint32_t look = *code; *code < high; look = *code + (high - *code) / 2) {
        varve_value string;
        VV_TRY(vv_party_string(party, look, &string, err));
        if (vv_set_key_compare(vv_set_key_of(&string), key) < 0)
            *code = look + 1;
        else
            high = look;
    }
    return VARVE_OK;
}

static varve_status restate_for_codes(const vv_set *set, vv_probe *probe, varve_error *err)
{
    uint32_t code = 0;
    for (size_t i = 0; i < set->n_cuts; i++) {
        VV_TRY(seek_code(probe->party, set->cuts[i], &code, err));
        if (code == probe->party->strings.count)
            break;
        vv_set_flip(&probe->set, (vv_set_key){ .word = code });
    }
    return VARVE_OK;
}

varve_status vv_probe_make(const vv_party *party, const vv_set *set, vv_arena *arena, vv_probe *out,
                           varve_error *err)
{
    *out = (vv_probe){ .party = party, .set = *set };
    const bool is_integer = party->cell >= VV_CELL_I8 && party->cell <= VV_CELL_U64;
    const bool is_code = party->cell == VV_CELL_CODE8 || party->cell == VV_CELL_CODE16;
    if (!is_integer && !is_code)
        return VARVE_OK;

    out->cell_bytes = vv_cell_bytes(party->cell, 0);
    out->sign_bit = (uint64_t)vv_cell_is_signed(party->cell) << (8 * out->cell_bytes - 1);
    if (vv_set_is_uniform(set))
        return VARVE_OK;
    VV_TRY(vv_set_make(set->n_cuts, arena, &out->set, err));
    out->set.has_null = set->has_null;
    if (is_code)
        return restate_for_codes(set, out, err);
    restate_for_integers(set, out);
    return VARVE_OK;
}

varve_status vv_probe_key(const vv_probe *probe, uint32_t entry, vv_set_key *out, varve_error *err)
{
    const void *cells = probe->party->values;
    varve_value string;
    *out = (vv_set_key){ 0 };
    switch (probe->party->cell) {
    case VV_CELL_BIT: out->word = vv_bit(cells, entry); break;
    case VV_CELL_F32: out->word = vv_float_order(((const float *)cells)[entry]); break;
    case VV_CELL_F64: out->word = vv_float_order(((const double *)cells)[entry]); break;
    case VV_CELL_VECTOR: break; /* only ever asked whether it is NULL */
    case VV_CELL_STRING:
        VV_TRY(vv_party_string(probe->party, entry, &string, err));
        *out = vv_set_key_of(&string);
        break;
    default: out->word = vv_cell_bits(cells, probe->cell_bytes, entry) ^ probe->sign_bit;
    }
    return VARVE_OK;
}

varve_status vv_probe_test(const vv_probe *probe, uint32_t entry, bool *in_set, varve_error *err)
{
    *in_set = probe->set.has_null;
    if (vv_entry_is_null(probe->party, entry))
        return VARVE_OK;
    vv_set_key key;
    VV_TRY(vv_probe_key(probe, entry, &key, err));
    *in_set = vv_set_has(&probe->set, key);
    return VARVE_OK;
}
