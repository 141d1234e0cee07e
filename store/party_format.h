/* How a vector party lies in a pack, for the code that writes and opens one. */
#ifndef VV_STORE_PARTY_FORMAT_H
#define VV_STORE_PARTY_FORMAT_H

#include "store/pack.h"
#include "store/party.h"

#define VV_PARTY_MAGIC 0xFADEFACEU

/* AresDB's header. It ends its section's first 64 bytes, so that the values start on a bound. */
typedef struct vv_party_header {
    uint32_t magic;
    uint32_t n_entries;
    uint32_t type_code;
    uint32_t n_not_default;
    uint16_t mode;
    uint16_t encoding;
    uint32_t zero;
} vv_party_header;

enum { VV_PARTY_LEAD_BYTES = 64 - sizeof(vv_party_header) };

/* What a party's values are. These numbers are stored. */
typedef enum vv_encoding {
    VV_ENCODING_PLAIN,
    VV_ENCODING_DELTA,  /* for each zone, where its varints end in the packed section */
    VV_ENCODING_SPARSE, /* for each row, where its vector ends there */
    VV_ENCODING_APART   /* nothing: the vectors are in files of their own */
} vv_encoding;

/* Where a party's bytes come from. One of the two is set. */
typedef struct vv_party_source {
    vv_pack *pack;
    const vv_file *spool; /* a vector party's values, row after row, and nothing else */
    atomic_bool ready;    /* what every load covers has been checked */

    vv_encoding encoding;
    const uint64_t *ends;
    const uint8_t *packed;
    size_t packed_bytes;
    void *decoded; /* DELTA: the party's values, each zone filled at its first use */
    atomic_bool *zone_decoded;
    size_t decoded_bytes; /* under the cache's latch */
} vv_party_source;

void vv_party_source_free(vv_party_source *source);

/* Gives a party in VV_ENCODING_DELTA room for its values, and later decodes those of some rows. */
varve_status vv_deltas_open(vv_party *party, varve_error *err);
varve_status vv_deltas_load(const vv_party *party, uint32_t begin, uint32_t end, varve_error *err);

/* Fills in a party from its sections, reading only their headers. A column that the pack lacks, or
 * with no pack, is in mode DEFAULT. The party borrows `source` and `pack`. */
varve_status vv_party_open(vv_pack *pack, const vv_column *column, uint32_t n_rows,
                           vv_party_source *source, vv_party *out, varve_error *err);

#endif
