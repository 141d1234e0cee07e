/* The table of operations. No exception passes it, and the calling thread's CUDA context is put
 * back as it was, since the host program may have its own. */
#include <algorithm>
#include <cstdio>
#include <optional>

#include <cudaTypedefs.h>
#include <cuda_profiler_api.h>
#include <nvtx3/nvToolsExt.h>

#include "kernels/cuda/engine.cuh"

struct vv_device_context {
    int number;
    vv_device_budget budget;
    uint32_t n_multiprocessors;
    PFN_cuCtxGetCurrent_v4000 get_current;
    PFN_cuCtxSetCurrent_v4000 set_current;
    vv_device_usage usage;
    std::optional<vv::Engine> engine; /* made when it is needed */
};

namespace vv
{

Stage::Stage(const char *name)
{
    nvtxRangePushA(name);
}

Stage::~Stage()
{
    nvtxRangePop();
}

namespace
{

/* Going back by cudaSetDevice would make a context on device 0 for a thread that had none. */
class Visit
{
  public:
    explicit Visit(const vv_device_context &context) : context_(context)
    {
        (void)context.get_current(&previous_);
        entry = cudaSetDevice(context.number);
    }

    Visit(const Visit &) = delete;

    ~Visit()
    {
        (void)context_.set_current(previous_);
    }

    cudaError_t entry;

  private:
    const vv_device_context &context_;
    CUcontext previous_ = nullptr;
};

template <class Work> varve_status catching(varve_error *err, Work work) noexcept
{
    try {
        work();
        return VARVE_OK;
    } catch (const SourceFailure &failure) {
        if (err)
            *err = failure.error;
        return failure.status;
    } catch (const std::exception &failure) {
        if (err)
            snprintf(err->message, sizeof err->message, "%s", failure.what());
        return VARVE_DEVICE;
    }
}

Engine &engine_of(vv_device_context &context)
{
    if (!context.engine) {
        size_t free_bytes = 0, total_bytes = 0;
        check(cudaMemGetInfo(&free_bytes, &total_bytes), "asking how much memory is free");
        const vv_device_budget budget = { std::min<uint64_t>(context.budget.cache_bytes,
                                                             free_bytes / 2),
                                          context.budget.pinned_bytes };
        context.engine.emplace(budget, context.n_multiprocessors, context.usage);
    }
    return *context.engine;
}

/* After a failure nobody knows what the caches hold, so they go. A full device gets its memory
 * back, and the next engine fits itself to what is then free. */
template <class Work>
varve_status on_device(vv_device_context *context, varve_error *err, Work work)
{
    const Visit visit(*context);
    const varve_status status = catching(err, [&] {
        check(visit.entry, "selecting the device");
        work();
    });
    if (status != VARVE_OK) {
        context->engine.reset();
        (void)cudaGetLastError();
    }
    return status;
}

template <class Function> Function driver_function(const char *name)
{
    void *function = nullptr;
    check(cudaGetDriverEntryPointByVersion(name, &function, 4000, cudaEnableDefault, nullptr),
          name);
    if (!function)
        throw std::runtime_error(std::string("the driver lacks ") + name);
    return reinterpret_cast<Function>(function);
}

void identify(vv_device_context &context)
{
    int n_devices = 0;
    check(cudaGetDeviceCount(&n_devices), "looking for devices");
    if (context.number >= n_devices)
        throw std::runtime_error("there is no device " + std::to_string(context.number) +
                                 "; the driver has " + std::to_string(n_devices));
    cudaDeviceProp properties;
    check(cudaGetDeviceProperties(&properties, context.number), "asking about the device");
    if (properties.major * 10 + properties.minor < 75)
        throw std::runtime_error(std::string(properties.name) + " is older than sm_75");
    snprintf(context.usage.name, sizeof context.usage.name, "%s", properties.name);
    context.usage.memory_bytes = properties.totalGlobalMem;
    context.n_multiprocessors = static_cast<uint32_t>(properties.multiProcessorCount);
    context.get_current = driver_function<PFN_cuCtxGetCurrent_v4000>("cuCtxGetCurrent");
    context.set_current = driver_function<PFN_cuCtxSetCurrent_v4000>("cuCtxSetCurrent");
}

varve_status open(uint32_t number, vv_device_budget budget, vv_device_context **out,
                  varve_error *err)
{
    *out = nullptr;
    return catching(err, [&] {
        auto context = std::make_unique<vv_device_context>();
        context->number = static_cast<int>(number);
        context->budget = budget;
        identify(*context);
        check(Visit(*context).entry, "selecting the device");
        *out = context.release();
    });
}

void close(vv_device_context *context)
{
    (void)on_device(context, nullptr, [&] { context->engine.reset(); });
    delete context;
}

void usage(const vv_device_context *context, vv_device_usage *out)
{
    *out = context->usage;
    if (context->engine)
        context->engine->sender().describe(*out);
}

uint64_t missing_bytes(const vv_device_context *context, const vv_device_job *job)
{
    const uint32_t unit_rows = vv_device_unit_rows(job->format);
    uint64_t bytes = 0;
    for (uint32_t i = 0, end = 0; i < job->n_ranges; i++) {
        const uint32_t begin = std::max(end, job->ranges[i].begin / unit_rows);
        end = (job->ranges[i].end - 1) / unit_rows + 1;
        bytes += context->engine ? context->engine->sender().missing_bytes(job->codes, begin, end)
                                 : uint64_t{ end - begin } * job->codes.unit_bytes;
    }
    return bytes;
}

varve_status submit(vv_device_context *context, uint32_t lane, const vv_device_job *jobs,
                    size_t n_jobs, varve_error *err)
{
    return on_device(context, err, [&] { engine_of(*context).submit(lane, jobs, n_jobs); });
}

varve_status collect(vv_device_context *context, uint32_t lane, vv_device_answer *answers,
                     varve_error *err)
{
    return on_device(context, err, [&] { context->engine.value().collect(lane, answers); });
}

varve_status assign_points(vv_device_context *context, const vv_points *points,
                           const float *centroids, size_t k, uint8_t *labels, varve_error *err)
{
    return on_device(context, err, [&] {
        engine_of(*context).assign_points(*points, centroids, static_cast<uint32_t>(k), labels);
    });
}

varve_status profile(vv_device_context *context, bool on, varve_error *err)
{
    return on_device(context, err, [&] {
        check(on ? cudaProfilerStart() : cudaProfilerStop(), "switching the profiler");
    });
}

void begin_stage(const char *name)
{
    nvtxRangePushA(name);
}

void end_stage()
{
    nvtxRangePop();
}

} // namespace
} // namespace vv

const vv_device_ops varve_device_ops = {
    VV_DEVICE_OPS_VERSION, vv::open,        vv::close,     vv::usage,
    vv::missing_bytes,     vv::submit,      vv::collect,   vv::assign_points,
    vv::profile,           vv::begin_stage, vv::end_stage,
};
