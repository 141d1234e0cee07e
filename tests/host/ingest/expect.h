/* Assertions on what the bytes of a file are read as. `name` gives the format. */
#ifndef VV_TESTS_HOST_INGEST_EXPECT_H
#define VV_TESTS_HOST_INGEST_EXPECT_H

#include <string.h>

#include "tests/host/ingest/render.h"
#include "tests/support/testing.h"

typedef struct sample {
    const char *name;
    const void *data;
    size_t bytes;
    varve_import_options options;
} sample;

static inline sample with(sample s, varve_import_options options)
{
    s.options = options;
    return s;
}

#define WITH(s, ...) with(s, (varve_import_options){ __VA_ARGS__ })

static inline varve_status render_sample(sample s, test_rendering *out)
{
    const vv_path path = test_path(s.name);
    test_write_file(path.text, s.data, s.bytes);
    return test_render(path.text, &s.options, out, ERR);
}

static inline void expect_table(sample s, const char *table, const char *words_in_notes)
{
    test_rendering got;
    assert_ok(render_sample(s, &got));
    assert_string_equal(got.table.data, table);
    assert_non_null(strstr(got.notes.data, words_in_notes));
    test_rendering_free(&got);
}

static inline void expect_error(sample s, const char *words)
{
    test_rendering got;
    const varve_status st = render_sample(s, &got);
    const varve_error said = test_error;
    assert_fails(st, VARVE_INVALID, words);
    assert_non_null(strstr(said.message, s.name));
    test_rendering_free(&got);
}

#endif
