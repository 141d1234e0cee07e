/* Vectors on their own, such as queries, as a result of one column. */
#ifndef VV_HOST_INGEST_VECTORS_H
#define VV_HOST_INGEST_VECTORS_H

#include "varve.h"

/* As varve_read_vectors. A row with no vector is an error, since it would shift those after it. */
varve_status vv_vectors_from_file(const char *path, const char *column, varve_result **out,
                                  varve_error *err);

/* As varve_parse_vector. */
varve_status vv_vectors_from_text(const char *text, varve_result **out, varve_error *err);

#endif
