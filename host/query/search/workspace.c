#include "host/query/search/workspace.h"

#include "base/memory.h"

/* One huge search should not pin its memory for good. */
enum { KEPT_BUFFER_BYTES = 1 << 20 };

void vv_workspace_pool_init(vv_workspace_pool *pool)
{
    vv_latch_init(&pool->latch);
    pool->idle = NULL;
}

void vv_workspace_pool_free(vv_workspace_pool *pool)
{
    while (pool->idle) {
        vv_workspace *workspace = pool->idle;
        pool->idle = workspace->next;
        vv_arena_free(&workspace->arena);
        vv_buffer_free(&workspace->candidates);
        vv_buffer_free(&workspace->hits);
        vv_buffer_free(&workspace->seeds);
        vv_walker_free(&workspace->walker);
        vv_free(workspace);
    }
    vv_latch_destroy(&pool->latch);
}

vv_workspace *vv_workspace_take(vv_workspace_pool *pool)
{
    vv_latch_lock(&pool->latch);
    vv_workspace *workspace = pool->idle;
    if (workspace)
        pool->idle = workspace->next;
    vv_latch_unlock(&pool->latch);
    return workspace ? workspace : vv_alloc_zeroed(1, sizeof *workspace);
}

static void empty(vv_buffer *buffer)
{
    if (buffer->capacity_bytes > KEPT_BUFFER_BYTES)
        vv_buffer_free(buffer);
    buffer->bytes = 0;
}

void vv_workspace_return(vv_workspace_pool *pool, vv_workspace *workspace)
{
    if (!workspace)
        return;
    vv_arena_reset(&workspace->arena);
    empty(&workspace->candidates);
    empty(&workspace->hits);
    empty(&workspace->seeds);
    empty(&workspace->walker.found);
    empty(&workspace->walker.passed);
    vv_latch_lock(&pool->latch);
    workspace->next = pool->idle;
    pool->idle = workspace;
    vv_latch_unlock(&pool->latch);
}
