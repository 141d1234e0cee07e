/* Entry points for progress and cancelling. */
#include "base/task.h"
#include "base/memory.h"
#include "host/api/handles.h"

_Static_assert(ATOMIC_BOOL_LOCK_FREE == 2, "cancelling must be safe in a signal handler");

varve_status varve_task_create(varve_progress_fn *progress, void *context, varve_task **out,
                               varve_error *err)
{
    VV_REQUIRE(out, err);
    *out = vv_alloc(1, sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    **out = (varve_task){ .progress = progress, .context = context };
    return VARVE_OK;
}

void varve_task_cancel(varve_task *task)
{
    if (task)
        task->cancelled = true;
}

void varve_task_free(varve_task *task)
{
    vv_free(task);
}
