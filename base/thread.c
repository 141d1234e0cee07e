#include "base/thread.h"

#include <sched.h>
#include <stdatomic.h>
#include <time.h>

/* The head of the ring of all latches. Its own mutex guards the ring. */
static vv_latch ring = { PTHREAD_MUTEX_INITIALIZER, &ring, &ring };

/* Written only in a new child, which has one thread. */
static uint32_t fork_depth;

static void before_fork(void)
{
    vv_latch_lock(&ring);
    for (vv_latch *latch = ring.next; latch != &ring; latch = latch->next)
        vv_latch_lock(latch);
}

static void after_fork(void)
{
    for (vv_latch *latch = ring.next; latch != &ring; latch = latch->next)
        vv_latch_unlock(latch);
    vv_latch_unlock(&ring);
}

static void after_fork_in_child(void)
{
    fork_depth++;
    after_fork();
}

/* At load, because the host's own use of OpenMP before a fork is as fatal to the child as ours. */
__attribute__((constructor)) static void watch_forks(void)
{
    (void)pthread_atfork(before_fork, after_fork, after_fork_in_child);
}

void vv_latch_init(vv_latch *latch)
{
    pthread_mutex_init(&latch->mutex, NULL);
    vv_latch_lock(&ring);
    latch->previous = &ring;
    latch->next = ring.next;
    ring.next->previous = latch;
    ring.next = latch;
    vv_latch_unlock(&ring);
}

void vv_latch_destroy(vv_latch *latch)
{
    vv_latch_lock(&ring);
    latch->previous->next = latch->next;
    latch->next->previous = latch->previous;
    vv_latch_unlock(&ring);
    pthread_mutex_destroy(&latch->mutex);
}

void vv_latch_lock(vv_latch *latch)
{
    pthread_mutex_lock(&latch->mutex);
}

void vv_latch_unlock(vv_latch *latch)
{
    pthread_mutex_unlock(&latch->mutex);
}

uint32_t vv_fork_depth(void)
{
    return fork_depth;
}

uint64_t vv_next_serial(void)
{
    static _Atomic uint64_t last;
    return atomic_fetch_add_explicit(&last, 1, memory_order_relaxed) + 1;
}

uint32_t vv_core_count(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return 1;
    return (uint32_t)CPU_COUNT(&allowed);
}

static int64_t read_clock_ns(clockid_t clock)
{
    struct timespec now = { 0 };
    clock_gettime(clock, &now);
    return now.tv_sec * 1000000000 + now.tv_nsec;
}

uint64_t vv_monotonic_ns(void)
{
    return (uint64_t)read_clock_ns(CLOCK_MONOTONIC);
}

int64_t vv_wall_clock_ns(void)
{
    return read_clock_ns(CLOCK_REALTIME);
}

void vv_sleep_ms(uint32_t ms)
{
    const struct timespec span = { .tv_sec = ms / 1000, .tv_nsec = ms % 1000 * 1000000L };
    nanosleep(&span, NULL);
}
