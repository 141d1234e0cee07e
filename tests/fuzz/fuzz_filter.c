/* Any text is refused as invalid, or is a filter whose selection agrees with the row evaluator. */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "tests/fuzz/fuzz.h"
#include "tests/host/query/filter/sample.h"

enum { N_ROWS = 70, N_SAMPLES = 4, MAX_PARAMETERS = 16 };

/* The samples are made once, and only read after that. */
static const sample *sample_number(size_t i)
{
    static const sample_shape shapes[N_SAMPLES] = {
        { .n_rows = N_ROWS, .deletions = true },
        { .n_rows = N_ROWS, .sorted = true, .n_sort = 1, .sort_by = { I32 } },
        { .n_rows = N_ROWS, .sorted = true, .n_sort = 2, .sort_by = { S, U8 } },
        { .n_rows = N_ROWS, .sorted = true, .unit = VARVE_NANOSECONDS },
    };
    static sample samples[N_SAMPLES];
    if (!samples[i].schema)
        sample_make(&samples[i], shapes[i], i);
    return &samples[i];
}

static varve_status select_rows(const sample *s, const vv_filter *filter, vv_arena *arena,
                                bool *selected)
{
    const varve_value parameters[MAX_PARAMETERS] = {
        vv_int(1),     vv_string("a%"),     vv_double(2.5),     vv_time(0, VARVE_SECONDS),
        vv_bool(true), vv_uint(UINT64_MAX), vv_string("1 day"),
    };
    const vv_condition *condition = NULL;
    vv_selection selection;
    VV_TRY(vv_filter_bind(filter, s->schema, parameters,
                          vv_min(vv_filter_parameters(filter), MAX_PARAMETERS),
                          (vv_implied){ .min_time = INT64_MIN }, arena, &condition, ERR));
    VV_TRY(vv_select(condition, &s->batch, &s->kernels, arena, &selection, ERR));
    if (!selection_unpack(&selection, N_ROWS, selected))
        abort();
    return VARVE_OK;
}

static bool run(const sample *s, const char *text, bool *selected)
{
    vv_filter *filter = NULL;
    vv_arena arena = { 0 };
    varve_status status = vv_parse_filter(text, s->schema, &filter, ERR);
    if (status == VARVE_OK)
        status = select_rows(s, filter, &arena, selected);
    if (status != VARVE_OK && status != VARVE_INVALID)
        abort();
    vv_filter_free(filter);
    vv_arena_free(&arena);
    return status == VARVE_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    const sample *s = sample_number(bytes % N_SAMPLES);
    char *text = vv_copy(data, bytes);
    vv_buffer by_row = { 0 }; /* comparing a condition takes all of it to the evaluator */
    if (!text || vv_buffer_printf(&by_row, ERR, "(%s\n) = TRUE", text) != VARVE_OK)
        abort();

    bool selected[N_ROWS];
    bool evaluated[N_ROWS];
    if (run(s, text, selected) && !strcasestr(text, "now") && run(s, by_row.data, evaluated) &&
        memcmp(selected, evaluated, sizeof selected) != 0) {
        fprintf(stderr, "the selection and the evaluator disagree on %s\n", text);
        abort();
    }
    vv_buffer_free(&by_row);
    vv_free(text);
    return 0;
}
