/* Spreading a search over threads. Many queries are dealt out whole. A few large ones are each cut
 * into fixed shares, so that the same call gives the same rows however the threads are scheduled.
 */
#include "host/query/search/search.h"

#include <math.h>

#include "base/parallel.h"
#include "base/task.h"
#include "host/query/device/offload.h"
#include "host/query/search/convoy.h"
#include "host/query/search/hits.h"
#include "host/query/search/tour.h"

/* Waking a thread costs about as much as scanning this much: `gpu-bench search --threads 2`. */
enum { THREAD_WORTH_BYTES = 512 << 10, QUERY_COST_BYTES = 64 << 10 };

/* Where a query's hits lie, in some worker's `hits`. */
typedef struct answer {
    size_t worker, first, n;
} answer;

typedef struct run {
    const vv_search *search;
    vv_plan plan;
    vv_query *queries;
    answer *answers;
    vv_cascade *workers; /* `convoy` for each thread, each with a workspace of its own */
    size_t n_workers, convoy;
    size_t query; /* the one that is being shared */
    vv_offload *offload;
} run;

static varve_status read_queries(run *r, varve_error *err)
{
    const vv_search *search = r->search;
    const size_t dims = search->column->type.dims;
    for (size_t i = 0; i < search->n_queries; i++) {
        const float *values = search->queries + i * dims;
        r->queries[i] =
            (vv_query){ values, dims, search->metric, search->kernels->norm_sq(values, dims) };
        varve_value vector = vv_vector(values, dims);
        if (!isfinite(r->queries[i].norm_sq) &&
            vv_value_cast(&vector, search->column->type, &vector, err))
            return vv_fail_in(err, VARVE_INVALID, "query %zu", i);
    }
    return VARVE_OK;
}

/* Moves the hits that a worker has just found to where they wait for the result. */
static varve_status file_answer(run *r, size_t query, size_t worker_index, varve_error *err)
{
    vv_workspace *workspace = r->workers[worker_index].workspace;
    const vv_buffer *found = &workspace->candidates;
    r->answers[query] = (answer){ worker_index, workspace->hits.bytes / sizeof(vv_hit),
                                  found->bytes / sizeof(vv_hit) };
    VV_TRY(vv_buffer_append(&workspace->hits, found->data, found->bytes, err));
    if (worker_index != 0)
        return VARVE_OK;
    return vv_task_report(r->search->task, "searching", query + 1, r->search->n_queries, err);
}

static varve_status query_step(void *context, size_t query, size_t worker_index, varve_error *err)
{
    run *r = context;
    VV_TRY(vv_tour_run(&r->workers[worker_index], &r->queries[query], 0, 1, err));
    return file_answer(r, query, worker_index, err);
}

static varve_status convoy_step(void *context, size_t index, size_t thread, varve_error *err)
{
    run *r = context;
    const size_t first = index * r->convoy, n = vv_min(r->convoy, r->search->n_queries - first);
    VV_TRY(vv_convoy_run(r->workers + thread * r->convoy, r->queries + first, n, err));
    for (size_t i = 0; i < n; i++)
        VV_TRY(file_answer(r, first + i, thread * r->convoy + i, err));
    return VARVE_OK;
}

static varve_status share_step(void *context, size_t share, size_t worker_index, varve_error *err)
{
    (void)worker_index;
    run *r = context;
    return vv_tour_run(&r->workers[share], &r->queries[r->query], share, r->n_workers, err);
}

static varve_status share_query(run *r, varve_error *err)
{
    VV_TRY(vv_parallel(r->n_workers, r->n_workers, share_step, r, err));
    vv_buffer *all = &r->workers[0].workspace->candidates;
    for (size_t i = 1; i < r->n_workers; i++) {
        const vv_buffer *found = &r->workers[i].workspace->candidates;
        VV_TRY(vv_buffer_append(all, found->data, found->bytes, err));
    }
    VV_TRY(vv_hits_rank(&r->plan, all, err));
    return file_answer(r, r->query, 0, err);
}

static varve_status hire(run *r, size_t n, vv_workspace *own, vv_workspace_pool *pool,
                         varve_error *err)
{
    r->workers = vv_arena_alloc(&own->arena, n, sizeof *r->workers);
    if (!r->workers)
        return vv_no_memory(err);
    while (r->n_workers < n) {
        vv_workspace *workspace = r->n_workers == 0 ? own : vv_workspace_take(pool);
        if (!workspace)
            return vv_no_memory(err);
        VV_TRY(vv_cascade_init(&r->workers[r->n_workers++], &r->plan,
                               r->convoy > 1 ? VV_CONVOY_SLAB_ROWS : SIZE_MAX, workspace, err));
    }
    return VARVE_OK;
}

static size_t threads_for(const vv_search *search, uint64_t bytes)
{
    return vv_max(1, vv_min(search->threads, bytes / THREAD_WORTH_BYTES));
}

