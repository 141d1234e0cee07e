/* Structs that grow without breaking the ABI. */
#include "host/api/handles.h"

enum { LARGEST_STRUCT_BYTES = 1024 };

_Static_assert(sizeof(varve_open_options) == 64 && sizeof(varve_check_options) == 24 &&
                   sizeof(varve_column_def) == 80 && sizeof(varve_table_def) == 64 &&
                   sizeof(varve_append_options) == 16 && sizeof(varve_search_options) == 96,
               "padding would hide a later field");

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
