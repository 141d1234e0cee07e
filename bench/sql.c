/* Both ways get the key and the distance of each hit. They take turns query by query, so that
 * whatever else the machine does falls on both. */
#include <inttypes.h>
#include <string.h>

#include "base/bits.h"
#include "base/thread.h"
#include "bench/scratch.h"
#include "bench/store.h"
#include "varve_sql.h"

enum { BY_CALL, BY_SQL, WAYS };

static const vv_report_column columns[] = {
    { "workload", 9, VV_REPORT_TEXT }, { "call_us", 8, 1 }, { "sql_us", 8, 1 }, { "ratio", 5, 3 }
};

static varve_status search_by_sql(const vv_trial *trial, varve_statement *statement, size_t query,
                                  varve_result **out, varve_error *err)
{
    varve_value values[1 + VV_COUNT(trial->parameters)] = {
        { VARVE_VECTOR, .as.vector = trial->queries + query * trial->dims, .length = trial->dims },
        trial->parameters[0],
        trial->parameters[1],
    };
    VV_TRY(varve_statement_bind(statement, values, 1 + trial->options.n_parameters, err));
    return varve_statement_step(statement, NULL, out, err);
}

static bool are_same_hits(varve_result *const hits[WAYS])
{
    bool same = varve_result_rows(hits[BY_CALL]) == varve_result_rows(hits[BY_SQL]);
    for (size_t row = 0; same && row < varve_result_rows(hits[BY_CALL]); row++)
        same = vv_result_cell(hits[BY_CALL], "id", row).as.i ==
               vv_result_cell(hits[BY_SQL], "id", row).as.i;
    return same;
}

/* Gives each way's time. They go first by turns, since the second finds the query's rows cached. */
static varve_status time_query(const vv_trial *trial, varve_statement *statement, size_t query,
                               size_t first, double seconds[WAYS], varve_error *err)
{
    varve_result *hits[WAYS] = { NULL, NULL };
    varve_status st = VARVE_OK;
    for (size_t turn = 0; turn < WAYS && st == VARVE_OK; turn++) {
        const size_t way = (first + turn) % WAYS;
        const uint64_t start_ns = vv_monotonic_ns();
        st = way == BY_CALL ? vv_trial_search(trial, query, &hits[way], err)
                            : search_by_sql(trial, statement, query, &hits[way], err);
        seconds[way] += vv_seconds_since(start_ns);
    }
    if (st == VARVE_OK && !are_same_hits(hits))
        st = vv_fail(err, VARVE_INVALID, "SQL and the call disagree on query %zu", query);
    varve_result_free(hits[BY_CALL]);
    varve_result_free(hits[BY_SQL]);
    return st;
}

/* The first pass only warms up. */
static varve_status time_workload(const vv_search_bench *bench, const vv_trial *trial,
                                  varve_statement *statement, const char *name, vv_report *report,
                                  varve_error *err)
{
    double unused[WAYS] = { 0, 0 }, seconds[WAYS] = { 0, 0 };
    size_t pass = 0;
    for (; pass < 3 || pass % 2 == 0 || seconds[BY_CALL] < bench->seconds; pass++)
        for (size_t query = 0; query < trial->n_queries; query++)
            VV_TRY(time_query(trial, statement, query, pass + query, pass ? seconds : unused, err));
    const double n = (double)((pass - 1) * trial->n_queries);
    vv_report_text(report, name);
    vv_report_number(report, 1e6 * seconds[BY_CALL] / n);
    vv_report_number(report, 1e6 * seconds[BY_SQL] / n);
    vv_report_number(report, seconds[BY_SQL] / seconds[BY_CALL]);
    return VARVE_OK;
}

static varve_status run_workload(const vv_search_bench *bench, const vv_search_workload *work,
                                 varve_metric metric, varve_connection *connection, vv_trial *trial,
                                 vv_report *report, varve_error *err)
{
    char text[256];
    snprintf(
        text, sizeof text,
        "SELECT id, embedding %s ? AS distance FROM items%s%s ORDER BY distance LIMIT %" PRIu64,
        metric == VARVE_L2SQ  ? "<->"
        : metric == VARVE_DOT ? "<#>"
                              : "<=>",
        work->where ? " WHERE " : "", work->where ? work->where : "", trial->k);
    varve_statement *statement = NULL;
    VV_TRY(vv_workload_apply(work, trial, err));
    VV_TRY(varve_statement_prepare(connection, text, strlen(text), &statement, err));
    const varve_status st = time_workload(bench, trial, statement, work->name, report, err);
    varve_statement_free(statement);
    return st;
}

varve_status vv_bench_sql(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    vv_scratch scratch = { .options = { .manual = 1, .threads = bench->threads } };
    varve_connection *connection = NULL;
    varve_status st = vv_scratch_create(&scratch, items, items->n_rows, err);
    if (st == VARVE_OK)
        st = varve_connect(scratch.db, NULL, &connection, err);
    vv_trial trial = vv_bench_trial(bench, items, scratch.table);
    trial.call_queries = 1;
    trial.options.recall = 0;
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    for (size_t i = 0; i < VV_SEARCH_WORKLOADS && st == VARVE_OK; i++)
        if (vv_bench_wants(bench, &vv_search_workloads[i]))
            st = run_workload(bench, &vv_search_workloads[i], items->metric, connection, &trial,
                              &report, err);
    vv_report_end(&report);
    (void)vv_workload_apply(NULL, &trial, NULL);
    varve_disconnect(connection);
    vv_scratch_destroy(&scratch);
    return st;
}
