#include "bench/tt.h"

#include <math.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/thread.h"
#include "bench/tt_recall.h"

enum { MOST_SINE_DIMS = 4096, TRIALS = 50, TRIAL_CALLS = 50 };

typedef struct sine {
    size_t dims;
    float values[MOST_SINE_DIMS], rebuilt[MOST_SINE_DIMS];
    varve_tt *train;
} sine;

static varve_status decompose(sine *s)
{
    varve_tt_free(s->train);
    return varve_tt_decompose(s->values, s->dims, NULL, &s->train, NULL);
}

static varve_status reconstruct(sine *s)
{
    return varve_tt_reconstruct(s->train, s->rebuilt, s->dims, NULL);
}

static varve_status compare(sine *s)
{
    double cosine;
    return varve_tt_cosine(s->train, s->train, &cosine, NULL);
}

/* The best of many short trials, since other work only adds. */
static double call_us(varve_status (*call)(sine *s), sine *s)
{
    double best = INFINITY;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        const uint64_t start = vv_monotonic_ns();
        for (size_t i = 0; i < TRIAL_CALLS; i++)
            vv_sample_require(call(s) == VARVE_OK);
        best = fmin(best, (double)(vv_monotonic_ns() - start));
    }
    return best / TRIAL_CALLS / 1000;
}

static void report_list(vv_report *report, const uint32_t *numbers, size_t n)
{
    char text[VARVE_TT_MAX_MODES * sizeof "x16384"] = "";
    for (size_t i = 0, at = 0; i < n; i++)
        at += (size_t)snprintf(text + at, sizeof text - at, "%s%u", i > 0 ? "x" : "", numbers[i]);
    vv_report_text(report, text);
}

static void report_sines(vv_report_format format)
{
    static const size_t sizes[] = { 64, 256, 768, 1536, MOST_SINE_DIMS };
    static const vv_report_column columns[] = {
        { "dims", 0, 0 },          { "shape", 7, VV_REPORT_TEXT }, { "ratio", 0, 1 },
        { "bytes", 0, 0 },         { "decompose_us", 0, 2 },       { "reconstruct_us", 0, 2 },
        { "similarity_us", 0, 2 },
    };
    sine s = { 0 };
    for (size_t i = 0; i < MOST_SINE_DIMS; i++)
        s.values[i] = (float)sin(0.01 * (double)i);
    vv_report report = vv_report_begin(stdout, format, columns, VV_COUNT(columns));
    for (size_t i = 0; i < VV_COUNT(sizes); i++) {
        s.dims = sizes[i];
        const double decompose_us = call_us(decompose, &s);
        const varve_tt_info info = varve_tt_describe(s.train);
        vv_report_number(&report, info.dims);
        report_list(&report, info.shape, info.n_modes);
        vv_report_number(&report, info.ratio);
        vv_report_number(&report, (double)info.bytes);
        vv_report_number(&report, decompose_us);
        vv_report_number(&report, call_us(reconstruct, &s));
        vv_report_number(&report, call_us(compare, &s));
    }
    vv_report_end(&report);
    varve_tt_free(s.train);
}

static void report_preset(vv_report *report, vv_tt_trial trial, varve_tt_preset preset)
{
    static const char *const metrics[] = { [VARVE_COSINE] = "cosine", "l2sq", "dot" };
    const vv_tt_sample trains = vv_tt_trial_encode(&trial, preset);
    double errors = 0;
    for (size_t row = 0; row < trial.n_rows; row++)
        errors += vv_tt_row_facts_of(&trains.layout, trains.blocks, row).error;
    for (trial.metric = VARVE_COSINE; trial.metric <= VARVE_DOT; trial.metric++) {
        const vv_tt_recall recall = vv_tt_trial_recall(&trial, &trains);
        vv_report_text(report, vv_tt_preset_name(preset));
        report_list(report, trains.layout.form.ranks + 1, trains.layout.form.n_modes - 1);
        vv_report_number(report, (double)vv_tt_row_bytes(&trains.layout));
        vv_report_number(report, errors / (double)trial.n_rows);
        vv_report_number(report, trains.layout.spread);
        vv_report_text(report, metrics[trial.metric]);
        vv_report_number(report, recall.fast);
        vv_report_number(report, recall.balanced);
        vv_report_number(report, recall.rescored);
    }
    vv_free(trains.blocks);
}

static varve_status report_recall(const vv_tt_bench *bench, const varve_result *file,
                                  varve_error *err)
{
    static const vv_report_column columns[] = {
        { "preset", 16, VV_REPORT_TEXT },
        { "ranks", 8, VV_REPORT_TEXT },
        { "row_bytes", 0, 0 },
        { "error", 6, 4 },
        { "spread", 0, 3 },
        { "metric", 0, VV_REPORT_TEXT },
        { "recall_fast", 0, 3 },
        { "recall_balanced", 0, 3 },
        { "rescored", 0, 0 },
    };
    const varve_array *vectors = varve_result_column(file, 0);
    const size_t n = varve_result_rows(file);
    if (n < 2)
        return vv_fail(err, VARVE_INVALID, "%s: expected at least 2 vectors, found %zu",
                       bench->vectors, n);
    vv_tt_trial trial = { .rows = vectors->values, .dims = vectors->dims };
    trial.n_queries = vv_min(bench->max_queries, n / 2);
    trial.n_rows = vv_min(bench->max_rows, n - trial.n_queries);
    trial.queries = trial.rows + (n - trial.n_queries) * trial.dims;
    trial.k = vv_min(bench->k, trial.n_rows);
    fprintf(stderr, "%zu rows and %zu queries of %zu dimensions, k = %zu\n", trial.n_rows,
            trial.n_queries, trial.dims, trial.k);
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    report_preset(&report, trial, VARVE_TT_HIGH_COMPRESSION);
    report_preset(&report, trial, VARVE_TT_BALANCED);
    report_preset(&report, trial, VARVE_TT_HIGH_ACCURACY);
    vv_report_end(&report);
    return VARVE_OK;
}

varve_status vv_bench_tt(const vv_tt_bench *bench, varve_error *err)
{
    if (!bench->vectors) {
        report_sines(bench->format);
        return VARVE_OK;
    }
    varve_result *file = NULL;
    VV_TRY(varve_read_vectors(bench->vectors, NULL, &file, err));
    if (bench->format == VV_REPORT_TABLE) {
        report_sines(bench->format);
        putchar('\n');
    }
    const varve_status st = report_recall(bench, file, err);
    varve_result_free(file);
    return st;
}
