/* What the host code hands to the kernels, and the functions that launch them. Pointers are to
 * device memory. Nothing here waits for the stream, unless some Scratch has to grow. */
#ifndef VV_KERNELS_CUDA_WORK_CUH
#define VV_KERNELS_CUDA_WORK_CUH

#include "kernels/cuda/runtime.cuh"

namespace vv
{

constexpr uint32_t WARP_LANES = 32, BLOCK_WARPS = 8, BLOCK_THREADS = BLOCK_WARPS * WARP_LANES;

/* A scan is compiled so that this many of its blocks fit a multiprocessor's registers. */
constexpr uint32_t RESIDENT_BLOCKS = 4;

/* The most leads that a warp's queue holds. More are found by radix selection. */
constexpr uint32_t QUEUE_LEADS = 256;

constexpr uint32_t MAX_TRAIN_RANK = 16;

static_assert(WARP_LANES == VV_BLOCK_ROWS, "a warp takes a block of codes, a row to a lane");

/* ---- Where things lie --------------------------------------------------------------------- */

/* Units `begin` to `end` - 1 of a source, which lie together. */
struct Extent {
    uint8_t *data;
    uint32_t begin, end;
};

/* The units of a source that a launch may read. It has no extents if there is no such source. */
struct Map {
    const Extent *extents; /* ascending */
    uint32_t n_extents, unit_bytes;
};

/* Rows `begin` to `end` - 1. `data` is the unit that starts at row `origin`. */
struct Piece {
    const uint8_t *data;
    uint32_t origin, begin, end;
    uint32_t first_tile;
};

/* One warp's work: of the 32 rows from `data` on, those that have a bit in `lanes`. */
struct alignas(16) Tile {
    const uint8_t *data;
    uint32_t first_row, lanes;
};

/* ---- tiles.cu ----------------------------------------------------------------------------- */

/* A vv_device_test that has been sent. */
struct Test {
    Map values, validity, counts;
    const uint64_t *cuts;
    uint64_t sign_bit;
    uint32_t n_cuts, first_run, end_run;
    vv_device_cell cell;
    bool has_null;
};

struct Tiling {
    const Piece *pieces;
    const Test *tests;
    uint32_t n_pieces, n_tests, n_tiles;
    uint32_t tile_bytes;
};

void make_tiles(const Tiling &tiling, Tile *tiles, cudaStream_t stream);

/* ---- scan.cu ------------------------------------------------------------------------------ */

/* Each format reads its own part. */
struct alignas(16) QueryTerms {
    vv_query_terms codes;
    vv_reading reading;
    vv_pq_reading pq;
    f32_terms originals;
    float norm_sq;
    float length, reach, slack; /* of a vv_tt_query */
};

/* A job's queries. The `values` of one are its floats, its tables, or the high bytes of its SQ8
 * levels and then the low. */
struct Queries {
    const QueryTerms *terms;
    const uint8_t *values;
    uint32_t count, value_bytes;
};

/* The codes that they are for. */
struct Shape {
    vv_device_format format;
    uint32_t unit_bytes;
    uint32_t code_bytes;  /* of a row, less its factors */
    uint32_t table_bytes; /* for each byte of a code */

    /* A train's, after as many cores of 1 x 1 x 1 as make it four, which take up no values. */
    uint32_t modes[4], ranks[5], core_starts[5];
};

/* What cuBLAS has made of the tiles' rows: for each query, a float for each row, or an integer for
 * each row and then another, for the high and the low bytes. */
struct Products {
    const void *sums;
    const vv_factors *factors;
};

struct Scan {
    Shape shape;
    Queries queries;
    const Tile *tiles;
    uint32_t n_tiles;
    float limit;
    Products products; /* or zeros */

    /* Each query has `stride` of these. With a queue, each block writes its least `n_queued`. If
     * that is 0, every lane of every tile writes one. */
    vv_lead *leads;
    size_t stride;
    uint32_t n_queued;
};

void scan(const Scan &work, uint32_t n_blocks, cudaStream_t stream);

/* ---- tables.cu ---------------------------------------------------------------------------- */

struct Codebook {
    Map centroids; /* a unit is one dimension of every centroid */
    const uint32_t *starts;
    uint32_t n_pieces, n_centroids, zero;
};

/* The queries' values are their directions. */
void make_pq_tables(const Codebook &book, const Queries &queries, uint8_t *tables,
                    cudaStream_t stream);

/* ---- select.cu ---------------------------------------------------------------------------- */

/* Each query's `n_leads` of `best` become the least of those and of the blocks' lists, ascending.
 */
void merge_queues(const vv_lead *lists, uint32_t n_lists, uint32_t n_queries, uint32_t n_leads,
                  vv_lead *best, cudaStream_t stream);

/* The same from `stride` leads a query, in no order. The first `n_leads` of them are scratch. */
void select_by_radix(vv_lead *leads, size_t stride, uint32_t n_queries, uint32_t n_leads,
                     vv_lead *best, Scratch &scratch, cudaStream_t stream);

/* ---- algorithms.cu ------------------------------------------------------------------------ */

/* Copies the tiles that have any rows to the front of `dense`, and empties the rest of it. */
void compact_tiles(const Tile *tiles, uint32_t n_tiles, Tile *dense, uint32_t *positions,
                   Scratch &temporary, cudaStream_t stream);

void sort_leads(vv_lead *leads, uint32_t n_leads, Scratch &temporary, cudaStream_t stream);

/* ---- matrices.cu -------------------------------------------------------------------------- */

/* Copies the codes of each tile's 32 rows into a matrix, with zeros for those that it lacks. Of an
 * f32 row's factors it gives `rest_sq`, as NaN if the row is beyond floats. */
void gather_rows(const Scan &work, uint8_t *matrix, vv_factors *factors, cudaStream_t stream);

/* `products` holds, for each tile of points, each centroid's product with each point. */
void label_points(const float *products, const float *centroids, uint32_t n_points, uint32_t dims,
                  uint32_t k, uint8_t *labels, cudaStream_t stream);

} // namespace vv

#endif
