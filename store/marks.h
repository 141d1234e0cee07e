/* A batch's deletion marks. Snapshots share them, and whoever would change shared marks copies
 * them. */
#ifndef VV_STORE_MARKS_H
#define VV_STORE_MARKS_H

#include "base/shared.h"
#include "store/batch.h"
#include "store/manifest.h"

typedef struct vv_marks {
    vv_references references;
    uint32_t n_rows;
    uint32_t n_deleted;
    vv_file_entry file; /* that holds exactly these marks, if one does; the writer's alone */
    uint64_t serial;    /* names an archive batch's marks, as they now are, in a device's cache */
    uint64_t bits[];
} vv_marks;

/* Marks a row that is not marked yet. `*marks` may be NULL, and is replaced if it is shared. */
varve_status vv_marks_set(vv_marks **marks, uint32_t n_rows, uint32_t row, varve_error *err);

/* `*out` is NULL if the batch has none. */
varve_status vv_marks_load(const vv_directory *directory, const vv_batch_entry *batch,
                           vv_marks **out, varve_error *err);

/* Writes and syncs them as `*file`. */
varve_status vv_marks_save(const vv_directory *directory, const vv_marks *marks,
                           vv_file_entry *file, varve_error *err);

/* Sets a batch's `deleted` and `n_deleted` from its `marks`. */
void vv_marks_show(vv_batch *batch);

/* Both accept NULL. */
vv_marks *vv_marks_retain(vv_marks *marks);
void vv_marks_release(vv_marks *marks);

#endif
