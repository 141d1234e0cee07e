#include "store/graph/survey.h"

#include "base/parallel.h"
#include "base/task.h"
#include "codecs/coder.h"
#include "store/graph/trail.h"

/* A thousand queries put the standard error at about a tenth of the misses. A group of them shares
 * each pass over the points, and stays in the cache meanwhile. */
enum { MOST_QUERIES = 1024, LEAST_QUERIES = 128, NODES_A_QUERY = 48, GROUP_QUERIES = 64 };

/* Past this, more width is not worth measuring. */
#define ENOUGH_RECALL 0.9985

/* Nor is a width of more than this share of the nodes, where a scan of them all is several times
 * quicker. Up to ALWAYS_WIDTH costs little in any case. */
enum { WIDTH_SHARE = 64, ALWAYS_WIDTH = 460 };

typedef struct trial {
    vv_query query;
    uint32_t node, row;
    vv_beam truth; /* the nearest other nodes, by their exact distances */
    float recall[VV_CURVE_KS];
} trial;

typedef struct worker {
    const vv_graph_points *points;
    uint32_t begin;
    vv_code_query *queries[GROUP_QUERIES];
    float *scratch; /* for one vector */
    vv_walker walker;
    uint32_t *visitors; /* for each node, the last walk that visited it */
    uint32_t n_walks;
} worker;

typedef struct survey {
    const vv_graph_spec *spec;
    const vv_graph_points *points;
    const vv_graph *graph;
    trial *trials;
    size_t n_trials;
    worker *workers;
    size_t width;
} survey;

uint32_t vv_survey_queries(uint32_t n_nodes)
{
    if (n_nodes < 2 * LEAST_QUERIES)
        return 0;
    return (uint32_t)vv_min(vv_max(n_nodes / NODES_A_QUERY, LEAST_QUERIES), MOST_QUERIES);
}

size_t vv_survey_bytes(const vv_graph_spec *spec)
{
    const size_t vector_bytes = vv_padded_dims(spec->dims) * sizeof(float);
    return MOST_QUERIES * (vector_bytes + 2 * VV_CURVE_MOST_K * sizeof(vv_beam_lead)) +
           spec->threads *
               (3 * GROUP_QUERIES * vector_bytes + 5 * (size_t)(spec->end - spec->begin));
}

/* ---- The true neighbours ------------------------------------------------------------------ */

static varve_status compare(const survey *s, worker *w, trial *t, const vv_code_query *query,
                            const uint32_t *nodes, size_t n, varve_error *err)
{
    const vv_graph_spec *spec = s->spec;
    float lower[VV_FETCH_ROWS], upper[VV_FETCH_ROWS];
    spec->kernels->sq8_bounds(query, s->points->codes, nodes, n, lower, upper);
    for (size_t i = 0; i < n; i++) {
        if (lower[i] >= t->truth.limit || nodes[i] == t->node)
            continue;
        const uint32_t row = vv_point_row(s->points, nodes[i]);
        vv_vectors one;
        double distance = 0;
        VV_TRY(spec->fetch(spec->context, &row, 1, w->scratch, &one, err));
        spec->kernels->exact(&t->query, one.rows, one.ids, 1, &distance);
        vv_beam_offer(&t->truth, (float)distance, nodes[i]);
    }
    return VARVE_OK;
}

static varve_status truth_step(void *context, size_t step, size_t worker_index, varve_error *err)
{
    const survey *s = context;
    worker *w = &s->workers[worker_index];
    trial *trials = s->trials + step * GROUP_QUERIES;
    const size_t n_trials = vv_min(GROUP_QUERIES, s->n_trials - step * GROUP_QUERIES);
    for (size_t i = 0; i < n_trials; i++)
        vv_coder_prepare(s->points->coder, s->spec->kernels, &trials[i].query, VV_CODE_SQ8, 0,
                         w->queries[i]);
    for (uint32_t next = 0; next < s->points->n_nodes;) {
        uint32_t nodes[VV_FETCH_ROWS];
        size_t n = 0;
        while (n < VV_FETCH_ROWS && next < s->points->n_nodes)
            nodes[n++] = next++;
        for (size_t i = 0; i < n_trials; i++)
            VV_TRY(compare(s, w, &trials[i], w->queries[i], nodes, n, err));
        VV_TRY(vv_task_poll(s->spec->task, err));
    }
    return VARVE_OK;
}

/* ---- The walks ---------------------------------------------------------------------------- */

static varve_status score(void *context, const uint32_t *rows, size_t n, float *lower, float *upper,
                          varve_error *err)
{
    (void)err;
    const worker *w = context;
    uint32_t nodes[VV_FETCH_ROWS] = { 0 };
    for (size_t i = 0; i < n; i++)
        nodes[i] = w->points->node_of[rows[i] - w->begin];
    w->points->kernels->sq8_bounds(w->queries[0], w->points->codes, nodes, n, lower, upper);
    return VARVE_OK;
}

/* A row that is visited is found, since bounds never rule out a hit. */
static void judge(trial *t, worker *w)
{
    const vv_visit *visits = w->walker.visits.data;
    w->n_walks++;
    for (size_t i = 0; i < w->walker.visits.bytes / sizeof *visits; i++)
        w->visitors[visits[i].node] = w->n_walks;
    size_t n_found = 0;
    for (size_t i = 0, at = 0; i < VV_CURVE_KS; i++) {
        for (; at < vv_min(vv_curve_ks[i], t->truth.n); at++)
            n_found += w->visitors[t->truth.leads[at].node] == w->n_walks;
        t->recall[i] = at ? (float)n_found / (float)at : 1;
    }
}

