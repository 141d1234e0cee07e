#include "store/pack.h"

#include <inttypes.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/random.h"
#include "codecs/checksum.h"

_Static_assert(sizeof(vv_section) == 24 && sizeof(vv_pack_footer) == 32, "stored as they are");

uint32_t vv_piece_seed(uint64_t identity, uint64_t piece)
{
    return (uint32_t)vv_mix(identity + piece);
}

varve_status vv_check_version(const char *path, uint32_t version, varve_error *err)
{
    if (version == VV_FORMAT_VERSION)
        return VARVE_OK;
    return vv_fail(err, VARVE_UNSUPPORTED,
                   "%s has format version %" PRIu32 "; this library reads version %d", path,
                   version, VV_FORMAT_VERSION);
}

static varve_status read_footer(const char *path, const vv_mapping *file, uint64_t identity,
                                vv_pack_footer *footer, varve_error *err)
{
    if (file->bytes < sizeof *footer || file->bytes % 8 != 0)
        return vv_damaged(err, path, "it has no footer");
    const size_t before_footer = file->bytes - sizeof *footer;
    memcpy(footer, file->data + before_footer, sizeof *footer);

    const size_t directory_bytes = footer->n_sections * sizeof(vv_section);
    if (footer->magic != VV_PACK_MAGIC || directory_bytes > before_footer ||
        footer->checksum != vv_checksum(0, file->data + before_footer - directory_bytes,
                                        directory_bytes + offsetof(vv_pack_footer, checksum)))
        return vv_damaged(err, path, "its footer fails its checksum");
    VV_TRY(vv_check_version(path, footer->version, err));
    if (footer->identity != identity)
        return vv_damaged(err, path, "it is another file, or another database's");

    const size_t n_pieces = vv_div_up(vv_min(footer->body_bytes, file->bytes), VV_PIECE_BYTES);
    if (footer->body_bytes > file->bytes || footer->body_bytes % VV_LINE_BYTES != 0 ||
        footer->body_bytes + vv_round_up(4 * n_pieces, 8) + directory_bytes != before_footer)
        return vv_damaged(err, path, "its parts do not add up to its size");
    return VARVE_OK;
}

static varve_status check_directory(const vv_pack *pack, varve_error *err)
{
    for (size_t i = 0; i < pack->n_sections; i++) {
        const vv_section *section = &pack->sections[i];
        if (section->offset % VV_LINE_BYTES != 0 || section->offset > pack->body_bytes ||
            section->bytes > pack->body_bytes - section->offset)
            return vv_damaged(err, pack->path, "section %zu lies outside it", i);
    }
    return VARVE_OK;
}

static varve_status divide(vv_pack *pack, varve_error *err)
{
    const size_t n = vv_div_up(pack->mapping.bytes, VV_EXTENT_BYTES);
    pack->extents = vv_alloc_zeroed(n, sizeof *pack->extents);
    if (!pack->extents)
        return vv_no_memory(err);
    for (size_t at = 0; pack->n_extents < n; at += VV_EXTENT_BYTES)
        pack->extents[pack->n_extents++].pages =
            (vv_mapping){ pack->mapping.data + at,
                          vv_min(VV_EXTENT_BYTES, pack->mapping.bytes - at) };
    return VARVE_OK;
}

/* Moves the mapping into the pack. */
static varve_status adopt(const char *path, vv_mapping *file, const vv_pack_footer *footer,
                          vv_pack **out, varve_error *err)
{
    const size_t n_pieces = vv_div_up(footer->body_bytes, VV_PIECE_BYTES);
    vv_pack *pack = vv_alloc_zeroed(1, sizeof *pack + 8 * vv_bitmap_words(n_pieces));
    if (!pack)
        return vv_no_memory(err);
    *out = pack;
    pack->mapping = *file;
    pack->identity = footer->identity;
    pack->serial = vv_next_serial();
    pack->body_bytes = footer->body_bytes;
    pack->checksums = (const uint32_t *)(file->data + footer->body_bytes);
    pack->n_sections = footer->n_sections;
    pack->sections =
        (const vv_section *)(file->data + file->bytes - sizeof *footer) - footer->n_sections;
    pack->n_unchecked = n_pieces;
    *file = (vv_mapping){ 0 };
    pack->path = vv_copy(path, strlen(path));
    VV_TRY(divide(pack, err));
    return pack->path ? check_directory(pack, err) : vv_no_memory(err);
}

