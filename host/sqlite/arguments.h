/* The arguments of CREATE VIRTUAL TABLE ... USING varve('DB', 'TABLE', option = N, ...). */
#ifndef VV_HOST_SQLITE_ARGUMENTS_H
#define VV_HOST_SQLITE_ARGUMENTS_H

#include "host/sqlite/extension.h"

typedef struct ext_arguments {
    char *path, *table; /* for sqlite3_free, even after a failure */
    varve_open_options options;
} ext_arguments;

int ext_arguments_read(sqlite3_vtab *vtab, int argc, const char *const *argv, ext_arguments *out);

#endif
