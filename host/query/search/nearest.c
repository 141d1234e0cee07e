#include "host/query/search/nearest.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "store/row_sort.h"

/* Beyond this many more than 2k, candidates are scored and cut down, so that a table of equal
 * vectors needs no more memory than any other. */
enum { SPARE_CANDIDATES = 4096 };

/* Up to the first, hits are sorted by insertion; up to the second, they are dealt out before it. */
enum { INSERTED_HITS = 24, DEALT_HITS = 384 };

varve_status vv_nearest_init(vv_nearest *nearest, const vv_plan *plan, vv_workspace *workspace,
                             varve_error *err)
{
    vv_arena *arena = &workspace->arena;
    const vv_search *search = plan->search;
    *nearest = (vv_nearest){
        .plan = plan,
        .tallies = vv_arena_alloc_zeroed(arena, plan->n_parts, sizeof(vv_tally)),
        .candidates = &workspace->candidates,
        .scratch = vv_arena_alloc(arena, VV_FETCH_ROWS, vv_type_bytes(search->column->type)),
        .uppers = vv_arena_alloc(arena, plan->k < plan->n_rows ? plan->k : 0, sizeof(float)),
    };
    return nearest->tallies && nearest->scratch && nearest->uppers ? VARVE_OK : vv_no_memory(err);
}

void vv_nearest_start(vv_nearest *nearest, const vv_query *query)
{
    const double within = nearest->plan->search->within;
    nearest->query = *query;
    nearest->n_uppers = 0;
    nearest->candidates->bytes = 0;
    nearest->threshold = within >= FLT_MAX ? FLT_MAX : nextafterf((float)within, FLT_MAX);
}

/* ---- The threshold ------------------------------------------------------------------------ */

static void heap_add(float *heap, size_t n, float value)
{
    size_t i = n;
    for (; i > 0 && heap[(i - 1) / 2] < value; i = (i - 1) / 2)
        heap[i] = heap[(i - 1) / 2];
    heap[i] = value;
}

static void heap_replace_top(float *heap, size_t n, float value)
{
    size_t i = 0;
    for (size_t child = 1; child < n; i = child, child = 2 * i + 1) {
        child += child + 1 < n && heap[child + 1] > heap[child];
        if (heap[child] <= value)
            break;
        heap[i] = heap[child];
    }
    heap[i] = value;
}

static void tighten(vv_nearest *nearest, float upper)
{
    const size_t k = nearest->plan->k;
    if (upper >= nearest->threshold || k == nearest->plan->n_rows)
        return;
    if (nearest->n_uppers < k)
        heap_add(nearest->uppers, nearest->n_uppers++, upper);
    else
        heap_replace_top(nearest->uppers, k, upper);
    if (nearest->n_uppers == k)
        nearest->threshold = nearest->uppers[0];
}

static float middle(float lower, float upper, varve_metric metric)
{
    const float estimate = lower / 2 + upper / 2;
    if (metric != VARVE_DOT && estimate < 0)
        return 0;
    return metric == VARVE_COSINE && estimate > 2 ? 2 : estimate;
}

varve_status vv_nearest_offer(vv_nearest *nearest, const vv_part *part, const uint32_t *rows,
                              const float *lower, const float *upper, size_t n, bool estimate,
                              varve_error *err)
{
    const uint32_t batch = part->batch;
    const uint32_t index = (uint32_t)(part - nearest->plan->parts);
    vv_buffer *candidates = nearest->candidates;
    VV_TRY(vv_buffer_reserve(candidates, n * sizeof(vv_hit), err));
    vv_hit *hits = candidates->data;
    size_t n_hits = candidates->bytes / sizeof *hits;
    for (size_t i = 0; i < n; i++) {
        if (lower[i] > nearest->threshold)
            continue;
        if (estimate && isfinite(upper[i] - lower[i])) {
            const float distance = middle(lower[i], upper[i], nearest->query.metric);
            hits[n_hits++] = (vv_hit){ distance, { batch, rows[i] }, index, VV_HIT_ESTIMATED };
            tighten(nearest, distance);
        } else {
            hits[n_hits++] = (vv_hit){ lower[i], { batch, rows[i] }, index, VV_HIT_BOUNDED };
            tighten(nearest, upper[i]);
        }
    }
    candidates->bytes = n_hits * sizeof *hits;
    return n_hits > 2 * nearest->plan->k + SPARE_CANDIDATES ? vv_nearest_settle(nearest, err)
                                                            : VARVE_OK;
}

/* ---- Ranking ------------------------------------------------------------------------------ */

static int by_distance(const void *a, const void *b)
{
    const double x = ((const vv_hit *)a)->distance;
    const double y = ((const vv_hit *)b)->distance;
    return (x > y) - (x < y);
}

/* Deals the hits into `n` equal stretches of their distances, which leaves most near their places.
 */
static void deal(vv_hit *hits, size_t n)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        least = hits[i].distance < least ? hits[i].distance : least;
        most = hits[i].distance > most ? hits[i].distance : most;
    }
    const double scale = (double)(n - 1) / (most - least);
    if (!isnormal(scale))
        return;
    vv_hit undealt[DEALT_HITS];
    uint16_t piles[DEALT_HITS], starts[DEALT_HITS + 1] = { 0 };
    for (size_t i = 0; i < n; i++) {
        undealt[i] = hits[i];
        piles[i] = (uint16_t)((hits[i].distance - least) * scale);
        starts[piles[i] + 1]++;
    }
    for (size_t i = 1; i < n; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < n; i++)
        hits[starts[piles[i]]++] = undealt[i];
}

