/* The scorer of tensor trains. A lane takes a row, so each value of a core is one coalesced load.
 *
 * The CPU multiplies the query by one core after another, which leaves partial products far larger
 * than a lane's registers. This goes through the query a fibre at a time instead, and keeps only
 * the product of the first two cores for that fibre. */
#ifndef VV_KERNELS_CUDA_SCORE_TRAINS_CUH
#define VV_KERNELS_CUDA_SCORE_TRAINS_CUH

#include "kernels/cuda/score_rows.cuh"

namespace vv
{

class TrainScorer
{
  public:
    using Shared = NoSharedMemory;

    VV_DEVICE float operator()(const Scoring &s, Shared &, const Tile &tile, uint32_t) const
    {
        if (!has_row(tile, lane_index()))
            return 0;
        const Train train = { s.scan.shape, tile.data + lane_index() * sizeof(float) };
        const uint32_t *modes = s.scan.shape.modes;
        float product = 0;
#pragma unroll 1
        for (uint32_t i = 0; i < modes[0] * modes[1]; i++) {
            float left[MAX_TRAIN_RANK];
            train.multiply_first_two(i / modes[1], i % modes[1], left);
            product += train.meet(left, s.values + i * modes[2] * modes[3] * sizeof(float));
        }

        vv_tt_query query;
        query.metric = s.terms.codes.metric;
        query.length = s.terms.length;
        query.reach = s.terms.reach;
        query.slack = s.terms.slack;
        const uint32_t end = s.scan.shape.core_starts[4];
        return tt_bound(&query, product, train.value(end), train.value(end + 1));
    }

  private:
    struct Train {
        const Shape &shape;
        const uint8_t *row;

        VV_DEVICE float value(uint32_t index) const
        {
            return load<float>(row, index * WARP_LANES);
        }

        /* A core that only pads the train to four is not stored, and is 1. */
        template <uint32_t K> VV_DEVICE float core(uint32_t left, uint32_t i, uint32_t right) const
        {
            if (K < 3 && shape.core_starts[K + 1] == 0)
                return 1;
            return value(shape.core_starts[K] + (left * shape.modes[K] + i) * shape.ranks[K + 1] +
                         right);
        }

        VV_DEVICE void multiply_first_two(uint32_t i0, uint32_t i1,
                                          float (&left)[MAX_TRAIN_RANK]) const
        {
#pragma unroll
            for (float &sum : left)
                sum = 0;
#pragma unroll 1
            for (uint32_t r1 = 0; r1 < shape.ranks[1]; r1++) {
                const float first = core<0>(0, i0, r1);
#pragma unroll
                for (uint32_t r2 = 0; r2 < MAX_TRAIN_RANK; r2++)
                    if (r2 < shape.ranks[2])
                        left[r2] = fmaf(first, core<1>(r1, i1, r2), left[r2]);
            }
        }

        /* The product with `slice`, which is the query's last two modes. */
        VV_DEVICE float meet(const float (&left)[MAX_TRAIN_RANK], const uint8_t *slice) const
        {
            float product = 0;
#pragma unroll 1
            for (uint32_t i = 0; i < shape.modes[2] * shape.ranks[3]; i++) {
                const uint32_t i2 = i % shape.modes[2], r3 = i / shape.modes[2];
                float from_left = 0, from_right = 0;
#pragma unroll
                for (uint32_t r2 = 0; r2 < MAX_TRAIN_RANK; r2++)
                    if (r2 < shape.ranks[2])
                        from_left = fmaf(left[r2], core<2>(r2, i2, r3), from_left);
#pragma unroll 1
                for (uint32_t i3 = 0; i3 < shape.modes[3]; i3++)
                    from_right = fmaf(core<3>(r3, i3, 0),
                                      load<float>(slice, i2 * shape.modes[3] + i3), from_right);
                product = fmaf(from_left, from_right, product);
            }
            return product;
        }
    };
};

} // namespace vv

#endif
