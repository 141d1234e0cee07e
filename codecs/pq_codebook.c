#include "codecs/pq_codebook.h"

#include "base/memory.h"
#include "base/thread.h"

enum { VERSION = 1, HALF_ONE = 0x3C00 };

/* A rest shorter than this, against its vector's length, is rounding and has no direction. */
#define LEAST_REST 0x1p-40

size_t vv_pq_code_bytes(vv_pq_shape shape)
{
    return vv_round_up(vv_div_up(shape.dims * sizeof(float), shape.ratio), 2);
}

size_t vv_pq_block_bytes(vv_pq_shape shape)
{
    return vv_pq_bytes_of_block(vv_pq_code_bytes(shape));
}

varve_status vv_pq_check_shape(vv_pq_shape shape, varve_error *err)
{
    if (shape.dims < 1 || shape.dims > VARVE_MAX_DIMS)
        return vv_fail(err, VARVE_INVALID, "PQ takes 1 to %d dimensions, not %zu", VARVE_MAX_DIMS,
                       shape.dims);
    if (shape.bits != 4 && shape.bits != 8)
        return vv_fail(err, VARVE_INVALID, "PQ codes have 4 or 8 bits, not %u", shape.bits);
    if (shape.ratio != 16 && shape.ratio != 32 && shape.ratio != 64)
        return vv_fail(err, VARVE_INVALID, "PQ compresses 16, 32 or 64 times, not %u", shape.ratio);
    return VARVE_OK;
}

static size_t width_of(size_t dims, bool is_rotated)
{
    return is_rotated ? vv_padded_dims(dims) : dims;
}

static size_t stored_bytes(vv_pq_shape shape, bool is_rotated)
{
    return sizeof(vv_pq_header) + shape.dims * sizeof(float) +
           width_of(shape.dims, is_rotated) * (sizeof(float) + (sizeof(uint16_t) << shape.bits));
}

/* One block holds the struct, the arrays that are derived and the stored bytes, all zero. */
static vv_pq *allocate(vv_pq_shape shape, bool is_rotated)
{
    size_t code_bytes = vv_pq_code_bytes(shape), n_pieces = code_bytes * 8 / shape.bits;
    size_t width = width_of(shape.dims, is_rotated), n_bytes = stored_bytes(shape, is_rotated);
    vv_pq *pq = vv_alloc_zeroed(1, sizeof *pq + (2 * n_pieces + 1) * sizeof(float) + n_bytes);
    if (!pq)
        return NULL;
    uint32_t *starts = (uint32_t *)(pq + 1);
    for (size_t piece = 0; piece <= n_pieces; piece++)
        starts[piece] = (uint32_t)(piece * width / n_pieces);
    *pq = (vv_pq){
        shape, is_rotated, width, code_bytes, .serial = vv_next_serial(), .n_bytes = n_bytes
    };
    pq->radii_sq = (float *)(starts + n_pieces + 1);
    pq->bytes = (uint8_t *)(pq->radii_sq + n_pieces);
    pq->shares = (float *)(pq->bytes + sizeof(vv_pq_header)) + shape.dims;
    pq->centroids = (uint16_t *)(pq->shares + width);
    pq->pieces = (vv_pq_pieces){ n_pieces, (size_t)1 << shape.bits, starts, pq->centroids };
    return pq;
}

static float *axis_of(const vv_pq *pq)
{
    return pq->shares - pq->shape.dims;
}

static void measure_radii(vv_pq *pq)
{
    const vv_pq_pieces *pieces = &pq->pieces;
    size_t k = pieces->n_centroids;
    for (size_t piece = 0; piece < pieces->count; piece++)
        for (size_t c = 0; c < k; c++) {
            float norm_sq = 0;
            for (size_t d = pieces->starts[piece]; d < pieces->starts[piece + 1]; d++) {
                float value = vv_half_value(pq->centroids[d * k + c]);
                norm_sq += value * value;
            }
            if (norm_sq > pq->radii_sq[piece])
                pq->radii_sq[piece] = norm_sq;
        }
}

varve_status vv_pq_create(vv_pq_shape shape, bool is_rotated, const float *axis, vv_pq **out,
                          varve_error *err)
{
    *out = NULL;
    vv_pq *pq = allocate(shape, is_rotated);
    if (!pq)
        return vv_no_memory(err);
    memcpy(axis_of(pq), axis, shape.dims * sizeof *axis);
    varve_status st = vv_coder_create(axis, shape.dims, &pq->coder, err);
    if (st == VARVE_OK)
        *out = pq;
    else
        vv_pq_free(pq);
    return st;
}

void vv_pq_seal(vv_pq *pq)
{
    vv_pq_header *header = (vv_pq_header *)pq->bytes;
    *header = (vv_pq_header){ .version = VERSION,
                              .dims = (uint32_t)pq->shape.dims,
                              .bits = (uint8_t)pq->shape.bits,
                              .ratio = (uint8_t)pq->shape.ratio,
                              .is_rotated = pq->is_rotated };
    measure_radii(pq);
}

