#include "host/sql/run/run.h"

#include "base/task.h"
#include "host/query/filter/condition.h"
#include "host/sql/run/stage.h"

typedef struct vv_run_table {
    vv_table *table;
    vv_snapshot *snapshot;
    struct vv_run_table *next;
} run_table;

void vv_run_end(vv_run *run)
{
    for (vv_stage *stage = run->newest_stage; stage; stage = stage->older) {
        if (stage->kind->close)
            stage->kind->close(stage);
        vv_arena_free(&stage->scratch);
    }
    for (const run_table *table = run->tables; table; table = table->next)
        vv_snapshot_release(table->snapshot);
    vv_arena_reset(&run->arena);
    *run = (vv_run){ .arena = run->arena };
}

void *vv_run_alloc(vv_run *run, size_t count, size_t item_bytes)
{
    void *room = vv_arena_alloc_zeroed(&run->arena, count, item_bytes);
    if (!room)
        (void)vv_no_memory(run->err);
    return room;
}

varve_status vv_run_blame(const vv_run *run, varve_status status, uint32_t position)
{
    if (position > 0 &&
        (status == VARVE_INVALID || status == VARVE_NOT_FOUND || status == VARVE_EXISTS))
        (void)vv_failed_at(run->err, position);
    return status;
}

varve_status vv_run_adopt(vv_run *run, vv_table *table, vv_snapshot *snapshot)
{
    run_table *entry = vv_run_alloc(run, 1, sizeof *entry);
    if (!entry)
        return VARVE_NOMEM;
    *entry = (run_table){ table, vv_snapshot_retain(snapshot), run->tables };
    run->tables = entry;
    return VARVE_OK;
}

varve_status vv_run_table(const vv_run *run, const char *name, uint32_t position, vv_table **out)
{
    return vv_run_blame(run, vv_table_find(run->db, name, out, run->err), position);
}

varve_status vv_run_snapshot(vv_run *run, const char *name, uint32_t position,
                             const vv_snapshot **out)
{
    vv_table *table = NULL;
    VV_TRY(vv_run_table(run, name, position, &table));
    for (const run_table *entry = run->tables; entry; entry = entry->next) {
        *out = entry->snapshot;
        if (entry->table == table)
            return VARVE_OK;
    }
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, run->err));
    const varve_status st = vv_run_adopt(run, table, snapshot);
    *out = st == VARVE_OK ? snapshot : NULL;
    vv_snapshot_release(snapshot);
    return st;
}

varve_status vv_run_condition(vv_run *run, const vv_schema *schema, const vv_expr *where,
                              const vv_column *not_null, const vv_condition **out)
{
    const vv_implied implied = { .not_null = not_null,
                                 .min_time = vv_db_cutoff(run->db, schema),
                                 .now_ns = run->now_ns };
    return vv_condition_make(where, schema, implied, &run->arena, out, run->err);
}

varve_status vv_run_hold(vv_run *run, size_t bytes, const char *what)
{
    run->held_bytes += bytes;
    if (run->held_bytes <= run->db->cache.limit_bytes)
        return VARVE_OK;
    return vv_fail(run->err, VARVE_NOMEM, "%s needs more than the memory limit of %zu MiB", what,
                   run->db->cache.limit_bytes >> 20);
}

varve_status vv_run_pause(vv_run *run)
{
    vv_cache_end_visit(&run->db->cache);
    return vv_task_poll(run->task, run->err);
}

size_t vv_values_bytes(const varve_value *values, size_t n)
{
    size_t bytes = n * sizeof *values;
    for (size_t i = 0; i < n; i++)
        bytes += vv_round_up(vv_value_bytes(&values[i]), sizeof(float));
    return bytes;
}

varve_value *vv_values_copy(const varve_value *values, size_t n, void *room)
{
    varve_value *copies = room;
    char *end = (char *)(copies + n);
    for (size_t i = 0; i < n; i++) {
        const size_t bytes = vv_value_bytes(&values[i]);
        copies[i] = values[i];
        if (bytes > 0)
            copies[i].as.text = memcpy(end, values[i].as.text, bytes);
        end += vv_round_up(bytes, sizeof(float));
    }
    return copies;
}

varve_status vv_run_keep(vv_run *run, const varve_value *values, size_t n, const char *what,
                         varve_value **out)
{
    const size_t bytes = vv_values_bytes(values, n);
    VV_TRY(vv_run_hold(run, bytes, what));
    void *room = vv_arena_alloc(&run->arena, bytes, 1);
    if (!room)
        return vv_no_memory(run->err);
    *out = vv_values_copy(values, n, room);
    return VARVE_OK;
}
