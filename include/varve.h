/* Varve: an embedded vector query engine.
 *
 * Conventions
 *  - What can fail returns a status, 0 for success, and takes an optional error last. On failure
 *    out-pointers are NULL and nothing has changed.
 *  - Arguments are borrowed for the call unless their declaration says otherwise.
 *  - Options start with their own size, and zero means the default. Start from VARVE_INIT(type).
 *    A NULL options pointer means all defaults.
 *  - Freeing or closing NULL is allowed.
 *  - Text is UTF-8. Names of tables and columns ignore ASCII case.
 */
#ifndef VARVE_H
#define VARVE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define VARVE_API __attribute__((visibility("default")))

#define VARVE_VERSION "0.1.0"

/* The start of any struct that has a `struct_size`: varve_x_options o = VARVE_INIT(o); */
#define VARVE_INIT(type_or_variable)            \
    {                                           \
        .struct_size = sizeof(type_or_variable) \
    }

/* The version of the library that is running. */
VARVE_API const char *varve_version(void);

/* The kernels that this CPU runs, such as "avx512". VARVE_ISA in the environment narrows them. */
VARVE_API const char *varve_isa(void);

/* ---- Errors ------------------------------------------------------------------------------- */

typedef int32_t varve_status;
enum {
    VARVE_OK = 0,
    VARVE_INVALID = 1, /* a bad argument, row, file to import or filter */
    VARVE_NOMEM = 2,
    VARVE_IO = 3,
    VARVE_CORRUPT = 4,     /* damaged bytes in the database; the message names the file */
    VARVE_UNSUPPORTED = 5, /* needs a newer library */
    VARVE_DEVICE = 6,
    VARVE_NOT_FOUND = 7,
    VARVE_EXISTS = 8,
    VARVE_BUSY = 9, /* another writer has the database */
    VARVE_READ_ONLY = 10,
    VARVE_CANCELLED = 11,
    VARVE_WRONG_BASE = 12,     /* a delta was made from another backup than the one before it */
    VARVE_GAP = 13,            /* a delta is missing from a chain */
    VARVE_CHAIN_TOO_LONG = 14, /* more than VARVE_MAX_DELTAS */
    VARVE_UNFINISHED = 15      /* a backup or stream ends before its trailer */
};

typedef struct varve_error {
    char message[512];
} varve_error;

/* ---- Values and arrays -------------------------------------------------------------------- */

typedef uint32_t varve_type;
enum {
    VARVE_NULL = 0,
    VARVE_BOOL = 1,
    VARVE_INT8 = 2,
    VARVE_INT16 = 3,
    VARVE_INT32 = 4,
    VARVE_INT64 = 5,
    VARVE_UINT8 = 6,
    VARVE_UINT16 = 7,
    VARVE_UINT32 = 8,
    VARVE_UINT64 = 9,
    VARVE_FLOAT32 = 10,
    VARVE_FLOAT64 = 11,
    VARVE_STRING = 12,
    VARVE_TIMESTAMP = 13, /* an int64_t count of units since 1970-01-01T00:00:00Z */
    VARVE_VECTOR = 14     /* finite floats */
};

typedef uint32_t varve_time_unit;
enum { VARVE_MILLISECONDS = 0, VARVE_SECONDS = 1, VARVE_MICROSECONDS = 2, VARVE_NANOSECONDS = 3 };

/* Smaller is nearer in all three. */
typedef uint32_t varve_metric;
enum {
    VARVE_METRIC_DEFAULT = 0, /* in a search, the column's; in a column, cosine */
    VARVE_COSINE = 1,         /* 1 - cos, and 1 if either vector is zero */
    VARVE_L2SQ = 2,           /* squared Euclidean distance */
    VARVE_DOT = 3             /* the negated inner product */
};

