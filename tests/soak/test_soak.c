/* The long life of one writer and one reader, neither ever reopened: writes, searches, retention,
 * tier moves, graphs, backups and passing tables, against the model and by a clock that races.
 *
 *     test_soak_soak [MINUTES]
 *
 * With no argument it takes a fixed number of steps on a small table, and checks that closing gives
 * everything back. With one it uses a quarter of a core, and fails unless what it holds levels off.
 */
#include <stdio.h>
#include <time.h>

#include "base/thread.h"
#include "tests/soak/gauges.h"
#include "tests/store/backup/backups.h"

enum { TTL_DAYS = 60, CHAIN_FILES = 4, SAMPLE_STEPS = 50, SHORT_STEPS = 1000 };

enum { WRITES, SEARCHES, WALKS, EXPIRED, PROMOTED, DEMOTED, RESTORES, DROPS, COUNTS };
static const char *const count_names[COUNTS] = {
    "writes",           "searches",        "searches that walked a graph",
    "rows expired",     "chunks promoted", "chunks demoted",
    "backups restored", "tables dropped",
};

static double minutes;

typedef struct soak {
    model m;
    fixture reader;
    size_t least_rows;
    size_t lifetime_steps; /* of a row; in these, writes bring about `least_rows` */
    _Atomic int64_t clock_ns;
    vv_path chain[CHAIN_FILES];
    size_t n_chain;
    size_t counts[COUNTS];
} soak;

/* Also after a write, which may have given a row a time that has passed. */
static void pass_time(soak *s, int64_t ms)
{
    model *m = &s->m;
    m->time_shift += ms;
    s->clock_ns = m->time_shift * 1000000;
    size_t n_kept = 0;
    for (size_t i = 0; i < m->n_rows; i++)
        if (m->rows[i].values[m->time].as.i >= m->time_shift - (int64_t)TTL_DAYS * DAY_MS &&
            n_kept++ != i)
            m->rows[n_kept - 1] = m->rows[i];
    s->counts[EXPIRED] += m->n_rows - n_kept;
    m->n_rows = n_kept;
}

static size_t tier_of(const varve_result *moves, const char *column, size_t row)
{
    static const char *const tiers[] = { "hot", "warm", "cool", "cold" };
    size_t tier = 0;
    while (tier + 1 < VV_COUNT(tiers) && !cell_is(moves, column, row, tiers[tier]))
        tier++;
    return tier;
}

static void move_chunks(soak *s)
{
    const varve_tier_options options = { sizeof options, .finish = 1 };
    varve_result *moves = NULL;
    assert_ok(varve_tier_cycle(s->m.f.table, &options, &moves, ERR));
    for (size_t i = 0; i < varve_result_rows(moves); i++) {
        s->counts[PROMOTED] += tier_of(moves, "to", i) < tier_of(moves, "from", i);
        s->counts[DEMOTED] += tier_of(moves, "to", i) > tier_of(moves, "from", i);
    }
    varve_result_free(moves);
}

static void search(soak *s, const fixture *f, size_t n_searches)
{
    for (size_t i = 0; i < n_searches; i++, s->counts[SEARCHES]++) {
        s->m.way = (varve_way)model_below(&s->m, VARVE_WAY_REFINE + 1);
        model_check_search(&s->m, f->table);
    }
}

/* Searches keep every chunk hot, so it takes a quiet spell to demote one. */
static void cool_down(soak *s, const fixture *f)
{
    pass_time(s, (int64_t)model_below(&s->m, 2 * (size_t)DAY_MS));
    move_chunks(s);
    search(s, f, 10);
    if (model_below(&s->m, 2))
        move_chunks(s);
}

static void build_graphs(soak *s, const fixture *f)
{
    assert_ok(varve_index_build(s->m.f.table, NULL, ERR));
    search(s, f, 30);
}

