#include "tests/host/ingest/render.h"

#include "base/bits.h"
#include "host/ingest/columns.h"
#include "host/ingest/survey.h"

static varve_status render_value(const varve_value *value, vv_buffer *out, varve_error *err)
{
    if (value->type == VARVE_NULL)
        return vv_buffer_printf(out, err, "NULL");
    const size_t length = vv_value_format(value, NULL, 0);
    VV_TRY(vv_buffer_reserve(out, length + 1, err));
    out->bytes += vv_value_format(value, (char *)out->data + out->bytes, length + 1);
    return VARVE_OK;
}

static varve_status render_batch(const vv_ingest_reader *reader, vv_buffer *out, varve_error *err)
{
    for (size_t row = 0; row < reader->n_rows; row++) {
        const char *fault = vv_reader_fault(reader, row);
        if (fault)
            VV_TRY(vv_buffer_printf(out, err, "\nleft out%s",
                                    fault + vv_min(strlen(fault), strlen(reader->input->path))));
        for (size_t i = 0; i < reader->n_views && !fault; i++) {
            const varve_value value = vv_array_value(&reader->views[i], row);
            VV_TRY(vv_buffer_printf(out, err, "%c", i ? '|' : '\n'));
            VV_TRY(render_value(&value, out, err));
        }
    }
    return VARVE_OK;
}

static varve_status render_input(const vv_ingest_input *input, vv_ingest_reader *reader,
                                 vv_buffer *out, varve_error *err)
{
    for (size_t i = 0; i < input->n_columns; i++)
        if (input->columns[i].name)
            VV_TRY(vv_buffer_printf(out, err, "%s%s %s", out->bytes ? "|" : "",
                                    input->columns[i].name,
                                    vv_type_spell(input->columns[i].type).text));
    VV_TRY(vv_reader_open(input, reader, err));
    for (size_t n_rows; (n_rows = vv_reader_batch_rows(reader)) > 0;) {
        VV_TRY(vv_reader_next(reader, n_rows, err));
        VV_TRY(render_batch(reader, out, err));
    }
    return VARVE_OK;
}

varve_status test_render(const char *path, const varve_import_options *options, test_rendering *out,
                         varve_error *err)
{
    const varve_import_options defaults = VARVE_INIT(defaults);
    const vv_path folder = vv_path_parent(path);
    vv_survey survey = { .options = options ? options : &defaults,
                         .spool.directory = folder.text,
                         .threads = 2 };
    vv_ingest_input input;
    vv_schema *schema = NULL;
    vv_ingest_reader reader = { 0 };
    *out = (test_rendering){ 0 };
    varve_status st = vv_survey_file(&survey, path, VV_FOR_ROWS, &input, err);
    if (st == VARVE_OK)
        st = vv_name_columns(&survey, &input,
                             survey.options->vector ? survey.options->vector : "embedding", err);
    if (st == VARVE_OK)
        st = vv_infer_schema(&survey, "t", &(vv_inputs){ .files = &input, .n_files = 1 }, &schema,
                             err);
    if (st == VARVE_OK)
        st = vv_bind_columns(&survey, &input, schema, err);
    if (st == VARVE_OK)
        st = render_input(&input, &reader, &out->table, err);
    out->notes = survey.notes;
    survey.notes = (vv_buffer){ 0 };
    vv_reader_close(&reader);
    vv_schema_release(schema);
    vv_survey_free(&survey);
    return st;
}

void test_rendering_free(test_rendering *rendering)
{
    vv_buffer_free(&rendering->table);
    vv_buffer_free(&rendering->notes);
}
