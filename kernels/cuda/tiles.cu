/* From row ranges to tiles, and the filter that takes rows out of them. It reads columns as they
 * are stored: cells or runs, validity bits, and bitmaps such as the deletion marks. */
#include "kernels/cuda/warp.cuh"

namespace vv
{

template <class T> static VV_DEVICE T entry_of(const Map &map, uint32_t entry)
{
    return load<T>(unit_of(map, entry / VV_DEVICE_UNIT_ENTRIES), entry % VV_DEVICE_UNIT_ENTRIES);
}

static VV_DEVICE bool bit_of(const Map &map, uint32_t entry)
{
    const uint8_t *unit = unit_of(map, entry / VV_DEVICE_UNIT_ENTRIES);
    return load<uint32_t>(unit, entry % VV_DEVICE_UNIT_ENTRIES / 32) >> entry % 32 & 1;
}

/* As vv_float_order. */
static VV_DEVICE uint64_t float_key(double value)
{
    if (isnan(value))
        return UINT64_MAX;
    const uint64_t bits = value == 0 ? 0 : static_cast<uint64_t>(__double_as_longlong(value));
    return bits >> 63 ? ~bits : bits | uint64_t{ 1 } << 63;
}

static VV_DEVICE uint64_t key_of(const Test &test, uint32_t entry)
{
    const Map &values = test.values;
    const uint32_t cell_bytes = values.unit_bytes / VV_DEVICE_UNIT_ENTRIES;
    if (test.cell <= VV_DEVICE_BIT)
        return test.cell == VV_DEVICE_BIT && bit_of(values, entry);
    if (test.cell == VV_DEVICE_FLOAT)
        return float_key(cell_bytes == sizeof(float) ? double{ entry_of<float>(values, entry) }
                                                     : entry_of<double>(values, entry));
    switch (cell_bytes) {
    case 1: return entry_of<uint8_t>(values, entry) ^ test.sign_bit;
    case 2: return entry_of<uint16_t>(values, entry) ^ test.sign_bit;
    case 4: return entry_of<uint32_t>(values, entry) ^ test.sign_bit;
    default: return entry_of<uint64_t>(values, entry) ^ test.sign_bit;
    }
}

static VV_DEVICE bool passes(const Test &test, uint32_t row)
{
    uint32_t entry = row;
    if (test.counts.n_extents)
        entry = last_reached(test.first_run, test.end_run, [&](uint32_t run) {
            return entry_of<uint32_t>(test.counts, run) <= row;
        });
    if (test.validity.n_extents && !bit_of(test.validity, entry))
        return test.has_null;
    const uint64_t key = key_of(test, entry);
    return last_reached(0, test.n_cuts + 1, [&](uint32_t n) { return test.cuts[n - 1] <= key; }) &
           1;
}

/* A warp to a tile, and a lane to a row. */
__global__ void __launch_bounds__(BLOCK_THREADS) filter_tiles(Tiling tiling, Tile *tiles)
{
    const uint32_t index = blockIdx.x * BLOCK_WARPS + warp_index();
    if (index >= tiling.n_tiles)
        return;
    const Piece piece = tiling.pieces[last_reached(
        0, tiling.n_pieces, [&](uint32_t i) { return tiling.pieces[i].first_tile <= index; })];
    const uint32_t before = index - piece.first_tile;
    const uint32_t first_row = piece.origin + before * WARP_LANES, row = first_row + lane_index();

    bool is_selected = row >= piece.begin && row < piece.end;
    for (uint32_t i = 0; i < tiling.n_tests && is_selected; i++)
        is_selected = passes(tiling.tests[i], row);
    const unsigned lanes = __ballot_sync(ALL_LANES, is_selected);
    if (lane_index() == 0)
        tiles[index] = { piece.data + size_t{ before } * tiling.tile_bytes, first_row, lanes };
}

void make_tiles(const Tiling &tiling, Tile *tiles, cudaStream_t stream)
{
    launch(filter_tiles, blocks_for(tiling.n_tiles, BLOCK_WARPS), stream, tiling, tiles);
}

} // namespace vv
