/* What a file would put in a new table, as text, with no database. */
#ifndef VV_TESTS_HOST_INGEST_RENDER_H
#define VV_TESTS_HOST_INGEST_RENDER_H

#include "base/buffer.h"
#include "varve_files.h"

/* All zeros is empty. */
typedef struct test_rendering {
    vv_buffer table; /* a line of types, then a line for each row, with bars between the cells */
    vv_buffer notes;
} test_rendering;

/* `options` may be NULL. Free the rendering whatever this returns. */
varve_status test_render(const char *path, const varve_import_options *options, test_rendering *out,
                         varve_error *err);

void test_rendering_free(test_rendering *rendering);

#endif
