/* One line of JSON, cut into the members of its object. The grammar is RFC 8259's, with the bare
 * words NaN, Infinity and -Infinity that Python writes. The text must be valid UTF-8. */
#ifndef VV_HOST_INGEST_JSON_H
#define VV_HOST_INGEST_JSON_H

#include "base/buffer.h"

enum { VV_MAX_JSON_DEPTH = 64 };

/* A whole value, as it is written. Its first character tells its kind. */
typedef struct vv_json_token {
    const char *text;
    size_t length;
} vv_json_token;

typedef struct vv_json_member {
    vv_json_token name, value;
} vv_json_member;

/* Replaces `members` with at most VARVE_MAX_COLUMNS of vv_json_member, which borrow from the text.
 * A fault's message gives its position. */
varve_status vv_json_cut_object(const char *text, size_t length, vv_buffer *members,
                                varve_error *err);

/* What a string from vv_json_cut_object says. It borrows from the token or from `scratch`. */
varve_status vv_json_unquote(vv_json_token string, vv_buffer *scratch, vv_json_token *out,
                             varve_error *err);

#endif
