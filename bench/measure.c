#include "bench/measure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/status.h"
#include "base/thread.h"

static varve_value cell(const varve_result *result, const char *column, size_t row)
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
    if (cell(hits, "is_exact", row).as.i)
        return cell(hits, "distance", row).as.f <= cell(truth, "distance", end - 1).as.f;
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
        const size_t begin = (first + cell(hits, "query", row).as.u) * due;
        count += is_true_hit(hits, row, truth, begin, begin + due);
    }
    return count;
}

static varve_status search_from(const vv_trial *trial, size_t first, varve_result **out,
                                varve_error *err)
{
    return varve_search(trial->table, trial->queries + first * trial->dims,
                        vv_min(trial->call_queries, trial->n_queries - first), trial->dims,
                        trial->k, &trial->options, out, err);
}

/* A pass of its own, which also brings in all that the timed pass will read. */
static varve_status judge(const vv_trial *trial, const varve_result *truth, vv_measure *out,
                          varve_error *err)
{
    size_t found = 0;
    for (size_t first = 0; first < trial->n_queries; first += trial->call_queries) {
        varve_result *hits = NULL;
        VV_TRY(search_from(trial, first, &hits, err));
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

static varve_status time_calls(const vv_trial *trial, double *seconds, size_t n_calls,
                               vv_measure *out, varve_error *err)
{
    double total = 0;
    for (size_t call = 0; call < n_calls; call++) {
        varve_result *hits = NULL;
        const uint64_t start = vv_monotonic_ns();
        VV_TRY(search_from(trial, call * trial->call_queries, &hits, err));
        varve_result_free(hits);
        seconds[call] = (double)(vv_monotonic_ns() - start) * 1e-9;
        total += seconds[call];
    }
    qsort(seconds, n_calls, sizeof *seconds, compare_seconds);
    out->queries_per_second = (double)trial->n_queries / total;
    out->p99_seconds = seconds[vv_div_up(n_calls * 99, 100) - 1];
    return VARVE_OK;
}

varve_status vv_trial_truth(const vv_trial *trial, varve_result **out, varve_error *err)
{
    vv_trial exact = *trial;
    exact.call_queries = trial->n_queries;
    exact.options.mode = VARVE_EXACT;
    exact.options.explain = 1;
    return search_from(&exact, 0, out, err);
}

varve_status vv_trial_measure(const vv_trial *trial, const varve_result *truth, vv_measure *out,
                              varve_error *err)
{
    *out = (vv_measure){ 0 };
    const varve_result *plan = varve_result_plan(truth);
    for (size_t batch = 0; batch < varve_result_rows(plan); batch++)
        out->matched_rows += cell(plan, "matched", batch).as.u;
    VV_TRY(judge(trial, truth, out, err));

    const size_t n_calls = vv_div_up(trial->n_queries, trial->call_queries);
    double *seconds = calloc(n_calls, sizeof *seconds);
    const varve_status st =
        seconds ? time_calls(trial, seconds, n_calls, out, err) : vv_no_memory(err);
    free(seconds);
    return st;
}
