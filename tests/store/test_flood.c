/* Merges wait while rows pour in. The times are given, so nothing here depends on speed. */
#include <stdlib.h>

#include "host/api/handles.h"
#include "store/compaction.h"
#include "tests/support/fixture.h"

static const uint64_t second = VV_FLOOD_NS;

static void a_flood_is_two_large_archivings_close_together(void **state)
{
    (void)state;
    vv_flood flood = { 0 };
    vv_flood_note(&flood, VV_FLOOD_ROWS, 0, 1);
    assert_false(vv_flood_holds_merges(&flood, 2, 1));
    vv_flood_note(&flood, VV_FLOOD_ROWS - 1, 2, 3);
    assert_false(vv_flood_holds_merges(&flood, 2, 3));
    vv_flood_note(&flood, VV_FLOOD_ROWS, 1 + second, 2 * second);
    assert_false(vv_flood_holds_merges(&flood, 2, 2 * second));

    vv_flood_note(&flood, VV_FLOOD_ROWS, 3 * second - 1, 9 * second);
    assert_true(vv_flood_holds_merges(&flood, VV_FLOOD_BATCHES - 1, 10 * second - 1));
    assert_false(vv_flood_holds_merges(&flood, VV_FLOOD_BATCHES, 10 * second - 1));
    assert_false(vv_flood_holds_merges(&flood, 2, 10 * second));
}

static void add_batch(fixture *f, size_t first, size_t n)
{
    point *points = line_points(first + n);
    fixture_upsert(f, points + first, n);
    free(points);
    vv_compaction c = { VARVE_COMPACT_ARCHIVE, .threads = 1, .heeds_floods = true };
    assert_ok(vv_compact_live(f->table->store, &c, ERR));
}

static size_t batches_after_background_merge(fixture *f)
{
    vv_compaction c = { VARVE_COMPACT_DUE, .threads = 1, .heeds_floods = true };
    assert_ok(vv_compact_archives(f->table->store, &c, ERR));
    return fixture_batches(f);
}

static void only_the_background_waits_and_not_for_ever(void **state)
{
    (void)state;
    fixture f = fixture_create(2, VARVE_L2SQ);
    vv_flood *flood = &f.table->store->flood;
    flood->watched_until_ns = UINT64_MAX;
    add_batch(&f, 0, VV_FLOOD_ROWS);
    assert_true(flood->ends_ns > 0);

    flood->ends_ns = UINT64_MAX;
    add_batch(&f, VV_FLOOD_ROWS, 1000);
    assert_int_equal(batches_after_background_merge(&f), 2);
    fixture_compact(&f, VARVE_COMPACT_DUE);
    assert_int_equal(fixture_batches(&f), 1);

    for (size_t n = 2; n <= VV_FLOOD_BATCHES; n++) {
        add_batch(&f, 6000 + n, 1);
        assert_int_equal(batches_after_background_merge(&f), n < VV_FLOOD_BATCHES ? n : 2);
    }
    add_batch(&f, 7000, 1000);
    flood->ends_ns = 0;
    assert_int_equal(batches_after_background_merge(&f), 1);
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flood_is_two_large_archivings_close_together),
        cmocka_unit_test(only_the_background_waits_and_not_for_ever),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
