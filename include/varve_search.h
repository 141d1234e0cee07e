/* Reading rows: the nearest, by key, or all in order. varve.h gives the conventions. */
#ifndef VARVE_SEARCH_H
#define VARVE_SEARCH_H

#include "varve_table.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Filters ------------------------------------------------------------------------------ */

/* A SQL condition on one table's columns, such as "tenant = ? AND ts >= '2026-01-01'". It never
 * changes, so any number of threads may search with it, each binding its own parameters. */
typedef struct varve_filter varve_filter;

VARVE_API varve_status varve_filter_prepare(varve_table *table, const char *text,
                                            varve_filter **out, varve_error *err);

/* How many values a search must bind, for `?` or `$1`, `$2` and so on. */
VARVE_API size_t varve_filter_parameters(const varve_filter *filter);

VARVE_API void varve_filter_free(varve_filter *filter);

/* ---- Searching ---------------------------------------------------------------------------- */

typedef uint32_t varve_mode;
enum {
    VARVE_MODE_DEFAULT = 0, /* the table's setting, which starts as balanced */
    VARVE_EXACT = 1,        /* the true nearest rows */
    VARVE_BALANCED = 2,     /* meets the recall target, and reports true distances */
    VARVE_FAST = 3          /* from codes alone; distances are estimates */
};

typedef uint32_t varve_device;
enum {
    VARVE_DEVICE_AUTO = 0, /* whichever is quicker, unless VARVE_DEVICE in the environment says */
    VARVE_DEVICE_CPU = 1,

    /* Add a GPU's number, which is below VARVE_MAX_DEVICES. A search fails with VARVE_DEVICE if
     * there is no such GPU. If there is but it cannot answer, the CPU does, and the plan says so.
     * Any other kind of device will have a number from 256. */
    VARVE_DEVICE_CUDA = 2
};
enum { VARVE_MAX_DEVICES = 16 };

/* Reads "auto", "cpu", "cuda" or "cuda:N". */
VARVE_API varve_status varve_device_parse(const char *name, varve_device *out, varve_error *err);

/* One row for each GPU that the database has opened: device, name, memory_bytes, cached_bytes and
 * pinned_bytes; then, since it was opened, sent_bytes, scanned_bytes, copy_seconds, kernel_seconds
 * and overlap_seconds (when both went on at once). */
VARVE_API varve_status varve_list_devices(varve_db *db, varve_result **out, varve_error *err);

/* How to search rows that have a graph. Whichever is asked for, the promises hold. */
typedef uint32_t varve_way;
enum {
    VARVE_WAY_AUTO = 0,  /* the cheapest */
    VARVE_WAY_SCAN = 1,  /* use no graph */
    VARVE_WAY_GRAPH = 2, /* walk, whatever it costs, wherever a graph can answer */
    VARVE_WAY_REFINE = 3 /* the same, from the best rows of a scan where the codes are PQ or TT */
};

typedef struct varve_search_options {
    uint32_t struct_size;
    varve_mode mode;
    const varve_filter *filter;
    const varve_value *parameters;
    const char *const *select; /* further columns to return; "*" is all the others */
    uint32_t n_parameters;
    uint32_t n_select;
    const char *vector;   /* the column to search; needed only if the table has several */
    const double *within; /* only rows at this distance or nearer */
    double recall; /* the target of `balanced`, above 0 and up to 1; by default the table's */
    varve_metric metric;
    varve_device device;
    uint32_t threads; /* by default, the database's */
    uint32_t explain; /* nonzero: keep the plan for varve_result_plan */
    varve_task *task;
    uint32_t ef_search; /* the width of a walk through a graph; by default from `recall` */
    varve_way way;
} varve_search_options;

/* A `k` that sets no limit. */
#define VARVE_ALL UINT64_MAX

/* Finds the k nearest rows to each of `n_queries` vectors of `dims` floats, which lie end to end.
 * Each query gets exactly min(k, matching rows) hits, ordered by distance and then key. A row whose
 * vector is NULL never matches.
 *
 * Columns: query (INT64, from 0), the key columns, distance (FLOAT64), tier (STRING), is_exact
 * (BOOL), then the selected ones. */
VARVE_API varve_status varve_search(varve_table *table, const float *queries, size_t n_queries,
                                    size_t dims, uint64_t k, const varve_search_options *options,
                                    varve_result **out, varve_error *err);

/* The plan of a search that set `explain`, borrowed from its hits; otherwise NULL. One row a batch:
 * batch, rows, ranges, matched, way, device, then, summed over the queries, scanned, refined and
 * rescored (the rows that reached each stage) and bytes (read by them), note, tier, and if a GPU
 * scanned, sent and stored (the bytes sent to it, and those stored of the codes that it scanned). A
 * batch whose chunks are in several tiers or files has a row for each. */
VARVE_API const varve_result *varve_result_plan(const varve_result *hits);

/* ---- By key ------------------------------------------------------------------------------- */

/* The row with this key, or no row. `key` has one value for each key column; text is read as the
 * column's type. `select` names the columns wanted, and "*" stands for all that are not hidden. */
VARVE_API varve_status varve_get(varve_table *table, const varve_value *key, size_t n_key,
                                 const char *const *select, size_t n_select, varve_result **out,
                                 varve_error *err);

/* ---- Scanning ----------------------------------------------------------------------------- */

/* A table's rows in the order of their keys, as they were when the cursor was opened. One thread at
 * a time. Close it before the database. */
typedef struct varve_cursor varve_cursor;

typedef struct varve_scan_options {
    uint32_t struct_size;
    uint32_t batch_rows; /* the most rows in a result; by default 4,096, or a few megabytes */
    const varve_filter *filter;
    const varve_value *parameters;
    const char *const *select; /* by default "*", which is all that are not hidden */
    uint32_t n_parameters;
    uint32_t n_select;
    varve_task *task; /* borrowed until the cursor is closed */
} varve_scan_options;

VARVE_API varve_status varve_scan(varve_table *table, const varve_scan_options *options,
                                  varve_cursor **out, varve_error *err);

/* How many rows the cursor gives, from first to last. */
VARVE_API uint64_t varve_cursor_rows(const varve_cursor *cursor);

/* The sum of varve_result_lossy_rows over the rows so far. */
VARVE_API uint64_t varve_cursor_lossy_rows(const varve_cursor *cursor);

/* The next rows, which the caller frees, or NULL at the end. The first call always gives a result,
 * if only to name the columns; later ones have at least one row. After a failure the cursor can
 * only be closed. */
VARVE_API varve_status varve_cursor_next(varve_cursor *cursor, varve_result **out,
                                         varve_error *err);

VARVE_API void varve_cursor_close(varve_cursor *cursor);

#ifdef __cplusplus
}
#endif

#endif
