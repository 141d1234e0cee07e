#include "bench/device/check_scan.h"

#include <math.h>

#include "base/memory.h"
#include "bench/kernels/check.h"
#include "bench/kernels/tables.h"

/* What the CPU makes of each row, for one query. */
typedef struct expected {
    vv_scan_sample *s;
    const vv_query *query;
    float *lower, *upper;
    bool *is_lead;
} expected;

/* How far the device's score may be from the CPU's. */
static double tolerance(const expected *e, uint32_t row)
{
    const vv_sample *sample = &e->s->sample;
    const vv_scan_kind *kind = e->s->kind;
    if (kind->format > VV_DEVICE_F16 && kind->format != VV_DEVICE_TT)
        return 0;
    const double norm_sq = e->s->kernels.norm_sq(sample->rows + row * sample->dims, sample->dims);
    const double squares = e->query->metric == VARVE_COSINE ? 1 : norm_sq + e->query->norm_sq;
    if (kind->format == VV_DEVICE_TT)
        return 0x1p-9 * squares;
    if (!vv_is_moderate(norm_sq))
        return INFINITY;
    const double width = (double)e->upper[row] - e->lower[row];
    return kind->multiplies ? width + ((double)sample->dims + 16) * 0x1p-21 * squares : width;
}

static const char *judge_lead(const expected *e, const vv_device_job *job, const bool *selected,
                              vv_lead lead)
{
    const vv_sample *sample = &e->s->sample;
    const uint32_t row = vv_lead_row(lead);
    const float score = vv_lead_score(lead);
    if (row >= sample->n_rows || !selected[row] || e->is_lead[row])
        return "a lead is not a selected row, or comes twice";
    e->is_lead[row] = true;
    if (!(score <= job->limit))
        return "a score is NaN, or above the limit";
    if (score != e->lower[row] && !(fabs((double)score - e->lower[row]) <= tolerance(e, row)))
        return "a score is not the CPU's";
    double distance = 0;
    e->s->kernels.exact(e->query, sample->rows, &row, 1, &distance);
    return job->format <= VV_DEVICE_SQ8 && score > distance ? "a bound is above the true distance"
                                                            : NULL;
}

static const char *judge_query(const expected *e, const vv_device_job *job, const bool *selected,
                               const vv_lead *leads)
{
    for (size_t i = 0; i < job->n_leads; i++) {
        const char *problem =
            leads[i] == VV_NO_LEAD ? NULL : judge_lead(e, job, selected, leads[i]);
        if (problem || (i > 0 && leads[i] < leads[i - 1]))
            return problem ? problem : "the leads are out of order";
    }
    const vv_lead last = leads[job->n_leads - 1];
    const float horizon = last == VV_NO_LEAD ? job->limit : vv_lead_score(last);
    for (uint32_t row = 0; row < e->s->sample.n_rows; row++) {
        if (!selected[row] || e->is_lead[row])
            continue;
        const double allowed = tolerance(e, row), highest = e->lower[row] + allowed;
        if (highest < horizon || (allowed == 0 && highest == horizon && row < vv_lead_row(last)))
            return "a better row was left out";
    }
    return NULL;
}

const char *vv_judge_leads(vv_scan_sample *s, const vv_device_job *job, const bool *selected,
                           const vv_lead *leads)
{
    const vv_kernels reference = vv_reference_kernels();
    const size_t n_rows = s->sample.n_rows, room = vv_round_up(n_rows, VV_BLOCK_ROWS);
    const uint8_t *units =
        job->format == VV_DEVICE_F32 ? (const uint8_t *)s->sample.rows : s->units;
    expected e = { s, NULL, vv_sample_alloc(room, sizeof(float)),
                   vv_sample_alloc(room, sizeof(float)), vv_sample_alloc(room, sizeof(bool)) };
    const char *problem = NULL;
    for (size_t i = 0; i < job->n_queries && !problem; i++) {
        e.query = &s->queries[i];
        memset(e.is_lead, 0, room * sizeof(bool));
        vv_scan_sample_score(s, &reference, i, units, n_rows, e.lower, e.upper);
        problem = judge_query(&e, job, selected, leads + i * job->n_leads);
    }
    vv_free(e.lower);
    vv_free(e.upper);
    vv_free(e.is_lead);
    return problem;
}