varve_status vv_pack_open(const char *path, uint64_t identity, uint64_t bytes, vv_cache *cache,
                          vv_pack **out, varve_error *err)
{
    *out = NULL;
    vv_file file;
    VV_TRY(vv_file_open(path, VV_OPEN_READ, &file, err));
    vv_mapping mapping;
    varve_status st = vv_file_map(&file, &mapping, err);
    vv_file_close(&file);

    vv_pack_footer footer;
    if (st == VARVE_OK && mapping.bytes != bytes)
        st = vv_damaged(err, path, "expected %" PRIu64 " bytes, found %zu", bytes, mapping.bytes);
    if (st == VARVE_OK)
        st = read_footer(path, &mapping, identity, &footer, err);
    if (st == VARVE_OK)
        st = adopt(path, &mapping, &footer, out, err);
    vv_mapping_close(&mapping);
    if (st != VARVE_OK) {
        vv_pack_close(*out);
        *out = NULL;
        return st;
    }
    (*out)->cache = cache;
    return VARVE_OK;
}

void vv_pack_evict(vv_pack *pack)
{
    if (pack && pack->cache)
        vv_cache_evict(pack->cache, pack->extents, pack->n_extents);
}

void vv_pack_close(vv_pack *pack)
{
    if (!pack)
        return;
    vv_pack_evict(pack);
    vv_mapping_close(&pack->mapping);
    vv_free(pack->extents);
    vv_free(pack->path);
    vv_free(pack);
}

const uint8_t *vv_pack_find(const vv_pack *pack, vv_section_kind kind, uint32_t column_id,
                            size_t *bytes)
{
    *bytes = 0;
    for (size_t i = 0; i < pack->n_sections; i++) {
        const vv_section *section = &pack->sections[i];
        if (section->kind == kind && section->column_id == column_id) {
            *bytes = section->bytes;
            return pack->mapping.data + section->offset;
        }
    }
    return NULL;
}

varve_status vv_pack_require(const vv_pack *pack, vv_section_kind kind, uint32_t column_id,
                             size_t bytes, const uint8_t **out, varve_error *err)
{
    size_t found = 0;
    *out = vv_pack_find(pack, kind, column_id, &found);
    if (!*out || found != bytes)
        return vv_damaged(err, pack->path, "expected %zu bytes in a section of kind %d, found %zu",
                          bytes, kind, found);
    return VARVE_OK;
}

static varve_status compare_piece(vv_pack *pack, size_t piece, vv_stay stay, varve_error *err)
{
    const size_t offset = piece * VV_PIECE_BYTES;
    const size_t bytes = vv_min(VV_PIECE_BYTES, pack->body_bytes - offset);
    const size_t checksum_at = pack->body_bytes + piece * sizeof *pack->checksums;
    vv_cache_touch(pack->cache, &pack->extents[checksum_at / VV_EXTENT_BYTES], stay);
    if (vv_checksum(vv_piece_seed(pack->identity, piece), pack->mapping.data + offset, bytes) !=
        pack->checksums[piece])
        return vv_damaged(err, pack->path, "bytes %zu to %zu fail their checksum", offset,
                          offset + bytes - 1);
    return VARVE_OK;
}

/* The bytes never change, so the bits need no ordering: two threads may both check a piece. */
static varve_status check_piece(vv_pack *pack, size_t piece, vv_stay stay, varve_error *err)
{
    VV_TRY(compare_piece(pack, piece, stay, err));
    const uint64_t bit = UINT64_C(1) << piece % 64;
    if (!(atomic_fetch_or_explicit(&pack->checked[piece / 64], bit, memory_order_relaxed) & bit))
        atomic_fetch_sub_explicit(&pack->n_unchecked, 1, memory_order_relaxed);
    return VARVE_OK;
}

static inline varve_status visit(vv_pack *pack, size_t offset, size_t bytes, vv_stay stay,
                                 varve_error *err)
{
    for (size_t i = offset / VV_EXTENT_BYTES; i <= (offset + bytes - 1) / VV_EXTENT_BYTES; i++)
        vv_cache_touch(pack->cache, &pack->extents[i], stay);
    if (vv_pack_is_checked(pack))
        return VARVE_OK;

    const size_t last = (offset + bytes - 1) / VV_PIECE_BYTES;
    for (size_t piece = offset / VV_PIECE_BYTES; piece <= last; piece++) {
        const uint64_t word =
            atomic_load_explicit(&pack->checked[piece / 64], memory_order_relaxed);
        if (word == UINT64_MAX)
            piece |= 63;
        else if (!(word >> piece % 64 & 1))
            VV_TRY(check_piece(pack, piece, stay, err));
    }
    return VARVE_OK;
}

