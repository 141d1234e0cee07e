#include "store/codes.h"

#include "base/bits.h"
#include "base/memory.h"

size_t vv_codes_bytes(vv_code_kind kind, size_t dims, size_t n_rows)
{
    if (kind == VV_CODE_SIGN_BLOCKS)
        n_rows = vv_round_up(n_rows, VV_BLOCK_ROWS);
    return n_rows * vv_code_row_bytes(kind, dims);
}

static varve_status open_kind(const vv_directory *directory, const vv_batch_entry *batch,
                              const vv_column *column, vv_code_kind kind, vv_codes *codes,
                              varve_error *err)
{
    const vv_file_entry *file = vv_batch_entry_file(batch, vv_code_file_kind(kind), column->id);
    if (!file)
        return VARVE_CORRUPT;
    codes->row_bytes[kind] = vv_code_row_bytes(kind, column->type.dims);
    VV_TRY(vv_directory_open_pack(directory, file, &codes->packs[kind], err));
    return vv_pack_require(codes->packs[kind], VV_SECTION_CODES, column->id,
                           vv_codes_bytes(kind, column->type.dims, batch->n_rows),
                           &codes->rows[kind], err);
}

static varve_status open_coder(vv_pack *pack, const vv_column *column, vv_codes *codes,
                               varve_error *err)
{
    const size_t bytes = vv_type_bytes(column->type);
    const uint8_t *axis = NULL;
    VV_TRY(vv_pack_require(pack, VV_SECTION_AXIS, column->id, bytes, &axis, err));
    VV_TRY(vv_pack_check(pack, axis, bytes, err));
    const varve_status st =
        vv_coder_create((const float *)axis, column->type.dims, &codes->coder, err);
    return st == VARVE_CORRUPT ? vv_fail_in(err, st, "%s is damaged", pack->path) : st;
}

varve_status vv_codes_open(const vv_directory *directory, const vv_batch_entry *batch,
                           vv_pack *batch_pack, const vv_column *column, vv_codes **out,
                           varve_error *err)
{
    *out = NULL;
    size_t axis_bytes = 0;
    if (!vv_pack_find(batch_pack, VV_SECTION_AXIS, column->id, &axis_bytes))
        return VARVE_OK;
    vv_codes *codes = vv_alloc_zeroed(1, sizeof *codes);
    if (!codes)
        return vv_no_memory(err);

    varve_status st = open_coder(batch_pack, column, codes, err);
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS && st == VARVE_OK; kind++) {
        st = open_kind(directory, batch, column, kind, codes, err);
        if (st == VARVE_CORRUPT) {
            codes->damaged = true;
            st = VARVE_OK;
        }
    }
    if (st == VARVE_OK)
        *out = codes;
    else
        vv_codes_close(codes);
    return st;
}

void vv_codes_close(vv_codes *codes)
{
    if (!codes)
        return;
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++)
        vv_pack_close(codes->packs[kind]);
    vv_coder_free(codes->coder);
    vv_free(codes);
}

static varve_status note_damage(vv_codes *codes, varve_status st)
{
    if (st != VARVE_OK)
        codes->damaged = true;
    return st;
}

varve_status vv_codes_check(vv_codes *codes, vv_code_kind kind, const uint32_t *ids, size_t n,
                            varve_error *err)
{
    if (!codes->packs[kind])
        return VARVE_OK;
    return note_damage(codes, vv_pack_check_rows(codes->packs[kind], codes->rows[kind],
                                                 codes->row_bytes[kind], ids, n, err));
}

varve_status vv_codes_check_blocks(vv_codes *codes, const vv_block_ref *refs, size_t n,
                                   varve_error *err)
{
    vv_pack *pack = codes->packs[VV_CODE_SIGN_BLOCKS];
    if (!pack || vv_pack_is_checked(pack))
        return VARVE_OK;
    const size_t block_bytes = VV_BLOCK_ROWS * codes->row_bytes[VV_CODE_SIGN_BLOCKS];
    for (size_t i = 0, run = 0; i < n; i += run) {
        for (run = 1; i + run < n && refs[i + run].block == refs[i].block + run;)
            run++;
        const uint8_t *first = codes->rows[VV_CODE_SIGN_BLOCKS] + refs[i].block * block_bytes;
        VV_TRY(note_damage(codes, vv_pack_check(pack, first, run * block_bytes, err)));
    }
    return VARVE_OK;
}
