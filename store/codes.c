#include "store/codes.h"

#include <string.h>

varve_status vv_codes_attach(vv_codes *codes, size_t stream, vv_pack *pack, uint32_t begin,
                             uint32_t end, varve_error *err)
{
    const size_t row_bytes = vv_scheme_row_bytes(&codes->scheme, stream);
    const uint8_t *section = NULL;
    if (row_bytes == 0)
        return VARVE_OK;
    VV_TRY(vv_pack_require(pack, VV_SECTION_CODES, (uint32_t)stream,
                           vv_codes_row_count(begin, end) * row_bytes, &section, err));
    codes->rows[stream] = vv_pack_rebase(section, vv_codes_first_row(begin) * row_bytes);
    codes->row_bytes[stream] = row_bytes;
    codes->packs[stream] = pack;
    return VARVE_OK;
}

static varve_status note_damage(vv_codes *codes, varve_status st)
{
    if (st != VARVE_OK)
        codes->damaged = true;
    return st;
}

varve_status vv_codes_check(vv_codes *codes, size_t stream, const uint32_t *ids, size_t *n,
                            varve_error *err)
{
    vv_pack *pack = codes->packs[stream];
    if (!pack)
        return VARVE_OK;
    *n = vv_pack_rows_at_once(pack, codes->row_bytes[stream], ids, *n);
    return note_damage(codes, vv_pack_check_rows(pack, codes->rows[stream],
                                                 codes->row_bytes[stream], ids, *n, err));
}

varve_status vv_codes_check_bytes(vv_codes *codes, size_t stream, const void *data, size_t bytes,
                                  varve_error *err)
{
    return note_damage(codes, vv_pack_check(codes->packs[stream], data, bytes, err));
}

varve_status vv_codes_check_blocks(vv_codes *codes, size_t stream, const vv_block_ref *refs,
                                   size_t *n, varve_error *err)
{
    vv_pack *pack = codes->packs[stream];
    const size_t block_bytes = VV_BLOCK_ROWS * codes->row_bytes[stream];
    const size_t most_blocks = vv_pack_step_bytes(pack) / block_bytes;
    while (*n > 1 && refs[*n - 1].block - refs[0].block >= most_blocks)
        *n /= 2;

    const bool checked = vv_pack_is_checked(pack);
    for (size_t i = 0, last = 0; i < *n; i = last + 1) {
        for (last = checked ? *n - 1 : i;
             last + 1 < *n && refs[last + 1].block <= refs[last].block + 1;)
            last++;
        const size_t bytes = (refs[last].block - refs[i].block + 1) * block_bytes;
        const uint8_t *first = codes->rows[stream] + refs[i].block * block_bytes;
        VV_TRY(vv_codes_check_bytes(codes, stream, first, bytes, err));
    }
    return VARVE_OK;
}

varve_status vv_codes_decode(vv_codes *codes, uint32_t row, float *out, varve_error *err)
{
    bool in_blocks = false;
    const size_t stream = vv_scheme_finest(&codes->scheme, &in_blocks);
    const vv_block_ref block = { row / VV_BLOCK_ROWS, 0 };
    size_t n = 1;
    VV_TRY(in_blocks ? vv_codes_check_blocks(codes, stream, &block, &n, err)
                     : vv_codes_check(codes, stream, &row, &n, err));
    return vv_scheme_decode(&codes->scheme, codes->rows[stream], &row, 1, out, err);
}

varve_status vv_codebook_read(vv_pack *pack, size_t dims, vv_codebook *out, varve_error *err)
{
    size_t bytes = 0;
    const uint8_t *section = vv_pack_find(pack, VV_SECTION_FACTS, 0, &bytes);
    if (bytes < sizeof out->error)
        return vv_damaged(err, pack->path, "it holds no codebook");
    VV_TRY(vv_pack_check(pack, section, bytes, err));
    memcpy(&out->error, section, sizeof out->error);
    const varve_status st =
        vv_pq_open(section + sizeof out->error, bytes - sizeof out->error, dims, &out->pq, err);
    return st == VARVE_CORRUPT ? vv_fail_in(err, st, "%s is damaged", pack->path) : st;
}

varve_status vv_codebook_write(vv_pack_writer *writer, const vv_codebook *book, varve_error *err)
{
    size_t bytes = 0;
    const uint8_t *content = vv_pq_bytes(book->pq, &bytes);
    VV_TRY(vv_pack_section(writer, VV_SECTION_FACTS, 0, err));
    VV_TRY(vv_pack_write(writer, &book->error, sizeof book->error, err));
    return vv_pack_write(writer, content, bytes, err);
}
