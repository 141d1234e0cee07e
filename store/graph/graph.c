#include "store/graph/graph.h"

#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "base/pages.h"
#include "codecs/coder.h"
#include "codecs/node_codes.h"
#include "store/graph/engine.h"

_Static_assert(sizeof(vv_graph_header) == 528, "stored as it is");

void vv_graph_outline(const vv_graph_header *header, vv_graph *out)
{
    const vv_layers layers = vv_layers_of(header->n_nodes, header->m);
    *out = (vv_graph){ .header = *header, .layers = layers };
    if (header->form == VV_GRAPH_HOT)
        out->node_bytes = vv_node_bytes(vv_padded_dims(header->dims), layers.degree);
    const size_t bytes[VV_GRAPH_PARTS] = {
        [VV_PART_AXIS] = header->dims * sizeof(float),
        [VV_PART_ROWS] = header->n_nodes * sizeof(vv_node_rows),
        [VV_PART_LISTED] = header->n_listed * sizeof(uint32_t),
        [VV_PART_NODE_OF] = (header->end - header->begin) * sizeof(uint32_t),
        [VV_PART_LINKS] = layers.n_places * layers.degree * sizeof(uint32_t),
        [VV_PART_NODES] = layers.n_places * out->node_bytes,
    };
    memcpy(out->part_bytes, bytes, sizeof bytes);
    for (size_t i = 0; i < VV_GRAPH_PARTS; i++)
        out->part_at[i + 1] = out->part_at[i] + vv_round_up(bytes[i], VV_LINE_BYTES);
}

static bool is_sound(const vv_graph_header *h)
{
    return h->engine < VV_ENGINES && h->m >= VV_MIN_M && h->m <= VV_MAX_M &&
           (h->form == VV_GRAPH_HOT || h->form == VV_GRAPH_COMPACT) && h->begin < h->end &&
           h->n_indexed <= h->end - h->begin && h->n_nodes <= h->n_indexed &&
           h->n_listed <= h->n_indexed && h->n_loose <= h->n_listed &&
           h->curve.n_widths <= VV_CURVE_WIDTHS;
}

static bool serves(const vv_graph_header *h, const vv_schema *schema, const vv_index *index)
{
    return index && h->column_id == index->column_id && h->metric == index->options.metric &&
           h->dims == vv_schema_column_by_id(schema, index->column_id)->type.dims;
}

/* Every version's header starts with its number, whatever its size. */
static varve_status refuse_later_version(vv_pack *pack, varve_error *err)
{
    size_t bytes = 0;
    uint32_t version = 0;
    const uint8_t *stored = vv_pack_find(pack, VV_SECTION_GRAPH_HEADER, 0, &bytes);
    if (bytes >= sizeof version) {
        VV_TRY(vv_pack_check(pack, stored, sizeof version, err));
        memcpy(&version, stored, sizeof version);
    }
    if (version <= VV_GRAPH_VERSION)
        return VARVE_OK;
    return vv_fail(err, VARVE_UNSUPPORTED,
                   "%s has graph version %" PRIu32 "; this library reads version %d", pack->path,
                   version, VV_GRAPH_VERSION);
}

static varve_status read_header(vv_pack *pack, vv_graph_header *header, varve_error *err)
{
    const uint8_t *stored = NULL;
    VV_TRY(refuse_later_version(pack, err));
    VV_TRY(vv_pack_require(pack, VV_SECTION_GRAPH_HEADER, 0, sizeof *header, &stored, err));
    VV_TRY(vv_pack_check(pack, stored, sizeof *header, err));
    memcpy(header, stored, sizeof *header);
    if (header->version != VV_GRAPH_VERSION)
        return vv_damaged(err, pack->path, "expected a graph of version %d, found %" PRIu32,
                          VV_GRAPH_VERSION, header->version);
    return is_sound(header) ? VARVE_OK
                            : vv_damaged(err, pack->path, "its header describes no graph");
}

static varve_status attach(vv_graph *graph, vv_pack *pack, varve_error *err)
{
    const size_t dims = graph->header.dims;
    graph->pack = pack;
    VV_TRY(vv_pack_require(pack, VV_SECTION_GRAPH, 0, graph->part_at[VV_GRAPH_PARTS], &graph->data,
                           err));
    /* Every hop lands on a new page, and small ones would make each a miss in the TLB. */
    vv_prefer_huge_pages(vv_graph_part_of(graph, VV_PART_NODES), graph->part_bytes[VV_PART_NODES]);
    const float *axis = vv_graph_part_of(graph, VV_PART_AXIS);
    VV_TRY(vv_pack_check(pack, axis, dims * sizeof *axis, err));
    const varve_status st = vv_coder_create(axis, dims, &graph->coder, err);
    return st == VARVE_CORRUPT ? vv_fail_in(err, st, "%s is damaged", pack->path) : st;
}

varve_status vv_graph_open(vv_pack *pack, const vv_schema *schema, uint32_t index_id,
                           uint32_t n_rows, vv_graph **out, varve_error *err)
{
    *out = NULL;
    vv_graph_header header;
    VV_TRY(read_header(pack, &header, err));
    if (header.end > n_rows || !serves(&header, schema, vv_index_by_id(schema, index_id)))
        return vv_damaged(err, pack->path, "it is the graph of other rows");
    vv_graph *graph = vv_alloc(1, sizeof *graph);
    if (!graph)
        return vv_no_memory(err);
    vv_graph_outline(&header, graph);
    const varve_status st = attach(graph, pack, err);
    if (st == VARVE_OK)
        *out = graph;
    else
        vv_graph_close(graph);
    return st;
}

void vv_graph_close(vv_graph *graph)
{
    if (graph)
        vv_coder_free(graph->coder);
    vv_free(graph);
}

static varve_status check_rows(const vv_graph *graph, const uint32_t *rows, size_t n,
                               varve_error *err)
{
    for (size_t i = 0; i < n; i++)
        if (rows[i] < graph->header.begin || rows[i] >= graph->header.end)
            return vv_graph_damaged(graph, err, "row %" PRIu32 " is outside its span", rows[i]);
    return VARVE_OK;
}

varve_status vv_graph_listed(const vv_graph *graph, size_t first, size_t n, const uint32_t **rows,
                             varve_error *err)
{
    if (n == 0 || first + n > graph->header.n_listed)
        return vv_graph_damaged(graph, err, "a node's rows are outside its list");
    *rows = (const uint32_t *)vv_graph_part_of(graph, VV_PART_LISTED) + first;
    VV_TRY(vv_graph_load(graph, *rows, n * sizeof **rows, err));
    return check_rows(graph, *rows, n, err);
}

varve_status vv_graph_rows(const vv_graph *graph, const vv_node_rows *of, const uint32_t **rows,
                           varve_error *err)
{
    *rows = &of->first;
    return of->count == 1 ? check_rows(graph, *rows, 1, err)
                          : vv_graph_listed(graph, of->first, of->count, rows, err);
}
