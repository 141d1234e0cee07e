#include "store/graph/hnswlib_adapter.h"

#include <hnswlib/hnswlib.h>

struct vv_hnswlib {
    hnswlib::L2Space space;
    hnswlib::HierarchicalNSW<float> graph;
    std::vector<hnswlib::tableint> ids; /* hnswlib's own number for each node */

    vv_hnswlib(size_t dims, size_t n_nodes, size_t m, size_t ef_construct)
        : space(dims), graph(&space, n_nodes, m, ef_construct), ids(n_nodes)
    {
        /* addPoint draws a level unless it is given one above 0. This makes every draw 0. */
        graph.mult_ = 0;
    }
};

vv_hnswlib *vv_hnswlib_create(size_t dims, size_t n_nodes, size_t m, size_t ef_construct)
{
    try {
        return new vv_hnswlib(dims, n_nodes, m, ef_construct);
    } catch (...) {
        return nullptr;
    }
}

void vv_hnswlib_free(vv_hnswlib *index)
{
    delete index;
}

bool vv_hnswlib_add(vv_hnswlib *index, const float *vector, uint32_t node, size_t top)
{
    try {
        index->ids[node] = index->graph.addPoint(vector, node, static_cast<int>(top));
        return true;
    } catch (...) {
        return false;
    }
}

void vv_hnswlib_edges(const vv_hnswlib *index, uint32_t node, size_t layer, uint32_t *targets)
{
    const auto &graph = index->graph;
    auto *list = graph.get_linklist_at_level(index->ids[node], static_cast<int>(layer));
    for (size_t i = 0; i < graph.getListCount(list); i++)
        targets[i] = static_cast<uint32_t>(graph.getExternalLabel(list[i + 1]));
}
