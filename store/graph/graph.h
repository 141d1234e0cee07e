/* A graph over a span of one batch's rows, in a pack of its own. docs/format.md gives the bytes.
 *
 * A graph is derived, and nothing in it is trusted: checksums catch damage, and whatever passes
 * them is still checked against its bounds where it is used. */
#ifndef VV_STORE_GRAPH_GRAPH_H
#define VV_STORE_GRAPH_GRAPH_H

#include "codecs/codes.h"
#include "kernels/node_layout.h"
#include "store/graph/curve.h"
#include "store/graph/layers.h"
#include "store/graph/spec.h"
#include "store/pack.h"

enum { VV_GRAPH_VERSION = 1 };

/* Stored as it is. */
typedef struct vv_graph_header {
    uint32_t version;
    uint32_t column_id, dims, metric;
    uint32_t engine, m, ef_construct, form;
    uint32_t begin, end;
    uint32_t n_indexed; /* the rows of the span that were neither NULL nor deleted */
    uint32_t n_nodes, n_listed, n_loose; /* see store/graph/points.h */
    uint8_t engine_options[64];          /* zeros for both engines */
    vv_curve curve;
} vv_graph_header;

/* The arrays of a graph, which lie in one section, each on a 64-byte bound. */
typedef enum vv_graph_part {
    VV_PART_AXIS,    /* a float for each dimension */
    VV_PART_ROWS,    /* vv_node_rows for each node */
    VV_PART_LISTED,  /* rows */
    VV_PART_NODE_OF, /* for each row of the span, its node or VV_NO_NODE */
    VV_PART_LINKS,   /* the targets of store/graph/layers.h */
    VV_PART_NODES,   /* in the hot form, a node for each place of the layers */
    VV_GRAPH_PARTS
} vv_graph_part;

/* Threads may share one. */
typedef struct vv_graph {
    vv_graph_header header;
    vv_layers layers;
    size_t node_bytes; /* 0 in the compact form */
    size_t part_at[VV_GRAPH_PARTS + 1];
    size_t part_bytes[VV_GRAPH_PARTS];
    const uint8_t *data; /* not to be read before vv_graph_load passes */
    vv_pack *pack;       /* borrowed; NULL while it is being built */
    vv_coder *coder;
    atomic_bool damaged; /* set by whoever finds it so */
} vv_graph;

/* The most memory that building takes, the pages of the new file included. */
size_t vv_graph_build_bytes(const vv_graph_spec *spec);

/* Writes a pack and syncs it; `*bytes` is its size. A failure may leave part of the file. The same
 * rows and options give the same edges from Varve's engine, on any number of threads.
 *
 * `old` may be a graph of the same span and options in another form. If it is sound, its rows and
 * edges are kept, which is far quicker. */
varve_status vv_graph_build(const vv_graph_spec *spec, const vv_graph *old, const char *path,
                            uint64_t identity, uint64_t *bytes, varve_error *err);

/* VARVE_CORRUPT unless the pack holds a graph for that index and a batch of `n_rows` rows. */
varve_status vv_graph_open(vv_pack *pack, const vv_schema *schema, uint32_t index_id,
                           uint32_t n_rows, vv_graph **out, varve_error *err);
void vv_graph_close(vv_graph *graph);

/* Checks every byte, and proves that each indexed row has one node that a walk can reach. */
varve_status vv_graph_validate(const vv_graph *graph, varve_error *err);

/* A graph with its sizes worked out, and no bytes. */
void vv_graph_outline(const vv_graph_header *header, vv_graph *out);

static inline const void *vv_graph_part_of(const vv_graph *graph, vv_graph_part part)
{
    return graph->data + graph->part_at[part];
}

static inline const uint8_t *vv_graph_node(const vv_graph *graph, size_t place)
{
    return graph->data + graph->part_at[VV_PART_NODES] + place * graph->node_bytes;
}

static inline varve_status vv_graph_load(const vv_graph *graph, const void *data, size_t bytes,
                                         varve_error *err)
{
    return graph->pack ? vv_pack_check(graph->pack, data, bytes, err) : VARVE_OK;
}

/* Has the value VARVE_CORRUPT. */
#define vv_graph_damaged(graph, err, ...) \
    vv_damaged(err, (graph)->pack ? (graph)->pack->path : "a new graph", __VA_ARGS__)

/* Points at the rows of a node, which are loaded and lie in the span. `*rows` may be `&of->first`.
 */
varve_status vv_graph_rows(const vv_graph *graph, const vv_node_rows *of, const uint32_t **rows,
                           varve_error *err);

/* The same for `n` listed rows from `first` on. */
varve_status vv_graph_listed(const vv_graph *graph, size_t first, size_t n, const uint32_t **rows,
                             varve_error *err);

#endif
