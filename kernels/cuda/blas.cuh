/* All use of cuBLAS. Its handle is made at the first, since that takes time and device memory. */
#ifndef VV_KERNELS_CUDA_BLAS_CUH
#define VV_KERNELS_CUDA_BLAS_CUH

#include <cublas_v2.h>

#include "kernels/cuda/work.cuh"

namespace vv
{

class Blas
{
  public:
    explicit Blas(cudaStream_t stream) : stream_(stream)
    {
    }

    /* Of a scan's f32 or SQ8 rows with all its queries. They last until the next call. */
    Products multiply(const Scan &work);

    /* As vv_kernels' slot `assign_points`, in device memory. */
    void assign_points(const vv_points &points, const float *centroids, uint32_t k,
                       uint8_t *labels);

  private:
    cublasHandle_t handle();

    cudaStream_t stream_;
    Scratch matrix_, factors_, sums_;
    Owned<cublasHandle_t, cublasDestroy> handle_;
};

} // namespace vv

#endif
