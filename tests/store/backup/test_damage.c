/* Damaged backups, and failing calls. Each gives an error, and leaves nothing behind. */
#include "tests/store/backup/backups.h"
#include "tests/store/backup/frames.h"

/* A full backup and a delta with a put and a delete, and an empty folder to write into. */
typedef struct scene {
    fixture f;
    vv_path files[2], folder, output;
    const char *chain[2];
} scene;

static void set_up(scene *s, size_t n_rows)
{
    s->f = fixture_create(2, VARVE_L2SQ);
    append_line(&s->f, 0, n_rows);
    s->files[0] = back_up(s->f.db, NULL, 0);
    s->chain[0] = s->files[0].text;
    delete_id(&s->f, 1);
    fixture_upsert(&s->f, &(point){ .id = 2, .x = 7 }, 1);
    fixture_reopen(&s->f, VARVE_OPEN_READ);
    s->files[1] = back_up(s->f.db, s->chain, 1);
    s->chain[1] = s->files[1].text;
    s->folder = test_path("folder");
    s->output = vv_path_join(s->folder.text, "output");
    assert_ok(vv_directory_make(s->folder.text, ERR));
}

static varve_status restore_with(scene *s, size_t link, const void *data, size_t bytes)
{
    test_write_file(s->chain[link], data, bytes);
    const varve_status st = varve_restore(s->output.text, s->chain, 2, NULL, NULL, ERR);
    assert_int_equal(list_files(s->folder.text).n, st == VARVE_OK);
    return st;
}

TEST(every_cut_and_every_flip_is_an_error)
{
    scene s;
    set_up(&s, 3);
    for (size_t link = 0; link < 2; link++) {
        vv_buffer file = test_read_file(s.chain[link]);
        uint8_t *data = file.data;
        for (size_t at = 0; at < file.bytes; at++) {
            assert_fails(restore_with(&s, link, data, at), VARVE_UNFINISHED, s.chain[link]);
            data[at] ^= (uint8_t)(1U << at % 8);
            assert_fails(restore_with(&s, link, data, file.bytes),
                         at < 8 ? VARVE_INVALID : VARVE_CORRUPT, s.chain[link]);
            data[at] ^= (uint8_t)(1U << at % 8);
        }
        assert_fails(restore_with(&s, link, data, file.bytes + 1), VARVE_CORRUPT, "more bytes");
        assert_ok(restore_with(&s, link, data, file.bytes));
        test_remove(s.output.text);
        vv_buffer_free(&file);
    }
    fixture_destroy(&s.f);
}

/* The full backup with its records in another order, which is given as digits. */
static varve_status restore_records(scene *s, const vv_buffer *file, const char *order, bool reseal)
{
    vv_buffer forged = { 0 };
    assert_ok(vv_buffer_append(&forged, file->data, FRAME_BYTES, ERR));
    for (; *order; order++) {
        size_t at = FRAME_BYTES;
        for (int i = '0'; i < *order; i++)
            at = frames_next(file->data, at);
        assert_ok(vv_buffer_append(&forged, (char *)file->data + at,
                                   frames_next(file->data, at) - at, ERR));
    }
    if (reseal)
        frames_reseal(forged.data, forged.bytes);
    const varve_status st = restore_with(s, 0, forged.data, forged.bytes);
    vv_buffer_free(&forged);
    return st;
}

TEST(records_cannot_be_dropped_repeated_or_swapped)
{
    static const struct {
        const char *order, *if_resealed;
    } forgeries[] = { { "0124", "counts other rows" },   { "012234", "key out of order" },
                      { "01324", "key out of order" },   { "0234", "cannot come here" },
                      { "1234", "not a backup's head" }, { "011234", "can come next" } };
    scene s;
    set_up(&s, 5000); /* two records of rows */
    vv_buffer file = test_read_file(s.chain[0]);
    for (size_t i = 0; i < VV_COUNT(forgeries); i++) {
        assert_fails(restore_records(&s, &file, forgeries[i].order, false), VARVE_CORRUPT,
                     "out of place");
        assert_fails(restore_records(&s, &file, forgeries[i].order, true), VARVE_CORRUPT,
                     forgeries[i].if_resealed);
    }
    assert_ok(restore_records(&s, &file, "01234", true));
    vv_buffer_free(&file);
    fixture_destroy(&s.f);
}