static size_t offset_of(const vv_pack *pack, const void *data)
{
    return (uintptr_t)data - (uintptr_t)pack->mapping.data;
}

varve_status vv_pack_visit(vv_pack *pack, const void *data, size_t bytes, vv_stay stay,
                           varve_error *err)
{
    return bytes ? visit(pack, offset_of(pack, data), bytes, stay, err) : VARVE_OK;
}

/* Whether every piece under these bytes has passed. */
static bool has_passed(const vv_pack *pack, size_t offset, size_t bytes)
{
    const size_t last = (offset + bytes - 1) / VV_PIECE_BYTES;
    for (size_t piece = offset / VV_PIECE_BYTES; piece <= last && !vv_pack_is_checked(pack);
         piece++) {
        const uint64_t word =
            atomic_load_explicit(&pack->checked[piece / 64], memory_order_relaxed);
        if (!(word >> piece % 64 & 1))
            return false;
        piece |= word == UINT64_MAX ? 63 : 0;
    }
    return true;
}

/* Whether a visit to this byte would have nothing to do. */
static inline bool is_at_hand(const vv_pack *pack, size_t offset)
{
    const size_t piece = offset / VV_PIECE_BYTES;
    return (atomic_load_explicit(&pack->checked[piece / 64], memory_order_relaxed) >> piece % 64 &
            1) &&
           vv_cache_is_fresh(pack->cache, &pack->extents[offset / VV_EXTENT_BYTES]);
}

varve_status vv_pack_recheck(vv_pack *pack, varve_error *err)
{
    for (size_t at = 0; pack && at < pack->body_bytes; at += VV_PIECE_BYTES) {
        if (!has_passed(pack, at, 1))
            continue;
        vv_cache_touch(pack->cache, &pack->extents[at / VV_EXTENT_BYTES], VV_STAY_PASSING);
        VV_TRY(compare_piece(pack, at / VV_PIECE_BYTES, VV_STAY_PASSING, err));
    }
    return VARVE_OK;
}

varve_status vv_pack_check_rows(vv_pack *pack, const void *rows, size_t row_bytes,
                                const uint32_t *ids, size_t n, varve_error *err)
{
    const size_t start = offset_of(pack, rows);
    if (n > VV_UNORDERED_ROWS) {
        /* Rows with gaps of less than a piece between them, on average, are checked as one stretch.
         */
        const size_t offset = start + ids[0] * row_bytes;
        const size_t bytes = (ids[n - 1] - ids[0] + 1) * row_bytes;
        if (bytes <= n * (row_bytes + VV_PIECE_BYTES) || has_passed(pack, offset, bytes))
            return visit(pack, offset, bytes, VV_STAY_KEPT, err);
    }
    for (size_t i = 0; i < n; i++) {
        const size_t offset = start + ids[i] * row_bytes;
        if (row_bytes > VV_PIECE_BYTES || !is_at_hand(pack, offset) ||
            !is_at_hand(pack, offset + row_bytes - 1))
            VV_TRY(visit(pack, offset, row_bytes, VV_STAY_KEPT, err));
    }
    return VARVE_OK;
}

size_t vv_pack_rows_at_once(const vv_pack *pack, size_t row_bytes, const uint32_t *ids, size_t n)
{
    const size_t most = vv_cache_step_extents(pack->cache);
    if (pack->n_extents <= most || n <= vv_min(most, VV_UNORDERED_ROWS))
        return n;
    size_t low = ids[0];
    size_t high = ids[0];
    size_t taken = 1;
    for (; taken < n; taken++) {
        low = vv_min(low, ids[taken]);
        high = vv_max(high, ids[taken]);
        if ((high - low) * row_bytes >= vv_pack_step_bytes(pack))
            break;
    }
    return vv_max(taken, vv_min(n, vv_min(most, VV_UNORDERED_ROWS)));
}

size_t vv_pack_cached_bytes(const vv_pack *pack, const void *data, size_t bytes)
{
    const size_t end = offset_of(pack, data) + bytes;
    size_t cached = 0;
    for (size_t at = end - bytes, next = 0; at < end; at = next) {
        const vv_extent *extent = &pack->extents[at / VV_EXTENT_BYTES];
        next = vv_min(vv_round_up(at + 1, VV_EXTENT_BYTES), end);
        cached += extent->in[VV_STAY_KEPT].used || extent->in[VV_STAY_PASSING].used ? next - at : 0;
    }
    return cached;
}
