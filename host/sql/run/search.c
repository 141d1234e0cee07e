/* A search as a stage. SQL asks more of it than the C call does:
 *
 *  - A distance function always has its true value, so estimated hits are scored and ranked again.
 *  - A bound that leaves fewer than k rows may have lost some, so that search is made exact.
 *  - Columns that break ties need every row that ties, so k grows until the tie ends.
 *  - A row with no vector is still a row. They come last, if the hits run out. */
#include "host/query/search/search.h"

#include <inttypes.h>
#include <math.h>

#include "host/query/filter/batch_row.h"
#include "host/query/filter/sort.h"
#include "host/sql/run/stage.h"

typedef struct searcher {
    vv_stage stage;
    vv_nearest_rows request;
    vv_search search;
    vv_buffer found;
    varve_result *result;
    size_t n_found;
    vv_row stored;
    const vv_found *hit; /* NULL for a row with no vector */
} searcher;

static varve_status score(searcher *s, vv_found *hit)
{
    const vv_search *search = &s->search;
    const size_t dims = search->column->type.dims;
    const vv_query query = { search->queries, dims, search->metric,
                             search->kernels->norm_sq(search->queries, dims) };
    const vv_row row =
        vv_batch_row(&search->snapshot->batches[hit->ref.batch], hit->ref.row, &s->stage.scratch);
    varve_value vector;
    vv_arena_reset(row.scratch);
    VV_TRY(row.read(&row, s->request.column->index, &vector, s->stage.run->err));
    search->kernels->exact(&query, vector.as.vector, &(uint32_t){ 0 }, 1, &hit->distance);
    return vv_run_tick(s->stage.run);
}

static int by_distance(const void *a, const void *b)
{
    const double x = ((const vv_found *)a)->distance;
    const double y = ((const vv_found *)b)->distance;
    return (x > y) - (x < y);
}

/* Leaves the hits that are within the bound, in order, with the distances that SQL sees. */
static varve_status settle(searcher *s)
{
    const vv_distance_bound *bound = s->request.bound;
    vv_found *hits = s->found.data;
    size_t n = 0;
    for (size_t i = 0; i < s->n_found; i++) {
        if (!hits[i].is_exact)
            VV_TRY(score(s, &hits[i]));
        const double distance = hits[i].distance;
        hits[n] = hits[i];
        hits[n].distance = s->request.distance == VV_DISTANCE_L2 ? sqrt(distance) : distance;
        n += !bound || hits[n].distance < bound->limit ||
             (hits[n].distance == bound->limit && !bound->is_strict);
    }
    s->n_found = n;
    return vv_stable_sort(hits, n, sizeof *hits, by_distance, &s->stage.scratch, s->stage.run->err);
}

static varve_status search_once(searcher *s)
{
    vv_run *run = s->stage.run;
    vv_workspace *workspace = vv_workspace_take(run->workspaces);
    if (!workspace)
        return vv_no_memory(run->err);
    vv_result_free(s->result);
    s->search.task = run->task;
    const varve_status st =
        vv_search_run(&s->search, workspace, run->workspaces, &s->result, run->err);
    vv_workspace_return(run->workspaces, workspace);
    VV_TRY(st);
    s->stage.plan = s->result->plan;
    s->n_found = s->found.bytes / sizeof(vv_found);
    return s->request.distance ? settle(s) : VARVE_OK;
}

static varve_status find_hits(searcher *s)
{
    const vv_nearest_rows *r = &s->request;
    vv_search *search = &s->search;
    VV_TRY(vv_run_condition(s->stage.run, r->snapshot->schema, r->where, search->column,
                            &search->condition));
    for (;;) {
        VV_TRY(search_once(s));
        const vv_found *hits = s->found.data;
        if (r->bound && s->n_found < r->k && search->mode != VARVE_EXACT)
            search->mode = VARVE_EXACT;
        else if (s->n_found == search->k && s->n_found > r->k &&
                 hits[r->k - 1].distance == hits[s->n_found - 1].distance)
            search->k *= 2;
        else
            return VARVE_OK;
    }
}

static varve_status add_rows_with_no_vector(searcher *s)
{
    vv_nearest_rows *r = &s->request;
    struct {
        vv_expr is_null, both;
        const vv_expr *terms[2];
    } *made = vv_run_alloc(s->stage.run, 1, sizeof *made);
    if (!made)
        return VARVE_NOMEM;
    made->is_null = (vv_expr){ .op = VV_OP_IS_NULL, .args = &r->column, .n_args = 1 };
    made->both = (vv_expr){ .op = VV_OP_AND, .args = made->terms, .n_args = r->where ? 2 : 1 };
    made->terms[0] = &made->is_null;
    made->terms[1] = r->where;
    s->stage.input = vv_scan_stage(s->stage.run, r->snapshot, &made->both, true);
    return s->stage.input ? VARVE_OK : VARVE_NOMEM;
}

