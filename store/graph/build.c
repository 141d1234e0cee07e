/* From rows to a graph's file: read, link, connect, write, measure. The hot form is four times the
 * size of all else that a build holds, so it is never copied: it is measured in the file. */
#include <inttypes.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/task.h"
#include "codecs/coder.h"
#include "store/graph/engine.h"
#include "store/graph/reach.h"
#include "store/graph/survey.h"
#include "store/pack_writer.h"

enum { NODE_BUFFER_BYTES = 4 << 20, STEP_NODES = 32, MIB = 1 << 20 };

typedef struct build {
    const vv_graph_spec *spec;
    uint32_t engine; /* that chose the edges */
    vv_graph_points points;
    vv_links links;
    vv_graph graph;
    vv_pack_writer writer;

    /* The nodes that are being encoded. */
    size_t layer;
    uint32_t first, end;
    uint8_t *nodes;
    int16_t *scratch;
} build;

size_t vv_graph_build_bytes(const vv_graph_spec *spec)
{
    const vv_layers layers = vv_layers_of(spec->end - spec->begin, spec->m);
    const size_t link_bytes = layers.n_places * layers.degree * sizeof(uint32_t);
    const size_t linking_bytes =
        layers.nodes[0] * vv_engines[vv_engine_in_use(spec->engine)].node_bytes(spec);
    const size_t file_bytes =
        spec->form == VV_GRAPH_HOT
            ? layers.n_places * vv_node_bytes(vv_padded_dims(spec->dims), layers.degree)
            : link_bytes;
    return vv_points_bytes(spec) + link_bytes + 2 * (size_t)NODE_BUFFER_BYTES +
           vv_max(linking_bytes, file_bytes + vv_survey_bytes(spec));
}

/* ---- Edges -------------------------------------------------------------------------------- */

static bool has_same_nodes(const build *b, const vv_graph *old)
{
    return old->header.n_nodes == b->points.n_nodes && old->header.m == b->spec->m &&
           memcmp(vv_graph_part_of(old, VV_PART_ROWS), b->points.rows,
                  b->points.n_nodes * sizeof(vv_node_rows)) == 0;
}

static varve_status link_points(build *b, const vv_graph *old, varve_error *err)
{
    const vv_layers layers = vv_layers_of(b->points.n_nodes, b->spec->m);
    const size_t edge_bytes = layers.degree * sizeof(uint32_t);
    b->links = (vv_links){ layers, vv_alloc_huge(layers.n_places, edge_bytes) };
    if (!b->links.targets)
        return vv_no_memory(err);
    if (old && has_same_nodes(b, old)) {
        memcpy(b->links.targets, vv_graph_part_of(old, VV_PART_LINKS),
               layers.n_places * edge_bytes);
        return VARVE_OK;
    }
    for (size_t layer = 0; layer < layers.count; layer++)
        for (uint32_t node = 0; node < layers.nodes[layer]; node++)
            for (size_t i = 0; i < layers.degree; i++)
                vv_links_of(&b->links, layer, node)[i] = node;
    b->engine = vv_engine_in_use(b->engine);
    if (b->points.n_nodes > 1)
        VV_TRY(vv_engines[b->engine].link(b->spec, &b->points, &b->links, err));
    return vv_links_connect(&b->links, err);
}

/* ---- The file ----------------------------------------------------------------------------- */

static varve_status encode_step(void *context, size_t step, size_t worker, varve_error *err)
{
    const build *b = context;
    const vv_graph_points *points = &b->points;
    const uint32_t first = b->first + (uint32_t)step * STEP_NODES;
    for (uint32_t node = first; node < vv_min(first + STEP_NODES, b->end); node++) {
        uint8_t *bytes = b->nodes + (node - b->first) * b->graph.node_bytes;
        vv_node_encode(points->codes, points->padded, node, vv_links_of(&b->links, b->layer, node),
                       b->links.layers.degree, b->scratch + worker * 3 * points->padded, bytes);
        memcpy(bytes + points->row_bytes, &points->rows[node], sizeof(vv_node_rows));
    }
    return vv_task_poll(b->spec->task, err);
}

static varve_status write_nodes(build *b, varve_error *err)
{
    const vv_layers *layers = &b->links.layers;
    const size_t threads = b->spec->threads, node_bytes = b->graph.node_bytes;
    const size_t most = vv_max(NODE_BUFFER_BYTES / node_bytes, 1);
    b->nodes = vv_alloc(vv_min(most, layers->nodes[0]), node_bytes);
    b->scratch = vv_alloc(threads, 3 * b->points.padded * sizeof *b->scratch);
    if (!b->nodes || !b->scratch)
        return vv_no_memory(err);
    for (b->layer = 0; b->layer < layers->count; b->layer++) {
        for (b->first = 0; b->first < layers->nodes[b->layer]; b->first = b->end) {
            b->end = (uint32_t)vv_min(b->first + most, layers->nodes[b->layer]);
            const size_t n = b->end - b->first;
            VV_TRY(vv_parallel(vv_div_up(n, STEP_NODES), threads, encode_step, b, err));
            VV_TRY(vv_pack_write(&b->writer, b->nodes, n * node_bytes, err));
            VV_TRY(vv_graph_report(b->spec, "writing a graph", layers->first[b->layer] + b->end,
                                   layers->n_places, err));
        }
    }
    return VARVE_OK;
}