static void back_up_and_restore(soak *s, varve_db *db)
{
    if (s->n_chain == CHAIN_FILES)
        while (s->n_chain > 0)
            test_remove(s->chain[--s->n_chain].text);
    const char *chain[CHAIN_FILES];
    for (size_t i = 0; i < CHAIN_FILES; i++)
        chain[i] = s->chain[i].text;
    s->chain[s->n_chain] = back_up(db, chain, s->n_chain);

    fixture copy = { .path = test_path("restored"), .clock_ns = &s->clock_ns };
    assert_ok(varve_restore(copy.path.text, chain, ++s->n_chain, NULL, NULL, ERR));
    fixture_reopen(&copy, VARVE_OPEN_READ);
    model_check_rows(&s->m, copy.table);
    assert_sound(copy.db);
    fixture_destroy(&copy);
    s->counts[RESTORES]++;
}

static void host_a_table(soak *s)
{
    const char *const text = "CREATE TABLE guest (v VECTOR(2)); INSERT INTO guest VALUES ('[1,2]');"
                             "SELECT flush_table('guest')";
    run_sql(s->m.f.db, text);
    run_sql(s->reader.db, "SELECT * FROM guest ORDER BY v <=> '[2,1]' LIMIT 1");
    run_sql(s->m.f.db, "DROP TABLE guest");
    s->counts[DROPS]++;
}

/* The rare steps are as frequent in each lifetime of a row, whatever the table's size. */
static void take_rare_step(soak *s, const fixture *either)
{
    switch (model_below(&s->m, 5)) {
    case 0: cool_down(s, either); break;
    case 1: build_graphs(s, either); break;
    case 2: model_check_rows(&s->m, either->table); break;
    case 3: host_a_table(s); break;
    default: back_up_and_restore(s, either->db);
    }
}

static void take_step(soak *s)
{
    model *m = &s->m;
    const fixture *either = model_below(m, 2) ? &m->f : &s->reader;
    if (m->n_rows < s->least_rows) {
        model_append(m, 1 + s->least_rows / 50);
    } else if (model_below(m, s->lifetime_steps) < 15) {
        take_rare_step(s, either);
    } else if (model_below(m, 2)) {
        assert_ok(model_write(m));
        s->counts[WRITES]++;
    } else {
        search(s, either, 1);
    }
    pass_time(s, (int64_t)TTL_DAYS * DAY_MS / (int64_t)s->lifetime_steps);
}

/* A small table gets the chunks, batches and graphs of a large one. */
static void scale_down(soak *s)
{
    char twentieth[24], quarter[24];
    (void)snprintf(twentieth, sizeof twentieth, "%zu", s->least_rows / 20);
    (void)snprintf(quarter, sizeof quarter, "%zu", s->least_rows / 4);
    fixture_set(&s->m.f, "live_rows", twentieth);
    fixture_set(&s->m.f, "chunk_rows", quarter);
    assert_ok(varve_index_set(s->m.f.table, s->m.columns[s->m.n_roles - 1].name,
                              &(varve_setting){ "min_rows", quarter }, 1, ERR));
}

static void begin(soak *s, size_t least_rows)
{
    static const varve_setting settings[] = {
        { "ttl", "60d" },           { "warm_after", "8h" },  { "cool_after", "24h" },
        { "cold_after", "36h" },    { "cycle_every", "2d" }, { "archive_after", "1d" },
        { "promote_within", "6h" }, { "train_rows", "500" },
    };
    *s = (soak){ .least_rows = least_rows, .lifetime_steps = least_rows / 5 };
    model *m = &s->m;
    model_create_series(m, test_seed(), 4 * least_rows);
    m->most_rows_where = least_rows / 20;
    m->f.background = true;
    m->f.threads = 2;
    m->f.dims = m->columns[m->n_roles - 1].dims;
    m->f.clock_ns = &s->clock_ns;
    s->reader =
        (fixture){ .path = m->f.path, .dims = m->f.dims, .threads = 2, .clock_ns = &s->clock_ns };
    fixture_reopen(&m->f, VARVE_OPEN_WRITE);
    fixture_reopen(&s->reader, VARVE_OPEN_READ);
    assert_ok(varve_table_set(m->f.table, settings, VV_COUNT(settings), ERR));
    scale_down(s);
}

