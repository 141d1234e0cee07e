/* Which format a file has. The options decide, or else a magic number, or else the name where it is
 * a format's own, or else the first lines. */
#ifndef VV_HOST_INGEST_RECOGNISE_H
#define VV_HOST_INGEST_RECOGNISE_H

#include "host/ingest/reader.h"

/* Opens the source, and sets the input's path and format. */
varve_status vv_recognise(vv_survey *survey, const char *path, vv_source *source,
                          vv_ingest_input *input, varve_error *err);

#endif