enum {
    VARVE_MAX_DIMS = 16384,
    VARVE_MAX_COLUMNS = 4096,
    VARVE_MAX_KEY_COLUMNS = 8,
    VARVE_MAX_SORT_COLUMNS = 8,
    VARVE_MAX_EF_SEARCH = 16384,
    VARVE_MAX_NAME_BYTES = 255,
    VARVE_MAX_STRING_BYTES = 16 << 20
};

/* One value. All zeros is NULL. It borrows its text or vector. This struct never grows. */
typedef struct varve_value {
    varve_type type;
    varve_time_unit unit; /* timestamps */
    union {
        int64_t i;           /* bool, signed integers, timestamps */
        uint64_t u;          /* unsigned integers */
        double f;            /* both float types */
        const char *text;    /* `length` bytes, with no terminator needed or promised */
        const float *vector; /* `length` floats */
    } as;
    uint64_t length;
} varve_value;

/* One column of some rows. This struct never grows. */
typedef struct varve_array {
    const char *name;
    varve_type type;
    varve_time_unit unit;    /* timestamps */
    uint64_t dims;           /* vectors */
    const void *values;      /* C values of the type; a bool is a byte; strings lie end to end */
    const uint64_t *offsets; /* strings: row i is bytes offsets[i] to offsets[i + 1] of `values` */
    const uint8_t *validity; /* a bit a row, least significant first, 0 for NULL; or NULL if none */
} varve_array;

/* Row `row` of an array, borrowing from it. */
VARVE_API varve_value varve_array_value(const varve_array *array, size_t row);

/* Writes a value as text that reads back as the same value: the shortest digits, ISO 8601 in UTC,
 * `[1,0.5]`, and nothing for NULL. Returns the length of the whole text; like snprintf, it writes
 * at most `capacity` bytes, the terminator included. */
VARVE_API size_t varve_value_format(const varve_value *value, char *text, size_t capacity);

/* ---- Results ------------------------------------------------------------------------------ */

/* Rows that the library hands back: hits, plans and reports. A result owns its memory, outlives
 * the database, and may be read by any number of threads. Later versions may add columns at the
 * end of a plan or report. */
typedef struct varve_result varve_result;

VARVE_API size_t varve_result_rows(const varve_result *result);
VARVE_API size_t varve_result_columns(const varve_result *result);

/* A column by position, or the first of that name, borrowed from `result`; or NULL. */
VARVE_API const varve_array *varve_result_column(const varve_result *result, size_t index);
VARVE_API const varve_array *varve_result_find(const varve_result *result, const char *name);

VARVE_API void varve_result_free(varve_result *result);

/* ---- Progress and cancelling -------------------------------------------------------------- */

/* A task follows the calls that are given it in their options. */
typedef struct varve_task varve_task;

/* Called on the thread that made the call. `total` is 0 while it is unknown. */
typedef void varve_progress_fn(void *context, const char *stage, uint64_t done, uint64_t total);

/* `progress` may be NULL. */
VARVE_API varve_status varve_task_create(varve_progress_fn *progress, void *context,
                                         varve_task **out, varve_error *err);

/* Makes the task's running and later calls return VARVE_CANCELLED, having changed nothing. Safe
 * from any thread, from the progress function and from a signal handler. */
VARVE_API void varve_task_cancel(varve_task *task);

VARVE_API void varve_task_free(varve_task *task);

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
    uint32_t relaxed;      /* nonzero: a write returns before it is synced; see "Writing" */
    varve_clock_fn *clock; /* for retention, maintenance and now(); by default, the system's */
    void *clock_context;
    uint64_t memory_limit; /* bytes for all that is cached, from 16 MiB; by default half of RAM */
    uint64_t
        device_cache_limit; /* bytes kept on each GPU; at most, and by default, half its free */
    uint64_t pinned_limit;  /* bytes pinned for each; by default memory_limit / 4, up to 4 GiB */
} varve_open_options;

VARVE_API varve_status varve_open(const char *path, const varve_open_options *options,
                                  varve_db **out, varve_error *err);

