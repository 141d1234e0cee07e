#include "host/query/search/convoy.h"

#include "base/task.h"

/* A guess: the kernel works on four queries at a time, so fewer leave half of it idle. */
enum { LEAST_CONVOY = 3 };

size_t vv_convoy_size(const vv_plan *plan, size_t n_queries)
{
    const bool gains = n_queries >= LEAST_CONVOY && plan->parts[0].way.scan == VV_SCAN_SQ4;
    return gains ? vv_min(n_queries, VV_MAX_CONVOY) : 1;
}

/* Scores the first cascade's slab for them all. */
static varve_status scan_slab(vv_cascade *cascades, size_t n_queries, varve_error *err)
{
    const vv_kernels *kernels = cascades->nearest.plan->search->kernels;
    const vv_slab *slab = &cascades->slab;
    vv_codes *codes = cascades->part->span.codes;
    const vv_code_query *queries[VV_MAX_CONVOY];
    float *scores[VV_MAX_CONVOY];
    for (size_t i = 0, m = slab->n_ids; i < slab->n_ids; i += m, m = slab->n_ids - i) {
        for (size_t q = 0; q < n_queries; q++) {
            queries[q] = cascades[q].code_query;
            scores[q] = cascades[q].scores + i;
        }
        VV_TRY(vv_codes_check(codes, VV_CODE_SQ4, slab->ids + i, &m, err));
        kernels->sq4_scan_many(queries, n_queries, codes->rows[VV_CODE_SQ4], slab->ids + i, m,
                               scores);
    }
    vv_tally *tally = vv_nearest_tally(&cascades->nearest, cascades->part);
    tally->scanned += n_queries * slab->n_rows;
    tally->bytes += slab->n_rows * codes->row_bytes[VV_CODE_SQ4];
    return VARVE_OK;
}

static varve_status scan_part(vv_cascade *cascades, size_t n, const vv_part *part, varve_error *err)
{
    const vv_search *search = cascades->nearest.plan->search;
    for (size_t q = 0; q < n; q++)
        vv_cascade_enter(&cascades[q], part);
    vv_slab_cursor cursor = vv_slab_start(&part->selection, search->kernels, VV_SLAB_IDS, 0, 1);
    while (vv_slab_next(&cursor, &cascades->slab)) {
        VV_TRY(vv_task_poll(search->task, err));
        VV_TRY(scan_slab(cascades, n, err));
        for (size_t q = 0; q < n; q++) {
            cascades[q].slab = cascades->slab; /* they take turns, so its arrays serve them all */
            VV_TRY(vv_cascade_sift(&cascades[q], err));
        }
    }
    return VARVE_OK;
}

varve_status vv_convoy_run(vv_cascade *cascades, const vv_query *queries, size_t n,
                           varve_error *err)
{
    const vv_plan *plan = cascades->nearest.plan;
    bool all_codable = true;
    for (size_t q = 0; q < n; q++) {
        vv_cascade_start(&cascades[q], &queries[q]);
        all_codable &= vv_query_is_codable(&queries[q]);
    }
    for (const vv_part *part = plan->parts; part < plan->parts + plan->n_matching; part++) {
        const bool together = all_codable && part->way.scan == VV_SCAN_SQ4;
        if (together)
            VV_TRY(scan_part(cascades, n, part, err));
        for (size_t q = 0; q < n && !together; q++)
            VV_TRY(vv_cascade_part(&cascades[q], part, 0, 1, err));
    }
    for (size_t q = 0; q < n; q++)
        VV_TRY(vv_nearest_settle(&cascades[q].nearest, err));
    return VARVE_OK;
}
