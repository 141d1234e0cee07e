#include "host/ingest/source.h"

varve_status vv_source_open(const char *path, vv_source *out, varve_error *err)
{
    *out = (vv_source){ 0 };
    VV_TRY(vv_file_open(path, VV_OPEN_READ, &out->file, err));
    vv_file_facts facts = { 0 };
    varve_status st = vv_file_describe(&out->file, &facts, err);
    if (st == VARVE_OK && !facts.is_regular)
        st = vv_fail(err, VARVE_INVALID, "%s: expected a file, found a pipe or a device", path);
    out->bytes = facts.bytes;
    if (st != VARVE_OK)
        vv_source_close(out);
    return st;
}

varve_status vv_source_read(vv_source *source, void *data, size_t bytes, size_t *done,
                            varve_error *err)
{
    VV_TRY(vv_file_read(&source->file, source->position, data, bytes, done, err));
    source->position += *done;
    return VARVE_OK;
}

void vv_source_close(vv_source *source)
{
    vv_file_close(&source->file);
}