/* Close the database's tables, filters and appenders first. */
VARVE_API void varve_close(varve_db *db);

/* Closes, and removes the database if this handle created it and it has no table yet. */
VARVE_API void varve_abandon(varve_db *db);

/* One row a table: table, rows, batches, bytes, problem (why it cannot be read, or why its
 * background maintenance last failed). */
VARVE_API varve_status varve_list_tables(varve_db *db, varve_result **out, varve_error *err);

typedef struct varve_check_options {
    uint32_t struct_size;
    uint32_t repair;   /* nonzero: rebuild damaged codes and graphs; needs a writer */
    const char *table; /* by default, all */
    varve_task *task;
} varve_check_options;

/* Reads every byte and checks checksums, sort orders and key indexes. Finding damage is not a
 * failure of the call. One row a file: table, file, bytes, state ("ok", "damaged" or "rebuilt"),
 * problem. */
VARVE_API varve_status varve_check(varve_db *db, const varve_check_options *options,
                                   varve_result **out, varve_error *err);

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
 * default. docs/ lists them. This struct never grows. */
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
    const varve_setting *index; /* vectors: options for the column's index; see "Indexes" */
    uint64_t n_index;
} varve_column_def;

typedef struct varve_table_def {
    uint32_t struct_size;
    uint32_t n_columns;
    const varve_column_def *columns;
    const char *const *key;     /* with none, a hidden `rowid` counts rows from 0 */
    const char *const *sort_by; /* rows are stored in the order of these, then of time */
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

/* The row with this key, or no row. `key` has one value for each key column; text is read as the
 * column's type. `select` names the columns wanted, and "*" stands for all that are not hidden. */
VARVE_API varve_status varve_get(varve_table *table, const varve_value *key, size_t n_key,
                                 const char *const *select, size_t n_select, varve_result **out,
                                 varve_error *err);

/* ---- Appending in bulk -------------------------------------------------------------------- */

/* Takes any number of rows in bounded memory, and commits all of them or none. A row replaces
 * any earlier one with the same key. One thread at a time. */
typedef struct varve_appender varve_appender;

typedef struct varve_append_options {
    uint32_t struct_size;
    uint32_t batch_rows; /* the most rows in an archive batch; by default 2,097,152 */
    varve_task *task;    /* borrowed until the appender ends */
} varve_append_options;

VARVE_API varve_status varve_append_begin(varve_table *table, const varve_append_options *options,
                                          varve_appender **out, varve_error *err);

/* Copies `n_rows` rows. Arrays are matched to columns by name, and a column left out gets its
 * default. A value of another type is taken if it converts. After VARVE_INVALID none of this
 * call's rows was taken and the appender can go on; after any other failure it can only end. */
VARVE_API varve_status varve_append(varve_appender *appender, const varve_array *arrays,
                                    size_t n_arrays, size_t n_rows, varve_error *err);

/* Both end the appender and free it, whatever they return. Committed rows are durable. */
VARVE_API varve_status varve_append_commit(varve_appender *appender, varve_error *err);
VARVE_API void varve_append_abort(varve_appender *appender);

/* ---- Files -------------------------------------------------------------------------------- */

/* Import reads them all, and export writes the first three. */
typedef uint32_t varve_file_format;
enum {
    VARVE_FORMAT_AUTO = 0,
    VARVE_CSV = 1,
    VARVE_JSON_LINES = 2, /* to import, also a JSON array */
    VARVE_NPY = 3,
    VARVE_COPY_TEXT = 4, /* PostgreSQL's */
    VARVE_WORDS = 5,     /* the text of word2vec, GloVe and numpy.savetxt */
    VARVE_FVECS = 6,
    VARVE_BVECS = 7,
    VARVE_FBIN = 8,
    VARVE_U8BIN = 9
};

typedef uint32_t varve_encoding;
enum { VARVE_ENCODING_AUTO = 0, VARVE_UTF8 = 1, VARVE_WINDOWS_1252 = 2 };

/* How to read 03/04/2024. */
typedef uint32_t varve_date_order;
enum { VARVE_DATE_ORDER_AUTO = 0, VARVE_DAY_FIRST = 1, VARVE_MONTH_FIRST = 2 };

typedef uint32_t varve_header;
enum { VARVE_HEADER_AUTO = 0, VARVE_HEADER_PRESENT = 1, VARVE_HEADER_ABSENT = 2 };

/* What a bad row does: it stops the import, or is left out of it. */
typedef uint32_t varve_on_error;
enum { VARVE_STOP = 0, VARVE_SKIP = 1 };

/* Hears of each row that is left out, in order, on the calling thread. The message gives the row's
 * place and fault, and lasts for the call. */
typedef void varve_skip_fn(void *context, const char *message);

typedef struct varve_import_options {
    uint32_t struct_size;
    varve_metric metric;
    const char *vector;     /* the vector column, or the name to give a bare vector file's */
    const char *const *key; /* by default a column named `id` */
    const char *const *sort_by;
    uint32_t n_key;
    uint32_t n_sort_by;
    const char *time;
    const char *attrs; /* a file with the other columns of bare vector files, row for row */
    varve_task *task;

    /* These settle what a text file leaves in doubt. By default each is found from the file. */
    varve_encoding encoding; /* a byte-order mark overrides it */
    varve_date_order date_order;
    uint32_t delimiter;       /* ',', ';', '\t' or '|' */
    uint32_t decimal;         /* '.' or ',' */
    varve_file_format format; /* of the paths, but not of `attrs` */
    varve_header header;
    /* The ends of a run of CSV columns that make one vector: names, or with no header numbers
     * from 1.
     */
    const char *first_dimension;
    const char *last_dimension;
    const char *null_text; /* a further way to write NULL, such as "NA" */

    varve_skip_fn *skipped; /* without it, the notes have the first 100 messages */
    void *skipped_context;
    varve_on_error on_error;
    uint32_t reserved; /* zero */

    const char *text;  /* a column to make the vectors from; see varve_text.h */
    const char *model; /* that makes them */
} varve_import_options;

/* Imports all the files or nothing, and creates the table if it is missing. The path "-" is
 * standard input. `report` is optional, and has one row: table, created, rows, replaced, skipped,
 * notes (what was inferred, a line each). */
VARVE_API varve_status varve_import(varve_db *db, const char *table, const char *const *paths,
                                    size_t n_paths, const varve_import_options *options,
                                    varve_result **report, varve_error *err);

/* Reads the vectors of any file that varve_import reads into a result of one column. `column`
 * chooses among several vector columns, and may be NULL. */
VARVE_API varve_status varve_read_vectors(const char *path, const char *column, varve_result **out,
                                          varve_error *err);

/* Reads text such as "[1, 0.5]" into a result of one row and one column. */
VARVE_API varve_status varve_parse_vector(const char *text, varve_result **out, varve_error *err);

/* ---- Searching ---------------------------------------------------------------------------- */

/* A SQL condition on one table's columns, such as "tenant = ? AND ts >= '2026-01-01'". It never
 * changes, so any number of threads may search with it, each binding its own parameters. */
typedef struct varve_filter varve_filter;

VARVE_API varve_status varve_filter_prepare(varve_table *table, const char *text,
                                            varve_filter **out, varve_error *err);

/* How many values a search must bind, for `?` or `$1`, `$2` and so on. */
VARVE_API size_t varve_filter_parameters(const varve_filter *filter);

VARVE_API void varve_filter_free(varve_filter *filter);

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
     */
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
 * rescored (the rows that reached each stage) and bytes (read by them), a note, and the tier; and
 * if a GPU scanned, the bytes sent to it and those stored of the codes that it scanned. A batch
 * whose chunks are in several tiers or files has a row for each. */
VARVE_API const varve_result *varve_result_plan(const varve_result *hits);

/* ---- Writing ------------------------------------------------------------------------------ */

/* Each call here is atomic, is seen by every call that begins after it, and is durable when it
 * returns. Calls from several threads share their syncs. With `relaxed`, a power loss may take the
 * last second's calls, each whole; a crash of the process alone takes none.
 *
 * A failure changes nothing, with one exception: after VARVE_IO with "may or may not last", the
 * call may survive or not, and the database takes no more writes until it is reopened.
 *
 * Arrays are as in varve_append. `n_changed` is optional. */

/* VARVE_EXISTS if a key is in the table already, or is given twice. */
VARVE_API varve_status varve_insert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                    size_t n_rows, varve_error *err);

