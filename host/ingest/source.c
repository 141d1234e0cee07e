#include "host/ingest/source.h"

#include <string.h>

#include "base/bits.h"

static varve_status start_copy(vv_source *source, vv_spool *spool, varve_error *err)
{
    if (!spool->file.path)
        VV_TRY(vv_file_open(spool->directory, VV_OPEN_SCRATCH, &spool->file, err));
    source->copy = (vv_spooled){ .spool = spool, .start = spool->bytes };
    return vv_tap_open(&source->file, &source->tap, err);
}

static varve_status open_file(vv_source *source, bool *is_regular, varve_error *err)
{
    vv_file_facts facts;
    VV_TRY(vv_file_open(source->name, VV_OPEN_READ, &source->file, err));
    VV_TRY(vv_file_describe(&source->file, &facts, err));
    *is_regular = facts.is_regular;
    source->file_bytes = facts.is_regular ? facts.bytes : 0;
    return VARVE_OK;
}

varve_status vv_source_open(const char *path, bool may_be_gzip, vv_spool *spool, vv_source *out,
                            varve_error *err)
{
    const bool is_standard = strcmp(path, "-") == 0;
    *out = (vv_source){ .name = is_standard ? "standard input" : path };
    bool is_regular = false;
    VV_TRY(is_standard ? vv_file_open_standard(false, &out->file, err)
                       : open_file(out, &is_regular, err));
    uint8_t head[4] = { 0 };
    size_t done;
    if (is_regular && may_be_gzip)
        VV_TRY(vv_file_read(&out->file, 0, head, sizeof head, &done, err));
    return is_regular && !vv_is_gzip(head) ? VARVE_OK : start_copy(out, spool, err);
}

varve_status vv_source_reopen(const char *name, vv_spooled copy, vv_source *out, varve_error *err)
{
    *out = (vv_source){ .name = name, .copy = copy };
    bool is_regular;
    return copy.spool ? VARVE_OK : open_file(out, &is_regular, err);
}

static varve_status copy_past(vv_source *source, uint64_t offset, varve_error *err)
{
    vv_spool *spool = source->copy.spool;
    while (source->tap && source->copy.bytes <= offset) {
        const void *data;
        size_t bytes;
        VV_TRY(vv_tap_next(source->tap, &data, &bytes, err));
        const varve_status st = vv_file_write(&spool->file, spool->bytes, data, bytes, err);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "keeping a copy of %s", source->name);
        spool->bytes += bytes;
        source->copy.bytes += bytes;
        if (bytes == 0) {
            vv_tap_close(source->tap);
            source->tap = NULL;
        }
    }
    return VARVE_OK;
}

varve_status vv_source_read(vv_source *source, void *data, size_t bytes, size_t *done,
                            varve_error *err)
{
    const vv_spooled *copy = &source->copy;
    if (copy->spool) {
        VV_TRY(copy_past(source, source->position + bytes, err));
        bytes = vv_min(bytes, copy->bytes - vv_min(copy->bytes, source->position));
    }
    VV_TRY(vv_file_read(copy->spool ? &copy->spool->file : &source->file,
                        copy->start + source->position, data, bytes, done, err));
    source->position += *done;
    return VARVE_OK;
}

varve_status vv_source_measure(vv_source *source, uint64_t enough, uint64_t *bytes,
                               varve_error *err)
{
    VV_TRY(copy_past(source, enough, err));
    *bytes = source->copy.spool ? source->copy.bytes : source->file_bytes;
    return VARVE_OK;
}

uint64_t vv_source_progress(const vv_source *source)
{
    return source->tap ? vv_tap_taken(source->tap) : source->position;
}

void vv_source_close(vv_source *source)
{
    vv_tap_close(source->tap);
    vv_file_close(&source->file);
    *source = (vv_source){ 0 };
}
