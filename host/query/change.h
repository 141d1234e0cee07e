/* Insert, upsert, update and delete, as puts and deletes within one write. */
#ifndef VV_HOST_QUERY_CHANGE_H
#define VV_HOST_QUERY_CHANGE_H

#include "host/query/filter.h"
#include "store/input.h"
#include "store/write.h"

typedef enum vv_verb { VV_INSERT, VV_UPSERT, VV_UPDATE, VV_DELETE } vv_verb;

/* Rows that are named by their keys. A failure's message names the row. */
varve_status vv_change_by_key(vv_write *write, vv_verb verb, const vv_input *input, vv_arena *arena,
                              varve_error *err);

/* Rows that meet a condition get the values of the input's one row; with no input, they go. */
varve_status vv_change_where(vv_write *write, const vv_condition *condition, const vv_input *input,
                             vv_arena *arena, varve_error *err);

/* Fails if putting this value again would pass decoded codes off as an original. */
varve_status vv_check_has_original(const vv_party *party, uint32_t row, varve_error *err);

#endif
