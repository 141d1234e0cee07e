/* Making a table's vectors from its text, with the embedder that the host has lent. */
#ifndef VV_STORE_EMBED_H
#define VV_STORE_EMBED_H

#include "store/schema.h"
#include "varve_text.h"

void vv_set_embedder(const varve_embedder *embedder);

/* The length of a model's vectors. */
varve_status vv_model_dims(const char *model, uint32_t *dims, varve_error *err);

/* For a schema that has a text column: writes the vectors of `n` strings end to end. */
varve_status vv_embed(const vv_schema *schema, varve_text_role role, const varve_value *texts,
                      size_t n, const varve_task *task, float *vectors, varve_error *err);

#endif