static void sort_by_distance(vv_hit *hits, size_t n)
{
    if (n > DEALT_HITS) {
        qsort(hits, n, sizeof *hits, by_distance);
        return;
    }
    if (n > INSERTED_HITS)
        deal(hits, n);
    for (size_t i = 1; i < n; i++) {
        const vv_hit moving = hits[i];
        size_t j = i;
        for (; j > 0 && hits[j - 1].distance > moving.distance; j--)
            hits[j] = hits[j - 1];
        hits[j] = moving;
    }
}

static varve_status sort_by_key(const vv_snapshot *snapshot, vv_hit *hits, size_t n,
                                varve_error *err)
{
    const vv_schema *schema = snapshot->schema;
    const vv_rows rows = { schema, snapshot->batches, snapshot->n_batches,
                           vv_alloc(n, sizeof(vv_row_ref)), n };
    uint32_t *order = vv_alloc(n, sizeof *order);
    vv_hit *unsorted = vv_copy(hits, n * sizeof *hits);
    varve_status st = rows.refs && order && unsorted ? VARVE_OK : vv_no_memory(err);
    for (size_t i = 0; i < n && st == VARVE_OK; i++)
        rows.refs[i] = hits[i].ref;
    if (st == VARVE_OK)
        st = vv_rows_sort(&rows, schema->key, schema->n_key, order, NULL, err);
    for (size_t i = 0; i < n && st == VARVE_OK; i++)
        hits[i] = unsorted[order[i]];
    vv_free(rows.refs);
    vv_free(order);
    vv_free(unsorted);
    return st;
}

/* Keys are read only where distances are equal. */
varve_status vv_hits_rank(const vv_plan *plan, vv_buffer *buffer, varve_error *err)
{
    vv_hit *hits = buffer->data;
    const size_t n = buffer->bytes / sizeof *hits;
    const size_t kept = vv_min(n, plan->k);
    sort_by_distance(hits, n);
    for (size_t begin = 0, end = 0; begin < kept; begin = end) {
        for (end = begin + 1; end < n && hits[end].distance == hits[begin].distance;)
            end++;
        if (end - begin > 1)
            VV_TRY(sort_by_key(plan->search->snapshot, hits + begin, end - begin, err));
    }
    buffer->bytes = kept * sizeof *hits;
    return VARVE_OK;
}

/* ---- Scoring the survivors ---------------------------------------------------------------- */

/* Scores the first hit, and those after it that are of the same part. Gives how many. */
static varve_status rescore(vv_nearest *nearest, vv_hit *hits, size_t n, size_t *done,
                            varve_error *err)
{
    const vv_search *search = nearest->plan->search;
    const vv_part *part = &nearest->plan->parts[hits[0].part];
    uint32_t rows[VV_FETCH_ROWS];
    size_t m = 0;
    for (; m < vv_min(n, VV_FETCH_ROWS) && hits[m].state == VV_HIT_BOUNDED &&
           hits[m].part == hits[0].part;
         m++)
        rows[m] = hits[m].ref.row;

    const vv_snapshot *snapshot = search->snapshot;
    const vv_party *key =
        vv_batch_party(&snapshot->batches[part->batch], snapshot->schema, snapshot->schema->key[0]);
    for (size_t i = 0; i < m; i++)
        vv_party_prefetch(key, rows[i]);

    vv_vectors vectors;
    VV_TRY(vv_party_vectors(part->vectors, rows, m, nearest->scratch, &vectors, err));
    double distances[VV_FETCH_ROWS];
    search->kernels->exact(&nearest->query, vectors.rows, vectors.ids, m, distances);
    for (size_t i = 0; i < m; i++) {
        hits[i].distance = distances[i];
        hits[i].state = part->span.lossy ? VV_HIT_ESTIMATED : VV_HIT_EXACT;
    }
    vv_nearest_tally(nearest, part)->rescored += m;
    vv_nearest_tally(nearest, part)->bytes += m * vv_type_bytes(search->column->type);
    *done = m;
    return VARVE_OK;
}

static size_t keep_within(vv_hit *hits, size_t n, double limit)
{
    size_t kept = 0;
    for (size_t i = 0; i < n; i++) {
        hits[kept] = hits[i];
        kept += hits[i].distance <= limit;
    }
    return kept;
}

varve_status vv_nearest_settle(vv_nearest *nearest, varve_error *err)
{
    vv_buffer *candidates = nearest->candidates;
    vv_hit *hits = candidates->data;
    size_t n = candidates->bytes / sizeof *hits;

    /* A distance may be beyond any float, and FLT_MAX stands for no threshold. */
    if (nearest->threshold < FLT_MAX)
        n = keep_within(hits, n, nearest->threshold);
    for (size_t i = 0, done = 1; i < n; i += done, done = 1)
        if (hits[i].state == VV_HIT_BOUNDED)
            VV_TRY(rescore(nearest, hits + i, n - i, &done, err));
    candidates->bytes = keep_within(hits, n, nearest->plan->search->within) * sizeof *hits;
    return vv_hits_rank(nearest->plan, candidates, err);
}
