/* Files into a table: survey them all, settle the columns, then stream the rows to one bulk write.
 */
#ifndef VV_HOST_INGEST_IMPORT_H
#define VV_HOST_INGEST_IMPORT_H

#include "store/db.h"

/* As varve_import, with at least one path and options that are checked and of our size.
 * `err` is not optional. */
varve_status vv_import(vv_db *db, const char *table, const char *const *paths, size_t n_paths,
                       const varve_import_options *options, varve_result **report,
                       varve_error *err);

#endif
