/* Writing rows, in calls or in bulk. varve.h gives the conventions. */
#ifndef VARVE_WRITE_H
#define VARVE_WRITE_H

#include "varve_search.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Writing ------------------------------------------------------------------------------ */

/* Each call here is atomic, is seen by every call that begins after it, and is durable when it
 * returns. Calls from several threads share their syncs. With `relaxed`, a power loss may take the
 * last second's calls, each whole; a crash of the process alone takes none.
 *
 * A failure changes nothing, with one exception: after VARVE_IO with "may or may not last", the
 * call may survive or not, and the database takes no more writes until it is reopened.
 *
 * Arrays are as in varve_append. `n_changed` is optional. */

/* VARVE_EXISTS if a key is in the table already, or is given twice. */
VARVE_API varve_status varve_insert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                    size_t n_rows, varve_error *err);

/* A row replaces, whole, any earlier one with its key. */
VARVE_API varve_status varve_upsert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                    size_t n_rows, varve_error *err);

/* The arrays hold the key columns and those to change. A key that is not there is passed over. */
VARVE_API varve_status varve_update(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                    size_t n_rows, uint64_t *n_changed, varve_error *err);

/* The arrays hold the key columns. A key that is not there is passed over. */
VARVE_API varve_status varve_delete(varve_table *table, const varve_array *keys, size_t n_arrays,
                                    size_t n_rows, uint64_t *n_changed, varve_error *err);

/* Gives each row that passes the filter the one value in each array. Keys cannot be changed. */
VARVE_API varve_status varve_update_where(varve_table *table, const varve_filter *filter,
                                          const varve_value *parameters, size_t n_parameters,
                                          const varve_array *arrays, size_t n_arrays,
                                          uint64_t *n_changed, varve_error *err);

/* The filter is required: to delete every row, prepare "TRUE". */
VARVE_API varve_status varve_delete_where(varve_table *table, const varve_filter *filter,
                                          const varve_value *parameters, size_t n_parameters,
                                          uint64_t *n_changed, varve_error *err);

/* Makes every relaxed write so far durable. Closing does too. */
VARVE_API varve_status varve_sync(varve_db *db, varve_error *err);

/* ---- Appending in bulk -------------------------------------------------------------------- */

/* Takes any number of rows in bounded memory, and commits all of them or none. A row replaces
 * any earlier one with the same key. One thread at a time. */
typedef struct varve_appender varve_appender;

typedef struct varve_append_options {
    uint32_t struct_size;
    uint32_t batch_rows; /* the most rows in an archive batch; by default 4,194,304 */
    varve_task *task;    /* borrowed until the appender ends */
} varve_append_options;

VARVE_API varve_status varve_append_begin(varve_table *table, const varve_append_options *options,
                                          varve_appender **out, varve_error *err);

/* Copies `n_rows` rows. Arrays are matched to columns by name, and a column left out gets its
 * default. A value of another type is taken if it converts. After VARVE_INVALID none of this
 * call's rows was taken and the appender can go on; after any other failure it can only end. */
VARVE_API varve_status varve_append(varve_appender *appender, const varve_array *arrays,
                                    size_t n_arrays, size_t n_rows, varve_error *err);

/* Both end the appender and free it, whatever they return. Committed rows are durable. */
VARVE_API varve_status varve_append_commit(varve_appender *appender, varve_error *err);
VARVE_API void varve_append_abort(varve_appender *appender);

#ifdef __cplusplus
}
#endif

#endif