static varve_status read_header(const uint8_t *bytes, size_t n_bytes, size_t dims,
                                vv_pq_header *header, varve_error *err)
{
    if (n_bytes < sizeof *header)
        return vv_fail(err, VARVE_CORRUPT, "the codebook has %zu bytes, too few for its header",
                       n_bytes);
    memcpy(header, bytes, sizeof *header);
    if (header->version > VERSION)
        return vv_fail(err, VARVE_UNSUPPORTED,
                       "a codebook has version %u; this library reads version %d",
                       (unsigned)header->version, VERSION);
    if (header->version != VERSION || header->is_rotated > 1 || header->zero != 0)
        return vv_fail(err, VARVE_CORRUPT, "the codebook's header is not that of version %d",
                       VERSION);
    if (header->dims != dims)
        return vv_fail(err, VARVE_CORRUPT, "the codebook is for %u dimensions, not %zu",
                       header->dims, dims);
    vv_pq_shape shape = { dims, header->bits, header->ratio };
    if (vv_pq_check_shape(shape, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_CORRUPT, "the codebook");
    if (n_bytes != stored_bytes(shape, header->is_rotated))
        return vv_fail(err, VARVE_CORRUPT, "the codebook has %zu bytes; its shape needs %zu",
                       n_bytes, stored_bytes(shape, header->is_rotated));
    return VARVE_OK;
}

static varve_status check_values(const vv_pq *pq, varve_error *err)
{
    for (size_t d = 0; d < pq->width; d++)
        if (!(pq->shares[d] >= 0 && pq->shares[d] <= 1))
            return vv_fail(err, VARVE_CORRUPT, "the codebook's error share %zu is not from 0 to 1",
                           d);
    for (size_t i = 0; i < pq->width * pq->pieces.n_centroids; i++)
        if ((pq->centroids[i] & 0x7FFF) > HALF_ONE)
            return vv_fail(err, VARVE_CORRUPT,
                           "the codebook's centroid value %zu is not from -1 to 1", i);
    return VARVE_OK;
}

varve_status vv_pq_open(const uint8_t *bytes, size_t n_bytes, size_t dims, vv_pq **out,
                        varve_error *err)
{
    *out = NULL;
    vv_pq_header header;
    VV_TRY(read_header(bytes, n_bytes, dims, &header, err));
    vv_pq *pq = allocate((vv_pq_shape){ dims, header.bits, header.ratio }, header.is_rotated);
    if (!pq)
        return vv_no_memory(err);
    memcpy(pq->bytes, bytes, n_bytes);
    varve_status st = check_values(pq, err);
    if (st == VARVE_OK)
        st = vv_coder_create(axis_of(pq), dims, &pq->coder, err);
    if (st != VARVE_OK) {
        vv_pq_free(pq);
        return st;
    }
    measure_radii(pq);
    *out = pq;
    return VARVE_OK;
}

void vv_pq_free(vv_pq *pq)
{
    if (pq)
        vv_coder_free(pq->coder);
    vv_free(pq);
}

const uint8_t *vv_pq_bytes(const vv_pq *pq, size_t *n_bytes)
{
    *n_bytes = pq->n_bytes;
    return pq->bytes;
}

vv_pq_shape vv_pq_shape_of(const vv_pq *pq)
{
    return pq->shape;
}

vv_split vv_pq_split(const vv_pq *pq, const vv_kernels *kernels, const float *values,
                     double norm_sq, float *direction)
{
    if (!vv_is_moderate(norm_sq)) {
        memset(direction, 0, pq->width * sizeof *direction);
        return norm_sq == 0 ? (vv_split){ 0 } : (vv_split){ NAN, NAN, NAN };
    }
    vv_split split = vv_coder_take_rest(pq->coder, kernels, values, norm_sq, direction);
    if (pq->is_rotated)
        vv_coder_rotate(pq->coder, kernels, direction);
    double rest = sqrt(split.rest_sq) / split.length;
    float scale = rest > LEAST_REST ? (float)(1 / rest) : 0;
    for (size_t d = 0; d < pq->width; d++)
        direction[d] *= scale;
    return split;
}

vv_points vv_pq_points(const vv_pq *pq, const float *tiles, size_t count, size_t piece)
{
    const uint32_t *start = pq->pieces.starts + piece;
    return (vv_points){ tiles + start[0] * count, count, start[1] - start[0] };
}

void vv_pq_set_point(const vv_pq *pq, float *tiles, size_t count, size_t i, const float *direction)
{
    for (size_t piece = 0; piece < pq->pieces.count; piece++) {
        size_t first = pq->pieces.starts[piece], dims = pq->pieces.starts[piece + 1] - first;
        float *point = tiles + first * count + vv_point_at(i, dims);
        for (size_t d = 0; d < dims; d++)
            point[d * VV_TILE_POINTS] = direction[first + d];
    }
}
