/* One row of JSON, cut into the members of its object. The grammar is RFC 8259's, with the bare
 * words NaN, Infinity and -Infinity that Python writes. A list of numbers is only skimmed for its
 * end, and is checked when it is read as a vector. The text must be valid UTF-8. */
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

typedef struct vv_json_text {
    const char *start;
    const char *at; /* how far it has been read, or where the fault is */
    const char *end;
    const char *end_is; /* for messages: "line" or "file" */
} vv_json_text;

/* Reads an object or an array. Replaces `members` with at most VARVE_MAX_COLUMNS of vv_json_member,
 * which borrow from the text; an array is one member with no name. A fault's message gives its
 * position from the start of its line, or of the text. */
varve_status vv_json_cut_row(vv_json_text *text, vv_buffer *members, varve_error *err);

/* Fails at the current place, with what should have been there. */
varve_status vv_json_expected(const vv_json_text *text, const char *what, varve_error *err);

/* What a string from vv_json_cut_row says. It is rewritten in place, in text that is the caller's.
 */
vv_json_token vv_json_unquote(char *string, size_t length);

#endif