/* A row replaces, whole, any earlier one with its key. */
VARVE_API varve_status varve_upsert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                    size_t n_rows, varve_error *err);

/* The arrays hold the key columns and those to change. A key that is not there is passed over. */
VARVE_API varve_status varve_update(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                    size_t n_rows, uint64_t *n_changed, varve_error *err);

/* The arrays hold the key columns. A key that is not there is passed over. */
VARVE_API varve_status varve_delete(varve_table *table, const varve_array *keys, size_t n_arrays,
                                    size_t n_rows, uint64_t *n_changed, varve_error *err);

/* Gives each row that passes the filter the one value in each array. Keys cannot be changed. */
VARVE_API varve_status varve_update_where(varve_table *table, const varve_filter *filter,
                                          const varve_value *parameters, size_t n_parameters,
                                          const varve_array *arrays, size_t n_arrays,
                                          uint64_t *n_changed, varve_error *err);

/* The filter is required: to delete every row, prepare "TRUE". */
VARVE_API varve_status varve_delete_where(varve_table *table, const varve_filter *filter,
                                          const varve_value *parameters, size_t n_parameters,
                                          uint64_t *n_changed, varve_error *err);

/* Makes every relaxed write so far durable. Closing does too. */
VARVE_API varve_status varve_sync(varve_db *db, varve_error *err);

