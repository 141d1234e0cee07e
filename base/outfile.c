#include "base/outfile.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/random.h"
#include "base/thread.h"

uint64_t vv_unique_id(void)
{
    static _Atomic uint64_t n_drawn;
    const uint64_t caller = (uint64_t)getpid() << 32 ^ n_drawn++;
    return vv_mix(vv_mix(caller) + (uint64_t)vv_wall_clock_ns()) | 1;
}

vv_path vv_path_resolve(const char *path)
{
    vv_path resolved;
    if (realpath(path, resolved.text))
        return resolved;
    snprintf(resolved.text, sizeof resolved.text, "%s", path);
    for (size_t end = strlen(resolved.text); end > 1 && resolved.text[end - 1] == '/';)
        resolved.text[--end] = '\0';
    return resolved;
}

vv_path vv_path_partial(const char *path)
{
    char name[40];
    snprintf(name, sizeof name, "varve-%016" PRIx64 ".partial", vv_unique_id());
    return vv_path_join(vv_path_parent(path).text, name);
}

static varve_status leads_to(const char *path, const vv_file_facts *file, bool *same,
                             varve_error *err)
{
    vv_file_facts facts = { 0 };
    const varve_status st = vv_path_describe(path, &facts, err);
    *same = st == VARVE_OK && facts.device == file->device && facts.inode == file->inode;
    return st == VARVE_NOT_FOUND ? VARVE_OK : st;
}

varve_status vv_outfile_spare(const char *path, const char *input, varve_error *err)
{
    if (vv_is_standard_stream(path))
        return VARVE_OK;
    vv_file_facts facts;
    const varve_status st =
        vv_path_describe(vv_is_standard_stream(input) ? "/dev/stdin" : input, &facts, err);
    if (st != VARVE_OK)
        return st == VARVE_NOT_FOUND ? VARVE_OK : st;

    bool is_input = false, is_inside = false;
    VV_TRY(leads_to(path, &facts, &is_input, err));
    VV_TRY(leads_to(vv_path_parent(vv_path_resolve(path).text).text, &facts, &is_inside, err));
    if (is_input || is_inside)
        return vv_fail(err, VARVE_INVALID, "the output %s is %s %s; choose another place", path,
                       is_input ? "the input" : "inside", input);
    return VARVE_OK;
}

varve_status vv_outfile_open(const char *path, vv_outfile *out, varve_error *err)
{
    *out = (vv_outfile){ 0 };
    if (vv_is_standard_stream(path) || strcmp(path, "/dev/stdout") == 0)
        return vv_file_open_standard(true, &out->file, err);
    if (path[0] == '\0' || path[strlen(path) - 1] == '/')
        return vv_fail(err, VARVE_INVALID, "expected a file to write, found \"%s\"", path);
    vv_file_facts facts;
    varve_status st = vv_path_describe(path, &facts, err);
    if (st == VARVE_OK && !facts.is_regular)
        return vv_file_open(path, VV_OPEN_SEND, &out->file, err);
    if (st != VARVE_NOT_FOUND)
        VV_TRY(st);

    out->path = vv_path_resolve(path);
    st = vv_file_open(vv_path_partial(out->path.text).text, VV_OPEN_REPLACE, &out->file, err);
    out->is_staged = st == VARVE_OK;
    return st == VARVE_OK ? st : vv_fail_in(err, st, "%s", path);
}

varve_status vv_outfile_write(const vv_outfile *out, const void *data, size_t bytes,
                              varve_error *err)
{
    const varve_status st = vv_file_write(&out->file, VV_STREAM, data, bytes, err);
    return st != VARVE_OK && out->is_staged ? vv_fail_in(err, st, "%s", out->path.text) : st;
}

varve_status vv_outfile_finish(vv_outfile *out, varve_error *err)
{
    if (!out->is_staged)
        return VARVE_OK;
    VV_TRY(vv_file_sync(&out->file, err));
    VV_TRY(vv_path_rename(out->file.path, out->path.text, err));
    out->is_staged = false;
    const varve_status st = vv_directory_sync(vv_path_parent(out->path.text).text, err);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "%s may or may not last", out->path.text);
}

void vv_outfile_close(vv_outfile *out)
{
    if (out->is_staged)
        (void)vv_path_remove(out->file.path, NULL);
    out->is_staged = false;
    vv_file_close(&out->file);
}
