/* What the fuzz targets of file formats share. */
#ifndef VV_TESTS_FUZZ_READ_FILE_H
#define VV_TESTS_FUZZ_READ_FILE_H

#include <stdlib.h>

#include "tests/host/ingest/render.h"
#include "tests/support/testing.h"

/* Any bytes must give rows, or be refused as invalid with a message. A survey and a read that
 * disagree would give VARVE_IO. */
static inline void fuzz_read_file(const char *name, const uint8_t *data, size_t bytes)
{
    const vv_path path = test_path(name);
    test_write_file(path.text, data, bytes);
    test_rendering rendering;
    varve_error err = { "" };
    const varve_status st = test_render(path.text, NULL, &rendering, &err);
    if (st != VARVE_OK && (st != VARVE_INVALID || !err.message[0]))
        abort();
    test_rendering_free(&rendering);
    test_remove(path.text);
}

#endif
