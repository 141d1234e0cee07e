/* Writes this version's kept database, backups and trains into a folder of its own, and the seeds
 * for fuzzing backups, in place of any that are there. The build's target renew_kept runs it. */
#include <stdio.h>
#include <string.h>

#include "tests/store/kept/content.h"
#include "tests/store/kept/ledger.h"
#include "varve_backup.h"
#include "varve_tt.h"

static _Atomic int64_t clock_ns = KEPT_BIRTH_NS;

static int64_t read_clock(void *context)
{
    (void)context;
    return clock_ns;
}

static varve_table *create(varve_db *db, size_t table, const char *const codecs[3])
{
    const kept_table *kept = &kept_tables[table];
    const bool has_key = table != KEPT_SPARSE;
    varve_column_def columns[KEPT_MOST_COLUMNS];
    memcpy(columns, kept->columns, kept->n_columns * sizeof *columns);
    if (table == KEPT_TYPES) /* the last is added later, and this one dropped */
        columns[kept->n_columns - 1].name = "dropped";
    const varve_setting settings[] = {
        { "chunk_rows", "70" },
        { "warm_codec", codecs[0] },
        { "cool_codec", codecs[1] },
        { "cold_codec", codecs[2] },
        { "cold_originals", table == KEPT_SIGNALS ? "drop" : NULL },
    };
    const varve_table_def def = { .struct_size = sizeof def,
                                  .columns = columns + !has_key,
                                  .n_columns = (uint32_t)kept->n_columns - !has_key,
                                  .key = &columns[0].name,
                                  .n_key = has_key,
                                  .sort_by = &columns[1].name,
                                  .n_sort_by = 1,
                                  .time = table == KEPT_TYPES ? "ts" : NULL,
                                  .settings = settings,
                                  .n_settings = VV_COUNT(settings) };
    varve_table *handle = NULL;
    assert_ok(varve_table_create(db, kept->name, &def, ERR));
    assert_ok(varve_table_open(db, kept->name, &handle, ERR));
    return handle;
}

/* Revised rows are upserted, and the others appended. */
static void put_rows(varve_table *handle, size_t table, int64_t first, int64_t end, bool revised)
{
    const kept_table *kept = &kept_tables[table];
    const size_t n_columns = kept->n_columns - (table == KEPT_TYPES && !revised);
    vv_array built[KEPT_MOST_COLUMNS];
    varve_array arrays[KEPT_MOST_COLUMNS];
    for (size_t i = 0; i < n_columns; i++) {
        const varve_column_def *def = &kept->columns[i];
        built[i] = (vv_array){ .type = { def->type, def->unit, def->dims } };
        for (int64_t number = first; number < end; number++) {
            kept_room room;
            const varve_value value = kept_value(table, i, number, revised, &room);
            assert_ok(vv_array_append(&built[i], &value, ERR));
        }
        arrays[i] = vv_array_view(&built[i], def->name);
    }
    if (revised) {
        assert_ok(varve_upsert(handle, arrays, n_columns, (size_t)(end - first), ERR));
    } else {
        varve_appender *appender = NULL;
        assert_ok(varve_append_begin(handle, NULL, &appender, ERR));
        assert_ok(varve_append(appender, arrays, n_columns, (size_t)(end - first), ERR));
        assert_ok(varve_append_commit(appender, ERR));
    }
    for (size_t i = 0; i < n_columns; i++)
        vv_array_free(&built[i]);
}

/* Archiving turns the first deletes into a file of marks. The later writes stay in the log. */
static void revise(varve_db *db, varve_table *types)
{
    const kept_table *kept = &kept_tables[KEPT_TYPES];
    const varve_compact_options archive = { .struct_size = sizeof archive,
                                            .level = VARVE_COMPACT_ARCHIVE };
    for (int64_t number = 0; number < kept->n_numbers; number++) {
        const varve_array key = { .name = "id", .type = VARVE_INT64, .values = &number };
        if (number == 40) {
            assert_ok(varve_compact(db, &archive, NULL, ERR));
            assert_ok(varve_table_drop_column(types, "dropped", ERR));
            assert_ok(varve_table_add_column(types, &kept->columns[kept->n_columns - 1], ERR));
        }
        if (kept_is_revised(KEPT_TYPES, number))
            put_rows(types, KEPT_TYPES, number, number + 1, true);
        if (kept_is_deleted(KEPT_TYPES, number))
            assert_ok(varve_delete(types, &key, 1, 1, NULL, ERR));
    }
}

/* Each tenant is last used at such a time that it ends in the tier of its number. */
static void spread_over_tiers(varve_table *table)
{
    static const int64_t hours[] = { 730, 700, 500 };
    for (int64_t tenant = 2; tenant >= 0; tenant--) {
        const varve_value key = vv_int(tenant * KEPT_TENANT_ROWS);
        clock_ns = KEPT_BIRTH_NS + hours[tenant] * 3600 * 1000000000;
        assert_ok(varve_tier_promote(table, &key, 1, NULL, NULL, ERR));
    }
    assert_ok(varve_tier_cycle(table, NULL, NULL, ERR));
}

