/* Rows that wait to become an archive batch. Scalars stay in memory, to be sorted; vectors overflow
 * into scratch files. */
#ifndef VV_STORE_STAGING_H
#define VV_STORE_STAGING_H

#include "store/array.h"
#include "store/batch.h"
#include "store/directory.h"

typedef struct vv_staging {
    vv_directory *directory;
    const vv_schema *schema;
    struct vv_staged_column *columns;
    vv_party *parties;
    size_t n_rows;
    size_t scalar_bytes;
    size_t vector_bytes;
    size_t spooled_bytes; /* of those */
} vv_staging;

/* Borrows both. Free it even after a failure. */
varve_status vv_staging_init(vv_staging *stage, vv_directory *directory, const vv_schema *schema,
                             varve_error *err);
void vv_staging_free(vv_staging *stage);

/* Copies a value for each column, of its type. After a failure the stage can only be freed. */
varve_status vv_staging_add(vv_staging *stage, const varve_value *row, varve_error *err);

/* The rows as an unsorted batch, which is good until vv_staging_clear. Add no more before that. */
varve_status vv_staging_batch(vv_staging *stage, vv_batch *out, varve_error *err);

void vv_staging_clear(vv_staging *stage);

#endif
