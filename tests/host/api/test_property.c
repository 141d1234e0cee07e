/* Random schemas, rows, filters, metrics, modes and k, against brute force. */
#include "tests/support/faults.h"
#include "tests/support/model.h"

TEST(searches_keep_the_promises)
{
    uint64_t seeds = test_seed();
    size_t ways[3] = { 0 };
    for (int round = 0; round < 60; round++) {
        model m;
        const size_t scale = round % 6 == 0 ? 4000 : 400;
        model_create(&m, vv_random(&seeds), 3 * scale + (size_t)round % 2);
        for (int load = 0; load < 3; load++) {
            model_append(&m, 1 + model_below(&m, scale));
            if (model_below(&m, 2))
                fixture_reopen(&m.f, VARVE_OPEN_WRITE);
            for (int i = 0; i < 20; i++)
                model_check_search(&m, m.f.table);
        }
        model_check_rows(&m, m.f.table);
        assert_sound(m.f.db);
        for (size_t i = 0; i < VV_COUNT(ways); i++)
            ways[i] += m.ways[i];
        model_destroy(&m);
    }
    for (size_t i = 0; i < VV_COUNT(ways); i++)
        assert_true(ways[i] > 20);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = { cmocka_unit_test(searches_keep_the_promises) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
