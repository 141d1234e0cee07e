/* Names of things: how they match, and which one a mistyped name was meant to be. */
#ifndef VV_BASE_NAME_H
#define VV_BASE_NAME_H

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"

/* Equal but for ASCII case, in any locale. */
bool vv_name_equal(const char *a, const char *b);

/* By bytes, with ASCII capitals as small letters. Backups store their tables in this order. */
int vv_name_compare(const char *a, const char *b);

/* Start as { .wanted = name }, offer every name there is, then fail. */
typedef struct vv_suggestion {
    const char *wanted;
    const char *nearest; /* borrowed from an offer */
    size_t edits;
} vv_suggestion;

void vv_suggestion_offer(vv_suggestion *suggestion, const char *name);

/* Writes: there is no `kind` "wanted"; did you mean "nearest"? */
void vv_suggestion_explain(const vv_suggestion *suggestion, const char *kind, varve_error *err);

#endif
