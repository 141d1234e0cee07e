/* The table of engines. An engine chooses a graph's edges. The file, the walk and the checks are
 * the same for all, so no engine ever reads bytes from a disk, and every build of the library can
 * search every engine's graphs. */
#ifndef VV_STORE_GRAPH_ENGINE_H
#define VV_STORE_GRAPH_ENGINE_H

#include "store/graph/layers.h"
#include "store/graph/points.h"

/* These numbers are stored. */
enum { VV_ENGINE_VARVE, VV_ENGINE_HNSWLIB, VV_ENGINE_USEARCH, VV_ENGINE_VSAG, VV_ENGINES };

/* The stage that an engine reports, in nodes. */
#define VV_LINKING_STAGE "building a graph"

typedef struct vv_engine {
    const char *name;

    /* Sets the edges of every layer, which start out unused. NULL if it is not built in. */
    varve_status (*link)(const vv_graph_spec *spec, const vv_graph_points *points, vv_links *links,
                         varve_error *err);

    /* What `link` holds for each node. */
    size_t (*node_bytes)(const vv_graph_spec *spec);
} vv_engine;

extern const vv_engine vv_engines[VV_ENGINES];

/* That engine if it is built in, and otherwise the default. */
static inline uint32_t vv_engine_in_use(uint32_t engine)
{
    return vv_engines[engine].link ? engine : VV_ENGINE_VARVE;
}

varve_status vv_link_varve(const vv_graph_spec *spec, const vv_graph_points *points,
                           vv_links *links, varve_error *err);
size_t vv_link_varve_bytes(const vv_graph_spec *spec);

varve_status vv_link_hnswlib(const vv_graph_spec *spec, const vv_graph_points *points,
                             vv_links *links, varve_error *err);
size_t vv_link_hnswlib_bytes(const vv_graph_spec *spec);

#endif
