#include "tests/cuda/rig.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/library.h"
#include "tests/support/faults.h"

sim_controls *sim;

int rig_setup(void **state)
{
    (void)state;
    void *controls = NULL;
    setenv("VARVE_CUDA_LIBRARY", VARVE_SIMULATOR, 1);
    setenv("VARVE_CUDA_CACHE_MIB", "16", 1);
    unsetenv("VARVE_CUDA_PINNED_MIB");
    unsetenv("VARVE_DEVICE");
    assert_ok(vv_library_find("VARVE_CUDA_LIBRARY", "", "varve_sim", &controls, ERR));
    sim = controls;
    *sim = (sim_controls){ .n_devices = 2, .memory_bytes = 1 << 30 };
    skip_syncs();
    return 0;
}

int rig_teardown(void **state)
{
    (void)state;
    assert_int_equal(sim->n_objects, 0);
    assert_int_equal(sim->n_open_ranges, 0);
    return 0;
}

fixture rig_table(size_t dims, size_t n_rows, size_t tenant_rows, const char *cold_codec)
{
    fixture f = fixture_create(dims, VARVE_L2SQ);
    const varve_setting cold[] = { { "warm_after", "0" },
                                   { "cool_after", "0" },
                                   { "cold_after", "0" },
                                   { "cold_codec", cold_codec } };
    assert_ok(varve_table_set(f.table, cold, cold_codec ? VV_COUNT(cold) : 0, ERR));
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, n_rows, tenant_rows);
    if (cold_codec)
        fixture_compact(&f, VARVE_COMPACT_DEFAULT);
    return f;
}

varve_status rig_try_search(const fixture *f, request r, varve_device device, varve_result **out)
{
    const size_t n_queries = r.n_queries ? r.n_queries : 1;
    varve_filter *filter = NULL;
    *out = NULL;
    if (r.where)
        VV_TRY(varve_filter_prepare(f->table, r.where, &filter, ERR));
    float *queries = calloc(n_queries * f->dims, sizeof *queries);
    for (size_t i = 0; queries && i < n_queries; i++)
        cloud_vector(CLOUD_EMBEDDINGS, -1 - (int64_t)i, f->dims, queries + i * f->dims);
    r.options.struct_size = sizeof r.options;
    r.options.mode = r.options.mode ? r.options.mode : VARVE_EXACT;
    r.options.filter = filter;
    r.options.device = device;
    r.options.explain = 1;
    const varve_status st =
        varve_search(f->table, queries, n_queries, f->dims, r.k ? r.k : 10, &r.options, out, ERR);
    varve_filter_free(filter);
    free(queries);
    return st;
}

static void copy_text(const varve_result *plan, const char *column, char *out, size_t bytes)
{
    const varve_value text = cell(plan, column, 0);
    snprintf(out, bytes, "%.*s", (int)text.length, text.length ? text.as.text : "");
}

outcome outcome_of(const varve_result *hits)
{
    const varve_result *plan = varve_result_plan(hits);
    outcome o = { .sent = 0 };
    copy_text(plan, "device", o.device, sizeof o.device);
    copy_text(plan, "way", o.way, sizeof o.way);
    copy_text(plan, "note", o.note, sizeof o.note);
    for (size_t i = 0; i < varve_result_rows(plan); i++) {
        o.sent += cell(plan, "sent", i).as.u;
        o.stored += cell(plan, "stored", i).as.u;
        o.matched += cell(plan, "matched", i).as.u;
        o.refined += cell(plan, "refined", i).as.u;
    }
    return o;
}

void assert_same_hits(const varve_result *hits, const varve_result *of_cpu)
{
    static const char *const columns[] = { "query", "id", "distance" };
    assert_int_equal(varve_result_rows(hits), varve_result_rows(of_cpu));
    for (size_t i = 0; i < VV_COUNT(columns) && varve_result_rows(hits) > 0; i++)
        assert_memory_equal(varve_result_find(hits, columns[i])->values,
                            varve_result_find(of_cpu, columns[i])->values,
                            varve_result_rows(hits) * sizeof(int64_t));
}

outcome search_beside_cpu(const fixture *f, request r)
{
    varve_result *hits = NULL, *of_cpu = NULL;
    assert_ok(rig_try_search(f, r, VARVE_DEVICE_CPU, &of_cpu));
    assert_ok(rig_try_search(f, r, r.options.device ? r.options.device : VARVE_DEVICE_CUDA, &hits));
    assert_same_hits(hits, of_cpu);
    const outcome o = outcome_of(hits);
    varve_result_free(hits);
    varve_result_free(of_cpu);
    return o;
}

outcome search_on_device(const fixture *f, request r)
{
    const outcome o = search_beside_cpu(f, r);
    if (strcmp(o.device, "cuda") != 0 || strstr(o.note, "CPU"))
        fail_msg("the device is %s: %s", o.device, o.note);
    return o;
}
