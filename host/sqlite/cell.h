/* Values as SQLite sees them. Showing a value loses nothing and keeps its order, but for NaN, which
 * SQLite lacks. */
#ifndef VV_HOST_SQLITE_CELL_H
#define VV_HOST_SQLITE_CELL_H

#include "host/sqlite/extension.h"

/* It may point into itself, so it is never copied. */
typedef struct ext_cell {
    int type; /* SQLITE_INTEGER and so on */
    int64_t integer;
    double real;
    const char *bytes; /* of a text or blob */
    size_t n_bytes;
    char room[32];
} ext_cell;

const char *ext_declared_type(varve_type type);

/* Borrows from the value. False for a time outside SQLite's years, 0000 to 9999. */
bool ext_cell_show(const varve_value *value, ext_cell *out);

/* Borrows from the value. False if memory ran out. */
bool ext_cell_read(sqlite3_value *value, ext_cell *out);

/* SQLite's order, with the collation BINARY. Neither is NULL. */
int ext_cell_compare(const ext_cell *a, const ext_cell *b);

void ext_cell_return(const ext_cell *cell, sqlite3_context *context);

#endif
