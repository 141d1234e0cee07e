/* Files into a table: survey them all, settle the columns, then stream the rows to one bulk write.
 */
#ifndef VV_HOST_INGEST_IMPORT_H
#define VV_HOST_INGEST_IMPORT_H

#include "store/db.h"

/* At least one path, or else a stream. */
typedef struct vv_import_source {
    const char *const *paths;
    size_t n_paths;
    struct vv_arrow_feed *feed;
} vv_import_source;

/* As varve_import, with options that are checked and of our size. `err` is not optional. */
varve_status vv_import(vv_db *db, const char *table, vv_import_source from,
                       const varve_import_options *options, varve_result **report,
                       varve_error *err);

#endif
