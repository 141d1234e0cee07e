#include "store/directory.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/random.h"
#include "codecs/number.h"

static const char *const extensions[VV_FILE_KINDS] = {
    [VV_FILE_BATCH] = "batch", [VV_FILE_VECTORS] = "vectors", [VV_FILE_MARKS] = "deleted",
    [VV_FILE_SPOOL] = "spool", [VV_FILE_LOG] = "log",         [VV_FILE_SIGN_BLOCKS] = "blocks",
    [VV_FILE_SIGN] = "sign",   [VV_FILE_SQ4] = "sq4",         [VV_FILE_SQ8] = "sq8",
    [VV_FILE_USAGE] = "usage", [VV_FILE_CODES] = "codes",     [VV_FILE_CODEBOOK] = "codebook",
    [VV_FILE_GRAPH] = "graph",
};

vv_file_name vv_file_name_of(const vv_file_entry *file)
{
    vv_file_name name;
    snprintf(name.text, sizeof name.text, "%06" PRIu64 ".%s", file->number, extensions[file->kind]);
    return name;
}

bool vv_file_name_parse(const char *name, vv_file_entry *out)
{
    *out = (vv_file_entry){ 0 };
    if (!vv_parse_uint(name, strcspn(name, "."), &out->number))
        return false;
    for (; out->kind < VV_FILE_KINDS; out->kind++)
        if (strcmp(vv_file_name_of(out).text, name) == 0)
            return true;
    return false;
}

vv_path vv_directory_path(const vv_directory *directory, const vv_file_entry *file)
{
    return vv_path_join(directory->path.text, vv_file_name_of(file).text);
}

uint64_t vv_directory_identity(const vv_directory *directory, const vv_file_entry *file)
{
    return vv_mix(directory->db_id + file->number);
}

vv_file_entry vv_directory_reserve(vv_directory *directory, vv_file_kind kind, uint32_t column_id)
{
    return (vv_file_entry){ .number = atomic_fetch_add(&directory->next_number, 1),
                            .kind = (uint16_t)kind,
                            .column_id = column_id };
}

varve_status vv_directory_create_pack(const vv_directory *directory, const vv_file_entry *file,
                                      vv_pack_writer *out, varve_error *err)
{
    return vv_pack_create(vv_directory_path(directory, file).text,
                          vv_directory_identity(directory, file), out, err);
}

varve_status vv_directory_open_pack(const vv_directory *directory, const vv_file_entry *file,
                                    vv_pack **out, varve_error *err)
{
    const varve_status st = vv_pack_open(vv_directory_path(directory, file).text,
                                         vv_directory_identity(directory, file), file->bytes,
                                         directory->cache, out, err);
    return st == VARVE_NOT_FOUND ? VARVE_CORRUPT : st;
}

void vv_directory_discard(const vv_directory *directory, const vv_file_entry *files, size_t n)
{
    for (size_t i = 0; i < n; i++)
        (void)vv_path_remove(vv_directory_path(directory, &files[i]).text, NULL);
}
