/* The scratch memory of one thread's searching. It is kept between searches, so that a search
 * allocates nothing but its result, and touches no new pages. */
#ifndef VV_HOST_QUERY_SEARCH_WORKSPACE_H
#define VV_HOST_QUERY_SEARCH_WORKSPACE_H

#include "base/arena.h"
#include "base/buffer.h"
#include "base/thread.h"
#include "store/graph/walk.h"

typedef struct vv_workspace {
    vv_arena arena;
    vv_buffer candidates;
    vv_buffer hits;
    vv_buffer seeds;
    vv_walker walker;
    struct vv_workspace *next;
} vv_workspace;

typedef struct vv_workspace_pool {
    vv_latch latch;
    vv_workspace *idle;
} vv_workspace_pool;

void vv_workspace_pool_init(vv_workspace_pool *pool);
void vv_workspace_pool_free(vv_workspace_pool *pool);

/* An empty workspace, or NULL. */
vv_workspace *vv_workspace_take(vv_workspace_pool *pool);

/* Accepts NULL. */
void vv_workspace_return(vv_workspace_pool *pool, vv_workspace *workspace);

#endif
