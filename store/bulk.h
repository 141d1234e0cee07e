/* Writing rows straight into archive batches: any number, in bounded memory, all or none. */
#ifndef VV_STORE_BULK_H
#define VV_STORE_BULK_H

#include "store/db.h"

typedef struct vv_bulk vv_bulk;

typedef struct vv_bulk_options {
    bool create;       /* the table is new, and comes to exist only with the commit */
    size_t batch_rows; /* 0 for the default */
    varve_task *task;  /* borrowed until the end */
    bool lossy;        /* the rows are cold, and keep only their codes */
    vv_codec codec;    /* of those; see vv_choose */

    /* The one that the schema is of. Where tables can be dropped meanwhile, its name will not do.
     */
    struct vv_table *table;
} vv_bulk_options;

typedef struct vv_bulk_report {
    uint64_t rows;     /* appended */
    uint64_t replaced; /* earlier rows, stored or appended, that had the key of a later one */
} vv_bulk_report;

/* Retains `schema`: a new one, or that of a snapshot of the table. */
varve_status vv_bulk_begin(vv_db *db, vv_schema *schema, const vv_bulk_options *options,
                           vv_bulk **out, varve_error *err);

/* As varve_append. If a row is at fault, `*bad_row` is its index in the arrays and the message
 * starts with its column, so that the caller can put the row's place in front. If not, `*bad_row`
 * is SIZE_MAX. */
varve_status vv_bulk_append(vv_bulk *bulk, const varve_array *arrays, size_t n_arrays,
                            size_t n_rows, size_t *bad_row, varve_error *err);

/* Rows to leave out. Each still uses up a rowid, so that the others keep their places in the file.
 */
typedef struct vv_row_sieve {
    /* Sees each row in order: with VARVE_INVALID and the message if it is at fault, or else with
     * VARVE_OK. Sets `*keep` only for a sound row. A failure ends the append. */
    varve_status (*judge)(void *context, size_t row, varve_status found, bool *keep,
                          varve_error *err);
    void *context;
} vv_row_sieve;

/* As vv_bulk_append, for the rows that the sieve keeps. After a failure nothing can be committed.
 */
varve_status vv_bulk_sift(vv_bulk *bulk, const varve_array *arrays, size_t n_arrays, size_t n_rows,
                          vv_row_sieve sieve, varve_error *err);

/* Takes one row that is checked already, with a value for each column and with its rowid. */
varve_status vv_bulk_put(vv_bulk *bulk, const varve_value *row, varve_error *err);

/* For a caller that commits more than the rows: adds them to a draft of the table. */
varve_status vv_bulk_apply(vv_bulk *bulk, vv_snapshot *draft, varve_error *err);

varve_status vv_bulk_commit(vv_bulk *bulk, vv_bulk_report *report, varve_error *err);

/* Discards whatever was not committed. */
void vv_bulk_free(vv_bulk *bulk);

#endif
