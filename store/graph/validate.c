/* The proof that a graph leads to every row that it indexes. */
#include <inttypes.h>
#include <string.h>

#include "codecs/coder.h"
#include "store/graph/graph.h"
#include "store/graph/reach.h"

/* Each node's rows ascend and name it as theirs, so no row has two nodes. */
static varve_status check_rows(const vv_graph *graph, varve_error *err)
{
    const vv_graph_header *header = &graph->header;
    const vv_node_rows *of = vv_graph_part_of(graph, VV_PART_ROWS);
    const uint32_t *node_of = vv_graph_part_of(graph, VV_PART_NODE_OF), *rows = NULL;
    size_t n_rows = header->n_loose;
    if (n_rows > 0)
        VV_TRY(vv_graph_listed(graph, 0, n_rows, &rows, err));
    for (uint32_t node = 0; node < header->n_nodes; n_rows += of[node++].count) {
        VV_TRY(vv_graph_rows(graph, &of[node], &rows, err));
        for (size_t i = 0; i < of[node].count; i++)
            if (node_of[rows[i] - header->begin] != node || (i > 0 && rows[i] <= rows[i - 1]))
                return vv_graph_damaged(graph, err, "row %" PRIu32 " has two nodes", rows[i]);
    }
    if (n_rows != header->n_indexed)
        return vv_graph_damaged(graph, err, "expected %" PRIu32 " rows, found %zu",
                                header->n_indexed, n_rows);
    return VARVE_OK;
}

/* Whether a node's hot form says what the compact one does. */
static bool forms_agree(const vv_graph *graph, size_t place, uint32_t node, const uint32_t *targets)
{
    const size_t padded = vv_padded_dims(graph->header.dims), degree = graph->layers.degree;
    const uint8_t *bytes = vv_graph_node(graph, place);
    for (size_t i = 0; i < degree; i++)
        if (vv_node_target(bytes, padded, i) != targets[i])
            return false;
    const vv_node_rows *of = vv_graph_part_of(graph, VV_PART_ROWS);
    return memcmp(bytes + vv_sq8_row_bytes(padded), &of[node], sizeof *of) == 0;
}

static varve_status check_layer(const vv_graph *graph, size_t layer, varve_error *err)
{
    const vv_layers *layers = &graph->layers;
    const uint32_t *links = vv_graph_part_of(graph, VV_PART_LINKS);
    for (uint32_t node = 0; node < layers->nodes[layer]; node++) {
        const size_t place = layers->first[layer] + node;
        const uint32_t *targets = links + place * layers->degree;
        VV_TRY(vv_graph_load(graph, vv_graph_node(graph, place), graph->node_bytes, err));
        bool is_sound = graph->node_bytes == 0 || forms_agree(graph, place, node, targets);
        for (size_t i = 0; i < layers->degree; i++)
            is_sound &= targets[i] < layers->nodes[layer];
        if (!is_sound)
            return vv_graph_damaged(graph, err, "node %" PRIu32 " of layer %zu has a wrong edge",
                                    node, layer);
    }
    return VARVE_OK;
}

varve_status vv_graph_validate(const vv_graph *graph, varve_error *err)
{
    VV_TRY(vv_graph_load(graph, graph->data, graph->part_at[VV_PART_NODES], err));
    VV_TRY(check_rows(graph, err));
    for (size_t layer = 0; layer < graph->layers.count; layer++)
        VV_TRY(check_layer(graph, layer, err));
    size_t n = 0;
    VV_TRY(vv_count_unreached(&graph->layers, vv_graph_part_of(graph, VV_PART_LINKS), &n, err));
    return n == 0 ? VARVE_OK : vv_graph_damaged(graph, err, "%zu nodes cannot be reached", n);
}
