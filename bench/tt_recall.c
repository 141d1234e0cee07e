#include "bench/tt_recall.h"

#include <math.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/thread.h"

vv_tt_sample vv_tt_trial_encode(const vv_tt_trial *trial, varve_tt_preset preset)
{
    vv_kernels kernels;
    vv_kernels_choose(&kernels);
    vv_tt_sample trains;
    vv_sample_require(vv_tt_layout_fit(&kernels, preset, trial->rows, trial->n_rows, trial->dims,
                                       &trains.layout, NULL) == VARVE_OK);
    trains.blocks =
        vv_sample_alloc(vv_round_up(trial->n_rows, VV_BLOCK_ROWS), vv_tt_row_bytes(&trains.layout));
    vv_sample_require(vv_tt_encode(&trains.layout, trial->rows, trial->n_rows, vv_core_count(),
                                   trains.blocks, NULL) == VARVE_OK);
    return trains;
}

typedef struct judge {
    const vv_tt_trial *trial;
    const vv_tt_sample *trains;
    vv_kernels kernels;
    vv_tt_query *prepared;
    vv_block_ref *refs;
    uint32_t *ids, *best;
    float *scores;
    double *truth, *estimates;
} judge;

/* Lists the k least in `best`, in order. Of equals, the first come first. */
static void find_best(const judge *j, const double *distances)
{
    const size_t k = j->trial->k;
    for (uint32_t row = 0; row < j->trial->n_rows; row++) {
        size_t at = vv_min(row, k);
        for (; at > 0 && distances[row] < distances[j->best[at - 1]]; at--)
            j->best[at] = j->best[at - 1];
        j->best[at] = row;
    }
}

static void scan(const judge *j, const vv_query *query, float margin)
{
    vv_tt_prepare(&j->trains->layout, query, margin, j->prepared);
    j->kernels.tt_scan_blocks(j->prepared, j->trains->blocks, j->refs,
                              vv_div_up(j->trial->n_rows, VV_BLOCK_ROWS), j->scores);
}

static void count_hits(const judge *j, const float *values, vv_tt_recall *counts)
{
    const vv_tt_trial *t = j->trial;
    const vv_query query = { values, t->dims, t->metric, j->kernels.norm_sq(values, t->dims) };
    j->kernels.exact(&query, t->rows, j->ids, t->n_rows, j->truth);
    find_best(j, j->truth);
    const double kth = j->truth[j->best[t->k - 1]];

    scan(j, &query, VV_TT_MARGIN);
    for (size_t i = 0; i < t->k; i++)
        counts->balanced += j->scores[j->best[i]] <= kth;
    for (size_t row = 0; row < t->n_rows; row++)
        counts->rescored += j->scores[row] <= kth;

    scan(j, &query, 0);
    for (size_t row = 0; row < t->n_rows; row++)
        j->estimates[row] = j->scores[row];
    find_best(j, j->estimates);
    for (size_t i = 0; i < t->k; i++)
        counts->fast += j->truth[j->best[i]] <= kth;
}

vv_tt_recall vv_tt_trial_recall(const vv_tt_trial *trial, const vv_tt_sample *trains)
{
    const size_t n = vv_round_up(trial->n_rows, VV_BLOCK_ROWS);
    vv_arena arena = { 0 };
    judge j = { .trial = trial,
                .trains = trains,
                .prepared = vv_tt_query_alloc(&arena, trial->dims),
                .refs = vv_arena_alloc(&arena, n / VV_BLOCK_ROWS, sizeof *j.refs),
                .ids = vv_arena_alloc(&arena, n, sizeof *j.ids),
                .best = vv_arena_alloc(&arena, trial->k + 1, sizeof *j.best),
                .scores = vv_arena_alloc(&arena, n, sizeof *j.scores),
                .truth = vv_arena_alloc(&arena, n, sizeof *j.truth),
                .estimates = vv_arena_alloc(&arena, n, sizeof *j.estimates) };
    vv_sample_require(j.prepared && j.refs && j.ids && j.best && j.scores && j.truth &&
                      j.estimates);
    vv_kernels_choose(&j.kernels);
    for (uint32_t row = 0; row < n; row++) {
        j.ids[row] = row;
        j.refs[row / VV_BLOCK_ROWS] = (vv_block_ref){ row / VV_BLOCK_ROWS, UINT32_MAX };
    }
    vv_tt_recall counts = { 0 };
    for (size_t i = 0; i < trial->n_queries; i++)
        count_hits(&j, trial->queries + i * trial->dims, &counts);
    vv_arena_free(&arena);
    const double n_queries = (double)trial->n_queries, n_hits = n_queries * (double)trial->k;
    return (vv_tt_recall){ counts.fast / n_hits, counts.balanced / n_hits,
                           counts.rescored / n_queries };
}
