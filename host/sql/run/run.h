/* One run of a statement: what it sees, and all that it holds. Every table is read at one snapshot,
 * and now() is one time, from start to end. */
#ifndef VV_HOST_SQL_RUN_RUN_H
#define VV_HOST_SQL_RUN_RUN_H

#include "host/query/filter.h"
#include "host/query/filter/expr.h"
#include "host/query/search/workspace.h"
#include "store/table.h"

typedef struct vv_run {
    vv_db *db;
    vv_workspace_pool *workspaces;
    varve_search_options variables; /* as SET has left them */
    const varve_value *parameters;
    int64_t now_ns;
    bool analyzes;

    /* Those of the step under way. */
    const varve_task *task;
    varve_error *err;

    vv_arena arena;
    struct vv_run_table *tables;
    struct vv_stage *newest_stage;
    struct vv_stage *subqueries; /* the newest first, as siblings */
    size_t held_bytes;
    uint32_t ticks;
} vv_run;

/* Frees all but some of the arena, for the next run. */
void vv_run_end(vv_run *run);

/* Zeroed room in the arena; or NULL, with the message written. */
void *vv_run_alloc(vv_run *run, size_t count, size_t item_bytes);

/* A fault is put at `position`. The snapshot is borrowed until the run ends. */
varve_status vv_run_table(const vv_run *run, const char *name, uint32_t position, vv_table **out);
varve_status vv_run_snapshot(vv_run *run, const char *name, uint32_t position,
                             const vv_snapshot **out);

/* Makes this the snapshot of its table. */
varve_status vv_run_adopt(vv_run *run, vv_table *table, vv_snapshot *snapshot);

/* A bound condition, which may be NULL, as selection wants it. So may `not_null`. */
varve_status vv_run_condition(vv_run *run, const vv_schema *schema, const vv_expr *where,
                              const vv_column *not_null, const vv_condition **out);

/* Counts the bytes of rows that `what` keeps, and fails once they pass the memory limit. */
varve_status vv_run_hold(vv_run *run, size_t bytes, const char *what);

/* To be called for each row, so that long work can be cancelled. */
varve_status vv_run_pause(vv_run *run);
static inline varve_status vv_run_tick(vv_run *run)
{
    return ++run->ticks % 1024 ? VARVE_OK : vv_run_pause(run);
}

/* Puts a position, unless it is 0, in front of a message that blames the statement. Returns
 * `status`. */
varve_status vv_run_blame(const vv_run *run, varve_status status, uint32_t position);

/* The bytes of some values with all that they point to, and a copy into that much room. */
size_t vv_values_bytes(const varve_value *values, size_t n);
varve_value *vv_values_copy(const varve_value *values, size_t n, void *room);

/* Such a copy, in the arena and counted as held. */
varve_status vv_run_keep(vv_run *run, const varve_value *values, size_t n, const char *what,
                         varve_value **out);

#endif
