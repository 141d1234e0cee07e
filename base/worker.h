/* A thread that does one job whenever it is woken, and now and then unasked. */
#ifndef VV_BASE_WORKER_H
#define VV_BASE_WORKER_H

#include <pthread.h>

#include "base/status.h"

/* All zeros is one that was never started. */
typedef struct vv_worker {
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    void (*job)(void *context);
    void *context;
    uint32_t interval_ms;
    bool started, woken, stopping;
} vv_worker;

/* The thread takes none of the host's signals. `name` has at most 15 bytes. */
varve_status vv_worker_start(vv_worker *worker, const char *name, void (*job)(void *context),
                             void *context, uint32_t interval_ms, varve_error *err);

/* The job will start again after this, even if it is running now. */
void vv_worker_wake(vv_worker *worker);

/* Waits for a running job to end. */
void vv_worker_stop(vv_worker *worker);

#endif
