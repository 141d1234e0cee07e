/* What one submission needs until it is collected: device memory for its queries and descriptions,
 * pinned memory for its results, and the events that time its passes. */
#ifndef VV_KERNELS_CUDA_LANE_CUH
#define VV_KERNELS_CUDA_LANE_CUH

#include <deque>

#include "kernels/cuda/sender.cuh"

namespace vv
{

class Lane
{
  public:
    Lane(Sender &sender, cudaStream_t kernels) : sender_(sender), kernels_(kernels)
    {
    }

    /* Waits for its last work, if nobody has, and gives room for the results of the next. */
    uint8_t *begin(size_t result_bytes);

    /* A pass, in the three steps of the Sender. */
    void begin_pass();
    void hand_over();
    void end_pass();

    /* A copy on the device, for the kernels of this pass and the later ones. */
    template <class T> const T *upload(const T *items, size_t count)
    {
        return reinterpret_cast<const T *>(upload_bytes(items, count * sizeof(T)));
    }

    template <class T> const T *upload(const std::vector<T> &items)
    {
        return upload(items.data(), items.size());
    }

    void end();

    /* Waits for all that came before `end`, and adds its times. */
    void finish(vv_device_usage &usage);

    std::vector<vv_device_answer> answers;

  private:
    struct Chunk {
        DeviceMemory memory;
        size_t bytes;
    };

    struct Stamps {
        Event copy_start = create_event(cudaEventDefault),
              copy_end = create_event(cudaEventDefault);
        Event kernel_start = create_event(cudaEventDefault),
              kernel_end = create_event(cudaEventDefault);
    };

    uint8_t *upload_bytes(const void *host, size_t bytes);

    Sender &sender_;
    cudaStream_t kernels_;
    std::vector<Chunk> chunks_;
    size_t used_bytes_ = 0; /* of the last chunk */
    PinnedMemory results_;
    size_t result_bytes_ = 0;
    std::deque<Stamps> stamps_;
    size_t n_passes_ = 0;
    uint64_t last_pass_ = 0;
    Event done_ = create_event();
};

} // namespace vv

#endif
