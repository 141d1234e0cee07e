/* Structs that grow without breaking the ABI. */
#include "host/api/handles.h"

enum { LARGEST_STRUCT_BYTES = 1024 };

varve_status vv_options_read(const void *in, void *out, size_t bytes, varve_error *err)
{
    memset(out, 0, bytes);
    if (!in)
        return VARVE_OK;
    uint32_t given = 0;
    memcpy(&given, in, sizeof given);
    if (given < 8 || given > LARGEST_STRUCT_BYTES || given % 8 != 0)
        return vv_fail(err, VARVE_INVALID, "struct_size is %u; start from VARVE_INIT", given);
    for (size_t i = bytes; i < given; i++)
        if (((const unsigned char *)in)[i] != 0)
            return vv_fail(err, VARVE_UNSUPPORTED, "the option at byte %zu needs a newer library",
                           i);
    memcpy(out, in, vv_min(given, bytes));
    return VARVE_OK;
}