typedef uint32_t varve_compaction;
enum {
    VARVE_COMPACT_DEFAULT = 0, /* archive, leave no dead row, and finish all that is due */
    VARVE_COMPACT_DUE = 1,     /* just what the background threads would do now */
    VARVE_COMPACT_ARCHIVE = 2, /* archive the live rows, and no more */
    VARVE_COMPACT_FULL = 3     /* as the default, into the fewest batches */
};

typedef struct varve_compact_options {
    uint32_t struct_size;
    varve_compaction level;
    const char *table; /* by default, all */
    varve_task *task;
    uint64_t no_index; /* nonzero: build no graphs */
} varve_compact_options;

/* Archives live rows, merges small batches, and gives back the space of deleted and expired rows.
 * Searches and writes go on meanwhile. A failure keeps the steps before it, and does not keep the
 * other tables from being compacted; the first is returned. `report` is optional, with one row a
 * table: table, archived, rewritten and removed (rows), batches, bytes_before, bytes_after. */
VARVE_API varve_status varve_compact(varve_db *db, const varve_compact_options *options,
                                     varve_result **report, varve_error *err);

/* ---- Tiers -------------------------------------------------------------------------------- */

/* Chunks that nobody searches move to tiers with smaller codes, by themselves. Thresholds, codecs
 * and the dropping of originals are settings of the table: see varve_table_set. */

typedef struct varve_tier_options {
    uint32_t struct_size;
    uint32_t finish;     /* a cycle, if nonzero, makes all the moves that are due */
    uint64_t train_rows; /* the size of a retraining's sample; by default the table's setting */
    varve_task *task;
} varve_tier_options;

/* In these three, `report` is optional and has one row for each chunk that was moved or recoded:
 * batch, chunk, rows, from, to, codec, recall, has_originals, note. */

