/* Hosts that were compiled against an older or a newer header than the library's. */
#include <stdio.h>

#include "tests/support/fixture.h"

static void what_an_older_host_lacks_is_zero(void **state)
{
    (void)state;
    fixture f = fixture_create(2, VARVE_L2SQ);
    varve_search_options options;
    memset(&options, 0xFF, sizeof options);
    options.struct_size = offsetof(varve_search_options, filter);
    options.mode = VARVE_EXACT;
    const float query[2] = { 0 };
    varve_result *hits = NULL;
    assert_ok(varve_search(f.table, query, 1, 2, 1, &options, &hits, ERR));
    varve_result_free(hits);

    static const uint32_t wrong[] = { 0, 4, 12, 1 << 20 };
    for (size_t i = 0; i < VV_COUNT(wrong); i++) {
        options.struct_size = wrong[i];
        assert_int_equal(varve_search(f.table, query, 1, 2, 1, &options, &hits, ERR),
                         VARVE_INVALID);
    }
    fixture_destroy(&f);
}

static void a_newer_host_is_refused_only_for_what_it_sets(void **state)
{
    (void)state;
    fixture f = fixture_create(2, VARVE_L2SQ);
    struct {
        varve_column_def def;
        uint64_t later;
    } columns[] = { { { sizeof *columns, VARVE_INT64, .name = "a" }, 0 },
                    { { sizeof *columns, VARVE_STRING, .name = "b" }, 1 } };
    const varve_table_def def = { sizeof def, 2, .columns = &columns->def };
    assert_int_equal(varve_table_create(f.db, "u", &def, ERR), VARVE_UNSUPPORTED);
    columns[1].later = 0;
    columns[1].def.struct_size = sizeof(varve_column_def);
    assert_int_equal(varve_table_create(f.db, "u", &def, ERR), VARVE_INVALID);
    columns[1].def.struct_size = sizeof *columns;
    assert_ok(varve_table_create(f.db, "u", &def, ERR));

    const varve_import_options import = { sizeof import, .reserved = 1 };
    const char *path = "rows.csv";
    assert_int_equal(varve_import(f.db, "u", &path, 1, &import, NULL, ERR), VARVE_UNSUPPORTED);
    fixture_destroy(&f);
}

static void the_version_is_the_same_as_text_and_as_a_number(void **state)
{
    (void)state;
    const int n = VARVE_VERSION_NUMBER;
    char text[32];
    snprintf(text, sizeof text, "%d.%d.%d", n / 10000, n / 100 % 100, n % 100);
    assert_string_equal(varve_version(), text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_an_older_host_lacks_is_zero),
        cmocka_unit_test(a_newer_host_is_refused_only_for_what_it_sets),
        cmocka_unit_test(the_version_is_the_same_as_text_and_as_a_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
