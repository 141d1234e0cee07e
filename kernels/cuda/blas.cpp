/* cuBLAS's matrices are in column order, so there each of our rows, and each query, is a column. */
#include "kernels/cuda/blas.cuh"

namespace vv
{

static void check(cublasStatus_t status, const char *doing)
{
    if (status != CUBLAS_STATUS_SUCCESS)
        throw std::runtime_error(std::string(doing) + ": " + cublasGetStatusString(status));
}

cublasHandle_t Blas::handle()
{
    if (!handle_) {
        cublasHandle_t made = nullptr;
        check(cublasCreate(&made), "starting cuBLAS");
        handle_.reset(made);
        check(cublasSetStream(made, stream_), "starting cuBLAS");
    }
    return handle_.get();
}

/* Bytes take the tensor cores, which want the first matrix transposed and the second not, and every
 * leading dimension a multiple of 4. Floats are pedantic, since the bounds allow for the rounding
 * of true f32 and no other. */
Products Blas::multiply(const Scan &work)
{
    const Stage stage("multiply");
    const size_t n_rows = size_t{ work.n_tiles } * WARP_LANES;
    const bool is_float = work.shape.format == VV_DEVICE_F32;
    const size_t n_columns = size_t{ work.queries.count } * (is_float ? 1 : 2);
    uint8_t *matrix = matrix_.reserve<uint8_t>(n_rows * work.shape.code_bytes, stream_);
    vv_factors *factors = factors_.reserve<vv_factors>(n_rows, stream_);
    void *sums = sums_.reserve<uint32_t>(n_rows * n_columns, stream_);
    gather_rows(work, matrix, factors, stream_);

    const int m = static_cast<int>(n_rows), n = static_cast<int>(n_columns);
    const int k = static_cast<int>(work.shape.code_bytes / (is_float ? sizeof(float) : 1));
    const auto multiply_as = [&](auto one, cudaDataType in, cudaDataType out,
                                 cublasComputeType_t compute) {
        const decltype(one) zero = 0;
        check(cublasGemmEx(handle(), CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &one, matrix, in, k,
                           work.queries.values, in, k, &zero, sums, out, m, compute,
                           CUBLAS_GEMM_DEFAULT),
              "multiplying rows by queries");
    };
    if (is_float)
        multiply_as(1.0F, CUDA_R_32F, CUDA_R_32F, CUBLAS_COMPUTE_32F_PEDANTIC);
    else
        multiply_as(int32_t{ 1 }, CUDA_R_8I, CUDA_R_32I, CUBLAS_COMPUTE_32I);
    return { sums, factors };
}

/* A tile is a matrix with a row for each point, and all tiles meet the same centroids. */
void Blas::assign_points(const vv_points &points, const float *centroids, uint32_t k,
                         uint8_t *labels)
{
    const float one = 1, zero = 0;
    const int dims = static_cast<int>(points.dims), n = static_cast<int>(k);
    const long long tile = VV_TILE_POINTS;
    float *products = sums_.reserve<float>(points.count * k, stream_);
    check(cublasSgemmStridedBatched(handle(), CUBLAS_OP_N, CUBLAS_OP_T, VV_TILE_POINTS, n, dims,
                                    &one, points.tiles, VV_TILE_POINTS, tile * dims, centroids, n,
                                    0, &zero, products, VV_TILE_POINTS, tile * n,
                                    static_cast<int>(points.count / VV_TILE_POINTS)),
          "multiplying points by centroids");
    label_points(products, centroids, static_cast<uint32_t>(points.count),
                 static_cast<uint32_t>(points.dims), k, labels, stream_);
}

} // namespace vv
