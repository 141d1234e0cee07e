#include "base/bits.h"
#include "base/thread.h"
#include "bench/scratch.h"
#include "bench/store.h"

enum { ROUNDS = 101, LOGGED_ROWS = 100 };

static const vv_report_column columns[] = {
    { "access", 0, VV_REPORT_TEXT },
    { "few_rows", 0, 0 },
    { "many_rows", 0, 0 },
    { "few_us", 0, 0 },
    { "many_us", 0, 0 },
    { "ratio", 0, 2 },
};

/* Until a row can be read, which is when the manifest, the batches and the log have all been. */
static varve_status time_opening(vv_scratch *scratch, const vv_items *items, double *seconds,
                                 varve_error *err)
{
    const varve_value key = { .type = VARVE_INT64, .as.i = items->ids[items->n_rows / 20] };
    varve_result *row = NULL;
    const uint64_t start = vv_monotonic_ns();
    VV_TRY(vv_scratch_open(scratch, err));
    VV_TRY(varve_get(scratch->table, &key, 1, (const char *[]){ "*" }, 1, &row, err));
    *seconds = vv_seconds_since(start);
    varve_result_free(row);
    vv_scratch_close(scratch);
    return VARVE_OK;
}

static varve_status race(vv_scratch tables[2], const size_t n_rows[2], const vv_items *items,
                         varve_access access, vv_report *report, varve_error *err)
{
    double seconds[2][ROUNDS];
    tables[0].options.access = tables[1].options.access = access;
    for (size_t i = 0; i < 2 * ROUNDS; i++)
        VV_TRY(time_opening(&tables[i % 2], items, &seconds[i % 2][i / 2], err));
    const double few = vv_quantile(seconds[0], ROUNDS, 0.5),
                 many = vv_quantile(seconds[1], ROUNDS, 0.5);
    vv_report_text(report, access == VARVE_OPEN_READ ? "read" : "write");
    vv_report_number(report, (double)n_rows[0]);
    vv_report_number(report, (double)n_rows[1]);
    vv_report_number(report, few * 1e6);
    vv_report_number(report, many * 1e6);
    vv_report_number(report, many / few);
    return VARVE_OK;
}

varve_status vv_bench_reopen(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    const size_t n_rows[2] = { vv_div_up(items->n_rows, 10), items->n_rows };
    vv_scratch tables[2] = { [0].options.manual = 1, [1].options.manual = 1 };
    varve_status st = VARVE_OK;
    for (size_t i = 0; i < 2 && st == VARVE_OK; i++) {
        st = vv_scratch_create(&tables[i], items, n_rows[i], err);
        if (st == VARVE_OK)
            st = vv_scratch_upsert(&tables[i], items, 0, vv_min(LOGGED_ROWS, n_rows[0]), err);
        vv_scratch_close(&tables[i]);
    }
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    for (varve_access access = VARVE_OPEN_WRITE; access <= VARVE_OPEN_READ && st == VARVE_OK;
         access++)
        st = race(tables, n_rows, items, access, &report, err);
    vv_report_end(&report);
    vv_scratch_destroy(&tables[0]);
    vv_scratch_destroy(&tables[1]);
    return st;
}
