/* Rows to PQ codes and back, in the layout of kernels/pq_layout.h. */
#include "base/memory.h"
#include "codecs/pq_codebook.h"

/* If <u, c> is below this, the code is taken to say nothing of the row. */
#define LEAST_OVERLAP 0x1p-6F

/* A tile of rows on their way to being coded, and the room for that. */
typedef struct encoder {
    const vv_pq *pq;
    const vv_kernels *kernels;
    vv_arena arena;
    float *centroids, *direction, *tiles;
    uint8_t *labels; /* of every row, piece after piece */
    vv_split splits[VV_TILE_POINTS];
    float overlaps[VV_TILE_POINTS];  /* <u, c> */
    float misses_sq[VV_TILE_POINTS]; /* |u - c|^2 */
} encoder;

/* Free the arena whether or not it succeeds. */
static bool start_encoder(encoder *enc, const vv_pq *pq, const vv_kernels *kernels)
{
    size_t n_values = pq->width * pq->pieces.n_centroids;
    *enc = (encoder){ .pq = pq, .kernels = kernels };
    enc->centroids = vv_arena_alloc(&enc->arena, n_values, sizeof(float));
    enc->direction = vv_arena_alloc(&enc->arena, vv_padded_dims(pq->width), sizeof(float));
    enc->tiles = vv_arena_alloc(&enc->arena, pq->width * VV_TILE_POINTS, sizeof(float));
    enc->labels = vv_arena_alloc(&enc->arena, pq->pieces.count, VV_TILE_POINTS);
    if (!enc->centroids || !enc->direction || !enc->tiles || !enc->labels)
        return false;
    for (size_t i = 0; i < n_values; i++)
        enc->centroids[i] = vv_half_value(pq->centroids[i]);
    return true;
}

static void code_piece(encoder *enc, size_t piece)
{
    size_t k = enc->pq->pieces.n_centroids;
    vv_points points = vv_pq_points(enc->pq, enc->tiles, VV_TILE_POINTS, piece);
    const float *centroids = enc->centroids + enc->pq->pieces.starts[piece] * k;
    uint8_t *labels = enc->labels + piece * VV_TILE_POINTS;
    enc->kernels->assign_points(&points, centroids, k, labels);
    for (size_t d = 0; d < points.dims; d++)
        for (size_t i = 0; i < VV_TILE_POINTS; i++) {
            float u = points.tiles[d * VV_TILE_POINTS + i], c = centroids[d * k + labels[i]];
            enc->overlaps[i] += u * c;
            enc->misses_sq[i] += (u - c) * (u - c);
        }
}

/* Codes the first tile of `n_rows` rows, filled up with zero rows. */
static void code_tile(encoder *enc, const float *rows, size_t n_rows)
{
    const vv_pq *pq = enc->pq;
    for (size_t i = 0; i < VV_TILE_POINTS; i++) {
        const float *row = i < n_rows ? rows + i * pq->shape.dims : NULL;
        double norm_sq = row ? enc->kernels->norm_sq(row, pq->shape.dims) : 0;
        enc->splits[i] = vv_pq_split(pq, enc->kernels, row, norm_sq, enc->direction);
        vv_pq_set_point(pq, enc->tiles, VV_TILE_POINTS, i, enc->direction);
        enc->overlaps[i] = enc->misses_sq[i] = 0;
    }
    for (size_t piece = 0; piece < pq->pieces.count; piece++)
        code_piece(enc, piece);
}

/* Of u - c, the part along u is 1 - <u, c>, and the rest is at right angles to it. */
static float tangent_of(const encoder *enc, size_t i)
{
    float overlap = enc->overlaps[i];
    if (overlap < LEAST_OVERLAP)
        return VV_HALF_MAX;
    return sqrtf(fmaxf(enc->misses_sq[i] - (1 - overlap) * (1 - overlap), 0)) / overlap;
}

/* Of the tile's rows from `first` on. */
static void write_block(const encoder *enc, size_t first, uint8_t *restrict block)
{
    const uint8_t *labels = enc->labels + first;
    for (size_t byte = 0; byte < enc->pq->code_bytes; byte++, block += VV_BLOCK_ROWS) {
        memcpy(block, labels, VV_BLOCK_ROWS);
        labels += VV_TILE_POINTS;
        if (enc->pq->shape.bits == 8)
            continue;
        for (size_t lane = 0; lane < VV_BLOCK_ROWS; lane++)
            block[lane] |= (uint8_t)(labels[lane] << 4);
        labels += VV_TILE_POINTS;
    }
    vv_pq_factors factors;
    for (size_t lane = 0, i = first; lane < VV_BLOCK_ROWS; lane++, i++) {
        float gain = enc->overlaps[i] < LEAST_OVERLAP ? 0 : 1 / enc->overlaps[i];
        factors.along[lane] = (float)enc->splits[i].along;
        factors.rest[lane] = (float)sqrt(enc->splits[i].rest_sq);
        factors.gain[lane] = vv_half_within(gain, VV_HALF_MAX);
        factors.tangent[lane] = vv_half_within(tangent_of(enc, i), VV_HALF_MAX);
    }
    memcpy(block, &factors, sizeof factors);
}

