/* Every way of coding vectors, behind one interface: a codec with whatever it has learnt. */
#ifndef VV_CODECS_SCHEME_H
#define VV_CODECS_SCHEME_H

#include "codecs/codes.h"
#include "codecs/pq.h"
#include "codecs/tt/codes.h"

/* These numbers are stored. */
typedef enum vv_codec {
    VV_CODEC_AUTO, /* only in settings */
    VV_CODEC_NONE,
    VV_CODEC_ALL, /* the hot tier's: sign codes in both forms, 4 bits and SQ8 */
    VV_CODEC_SQ8, /* with sign blocks */
    VV_CODEC_F16, /* likewise, if there are enough dimensions for them */
    VV_CODEC_PQ16,
    VV_CODEC_PQ32,
    VV_CODEC_PQ64,
    VV_CODEC_PQ16_8,
    VV_CODEC_PQ32_8,
    VV_CODEC_PQ64_8,
    VV_CODEC_TT, /* in the order of varve_tt_preset */
    VV_CODEC_TT_HIGH_COMPRESSION,
    VV_CODEC_TT_HIGH_ACCURACY,
    VV_CODECS
} vv_codec;

const char *vv_codec_name(vv_codec codec);

static inline bool vv_codec_is_pq(vv_codec codec)
{
    return codec >= VV_CODEC_PQ16 && codec < VV_CODEC_TT;
}

static inline bool vv_codec_is_tt(vv_codec codec)
{
    return codec >= VV_CODEC_TT;
}

vv_pq_shape vv_codec_pq_shape(vv_codec codec, size_t dims);

/* A scheme's codes lie in up to five arrays: those of vv_code_kind, and one for f16, PQ or TT. */
enum { VV_STREAM_OWN = VV_CODE_KINDS, VV_STREAMS };

/* It borrows what it points to. */
typedef struct vv_scheme {
    vv_codec codec;
    size_t dims;
    const vv_kernels *kernels;
    const vv_coder *coder; /* NULL below VV_MIN_CODED_DIMS */
    const vv_pq *pq;
    vv_tt_layout tt;
} vv_scheme;

/* 0 for a stream that the scheme lacks. For one in blocks, a block's bytes over VV_BLOCK_ROWS. */
size_t vv_scheme_row_bytes(const vv_scheme *scheme, size_t stream);

/* Of all its streams. */
size_t vv_scheme_total_row_bytes(const vv_scheme *scheme);

/* Each of its streams needs room for the rows, rounded up to whole blocks. */
varve_status vv_scheme_encode(const vv_scheme *scheme, const float *rows, size_t n_rows,
                              size_t threads, uint8_t *const streams[VV_STREAMS], varve_error *err);

/* The stream that decoding reads, and whether it lies in blocks. */
size_t vv_scheme_finest(const vv_scheme *scheme, bool *in_blocks);

/* Writes what the codes of rows `ids` stand for, one row after another. */
varve_status vv_scheme_decode(const vv_scheme *scheme, const uint8_t *finest, const uint32_t *ids,
                              size_t n, float *rows, varve_error *err);

#endif
