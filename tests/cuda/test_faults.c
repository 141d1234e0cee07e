/* Whatever becomes of the device, the answer is the CPU's, and the next search works. */
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/api/handles.h"
#include "tests/cuda/rig.h"
#include "tests/support/faults.h"

static void assert_says(const char *text, const char *words)
{
    if (!strstr(text, words))
        fail_msg("wanted \"%s\" in \"%s\"", words, text);
}

/* From opening the device to closing it. Gives how many calls failed the search over to the CPU. */
static size_t fail_each_call(fixture *f, request r, bool stays_failed)
{
    varve_result *of_cpu = NULL, *hits = NULL;
    size_t n_fallbacks = 0;
    assert_ok(rig_try_search(f, r, VARVE_DEVICE_CPU, &of_cpu));
    sim->stays_failed = stays_failed;
    for (uint64_t call = 1, n_calls = 1; call <= n_calls; call++) {
        sim->n_calls = 0;
        sim->failing_call = call;
        const varve_status st = rig_try_search(f, r, VARVE_DEVICE_CUDA, &hits);
        if (st == VARVE_OK) {
            assert_same_hits(hits, of_cpu);
            n_fallbacks += strstr(outcome_of(hits).note, "the CPU answered: ") != NULL;
        } else {
            assert_fails(st, VARVE_DEVICE, "there is no usable CUDA device: ");
            assert_true(call <= 5);
        }
        varve_result_free(hits);
        if (sim->n_calls >= call && call % 8 == 0) {
            sim->failing_call = 0;
            search_on_device(f, r);
        }
        fixture_reopen(f, VARVE_OPEN_READ);
        assert_int_equal(sim->n_objects, 0);
        n_calls = vv_max(call + (sim->n_calls >= call), n_calls);
    }
    sim->failing_call = 0;
    varve_result_free(of_cpu);
    return n_fallbacks;
}

TEST(each_call_fails_in_turn)
{
    setenv("VARVE_CUDA_CACHE_MIB", "1", 1);
    fixture hot = rig_table(32, 64, 16, NULL), cold = rig_table(32, 320, 80, "pq16");
    const request by_products = { .where = "id > 2 AND id <> 9", .n_queries = 16, .k = 1 };
    const request by_radix = { .k = 17, .options.mode = VARVE_BALANCED };
    assert_true(fail_each_call(&hot, by_products, false) > 50);
    assert_true(fail_each_call(&hot, (request){ 0 }, true) > 30);
    assert_true(fail_each_call(&cold, by_radix, false) > 60);
    fixture_destroy(&hot);
    fixture_destroy(&cold);
}

TEST(a_later_wave_may_fail)
{
    fixture f = rig_table(32, 64, 64, NULL);
    const request r = { .n_queries = 200, .k = 1 };
    search_on_device(&f, r);
    const uint64_t before = sim->n_calls;
    search_on_device(&f, r);
    sim->failing_call = sim->n_calls + (sim->n_calls - before) * 3 / 4;
    const outcome o = search_beside_cpu(&f, r);
    assert_string_equal(o.device, "cuda");
    assert_says(o.note, "a planted fault");
    fixture_destroy(&f);
}

TEST(training_and_measuring_outlast_a_failure)
{
    setenv("VARVE_DEVICE", "cuda", 1);
    sim->failing_call = 100;
    fixture f = rig_table(256, 1100, 1100, "pq64");
    assert_true(sim->n_calls > 200);
    assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 1100, 5, VARVE_BALANCED,
                             "pq64 > f32 > originals") >= 0.98);

    varve_result *hits = NULL;
    f.db->store->devices->usual = VARVE_DEVICE_AUTO;
    sim->failing_call = sim->n_calls + 5;
    assert_ok(rig_try_search(&f, (request){ .options.threads = 1 }, VARVE_DEVICE_AUTO, &hits));
    assert_says(outcome_of(hits).note, "the CPU answered: ");
    varve_result_free(hits);
    fixture_destroy(&f);
}

