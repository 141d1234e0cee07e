/* A pack: the immutable file of sections that batches, codes and deletion marks are kept in.
 *
 * Opening one checks its footer and directory alone. The rest is checked in pieces, each before its
 * first use, so a query pays only for what it reads. docs/format.md gives the bytes. */
#ifndef VV_STORE_PACK_H
#define VV_STORE_PACK_H

#include <stdatomic.h>

#include "base/bits.h"
#include "store/cache.h"

enum { VV_FORMAT_VERSION = 1, VV_PIECE_BYTES = 4096 };

/* These numbers are stored. */
typedef enum vv_section_kind {
    VV_SECTION_PARTY = 1,
    VV_SECTION_STRINGS = 2,
    VV_SECTION_ZONES = 3,
    VV_SECTION_KEY_INDEX = 4,
    VV_SECTION_AXIS = 5,
    VV_SECTION_CODES = 6,
    VV_SECTION_MARKS = 7,
    VV_SECTION_PACKED = 8, /* an encoded party's bytes */
    VV_SECTION_FACTS = 9,
    VV_SECTION_GRAPH = 10,
    VV_SECTION_GRAPH_HEADER = 11
} vv_section_kind;

typedef struct vv_section {
    uint32_t kind;
    uint32_t column_id;
    uint64_t offset;
    uint64_t bytes;
} vv_section;

typedef struct vv_pack_footer {
    uint64_t identity;
    uint64_t body_bytes;
    uint32_t n_sections;
    uint32_t version;
    uint32_t magic;
    uint32_t checksum; /* of the directory and the footer up to here */
} vv_pack_footer;

#define VV_PACK_MAGIC 0x4B505656U /* "VVPK" */

/* A checksum starts from the file's identity and the piece's place, so that sound bytes in the
 * wrong file or at the wrong offset fail too. */
uint32_t vv_piece_seed(uint64_t identity, uint64_t piece);

/* Threads may share one. */
typedef struct vv_pack {
    char *path;
    vv_mapping mapping;
    uint64_t identity;
    uint64_t
        serial; /* names these bytes in a device's cache; a copied database shares `identity` */
    const vv_section *sections;
    size_t n_sections;
    const uint32_t *checksums;
    size_t body_bytes;
    vv_cache *cache;
    vv_extent *extents;
    size_t n_extents;
    atomic_size_t n_unchecked;
    _Atomic uint64_t checked[]; /* a bit a piece */
} vv_pack;

/* `identity` and `bytes` are what the manifest expects. What is read counts against `cache`. */
varve_status vv_pack_open(const char *path, uint64_t identity, uint64_t bytes, vv_cache *cache,
                          vv_pack **out, varve_error *err);
void vv_pack_close(vv_pack *pack);

/* A section's bytes, not yet checked; NULL if there is no such section. */
const uint8_t *vv_pack_find(const vv_pack *pack, vv_section_kind kind, uint32_t column_id,
                            size_t *bytes);

/* As vv_pack_find, for a section that must be there and have this size. */
varve_status vv_pack_require(const vv_pack *pack, vv_section_kind kind, uint32_t column_id,
                             size_t bytes, const uint8_t **out, varve_error *err);

/* Call it before each reading of these bytes of the body. It tells the cache, and checks the pieces
 * under them unless that has been done. */
varve_status vv_pack_visit(vv_pack *pack, const void *data, size_t bytes, vv_stay stay,
                           varve_error *err);

static inline varve_status vv_pack_check(vv_pack *pack, const void *data, size_t bytes,
                                         varve_error *err)
{
    return vv_pack_visit(pack, data, bytes, VV_STAY_KEPT, err);
}

/* Checks again the pieces that have passed or are trusted. For a pack that is about to be replaced
 * by a copy, whose new checksums would hide any damage since. Accepts NULL. */
varve_status vv_pack_recheck(vv_pack *pack, varve_error *err);

enum { VV_UNORDERED_ROWS = 64 };

/* The same for rows `ids` of an array. More than VV_UNORDERED_ROWS must ascend. */
varve_status vv_pack_check_rows(vv_pack *pack, const void *rows, size_t row_bytes,
                                const uint32_t *ids, size_t n, varve_error *err);

/* How many bytes, and how many of those rows, the cache can hold for one step. At least one row. */
static inline size_t vv_pack_step_bytes(const vv_pack *pack)
{
    return vv_cache_step_extents(pack->cache) * VV_EXTENT_BYTES;
}

size_t vv_pack_rows_at_once(const vv_pack *pack, size_t row_bytes, const uint32_t *ids, size_t n);

/* For an array that lacks its first `bytes`: where it would start, so that callers need no offset.
 */
static inline const void *vv_pack_rebase(const void *data, size_t bytes)
{
    return (const void *)((uintptr_t)data - bytes); /* NOLINT(performance-no-int-to-ptr) */
}

/* Hands its pages back to the system. Accepts NULL. */
void vv_pack_evict(vv_pack *pack);

/* How many of these bytes are in the cache. */
size_t vv_pack_cached_bytes(const vv_pack *pack, const void *data, size_t bytes);

static inline bool vv_pack_is_checked(const vv_pack *pack)
{
    return atomic_load_explicit(&pack->n_unchecked, memory_order_relaxed) == 0;
}

/* Counts every piece as checked. Accepts NULL. */
static inline void vv_pack_trust(vv_pack *pack)
{
    if (pack)
        pack->n_unchecked = 0;
}

/* Has the value VARVE_CORRUPT, and says that the file is damaged and how. */
#define vv_damaged(err, path, ...) \
    (vv_error_set(err, __VA_ARGS__), vv_fail_in(err, VARVE_CORRUPT, "%s is damaged", path))

/* VARVE_UNSUPPORTED for a file from a later library. */
varve_status vv_check_version(const char *path, uint32_t version, varve_error *err);

#endif
