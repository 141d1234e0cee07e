/* Running a kernel. Each thread of a block is a fiber, and only one runs at a time. A lane goes as
 * far as its next shuffle, vote or barrier, and hands over to the next of its warp. */
#include <algorithm>
#include <numeric>
#include <vector>

#include <sys/mman.h>
#include <ucontext.h>

#include "tests/cuda/sim/sim.cuh"

dim3 threadIdx, blockIdx, gridDim;

namespace sim
{
namespace
{

/* The guards are as large as any page. */
constexpr size_t STACK_BYTES = 256 << 10, SHARED_BYTES = 64 << 10, GUARD_BYTES = 64 << 10;

/* Memory with a guard on either side. */
char *map_guarded(size_t bytes)
{
    void *pages =
        mmap(nullptr, bytes + 2 * GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *inside = static_cast<char *>(pages) + GUARD_BYTES;
    if (pages == MAP_FAILED || mprotect(inside, bytes, PROT_READ | PROT_WRITE) != 0)
        misuse("the system refuses %zu bytes", bytes);
    return inside;
}

/* ---- Fibers ------------------------------------------------------------------------------- */

#ifdef __x86_64__

/* swapcontext makes a system call, and takes thirty times as long as this. */
struct Fiber {
    void *stack;
};

extern "C" void sim_switch(Fiber *from, const Fiber *to);
asm(".pushsection .text\n"
    ".globl sim_switch\n.hidden sim_switch\n"
    "sim_switch:\n"
    "push %rbp\n push %rbx\n push %r12\n push %r13\n push %r14\n push %r15\n"
    "mov %rsp, (%rdi)\n mov (%rsi), %rsp\n"
    "pop %r15\n pop %r14\n pop %r13\n pop %r12\n pop %rbx\n pop %rbp\n"
    "ret\n"
    ".popsection\n");

/* The first switch pops six registers, and returns into `run` as if it had been called. */
void start(Fiber &fiber, char *stack, size_t bytes, void (*run)())
{
    auto *top = reinterpret_cast<void (**)()>(stack + bytes);
    top[-2] = run;
    fiber.stack = top - 8;
}

#else

using Fiber = ucontext_t;

void sim_switch(Fiber *from, const Fiber *to)
{
    swapcontext(from, to);
}

void start(Fiber &fiber, char *stack, size_t bytes, void (*run)())
{
    getcontext(&fiber);
    fiber.uc_stack.ss_sp = stack;
    fiber.uc_stack.ss_size = bytes;
    makecontext(&fiber, run, 0);
}

#endif

/* ---- Warps -------------------------------------------------------------------------------- */

struct Site {
    Meeting kind;
    int line;

    bool operator!=(const Site &other) const
    {
        return kind != other.kind || line != other.line;
    }
};

struct Warp {
    Fiber lanes[32];
    unsigned order[32], turn; /* lane order[turn] is running */
    unsigned n_arrived;
    Site site;

    /* The last to arrive runs on to the next meeting before the others have read this one's. */
    Exchange exchanges[2];
    unsigned n_meetings;
};

Fiber scheduler;
Warp warps[32];
unsigned n_started_warps;
const std::function<void()> *running_kernel;

char *shared_end;
const void *shared_owner;

template <class T> void shuffle_order(T *items, size_t n)
{
    for (size_t i = n; i > 1; i--)
        std::swap(items[i - 1], items[random_below(i)]);
}

/* A fiber serves the same thread of one block after another. */
void run_threads()
{
    for (;;) {
        (*running_kernel)();
        meet(Meeting::EXIT, 0, ~0U, 0);
    }
}

/* Their stacks' tops are staggered, lest they all fall in the same sets of the cache. */
void start_warps(unsigned n_warps)
{
    for (; n_started_warps < n_warps; n_started_warps++) {
        Warp &warp = warps[n_started_warps];
        std::iota(warp.order, warp.order + 32, 0);
        for (size_t lane = 0; lane < 32; lane++)
            start(warp.lanes[lane], map_guarded(STACK_BYTES), STACK_BYTES - lane * 1216,
                  run_threads);
    }
}

/* As far as its next barrier of the block, or its end. */
Site run_warp(unsigned index)
{
    Warp &warp = warps[index];
    shuffle_order(warp.order, 32);
    warp.turn = 0;
    threadIdx.x = index * 32 + warp.order[0];
    sim_switch(&scheduler, &warp.lanes[warp.order[0]]);
    return warp.site;
}

void run_block(unsigned n_warps)
{
    unsigned order[32];
    std::iota(order, order + 32, 0);
    shared_owner = nullptr;
    for (Site first = { Meeting::BLOCK_BARRIER, 0 }; first.kind != Meeting::EXIT;) {
        shuffle_order(order, n_warps);
        first = run_warp(order[0]);
        for (unsigned i = 1; i < n_warps; i++)
            if (const Site other = run_warp(order[i]); other != first)
                misuse("warps part ways at a barrier: lines %d and %d (0 is the end)", first.line,
                       other.line);
    }
}

bool is_dropped(const char *file, int line)
{
    static std::vector<std::pair<const char *, int>> reached;
    auto found = std::find_if(reached.begin(), reached.end(), [&](const auto &site) {
        return site.second == line && strcmp(site.first, file) == 0;
    });
    if (found == reached.end())
        found = reached.emplace(found, file, line);
    return found - reached.begin() + 1 == varve_sim.dropped_barrier;
}

} // namespace

const Exchange &meet(Meeting kind, int line, unsigned mask, uint64_t value)
{
    const unsigned lane = threadIdx.x % 32;
    Warp &warp = warps[threadIdx.x / 32];
    Exchange &exchange = warp.exchanges[warp.n_meetings % 2];
    if (warp.n_arrived == 0) {
        warp.site = { kind, line };
        exchange.votes = 0;
    }
    if (warp.site != Site{ kind, line } || mask != ~0U)
        misuse("lanes part ways where all must meet: lines %d and %d (0 is the end)",
               warp.site.line, line);
    exchange.values[lane] = value;
    exchange.votes |= unsigned{ value != 0 } << lane;

    if (++warp.n_arrived < 32) {
        warp.turn = (warp.turn + 1) % 32;
        threadIdx.x += warp.order[warp.turn] - lane;
        sim_switch(&warp.lanes[lane], &warp.lanes[warp.order[warp.turn]]);
        return exchange;
    }
    warp.n_arrived = 0;
    warp.n_meetings++;
    if (kind >= Meeting::BLOCK_BARRIER)
        sim_switch(&warp.lanes[lane], &scheduler);
    return exchange;
}

void block_barrier(const char *file, int line)
{
    if (varve_sim.dropped_barrier == 0 || !is_dropped(file, line))
        meet(Meeting::BLOCK_BARRIER, line, ~0U, 0);
}

void *shared_memory(const void *owner, size_t bytes)
{
    if (!shared_end)
        shared_end = map_guarded(SHARED_BYTES) + SHARED_BYTES;
    if (!shared_owner)
        memset(shared_end - bytes, POISON, bytes);
    else if (shared_owner != owner)
        misuse("a kernel declares shared memory twice");
    shared_owner = owner;
    return shared_end - bytes;
}

void run_grid(dim3 grid, unsigned n_threads, const std::function<void()> &kernel)
{
    start_warps(n_threads / 32);
    std::vector<size_t> blocks(size_t{ grid.x } * grid.y);
    std::iota(blocks.begin(), blocks.end(), 0);
    shuffle_order(blocks.data(), blocks.size());
    gridDim = grid;
    running_kernel = &kernel;
    for (const size_t block : blocks) {
        blockIdx =
            dim3(static_cast<unsigned>(block % grid.x), static_cast<unsigned>(block / grid.x), 0);
        run_block(n_threads / 32);
    }
}

} // namespace sim
