/* A set, restated for the cells of one party so that entries are tested as they are stored.
 *
 * The key of an integer cell is its value less the least that the cell can hold, and that of a
 * dictionary string is its code. Floats and other strings keep the keys of set.h. */
#ifndef VV_HOST_QUERY_FILTER_PROBE_H
#define VV_HOST_QUERY_FILTER_PROBE_H

#include "host/query/filter/set.h"
#include "store/party.h"

typedef struct vv_probe {
    const vv_party *party;
    vv_set set;
    size_t cell_bytes; /* of integers and codes; 0 for other cells */
    uint64_t sign_bit; /* of signed cells, which their keys have flipped; otherwise 0 */
} vv_probe;

/* For a party in any mode but DEFAULT. Reads no entry, but may search the dictionary. */
varve_status vv_probe_make(const vv_party *party, const vv_set *set, vv_arena *arena, vv_probe *out,
                           varve_error *err);

static inline uint64_t vv_cell_bits(const void *cells, size_t cell_bytes, size_t i)
{
    switch (cell_bytes) {
    case 1: return ((const uint8_t *)cells)[i];
    case 2: return ((const uint16_t *)cells)[i];
    case 4: return ((const uint32_t *)cells)[i];
    default: return ((const uint64_t *)cells)[i];
    }
}

static inline bool vv_entry_is_null(const vv_party *party, size_t entry)
{
    return party->validity && !vv_bit(party->validity, entry);
}

/* These take a loaded entry. */
varve_status vv_probe_key(const vv_probe *probe, uint32_t entry, vv_set_key *out, varve_error *err);
varve_status vv_probe_test(const vv_probe *probe, uint32_t entry, bool *in_set, varve_error *err);

#endif
