#include "codecs/scheme.h"

#include "codecs/f16.h"

const char *vv_codec_name(vv_codec codec)
{
    static const char *const names[VV_CODECS] = {
        "auto",
        "none",
        "sign+sq4+sq8",
        "sq8",
        "f16",
        "pq16",
        "pq32",
        "pq64",
        "pq16_8bit",
        "pq32_8bit",
        "pq64_8bit",
        "tt",
        "tt_high_compression",
        "tt_high_accuracy",
    };
    return names[codec];
}

vv_pq_shape vv_codec_pq_shape(vv_codec codec, size_t dims)
{
    const unsigned n = codec - VV_CODEC_PQ16;
    return (vv_pq_shape){ .dims = dims, .bits = n < 3 ? 4 : 8, .ratio = 16U << n % 3 };
}

size_t vv_scheme_row_bytes(const vv_scheme *scheme, size_t stream)
{
    const vv_codec codec = scheme->codec;
    if (stream == VV_STREAM_OWN) {
        if (vv_codec_is_pq(codec))
            return vv_pq_block_bytes(vv_codec_pq_shape(codec, scheme->dims)) / VV_BLOCK_ROWS;
        if (vv_codec_is_tt(codec))
            return vv_tt_row_bytes(&scheme->tt);
        return codec == VV_CODEC_F16 ? vv_f16_row_bytes(scheme->dims) : 0;
    }
    const bool has =
        codec == VV_CODEC_ALL || (codec == VV_CODEC_SQ8 && stream == VV_CODE_SQ8) ||
        ((codec == VV_CODEC_SQ8 || codec == VV_CODEC_F16) && stream == VV_CODE_SIGN_BLOCKS);
    return has && scheme->coder ? vv_code_row_bytes((vv_code_kind)stream, scheme->dims) : 0;
}

size_t vv_scheme_total_row_bytes(const vv_scheme *scheme)
{
    size_t bytes = 0;
    for (size_t stream = 0; stream < VV_STREAMS; stream++)
        bytes += vv_scheme_row_bytes(scheme, stream);
    return bytes;
}

varve_status vv_scheme_encode(const vv_scheme *scheme, const float *rows, size_t n_rows,
                              size_t threads, uint8_t *const streams[VV_STREAMS], varve_error *err)
{
    uint8_t *own = streams[VV_STREAM_OWN];
    if (vv_codec_is_pq(scheme->codec))
        return vv_pq_encode(scheme->pq, scheme->kernels, rows, n_rows, own, err);
    if (vv_codec_is_tt(scheme->codec))
        return vv_tt_encode(&scheme->tt, rows, n_rows, threads, own, err);
    if (scheme->codec == VV_CODEC_F16)
        vv_f16_encode(rows, n_rows, scheme->dims, own);
    if (vv_scheme_row_bytes(scheme, VV_CODE_SIGN_BLOCKS) == 0)
        return VARVE_OK;
    uint8_t *codes[VV_CODE_KINDS];
    for (size_t kind = 0; kind < VV_CODE_KINDS; kind++)
        codes[kind] = vv_scheme_row_bytes(scheme, kind) ? streams[kind] : NULL;
    return vv_coder_encode(scheme->coder, scheme->kernels, rows, n_rows, codes, err);
}

size_t vv_scheme_finest(const vv_scheme *scheme, bool *in_blocks)
{
    *in_blocks = scheme->codec > VV_CODEC_F16;
    return scheme->codec >= VV_CODEC_F16 ? VV_STREAM_OWN : VV_CODE_SQ8;
}

varve_status vv_scheme_decode(const vv_scheme *scheme, const uint8_t *finest, const uint32_t *ids,
                              size_t n, float *rows, varve_error *err)
{
    if (vv_codec_is_pq(scheme->codec))
        return vv_pq_decode(scheme->pq, scheme->kernels, finest, ids, n, rows, err);
    if (vv_codec_is_tt(scheme->codec))
        return vv_tt_decode(&scheme->tt, finest, ids, n, rows, err);
    if (scheme->codec != VV_CODEC_F16)
        return vv_coder_decode(scheme->coder, scheme->kernels, finest, ids, n, rows, err);
    vv_f16_decode(finest, scheme->dims, ids, n, rows);
    return VARVE_OK;
}
