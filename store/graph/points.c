#include "store/graph/points.h"

#include <math.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "base/task.h"
#include "codecs/checksum.h"
#include "codecs/coder.h"
#include "store/graph/layers.h"

enum { AXIS_ROWS = 4 * VV_FETCH_ROWS, STEP_ROWS = 16 * VV_FETCH_ROWS };

typedef struct reader {
    const vv_graph_spec *spec;
    vv_graph_points *points;
    float *vectors; /* VV_FETCH_ROWS for each worker */
} reader;

static size_t span_rows(const vv_graph_spec *spec)
{
    return spec->end - spec->begin;
}

size_t vv_points_bytes(const vv_graph_spec *spec)
{
    const size_t row_bytes = vv_code_row_bytes(VV_CODE_SQ8, spec->dims) + 8 * sizeof(uint32_t);
    const size_t n_vectors = AXIS_ROWS + spec->threads * VV_FETCH_ROWS;
    return span_rows(spec) * row_bytes + n_vectors * spec->dims * sizeof(float);
}

static uint8_t *code_of(const vv_graph_points *points, size_t node)
{
    return points->codes + node * points->row_bytes;
}

/* Gives each row that is not skipped a place of its own, at random. `order` is the inverse. */
static void shuffle(const vv_graph_spec *spec, vv_graph_points *points, uint32_t *order)
{
    uint64_t random = span_rows(spec);
    for (uint32_t row = spec->begin; row < spec->end; row++) {
        points->node_of[row - spec->begin] = VV_NO_NODE;
        if (spec->skipped && vv_bit(spec->skipped, row))
            continue;
        const size_t last = points->n_indexed++, place = vv_random_below(&random, last + 1);
        order[last] = place < last ? order[place] : row;
        order[place] = row;
    }
    for (uint32_t place = 0; place < points->n_indexed; place++)
        points->node_of[order[place] - spec->begin] = place;
}

static varve_status fit_axis(const reader *r, const uint32_t *order, varve_error *err)
{
    const vv_graph_spec *spec = r->spec;
    const size_t dims = spec->dims, n = vv_min(r->points->n_indexed, AXIS_ROWS);
    float *sample = vv_alloc(n, dims * sizeof *sample);
    varve_status st = sample ? VARVE_OK : vv_no_memory(err);
    for (size_t i = 0; i < n && st == VARVE_OK; i++) {
        vv_vectors one;
        st = spec->fetch(spec->context, order + i, 1, r->vectors, &one, err);
        if (st == VARVE_OK)
            memcpy(sample + i * dims, one.rows + one.ids[0] * dims, dims * sizeof *sample);
    }
    if (st == VARVE_OK)
        st = vv_axis_fit(sample, n, dims, r->points->axis, err);
    vv_free(sample);
    return st == VARVE_OK ? vv_coder_create(r->points->axis, dims, &r->points->coder, err) : st;
}

/* Stretches the code to the true length of what it stands for, so that the distance between two
 * near points is not lost in the errors of their lengths. For cosine, scales it to unit length. */
static void adjust(const vv_graph_points *points, varve_metric metric, uint32_t node)
{
    uint8_t *code = code_of(points, node);
    const vv_factors old = vv_point_factors(points, node);
    int32_t levels_sq = 0;
    for (size_t i = 0, n = points->padded; i < n; i++)
        levels_sq += (int8_t)code[i] * (int8_t)code[i];
    const double scale = levels_sq > 0 ? sqrt((double)old.rest_sq / levels_sq) : old.scale;
    const double error = old.error + fabs(scale - old.scale) * sqrt(levels_sq);
    const double norm_sq = (double)old.along * old.along + old.rest_sq;
    const double unit = metric == VARVE_COSINE && norm_sq > 0 ? 1 / sqrt(norm_sq) : 1;
    const vv_factors factors = { (float)(error * unit), (float)(old.along * unit),
                                 (float)(old.rest_sq * unit * unit), (float)(scale * unit) };
    memcpy(code + points->padded, &factors, sizeof factors);
}

static varve_status encode_rows(const reader *r, const uint32_t *rows, size_t n, size_t worker,
                                varve_error *err)
{
    const vv_graph_spec *spec = r->spec;
    vv_vectors vectors;
    VV_TRY(spec->fetch(spec->context, rows, n, r->vectors + worker * VV_FETCH_ROWS * spec->dims,
                       &vectors, err));
    for (size_t i = 0; i < n; i++) {
        const uint32_t place = r->points->node_of[rows[i] - spec->begin];
        uint8_t *const codes[VV_CODE_KINDS] = { [VV_CODE_SQ8] = code_of(r->points, place) };
        VV_TRY(vv_coder_encode(r->points->coder, spec->kernels,
                               vectors.rows + (size_t)vectors.ids[i] * spec->dims, 1, codes, err));
        adjust(r->points, spec->metric, place);
    }
    return VARVE_OK;
}

static varve_status encode_step(void *context, size_t step, size_t worker, varve_error *err)
{
    const reader *r = context;
    const size_t end = vv_min((step + 1) * STEP_ROWS, span_rows(r->spec));
    for (size_t at = step * STEP_ROWS; at < end;) {
        uint32_t rows[VV_FETCH_ROWS];
        size_t n = 0;
        for (; at < end && n < VV_FETCH_ROWS; at++)
            if (r->points->node_of[at] != VV_NO_NODE)
                rows[n++] = r->spec->begin + (uint32_t)at;
        VV_TRY(encode_rows(r, rows, n, worker, err));
    }
    return vv_task_poll(r->spec->task, err);
}

