/* A CUDA device on the CPU, for the sources of kernels/cuda/ as they are. It does what CUDA
 * promises and as little more as it can, so that what is wrong on some GPU is wrong here:
 *
 * - Blocks run in a random order. So do warps, each as far as its next barrier, and lanes.
 * - Memory starts poisoned and lies between guards, and the host cannot touch the device's.
 * - A stream's work is put off until something waits for it. Then the other streams either stand
 *   still or run as far ahead as their events allow.
 *
 * Misuse ends the process with a message, or with SIGSEGV. This file is what its parts share. */
#ifndef VV_TESTS_CUDA_SIM_SIM_CUH
#define VV_TESTS_CUDA_SIM_SIM_CUH

#include <mutex>

#include <cuda_runtime.h>

#include "tests/cuda/sim/controls.h"

extern "C" __attribute__((visibility("default"))) sim_controls varve_sim;

namespace sim
{

/* Large as a float, and as a lead a good score for a row that no table has. */
constexpr int POISON = 0x7F;

uint64_t random_below(uint64_t n);

/* Held through each call of the API. */
class Call
{
  public:
    explicit Call(bool needs_context = true);

    /* Whether a test has picked this call to fail. */
    bool fails;

  private:
    std::lock_guard<std::recursive_mutex> lock_;
};

int current_device();

bool is_device_memory(const void *memory, size_t bytes);
bool is_pinned_memory(const void *memory, size_t bytes);

/* Device memory can be reached while one of these lives. */
struct DeviceAtWork {
    DeviceAtWork();
    DeviceAtWork(const DeviceAtWork &) = delete;
    ~DeviceAtWork();
};

/* Looks for writes just past the end of an allocation. */
void check_canaries();

void run_grid(dim3 grid, unsigned n_threads, const std::function<void()> &kernel);

} // namespace sim

#endif
