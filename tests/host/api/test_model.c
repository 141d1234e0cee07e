/* Random writes, searches, archiving, compaction, tier moves and reopening, against a plain model.
 * A second handle follows as another process would, through the files alone. */
#include "tests/support/faults.h"
#include "tests/support/model.h"

/* Sends every chunk to one tier, with any codec. */
static void move_chunks(model *m)
{
    static const char *const codecs[] = { "auto", "none", "sq8",       "f16",
                                          "pq16", "pq64", "pq32_8bit", "tt" };
    static const char *const tiers[][2] = { { "warm_after", "warm_codec" },
                                            { "cool_after", "cool_codec" },
                                            { "cold_after", "cold_codec" } };
    const size_t target = model_below(m, 4);
    varve_setting settings[6];
    for (size_t i = 0; i < 3; i++) {
        settings[2 * i] = (varve_setting){ tiers[i][0], i < target ? "0" : "never" };
        settings[2 * i + 1] =
            (varve_setting){ tiers[i][1], codecs[model_below(m, VV_COUNT(codecs))] };
    }
    assert_ok(varve_table_set(m->f.table, settings, VV_COUNT(settings), ERR));
    const varve_tier_options options = { .struct_size = sizeof options,
                                         .finish = (uint32_t)model_below(m, 2) };
    assert_ok(varve_tier_cycle(m->f.table, &options, NULL, ERR));
}

static void step(model *m, const fixture *reader)
{
    const size_t dice = model_below(m, 100);
    if (dice < 60)
        assert_ok(model_write(m));
    else if (dice < 62)
        model_append(m, 1 + model_below(m, 300));
    else if (dice < 68)
        fixture_compact(&m->f, (varve_compaction)model_below(m, 4));
    else if (dice < 71)
        fixture_reopen(&m->f, VARVE_OPEN_WRITE);
    else if (dice < 74)
        move_chunks(m);
    else if (dice < 77)
        model_check_rows(m, model_below(m, 2) ? m->f.table : reader->table);
    else
        model_check_search(m, model_below(m, 2) ? m->f.table : reader->table);
}

static void run(bool background)
{
    static const char *const live_rows[] = { "1", "40", "300", NULL };
    uint64_t seeds = test_seed() + background;
    for (size_t round = 0; round < 16; round++) {
        model m;
        model_create(&m, vv_random(&seeds), round % 3 ? 601 : 60);
        m.f.background = background;
        m.f.relaxed = round % 5 == 0;
        fixture_reopen(&m.f, VARVE_OPEN_WRITE);
        fixture_set(&m.f, "live_rows", live_rows[round % VV_COUNT(live_rows)]);
        fixture_set(&m.f, "chunk_rows", round % 2 ? "50" : "200");
        fixture_set(&m.f, "demote_rows", "100");
        fixture reader = { .path = m.f.path };
        fixture_reopen(&reader, VARVE_OPEN_READ);
        for (int i = 0; i < 250; i++)
            step(&m, &reader);
        model_check_rows(&m, reader.table);
        assert_sound(reader.db);
        fixture_close(&reader);
        model_destroy(&m);
    }
}

TEST(with_compaction_by_hand)
{
    run(false);
}

TEST(with_background_threads)
{
    run(true);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_compaction_by_hand),
        cmocka_unit_test(with_background_threads),
    };
#ifdef __SANITIZE_THREAD__ /* the rest would take minutes there */
    cmocka_set_test_filter("*background*");
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}