static varve_status walk_step(void *context, size_t step, size_t worker_index, varve_error *err)
{
    const survey *s = context;
    worker *w = &s->workers[worker_index];
    trial *t = &s->trials[step];
    const vv_walk walk = { .kernels = s->spec->kernels,
                           .query = &t->query,
                           .code_query = w->queries[0],
                           .k = 1,
                           .widths = vv_widths_fixed(s->width, 1),
                           .most_width = (double)s->width,
                           .score = score,
                           .scorer = w,
                           .held_out = &t->row };
    if (s->spec->form == VV_GRAPH_COMPACT)
        vv_coder_prepare(s->points->coder, walk.kernels, &t->query, VV_CODE_SQ8, 0, w->queries[0]);
    VV_TRY(vv_graph_walk(s->graph, &walk, &w->walker, err));
    judge(t, w);
    return vv_task_poll(s->spec->task, err);
}

/* The sample may be luckier than the queries to come, so the standard error is taken off. */
static float safe_recall(const survey *s, size_t k_index)
{
    double sum = 0, sum_sq = 0;
    for (const trial *t = s->trials; t < s->trials + s->n_trials; t++) {
        sum += t->recall[k_index];
        sum_sq += (double)t->recall[k_index] * t->recall[k_index];
    }
    const double n = (double)s->n_trials, mean = sum / n;
    return (float)(mean - sqrt(fmax(sum_sq / n - mean * mean, 0) / n));
}

static varve_status measure(survey *s, vv_curve *curve, varve_error *err)
{
    const size_t threads = s->spec->threads;
    VV_TRY(vv_parallel(vv_div_up(s->n_trials, GROUP_QUERIES), threads, truth_step, s, err));
    curve->n_queries = (uint32_t)s->n_trials;
    const size_t most_width = vv_max(s->points->n_nodes / WIDTH_SHARE, ALWAYS_WIDTH);
    for (float least = 0; least < ENOUGH_RECALL && curve->n_widths < VV_CURVE_WIDTHS &&
                          vv_curve_widths[curve->n_widths] <= most_width;) {
        s->width = vv_curve_widths[curve->n_widths];
        VV_TRY(vv_parallel(s->n_trials, threads, walk_step, s, err));
        least = 1;
        for (size_t i = 0; i < VV_CURVE_KS; i++) {
            curve->recall[i][curve->n_widths] = safe_recall(s, i);
            least = fminf(least, curve->recall[i][curve->n_widths]);
        }
        VV_TRY(vv_graph_report(s->spec, "measuring a graph", ++curve->n_widths, 0, err));
    }
    return VARVE_OK;
}

/* ---- Setting up --------------------------------------------------------------------------- */

static varve_status add_trial(survey *s, uint32_t node, vv_arena *arena, varve_error *err)
{
    const vv_graph_spec *spec = s->spec;
    const uint32_t row = vv_point_row(s->points, node);
    float *values = vv_arena_alloc(arena, spec->dims, sizeof *values);
    vv_beam_lead *leads = vv_arena_alloc(arena, VV_CURVE_MOST_K + 1, sizeof *leads);
    if (!values || !leads)
        return vv_no_memory(err);
    vv_vectors one;
    VV_TRY(spec->fetch(spec->context, &row, 1, values, &one, err));
    memmove(values, one.rows + (size_t)one.ids[0] * spec->dims, spec->dims * sizeof *values);
    const vv_query query = { values, spec->dims, spec->metric,
                             spec->kernels->norm_sq(values, spec->dims) };
    if (vv_query_is_codable(&query))
        s->trials[s->n_trials++] =
            (trial){ query, node, row, vv_beam_of(leads, VV_CURVE_MOST_K), { 0 } };
    return VARVE_OK;
}

static varve_status equip(survey *s, size_t n_queries, vv_arena *arena, varve_error *err)
{
    const vv_graph_spec *spec = s->spec;
    for (worker *w = s->workers; w < s->workers + spec->threads; w++) {
        w->points = s->points;
        w->begin = spec->begin;
        w->scratch = vv_arena_alloc(arena, spec->dims, sizeof *w->scratch);
        w->visitors = vv_arena_alloc_zeroed(arena, s->points->n_nodes, sizeof *w->visitors);
        bool has_room = w->scratch && w->visitors;
        for (size_t i = 0; has_room && i < GROUP_QUERIES; i++)
            has_room = (w->queries[i] = vv_code_query_alloc(arena, spec->dims)) != NULL;
        if (!has_room)
            return vv_no_memory(err);
    }
    for (uint32_t i = 1; i <= n_queries; i++)
        VV_TRY(add_trial(s, s->points->n_nodes - i, arena, err));
    return VARVE_OK;
}

varve_status vv_survey(const vv_graph_spec *spec, const vv_graph_points *points,
                       const vv_graph *graph, vv_curve *out, varve_error *err)
{
    *out = (vv_curve){ 0 };
    const size_t n_queries = vv_survey_queries(points->n_nodes);
    if (n_queries == 0)
        return VARVE_OK;
    vv_arena arena = { 0 };
    survey s = { .spec = spec,
                 .points = points,
                 .graph = graph,
                 .trials = vv_arena_alloc(&arena, n_queries, sizeof(trial)),
                 .workers = vv_arena_alloc_zeroed(&arena, spec->threads, sizeof(worker)) };
    varve_status st = s.trials && s.workers ? equip(&s, n_queries, &arena, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = measure(&s, out, err);
    for (size_t i = 0; s.workers && i < spec->threads; i++)
        vv_walker_free(&s.workers[i].walker);
    vv_arena_free(&arena);
    return st;
}
