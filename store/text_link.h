/* The three settings that tie a vector column to a text column and a model. They are stored all
 * together or not at all, with the columns named as they now are. */
#ifndef VV_STORE_TEXT_LINK_H
#define VV_STORE_TEXT_LINK_H

#include "store/settings.h"

#define VV_TEXT_COLUMN "text_column"
#define VV_TEXT_VECTOR "text_vector"
#define VV_TEXT_MODEL "text_model"

enum { VV_TEXT_SETTINGS = 3 };

/* All NULL in a table that has none. */
typedef struct vv_text_link {
    const struct vv_column *column, *vector;
    const char *model;
} vv_text_link;

struct vv_schema;

/* Checks settings against a schema's columns, and fills in what they leave out. The model is
 * borrowed from them. */
varve_status vv_text_link_read(const struct vv_schema *schema, const varve_setting *given, size_t n,
                               vv_text_link *out, varve_error *err);

/* Writes the VV_TEXT_SETTINGS settings of a link, which borrow from it. */
void vv_text_link_spell(const vv_text_link *link, varve_setting *out);

#endif
