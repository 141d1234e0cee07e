/* Which format a file has. The options decide, or else a magic number, or else the name where it is
 * a format's own, or else the first lines. */
#ifndef VV_HOST_INGEST_RECOGNISE_H
#define VV_HOST_INGEST_RECOGNISE_H

#include "host/ingest/reader.h"

/* Opens the source, and sets the input's path and format. */
varve_status vv_recognise(vv_survey *survey, const char *path, vv_source *source,
                          vv_ingest_input *input, varve_error *err);

/* Whether the options chose the format of this input. */
static inline bool vv_format_is_given(const vv_ingest_input *input)
{
    return input->survey->options->format != VARVE_FORMAT_AUTO && input->purpose != VV_FOR_ATTRS;
}

/* Each judges the start of a file's text, whose last line may be cut. */
bool vv_looks_like_json(const char *text, const char *end);
bool vv_looks_like_copy(const char *text, const char *end);
bool vv_looks_like_words(const char *text, const char *end);

#endif
