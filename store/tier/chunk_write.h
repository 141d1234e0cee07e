/* Writing the files of one chunk of one vector column. */
#ifndef VV_STORE_TIER_CHUNK_WRITE_H
#define VV_STORE_TIER_CHUNK_WRITE_H

#include "store/tier/choose.h"

/* `rows` are those of the chunk, which is counted from 1. Each file is the output's last. */
varve_status vv_chunk_write_codes(vv_output *output, const vv_population *rows, size_t chunk,
                                  const vv_choice *choice, varve_error *err);
varve_status vv_chunk_write_originals(vv_output *output, const vv_population *rows, size_t chunk,
                                      varve_error *err);
varve_status vv_chunk_write_codebook(vv_output *output, uint32_t column_id, const vv_choice *choice,
                                     varve_error *err);

#endif
