/* A party of varint deltas. Each zone is decoded once, so that its readers see a plain array. */
#include "base/memory.h"
#include "codecs/varint.h"
#include "store/cell.h"
#include "store/party_format.h"

varve_status vv_deltas_open(vv_party *party, varve_error *err)
{
    vv_party_source *source = party->source;
    party->values = source->decoded = vv_alloc(party->n_entries, vv_cell_bytes(party->cell, 0));
    source->zone_decoded =
        vv_alloc_zeroed(vv_div_up(party->n_entries, VV_ZONE_ENTRIES), sizeof(atomic_bool));
    return source->decoded && source->zone_decoded ? VARVE_OK : vv_no_memory(err);
}

void vv_party_source_free(vv_party_source *source)
{
    if (source->decoded_bytes > 0)
        source->pack->cache->pinned_bytes -= source->decoded_bytes;
    vv_free(source->decoded);
    vv_free((void *)source->zone_decoded);
}

static bool decode(const vv_party *party, size_t zone, const uint8_t *in, const uint8_t *end)
{
    vv_party_source *source = party->source;
    const size_t cell_bytes = vv_cell_bytes(party->cell, 0);
    const size_t first = zone * VV_ZONE_ENTRIES;
    const size_t n = vv_min(VV_ZONE_ENTRIES, party->n_entries - first);
    varve_value value = vv_uint(0);
    for (size_t i = first; i < first + n; i++) {
        if (!vv_delta_get(&in, end, &value.as.u))
            return false;
        vv_cell_write(source->decoded, i, cell_bytes, &value);
    }
    source->decoded_bytes += n * cell_bytes;
    source->pack->cache->pinned_bytes += n * cell_bytes;
    atomic_store_explicit(&source->zone_decoded[zone], true, memory_order_release);
    return true;
}

static varve_status load_zone(const vv_party *party, size_t zone, varve_error *err)
{
    vv_party_source *source = party->source;
    vv_pack *pack = source->pack;
    VV_TRY(vv_pack_check(pack, source->ends, (zone + 1) * sizeof *source->ends, err));
    const uint64_t begin = zone ? source->ends[zone - 1] : 0;
    const uint64_t end = source->ends[zone];
    bool sound = begin <= end && end <= source->packed_bytes;
    if (sound) {
        VV_TRY(vv_pack_check(pack, source->packed + begin, end - begin, err));
        vv_latch_lock(&pack->cache->latch);
        sound = source->zone_decoded[zone] ||
                decode(party, zone, source->packed + begin, source->packed + end);
        vv_latch_unlock(&pack->cache->latch);
    }
    return sound ? VARVE_OK
                 : vv_damaged(err, pack->path, "column \"%s\" has malformed deltas",
                              party->column->name);
}

varve_status vv_deltas_load(const vv_party *party, uint32_t begin, uint32_t end, varve_error *err)
{
    for (size_t zone = begin / VV_ZONE_ENTRIES; zone * VV_ZONE_ENTRIES < end; zone++)
        if (!atomic_load_explicit(&party->source->zone_decoded[zone], memory_order_acquire))
            VV_TRY(load_zone(party, zone, err));
    return VARVE_OK;
}
