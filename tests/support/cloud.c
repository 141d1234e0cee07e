#include "tests/support/cloud.h"

#include <math.h>
#include <stdlib.h>

enum { K = 10, MOST_DIMS = 1024 };

static float centred(uint64_t *random)
{
    return (float)(vv_random(random) >> 40) * 0x1p-24F - 0.5F;
}

void cloud_vector(cloud_shape shape, int64_t id, size_t dims, float *out)
{
    uint64_t own = vv_mix((uint64_t)id) + 1;
    uint64_t cluster = vv_mix(vv_random(&own) % 24);
    const float pace = 0.03F + 0.04F * centred(&own);
    const float phase = 6 * centred(&own);
    for (size_t i = 0; i < dims; i++) {
        if (shape == CLOUD_EMBEDDINGS)
            out[i] =
                centred(&cluster) + (centred(&own) + centred(&own)) * (i < dims / 4 ? 1.0F : 0.2F);
        else if (shape == CLOUD_SIGNALS)
            out[i] = sinf(pace * (float)i + phase);
        else
            out[i] = i >= dims - 8 ? 50 * centred(&own) : 0.01F * centred(&own);
    }
}

void cloud_append(fixture *f, cloud_shape shape, size_t first, size_t n, size_t tenant_rows)
{
    point *points = line_points(n);
    for (size_t i = 0; i < n; i++)
        points[i] =
            (point){ .id = (int64_t)(first + i), .tenant = (int64_t)((first + i) / tenant_rows) };
    point_arrays rows = points_as_arrays(points, n, f->dims);
    for (size_t i = 0; i < n; i++)
        cloud_vector(shape, points[i].id, f->dims, (float *)rows.arrays[3].values + i * f->dims);
    varve_appender *appender = NULL;
    assert_ok(varve_append_begin(f->table, NULL, &appender, ERR));
    assert_ok(varve_append(appender, rows.arrays, VV_COUNT(rows.arrays), n, ERR));
    assert_ok(varve_append_commit(appender, ERR));
    point_arrays_free(&rows);
    free(points);
}

varve_status cloud_try_search(const fixture *f, cloud_shape shape, int64_t query, const char *where,
                              varve_mode mode, varve_result **out)
{
    float vector[MOST_DIMS];
    varve_filter *filter = NULL;
    cloud_vector(shape, query, f->dims, vector);
    if (where)
        VV_TRY(varve_filter_prepare(f->table, where, &filter, ERR));
    const varve_search_options options = {
        .struct_size = sizeof options, .mode = mode, .filter = filter, .explain = 1
    };
    const varve_status st = varve_search(f->table, vector, 1, f->dims, K, &options, out, ERR);
    varve_filter_free(filter);
    return st;
}

varve_result *cloud_search(const fixture *f, cloud_shape shape, int64_t query, const char *where,
                           varve_mode mode)
{
    varve_result *hits = NULL;
    assert_ok(cloud_try_search(f, shape, query, where, mode, &hits));
    return hits;
}

static int ascending(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static float l2sq(const float *a, const float *b, size_t dims)
{
    float sum = 0;
    for (size_t i = 0; i < dims; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

double cloud_recall(const fixture *f, cloud_shape shape, size_t n_rows, size_t n_queries,
                    varve_mode mode, const char *way)
{
    float *rows = malloc(n_rows * (f->dims + 1) * sizeof *rows);
    if (!rows)
        abort();
    float *distances = rows + n_rows * f->dims;
    for (size_t i = 0; i < n_rows; i++)
        cloud_vector(shape, (int64_t)i, f->dims, rows + i * f->dims);
    size_t found = 0;
    for (int64_t query = -1; query >= -(int64_t)n_queries; query--) {
        float vector[MOST_DIMS];
        cloud_vector(shape, query, f->dims, vector);
        for (size_t i = 0; i < n_rows; i++)
            distances[i] = l2sq(vector, rows + i * f->dims, f->dims);
        qsort(distances, n_rows, sizeof *distances, ascending);

        varve_result *hits = cloud_search(f, shape, query, NULL, mode);
        const varve_value taken = cell(varve_result_plan(hits), "way", 0);
        if (!cell_is(varve_result_plan(hits), "way", 0, way))
            fail_msg("wanted the way \"%s\", got \"%.*s\"", way, (int)taken.length, taken.as.text);
        assert_int_equal(varve_result_rows(hits), K);
        for (size_t i = 0; i < K; i++)
            found += l2sq(vector, rows + cell(hits, "id", i).as.u * f->dims, f->dims) <=
                     distances[K - 1];
        varve_result_free(hits);
    }
    free(rows);
    return (double)found / (double)(K * n_queries);
}
