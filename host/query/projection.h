/* Copying chosen columns of chosen rows into a result. */
#ifndef VV_HOST_QUERY_PROJECTION_H
#define VV_HOST_QUERY_PROJECTION_H

#include "host/query/result.h"
#include "store/snapshot.h"

typedef struct vv_projection {
    const vv_column **columns;
    size_t n;
} vv_projection;

/* Finds the columns that `names` asks for. "*" stands for all that are not hidden, less the key's
 * unless `star_has_key`. The list lives in `arena`. */
varve_status vv_projection_resolve(const vv_schema *schema, const char *const *names, size_t n,
                                   bool star_has_key, vv_arena *arena, vv_projection *out,
                                   varve_error *err);

/* Writes a field for each column. */
void vv_projection_fields(vv_projection projection, vv_field *fields);

/* Appends the rows to an array for each column. */
varve_status vv_project(vv_projection projection, const vv_snapshot *snapshot,
                        const vv_row_ref *refs, size_t n, vv_array *arrays, varve_error *err);

/* The same into a result of its own. */
varve_status vv_project_result(vv_projection projection, const vv_snapshot *snapshot,
                               const vv_row_ref *refs, size_t n, varve_result **out,
                               varve_error *err);

#endif
