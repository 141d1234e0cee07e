#include "store/output.h"

varve_status vv_output_create(vv_output *output, vv_file_kind kind, uint32_t column_id,
                              size_t chunk, vv_pack_writer *out, varve_error *err)
{
    *out = (vv_pack_writer){ 0 };
    vv_directory *directory = &output->db->directory;
    vv_file_entry file = vv_directory_reserve(directory, kind, column_id);
    file.chunk = (uint16_t)chunk;
    VV_TRY(vv_buffer_append(&output->files, &file, sizeof file, err));
    return vv_directory_create_pack(directory, &file, out, err);
}

varve_status vv_output_finish(vv_output *output, vv_pack_writer *writer, varve_error *err)
{
    VV_TRY(vv_pack_finish(writer, err));
    vv_file_entry *file = (vv_file_entry *)output->files.data + vv_output_count(output) - 1;
    while (vv_directory_identity(&output->db->directory, file) != writer->identity)
        file--;
    file->bytes = writer->bytes;
    return VARVE_OK;
}

void vv_output_end(vv_output *output)
{
    vv_db_discard(output->db, output->files.data, vv_output_count(output));
    vv_buffer_free(&output->files);
}