varve_status vv_pq_encode(const vv_pq *pq, const vv_kernels *kernels, const float *rows,
                          size_t n_rows, uint8_t *blocks, varve_error *err)
{
    encoder enc;
    bool has_room = start_encoder(&enc, pq, kernels);
    for (size_t row = 0; has_room && row < n_rows; row += VV_BLOCK_ROWS) {
        if (row % VV_TILE_POINTS == 0)
            code_tile(&enc, rows + row * pq->shape.dims, n_rows - row);
        write_block(&enc, row % VV_TILE_POINTS, blocks);
        blocks += vv_pq_bytes_of_block(pq->code_bytes);
    }
    vv_arena_free(&enc.arena);
    return has_room ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_pq_error(const vv_pq *pq, const vv_kernels *kernels, const float *rows,
                         size_t n_rows, double *error, varve_error *err)
{
    encoder enc;
    bool has_room = start_encoder(&enc, pq, kernels);
    double sum = 0;
    size_t n_counted = 0;
    for (size_t row = 0; has_room && row < n_rows; row++) {
        size_t i = row % VV_TILE_POINTS;
        if (i == 0)
            code_tile(&enc, rows + row * pq->shape.dims, n_rows - row);
        vv_split split = enc.splits[i];
        if (!(split.length > 0))
            continue;
        double tangent_sq = (double)tangent_of(&enc, i) * tangent_of(&enc, i);
        sum += split.rest_sq / (split.length * split.length) * tangent_sq / (1 + tangent_sq);
        n_counted++;
    }
    *error = n_counted > 0 ? sum / (double)n_counted : 0;
    vv_arena_free(&enc.arena);
    return has_room ? VARVE_OK : vv_no_memory(err);
}

/* Writes c for the code whose bytes start at `code`. */
static void join_centroids(const vv_pq *pq, const uint8_t *code, float *joined)
{
    const vv_pq_pieces *pieces = &pq->pieces;
    for (size_t piece = 0; piece < pieces->count; piece++) {
        size_t bit = piece * pq->shape.bits, k = pieces->n_centroids;
        size_t label = (size_t)code[bit / 8 * VV_BLOCK_ROWS] >> bit % 8 & (k - 1);
        for (size_t d = pieces->starts[piece]; d < pieces->starts[piece + 1]; d++)
            joined[d] = vv_half_value(pieces->centroids[d * k + label]);
    }
}

/* r is taken as its projection on c, which is the nearest that any multiple of c comes. */
static void decode_row(const vv_pq *pq, const vv_kernels *kernels, const uint8_t *block,
                       size_t lane, float *joined, float *row)
{
    vv_pq_factors factors;
    memcpy(&factors, block + pq->code_bytes * VV_BLOCK_ROWS, sizeof factors);
    join_centroids(pq, block + lane, joined);
    if (pq->is_rotated)
        vv_coder_unrotate(pq->coder, kernels, joined);
    double tangent = vv_half_value(factors.tangent[lane]);
    double scale = factors.rest[lane] * vv_half_value(factors.gain[lane]) / (1 + tangent * tangent);
    double along = factors.along[lane] * pq->coder->axis_inverse;
    if (isnan(along))
        along = scale = 0;
    for (size_t d = 0; d < pq->shape.dims; d++)
        row[d] = (float)(along * pq->coder->axis[d] + scale * joined[d]);
}

varve_status vv_pq_decode(const vv_pq *pq, const vv_kernels *kernels, const uint8_t *blocks,
                          const uint32_t *ids, size_t n, float *rows, varve_error *err)
{
    float *joined = vv_alloc_zeroed(pq->width, sizeof *joined);
    if (!joined)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++)
        decode_row(pq, kernels, blocks + ids[i] / VV_BLOCK_ROWS * vv_pq_block_bytes(pq->shape),
                   ids[i] % VV_BLOCK_ROWS, joined, rows + i * pq->shape.dims);
    vv_free(joined);
    return VARVE_OK;
}
