/* Memory, messages, paths, files and threads. */
#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "base/arena.h"
#include "base/buffer.h"
#include "base/memory.h"
#include "base/name.h"
#include "base/parallel.h"
#include "base/thread.h"
#include "base/worker.h"
#include "tests/support/faults.h"
#include "tests/support/testing.h"

TEST(sizes_that_overflow_are_refused)
{
    vv_arena arena = { 0 };
    vv_buffer buffer = { 0 };
    assert_null(vv_alloc(SIZE_MAX / 2 + 2, 2));
    assert_null(vv_copy("", SIZE_MAX));
    assert_null(vv_arena_alloc(&arena, SIZE_MAX / 2 + 2, 2));
    assert_null(vv_arena_alloc(&arena, SIZE_MAX - 8, 1));
    assert_ok(vv_buffer_append(&buffer, "ab", 2, ERR));
    assert_fails(vv_buffer_reserve(&buffer, SIZE_MAX - 1, ERR), VARVE_NOMEM, "out of memory");
    vv_buffer_free(&buffer);
}

TEST(a_buffer_that_cannot_grow_keeps_its_bytes)
{
    vv_buffer buffer = { 0 };
    assert_ok(vv_buffer_printf(&buffer, ERR, "%s=%d", "n", 12));
    faults_begin(FAULT_MEMORY, 0);
    const varve_status st = vv_buffer_printf(&buffer, ERR, "%500d", 1);
    assert_true(faults_end());
    assert_fails(st, VARVE_NOMEM, "");
    assert_int_equal(buffer.bytes, 4);
    assert_string_equal(buffer.data, "n=12");
    vv_buffer_free(&buffer);
}

TEST(an_arena_aligns_never_overlaps_and_stops_allocating)
{
    vv_arena arena = { 0 };
    for (size_t round = 0; round < 4; round++) {
        uint8_t *blocks[200];
        faults_begin(FAULT_MEMORY, round < 3 ? SIZE_MAX : 0);
        for (size_t i = 0; i < VV_COUNT(blocks); i++) {
            blocks[i] = vv_arena_alloc(&arena, i + 1, 3);
            assert_true(blocks[i] && (uintptr_t)blocks[i] % (3 * (i + 1) < 64 ? 16 : 64) == 0);
            memset(blocks[i], (int)i, 3 * (i + 1));
        }
        assert_false(faults_end());
        for (size_t i = 0; i < VV_COUNT(blocks); i++)
            assert_true(blocks[i][0] == i && blocks[i][3 * i + 2] == i);
        vv_arena_reset(&arena);
    }
    vv_arena_free(&arena);
}

TEST(a_long_message_is_cut_between_characters)
{
    char text[601] = "";
    for (size_t i = 0; i < 600; i += 2)
        memcpy(text + i, "\xC3\xA9", 3);
    vv_error_set(ERR, "%s", text);
    vv_error_prefix(ERR, "row %d", 7);
    assert_memory_equal(test_error.message, "row 7: \xC3\xA9", 9);
    assert_string_equal(test_error.message + strlen(test_error.message) - 5, "\xC3\xA9...");
}

TEST(names_ignore_ascii_case_and_the_nearest_is_suggested)
{
    assert_true(vv_name_equal("Tenant_1", "tENANT_1"));
    assert_false(vv_name_equal("tenant", "tenants") || vv_name_equal("\xC3\xA9", "\xC3\x89"));
    vv_suggestion suggestion = { .wanted = "tneant" };
    vv_suggestion_offer(&suggestion, "time");
    vv_suggestion_offer(&suggestion, "tenant");
    vv_suggestion_offer(&suggestion, "meat");
    vv_suggestion_explain(&suggestion, "column", ERR);
    assert_string_equal(test_error.message,
                        "there is no column \"tneant\"; did you mean \"tenant\"?");
}

