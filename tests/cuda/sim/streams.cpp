/* Streams, events, copies and launches. */
#include <algorithm>
#include <chrono>
#include <deque>
#include <memory>
#include <vector>

#include "tests/cuda/sim/sim.cuh"

using namespace sim;

/* A place in a stream. */
struct Mark {
    cudaStream_t stream;
    bool is_reached = false;
    std::chrono::steady_clock::time_point time = {};
};

struct CUevent_st {
    bool has_timing;
    std::shared_ptr<Mark> mark;
};

struct CUstream_st {
    struct Step {
        std::shared_ptr<Mark> after; /* or none */
        std::function<void()> work;
    };

    int device;
    bool drops_waits;
    std::deque<Step> steps;

    bool can_step() const
    {
        return !steps.empty() && (!steps.front().after || steps.front().after->is_reached);
    }

    void step()
    {
        steps.front().work();
        steps.pop_front();
    }
};

static std::vector<cudaStream_t> streams;

static void reach(const Mark &mark, bool others_run_ahead)
{
    while (!mark.is_reached) {
        for (cudaStream_t other : streams)
            while (others_run_ahead && other != mark.stream && other->can_step())
                other->step();
        if (mark.stream->can_step())
            mark.stream->step();
        else
            reach(*mark.stream->steps.front().after, false);
    }
}

static void wait_on_host(const Mark &mark)
{
    if (mark.is_reached)
        return;
    const DeviceAtWork at_work;
    reach(mark, random_below(2));
    check_canaries();
}

static void check_stream(cudaStream_t stream)
{
    if (std::find(streams.begin(), streams.end(), stream) == streams.end() ||
        stream->device != current_device())
        misuse("expected a stream that was made on the selected device");
}

static std::shared_ptr<Mark> add_mark(cudaStream_t stream)
{
    check_stream(stream);
    auto mark = std::make_shared<Mark>(Mark{ stream });
    stream->steps.push_back({ nullptr, [mark] {
                                 mark->is_reached = true;
                                 mark->time = std::chrono::steady_clock::now();
                             } });
    return mark;
}

cudaError_t sim::enqueue(cudaStream_t stream, std::function<void()> work)
{
    const Call call;
    check_stream(stream);
    if (call.fails)
        return cudaErrorUnknown;
    stream->steps.push_back({ nullptr, std::move(work) });
    return cudaSuccess;
}

/* ---- Streams ------------------------------------------------------------------------------ */

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned)
{
    const Call call;
    if (call.fails)
        return cudaErrorUnknown;
    *stream =
        new CUstream_st{ current_device(), streams.size() % 2 + 1 == varve_sim.dropped_waits, {} };
    streams.push_back(*stream);
    varve_sim.n_objects++;
    return cudaSuccess;
}

/* Even when it fails, the stream is no longer at work. */
cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    const Call call;
    check_stream(stream);
    if (!stream->steps.empty())
        wait_on_host(*add_mark(stream));
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    const Call call;
    check_stream(stream);
    if (!stream->steps.empty())
        misuse("a stream is destroyed while at work, on memory that nothing keeps alive");
    streams.erase(std::find(streams.begin(), streams.end(), stream));
    delete stream;
    varve_sim.n_objects--;
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned)
{
    const Call call;
    check_stream(stream);
    if (!call.fails && !stream->drops_waits)
        stream->steps.push_back({ event->mark, [] {} });
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

/* ---- Events ------------------------------------------------------------------------------- */

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags)
{
    const Call call;
    if (call.fails)
        return cudaErrorUnknown;
    *event = new CUevent_st{ !(flags & cudaEventDisableTiming), nullptr };
    varve_sim.n_objects++;
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
    const Call call;
    delete event;
    varve_sim.n_objects--;
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    const Call call;
    if (!call.fails)
        event->mark = add_mark(stream);
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event)
{
    const Call call;
    if (!call.fails && event->mark)
        wait_on_host(*event->mark);
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end)
{
    const Call call;
    for (cudaEvent_t event : { start, end })
        if (!event->has_timing || !event->mark || !event->mark->is_reached)
            misuse("the time of an event that has none, or has not been waited for");
    *ms = std::chrono::duration<float, std::milli>(end->mark->time - start->mark->time).count();
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

/* ---- Work --------------------------------------------------------------------------------- */

cudaError_t cudaMemsetAsync(void *memory, int byte, size_t bytes, cudaStream_t stream)
{
    return enqueue(stream, [=] {
        if (!is_device_memory(memory, bytes))
            misuse("a fill of %zu bytes leaves its allocation", bytes);
        memset(memory, byte, bytes);
    });
}

/* CUDA would take pageable memory too, but not without making the host wait. */
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    const bool is_upload = kind == cudaMemcpyHostToDevice;
    return enqueue(stream, [=] {
        if (!is_device_memory(is_upload ? to : from, bytes) ||
            !is_pinned_memory(is_upload ? from : to, bytes))
            misuse("a copy of %zu bytes leaves its allocation on the device, or its pinned one",
                   bytes);
        varve_sim.n_uploads += is_upload;
        varve_sim.uploaded_bytes += is_upload ? bytes : 0;
        memcpy(to, from, bytes);
    });
}

cudaError_t sim::launch(const cudaLaunchConfig_t &config, std::function<void()> kernel)
{
    const dim3 grid = config.gridDim, block = config.blockDim;
    if (grid.x < 1 || grid.x > INT32_MAX || grid.y < 1 || grid.y > 65535 || block.x < 1 ||
        block.x > 1024)
        return cudaErrorInvalidConfiguration;
    if (grid.z != 1 || block.y != 1 || block.z != 1 || block.x % 32 != 0)
        misuse("only flat grids of straight blocks of whole warps are simulated");
    return enqueue(config.stream, [=, kernel = std::move(kernel)] {
        varve_sim.n_launches++;
        run_grid(grid, block.x, kernel);
    });
}
