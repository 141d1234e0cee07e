#include "bench/kernels/slots.h"

#include <math.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"
#include "bench/kernels/sample.h"
#include "codecs/node_codes.h"
#include "codecs/pq_codebook.h"

/* Sums of codes are integers, so bounds differ only by a few roundings. */
#define CODE_TOLERANCE 4e-6

void *vv_slot_output_take(vv_slot_output *out, size_t room_bytes, double tolerance,
                          const double *scales)
{
    size_t at = VV_GUARD_BYTES;
    if (out->n_parts > 0)
        at += vv_round_up(out->parts[0].at + out->parts[0].room_bytes, VV_LINE_BYTES);
    out->parts[out->n_parts++] =
        (vv_slot_output_part){ at, room_bytes, room_bytes, tolerance, scales };
    return out->bytes + at;
}

static void *take_equal(vv_slot_output *out, size_t count, size_t item_bytes)
{
    return vv_slot_output_take(out, count * item_bytes, 0, NULL);
}

static float *take_bounds(vv_slot_output *out, const vv_slot_call *call, size_t count)
{
    return vv_slot_output_take(out, count * sizeof(float), CODE_TOLERANCE, call->scales);
}

/* For sums of n floats, which each variant takes in its own order. */
static double sum_tolerance(size_t n)
{
    return CODE_TOLERANCE + (double)n * 0x1p-24;
}

static float *take_summed_bounds(vv_slot_output *out, const vv_slot_call *call)
{
    return vv_slot_output_take(out, call->n * sizeof(float), sum_tolerance(call->query.dims),
                               call->scales);
}

static void put_double(vv_slot_output *out, double value)
{
    memcpy(take_equal(out, 1, sizeof value), &value, sizeof value);
}

static void put_sum(vv_slot_output *out, float value, size_t n)
{
    memcpy(vv_slot_output_take(out, sizeof value, sum_tolerance(n), NULL), &value, sizeof value);
}

static float *take_copy(vv_slot_output *out, const vv_slot_call *call, size_t n)
{
    return memcpy(take_equal(out, n, sizeof(float)), call->data, n * sizeof(float));
}

static void in_range(vv_in_range_fn *kernel, const vv_slot_call *call, vv_slot_output *out)
{
    kernel(call->data, call->n, call->low, call->span,
           take_equal(out, vv_bitmap_words(call->n), sizeof(uint64_t)));
}

static void exact(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->exact(&call->query, call->data, call->ids, call->n,
                   take_equal(out, call->n, sizeof(double)));
}

static void norm_sq(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    put_double(out, kernels->norm_sq(call->data, call->query.dims));
}

static void f32_bounds(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    float *lower = take_summed_bounds(out, call), *upper = take_summed_bounds(out, call);
    kernels->f32_bounds(&call->query, call->data, call->ids, call->n, lower, upper);
}

static void sq8_bounds(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    float *lower = take_bounds(out, call, call->n);
    float *upper = take_bounds(out, call, call->n);
    kernels->sq8_bounds(call->code_query, call->data, call->ids, call->n, lower, upper);
}

static void sq4_scan(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->sq4_scan(call->code_query, call->data, call->ids, call->n,
                      take_bounds(out, call, call->n));
}

/* One query's bounds are compared. The others write over each other, in room of the same size. */
static void sq4_scan_many(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    const vv_code_query *queries[VV_MAX_TILE_QUERIES];
    float *lower[VV_MAX_TILE_QUERIES];
    float *own = take_bounds(out, call, call->n), *others = take_bounds(out, call, call->n);
    out->parts[1].used_bytes = 0;
    for (size_t i = 0; i < call->n_queries; i++) {
        queries[i] = i == call->compared_query ? call->code_query : call->other_query;
        lower[i] = i == call->compared_query ? own : others;
    }
    kernels->sq4_scan_many(queries, call->n_queries, call->data, call->ids, call->n, lower);
}

static void sign_scan(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->sign_scan(call->code_query, call->data, call->ids, call->n,
                       take_bounds(out, call, call->n));
}

static void sign_scan_blocks(const vv_kernels *kernels, const vv_slot_call *call,
                             vv_slot_output *out)
{
    kernels->sign_scan_blocks(call->code_query, call->data, call->refs, call->n,
                              take_bounds(out, call, call->n * VV_BLOCK_ROWS));
}

