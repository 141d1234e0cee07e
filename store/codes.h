/* The codes of some rows of one vector column. Unless the rows' originals were dropped, codes are
 * derived: if any is damaged, queries use the originals until they are rebuilt. */
#ifndef VV_STORE_CODES_H
#define VV_STORE_CODES_H

#include "codecs/scheme.h"
#include "store/directory.h"

/* Why a chunk has another codec than was asked for. These numbers are stored. */
typedef enum vv_fallback {
    VV_FALLBACK_NONE,
    VV_FALLBACK_FEW_ROWS,
    VV_FALLBACK_FEW_DIMS,
    VV_FALLBACK_EXTREME_ROWS,
    VV_FALLBACKS
} vv_fallback;

/* Stored as it is, at the head of a chunk's codes. */
typedef struct vv_code_facts {
    uint32_t codec;
    uint32_t asked; /* the setting that led to it */
    uint32_t fallback;
    float recall;      /* of the ten nearest from the codes alone, on a sample; NaN if unmeasured */
    uint64_t codebook; /* its file's number, for PQ */
    uint8_t tt_layout[VV_TT_LAYOUT_BYTES];
} vv_code_facts;

typedef struct vv_codes {
    vv_scheme scheme;
    vv_code_facts facts;

    /* Where row 0 of the batch would be, or NULL. Not to be read before vv_codes_check passes. */
    const uint8_t *rows[VV_STREAMS];
    size_t row_bytes[VV_STREAMS];
    vv_pack *packs[VV_STREAMS]; /* borrowed; NULL for codes that are in memory */
    atomic_bool damaged;
} vv_codes;

static inline vv_file_kind vv_code_file_kind(vv_code_kind kind)
{
    return (vv_file_kind)(VV_FILE_SIGN_BLOCKS + kind);
}

/* A file of codes for rows `begin` to `end` - 1 holds the whole blocks that those lie in. */
static inline size_t vv_codes_first_row(size_t begin)
{
    return begin / VV_BLOCK_ROWS * VV_BLOCK_ROWS;
}

static inline size_t vv_codes_row_count(size_t begin, size_t end)
{
    return vv_round_up(end, VV_BLOCK_ROWS) - vv_codes_first_row(begin);
}

/* Finds one stream of the codes' scheme, for those rows, in a pack. */
varve_status vv_codes_attach(vv_codes *codes, size_t stream, vv_pack *pack, uint32_t begin,
                             uint32_t end, varve_error *err);

/* Make the first `*n` rows or blocks readable, lowering `*n`, but not to 0, if the cache cannot
 * hold them all at once. More than VV_UNORDERED_ROWS must ascend. A failure sets `damaged`. */
varve_status vv_codes_check(vv_codes *codes, size_t stream, const uint32_t *ids, size_t *n,
                            varve_error *err);
varve_status vv_codes_check_blocks(vv_codes *codes, size_t stream, const vv_block_ref *refs,
                                   size_t *n, varve_error *err);

/* The same for any bytes of a stream, up to a few MiB. */
varve_status vv_codes_check_bytes(vv_codes *codes, size_t stream, const void *data, size_t bytes,
                                  varve_error *err);

/* Writes the vector that a row's code stands for. */
varve_status vv_codes_decode(vv_codes *codes, uint32_t row, float *out, varve_error *err);

/* A PQ codebook in a file of its own, which the chunks of any batches may share. */
typedef struct vv_codebook {
    vv_file_entry file;
    vv_pq *pq;
    double error; /* by vv_pq_error, on rows of its time that it was not trained on */
} vv_codebook;

varve_status vv_codebook_read(vv_pack *pack, size_t dims, vv_codebook *out, varve_error *err);
varve_status vv_codebook_write(vv_pack_writer *writer, const vv_codebook *book, varve_error *err);

#endif