static varve_status write_parts(build *b, varve_error *err)
{
    const vv_graph_points *points = &b->points;
    const void *const parts[] = {
        [VV_PART_AXIS] = points->axis,      [VV_PART_ROWS] = points->rows,
        [VV_PART_LISTED] = points->listed,  [VV_PART_NODE_OF] = points->node_of,
        [VV_PART_LINKS] = b->links.targets,
    };
    VV_TRY(vv_pack_section(&b->writer, VV_SECTION_GRAPH, 0, err));
    for (size_t i = 0; i < VV_COUNT(parts); i++)
        VV_TRY(vv_pack_write_padded(&b->writer, parts[i], b->graph.part_bytes[i], err));
    return b->graph.node_bytes ? write_nodes(b, err) : VARVE_OK;
}

static varve_status write_header(build *b, varve_error *err)
{
    vv_mapping written;
    VV_TRY(vv_pack_peek(&b->writer, &written, err));
    vv_curve curve;
    b->graph.data = written.data;
    b->graph.coder = b->points.coder;
    const varve_status st = vv_survey(b->spec, &b->points, &b->graph, &curve, err);
    b->graph.header.curve = curve;
    vv_mapping_close(&written);
    VV_TRY(st);
    VV_TRY(vv_pack_section(&b->writer, VV_SECTION_GRAPH_HEADER, 0, err));
    return vv_pack_write(&b->writer, &b->graph.header, sizeof b->graph.header, err);
}

static vv_graph_header header_of(const build *b)
{
    const vv_graph_spec *spec = b->spec;
    const vv_graph_points *points = &b->points;
    return (vv_graph_header){ .version = VV_GRAPH_VERSION,
                              .column_id = spec->column_id,
                              .dims = spec->dims,
                              .metric = spec->metric,
                              .engine = b->engine,
                              .m = spec->m,
                              .ef_construct = spec->ef_construct,
                              .form = spec->form,
                              .begin = spec->begin,
                              .end = spec->end,
                              .n_indexed = points->n_indexed,
                              .n_nodes = points->n_nodes,
                              .n_listed = points->n_listed,
                              .n_loose = points->n_loose };
}

static varve_status run_stages(build *b, const vv_graph *old, const char *path, uint64_t identity,
                               varve_error *err)
{
    const vv_graph_spec *spec = b->spec;
    const size_t needed = vv_graph_build_bytes(spec);
    if (spec->memory_bytes && needed > spec->memory_bytes)
        return vv_fail(err, VARVE_NOMEM,
                       "a graph of %" PRIu32 " rows needs %zu MiB to build; the limit is %zu MiB",
                       spec->end - spec->begin, vv_div_up(needed, MIB), spec->memory_bytes / MIB);
    VV_TRY(vv_points_read(spec, &b->points, err));
    VV_TRY(link_points(b, old, err));
    const vv_graph_header header = header_of(b);
    vv_graph_outline(&header, &b->graph);
    VV_TRY(vv_pack_create(path, identity, &b->writer, err));
    VV_TRY(write_parts(b, err));
    VV_TRY(write_header(b, err));
    return vv_pack_finish(&b->writer, err);
}

static varve_status make(const vv_graph_spec *spec, const vv_graph *old, const char *path,
                         uint64_t identity, uint64_t *bytes, varve_error *err)
{
    build b = { .spec = spec, .engine = spec->engine };
    const varve_status st = run_stages(&b, old, path, identity, err);
    *bytes = b.writer.bytes;
    vv_pack_writer_close(&b.writer);
    vv_free(b.scratch);
    vv_free(b.nodes);
    vv_free(b.links.targets);
    vv_points_free(&b.points);
    return st;
}

/* Rows that were deleted since stay in, as the edges lead through them. */
static void mark_absent(const vv_graph *old, uint64_t *skipped)
{
    const vv_graph_header *header = &old->header;
    const uint32_t *node_of = vv_graph_part_of(old, VV_PART_NODE_OF);
    for (uint32_t row = header->begin; row < header->end; row++)
        if (node_of[row - header->begin] == VV_NO_NODE)
            vv_bit_set(skipped, row);
    const uint32_t *loose = vv_graph_part_of(old, VV_PART_LISTED);
    for (size_t i = 0; i < header->n_loose; i++)
        vv_bit_clear(skipped, loose[i]);
}

varve_status vv_graph_build(const vv_graph_spec *spec, const vv_graph *old, const char *path,
                            uint64_t identity, uint64_t *bytes, varve_error *err)
{
    varve_status st = old ? vv_graph_validate(old, err) : VARVE_OK;
    if (!old || st == VARVE_CORRUPT)
        return make(spec, NULL, path, identity, bytes, err);
    VV_TRY(st);
    uint64_t *skipped = vv_alloc_zeroed(vv_bitmap_words(spec->end), sizeof *skipped);
    if (!skipped)
        return vv_no_memory(err);
    mark_absent(old, skipped);
    vv_graph_spec same = *spec;
    same.skipped = skipped;
    st = make(&same, old, path, identity, bytes, err);
    vv_free(skipped);
    return st;
}
