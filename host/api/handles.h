/* What lies behind the public handles, and the checks that every entry point shares. */
#ifndef VV_HOST_API_HANDLES_H
#define VV_HOST_API_HANDLES_H

#include "host/query/filter.h"
#include "store/db.h"

struct varve_db {
    vv_db *store;
};

/* Copies a struct that starts with its size into one of ours, `bytes` long. What an older caller
 * lacks becomes zero; what a newer one has set is refused. `in` may be NULL. */
varve_status vv_options_read(const void *in, void *out, size_t bytes, varve_error *err);

/* Returns VARVE_INVALID from the entry point if an argument is NULL. */
#define VV_REQUIRE(argument, err)                                                      \
    do {                                                                               \
        if (!(argument))                                                               \
            return vv_fail(err, VARVE_INVALID, "%s: %s is NULL", __func__, #argument); \
    } while (0)

#endif
