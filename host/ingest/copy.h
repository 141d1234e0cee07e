/* What tells PostgreSQL's COPY text from TSV. */
#ifndef VV_HOST_INGEST_COPY_H
#define VV_HOST_INGEST_COPY_H

#include <stdbool.h>
#include <stddef.h>

/* Whether a cell is \N or \., or is t or f or has COPY's escapes in a file with no header. */
bool vv_marks_copy(const char *text, size_t length, bool is_headless);

#endif
