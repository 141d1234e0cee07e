/* What the fuzz targets of file formats share. */
#ifndef VV_TESTS_FUZZ_READ_FILE_H
#define VV_TESTS_FUZZ_READ_FILE_H

#include <stdlib.h>
#include <string.h>

#include "tests/host/ingest/render.h"
#include "tests/support/testing.h"

/* Any bytes must give rows, or be refused with a message. A survey and a read
 * that disagree would give VARVE_IO. */
static inline bool fuzz_render(const char *path, varve_import_options options, test_rendering *out)
{
    varve_error err = { "" };
    const varve_status st = test_render(path, &options, out, &err);
    const bool is_refusal = st == VARVE_INVALID || st == VARVE_UNSUPPORTED || st == VARVE_CORRUPT;
    if (st != VARVE_OK && (!is_refusal || !err.message[0]))
        abort();
    return st == VARVE_OK;
}

/* A file with no bad row must give the same table whether or not such rows are left out. The length
 * chooses the other options, so that a seed is just a file. */
static inline void fuzz_read_file(const char *name, const uint8_t *data, size_t bytes)
{
    static const varve_import_options others[] = {
        { .header = VARVE_HEADER_ABSENT, .decimal = ',', .date_order = VARVE_DAY_FIRST },
        { .header = VARVE_HEADER_PRESENT, .time = "ts", .vector = "v", .null_text = "NA" },
        { .first_dimension = "2", .last_dimension = "3", .encoding = VARVE_WINDOWS_1252 },
    };
    varve_import_options options = { 0 };
    if (bytes % 8 < VV_COUNT(others))
        options = others[bytes % 8];
    const vv_path path = test_path(name);
    test_write_file(path.text, data, bytes);
    test_rendering strict, lenient;
    const bool is_sound = fuzz_render(path.text, options, &strict);
    options.on_error = VARVE_SKIP;
    const bool is_read = fuzz_render(path.text, options, &lenient);
    if (is_sound && (!is_read || strict.table.bytes != lenient.table.bytes ||
                     memcmp(strict.table.data, lenient.table.data, strict.table.bytes) != 0))
        abort();
    test_rendering_free(&strict);
    test_rendering_free(&lenient);
    test_remove(path.text);
}

#endif
