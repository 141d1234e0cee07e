/* Writing a pack from start to end. */
#ifndef VV_STORE_PACK_WRITER_H
#define VV_STORE_PACK_WRITER_H

#include "store/pack.h"

/* All zeros is a writer that is not open. */
typedef struct vv_pack_writer {
    vv_file file;
    uint64_t identity;
    uint64_t bytes;    /* given so far */
    vv_buffer pending; /* the last of them, not yet in the file; starts on a piece */
    vv_buffer checksums;
    vv_buffer sections;
} vv_pack_writer;

varve_status vv_pack_create(const char *path, uint64_t identity, vv_pack_writer *out,
                            varve_error *err);

/* Starts a section on a 64-byte bound. It runs until the next one starts. */
varve_status vv_pack_section(vv_pack_writer *writer, vv_section_kind kind, uint32_t column_id,
                             varve_error *err);

/* Adds to the section: `data`, or zeros if that is NULL. */
varve_status vv_pack_write(vv_pack_writer *writer, const void *data, size_t bytes,
                           varve_error *err);

/* The same, and then zeros up to a 64-byte bound. */
varve_status vv_pack_write_padded(vv_pack_writer *writer, const void *data, size_t bytes,
                                  varve_error *err);

/* Maps what has been given so far, for a section that is worked out from those before it. */
varve_status vv_pack_peek(const vv_pack_writer *writer, vv_mapping *out, varve_error *err);

/* Writes the footer and syncs the file, whose size is then `writer->bytes`. */
varve_status vv_pack_finish(vv_pack_writer *writer, varve_error *err);

/* Leaves the file, finished or not. */
void vv_pack_writer_close(vv_pack_writer *writer);

#endif
