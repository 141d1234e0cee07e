#include "base/task.h"

varve_status vv_task_poll(const varve_task *task, varve_error *err)
{
    if (task && atomic_load_explicit(&task->cancelled, memory_order_relaxed))
        return vv_fail(err, VARVE_CANCELLED, "cancelled");
    return VARVE_OK;
}

varve_status vv_task_report(const varve_task *task, const char *stage, uint64_t done,
                            uint64_t total, varve_error *err)
{
    if (task && task->progress)
        task->progress(task->context, stage, done, total);
    return vv_task_poll(task, err);
}
