/* This CPU's variants pass the harness, and the harness catches what it is there to catch. */
#include "tests/support/testing.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "bench/kernels/check.h"
#include "bench/kernels/sample.h"

static vv_kernels sound;

TEST(every_variant_that_runs_here_matches_the_reference)
{
    assert_int_equal(vv_bench_selftest(&(vv_bench_options){ .seed = test_seed() }), 0);
}

static double one_bit_off(const float *values, size_t dims)
{
    return nextafter(sound.norm_sq(values, dims), 0);
}

static void writes_past_the_end(const vv_code_query *query, const uint8_t *rows,
                                const uint32_t *ids, size_t n, float *lower)
{
    sound.sq4_scan(query, rows, ids, n, lower);
    lower[n] = 0;
}

static void leaves_the_tail(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids,
                            size_t n, float *lower)
{
    sound.sign_scan(query, rows, ids, n / 16 * 16, lower);
}

static size_t loses_one(const uint64_t *words, size_t n_words, uint32_t first, uint32_t *ids)
{
    size_t count = sound.list_bits(words, n_words, first, ids);
    return count - (count > 100);
}

TEST(planted_faults_are_found_and_nothing_else)
{
    static const char *const faults[][2] = { { "norm_sq", "bits differ" },
                                             { "sq4_scan", "outside" },
                                             { "sign_scan", "NaN" },
                                             { "list_bits", "count differs" } };
    vv_kernels_choose(&sound);
    vv_kernels faulty = sound;
    faulty.norm_sq = one_bit_off;
    faulty.sq4_scan = writes_past_the_end;
    faulty.sign_scan = leaves_the_tail;
    faulty.list_bits = loses_one;
    vv_verdict *verdicts = vv_sample_alloc(vv_slot_count, sizeof *verdicts);
    assert_false(vv_check_kernels(&faulty, &(vv_bench_options){ .seed = test_seed() }, verdicts));
    size_t n_found = 0;
    for (size_t i = 0; i < vv_slot_count; i++) {
        if (n_found < VV_COUNT(faults) && strcmp(vv_slots[i].name, faults[n_found][0]) == 0)
            assert_non_null(strstr(verdicts[i].failure, faults[n_found++][1]));
        else
            assert_string_equal(verdicts[i].failure, "");
    }
    assert_int_equal(n_found, VV_COUNT(faults));
    vv_free(verdicts);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_variant_that_runs_here_matches_the_reference),
        cmocka_unit_test(planted_faults_are_found_and_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
