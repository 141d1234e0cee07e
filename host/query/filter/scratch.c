#include "host/query/filter/scratch.h"

enum { MAX_SCRATCH_BYTES = 1 << 30 };

static varve_status take_scratch(vv_arena *scratch, size_t bytes, void **out, varve_error *err)
{
    if (vv_arena_bytes(scratch) + bytes > MAX_SCRATCH_BYTES)
        return vv_fail(err, VARVE_INVALID, "the values of one row take more than %d MiB",
                       MAX_SCRATCH_BYTES >> 20);
    *out = vv_arena_alloc(scratch, bytes, 1);
    return *out ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_scratch_text(vv_arena *scratch, size_t bytes, char **out, varve_error *err)
{
    if (bytes > VARVE_MAX_STRING_BYTES)
        return vv_fail(err, VARVE_INVALID, "a string may have %d bytes; this one would have %zu",
                       VARVE_MAX_STRING_BYTES, bytes);
    void *room = NULL;
    VV_TRY(take_scratch(scratch, bytes + 1, &room, err));
    *out = room;
    return VARVE_OK;
}

varve_status vv_scratch_floats(vv_arena *scratch, size_t dims, float **out, varve_error *err)
{
    if (dims > VARVE_MAX_DIMS)
        return vv_fail(err, VARVE_INVALID, "a vector may have %d dimensions, not %zu",
                       VARVE_MAX_DIMS, dims);
    void *room = NULL;
    VV_TRY(take_scratch(scratch, dims * sizeof(float), &room, err));
    *out = room;
    return VARVE_OK;
}
