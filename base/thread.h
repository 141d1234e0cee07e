/* Locks, clocks and what survives a fork. */
#ifndef VV_BASE_THREAD_H
#define VV_BASE_THREAD_H

#include <pthread.h>
#include <stdint.h>

/* A lock for what readers share. A fork waits until no latch is held, so the child finds each one
 * free and what it guards whole. Under one latch, take only an older one, and create or destroy
 * none. */
typedef struct vv_latch {
    pthread_mutex_t mutex;
    struct vv_latch *previous, *next;
} vv_latch;

void vv_latch_init(vv_latch *latch);
void vv_latch_destroy(vv_latch *latch);
void vv_latch_lock(vv_latch *latch);
void vv_latch_unlock(vv_latch *latch);

/* How many forks lie between this process and the one that loaded the library. */
uint32_t vv_fork_depth(void);

/* A number that this process has not had from here before, and never 0. */
uint64_t vv_next_serial(void);

/* The cores that this process may run on. */
uint32_t vv_core_count(void);

/* For measuring intervals. */
uint64_t vv_monotonic_ns(void);

/* Since 1970-01-01T00:00:00Z. */
int64_t vv_wall_clock_ns(void);

void vv_sleep_ms(uint32_t ms);

#endif
