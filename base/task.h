/* Progress and cancelling. Every function here accepts a NULL task. */
#ifndef VV_BASE_TASK_H
#define VV_BASE_TASK_H

#include <stdatomic.h>

#include "base/status.h"

struct varve_task {
    atomic_bool cancelled;
    varve_progress_fn *progress;
    void *context;
};

/* VARVE_CANCELLED once the task is. From any thread. */
varve_status vv_task_poll(const varve_task *task, varve_error *err);

/* Reports progress and then polls. Only from the thread that the host called in on. */
varve_status vv_task_report(const varve_task *task, const char *stage, uint64_t done,
                            uint64_t total, varve_error *err);

#endif