TEST(a_path_has_a_parent_and_is_never_cut_short)
{
    static const char *const cases[][2] = {
        { "a/b", "a" }, { "a//b//", "a" }, { "a", "." }, { "/a", "/" }, { "/", "/" }
    };
    for (size_t i = 0; i < VV_COUNT(cases); i++)
        assert_string_equal(vv_path_parent(cases[i][0]).text, cases[i][1]);

    char long_way[5000] = "";
    for (size_t i = 0; i + 2 < sizeof long_way; i += 2)
        memcpy(long_way + i, "./", 3);
    vv_file_facts facts;
    assert_fails(vv_path_describe(vv_path_join(long_way, "x").text, &facts, ERR), VARVE_IO,
                 "cannot find");
}

static int read_a_little(int fd, uint64_t offset, void *data, size_t bytes, size_t *done)
{
    return vv_io_posix.read(fd, offset, data, vv_min(bytes, 3), done);
}

static int write_a_little(int fd, uint64_t offset, const void *data, size_t bytes, size_t *done)
{
    return vv_io_posix.write(fd, offset, data, offset < 12 ? vv_min(bytes, 2) : 0, done);
}

TEST(short_reads_and_writes_are_carried_on)
{
    static vv_io_table io;
    io = vv_io_posix;
    io.read = read_a_little;
    io.write = write_a_little;
    vv_io_install(&io);
    const vv_path folder = vv_path_join(test_path("a").text, "b/c");
    const vv_path path = vv_path_join(folder.text, "file");
    vv_file file;
    char text[32] = "";
    size_t done = 0;
    assert_fails(vv_file_open(path.text, VV_OPEN_REPLACE, &file, ERR), VARVE_NOT_FOUND, path.text);
    assert_ok(vv_directory_make(folder.text, ERR));
    assert_ok(vv_file_open(path.text, VV_OPEN_REPLACE, &file, ERR));
    assert_ok(vv_file_write(&file, 0, "0123456789", 10, ERR));
    assert_ok(vv_file_read(&file, 1, text, sizeof text, &done, ERR));
    assert_int_equal(done, 9);
    assert_string_equal(text, "123456789");
    assert_fails(vv_file_write(&file, 10, "abcd", 4, ERR), VARVE_IO, strerror(ENOSPC));
    vv_file_close(&file);
    vv_io_install(&vv_io_posix);
}

static varve_status count_step(void *counts, size_t step, size_t worker, varve_error *err)
{
    ((atomic_int *)counts)[step] += worker < 3 ? 1 : 100;
    return step == 500 ? vv_fail(err, VARVE_DEVICE, "step %zu", step) : VARVE_OK;
}

TEST(each_step_runs_once_and_a_failure_is_returned)
{
    static atomic_int counts[1000];
    assert_ok(vv_parallel(500, 3, count_step, counts, ERR));
    for (size_t i = 0; i < VV_COUNT(counts); i++)
        assert_int_equal(counts[i], i < 500);
    assert_fails(vv_parallel(1000, 3, count_step, counts, ERR), VARVE_DEVICE, "step 500");
}

static void count_turn(void *turns)
{
    ++*(atomic_int *)turns;
}

TEST(a_worker_runs_when_it_is_woken)
{
    vv_worker worker;
    atomic_int turns = 0;
    assert_ok(vv_worker_start(&worker, "test", count_turn, &turns, 3600000, ERR));
    for (int turn = 1; turn <= 3; turn++) {
        vv_worker_wake(&worker);
        for (size_t waited_ms = 0; turns < turn && waited_ms < 60000; waited_ms++)
            vv_sleep_ms(1);
    }
    vv_worker_stop(&worker);
    assert_int_equal(turns, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_that_overflow_are_refused),
        cmocka_unit_test(a_buffer_that_cannot_grow_keeps_its_bytes),
        cmocka_unit_test(an_arena_aligns_never_overlaps_and_stops_allocating),
        cmocka_unit_test(a_long_message_is_cut_between_characters),
        cmocka_unit_test(names_ignore_ascii_case_and_the_nearest_is_suggested),
        cmocka_unit_test(a_path_has_a_parent_and_is_never_cut_short),
        cmocka_unit_test(short_reads_and_writes_are_carried_on),
        cmocka_unit_test(each_step_runs_once_and_a_failure_is_returned),
        cmocka_unit_test(a_worker_runs_when_it_is_woken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
