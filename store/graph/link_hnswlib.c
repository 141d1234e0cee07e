/* The hnswlib engine. It gets the points as floats, each with the level that its number implies. */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/task.h"
#include "store/graph/engine.h"
#include "store/graph/hnswlib_adapter.h"

/* Room for a point's `along` and lift that keeps hnswlib on its loop for multiples of 16. */
enum { EXTRA_DIMS = 16, REPORT_NODES = 1024 };

typedef struct adder {
    const vv_graph_spec *spec;
    const vv_graph_points *points;
    const vv_layers *layers;
    vv_hnswlib *index;
    float *vectors; /* one for each worker */
    size_t first;
} adder;

/* Its floats and edges, and by hnswlib's source a lock, a label, a map entry and visit marks. */
size_t vv_link_hnswlib_bytes(const vv_graph_spec *spec)
{
    const size_t n_words = vv_round_up(spec->dims, VV_PAD_DIMS) + EXTRA_DIMS + 2 * (size_t)spec->m;
    return 4 * n_words + 128 + 2 * spec->threads;
}

static varve_status add_step(void *context, size_t step, size_t worker, varve_error *err)
{
    const adder *a = context;
    const vv_graph_points *points = a->points;
    const uint32_t node = (uint32_t)(a->first + step);
    const vv_factors factors = vv_point_factors(points, node);
    const uint8_t *code = points->codes + node * points->row_bytes;
    float *vector = a->vectors + worker * (points->padded + EXTRA_DIMS);
    for (size_t i = 0; i < points->padded; i++)
        vector[i] = (float)(int8_t)code[i] * factors.scale;
    vector[points->padded] = factors.along;
    vector[points->padded + 1] = points->lifts ? points->lifts[node] : 0;

    size_t top = a->layers->count - 1;
    while (node >= a->layers->nodes[top])
        top--;
    if (!vv_hnswlib_add(a->index, vector, node, top))
        return vv_no_memory(err);
    return vv_task_poll(a->spec->task, err);
}

static varve_status add_all(adder *a, varve_error *err)
{
    const size_t n_nodes = a->points->n_nodes;
    for (size_t n = 1; a->first < n_nodes; n = vv_min(n_nodes - a->first, REPORT_NODES)) {
        VV_TRY(vv_parallel(n, a->spec->threads, add_step, a, err));
        a->first += n;
        VV_TRY(vv_graph_report(a->spec, VV_LINKING_STAGE, a->first, n_nodes, err));
    }
    return VARVE_OK;
}

varve_status vv_link_hnswlib(const vv_graph_spec *spec, const vv_graph_points *points,
                             vv_links *links, varve_error *err)
{
    const size_t dims = points->padded + EXTRA_DIMS;
    adder a = { .spec = spec,
                .points = points,
                .layers = &links->layers,
                .index = vv_hnswlib_create(dims, points->n_nodes, spec->m, spec->ef_construct),
                .vectors = vv_alloc_zeroed(spec->threads, dims * sizeof(float)) };
    const varve_status st = a.index && a.vectors ? add_all(&a, err) : vv_no_memory(err);
    for (size_t layer = 0; st == VARVE_OK && layer < links->layers.count; layer++)
        for (uint32_t node = 0; node < links->layers.nodes[layer]; node++)
            vv_hnswlib_edges(a.index, node, layer, vv_links_of(links, layer, node));
    vv_hnswlib_free(a.index);
    vv_free(a.vectors);
    return st;
}