static varve_status wave_step(void *context, size_t index, size_t worker_index, varve_error *err)
{
    run *r = context;
    size_t query = 0;
    VV_TRY(vv_offload_follow(r->offload, index, &r->workers[worker_index], &query, err));
    return query == SIZE_MAX ? VARVE_OK : file_answer(r, query, worker_index, err);
}

static varve_status answer_in_waves(run *r, vv_workspace *own, vv_workspace_pool *pool,
                                    varve_error *err)
{
    varve_status st = hire(r, vv_min(r->search->threads, r->search->n_queries), own, pool, err);
    for (size_t n = 0; st == VARVE_OK && (n = vv_offload_next(r->offload)) > 0;)
        st = vv_parallel(n, r->n_workers, wave_step, r, err);
    vv_offload_end(r->offload);
    return st;
}

static varve_status answer_queries(run *r, vv_workspace *own, vv_workspace_pool *pool,
                                   varve_error *err)
{
    const vv_search *search = r->search;
    VV_TRY(vv_offload_begin(&r->plan, r->queries, &own->arena, &r->offload, err));
    if (r->offload)
        return answer_in_waves(r, own, pool, err);

    const size_t n = search->n_queries;
    const size_t n_shares = threads_for(search, r->plan.scan_bytes);
    if (n < n_shares) {
        VV_TRY(hire(r, n_shares, own, pool, err));
        for (r->query = 0; r->query < n; r->query++)
            VV_TRY(share_query(r, err));
        return VARVE_OK;
    }
    const size_t threads =
        vv_min(threads_for(search, n * (r->plan.scan_bytes + QUERY_COST_BYTES)), n);
    r->convoy = vv_convoy_size(&r->plan, vv_div_up(n, threads));
    VV_TRY(hire(r, threads * r->convoy, own, pool, err));
    return vv_parallel(vv_div_up(n, r->convoy), threads, r->convoy > 1 ? convoy_step : query_step,
                       r, err);
}

static varve_status explain(const run *r, vv_arena *arena, varve_result **out, varve_error *err)
{
    const size_t n_parts = r->plan.n_parts;
    vv_tally *sums = vv_arena_alloc_zeroed(arena, n_parts, sizeof *sums);
    if (!sums)
        return vv_no_memory(err);
    for (size_t w = 0; w < r->n_workers; w++) {
        for (size_t i = 0; i < n_parts; i++) {
            const vv_tally *tally = &r->workers[w].nearest.tallies[i];
            sums[i].scanned += tally->scanned;
            sums[i].refined += tally->refined;
            sums[i].rescored += tally->rescored;
            sums[i].bytes += tally->bytes;
        }
    }
    return vv_plan_explain(&r->plan, sums, out, err);
}

static varve_status attempt(run *r, vv_workspace *own, vv_workspace_pool *pool,
                            varve_result **result, varve_error *err)
{
    const vv_search *search = r->search;
    r->queries = vv_arena_alloc(&own->arena, search->n_queries, sizeof *r->queries);
    r->answers = vv_arena_alloc(&own->arena, search->n_queries, sizeof *r->answers);
    if (!r->queries || !r->answers)
        return vv_no_memory(err);
    VV_TRY(vv_task_poll(search->task, err));
    VV_TRY(read_queries(r, err));
    VV_TRY(vv_plan_make(search, &own->arena, &r->plan, err));
    if (r->plan.k > 0 && search->n_queries > 0)
        VV_TRY(answer_queries(r, own, pool, err));

    vv_plan_note_use(&r->plan);
    VV_TRY(vv_hits_create(search, &own->arena, result, err));
    for (size_t i = 0; i < search->n_queries && r->n_workers > 0; i++) {
        const answer *a = &r->answers[i];
        const vv_hit *hits = r->workers[a->worker].workspace->hits.data;
        VV_TRY(vv_hits_append(&r->plan, i, hits + a->first, a->n, *result, err));
    }
    return search->explain ? explain(r, &own->arena, &(*result)->plan, err) : VARVE_OK;
}

varve_status vv_search_run(const vv_search *search, vv_workspace *workspace,
                           vv_workspace_pool *pool, varve_result **out, varve_error *err)
{
    for (;;) {
        run r = { .search = search, .convoy = 1 };
        varve_result *result = NULL;
        const varve_status st = attempt(&r, workspace, pool, &result, err);
        for (size_t i = 1; i < r.n_workers; i++)
            vv_workspace_return(pool, r.workers[i].workspace);

        /* Codes are derived, so their damage costs only speed: the next plan does without them. */
        if (st != VARVE_CORRUPT || r.n_workers == 0 || !vv_plan_is_spoilt(&r.plan))
            return vv_result_seal(result, st, out);
        vv_result_free(result);
        workspace->hits.bytes = 0;
    }
}
