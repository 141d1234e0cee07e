#include "bench/device/filter_sample.h"

#include <math.h>

#include "base/bits.h"
#include "base/random.h"
#include "base/thread.h"
#include "bench/kernels/sample.h"
#include "store/value.h"

/* A column draws from so many values, which ascend. */
enum { LEVELS = 7 };

static void *zeros(vv_arena *arena, size_t count, size_t item_bytes)
{
    void *items = vv_arena_alloc_zeroed(arena, count, item_bytes);
    vv_sample_require(items != NULL);
    return items;
}

static varve_status read_array(const vv_device_source *source, uint32_t begin, uint32_t end,
                               void *out, varve_error *err)
{
    (void)err;
    memcpy(out, (const uint8_t *)source->context + (size_t)begin * source->unit_bytes,
           (size_t)(end - begin) * source->unit_bytes);
    return VARVE_OK;
}

static void *make_array(vv_device_source *source, size_t n_entries, size_t entry_bits,
                        vv_arena *arena)
{
    const size_t unit_bytes = entry_bits * VV_DEVICE_UNIT_ENTRIES / 8;
    void *array = zeros(arena, vv_div_up(n_entries, VV_DEVICE_UNIT_ENTRIES), unit_bytes);
    *source =
        (vv_device_source){ vv_next_serial(), 0, (uint32_t)unit_bytes, false, read_array, array };
    return array;
}

/* Gives a level's key, and writes it as entry i. */
static uint64_t put_level(const vv_device_test *test, size_t level, void *values, size_t i)
{
    static const double floats[LEVELS] = { -INFINITY, -2.5, -0.0, 0.0, 0x1p-140, 3, NAN };
    const size_t bytes = test->values.unit_bytes / VV_DEVICE_UNIT_ENTRIES;
    if (test->cell == VV_DEVICE_NO_CELL)
        return 0;
    if (test->cell == VV_DEVICE_BIT) {
        if (level > 1)
            vv_bit_set(values, i);
        return level > 1;
    }
    if (test->cell == VV_DEVICE_FLOAT) {
        const float narrow = (float)floats[level];
        memcpy((uint8_t *)values + i * bytes,
               bytes == sizeof narrow ? (const void *)&narrow : &floats[level], bytes);
        return vv_float_order(floats[level]);
    }
    const uint64_t key = (bytes < 8 ? (UINT64_C(1) << 8 * bytes) - 1 : UINT64_MAX) / (LEVELS - 1) *
                         level,
                   bits = key ^ test->sign_bit;
    memcpy((uint8_t *)values + i * bytes, &bits, bytes);
    return key;
}

/* Most levels are in the set, so that several tests leave some rows. */
static void draw_set(vv_device_test *test, uint64_t *random, vv_arena *arena)
{
    uint64_t *cuts = zeros(arena, LEVELS, sizeof *cuts), last = 0;
    for (size_t level = 0; level < LEVELS; level++) {
        uint64_t cell = 0;
        const uint64_t key = put_level(test, level, &cell, 0);
        if ((level == 0 || key != last) && (vv_random_below(random, 4) > 0) != test->n_cuts % 2)
            cuts[test->n_cuts++] = key;
        last = key;
    }
    test->cuts = cuts;
    test->has_null = vv_random_below(random, 2);
}

static bool is_in_set(const vv_device_test *test, uint64_t key)
{
    bool is_in = false;
    for (size_t i = 0; i < test->n_cuts; i++)
        is_in ^= test->cuts[i] <= key;
    return is_in;
}

static vv_device_test draw_test(uint64_t *random, size_t n_rows, bool *selected, vv_arena *arena)
{
    static const struct {
        vv_device_cell cell;
        size_t bits;
    } cells[] = { { VV_DEVICE_NO_CELL, 0 },  { VV_DEVICE_BIT, 1 },      { VV_DEVICE_INTEGER, 8 },
                  { VV_DEVICE_INTEGER, 16 }, { VV_DEVICE_INTEGER, 32 }, { VV_DEVICE_INTEGER, 64 },
                  { VV_DEVICE_FLOAT, 32 },   { VV_DEVICE_FLOAT, 64 } };
    const size_t choice = vv_random_below(random, VV_COUNT(cells)), bits = cells[choice].bits;
    vv_device_test test = { .cell = cells[choice].cell };
    if (test.cell == VV_DEVICE_INTEGER)
        test.sign_bit = vv_random_below(random, 2) << (bits - 1);
    void *values = bits ? make_array(&test.values, n_rows, bits, arena) : NULL;
    uint64_t *validity =
        vv_random_below(random, 2) ? make_array(&test.validity, n_rows, 1, arena) : NULL;
    uint32_t *counts =
        vv_random_below(random, 2) ? make_array(&test.counts, n_rows, 32, arena) : NULL;
    const size_t longest_run = counts ? 2 + vv_random_below(random, 80) : 1;
    draw_set(&test, random, arena);

    for (size_t row = 0; row < n_rows; test.end_run++) {
        const bool is_null = validity && vv_random_below(random, 5) == 0;
        const uint64_t key =
            put_level(&test, vv_random_below(random, LEVELS), values, test.end_run);
        if (validity && !is_null)
            vv_bit_set(validity, test.end_run);
        if (counts)
            counts[test.end_run] = (uint32_t)row;
        for (size_t left = 1 + vv_random_below(random, longest_run); left > 0 && row < n_rows;
             left--)
            selected[row++] &= is_null ? test.has_null : is_in_set(&test, key);
    }
    return test;
}

const bool *vv_filter_sample(vv_device_job *job, uint64_t *random, size_t n_rows,
                             size_t most_ranges, size_t n_tests, vv_arena *arena)
{
    vv_device_range *ranges = zeros(arena, most_ranges, sizeof *ranges);
    vv_device_test *tests = zeros(arena, n_tests, sizeof *tests);
    bool *selected = zeros(arena, n_rows, sizeof *selected);
    const size_t stride = vv_div_up(n_rows, most_ranges);
    job->n_ranges = 0;
    for (size_t row = 0; row < n_rows && job->n_ranges < most_ranges;
         row += 1 + vv_random_below(random, stride)) {
        const size_t end = most_ranges == 1
                               ? n_rows
                               : vv_min(row + 1 + vv_random_below(random, 2 * stride), n_rows);
        ranges[job->n_ranges++] = (vv_device_range){ (uint32_t)row, (uint32_t)end };
        while (row < end)
            selected[row++] = true;
    }
    for (size_t i = 0; i < n_tests; i++)
        tests[i] = draw_test(random, n_rows, selected, arena);
    job->ranges = ranges;
    job->tests = tests;
    job->n_tests = n_tests;
    job->n_rows = 0;
    for (size_t row = 0; row < n_rows; row++)
        job->n_rows += selected[row];
    return selected;
}
