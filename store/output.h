/* The files that are being written for one commit. */
#ifndef VV_STORE_OUTPUT_H
#define VV_STORE_OUTPUT_H

#include "store/db.h"

/* Where new files go, and who waits for them. */
typedef struct vv_output {
    vv_db *db;
    size_t threads;
    const varve_task *task;
    vv_buffer files; /* a vv_file_entry for each that was begun, for a commit or to discard */
} vv_output;

static inline size_t vv_output_count(const vv_output *output)
{
    return output->files.bytes / sizeof(vv_file_entry);
}

/* Numbers, lists and creates a file. */
varve_status vv_output_create(vv_output *output, vv_file_kind kind, uint32_t column_id,
                              size_t chunk, vv_pack_writer *out, varve_error *err);

/* Finishes one of its files, and notes the size. */
varve_status vv_output_finish(vv_output *output, vv_pack_writer *writer, varve_error *err);

/* Ends the output. Those of its files that were not committed are removed. */
void vv_output_end(vv_output *output);

#endif
