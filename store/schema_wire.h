/* Values and schemas as bytes. Writer's and reader's bytes must both start on a 4-byte bound, so
 * that a vector can be used where it lies. */
#ifndef VV_STORE_SCHEMA_WIRE_H
#define VV_STORE_SCHEMA_WIRE_H

#include "codecs/wire.h"
#include "store/schema.h"

/* `value` is NULL or of `type`. */
void vv_put_value(vv_writer *w, vv_type type, const varve_value *value);

/* Borrows from the reader's bytes. */
varve_value vv_get_value(vv_reader *r, vv_type type);

void vv_put_schema(vv_writer *w, const vv_schema *schema);

/* Fails only for want of memory. If the bytes are no schema, the reader fails and `*out` is NULL.
 */
varve_status vv_get_schema(vv_reader *r, vv_schema **out, varve_error *err);

/* A value as vv_value_format writes it. */
void vv_put_formatted(vv_writer *w, const varve_value *value);

#endif
