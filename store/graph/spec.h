/* What a graph is made from, and how. */
#ifndef VV_STORE_GRAPH_SPEC_H
#define VV_STORE_GRAPH_SPEC_H

#include "base/task.h"
#include "kernels/kernels.h"
#include "store/party.h"

/* These numbers are stored. */
typedef enum vv_graph_form {
    VV_GRAPH_COMPACT = 1, /* links alone; a walk scores rows through its caller */
    VV_GRAPH_HOT = 2      /* also kernels/node_layout.h, so that a walk reads nothing else */
} vv_graph_form;

/* As vv_party_vectors. From any thread. */
typedef varve_status vv_fetch_fn(void *context, const uint32_t *rows, size_t n, float *scratch,
                                 vv_vectors *out, varve_error *err);

/* Everything is borrowed for the build. */
typedef struct vv_graph_spec {
    uint32_t column_id, dims;
    varve_metric metric;
    uint32_t engine; /* store/graph/engine.h */
    uint32_t m;      /* a node has twice this many edges */
    uint32_t ef_construct;
    vv_graph_form form;

    uint32_t begin, end;     /* the rows of a batch that it spans */
    const uint64_t *skipped; /* a bit for each row of the batch that is NULL or deleted; or NULL */
    vv_fetch_fn *fetch;
    bool (*is_wanted)(void *context); /* asked now and then, unless it is NULL */
    void *context;

    const vv_kernels *kernels;
    size_t threads;      /* at least 1 */
    size_t memory_bytes; /* the most that the build may hold; 0 for no limit */
    const varve_task *task;
} vv_graph_spec;

/* As vv_task_report. A graph that is no longer wanted is cancelled too. */
static inline varve_status vv_graph_report(const vv_graph_spec *spec, const char *stage,
                                           uint64_t done, uint64_t total, varve_error *err)
{
    if (spec->is_wanted && !spec->is_wanted(spec->context))
        return vv_fail(err, VARVE_CANCELLED, "the graph is no longer wanted");
    return vv_task_report(spec->task, stage, done, total, err);
}

#endif
