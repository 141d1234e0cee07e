/* From the columns that files have to those of a table: their names, types and roles. */
#ifndef VV_HOST_INGEST_COLUMNS_H
#define VV_HOST_INGEST_COLUMNS_H

#include "host/ingest/reader.h"
#include "store/schema.h"

#define VV_DEFAULT_VECTOR_NAME "embedding"
#define VV_UNNAMED_COLUMN "column_%zu"

/* The files of one import. */
typedef struct vv_inputs {
    vv_ingest_input *files; /* at least one */
    size_t n_files;
    vv_ingest_input *attrs; /* or NULL */
} vv_inputs;

/* Gives the first unnamed column of lists the name `vector`, if that is not NULL, and calls the
 * others column_N. One with neither name nor values stays unnamed, and is never read. */
varve_status vv_name_columns(vv_survey *survey, vv_ingest_input *input, const char *vector,
                             varve_error *err);

/* A file with no header has the table's columns in their order, less the one called `absent`, which
 * may be NULL. A file of bare vectors is left as it is. */
varve_status vv_name_by_table(vv_ingest_input *input, const vv_schema *schema, const char *absent,
                              varve_error *err);

/* The input's column of that name, or an error with the nearest. */
varve_status vv_input_find(const vv_ingest_input *input, const char *name, vv_input_column **out,
                           varve_error *err);

/* The named column most like vectors. `*out` is NULL if there is none,
 * and `*rival` is another that is as like them, or NULL. */
void vv_likeliest_vectors(const vv_ingest_input *input, vv_input_column **out,
                          const vv_input_column **rival);

/* The schema of a new table for named columns. Notes what it inferred. */
varve_status vv_infer_schema(vv_survey *survey, const char *table, const vv_inputs *inputs,
                             vv_schema **out, varve_error *err);

/* The table's column for bare vectors and for the metric: the one that the options name, or else
 * one with the default name, or else the only one. */
varve_status vv_import_vector(const varve_import_options *options, const vv_schema *schema,
                              const vv_column **out, varve_error *err);

/* Fails if the options ask for a key, time, order or metric other than the table's. */
varve_status vv_check_import_options(const varve_import_options *options, const vv_schema *schema,
                                     varve_error *err);

/* Has each named column read as the table's column of that name. Notes what may surprise. */
varve_status vv_bind_columns(vv_survey *survey, vv_ingest_input *input, const vv_schema *schema,
                             varve_error *err);

varve_status vv_note_empty_vectors(vv_survey *survey, const vv_ingest_input *input,
                                   const vv_input_column *column, uint64_t n_empty,
                                   varve_error *err);

#endif
