/* A Varve table as a virtual table, with the columns that it had when SQLite connected. */
#ifndef VV_HOST_SQLITE_TABLE_H
#define VV_HOST_SQLITE_TABLE_H

#include "host/sqlite/extension.h"

/* The hidden columns of a search: its arguments, in the order of `table(...)`, and its scores. The
 * table's own columns follow. */
enum {
    EXT_QUERY,
    EXT_K,
    EXT_MODE,
    EXT_RECALL,
    EXT_METRIC,
    EXT_DISTANCE,
    EXT_TIER,
    EXT_IS_EXACT,
    EXT_OWN,
    EXT_ARGUMENTS = EXT_DISTANCE
};

typedef struct ext_column {
    char *name;
    varve_type type;
    varve_time_unit unit;
    uint64_t dims;
} ext_column;

typedef struct ext_table {
    sqlite3_vtab base;
    sqlite3 *host;
    varve_db *db;
    varve_table *table;
    ext_column *columns;
    int n_columns;
    int key[VARVE_MAX_KEY_COLUMNS]; /* columns */
    int n_key;
} ext_table;

int ext_table_connect(sqlite3 *host, void *context, int argc, const char *const *argv,
                      sqlite3_vtab **out, char **message);
int ext_table_disconnect(sqlite3_vtab *vtab);

/* A column's place in the key, from 0; or -1. */
int ext_key_position(const ext_table *table, int column);

#endif
