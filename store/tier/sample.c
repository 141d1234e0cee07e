#include "store/tier/sample.h"

#include <math.h>

#include "base/memory.h"
#include "base/random.h"
#include "codecs/error.h"

enum { SAMPLE_BYTES = 32 << 20, RECALL_ROWS = 4096, RECALL_QUERIES = 32, RECALL_K = 10 };

varve_status vv_tier_sample_take(const vv_population *from, size_t n, uint64_t seed,
                                 vv_tier_sample *out, varve_error *err)
{
    const size_t dims = from->batches->parties[from->column].column->type.dims;
    const uint64_t total = from->end - from->begin;
    n = vv_min(vv_min(n, total), SAMPLE_BYTES / sizeof(float) / dims);
    *out = (vv_tier_sample){ vv_alloc(n, dims * sizeof(float)), 0 };
    if (!out->rows)
        return vv_no_memory(err);

    const vv_batch *batch = from->batches;
    uint64_t passed = 0;
    for (size_t i = 0; i < n; i++) {
        const uint64_t low = i * total / n;
        const uint64_t place =
            from->begin + low + vv_random_below(&seed, (i + 1) * total / n - low);
        for (; place - passed >= batch->n_rows; batch++)
            passed += batch->n_rows;
        const vv_party *party = &batch->parties[from->column];
        const uint32_t row = (uint32_t)(place - passed);
        bool has = false;
        VV_TRY(vv_party_has(party, row, &has, err));
        if (has)
            VV_TRY(vv_party_copy_vectors(party, &row, 1, out->rows + out->n++ * dims, err));
    }
    return VARVE_OK;
}

typedef struct trial {
    const vv_scheme *scheme;
    varve_metric metric;
    vv_tier_sample sample;
    float *decoded;
    uint32_t *ids;
    double *truth, *estimates;
} trial;

/* The nearest but for the query's own row, in order. */
static void find_nearest(const double *distances, size_t n, size_t self, size_t nearest[RECALL_K])
{
    size_t found = 0;
    for (size_t i = 0; i < n; i++) {
        if (i == self || (found == RECALL_K && distances[i] >= distances[nearest[found - 1]]))
            continue;
        found += found < RECALL_K;
        size_t at = found - 1;
        for (; at > 0 && distances[nearest[at - 1]] > distances[i]; at--)
            nearest[at] = nearest[at - 1];
        nearest[at] = i;
    }
}

/* A row that ties with the tenth counts as found. */
static size_t count_found(const trial *t, size_t row)
{
    const vv_kernels *kernels = t->scheme->kernels;
    const size_t dims = t->scheme->dims;
    const float *values = t->sample.rows + row * dims;
    const vv_query query = { values, dims, t->metric, kernels->norm_sq(values, dims) };
    size_t wanted[RECALL_K] = { 0 };
    size_t got[RECALL_K] = { 0 };
    kernels->exact(&query, t->sample.rows, t->ids, t->sample.n, t->truth);
    kernels->exact(&query, t->decoded, t->ids, t->sample.n, t->estimates);
    find_nearest(t->truth, t->sample.n, row, wanted);
    find_nearest(t->estimates, t->sample.n, row, got);
    size_t found = 0;
    for (size_t i = 0; i < RECALL_K; i++)
        found += t->truth[got[i]] <= t->truth[wanted[RECALL_K - 1]];
    return found;
}

/* Sets `decoded` to what the sample's codes stand for. */
static varve_status code_sample(trial *t, vv_arena *arena, varve_error *err)
{
    const size_t n = t->sample.n;
    uint8_t *streams[VV_STREAMS];
    for (size_t i = 0; i < VV_STREAMS; i++)
        if (!(streams[i] = vv_arena_alloc(arena, vv_round_up(n, VV_BLOCK_ROWS),
                                          vv_scheme_row_bytes(t->scheme, i))))
            return vv_no_memory(err);
    t->decoded = vv_arena_alloc(arena, n, t->scheme->dims * sizeof(float));
    t->ids = vv_arena_alloc(arena, n, sizeof *t->ids);
    if (!t->decoded || !t->ids)
        return vv_no_memory(err);
    for (uint32_t i = 0; i < n; i++)
        t->ids[i] = i;

    bool in_blocks = false;
    VV_TRY(vv_scheme_encode(t->scheme, t->sample.rows, n, 1, streams, err));
    return vv_scheme_decode(t->scheme, streams[vv_scheme_finest(t->scheme, &in_blocks)], t->ids, n,
                            t->decoded, err);
}

static varve_status run_trial(trial *t, vv_arena *arena, float *recall, varve_error *err)
{
    const size_t n = t->sample.n;
    t->truth = vv_arena_alloc(arena, n, sizeof *t->truth);
    t->estimates = vv_arena_alloc(arena, n, sizeof *t->estimates);
    if (!t->truth || !t->estimates)
        return vv_no_memory(err);
    VV_TRY(code_sample(t, arena, err));
    const size_t n_queries = vv_min(n, RECALL_QUERIES);
    size_t found = 0;
    for (size_t i = 0; i < n_queries; i++)
        found += count_found(t, i * n / n_queries);
    *recall = (float)found / (float)(n_queries * RECALL_K);
    return VARVE_OK;
}

varve_status vv_measure_recall(const vv_population *from, const vv_scheme *scheme, float *recall,
                               varve_error *err)
{
    trial t = { .scheme = scheme, .metric = from->batches->parties[from->column].column->metric };
    vv_arena arena = { 0 };
    *recall = NAN;
    varve_status st = vv_tier_sample_take(from, RECALL_ROWS, 2, &t.sample, err);
    if (st == VARVE_OK && t.sample.n > 2 * RECALL_K)
        st = run_trial(&t, &arena, recall, err);
    vv_arena_free(&arena);
    vv_free(t.sample.rows);
    return st;
}

varve_status vv_measure_worst_error(const vv_population *chunk, const vv_scheme *scheme,
                                    double *error, varve_error *err)
{
    const size_t dims = scheme->dims;
    vv_arena arena = { 0 };
    varve_status st = VARVE_OK;
    *error = 0;
    for (vv_population slice = *chunk; slice.begin < chunk->end && st == VARVE_OK;
         slice.begin = slice.end) {
        trial t = { .scheme = scheme };
        slice.end = vv_min(chunk->end, slice.begin + VV_FETCH_ROWS);
        vv_arena_reset(&arena);
        st = vv_tier_sample_take(&slice, VV_FETCH_ROWS, 0, &t.sample, err);
        if (st == VARVE_OK && t.sample.n > 0)
            st = code_sample(&t, &arena, err);
        for (size_t at = 0; at < t.sample.n * dims && st == VARVE_OK; at += dims)
            *error = fmax(*error, vv_relative_error(t.sample.rows + at, t.decoded + at, dims));
        vv_free(t.sample.rows);
    }
    vv_arena_free(&arena);
    return st;
}
