/* Reading every byte of a table, and rebuilding what is derived. */
#ifndef VV_STORE_CHECK_H
#define VV_STORE_CHECK_H

#include "store/db.h"

typedef enum vv_file_state { VV_FILE_OK, VV_FILE_DAMAGED, VV_FILE_REBUILT } vv_file_state;

typedef struct vv_finding {
    vv_file_entry file;
    uint32_t batch_rows; /* of the archive batch that it belongs to */
    bool derived;
    vv_file_state state;
    varve_error problem; /* empty if there is none */
} vv_finding;

/* Adds a vv_finding to `findings` for each of the table's files. Damage is no failure of the call.
 */
varve_status vv_check_table(vv_db *db, const char *name, bool repair, const varve_task *task,
                            vv_buffer *findings, varve_error *err);

#endif
