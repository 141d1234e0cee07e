/* Arrow in and out, through its C data and stream interfaces. docs/arrow.md gives the types, and
 * varve.h the conventions.
 *
 * The library borrows the Arrow structs that it is given, and the caller releases them. Those that
 * it fills are the caller's to release, from any thread; after a failure they are marked released.
 */
#ifndef VARVE_ARROW_H
#define VARVE_ARROW_H

#include "varve_files.h"
#include "varve_sql.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Arrow's ABI, under the guards that its specification sets ------------------------------ */

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
    const char *format;
    const char *name;
    const char *metadata;
    int64_t flags;
    int64_t n_children;
    struct ArrowSchema **children;
    struct ArrowSchema *dictionary;
    void (*release)(struct ArrowSchema *);
    void *private_data;
};

struct ArrowArray {
    int64_t length;
    int64_t null_count;
    int64_t offset;
    int64_t n_buffers;
    int64_t n_children;
    const void **buffers;
    struct ArrowArray **children;
    struct ArrowArray *dictionary;
    void (*release)(struct ArrowArray *);
    void *private_data;
};

#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *out);
    int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *out);
    const char *(*get_last_error)(struct ArrowArrayStream *);
    void (*release)(struct ArrowArrayStream *);
    void *private_data;
};

#endif

/* ---- In ----------------------------------------------------------------------------------- */

/* Arrow rows as varve_insert, varve_upsert, varve_update, varve_delete and varve_append take them.
 * This struct never grows. */
typedef struct varve_arrow_rows {
    const varve_array *arrays;
    size_t n_arrays;
    size_t n_rows;
} varve_arrow_rows;

/* Checks a record batch, which is a struct array, or else a lone column. Lists of numbers become
 * vectors; a column of lists that are all NULL has the type VARVE_NULL. The rows point into `array`
 * wherever the layouts agree, so it must outlive them. `schema` need not. */
VARVE_API varve_status varve_arrow_read(const struct ArrowSchema *schema,
                                        const struct ArrowArray *array, varve_arrow_rows **out,
                                        varve_error *err);

/* The rows as the queries of varve_search, borrowed from them: the only column of vectors, or among
 * several the one called `column`, which may be NULL. A NULL vector is refused. */
VARVE_API varve_status varve_arrow_queries(const varve_arrow_rows *rows, const char *column,
                                           const float **queries, size_t *dims, varve_error *err);

VARVE_API void varve_arrow_rows_free(varve_arrow_rows *rows);

/* As varve_import, for the rest of a stream of record batches or of vectors. It is read once, on
 * the calling thread, in bounded memory. After a failure it stands at no known place. */
VARVE_API varve_status varve_arrow_import(varve_db *db, const char *table,
                                          struct ArrowArrayStream *stream,
                                          const varve_import_options *options,
                                          varve_result **report, varve_error *err);

/* ---- Out ---------------------------------------------------------------------------------- */

/* A result as a record batch. Either of `schema` and `array` may be NULL. The array has a reference
 * of its own to the result, and copies only bools, so a result may be exported any number of times
 * and freed at once. */
VARVE_API varve_status varve_arrow_from_result(const varve_result *result,
                                               struct ArrowSchema *schema, struct ArrowArray *array,
                                               varve_error *err);

/* Results, one after another. This struct never grows. */
typedef struct varve_result_source {
    /* Hands over the next result, or NULL at the end. Not called after the end or a failure. */
    varve_status (*next)(void *context, varve_result **out, varve_error *err);
    void (*close)(void *context); /* optional; called once, with the stream's release */
    void *context;
} varve_result_source;

/* In these three, the first result is fetched at once, and gives the schema; if there is none, the
 * stream has no columns. A later one with other types fails the stream. Batches outlive the stream
 * and the database. */

/* Closes the source even if it fails. */
VARVE_API varve_status varve_arrow_from_source(varve_result_source source,
                                               struct ArrowArrayStream *out, varve_error *err);

/* The rest of a cursor's rows. The cursor is borrowed until the stream is released. */
VARVE_API varve_status varve_arrow_from_cursor(varve_cursor *cursor, struct ArrowArrayStream *out,
                                               varve_error *err);

/* A new run of a statement. It and the options' task are borrowed until the stream is released,
 * which ends the run. */
VARVE_API varve_status varve_arrow_from_statement(varve_statement *statement,
                                                  const varve_step_options *options,
                                                  struct ArrowArrayStream *out, varve_error *err);

/* ---- Parquet and Arrow IPC files ---------------------------------------------------------- */

/* The library has no code for these formats. A host that has can lend it, and then varve_import,
 * varve_read_vectors and varve_export take them like any other file. */

/* This struct never grows. */
typedef struct varve_arrow_file {
    varve_file_format format; /* VARVE_PARQUET, VARVE_ARROW_FILE or VARVE_ARROW_STREAM */
    int32_t descriptor;       /* the library's, which it closes */
    uint64_t start, bytes;    /* to read: the part of the descriptor that is the file */
} varve_arrow_file;

/* Each is called on the thread of the import or export, and the library puts the file's name in
 * front of its message. `err` is never NULL. This struct never grows. */
typedef struct varve_arrow_codec {
    /* Opens a file as a stream, which the library releases before it closes the descriptor. Sets
     * `*n_rows` only if the file states it. */
    varve_status (*read)(void *context, const varve_arrow_file *file, struct ArrowArrayStream *out,
                         uint64_t *n_rows, varve_error *err);

    /* Writes a whole stream, which it reads on this thread, without seeking. It may move the
     * stream, and must then release it before it returns. */
    varve_status (*write)(void *context, const varve_arrow_file *file,
                          struct ArrowArrayStream *rows, varve_error *err);
    void *context;
} varve_arrow_codec;

/* For the whole process. `codec` is borrowed from now on; NULL takes it back. */
VARVE_API void varve_arrow_set_codec(const varve_arrow_codec *codec);

#ifdef __cplusplus
}
#endif

#endif