static varve_status read_hit(const vv_row *row, uint32_t column, varve_value *out, varve_error *err)
{
    const searcher *s = row->source;
    const size_t n_stored = s->request.snapshot->schema->n_columns;
    if (column < n_stored)
        return s->stored.read(&s->stored, column, out, err);
    const bool is_product = s->request.distance == VV_DISTANCE_PRODUCT;
    *out = vv_null();
    if (s->hit && column - n_stored == VV_HIT_DISTANCE) {
        out->type = VARVE_FLOAT64;
        out->as.f = is_product ? 0 - s->hit->distance : s->hit->distance;
    } else if (s->hit) {
        *out = column - n_stored == VV_HIT_TIER ? vv_string(vv_tier_name(s->hit->tier))
                                                : vv_bool(s->hit->is_exact);
    }
    return VARVE_OK;
}

static varve_status next_hit(vv_stage *stage, const vv_row **out)
{
    searcher *s = (searcher *)stage;
    const vv_nearest_rows *r = &s->request;
    if (!s->result)
        VV_TRY(find_hits(s));
    if (stage->n_rows < s->n_found) {
        s->hit = (const vv_found *)s->found.data + stage->n_rows;
        s->stored.source = &r->snapshot->batches[s->hit->ref.batch];
        s->stored.number = s->hit->ref.row;
        *out = &stage->row;
        return VARVE_OK;
    }
    if (!r->distance || r->bound || s->n_found >= r->k || s->search.column->not_null)
        return VARVE_OK;
    if (!stage->input)
        VV_TRY(add_rows_with_no_vector(s));
    VV_TRY(vv_stage_next(stage->input, out));
    if (*out) {
        s->hit = NULL;
        s->stored = **out;
        *out = &stage->row;
    }
    return VARVE_OK;
}

static varve_status describe(const vv_stage *stage, vv_buffer *text)
{
    const searcher *s = (const searcher *)stage;
    const vv_nearest_rows *r = &s->request;
    varve_error *err = stage->run->err;
    VV_TRY(vv_buffer_printf(text, err, "%s.%s by %s, %s", r->snapshot->schema->name,
                            s->search.column->name, vv_metric_name(s->search.metric),
                            vv_mode_name(s->search.mode)));
    if (r->k != VARVE_ALL)
        VV_TRY(vv_buffer_printf(text, err, ", k = %" PRIu64 "%s", r->k,
                                r->keeps_ties ? " and ties" : ""));
    if (r->bound) {
        const varve_value limit = vv_double(r->bound->limit);
        VV_TRY(vv_buffer_printf(text, err, ", within %s", vv_value_show(&limit).text));
    }
    return r->where ? vv_buffer_printf(text, err, ", filtered") : VARVE_OK;
}

static void close_search(vv_stage *stage)
{
    searcher *s = (searcher *)stage;
    vv_buffer_free(&s->found);
    vv_result_free(s->result);
}

varve_status vv_search_stage(vv_run *run, const vv_nearest_rows *request, vv_stage **out)
{
    static const vv_stage_kind kind = { "search", next_hit, describe, close_search, NULL };
    searcher *s = vv_stage_make(run, &kind, sizeof *s, NULL);
    if (!s)
        return VARVE_NOMEM;
    s->request = *request;
    s->stage.row = (vv_row){ read_hit, s, 0, &s->stage.scratch };
    s->stored = vv_batch_row(NULL, 0, &s->stage.scratch);
    *out = &s->stage;

    varve_search_options options = request->options;
    options.vector = request->snapshot->schema->columns[request->column->index].name;
    options.metric = vv_distance_metric(request->distance);
    options.explain = run->analyzes;
    if (request->bound && request->k == VARVE_ALL)
        options.mode = VARVE_EXACT;

    /* The square is rounded, so it is widened by more than that can be. */
    double within = request->bound ? request->bound->limit : INFINITY;
    if (request->distance == VV_DISTANCE_L2 && within > 0)
        within *= within * (1 + 0x1p-48);
    options.within = request->bound ? &within : NULL;

    vv_search *search = &s->search;
    VV_TRY(vv_search_request(run->db, request->snapshot, &options, request->query.length, search,
                             run->err));
    search->queries = request->query.as.vector;
    search->n_queries = 1;
    search->k = request->k + (request->keeps_ties && request->k > 0 && request->k < VARVE_ALL);
    search->found = &s->found;
    return VARVE_OK;
}