static void sign_glance(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->sign_glance(call->code_query, call->data, call->refs, call->n,
                         take_bounds(out, call, call->n * VV_BLOCK_ROWS));
}

/* Sums of floats, each a few dozen terms deep, whose terms are at most the scale. */
static void tt_scan_blocks(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    size_t room_bytes = call->n * VV_BLOCK_ROWS * sizeof(float);
    kernels->tt_scan_blocks(call->tt_query, call->data, call->refs, call->n,
                            vv_slot_output_take(out, room_bytes, sum_tolerance(64), call->scales));
}

static void f16_bounds(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    float *lower = take_summed_bounds(out, call), *upper = take_summed_bounds(out, call);
    kernels->f16_bounds(&call->query, call->data, call->ids, call->n, lower, upper);
}

static void pq_scan_blocks(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->pq_scan_blocks(call->pq_query, call->data, call->refs, call->n,
                            take_bounds(out, call, call->n * VV_BLOCK_ROWS));
}

static void pq_tables(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    const vv_pq_pieces *pieces = &call->pq->pieces;
    kernels->pq_tables(pieces, call->data, take_equal(out, pieces->count, pieces->n_centroids));
}

static void assign_points(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->assign_points(&(vv_points){ call->data, call->n, call->query.dims },
                           call->query.values, call->n_centroids, take_equal(out, call->n, 1));
}

static void approach_points(const vv_kernels *kernels, const vv_slot_call *call,
                            vv_slot_output *out)
{
    float *least = take_equal(out, call->n, sizeof *least);
    for (size_t i = 0; i < call->n; i++)
        least[i] = i % 2 ? INFINITY : (float)call->query.dims;
    kernels->approach_points(&(vv_points){ call->data, call->n, call->query.dims },
                             call->query.values, least,
                             take_equal(out, call->n / VV_TILE_POINTS, sizeof(float)));
}

/* The node is of the first row listed, with an edge to each. Variants may round an estimate to
 * either side of the limit, so each one's bits are checked against its own estimates. */
static void hop(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    if (call->n == 0)
        return;
    vv_code_query *query = call->code_query;
    vv_coder_prepare(call->coder, kernels, &call->query, VV_CODE_SIGN, 0, query);
    uint8_t *node = vv_sample_alloc(vv_node_bytes(query->padded, call->n), 1);
    int16_t *scratch = vv_sample_alloc(3 * query->padded, sizeof *scratch);
    vv_node_encode(call->data, query->padded, call->ids[0], call->ids, call->n, scratch, node);

    vv_hop found = { .n_blocks = vv_div_up(call->n, VV_BLOCK_EDGES) };
    found.estimates = take_bounds(out, call, found.n_blocks * VV_BLOCK_EDGES);
    out->parts[0].used_bytes = call->n * sizeof(float);
    found.near = vv_sample_alloc(found.n_blocks, sizeof *found.near);
    const float limit = call->query.metric == VARVE_DOT ? 0 : (float)call->scales[0];
    kernels->hop(query, node, node, limit, &found);
    for (size_t i = 0; i < call->n; i++)
        if ((found.near[i / 32] >> i % 32 & 1) != (found.estimates[i] <= limit))
            found.estimates[i] = NAN;
    *take_bounds(out, call, 1) = call->n % 2 ? found.lower : found.upper;
    vv_free(found.near);
    vv_free(scratch);
    vv_free(node);
}

static void fold_min(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->fold_min(call->data, call->n, take_equal(out, call->n_minima, sizeof(float)),
                      call->n_minima);
}

static void pick(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    uint32_t *positions = take_equal(out, call->n + 16, sizeof *positions);
    size_t count = kernels->pick(call->data, call->n, call->above, call->at_most, positions);
    out->parts[0].used_bytes = count * sizeof *positions;
}

static void in_range_1(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    in_range(kernels->in_range[0], call, out);
}

static void in_range_2(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    in_range(kernels->in_range[1], call, out);
}

static void in_range_4(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    in_range(kernels->in_range[2], call, out);
}

static void in_range_8(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    in_range(kernels->in_range[3], call, out);
}

static void count_bits(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    put_double(out, (double)kernels->count_bits(call->data, call->n));
}

