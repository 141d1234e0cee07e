/* Varve's tensor trains: vectors compressed by truncated SVDs, and compared without expanding them.
 *
 * A vector is read as a tensor of some shape, and split into one small core for each mode. Smooth
 * signals shrink many times over; text embeddings hardly do. Nothing here needs a database. The
 * conventions are those of varve.h.
 */
#ifndef VARVE_TT_H
#define VARVE_TT_H

#include "varve_base.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    VARVE_TT_MAX_MODES = 8,
    VARVE_TT_MAX_RANK = 64,
    VARVE_TT_MAX_RECORD_BYTES = 100 << 20,
    VARVE_TT_MAX_TRAILER_BYTES = 1 << 20
};

/* ---- Presets and shapes ------------------------------------------------------------------- */

typedef uint32_t varve_tt_preset;
enum {
    VARVE_TT_BALANCED = 0,         /* rank 8, tolerance 1e-4 */
    VARVE_TT_HIGH_COMPRESSION = 1, /* rank 4, tolerance 1e-2 */
    VARVE_TT_HIGH_ACCURACY = 2     /* rank 16, tolerance 1e-6 */
};

/* Zero is no default here: start from varve_tt_configure. This struct never grows. */
typedef struct varve_tt_config {
    /* The modes multiply to the vector's length, or to a little more: padding with zeros may fill
     * less than half of the tensor, and less than one slice of the first mode. */
    uint32_t shape[VARVE_TT_MAX_MODES];
    uint32_t n_modes;
    uint32_t max_rank;   /* 1 to VARVE_TT_MAX_RANK */
    uint64_t max_sweeps; /* an SVD that has not converged after this many is an error */
    double tolerance;    /* the relative error allowed, unless `max_rank` binds; in (0, 1] */
} varve_tt_config;

/* A preset, with the usual shape for vectors of `dims` floats, from 1 to VARVE_MAX_DIMS. */
VARVE_API varve_status varve_tt_configure(varve_tt_preset preset, size_t dims, varve_tt_config *out,
                                          varve_error *err);

/* ---- Trains ------------------------------------------------------------------------------- */

/* One vector. It never changes, so any number of threads may share it. */
typedef struct varve_tt varve_tt;

/* The values must be finite. A NULL `config` means the balanced preset. */
VARVE_API varve_status varve_tt_decompose(const float *vector, size_t dims,
                                          const varve_tt_config *config, varve_tt **out,
                                          varve_error *err);

/* `dims` must be the train's. A value beyond the range of floats becomes the largest float. */
VARVE_API varve_status varve_tt_reconstruct(const varve_tt *tt, float *vector, size_t dims,
                                            varve_error *err);

VARVE_API void varve_tt_free(varve_tt *tt);

/* The vector is `scale` times the product of the cores. Core k is row-major over (ranks[k],
 * shape[k], ranks[k + 1]). Pointers are borrowed from the train. This struct never grows. */
typedef struct varve_tt_info {
    uint32_t dims;
    uint32_t n_modes;
    const uint32_t *shape;
    const uint32_t *ranks; /* n_modes + 1 of them; the first and the last are 1 */
    const float *cores;    /* end to end */
    uint64_t n_values;     /* in all the cores */
    uint64_t bytes;        /* that varve_tt_to_bytes writes */
    double scale;
    double ratio; /* dims over n_values */
} varve_tt_info;

/* All zeros for NULL. */
VARVE_API varve_tt_info varve_tt_describe(const varve_tt *tt);

/* The bytes are the same on every machine. They carry no checksum: reading refuses, with
 * VARVE_CORRUPT, whatever is not a whole and usable train, but cannot see every changed value. */
VARVE_API varve_status varve_tt_to_bytes(const varve_tt *tt, void *bytes, size_t capacity,
                                         varve_error *err);
VARVE_API varve_status varve_tt_from_bytes(const void *bytes, size_t n_bytes, varve_tt **out,
                                           varve_error *err);

/* ---- Arithmetic in compressed form -------------------------------------------------------- */

/* Two trains must have the same length and shape; their ranks may differ. The cosine is the
 * similarity, and 0 if either is zero. The distance is Euclidean, and sound for near vectors. */
VARVE_API varve_status varve_tt_dot(const varve_tt *a, const varve_tt *b, double *out,
                                    varve_error *err);
