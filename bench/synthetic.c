#include "bench/synthetic.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/random.h"
#include "base/status.h"

enum {
    TENANTS = 1000,
    TOPICS = 56, /* so that one has the share of the rows that topic 5 has in `dict` */
    CLUSTERS = 40 * TOPICS,
    BLOCK_ROWS = 1024,
    FIRST_SECOND = 1735689600, /* 2025-01-01T00:00:00Z */
    YEAR_SECONDS = 365 * 86400
};

typedef struct block {
    int64_t ids[BLOCK_ROWS], tenants[BLOCK_ROWS], times[BLOCK_ROWS], topics[BLOCK_ROWS];
    float vectors[];
} block;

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

static varve_status create_table(const vv_synthetic *set, varve_db *db, const char *name,
                                 varve_error *err)
{
    const uint32_t size = sizeof(varve_column_def);
    const varve_column_def columns[] = {
        { .struct_size = size, .name = "id", .type = VARVE_INT64 },
        { .struct_size = size, .name = "tenant", .type = VARVE_INT64 },
        { .struct_size = size, .name = "ts", .type = VARVE_TIMESTAMP, .unit = VARVE_SECONDS },
        { .struct_size = size, .name = "topic", .type = VARVE_INT64 },
        { .struct_size = size, .name = "embedding", .type = VARVE_VECTOR, .dims = set->dims },
    };
    const varve_table_def def = {
        .struct_size = sizeof def,
        .columns = columns,
        .n_columns = VV_COUNT(columns),
        .key = (const char *[]){ "id" },
        .n_key = 1,
        .sort_by = (const char *[]){ "tenant" },
        .n_sort_by = 1,
        .time = "ts",
    };
    return varve_table_create(db, name, &def, err);
}

static varve_status append_rows(const vv_synthetic *set, block *rows, varve_appender *appender,
                                varve_error *err)
{
    const varve_array arrays[] = {
        { .name = "id", .type = VARVE_INT64, .values = rows->ids },
        { .name = "tenant", .type = VARVE_INT64, .values = rows->tenants },
        { .name = "ts", .type = VARVE_TIMESTAMP, .unit = VARVE_SECONDS, .values = rows->times },
        { .name = "topic", .type = VARVE_INT64, .values = rows->topics },
        { .name = "embedding", .type = VARVE_VECTOR, .dims = set->dims, .values = rows->vectors },
    };
    uint64_t state = set->seed;
    for (size_t first = 0; first < set->rows; first += BLOCK_ROWS) {
        const size_t n_rows = vv_min(BLOCK_ROWS, set->rows - first);
        for (size_t i = 0; i < n_rows; i++) {
            rows->ids[i] = (int64_t)(first + i);
            rows->tenants[i] = draw_tenant(&state);
            rows->times[i] = FIRST_SECOND + (int64_t)vv_random_below(&state, YEAR_SECONDS);
            rows->topics[i] = draw_vector(set, &state, rows->vectors + i * set->dims);
        }
        VV_TRY(varve_append(appender, arrays, VV_COUNT(arrays), n_rows, err));
    }
    return VARVE_OK;
}

varve_status vv_synthetic_table(const vv_synthetic *set, varve_db *db, const char *name,
                                varve_error *err)
{
    varve_table *table = NULL;
    varve_appender *appender = NULL;
    block *rows = malloc(sizeof *rows + sizeof(float) * BLOCK_ROWS * set->dims);
    varve_status st = rows ? create_table(set, db, name, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = varve_table_open(db, name, &table, err);
    if (st == VARVE_OK)
        st = varve_append_begin(table, NULL, &appender, err);
    if (st == VARVE_OK)
        st = append_rows(set, rows, appender, err);
    if (st == VARVE_OK)
        st = varve_append_commit(appender, err);
    else
        varve_append_abort(appender);
    varve_table_close(table);
    free(rows);
    return st;
}

void vv_synthetic_queries(const vv_synthetic *set, size_t n_queries, float *queries)
{
    uint64_t state = vv_mix(~set->seed);
    for (size_t i = 0; i < n_queries; i++)
        draw_vector(set, &state, queries + i * set->dims);
}