/* The node with the code at `place`, which is made if there is none. `table` is open addressed. */
static uint32_t intern(vv_graph_points *points, uint32_t place, uint32_t *table, size_t table_size)
{
    const uint8_t *code = code_of(points, place);
    size_t at = vv_mix(vv_checksum(0, code, points->row_bytes)) % table_size;
    for (; table[at] != VV_NO_NODE; at = (at + 1) % table_size)
        if (memcmp(code_of(points, table[at]), code, points->row_bytes) == 0)
            return table[at];
    memmove(code_of(points, points->n_nodes), code, points->row_bytes);
    return table[at] = points->n_nodes++;
}

/* Turns places into nodes, counts each node's rows, and lists the loose ones. */
static varve_status merge_equals(const vv_graph_spec *spec, vv_graph_points *points,
                                 const uint32_t *order, varve_error *err)
{
    const size_t table_size = 2 * (size_t)points->n_indexed;
    uint32_t *table = vv_alloc(table_size, sizeof *table);
    if (!table)
        return vv_no_memory(err);
    memset(table, 0xFF, table_size * sizeof *table);
    for (uint32_t place = 0; place < points->n_indexed; place++) {
        const bool is_loose = isnan(vv_point_factors(points, place).rest_sq);
        const uint32_t node = is_loose ? VV_NO_NODE : intern(points, place, table, table_size);
        points->node_of[order[place] - spec->begin] = node;
        if (is_loose)
            points->listed[points->n_loose++] = order[place];
        else
            points->rows[node] = (vv_node_rows){ order[place], points->rows[node].count + 1 };
    }
    vv_free(table);
    return VARVE_OK;
}

static void list_equals(const vv_graph_spec *spec, vv_graph_points *points)
{
    points->n_listed = points->n_loose;
    for (vv_node_rows *rows = points->rows; rows < points->rows + points->n_nodes; rows++)
        if (rows->count > 1)
            rows->first = points->n_listed += rows->count;
    for (uint32_t row = spec->end; row-- > spec->begin;) {
        const uint32_t node = points->node_of[row - spec->begin];
        if (node != VV_NO_NODE && points->rows[node].count > 1)
            points->listed[--points->rows[node].first] = row;
    }
}

static double length_sq(const vv_graph_points *points, uint32_t node)
{
    const vv_factors factors = vv_point_factors(points, node);
    return (double)factors.along * factors.along + factors.rest_sq;
}

/* Under cosine only a zero vector needs a lift, which sets it at right angles to all others. */
static varve_status lift(vv_graph_points *points, varve_metric metric, varve_error *err)
{
    double least = INFINITY, most = 0;
    for (uint32_t node = 0; node < points->n_nodes; node++) {
        least = fmin(least, length_sq(points, node));
        most = fmax(most, length_sq(points, node));
    }
    if (metric == VARVE_L2SQ || least >= most * (1 - 0x1p-16))
        return VARVE_OK;
    points->lifts = vv_alloc(points->n_nodes, sizeof *points->lifts);
    if (!points->lifts)
        return vv_no_memory(err);
    for (uint32_t node = 0; node < points->n_nodes; node++)
        points->lifts[node] = (float)sqrt(most - length_sq(points, node));
    return VARVE_OK;
}

static varve_status read_points(reader *r, uint32_t *order, varve_error *err)
{
    const vv_graph_spec *spec = r->spec;
    shuffle(spec, r->points, order);
    VV_TRY(fit_axis(r, order, err));
    VV_TRY(vv_parallel(vv_div_up(span_rows(spec), STEP_ROWS), spec->threads, encode_step, r, err));
    VV_TRY(merge_equals(spec, r->points, order, err));
    list_equals(spec, r->points);
    return lift(r->points, spec->metric, err);
}

varve_status vv_points_read(const vv_graph_spec *spec, vv_graph_points *out, varve_error *err)
{
    const size_t n = span_rows(spec), padded = vv_padded_dims(spec->dims);
    *out = (vv_graph_points){
        .kernels = spec->kernels,
        .padded = padded,
        .row_bytes = vv_sq8_row_bytes(padded),
        .axis = vv_alloc(spec->dims, sizeof(float)),
        .codes = vv_alloc_huge(n, vv_sq8_row_bytes(padded)),
        .rows = vv_alloc_zeroed(n, sizeof(vv_node_rows)),
        .listed = vv_alloc(n, sizeof(uint32_t)),
        .node_of = vv_alloc(n, sizeof(uint32_t)),
    };
    reader r = { spec, out, vv_alloc(spec->threads * VV_FETCH_ROWS, spec->dims * sizeof(float)) };
    uint32_t *order = vv_alloc(n, sizeof *order);
    const bool has_room =
        out->axis && out->codes && out->rows && out->listed && out->node_of && r.vectors && order;
    const varve_status st = has_room ? read_points(&r, order, err) : vv_no_memory(err);
    vv_free(order);
    vv_free(r.vectors);
    return st;
}

void vv_points_free(vv_graph_points *points)
{
    vv_coder_free(points->coder);
    vv_free(points->axis);
    vv_free(points->codes);
    vv_free(points->lifts);
    vv_free(points->rows);
    vv_free(points->listed);
    vv_free(points->node_of);
}
