/* Optional parts that are loaded at run time. */
#ifndef VV_BASE_LIBRARY_H
#define VV_BASE_LIBRARY_H

#include "base/status.h"

/* Loads a shared library for good, and finds a symbol in it. The environment variable `variable`
 * may give its path. Otherwise `file` is looked for beside the program or library that holds this
 * code, and then wherever the system looks. VARVE_NOT_FOUND if any of that fails. */
varve_status vv_library_find(const char *variable, const char *file, const char *symbol, void **out,
                             varve_error *err);

#endif
