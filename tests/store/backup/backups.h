/* What the tests of backups share. */
#ifndef VV_TESTS_STORE_BACKUP_BACKUPS_H
#define VV_TESTS_STORE_BACKUP_BACKUPS_H

#include <stdlib.h>

#include "tests/support/faults.h"
#include "tests/support/model.h"
#include "varve_backup.h"

/* A list of paths and its length, as two arguments. */
#define FILES(...) \
    (const char *const[]){ __VA_ARGS__ }, VV_COUNT(((const char *const[]){ __VA_ARGS__ }))

static inline varve_backup_options based_on(const char *const *base, size_t n_base)
{
    return (varve_backup_options){ .struct_size = sizeof(varve_backup_options),
                                   .n_base = (uint32_t)n_base,
                                   .base = base };
}

static inline vv_path back_up(varve_db *db, const char *const *base, size_t n_base)
{
    const vv_path path = test_path("backup");
    const varve_backup_options options = based_on(base, n_base);
    assert_ok(varve_backup(db, path.text, &options, NULL, ERR));
    return path;
}

/* Open, with its table "t". */
static inline fixture restored(const char *const *chain, size_t n_chain)
{
    fixture f = { .path = test_path("restored"), .dims = 2 };
    assert_ok(varve_restore(f.path.text, chain, n_chain, NULL, NULL, ERR));
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    return f;
}

static inline void assert_restores_as(model *m, const char *const *chain, size_t n_chain)
{
    fixture f = restored(chain, n_chain);
    model_check_rows(m, f.table);
    assert_sound(f.db);
    fixture_destroy(&f);
}

static inline uint64_t count_in(const char *backup, const char *what)
{
    varve_result *report = NULL;
    assert_ok(varve_backup_merge(&backup, 1, NULL, NULL, &report, ERR));
    const uint64_t count = cell(report, what, 0).as.u;
    varve_result_free(report);
    return count;
}

static inline void append_line(fixture *f, size_t first, size_t end)
{
    point *points = line_points(end);
    fixture_append(f, points + first, end - first);
    free(points);
}

static inline void delete_id(fixture *f, int64_t id)
{
    const varve_array key = { .name = "id", .type = VARVE_INT64, .values = &id };
    assert_ok(varve_delete(f->table, &key, 1, 1, NULL, ERR));
}

#endif