static void list_bits(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    uint32_t *ids = take_equal(out, (call->n + 1) * 64, sizeof *ids);
    size_t count = kernels->list_bits(call->data, call->n, (uint32_t)call->low, ids);
    out->parts[0].used_bytes = count * sizeof *ids;
    out->parts[0].room_bytes = (count + 64) * sizeof *ids;
}

static void dot(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    put_double(out, kernels->dot(call->query.values, call->data, call->query.dims));
}

static void residual(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    float *rest = take_equal(out, call->query.dims, sizeof *rest);
    put_double(out,
               kernels->residual(call->data, call->query.values, call->query.dims, 0.3, 0.7, rest));
}

static void hadamard(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    size_t n = (size_t)1 << (63 - __builtin_clzll(call->n));
    kernels->hadamard(take_copy(out, call, n), (const float *)call->data + call->n - n, n);
}

static void mix_halves(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->mix_halves(take_copy(out, call, call->n), call->n);
}

static void magnitudes(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    vv_magnitudes found = kernels->magnitudes(call->data, call->n);
    put_double(out, found.peak);
    put_sum(out, found.sum, call->n);
}

static void quantize(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    int16_t *levels = take_equal(out, call->n, sizeof *levels);
    put_sum(out, kernels->quantize(call->data, call->n, &call->grid, levels), call->n);
}

static void pack_signs(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    kernels->pack_signs(call->data, call->n, take_equal(out, call->n / 8, 1));
}

static void sign_tables(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    uint8_t *tables = take_equal(out, call->n, 4);
    put_double(out, kernels->sign_tables(call->data, call->n, tables));
}

const vv_slot vv_slots[] = {
    { "exact", VV_INPUT_ORIGINALS, 0, exact },
    { "norm_sq", VV_INPUT_VECTOR, 0, norm_sq },
    { "f32_bounds", VV_INPUT_ORIGINALS, 0, f32_bounds },
    { "sq8_bounds", VV_CODE_SQ8, 0, sq8_bounds },
    { "sq4_scan", VV_CODE_SQ4, 0, sq4_scan },
    { "sq4_scan_many", VV_CODE_SQ4, 0, sq4_scan_many },
    { "sign_scan", VV_CODE_SIGN, 0, sign_scan },
    { "sign_scan_blocks", VV_CODE_SIGN_BLOCKS, 0, sign_scan_blocks },
    { "sign_glance", VV_CODE_SIGN_BLOCKS, 0, sign_glance },
    { "tt_scan_blocks", VV_INPUT_TT, 0, tt_scan_blocks },
    { "f16_bounds", VV_INPUT_F16, 0, f16_bounds },
    { "pq_scan_blocks", VV_INPUT_PQ, 0, pq_scan_blocks },
    { "pq_tables", VV_INPUT_PIECES, 0, pq_tables },
    { "assign_points", VV_INPUT_POINTS, 0, assign_points },
    { "approach_points", VV_INPUT_POINTS, 0, approach_points },
    { "hop", VV_CODE_SQ8, 0, hop },
    { "fold_min", VV_INPUT_SCORES, 4, fold_min },
    { "pick", VV_INPUT_SCORES, 4, pick },
    { "in_range_1", VV_INPUT_VALUES, 1, in_range_1 },
    { "in_range_2", VV_INPUT_VALUES, 2, in_range_2 },
    { "in_range_4", VV_INPUT_VALUES, 4, in_range_4 },
    { "in_range_8", VV_INPUT_VALUES, 8, in_range_8 },
    { "count_bits", VV_INPUT_BITS, 8, count_bits },
    { "list_bits", VV_INPUT_BITS, 8, list_bits },
    { "dot", VV_INPUT_VECTOR, 0, dot },
    { "residual", VV_INPUT_VECTOR, 0, residual },
    { "hadamard", VV_INPUT_PADDED, 4, hadamard },
    { "mix_halves", VV_INPUT_PADDED, 4, mix_halves },
    { "magnitudes", VV_INPUT_PADDED, 4, magnitudes },
    { "quantize", VV_INPUT_PADDED, 4, quantize },
    { "pack_signs", VV_INPUT_PADDED, 4, pack_signs },
    { "sign_tables", VV_INPUT_PADDED, 4, sign_tables },
};

const size_t vv_slot_count = VV_COUNT(vv_slots);

_Static_assert(sizeof(vv_kernels) == (1 + VV_COUNT(vv_slots)) * sizeof(void *),
               "every slot of the table, after its name, needs an entry here");