/* Runs one cycle of promotions and demotions now. */
VARVE_API varve_status varve_tier_cycle(varve_table *table, const varve_tier_options *options,
                                        varve_result **report, varve_error *err);

/* Makes the chunk of the row with this key hot. */
VARVE_API varve_status varve_tier_promote(varve_table *table, const varve_value *key, size_t n_key,
                                          const varve_tier_options *options, varve_result **report,
                                          varve_error *err);

/* Trains new codebooks, and recodes every chunk that uses one and still has its originals. */
VARVE_API varve_status varve_tier_retrain(varve_table *table, const varve_tier_options *options,
                                          varve_result **report, varve_error *err);

/* One row for each tier of each vector column: column, tier, rows, chunks, codec, memory_bytes
 * (that stay in memory once used), cached_bytes (that are there now), disk_bytes, ratio (of f32 to
 * memory_bytes), recall (from codes alone, on a sample), idle_seconds, uses, lossy_rows, note. */
VARVE_API varve_status varve_table_tiers(varve_table *table, varve_result **out, varve_error *err);

/* What counts against `memory_limit` now. */
VARVE_API uint64_t varve_cached_bytes(const varve_db *db);

/* ---- Indexes ------------------------------------------------------------------------------ */

/* An index has a graph for each large archive batch and each large run of the leading sort column.
 * Every vector column starts with an index of its own name and metric. Graphs are built in the
 * background and by varve_compact; rows that have none are scanned.
 *
 * Options: type ("hnsw"), metric, engine, m, ef_construct, ef_search, min_rows: docs/graphs.md. */

/* A NULL `column` is the only vector column, and a NULL `name` is the column's. A column has one
 * index for each metric. The one that it started with gives way to another of that name or metric,
 * unless it was given options; any other clash is VARVE_EXISTS. */
VARVE_API varve_status varve_index_add(varve_table *table, const char *name, const char *column,
                                       const varve_setting *options, size_t n_options,
                                       varve_error *err);

/* Any option but the metric. Graphs that are there keep their engine and edges until rebuilt. */
VARVE_API varve_status varve_index_set(varve_table *table, const char *name,
                                       const varve_setting *options, size_t n_options,
                                       varve_error *err);

VARVE_API varve_status varve_index_drop(varve_table *table, const char *name, varve_error *err);

typedef struct varve_build_options {
    uint32_t struct_size;
    uint32_t rebuild;  /* nonzero: also the graphs that are there, which serve until then */
    const char *index; /* by default, all */
    varve_task *task;
} varve_build_options;

/* Builds the missing graphs now, on every core. A failure keeps those that were finished. */
VARVE_API varve_status varve_index_build(varve_table *table, const varve_build_options *options,
                                         varve_error *err);

/* One row an index: index, column, metric, engine, m, ef_construct, ef_search, min_rows, graphs,
 * missing (graphs), bytes, warning (NULL unless its engine is not built in). */
VARVE_API varve_status varve_table_indexes(varve_table *table, varve_result **out,
                                           varve_error *err);

/* One row a graph: index, batch, first_row, rows, form ("hot", "compact" or "missing"), indexed
 * (rows), engine, m, bytes. */
VARVE_API varve_status varve_table_graphs(varve_table *table, varve_result **out, varve_error *err);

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

/* How many of the rows so far had, in place of a vector whose original was dropped, what its codes
 * stand for. */
VARVE_API uint64_t varve_cursor_lossy_rows(const varve_cursor *cursor);

/* The next rows, which the caller frees. At the end, the result has its columns and no rows. After
 * a failure the cursor can only be closed. */
VARVE_API varve_status varve_cursor_next(varve_cursor *cursor, varve_result **out,
                                         varve_error *err);

VARVE_API void varve_cursor_close(varve_cursor *cursor);

#ifdef __cplusplus
}
#endif

#endif
