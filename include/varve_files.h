/* Importing and exporting files. varve.h gives the conventions. */
#ifndef VARVE_FILES_H
#define VARVE_FILES_H

#include "varve_search.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Formats ------------------------------------------------------------------------------ */

/* Import reads them all. Export writes CSV, JSON Lines, .npy, Parquet and Arrow. The last two need
 * the codec of varve_arrow.h. */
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
    VARVE_U8BIN = 9,
    VARVE_PARQUET = 10,
    VARVE_ARROW_FILE = 11, /* also known as Feather v2 */
    VARVE_ARROW_STREAM = 12
};

typedef uint32_t varve_encoding;
enum { VARVE_ENCODING_AUTO = 0, VARVE_UTF8 = 1, VARVE_WINDOWS_1252 = 2 };

/* How to read 03/04/2024. */
typedef uint32_t varve_date_order;
enum { VARVE_DATE_ORDER_AUTO = 0, VARVE_DAY_FIRST = 1, VARVE_MONTH_FIRST = 2 };

typedef uint32_t varve_header;
enum { VARVE_HEADER_AUTO = 0, VARVE_HEADER_PRESENT = 1, VARVE_HEADER_ABSENT = 2 };

/* ---- Imports ------------------------------------------------------------------------------ */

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
     * from 1. */
    const char *first_dimension;
    const char *last_dimension;
    const char *null_text; /* a further way to write NULL, such as "NA" */

    varve_skip_fn *skipped; /* without it, the notes have the first 100 messages */
    void *skipped_context;
    varve_on_error on_error;
    uint32_t reserved; /* zero; anything else is VARVE_UNSUPPORTED */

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

/* ---- Exports ------------------------------------------------------------------------------ */

typedef struct varve_export_options {
    uint32_t struct_size;
    varve_file_format format; /* by default from the path's extension, and CSV for "-" */
    const varve_filter *filter;
    const varve_value *parameters;
    const char *const *select; /* by default "*" */
    uint32_t n_parameters;
    uint32_t n_select;
    const char *vector; /* .npy: the column to write; needed only if the table has several */
    const char *attrs;  /* .npy: a file of another format for the other selected columns */
    varve_task *task;
} varve_export_options;

/* Writes rows in the order of their keys, as varve_import reads them. `report` is optional, and has
 * one row: rows, lossy_rows (as varve_cursor_lossy_rows).
 *
 * The path "-" is standard output. A pipe or a device is written straight into, and SIGPIPE is the
 * host's to handle. A file takes its name only once it is whole and synced. It may replace an older
 * file, but never one that the call reads. */
VARVE_API varve_status varve_export(varve_table *table, const char *path,
                                    const varve_export_options *options, varve_result **report,
                                    varve_error *err);

#ifdef __cplusplus
}
#endif

#endif
