/* hnswlib behind C functions. No exception leaves them. It allocates for itself, so it is the one
 * part of the library that base/memory.h does not see. */
#ifndef VV_STORE_GRAPH_HNSWLIB_ADAPTER_H
#define VV_STORE_GRAPH_HNSWLIB_ADAPTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct vv_hnswlib vv_hnswlib;

/* An empty index under Euclidean distance, or NULL. */
vv_hnswlib *vv_hnswlib_create(size_t dims, size_t n_nodes, size_t m, size_t ef_construct);
void vv_hnswlib_free(vv_hnswlib *index);

/* Adds a node to layers 0 to `top`. From any thread, once the first has been added. */
bool vv_hnswlib_add(vv_hnswlib *index, const float *vector, uint32_t node, size_t top);

/* Writes a node's edges in one of its layers, at most 2 m, and leaves the rest of `targets`. */
void vv_hnswlib_edges(const vv_hnswlib *index, uint32_t node, size_t layer, uint32_t *targets);

#ifdef __cplusplus
}
#endif

#endif
