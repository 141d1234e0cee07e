/* The codes of one vector column of one batch. They are derived: if any of them is damaged, queries
 * use the originals until they are rebuilt. */
#ifndef VV_STORE_CODES_H
#define VV_STORE_CODES_H

#include "codecs/codes.h"
#include "store/manifest.h"

typedef struct vv_codes {
    vv_coder *coder;
    const uint8_t *rows[VV_CODE_KINDS]; /* not to be read before vv_codes_check passes */
    size_t row_bytes[VV_CODE_KINDS];
    vv_pack *packs[VV_CODE_KINDS]; /* NULL for codes that are in memory */
    atomic_bool damaged;
} vv_codes;

static inline vv_file_kind vv_code_file_kind(vv_code_kind kind)
{
    return (vv_file_kind)(VV_FILE_SIGN_BLOCKS + kind);
}

/* The bytes that the codes of this many rows take. */
size_t vv_codes_bytes(vv_code_kind kind, size_t dims, size_t n_rows);

/* `*out` is NULL if `batch_pack` has no axis for the column. Damage to the codes' own files is no
 * failure; it sets `damaged`. */
varve_status vv_codes_open(const vv_directory *directory, const vv_batch_entry *batch,
                           vv_pack *batch_pack, const vv_column *column, vv_codes **out,
                           varve_error *err);
void vv_codes_close(vv_codes *codes);

/* Makes some rows, or some sign blocks, readable. A failure sets `damaged`. */
varve_status vv_codes_check(vv_codes *codes, vv_code_kind kind, const uint32_t *ids, size_t n,
                            varve_error *err);
varve_status vv_codes_check_blocks(vv_codes *codes, const vv_block_ref *refs, size_t n,
                                   varve_error *err);

#endif
