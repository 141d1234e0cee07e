/* Jobs, as passes on two streams: the Sender's, and one for kernels. Any exception leaves it fit
 * only to be destroyed. */
#ifndef VV_KERNELS_CUDA_ENGINE_CUH
#define VV_KERNELS_CUDA_ENGINE_CUH

#include "kernels/cuda/blas.cuh"
#include "kernels/cuda/lane.cuh"

namespace vv
{

class Engine
{
  public:
    /* It adds to the sums of `usage`. */
    Engine(vv_device_budget budget, uint32_t n_multiprocessors, vv_device_usage &usage);
    Engine(const Engine &) = delete;
    ~Engine();

    void submit(uint32_t lane, const vv_device_job *jobs, size_t n_jobs);
    void collect(uint32_t lane, vv_device_answer *answers);
    void assign_points(const vv_points &points, const float *centroids, uint32_t k,
                       uint8_t *labels);

    const Sender &sender() const
    {
        return sender_;
    }

  private:
    class Run;

    vv_device_usage &usage_;
    uint32_t n_multiprocessors_;
    size_t work_bytes_; /* about the most that one pass's scores or products take */

    Stream kernels_ = create_stream();
    Scratch tables_, tiles_, dense_tiles_, positions_, leads_, best_, selections_, temporary_;
    Blas blas_{ kernels_.get() };
    Sender sender_;
    Lane lanes_[VV_DEVICE_LANES] = { { sender_, kernels_.get() }, { sender_, kernels_.get() } };
};

} // namespace vv

#endif