TEST(a_full_device_leaves_it_to_the_cpu)
{
    fixture f = rig_table(512, 2500, 500, "none");
    sim->memory_bytes = 40000;
    assert_says(search_beside_cpu(&f, (request){ 0 }).note, "out of memory");
    assert_int_equal(sim->n_objects, 0);
    sim->memory_bytes = 1 << 20;
    search_on_device(&f, (request){ 0 });

    const varve_open_options scant = { .struct_size = sizeof scant, .device_cache_limit = 1000 };
    fixture_close(&f);
    assert_ok(varve_open(f.path.text, &scant, &f.db, ERR));
    assert_ok(varve_table_open(f.db, "t", &f.table, ERR));
    assert_says(search_beside_cpu(&f, (request){ 0 }).note, "cache is too small");
    fixture_destroy(&f);
}

TEST(only_a_missing_device_is_an_error)
{
    fixture f = rig_table(32, 100, 100, NULL);
    varve_result *hits = NULL;
    const request none = { .where = "tenant = 9" };
    assert_fails(rig_try_search(&f, none, VARVE_DEVICE_CUDA + 2, &hits), VARVE_DEVICE,
                 "no device 2; the driver has 2");
    assert_fails(rig_try_search(&f, none, VARVE_DEVICE_CUDA + VARVE_MAX_DEVICES, &hits),
                 VARVE_INVALID, "is not a device");
    sim->n_devices = 0;
    assert_fails(rig_try_search(&f, none, VARVE_DEVICE_CUDA, &hits), VARVE_DEVICE,
                 "no CUDA-capable device");
    setenv("VARVE_CUDA_LIBRARY", "/nowhere/back_end.so", 1);
    assert_fails(rig_try_search(&f, none, VARVE_DEVICE_CUDA, &hits), VARVE_DEVICE,
                 "/nowhere/back_end.so");
    setenv("VARVE_CUDA_LIBRARY", "libm.so.6", 1);
    assert_fails(rig_try_search(&f, none, VARVE_DEVICE_CUDA, &hits), VARVE_DEVICE,
                 "varve_device_ops");

    assert_ok(rig_try_search(&f, (request){ .n_queries = 1000, .options.threads = 1 },
                             VARVE_DEVICE_AUTO, &hits));
    assert_int_equal(varve_result_rows(hits), 10000);
    assert_says(outcome_of(hits).note, "the CPU answered: there is no usable CUDA device");
    varve_result_free(hits);
    fixture_destroy(&f);
}

TEST(auto_answers_with_the_real_back_end_driver_or_not)
{
    if (!VARVE_BACK_END[0])
        skip();
    fixture f = rig_table(32, 100, 100, NULL);
    const request r = { .n_queries = 1000, .options.threads = 1 };
    varve_result *of_cpu = NULL, *hits = NULL;
    vv_device *device = f.db->store->devices->numbered;
    setenv("VARVE_CUDA_LIBRARY", VARVE_BACK_END, 1);
    device->waited_ns = 1000000000;
    assert_ok(rig_try_search(&f, r, VARVE_DEVICE_CPU, &of_cpu));
    assert_ok(rig_try_search(&f, r, VARVE_DEVICE_AUTO, &hits));
    assert_same_hits(hits, of_cpu);
    if (!device->context)
        assert_says(outcome_of(hits).note, "no usable CUDA device: looking for devices");
    varve_result_free(hits);
    varve_result_free(of_cpu);
    fixture_destroy(&f);
}

TEST(wrong_settings_are_named)
{
    static const char *const wrong[] = { "gpu",     "cuda:",   "cuda:16",
                                         "cuda:-1", "cuda:1x", "cuda:99999999999999999999" };
    varve_device device = 0;
    for (size_t i = 0; i < VV_COUNT(wrong); i++)
        assert_fails(varve_device_parse(wrong[i], &device, ERR), VARVE_INVALID, wrong[i]);
    assert_ok(varve_device_parse("cuda:15", &device, ERR));
    assert_int_equal(device, VARVE_DEVICE_CUDA + 15);

    varve_db *db = NULL;
    setenv("VARVE_CUDA_CACHE_MIB", "1G", 1);
    assert_fails(varve_open(test_path("db").text, NULL, &db, ERR), VARVE_INVALID,
                 "VARVE_CUDA_CACHE_MIB");
    setenv("VARVE_DEVICE", "tpu", 1);
    assert_fails(varve_open(test_path("db").text, NULL, &db, ERR), VARVE_INVALID,
                 "VARVE_DEVICE: expected");
}

