#include "bench/measure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/buffer.h"
#include "base/thread.h"

varve_value vv_result_cell(const varve_result *result, const char *column, size_t row)
{
    return varve_array_value(varve_result_find(result, column), row);
}

/* The key's columns lie between `query` and `distance`. */
static bool same_key(const varve_result *a, size_t a_row, const varve_result *b, size_t b_row)
{
    const varve_array *distance = varve_result_find(a, "distance");
    for (size_t column = 1; varve_result_column(a, column) != distance; column++) {
        const varve_value x = varve_array_value(varve_result_column(a, column), a_row);
        const varve_value y = varve_array_value(varve_result_column(b, column), b_row);
        const bool same = x.type == VARVE_STRING
                              ? x.length == y.length && memcmp(x.as.text, y.as.text, x.length) == 0
                              : x.as.u == y.as.u;
        if (!same)
            return false;
    }
    return true;
}

/* Whether a hit is among rows `begin` to `end` of the truth, or ties with the last of them. */
static bool is_true_hit(const varve_result *hits, size_t row, const varve_result *truth,
                        size_t begin, size_t end)
{
    if (vv_result_cell(hits, "is_exact", row).as.i)
        return vv_result_cell(hits, "distance", row).as.f <=
               vv_result_cell(truth, "distance", end - 1).as.f;
    for (size_t other = begin; other < end; other++)
        if (same_key(hits, row, truth, other))
            return true;
    return false;
}

/* Of a call whose first query is `first`. Every query has as many rows of the truth as the next. */
static size_t count_true_hits(const vv_trial *trial, size_t first, const varve_result *hits,
                              const varve_result *truth)
{
    const size_t due = varve_result_rows(truth) / trial->n_queries;
    size_t count = 0;
    for (size_t row = 0; due > 0 && row < varve_result_rows(hits); row++) {
        const size_t begin = (first + vv_result_cell(hits, "query", row).as.u) * due;
        count += is_true_hit(hits, row, truth, begin, begin + due);
    }
    return count;
}

varve_status vv_trial_search(const vv_trial *trial, size_t first, varve_result **out,
                             varve_error *err)
{
    varve_search_options options = trial->options;
    options.parameters = trial->parameters;
    return varve_search(trial->table, trial->queries + first * trial->dims,
                        vv_min(trial->call_queries, trial->n_queries - first), trial->dims,
                        trial->k, &options, out, err);
}

/* A pass of its own, which also brings in all that the timed pass will read. */
static varve_status judge(const vv_trial *trial, const varve_result *truth, vv_measure *out,
                          varve_error *err)
{
    size_t found = 0;
    for (size_t first = 0; first < trial->n_queries; first += trial->call_queries) {
        varve_result *hits = NULL;
        VV_TRY(vv_trial_search(trial, first, &hits, err));
        found += count_true_hits(trial, first, hits, truth);
        varve_result_free(hits);
    }
    const size_t due = varve_result_rows(truth);
    out->recall = due ? (double)found / (double)due : (double)NAN;
    return VARVE_OK;
}

static int compare_seconds(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double vv_quantile(double *values, size_t n, double share)
{
    qsort(values, n, sizeof *values, compare_seconds);
    return values[(size_t)ceil((double)n * share) - 1];
}

double vv_seconds_since(uint64_t start_ns)
{
    return (double)(vv_monotonic_ns() - start_ns) * 1e-9;
}

static varve_status time_pass(const vv_trial *trial, vv_buffer *calls, double *total,
                              varve_error *err)
{
    for (size_t first = 0; first < trial->n_queries; first += trial->call_queries) {
        varve_result *hits = NULL;
        const uint64_t start = vv_monotonic_ns();
        VV_TRY(vv_trial_search(trial, first, &hits, err));
        varve_result_free(hits);
        const double seconds = vv_seconds_since(start);
        *total += seconds;
        VV_TRY(vv_buffer_append(calls, &seconds, sizeof seconds, err));
    }
    return VARVE_OK;
}

varve_status vv_trial_time(const vv_trial *trial, double seconds, vv_measure *out, varve_error *err)
{
    vv_buffer calls = { 0 };
    varve_status st = VARVE_OK;
    double total = 0;
    size_t n_queries = 0;
    for (; st == VARVE_OK && (n_queries == 0 || total < seconds); n_queries += trial->n_queries)
        st = time_pass(trial, &calls, &total, err);
    if (st == VARVE_OK && calls.data) {
        out->queries_per_second = (double)n_queries / total;
        out->p99_seconds = vv_quantile(calls.data, calls.bytes / sizeof(double), 0.99);
    }
    vv_buffer_free(&calls);
    return st;
}

varve_status vv_trial_truth(const vv_trial *trial, varve_result **out, varve_error *err)
{
    vv_trial exact = *trial;
    exact.call_queries = trial->n_queries;
    exact.options.mode = VARVE_EXACT;
    exact.options.explain = 1;
    exact.options.device = VARVE_DEVICE_CPU;
    return vv_trial_search(&exact, 0, out, err);
}

varve_status vv_trial_judge(const vv_trial *trial, const varve_result *truth, vv_measure *out,
                            varve_error *err)
{
    *out = (vv_measure){ 0 };
    const varve_result *plan = varve_result_plan(truth);
    for (size_t batch = 0; batch < varve_result_rows(plan); batch++)
        out->matched_rows += vv_result_cell(plan, "matched", batch).as.u;
    return judge(trial, truth, out, err);
}

varve_status vv_trial_measure(const vv_trial *trial, const varve_result *truth, double seconds,
                              vv_measure *out, varve_error *err)
{
    VV_TRY(vv_trial_judge(trial, truth, out, err));
    return vv_trial_time(trial, seconds, out, err);
}
