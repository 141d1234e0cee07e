/* Writing a cursor's rows to files that import reads back. */
#ifndef VV_HOST_EXPORT_EXPORT_H
#define VV_HOST_EXPORT_EXPORT_H

#include "host/query/cursor.h"
#include "varve_backup.h"
#include "varve_files.h"

/* A file, and the run of the cursor's columns that goes into it. */
typedef struct vv_export_target {
    const char *path;
    varve_file_format format;
    size_t first_column, n_columns;
} vv_export_target;

enum { VV_MAX_EXPORT_TARGETS = 2 };

typedef struct vv_export_plan {
    vv_export_target targets[VV_MAX_EXPORT_TARGETS];
    size_t n_targets;
} vv_export_plan;

/* Chooses formats and columns. `*select` starts as what the options select, and becomes what the
 * cursor must give; its list lives in `arena`. */
varve_status vv_export_prepare(const vv_schema *schema, const char *path,
                               const varve_export_options *options, vv_arena *arena,
                               vv_projection *select, vv_export_plan *out, varve_error *err);

varve_status vv_export(vv_cursor *cursor, const vv_export_plan *plan, varve_error *err);

#endif
