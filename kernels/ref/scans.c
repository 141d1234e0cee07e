/* Kernels that score codes. */
#include <string.h>

#include "kernels/ref/lanes.h"

#include "kernels/bounds.h"

static factors factors_before(const uint8_t *row_end)
{
    vv_factors stored;
    memcpy(&stored, row_end - sizeof stored, sizeof stored);
    return (factors){ stored.error, stored.along, stored.rest_sq, stored.scale };
}

static void sq8_bounds(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids,
                       size_t n, float *lower, float *upper)
{
    size_t row_bytes = vv_sq8_row_bytes(query->padded);
    for (size_t i = 0; i < n; i++) {
        const uint8_t *row = rows + ids[i] * row_bytes;
        int32_t sum = 0;
        for (size_t j = 0; j < query->padded; j++)
            sum += (int8_t)row[j] * query->sq8_levels[j];
        factors own = factors_before(row + row_bytes);
        lower[i] = sq_bound(query->terms, query->sq8, own, (float)sum, LOWER);
        upper[i] = sq_bound(query->terms, query->sq8, own, (float)sum, UPPER);
    }
}

static void sq4_scan(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids, size_t n,
                     float *lower)
{
    size_t half = query->padded / 2, row_bytes = vv_sq4_row_bytes(query->padded);
    for (size_t i = 0; i < n; i++) {
        const uint8_t *row = rows + ids[i] * row_bytes;
        int32_t sum = 0;
        for (size_t j = 0; j < half; j++)
            sum +=
                (row[j] & 15) * query->sq4_levels[j] + (row[j] >> 4) * query->sq4_levels[half + j];
        factors own = factors_before(row + row_bytes);
        lower[i] = sq_bound(query->terms, query->sq4, own, (float)sum, LOWER);
    }
}

static void sq4_scan_many(const vv_code_query *const *queries, size_t n_queries,
                          const uint8_t *rows, const uint32_t *ids, size_t n, float *const *lower)
{
    for (size_t i = 0; i < n_queries; i++)
        sq4_scan(queries[i], rows, ids, n, lower[i]);
}

/* The sum of one row's table entries, for bytes `first` to `end`. They lie `stride` apart. */
static int32_t look_up(const vv_code_query *query, const uint8_t *bits, size_t stride, size_t first,
                       size_t end)
{
    int32_t sum = 0;
    for (size_t j = first; j < end; j++) {
        const uint8_t *tables = query->tables + j * 2 * VV_TABLE_BYTES, byte = bits[j * stride];
        sum += tables[byte & 15] + tables[VV_TABLE_BYTES + (byte >> 4)];
    }
    return sum;
}

static float bound_by_all(const vv_code_query *query, factors own, const uint8_t *bits,
                          size_t stride)
{
    return sign_bound(query->terms, query->sign, own,
                      (float)look_up(query, bits, stride, 0, query->padded / 8));
}

static float bound_by_glance(const vv_code_query *query, factors own, const uint8_t *bits,
                             size_t stride)
{
    int32_t sum = 0;
    for (size_t i = 0; i < query->glance.n_lines; i++) {
        size_t first = (size_t)query->glance.lines[i] * (VV_LINE_DIMS / 8);
        sum += look_up(query, bits, stride, first, first + VV_LINE_DIMS / 8);
    }
    return glance_bound(query->terms, query->glance.reading, own, (float)sum);
}

static void sign_scan(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids,
                      size_t n, float *lower)
{
    size_t row_bytes = vv_sign_row_bytes(query->padded);
    for (size_t i = 0; i < n; i++) {
        const uint8_t *row = rows + ids[i] * row_bytes;
        lower[i] = bound_by_all(query, factors_before(row + row_bytes), row, 1);
    }
}

typedef float bound_fn(const vv_code_query *query, factors own, const uint8_t *bits, size_t stride);

static void bound_blocks(bound_fn *bound, const vv_code_query *query, const uint8_t *blocks,
                         const vv_block_ref *refs, size_t n, float *lower)
{
    size_t block_bytes = vv_sign_block_bytes(query->padded);
    for (size_t i = 0; i < n; i++, lower += VV_BLOCK_ROWS) {
        const uint8_t *block = blocks + refs[i].block * block_bytes;
        vv_block_factors stored;
        memcpy(&stored, block + block_bytes - sizeof stored, sizeof stored);
        for (size_t row = 0; row < VV_BLOCK_ROWS; row++) {
            factors own = { 0, stored.along[row], stored.rest_sq[row], stored.scale[row] };
            lower[row] = INFINITY;
            if (refs[i].lanes >> row & 1)
                lower[row] = bound(query, own, block + row, VV_BLOCK_ROWS);
        }
    }
}

static void sign_scan_blocks(const vv_code_query *query, const uint8_t *blocks,
                             const vv_block_ref *refs, size_t n, float *lower)
{
    bound_blocks(bound_by_all, query, blocks, refs, n, lower);
}

static void sign_glance(const vv_code_query *query, const uint8_t *blocks, const vv_block_ref *refs,
                        size_t n, float *lower)
{
    bound_blocks(bound_by_glance, query, blocks, refs, n, lower);
}

void vv_fill_scans_ref(vv_kernels *kernels)
{
    kernels->sq8_bounds = sq8_bounds;
    kernels->sq4_scan = sq4_scan;
    kernels->sq4_scan_many = sq4_scan_many;
    kernels->sign_scan = sign_scan;
    kernels->sign_scan_blocks = sign_scan_blocks;
    kernels->sign_glance = sign_glance;
}
