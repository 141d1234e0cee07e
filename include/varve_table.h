/* Opening databases, and defining and describing tables. varve.h gives the conventions. */
#ifndef VARVE_TABLE_H
#define VARVE_TABLE_H

#include "varve_base.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Databases ---------------------------------------------------------------------------- */

/* A database is a directory. A handle may be shared by any number of threads. Every call sees all
 * that was committed before it began, by any process. After fork, the child can search through an
 * inherited handle but not write. */
typedef struct varve_db varve_db;

typedef uint32_t varve_access;
enum {
    VARVE_OPEN_CREATE = 0, /* read and write, and create the database if it is missing */
    VARVE_OPEN_WRITE = 1,  /* read and write */
    VARVE_OPEN_READ = 2    /* read, beside a writer or without one */
};

/* Nanoseconds since 1970. Called from any thread. */
typedef int64_t varve_clock_fn(void *context);

typedef struct varve_open_options {
    uint32_t struct_size;
    varve_access access;
    uint32_t threads;      /* the most that one call uses; by default, every core */
    uint32_t busy_wait_ms; /* how long to wait for another writer to close; by default 2,000 */
    uint32_t manual;       /* nonzero: no background threads; the host calls varve_compact */
    uint32_t relaxed;      /* nonzero: a write returns before it is synced; see varve_write.h */
    varve_clock_fn *clock; /* for retention, maintenance and now(); by default, the system's */
    void *clock_context;
    uint64_t memory_limit; /* bytes for all that is cached, from 16 MiB; by default half of RAM */

    /* Bytes for each GPU. */
    uint64_t device_cache_limit; /* kept on it; at most, and by default, half of what is free */
    uint64_t pinned_limit;       /* pinned for it; by default memory_limit / 4, up to 4 GiB */
} varve_open_options;

VARVE_API varve_status varve_open(const char *path, const varve_open_options *options,
                                  varve_db **out, varve_error *err);

/* First close its tables, filters, cursors, appenders and connections. */
VARVE_API void varve_close(varve_db *db);

/* Closes, and removes the database if this handle created it and it has no table yet. */
VARVE_API void varve_abandon(varve_db *db);

/* One row a table: table, rows, batches, bytes, problem (why it cannot be read, or why its
 * background maintenance last failed). */
VARVE_API varve_status varve_list_tables(varve_db *db, varve_result **out, varve_error *err);

/* ---- Tables ------------------------------------------------------------------------------- */

/* May be shared by any number of threads. */
typedef struct varve_table varve_table;

/* Defaults that are worked out as a row is written. */
typedef uint64_t varve_default_rule;
enum {
    VARVE_DEFAULT_VALUE = 0, /* none: the default is `default_value` */
    VARVE_DEFAULT_NOW = 1,   /* a timestamp column gets the time of the call */
    VARVE_DEFAULT_SERIAL = 2 /* a lone VARVE_INT64 key counts from 1, above every key so far */
};

/* A table's setting, such as { "ttl", "90d" }, or an index's option. A NULL value restores the
 * default. docs/writes.md and docs/graphs.md list them. This struct never grows. */
typedef struct varve_setting {
    const char *name;
    const char *value;
} varve_setting;

typedef struct varve_column_def {
    uint32_t struct_size;
    varve_type type;
    const char *name;
    uint32_t dims;             /* vectors: 1 to VARVE_MAX_DIMS */
    varve_metric metric;       /* vectors: what a search uses unless it says otherwise */
    varve_time_unit unit;      /* timestamps */
    uint32_t not_null;         /* nonzero refuses NULL; key and time columns always do */
    varve_value default_value; /* what a row gets when the column is left out */
    varve_default_rule default_rule;
    const varve_setting *index; /* vectors: its index's options; see varve_upkeep.h */
    uint64_t n_index;
} varve_column_def;

typedef struct varve_table_def {
    uint32_t struct_size;
    uint32_t n_columns;
    const varve_column_def *columns; /* all with the same struct_size */
    const char *const *key;          /* with none, a hidden `rowid` counts rows from 0 */
    const char *const *sort_by;      /* rows are stored in the order of these, then of time */
    uint32_t n_key;
    uint32_t n_sort_by;
    const char *time; /* a timestamp column, or NULL */
    const varve_setting *settings;
    uint64_t n_settings;
} varve_table_def;

VARVE_API varve_status varve_table_create(varve_db *db, const char *name,
                                          const varve_table_def *def, varve_error *err);

/* Removes a table and its files, durably. Its open handles give VARVE_NOT_FOUND from then on; calls
 * and cursors that are reading it finish. */
VARVE_API varve_status varve_table_drop(varve_db *db, const char *name, varve_error *err);

VARVE_API varve_status varve_table_open(varve_db *db, const char *name, varve_table **out,
                                        varve_error *err);

VARVE_API void varve_table_close(varve_table *table);

/* These four are durable when they return, and rewrite no rows. Rows that are already there get an
 * added column's default. Key, sort and time columns cannot be dropped. */
VARVE_API varve_status varve_table_add_column(varve_table *table, const varve_column_def *def,
                                              varve_error *err);
VARVE_API varve_status varve_table_drop_column(varve_table *table, const char *name,
                                               varve_error *err);
VARVE_API varve_status varve_table_rename_column(varve_table *table, const char *name,
                                                 const char *new_name, varve_error *err);
VARVE_API varve_status varve_table_set(varve_table *table, const varve_setting *settings,
                                       size_t n_settings, varve_error *err);

/* One row a setting: setting, value, is_default. */
VARVE_API varve_status varve_table_settings(varve_table *table, varve_result **out,
                                            varve_error *err);

/* One row a column: column, type (as SQL spells it), dims, metric, not_null, default, key and
 * sort (positions from 1, or NULL), time, hidden, bytes. */
VARVE_API varve_status varve_table_columns(varve_table *table, varve_result **out,
                                           varve_error *err);

/* One row a batch: batch, rows, deleted (or expired), first_time, last_time, bytes, live. */
VARVE_API varve_status varve_table_batches(varve_table *table, varve_result **out,
                                           varve_error *err);

#ifdef __cplusplus
}
#endif

#endif
