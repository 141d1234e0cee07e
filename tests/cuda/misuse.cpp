/* misuse NAME: does one thing that the simulator must not let pass. With "none", it does the same
 * things rightly. */
#include <cstdio>
#include <string>

#include <cublas_v2.h>

#include "kernels/cuda/warp.cuh"

using namespace vv;

enum class Fault { NONE, BARRIER, VOTE, SHARED, MISALIGNED };

__global__ static void reverse(uint32_t *values, uint32_t n_written, Fault fault)
{
    uint32_t *shared = shared_memory<uint32_t[BLOCK_THREADS]>();
    shared[threadIdx.x + (fault == Fault::SHARED)] = threadIdx.x;
    if (fault != Fault::BARRIER || warp_index() > 0)
        __syncthreads();
    if (fault != Fault::VOTE || lane_index() > 0)
        __ballot_sync(ALL_LANES, true);
    if (fault == Fault::MISALIGNED)
        load<uint4>(values + 1);
    if (threadIdx.x < n_written)
        values[threadIdx.x] = shared[BLOCK_THREADS - 1 - threadIdx.x];
}

static int run(const std::string &name)
{
    const Fault fault = name == "barrier"      ? Fault::BARRIER
                        : name == "vote"       ? Fault::VOTE
                        : name == "shared"     ? Fault::SHARED
                        : name == "misaligned" ? Fault::MISALIGNED
                                               : Fault::NONE;
    const uint32_t n = name == "far_overrun" ? 64 : 100;
    check(cudaSetDevice(0), "selecting");
    DeviceMemory device = allocate_device(n * sizeof(uint32_t));
    const PinnedMemory pinned = allocate_pinned(n * sizeof(uint32_t));
    const Stream stream = create_stream();
    auto *values = reinterpret_cast<uint32_t *>(device.get());
    uint32_t pageable[100];

    launch(reverse, dim3(1, name == "grid" ? 65536 : 1), stream.get(), values,
           n + (name.find("overrun") != std::string::npos), fault);
    download(name == "pageable" ? static_cast<void *>(pageable) : pinned.get(), values,
             n * sizeof *values, stream.get());
    const bool came_early = pinned.get()[0] == BLOCK_THREADS - 1;
    if (name == "early_free")
        device.reset();
    wait_for(stream.get());
    if (name == "host_read")
        printf("%u\n", values[0]);

    cublasHandle_t blas = nullptr;
    const int32_t one = 1, zero = 0;
    cublasCreate(&blas);
    cublasSetStream(blas, stream.get());
    cublasGemmEx(blas, CUBLAS_OP_T, CUBLAS_OP_N, 4, 1, 8, &one, values, CUDA_R_8I,
                 name == "leading" ? 4 : 8, values, CUDA_R_8I, name == "odd_leading" ? 9 : 8, &zero,
                 values + 64, CUDA_R_32I, 4, CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT);
    wait_for(stream.get());
    cublasDestroy(blas);
    return came_early || pinned.get()[0] != BLOCK_THREADS - 1;
}

int main(int argc, char **argv)
{
    try {
        return run(argc > 1 ? argv[1] : "none");
    } catch (const std::exception &failure) {
        puts(failure.what());
        return 1;
    }
}
