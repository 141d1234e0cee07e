#include "host/ingest/vectors.h"

#include <stdlib.h>

#include "codecs/vector_text.h"
#include "host/ingest/columns.h"
#include "host/ingest/survey.h"
#include "host/ingest/text_cell.h"
#include "host/query/result.h"

static varve_status choose_column(vv_survey *survey, vv_ingest_input *input, const char *name,
                                  vv_input_column **out, varve_error *err)
{
    VV_TRY(vv_name_columns(survey, input, name ? name : VV_DEFAULT_VECTOR_NAME, err));
    const vv_input_column *rival;
    vv_likeliest_vectors(input, out, &rival);
    /* The name only chooses among several: queries need not call their column what the table does.
     */
    vv_input_column *named;
    if (name && vv_input_find(input, name, &named, err) == VARVE_OK)
        *out = named;
    else if (name && rival)
        return VARVE_INVALID;
    else if (rival)
        return vv_fail(err, VARVE_INVALID,
                       "%s: both \"%s\" and \"%s\" hold lists; choose with --vector", input->path,
                       (*out)->name, rival->name);
    if (!*out || (*out)->guess.dims == 0)
        return vv_fail(err, VARVE_INVALID,
                       "%s: expected a column of vectors such as \"[1,0.5]\", found none",
                       input->path);
    if (vv_check_dims((*out)->guess.dims, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "%s", input->path);
    (*out)->type = (vv_type){ .id = VARVE_VECTOR, .dims = (*out)->guess.dims };
    return VARVE_OK;
}

static varve_status copy_vectors(const vv_ingest_input *input, vv_ingest_reader *reader,
                                 varve_result *result, varve_error *err)
{
    VV_TRY(vv_reader_open(input, reader, err));
    for (size_t n_rows; (n_rows = vv_reader_batch_rows(reader)) > 0;) {
        VV_TRY(vv_reader_next(reader, n_rows, err));
        for (size_t row = 0; row < reader->n_rows; row++) {
            const varve_value vector = vv_array_value(&reader->views[0], row);
            if (vector.type == VARVE_NULL) {
                vv_error_set(err, "expected a vector, found an empty cell");
                vv_reader_blame(reader, row, NULL, err);
                return VARVE_INVALID;
            }
            VV_TRY(vv_result_append(result, &vector, err));
        }
    }
    return VARVE_OK;
}

varve_status vv_vectors_from_file(const char *path, const char *column, varve_result **out,
                                  varve_error *err)
{
    const varve_import_options defaults = VARVE_INIT(defaults);
    const char *temporary = getenv("TMPDIR");
    vv_survey survey = { .options = &defaults,
                         .spool.directory = temporary && *temporary ? temporary : "/tmp",
                         .threads = 1 };
    vv_ingest_input input;
    vv_input_column *chosen = NULL;
    vv_ingest_reader reader = { 0 };
    varve_result *result = NULL;
    varve_status st = vv_survey_file(&survey, path, VV_FOR_QUERIES, &input, err);
    if (st == VARVE_OK)
        st = choose_column(&survey, &input, column, &chosen, err);
    if (st == VARVE_OK)
        st = vv_result_create(&(vv_field){ chosen->name, chosen->type }, 1, &result, err);
    if (st == VARVE_OK)
        st = vv_result_seal(result, copy_vectors(&input, &reader, result, err), out);
    vv_reader_close(&reader);
    vv_survey_free(&survey);
    return st;
}

static varve_status parse_finite_vector(const char *text, vv_buffer *floats, size_t *dims,
                                        varve_error *err)
{
    VV_TRY(vv_parse_vector(text, strlen(text), floats, dims, err));
    if (*dims == 0)
        return vv_fail(err, VARVE_INVALID, "expected a vector of at least one number, found []");
    return vv_check_finite(floats->data, *dims, err);
}

varve_status vv_vectors_from_text(const char *text, varve_result **out, varve_error *err)
{
    vv_buffer floats = { 0 };
    size_t dims = 0;
    varve_result *result = NULL;
    varve_status st = parse_finite_vector(text, &floats, &dims, err);
    const vv_field field = { VV_DEFAULT_VECTOR_NAME,
                             { .id = VARVE_VECTOR, .dims = (uint32_t)dims } };
    const varve_value vector = vv_vector(floats.data, dims);
    if (st == VARVE_OK)
        st = vv_result_create(&field, 1, &result, err);
    if (st == VARVE_OK)
        st = vv_result_seal(result, vv_result_append(result, &vector, err), out);
    vv_buffer_free(&floats);
    return st;
}
