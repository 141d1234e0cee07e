/* The first pass over a file: finding its format, and having that survey it. */
#ifndef VV_HOST_INGEST_SURVEY_H
#define VV_HOST_INGEST_SURVEY_H

#include "host/ingest/reader.h"

/* `out` borrows from `survey` and `path`. Here and in reader.h, `err` is not optional. */
varve_status vv_survey_file(vv_survey *survey, const char *path, vv_purpose purpose,
                            vv_ingest_input *out, varve_error *err);

/* The same for a stream, which the reader then takes from where the survey left it. */
varve_status vv_survey_feed(vv_survey *survey, struct vv_arrow_feed *feed, vv_ingest_input *out,
                            varve_error *err);

#endif