TEST(newer_formats_and_huge_records_are_refused)
{
    scene s;
    set_up(&s, 3);
    vv_buffer file = test_read_file(s.chain[0]);
    uint8_t *data = file.data;
    const size_t rows_at = frames_next(data, frames_next(data, FRAME_BYTES));
    const struct {
        size_t at;
        uint8_t added;
        varve_status status;
        const char *words;
    } changes[] = { { 8, 1, VARVE_UNSUPPORTED, "backup format 2" },
                    { rows_at + FRAME_BYTES + 1 + 3 * 9, 3, VARVE_CORRUPT,
                      "does not fit its table" },
                    { rows_at + 7, 0x40, VARVE_CORRUPT, "longer than a record may be" },
                    { rows_at + FRAME_BYTES, 1, VARVE_CORRUPT, "does not fit its table" } };
    for (size_t i = 0; i < VV_COUNT(changes); i++) {
        data[changes[i].at] += changes[i].added;
        frames_reseal(data, file.bytes);
        assert_fails(restore_with(&s, 0, data, file.bytes), changes[i].status, changes[i].words);
        data[changes[i].at] -= changes[i].added;
    }
    vv_buffer_free(&file);
    fixture_destroy(&s.f);
}

enum { FULL, DELTA, MERGE, TRAINS, RESTORE, LOOK_UP, N_OPERATIONS };

static varve_status operate(scene *s, int operation, varve_task *task, varve_result **out)
{
    const varve_backup_options options = { sizeof options, operation == DELTA, s->chain, task,
                                           operation == TRAINS ? "balanced" : NULL };
    const varve_restore_options restoring = { .struct_size = sizeof restoring,
                                              .threads = 1,
                                              .task = task };
    switch (operation) {
    case TRAINS:
    case MERGE: return varve_backup_merge(s->chain, 2, s->output.text, &options, out, ERR);
    case RESTORE: return varve_restore(s->output.text, s->chain, 2, &restoring, out, ERR);
    case LOOK_UP:
        return varve_backup_get(s->chain, 2, "t", (varve_value[]){ vv_int(2) }, 1, out, ERR);
    default: return varve_backup(s->f.db, s->output.text, &options, out, ERR);
    }
}

static void check_output(const scene *s, int operation)
{
    fixture f = { .path = s->output, .dims = 2 };
    if (operation == RESTORE)
        fixture_reopen(&f, VARVE_OPEN_READ);
    else
        f = operation == DELTA ? restored(FILES(s->chain[0], s->output.text))
                               : restored(FILES(s->output.text));
    varve_result *hits = fixture_search(&f, (question){ .k = 9 });
    assert_string_equal(hits_text(hits, true), "0:0 2:49");
    varve_result_free(hits);
    fixture_destroy(&f);
    if (operation != RESTORE)
        test_remove(s->output.text);
}

static void sweep(scene *s, int operation, fault_kind kind)
{
    bool struck = true;
    for (size_t n = 0; struck; n++) {
        varve_result *result = NULL;
        faults_begin(kind, n);
        const varve_status st = operate(s, operation, NULL, &result);
        struck = faults_end();
        assert_true(st == VARVE_OK ? result != NULL : struck && !result);
        assert_true(st == VARVE_OK || st == (kind == FAULT_MEMORY ? VARVE_NOMEM : VARVE_IO));
        const bool is_named = st == VARVE_OK || strstr(ERR->message, "output may or may not last");
        if (is_named && operation != LOOK_UP)
            check_output(s, operation);
        if (result && operation == LOOK_UP)
            assert_true(cell(result, "v", 0).as.vector[0] == 7);
        assert_int_equal(list_files(s->folder.text).n, 0);
        varve_result_free(result);
    }
}

TEST(any_call_may_fail_or_be_cancelled)
{
    scene s;
    set_up(&s, 3);
    varve_task *task = NULL;
    varve_result *result = NULL;
    assert_ok(varve_task_create(NULL, NULL, &task, ERR));
    varve_task_cancel(task);
    for (int operation = 0; operation < N_OPERATIONS; operation++) {
        if (operation != LOOK_UP)
            assert_fails(operate(&s, operation, task, &result), VARVE_CANCELLED, "");
        for (fault_kind kind = 0; kind < FAULT_KINDS; kind++)
            sweep(&s, operation, kind);
    }
    varve_task_free(task);
    fixture_destroy(&s.f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cut_and_every_flip_is_an_error),
        cmocka_unit_test(records_cannot_be_dropped_repeated_or_swapped),
        cmocka_unit_test(newer_formats_and_huge_records_are_refused),
        cmocka_unit_test(any_call_may_fail_or_be_cancelled),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
