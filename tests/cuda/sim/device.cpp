/* Devices, contexts, planted faults and the profiler's calls. */
#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#include <cudaTypedefs.h>
#include <cuda_profiler_api.h>
#include <nvtx3/nvToolsExt.h>
#include <unistd.h>

#include "tests/cuda/sim/sim.cuh"

static unsigned from_environment(const char *variable, unsigned otherwise) noexcept
{
    const char *text = getenv(variable);
    return text && *text ? static_cast<unsigned>(strtoul(text, nullptr, 10)) : otherwise;
}

static sim_controls usual_controls() noexcept
{
    sim_controls controls = {};
    controls.n_devices = 2;
    controls.memory_bytes = uint64_t{ 4 } << 30;
    controls.dropped_barrier = from_environment("VARVE_SIM_DROP_BARRIER", 0);
    controls.dropped_waits = from_environment("VARVE_SIM_DROP_WAITS", 0);
    return controls;
}

sim_controls varve_sim = usual_controls();

struct CUctx_st {
};

namespace sim
{

static std::recursive_mutex api;
static CUctx_st contexts[16];
static thread_local CUcontext current;
static const pid_t owner = getpid();
static uint64_t random_state = from_environment("VARVE_SEED", 1);

void misuse(const char *format, ...) /* NOLINT(cert-dcl50-cpp): the compiler checks the format */
{
    va_list arguments;
    va_start(arguments, format);
    fputs("CUDA simulator: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    abort();
}

uint64_t random_below(uint64_t n)
{
    random_state = random_state * 6364136223846793005 + 1442695040888963407;
    return (random_state >> 32) * n >> 32;
}

Call::Call(bool needs_context) : lock_(api)
{
    if (getpid() != owner)
        misuse("a call from a forked child");
    if (needs_context && !current)
        misuse("a call from a thread that has selected no device");
    const uint64_t number = ++varve_sim.n_calls, failing = varve_sim.failing_call;
    fails = failing != 0 && (number == failing || (number > failing && varve_sim.stays_failed));
}

int current_device()
{
    return static_cast<int>(current - contexts);
}

static int get_current(CUcontext *context)
{
    *context = current;
    return 0;
}

static int set_current(CUcontext context)
{
    current = context;
    return 0;
}

static void check_device(int device)
{
    if (device < 0 || device >= varve_sim.n_devices)
        misuse("there is no device %d", device);
}

static cudaError_t profiler_call()
{
    const Call call;
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

static int count_range(int change)
{
    const std::lock_guard<std::recursive_mutex> lock(api);
    if ((varve_sim.n_open_ranges += change) < 0)
        misuse("the end of a range that has not begun");
    return 0;
}

} // namespace sim

using namespace sim;

const char *cudaGetErrorString(cudaError_t error)
{
    switch (error) {
    case cudaSuccess: return "no error";
    case cudaErrorMemoryAllocation: return "out of memory";
    case cudaErrorInvalidConfiguration: return "invalid configuration argument";
    case cudaErrorNoDevice: return "no CUDA-capable device is detected";
    default: return "a planted fault";
    }
}

cudaError_t cudaGetLastError()
{
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count)
{
    const Call call(false);
    *count = varve_sim.n_devices;
    return call.fails ? cudaErrorUnknown : *count ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
    const Call call(false);
    check_device(device);
    *properties = { "simulator", varve_sim.memory_bytes, 7, 5, 3 };
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaSetDevice(int device)
{
    const Call call(false);
    check_device(device);
    current = &contexts[device];
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaGetDriverEntryPointByVersion(const char *symbol, void **function, unsigned,
                                             unsigned long long, void *)
{
    const Call call(false);
    *function = strcmp(symbol, "cuCtxGetCurrent") == 0   ? reinterpret_cast<void *>(get_current)
                : strcmp(symbol, "cuCtxSetCurrent") == 0 ? reinterpret_cast<void *>(set_current)
                                                         : nullptr;
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaProfilerStart()
{
    return profiler_call();
}

cudaError_t cudaProfilerStop()
{
    return profiler_call();
}

int nvtxRangePushA(const char *)
{
    return count_range(1);
}

int nvtxRangePop()
{
    return count_range(-1);
}