static void work(soak *s)
{
    for (size_t i = 0; i < SAMPLE_STEPS; i++)
        take_step(s);
}

/* At work, what is held swings with the columns of the moment, the tiers, and how far merges and
 * graphs lag. This brings the table to the same shape each time, where only a leak can differ. */
static void come_to_rest(soak *s)
{
    model *m = &s->m;
    while (m->n_columns > m->n_roles)
        assert_ok(varve_table_drop_column(m->f.table, m->columns[--m->n_columns].name, ERR));
    fixture_compact(&m->f, VARVE_COMPACT_FULL);
    const question any = { .k = 1 };
    varve_result_free(fixture_search(&m->f, any));
    fixture_compact(&m->f, VARVE_COMPACT_FULL); /* which promotes what was searched */
    varve_result_free(fixture_search(&s->reader, any));
}

static void sample(soak *s, gauges *g, size_t period)
{
    model_tidy(&s->m);
    gauges_sample(g, period, &s->m.f,
                  vv_arena_bytes(&s->m.arena) + s->m.n_rows * sizeof(model_row));
}

static void end(soak *s)
{
    model_check_rows(&s->m, s->reader.table);
    assert_sound(s->reader.db);
    varve_result *tables = NULL;
    assert_ok(varve_list_tables(s->m.f.db, &tables, ERR));
    const varve_value problem = cell(tables, "problem", 0);
    if (problem.type != VARVE_NULL)
        fail_msg("%.*s", (int)problem.length, problem.as.text);
    varve_result_free(tables);

    s->counts[WALKS] = s->m.n_walks;
    for (size_t i = 0; i < COUNTS; i++)
        print_message("%zu %s\n", s->counts[i], count_names[i]);
    for (size_t i = 0; i < COUNTS; i++)
        assert_true(s->counts[i] > 0);
    fixture_close(&s->reader);
    model_destroy(&s->m);
}

TEST(a_short_run_gives_everything_back)
{
    count_resources();
    soak s;
    gauges g = { 0 };
    begin(&s, 1000);
    for (size_t i = 0; i < SHORT_STEPS; i += SAMPLE_STEPS) {
        work(&s);
        sample(&s, &g, 0);
    }
    come_to_rest(&s);
    end(&s);
    assert_resources((resources){ 0 });
}

static double seconds_since(uint64_t start_ns)
{
    return (double)(vv_monotonic_ns() - start_ns) / 1e9;
}

TEST(a_long_run_levels_off)
{
    soak s;
    gauges at_work = { 0 }, at_rest = { 0 };
    begin(&s, 5000);
    gauges_print_head();
    const uint64_t start_ns = vv_monotonic_ns();
    for (size_t period = 0; period < PERIODS; period++) {
        const double until = minutes * (double)(period + 1) / PERIODS;
        do {
            work(&s);
            sample(&s, &at_work, period);
            while ((double)clock() / CLOCKS_PER_SEC > seconds_since(start_ns) / 4)
                vv_sleep_ms(10);
        } while (seconds_since(start_ns) < 60 * until);
        char label[48];
        (void)snprintf(label, sizeof label, "%.3g to %.3g", until - minutes / PERIODS, until);
        gauges_print(&at_work, period, label);
        come_to_rest(&s);
        sample(&s, &at_rest, period);
        gauges_print(&at_rest, period, "then at rest");
    }
    print_message("%lld days by its clock\n", (long long)(s.m.time_shift / DAY_MS));
    end(&s);
    if (gauges_find_growth(&at_rest))
        fail_msg("\"%s\" has not levelled off", gauges_find_growth(&at_rest));
}

int main(int argc, char **argv)
{
    minutes = argc == 2 ? strtod(argv[1], NULL) : 0;
    if (argc > 1 && !(minutes > 0)) {
        print_error("usage: %s [MINUTES]\n", argv[0]);
        return 2;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_run_gives_everything_back),
        cmocka_unit_test(a_long_run_levels_off),
    };
    cmocka_set_test_filter(minutes > 0 ? "a_long*" : "a_short*");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
