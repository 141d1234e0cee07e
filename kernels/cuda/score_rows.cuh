/* Scorers of f32, f16 and SQ8 rows. A scorer gives each lane the score of its row of a tile, or
 * anything if the tile lacks that row. Every thread of a block calls it equally often.
 *
 * Each warp reads the same query, so it stays in the L1 cache, whatever its length. */
#ifndef VV_KERNELS_CUDA_SCORE_ROWS_CUH
#define VV_KERNELS_CUDA_SCORE_ROWS_CUH

#include "kernels/cuda/warp.cuh"

namespace vv
{

/* What a scorer works with: one query of a scan. */
struct Scoring {
    const Scan &scan;
    const QueryTerms &terms;
    const uint8_t *values;
    uint32_t query;

    VV_DEVICE const uint8_t *row(const Tile &tile, uint32_t index) const
    {
        return tile.data + index * scan.shape.unit_bytes;
    }

    /* They end the row. */
    VV_DEVICE factors row_factors(const Tile &tile, uint32_t index) const
    {
        if (!has_row(tile, index))
            return {};
        const float4 stored = load<float4>(row(tile, index + 1) - sizeof(vv_factors));
        return { stored.x, stored.y, stored.z, stored.w };
    }

    VV_DEVICE uint32_t loads_in_a_row() const
    {
        return scan.shape.code_bytes / sizeof(uint4);
    }
};

struct NoSharedMemory {
};

VV_DEVICE float add_terms(float sum, float4 query, float4 row, bool is_l2)
{
    if (is_l2)
        query = row =
            make_float4(query.x - row.x, query.y - row.y, query.z - row.z, query.w - row.w);
    return fmaf(query.x, row.x,
                fmaf(query.y, row.y, fmaf(query.z, row.z, fmaf(query.w, row.w, sum))));
}

struct F32Scorer {
    using Shared = NoSharedMemory;

    VV_DEVICE float operator()(const Scoring &s, Shared &, const Tile &tile, uint32_t) const
    {
        const bool is_l2 = s.terms.originals.metric == VARVE_L2SQ;
        const FloatSums sums = sum_rows<FloatSums>(tile, [&](uint32_t row, uint32_t part) {
            FloatSums share = {};
#pragma unroll 2
            for (uint32_t i = part; i < s.loads_in_a_row(); i += ROW_LANES) {
                const float4 values = load<float4>(s.row(tile, row), i);
                share.sum = add_terms(share.sum, load<float4>(s.values, i), values, is_l2);
                share.norm_sq = add_terms(share.norm_sq, values, values, false);
            }
            return share;
        });
        return interval_end(f32_interval(s.terms.originals, sums.sum, sums.norm_sq), LOWER);
    }
};

struct F16Scorer {
    using Shared = NoSharedMemory;

    static VV_DEVICE float4 decode(uint32_t first, uint32_t second, float scale)
    {
        return make_float4(half_value(first) * scale, half_value(first >> 16) * scale,
                           half_value(second) * scale, half_value(second >> 16) * scale);
    }

    VV_DEVICE float operator()(const Scoring &s, Shared &, const Tile &tile, uint32_t) const
    {
        const bool is_l2 = s.terms.originals.metric == VARVE_L2SQ;
        const float sum = sum_rows<float>(tile, [&](uint32_t row, uint32_t part) {
            const float scale = s.row_factors(tile, row).scale;
            float share = 0;
#pragma unroll 2
            for (uint32_t i = part; i < s.loads_in_a_row(); i += ROW_LANES) {
                const uint4 halves = load<uint4>(s.row(tile, row), i);
                share = add_terms(share, load<float4>(s.values, 2 * i),
                                  decode(halves.x, halves.y, scale), is_l2);
                share = add_terms(share, load<float4>(s.values, 2 * i + 1),
                                  decode(halves.z, halves.w, scale), is_l2);
            }
            return share;
        });
        return f16_bound(s.terms.originals, s.row_factors(tile, lane_index()), sum, LOWER);
    }
};

/* A query's level is 256 * high + low, both signed bytes, so two products of bytes give the CPU's
 * sum exactly. That sum fits 32 bits, though its first term may not. */
VV_DEVICE uint32_t join_sums(int32_t high, int32_t low)
{
    return static_cast<uint32_t>(high) * 256 + static_cast<uint32_t>(low);
}

VV_DEVICE float sq8_score(const QueryTerms &terms, factors row, uint32_t sum)
{
    return sq_bound(terms.codes, terms.reading, row, static_cast<float>(static_cast<int32_t>(sum)),
                    LOWER);
}

struct Sq8Scorer {
    using Shared = NoSharedMemory;

    static VV_DEVICE int32_t add_products(int32_t sum, int4 a, int4 b)
    {
        return __dp4a(a.x, b.x, __dp4a(a.y, b.y, __dp4a(a.z, b.z, __dp4a(a.w, b.w, sum))));
    }

    VV_DEVICE float operator()(const Scoring &s, Shared &, const Tile &tile, uint32_t) const
    {
        const uint32_t n_loads = s.loads_in_a_row();
        const uint32_t sum = sum_rows<uint32_t>(tile, [&](uint32_t row, uint32_t part) {
            int32_t high = 0, low = 0;
#pragma unroll 2
            for (uint32_t i = part; i < n_loads; i += ROW_LANES) {
                const int4 levels = load<int4>(s.row(tile, row), i);
                high = add_products(high, levels, load<int4>(s.values, i));
                low = add_products(low, levels, load<int4>(s.values, n_loads + i));
            }
            return join_sums(high, low);
        });
        return sq8_score(s.terms, s.row_factors(tile, lane_index()), sum);
    }
};

/* Turns cuBLAS's sums into scores. */
struct ProductScorer {
    using Shared = NoSharedMemory;

    /* |q|^2 + |x|^2 - 2 <q, x> errs in proportion to its terms, not to its result as a sum of
     * squared differences does, so that much comes off first. NaN stays NaN. */
    static VV_DEVICE float f32_score(const QueryTerms &terms, float product, float norm_sq)
    {
        if (terms.originals.metric == VARVE_L2SQ) {
            const float squares = terms.norm_sq + norm_sq;
            const float gap = squares - 2 * product - 2 * terms.originals.rounding * squares;
            product = gap < 0 ? 0 : gap;
        }
        return interval_end(f32_interval(terms.originals, product, norm_sq), LOWER);
    }

    VV_DEVICE float operator()(const Scoring &s, Shared &, const Tile &tile, uint32_t index) const
    {
        if (!has_row(tile, lane_index()))
            return 0;
        const void *sums = s.scan.products.sums;
        const size_t n_rows = size_t{ s.scan.n_tiles } * WARP_LANES;
        const size_t row = size_t{ index } * WARP_LANES + lane_index();
        const float4 own = load<float4>(s.scan.products.factors, row);
        if (s.scan.shape.format == VV_DEVICE_F32)
            return f32_score(s.terms, load<float>(sums, s.query * n_rows + row), own.z);
        const size_t high = s.query * n_rows * 2 + row;
        return sq8_score(s.terms, { own.x, own.y, own.z, own.w },
                         join_sums(load<int32_t>(sums, high), load<int32_t>(sums, high + n_rows)));
    }
};

} // namespace vv

#endif