static void write_folder(const char *folder)
{
    static const char *const codecs[KEPT_TABLES][3] = {
        [KEPT_SIGNALS] = { "sq8", "pq16", "tt" },
        [KEPT_SPARSE] = { "f16", "pq16_8bit", "none" },
        [KEPT_COARSE] = { "tt_high_compression", "pq32", "pq64" },
        [KEPT_FINE] = { "tt_high_accuracy", "pq32_8bit", "pq64_8bit" },
    };
    const vv_path files[] = { vv_path_join(folder, "full.bak"), vv_path_join(folder, "1.bak"),
                              vv_path_join(folder, "2.bak"), vv_path_join(folder, "trains.bak") };
    const char *const chain[] = { files[0].text, files[1].text };
    varve_backup_options backup = { .struct_size = sizeof backup, .base = chain };
    const varve_open_options open = { .struct_size = sizeof open,
                                      .manual = true,
                                      .clock = read_clock };
    varve_db *db = NULL;
    varve_table *tables[KEPT_TABLES];
    assert_ok(varve_open(vv_path_join(folder, "db").text, &open, &db, ERR));
    for (size_t i = 0; i < KEPT_TABLES; i++) {
        tables[i] = create(db, i, codecs[i]);
        put_rows(tables[i], i, 0, i == KEPT_TYPES ? KEPT_ARCHIVED : kept_tables[i].n_numbers,
                 false);
    }
    kept_notes_write(db);
    assert_ok(varve_index_build(tables[KEPT_TYPES], NULL, ERR));
    assert_ok(varve_backup(db, files[0].text, &backup, NULL, ERR));

    revise(db, tables[KEPT_TYPES]);
    backup.n_base = 1;
    assert_ok(varve_backup(db, files[1].text, &backup, NULL, ERR));

    for (size_t i = KEPT_SIGNALS; i < KEPT_TABLES; i++)
        spread_over_tiers(tables[i]);
    assert_ok(varve_index_build(tables[KEPT_COARSE], NULL, ERR));
    backup.n_base = 2;
    assert_ok(varve_backup(db, files[2].text, &backup, NULL, ERR));

    backup = (varve_backup_options){ .struct_size = sizeof backup, .tt = "balanced" };
    assert_ok(varve_backup(db, files[3].text, &backup, NULL, ERR));
    kept_ledger_write(db); /* last, so that the backups stay small */
    for (size_t i = 0; i < KEPT_TABLES; i++)
        varve_table_close(tables[i]);
    varve_close(db);
}

static void write_trains(const char *folder)
{
    varve_tt_writer *writer = NULL;
    assert_ok(varve_tt_write_begin(vv_path_join(folder, "signals.tt").text, &writer, ERR));
    for (int64_t number = 0; number < KEPT_TRAINS; number++) {
        kept_room room;
        const varve_value vector = kept_value(KEPT_SIGNALS, 2, number, false, &room);
        varve_tt *train = NULL;
        assert_ok(varve_tt_decompose(vector.as.vector, vector.length, NULL, &train, ERR));
        assert_ok(varve_tt_write(writer, train, ERR));
        varve_tt_free(train);
    }
    assert_ok(varve_tt_write_commit(writer, KEPT_NOTE, sizeof KEPT_NOTE, ERR));
}

/* A seed is one backup, or two end to end. */
static void write_seed(const char *folder, const char *name, const char *first, const char *second)
{
    vv_buffer seed = test_read_file(first);
    vv_buffer more = second ? test_read_file(second) : (vv_buffer){ 0 };
    assert_ok(vv_buffer_append(&seed, more.data, more.bytes, ERR));
    test_write_file(vv_path_join(folder, name).text, seed.data, seed.bytes);
    vv_buffer_free(&seed);
    vv_buffer_free(&more);
}

static void write_seeds(const char *folder)
{
    const vv_path full = test_path("full");
    const vv_path other = test_path("other");
    const vv_path copy = test_path("copy");
    const char *const paths[] = { full.text, other.text };
    varve_backup_options backup = { .struct_size = sizeof backup, .base = paths };
    varve_db *db = NULL;
    assert_ok(varve_open(test_path("db").text, NULL, &db, ERR));
    varve_table *types = create(db, KEPT_TYPES, (const char *const[3]){ 0 });
    varve_table *keyless = create(db, KEPT_SPARSE, (const char *const[3]){ 0 });
    put_rows(types, KEPT_TYPES, 5, 7, false);
    put_rows(keyless, KEPT_SPARSE, 0, 2, false);
    assert_ok(varve_backup(db, full.text, NULL, NULL, ERR));

    const varve_array key = { .name = "id", .type = VARVE_INT64, .values = &(int64_t){ 5 } };
    assert_ok(varve_delete(types, &key, 1, 1, NULL, ERR));
    assert_ok(varve_table_drop_column(types, "dropped", ERR));
    put_rows(keyless, KEPT_SPARSE, 2, 3, false);
    assert_ok(varve_backup(db, other.text, NULL, NULL, ERR));
    write_seed(folder, "union", full.text, other.text);
    backup.n_base = 1;
    assert_ok(varve_backup(db, other.text, &backup, NULL, ERR));
    write_seed(folder, "chain", full.text, other.text);
    write_seed(folder, "delta", other.text, NULL);
    backup = (varve_backup_options){ .struct_size = sizeof backup, .tt = "balanced" };
    assert_ok(varve_backup(db, other.text, &backup, NULL, ERR));
    write_seed(folder, "trains", other.text, NULL);
    varve_table_close(types);
    varve_table_close(keyless);
    varve_close(db);

    assert_ok(varve_restore(copy.text, paths + 1, 1, NULL, NULL, ERR));
    assert_ok(varve_open(copy.text, NULL, &db, ERR));
    assert_ok(varve_backup(db, vv_path_join(folder, "decoded").text, NULL, NULL, ERR));
    varve_close(db);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        (void)fputs("usage: write_kept KEPT SEEDS\n", stderr);
        return 2;
    }
    const vv_path folder = vv_path_join(argv[1], VARVE_VERSION);
    test_remove(folder.text);
    assert_ok(vv_directory_make(folder.text, ERR));
    write_folder(folder.text);
    write_trains(folder.text);
    write_seeds(argv[2]);
    return 0;
}
