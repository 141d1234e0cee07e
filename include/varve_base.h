/* What every call shares: errors, values, results and tasks. varve.h gives the conventions. */
#ifndef VARVE_BASE_H
#define VARVE_BASE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define VARVE_API __attribute__((visibility("default")))

#define VARVE_VERSION "0.1.0"
#define VARVE_VERSION_NUMBER 100 /* major * 10000 + minor * 100 + patch */

/* The start of any struct that has a `struct_size`: varve_x_options o = VARVE_INIT(o); */
/* clang-format off */
#ifndef __cplusplus
#define VARVE_INIT(type_or_variable) { .struct_size = sizeof(type_or_variable) }
#else
/* Braces would draw a warning for each field that they leave out. */
extern "C++" template <class T> T varve_init(const T *)
{
    T made{};
    made.struct_size = sizeof made;
    return made;
}
#define VARVE_INIT(type_or_variable) varve_init(static_cast<__typeof__(type_or_variable) *>(nullptr))
#endif
/* clang-format on */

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
    VARVE_UNSUPPORTED = 5, /* needs a newer library, or a part that the host has not lent */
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

/* The wording is for people, and may change. This struct never grows. */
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
 * end of a plan or report, but not to hits or to a table's rows. Counts in a report are INT64. */
typedef struct varve_result varve_result;

VARVE_API size_t varve_result_rows(const varve_result *result);
VARVE_API size_t varve_result_columns(const varve_result *result);

/* A column by position, or the first of that name, borrowed from `result`; or NULL. */
VARVE_API const varve_array *varve_result_column(const varve_result *result, size_t index);
VARVE_API const varve_array *varve_result_find(const varve_result *result, const char *name);

/* Of the rows from varve_get or varve_cursor_next, how many have, in place of a vector whose
 * original was dropped, what its codes stand for. Hits have `is_exact` instead. */
VARVE_API size_t varve_result_lossy_rows(const varve_result *result);

/* Another reference to a result or a plan, for varve_result_free. Safe from any thread. */
VARVE_API varve_result *varve_result_share(const varve_result *result);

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

#ifdef __cplusplus
}
#endif

#endif
