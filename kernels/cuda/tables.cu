/* The PQ tables of queries, which are up to 64 times as large as what they are made from. */
#include "kernels/cuda/warp.cuh"

namespace vv
{

/* A thread to an entry. It adds in the order of the CPU's reference, and gives the same bytes. */
__global__ void __launch_bounds__(BLOCK_THREADS)
    fill_pq_tables(Codebook book, Queries queries, uint8_t *tables)
{
    const uint32_t index = blockIdx.x * BLOCK_THREADS + threadIdx.x;
    const uint32_t piece = index / book.n_centroids, centroid = index % book.n_centroids;
    if (piece >= book.n_pieces)
        return;
    const uint8_t *direction = queries.values + size_t{ blockIdx.y } * queries.value_bytes;
    float entry = static_cast<float>(book.zero) + 0.5F;
    for (uint32_t d = book.starts[piece]; d < book.starts[piece + 1]; d++)
        entry += load<float>(direction, d) *
                 half_value(load<uint16_t>(unit_of(book.centroids, d), centroid));
    tables[size_t{ blockIdx.y } * book.n_pieces * book.n_centroids + index] =
        static_cast<uint8_t>(entry);
}

void make_pq_tables(const Codebook &book, const Queries &queries, uint8_t *tables,
                    cudaStream_t stream)
{
    const dim3 grid(blocks_for(size_t{ book.n_pieces } * book.n_centroids, BLOCK_THREADS),
                    queries.count);
    launch(fill_pq_tables, grid, stream, book, queries, tables);
}

} // namespace vv
