#include "host/ingest/survey.h"

#include "host/ingest/recognise.h"

static varve_status survey_source(vv_survey *survey, vv_ingest_reader *reader,
                                  vv_ingest_input *input, varve_error *err)
{
    const size_t notes_bytes = survey->notes.bytes;
    do {
        input->wants_new_survey = false;
        input->n_columns = input->n_rows = input->n_broken_rows = input->n_empty_rows = 0;
        survey->notes.bytes = notes_bytes;
        VV_TRY(vv_reader_start(reader, err));
        VV_TRY(input->format->survey(reader, survey, input, err));
    } while (input->wants_new_survey);
    input->copy = reader->source.copy;
    return VARVE_OK;
}

varve_status vv_survey_file(vv_survey *survey, const char *path, vv_purpose purpose,
                            vv_ingest_input *out, varve_error *err)
{
    *out = (vv_ingest_input){ .survey = survey, .purpose = purpose };
    vv_ingest_reader reader = { .input = out };
    varve_status st = vv_recognise(survey, path, &reader.source, out, err);
    if (st == VARVE_OK)
        st = survey_source(survey, &reader, out, err);
    vv_reader_close(&reader);
    return st;
}

varve_status vv_survey_feed(vv_survey *survey, struct vv_arrow_feed *feed, vv_ingest_input *out,
                            varve_error *err)
{
    *out = (vv_ingest_input){
        .path = "the Arrow stream", .feed = feed, .format = &vv_format_arrow, .survey = survey
    };
    vv_ingest_reader reader = { .input = out };
    const varve_status st = survey_source(survey, &reader, out, err);
    vv_reader_close(&reader);
    return st;
}