VARVE_API varve_status varve_tt_cosine(const varve_tt *a, const varve_tt *b, double *out,
                                       varve_error *err);
VARVE_API varve_status varve_tt_distance(const varve_tt *a, const varve_tt *b, double *out,
                                         varve_error *err);

/* The Euclidean length; 0 for NULL. */
VARVE_API double varve_tt_norm(const varve_tt *tt);

/* A new train, `factor` times as long. Its scale must stay within 2^200. */
VARVE_API varve_status varve_tt_scale(const varve_tt *tt, double factor, varve_tt **out,
                                      varve_error *err);

/* ---- Batches ------------------------------------------------------------------------------ */

/* Each gives just what `n` single calls would, on at most `threads` threads, or on every core if
 * that is 0. Vectors lie end to end. `out` has room for `n`. An error names the vector. */
VARVE_API varve_status varve_tt_decompose_batch(const float *vectors, size_t n, size_t dims,
                                                const varve_tt_config *config, uint32_t threads,
                                                varve_tt **out, varve_error *err);
VARVE_API varve_status varve_tt_reconstruct_batch(varve_tt *const *trains, size_t n,
                                                  uint32_t threads, float *vectors, size_t dims,
                                                  varve_error *err);
VARVE_API varve_status varve_tt_dot_batch(const varve_tt *query, varve_tt *const *trains, size_t n,
                                          uint32_t threads, double *out, varve_error *err);
VARVE_API varve_status varve_tt_cosine_batch(const varve_tt *query, varve_tt *const *trains,
                                             size_t n, uint32_t threads, double *out,
                                             varve_error *err);
VARVE_API varve_status varve_tt_distance_batch(const varve_tt *query, varve_tt *const *trains,
                                               size_t n, uint32_t threads, double *out,
                                               varve_error *err);

/* ---- Streams ------------------------------------------------------------------------------ */

/* A stream is a checksummed file of trains of one shape. It may be a pipe, and "-" is standard
 * input or output. Memory does not grow with its length. A handle serves one thread at a time. */
typedef struct varve_tt_writer varve_tt_writer;
typedef struct varve_tt_reader varve_tt_reader;

/* A file appears, or replaces an older one, only when it is committed. */
VARVE_API varve_status varve_tt_write_begin(const char *path, varve_tt_writer **out,
                                            varve_error *err);

/* After VARVE_INVALID the writer can go on; after any other failure it can only end. */
VARVE_API varve_status varve_tt_write(varve_tt_writer *writer, const varve_tt *tt,
                                      varve_error *err);

/* Both end the writer and free it, whatever they return. The optional note is any bytes of the
 * host's, kept in the trailer beside a count of 8 bytes. */
VARVE_API varve_status varve_tt_write_commit(varve_tt_writer *writer, const void *note,
                                             size_t note_bytes, varve_error *err);
VARVE_API void varve_tt_write_abort(varve_tt_writer *writer);

VARVE_API varve_status varve_tt_reader_open(const char *path, varve_tt_reader **out,
                                            varve_error *err);

/* The next train, which the caller frees, or NULL at the end. No train is given before its checksum
 * has passed. A stream that is cut short ends in VARVE_UNFINISHED. A failure is final. */
VARVE_API varve_status varve_tt_reader_next(varve_tt_reader *reader, varve_tt **out,
                                            varve_error *err);

/* Borrowed from the reader; NULL until it has reached the end. */
VARVE_API const void *varve_tt_reader_note(const varve_tt_reader *reader, size_t *note_bytes);

VARVE_API void varve_tt_reader_close(varve_tt_reader *reader);

/* Both read a whole stream and give its min(k, trains) nearest, by cosine unless `metric` says
 * otherwise. Distances are to the reconstructions, on the scale of varve_search.
 *
 * Columns: position (INT64, from 0) and distance (FLOAT64), ordered by distance, then position. */
VARVE_API varve_status varve_tt_search(const char *path, const float *query, size_t dims,
                                       uint64_t k, varve_metric metric, varve_result **out,
                                       varve_error *err);
VARVE_API varve_status varve_tt_search_train(const char *path, const varve_tt *query, uint64_t k,
                                             varve_metric metric, varve_result **out,
                                             varve_error *err);

#ifdef __cplusplus
}
#endif

#endif
