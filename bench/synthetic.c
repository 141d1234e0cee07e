#include "bench/synthetic.h"

#include <math.h>

#include "base/random.h"
#include "base/status.h"

enum {
    TENANTS = 1000,
    TOPICS = 56, /* so that one has the share of the rows that topic 5 has in `dict` */
    CLUSTERS = 40 * TOPICS,
    FIRST_SECOND = 1735689600, /* 2025-01-01T00:00:00Z */
    YEAR_SECONDS = 365 * VV_DAY_SECONDS
};

static double draw_centred(uint64_t *state)
{
    return vv_random_unit(state) - 0.5;
}

/* Returns its topic. A centre is a seed, so none is stored. The weights put near neighbours at a
 * cosine of about 0.5, as sentence embeddings do. */
static int64_t draw_vector(const vv_synthetic *set, uint64_t *state, float *vector)
{
    const uint64_t cluster = vv_random_below(state, CLUSTERS), topic = cluster % TOPICS;
    uint64_t topic_centre = vv_mix(vv_mix(set->seed) + CLUSTERS + topic);
    uint64_t cluster_centre = vv_mix(vv_mix(set->seed) + cluster);
    const double spread = 0.7 + 0.6 * vv_random_unit(state);
    double squares = 0;
    for (size_t i = 0; i < set->dims; i++) {
        const double x = 0.5 * draw_centred(&topic_centre) + 0.8 * draw_centred(&cluster_centre) +
                         spread * draw_centred(state);
        vector[i] = (float)x;
        squares += x * x;
    }
    const float scale = (float)(1 / sqrt(squares));
    for (size_t i = 0; i < set->dims; i++)
        vector[i] *= scale;
    return (int64_t)topic;
}

/* Tenant t is drawn in proportion to 1 / t, by rejection from a density that is close to it. */
static int64_t draw_tenant(uint64_t *state)
{
    for (;;) {
        const double tenant = floor(pow(TENANTS + 1, vv_random_unit(state)));
        if (vv_random_unit(state) * tenant * log1p(1 / tenant) <= M_LN2)
            return (int64_t)tenant;
    }
}

varve_status vv_synthetic_items(const vv_synthetic *set, size_t n_queries, vv_items *out,
                                varve_error *err)
{
    *out = (vv_items){ .n_rows = set->rows, .n_queries = n_queries, .dims = set->dims };
    VV_TRY(vv_items_alloc(out, err));
    uint64_t state = set->seed;
    for (size_t i = 0; i < set->rows; i++) {
        out->ids[i] = (int64_t)i;
        out->tenants[i] = draw_tenant(&state);
        out->times[i] = FIRST_SECOND + (int64_t)vv_random_below(&state, YEAR_SECONDS);
        out->topics[i] = draw_vector(set, &state, out->vectors + i * set->dims);
    }
    state = vv_mix(~set->seed);
    for (size_t i = 0; i < n_queries; i++)
        draw_vector(set, &state, out->queries + i * set->dims);
    return VARVE_OK;
}