/* The simulator ends a child that calls it. */
TEST(a_forked_child_answers_on_the_cpu)
{
    fixture f = rig_table(32, 100, 100, NULL);
    search_on_device(&f, (request){ 0 });
    const pid_t child = fork();
    if (child == 0) {
        varve_result *hits = NULL;
        const bool is_right =
            rig_try_search(&f, (request){ 0 }, VARVE_DEVICE_CUDA, &hits) == VARVE_OK &&
            varve_result_rows(hits) == 10 && strstr(outcome_of(hits).note, "after a fork");
        fixture_close(&f);
        _exit(!is_right);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    search_on_device(&f, (request){ 0 });
    fixture_destroy(&f);
}

TEST(damaged_bytes_never_reach_the_device)
{
    fixture f = rig_table(64, 1000, 1000, NULL);
    varve_result *of_cpu = NULL, *hits = NULL;
    assert_ok(rig_try_search(&f, (request){ 0 }, VARVE_DEVICE_CPU, &of_cpu));
    fixture_close(&f);
    const file_list files = list_files(f.path.text);
    for (size_t i = 0; i < files.n; i++) {
        const vv_path path = vv_path_join(f.path.text, files.names[i]);
        if (!strstr(files.names[i], ".sq8"))
            continue;
        vv_buffer bytes = test_read_file(path.text);
        ((uint8_t *)bytes.data)[bytes.bytes / 2] ^= 1;
        test_write_file(path.text, bytes.data, bytes.bytes);
        vv_buffer_free(&bytes);
    }
    fixture_reopen(&f, VARVE_OPEN_READ);
    assert_ok(rig_try_search(&f, (request){ 0 }, VARVE_DEVICE_CUDA, &hits));
    assert_same_hits(hits, of_cpu);
    assert_string_equal(search_on_device(&f, (request){ 0 }).way, "f32 > originals");
    varve_result_free(hits);
    varve_result_free(of_cpu);
    fixture_destroy(&f);
}

static void cancel(void *task, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    varve_task_cancel(*(varve_task **)task);
}

TEST(the_device_is_given_back_when_a_search_stops)
{
    fixture f = rig_table(32, 100, 10, NULL);
    request r = { .where = "id > 2 AND id <> 9", .n_queries = 200, .k = 1, .options.threads = 1 };
    varve_result *hits = NULL;
    assert_ok(varve_task_create(cancel, &r.options.task, &r.options.task, ERR));
    assert_fails(rig_try_search(&f, r, VARVE_DEVICE_CUDA, &hits), VARVE_CANCELLED, "");
    assert_true(sim->n_products > 0);
    varve_task_free(r.options.task);

    r = (request){ .where = r.where, .n_queries = 2, .options.threads = 2 };
    for (size_t n = 0, reached = 1; reached; n++) {
        fixture_reopen(&f, VARVE_OPEN_READ);
        faults_begin(FAULT_MEMORY, n);
        const varve_status st = rig_try_search(&f, r, VARVE_DEVICE_CUDA, &hits);
        reached = faults_end();
        assert_true(st == VARVE_OK || (reached && st == VARVE_NOMEM));
        varve_result_free(hits);
        search_on_device(&f, r);
    }
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_call_fails_in_turn),
        RIG_TEST(a_later_wave_may_fail),
        RIG_TEST(training_and_measuring_outlast_a_failure),
        RIG_TEST(a_full_device_leaves_it_to_the_cpu),
        RIG_TEST(only_a_missing_device_is_an_error),
        RIG_TEST(auto_answers_with_the_real_back_end_driver_or_not),
        RIG_TEST(wrong_settings_are_named),
        RIG_TEST(a_forked_child_answers_on_the_cpu),
        RIG_TEST(damaged_bytes_never_reach_the_device),
        RIG_TEST(the_device_is_given_back_when_a_search_stops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
