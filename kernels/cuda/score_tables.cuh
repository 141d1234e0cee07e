/* Scorers of sign and PQ codes, which look each piece of a code up in the query's tables. */
#ifndef VV_KERNELS_CUDA_SCORE_TABLES_CUH
#define VV_KERNELS_CUDA_SCORE_TABLES_CUH

#include "kernels/cuda/score_rows.cuh"

namespace vv
{

/* Holds the tables of 8-bit codes at 16:1 for 384 dimensions, and of 4-bit or sign codes for 3,072
 * or more, and leaves room for two blocks in the 64 KiB of an sm_75. */
struct TableWindow {
    uint4 words[(24 << 10) / sizeof(uint4)];
};

class TableWalker
{
  public:
    /* Calls look_up(tables, begin, end) for each stretch of a code's bytes, with the tables of that
     * stretch in shared memory. Tables that fit the window are loaded only once. */
    template <class LookUp>
    VV_DEVICE void walk(const Scoring &s, TableWindow &window, LookUp look_up)
    {
        const Shape &shape = s.scan.shape;
        const uint32_t stretch = sizeof window / shape.table_bytes;
        const uint32_t words_in_a_table = shape.table_bytes / sizeof(uint4);
        for (uint32_t begin = 0; begin < shape.code_bytes; begin += stretch) {
            const uint32_t end = min(begin + stretch, shape.code_bytes);
            if (!is_loaded_) {
                __syncthreads();
                for (uint32_t i = threadIdx.x; i < (end - begin) * words_in_a_table;
                     i += BLOCK_THREADS)
                    window.words[i] = load<uint4>(s.values, begin * words_in_a_table + i);
                __syncthreads();
            }
            is_loaded_ = shape.code_bytes <= stretch;
            look_up(reinterpret_cast<const uint8_t *>(window.words), begin, end);
        }
    }

  private:
    bool is_loaded_ = false;
};

VV_DEVICE uint32_t look_up_halves(const uint8_t *tables, uint32_t byte)
{
    return tables[byte & 15] + tables[VV_TABLE_BYTES + (byte >> 4 & 15)];
}

struct SignRowScorer : TableWalker {
    using Shared = TableWindow;

    /* A lane's eight bytes have 256 of tables, so lanes that went in step would share their banks.
     * Each starts at another byte. */
    static VV_DEVICE uint32_t look_up_word(const uint8_t *tables, uint2 word, uint32_t first)
    {
        uint32_t sum = 0;
#pragma unroll
        for (uint32_t i = 0; i < sizeof word; i++) {
            const uint32_t at = (first + i) % sizeof word;
            sum +=
                look_up_halves(tables + at * 2 * VV_TABLE_BYTES, __byte_perm(word.x, word.y, at));
        }
        return sum;
    }

    VV_DEVICE float operator()(const Scoring &s, Shared &window, const Tile &tile, uint32_t)
    {
        uint32_t sum = 0;
        walk(s, window, [&](const uint8_t *tables, uint32_t begin, uint32_t end) {
            sum += sum_rows<uint32_t>(tile, [&](uint32_t row, uint32_t part) {
                uint32_t share = 0;
#pragma unroll 1
                for (uint32_t at = begin + part * 8; at < end; at += ROW_LANES * 8)
                    share += look_up_word(tables + (at - begin) * 2 * VV_TABLE_BYTES,
                                          load<uint2>(s.row(tile, row) + at), part);
                return share;
            });
        });
        return sign_bound(s.terms.codes, s.terms.reading, s.row_factors(tile, lane_index()),
                          static_cast<float>(sum));
    }
};

/* A warp loads 128 bytes of a block at a time, which are four bytes of the code of each of its 32
 * rows. So a lane has one byte for each of four rows, and the sums are turned round at the end. */
struct BlockScorer : TableWalker {
    using Shared = TableWindow;

    static constexpr uint32_t LANE_ROWS = 4, BYTE_LANES = WARP_LANES / LANE_ROWS;

    static VV_DEVICE uint32_t sum_of_own_row(const uint32_t (&sums)[LANE_ROWS])
    {
        uint32_t kept = 0;
#pragma unroll
        for (uint32_t i = 0; i < LANE_ROWS; i++) {
            uint32_t sum = sums[i] + __shfl_xor_sync(ALL_LANES, sums[i], BYTE_LANES);
            sum += __shfl_xor_sync(ALL_LANES, sum, 2 * BYTE_LANES);
            kept = lane_index() / BYTE_LANES == i ? sum : kept;
        }
        const uint32_t holder = lane_index() % LANE_ROWS * BYTE_LANES + lane_index() / LANE_ROWS;
        return __shfl_sync(ALL_LANES, kept, static_cast<int>(holder));
    }

    static VV_DEVICE float score(const Scoring &s, const uint8_t *after_codes, float sum)
    {
        const uint32_t row = lane_index();
        if (s.scan.shape.format == VV_DEVICE_PQ) {
            const auto *stored = reinterpret_cast<const vv_pq_factors *>(after_codes);
            const pq_factors own = { load<float>(stored->along, row),
                                     load<float>(stored->rest, row),
                                     half_value(load<uint16_t>(stored->gain, row)),
                                     half_value(load<uint16_t>(stored->tangent, row)) };
            return pq_bound(s.terms.codes, s.terms.pq, own, sum);
        }
        const auto *stored = reinterpret_cast<const vv_block_factors *>(after_codes);
        const factors own = { 0, load<float>(stored->along, row), load<float>(stored->rest_sq, row),
                              load<float>(stored->scale, row) };
        return sign_bound(s.terms.codes, s.terms.reading, own, sum);
    }

    VV_DEVICE float operator()(const Scoring &s, Shared &window, const Tile &tile, uint32_t)
    {
        const Shape &shape = s.scan.shape;
        const bool has_halves = shape.table_bytes == 2 * VV_TABLE_BYTES;
        uint32_t sums[LANE_ROWS] = {};
        walk(s, window, [&](const uint8_t *tables, uint32_t begin, uint32_t end) {
            if (!tile.lanes)
                return;
#pragma unroll 4
            for (uint32_t at = begin + lane_index() / BYTE_LANES; at < end; at += LANE_ROWS) {
                const uint8_t *table = tables + (at - begin) * shape.table_bytes;
                const uint32_t bytes =
                    load<uint32_t>(tile.data, at * BYTE_LANES + lane_index() % BYTE_LANES);
#pragma unroll
                for (uint32_t i = 0; i < LANE_ROWS; i++)
                    sums[i] += has_halves ? look_up_halves(table, bytes >> 8 * i)
                                          : table[bytes >> 8 * i & 255];
            }
        });
        if (!tile.lanes)
            return 0;
        return score(s, tile.data + shape.code_bytes * WARP_LANES,
                     static_cast<float>(sum_of_own_row(sums)));
    }
};

} // namespace vv

#endif
