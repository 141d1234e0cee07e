/* Running a plan, and handing its rows to SQLite. */
#ifndef VV_HOST_SQLITE_CURSOR_H
#define VV_HOST_SQLITE_CURSOR_H

#include "host/sqlite/extension.h"

int ext_cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **out);
int ext_cursor_close(sqlite3_vtab_cursor *base);
int ext_cursor_start(sqlite3_vtab_cursor *base, int plan_number, const char *plan_text, int argc,
                     sqlite3_value **argv);
int ext_cursor_next(sqlite3_vtab_cursor *base);
int ext_cursor_is_done(sqlite3_vtab_cursor *base);
int ext_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);

#endif
