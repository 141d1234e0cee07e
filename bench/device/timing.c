/* Each kind of scan on a device: once while its rows are being sent, and then where they lie. */
#include <math.h>

#include "base/memory.h"
#include "base/thread.h"
#include "bench/device/harness.h"
#include "bench/device/scan_sample.h"
#include "bench/device/session.h"

/* The rows are far more than any cache of the device or the CPU holds, if the budget allows. */
enum { MOST_BYTES = 512 << 20, SAMPLE_ROWS = 4096, PRODUCT_QUERIES = 128, LEADS = 64, ROUNDS = 5 };

static double seconds_since(uint64_t start_ns)
{
    return (double)(vv_monotonic_ns() - start_ns) * 1e-9;
}

/* For one query, on one core. It only scores the rows, where the device also selects among them. */
static double time_cpu(vv_scan_sample *s, size_t n_units, size_t n_rows)
{
    const vv_device_source *codes = &s->job.codes;
    uint8_t *units = vv_sample_alloc(n_units, codes->unit_bytes);
    float *scores = vv_sample_alloc(2 * n_rows, sizeof *scores);
    (void)codes->read(codes, 0, (uint32_t)n_units, units, NULL);
    double least = INFINITY;
    for (size_t round = 0; round < 2; round++) {
        const uint64_t start = vv_monotonic_ns();
        vv_scan_sample_score(s, &s->kernels, 0, units, n_rows, scores, scores + n_rows);
        least = fmin(least, seconds_since(start));
    }
    vv_free(units);
    vv_free(scores);
    return least;
}

static varve_status time_scan(const vv_gpu *gpu, bool profiles, vv_scan_sample *s, size_t bytes,
                              vv_report *report, varve_error *err)
{
    vv_device_job job = s->job;
    const size_t n_units = vv_div_up(bytes, job.codes.unit_bytes);
    const vv_device_range all = { 0, (uint32_t)n_units * vv_device_unit_rows(job.format) };
    job.ranges = &all;
    job.n_ranges = 1;
    job.n_rows = all.end;
    job.n_leads = LEADS;

    vv_device_answer answer;
    const vv_device_usage before = vv_gpu_usage(gpu);
    VV_TRY(vv_gpu_profile(profiles ? gpu : NULL, true, err));
    VV_TRY(vv_gpu_run(gpu, &job, &answer, err));
    const vv_device_usage cold = vv_gpu_usage(gpu);
    const uint64_t start = vv_monotonic_ns();
    for (size_t round = 0; round < ROUNDS; round++)
        VV_TRY(vv_gpu_run(gpu, &job, &answer, err));
    const double seconds = seconds_since(start) / ROUNDS;
    VV_TRY(vv_gpu_profile(profiles ? gpu : NULL, false, err));
    const vv_device_usage warm = vv_gpu_usage(gpu);

    const double copy_seconds = cold.copy_seconds - before.copy_seconds;
    vv_report_text(report, warm.name);
    vv_report_text(report, s->kind->name);
    vv_report_number(report, job.n_queries);
    vv_report_number(report, job.n_rows);
    vv_report_number(report, (double)(warm.scanned_bytes - cold.scanned_bytes) /
                                 (warm.kernel_seconds - cold.kernel_seconds) * 1e-9);
    vv_report_number(report, copy_seconds * 1e3);
    vv_report_number(report, (double)(cold.sent_bytes - before.sent_bytes) / copy_seconds * 1e-9);
    vv_report_number(report, 100 * (cold.overlap_seconds - before.overlap_seconds) /
                                 (cold.kernel_seconds - before.kernel_seconds));
    vv_report_number(report, time_cpu(s, n_units, job.n_rows) * job.n_queries / seconds);
    return VARVE_OK;
}

static varve_status time_scans(const vv_gpu *gpu, const vv_bench_options *options, varve_error *err)
{
    static const vv_report_column columns[] = {
        { "device", 9, VV_REPORT_TEXT },
        { "kernel", 12, VV_REPORT_TEXT },
        { "queries", 0, 0 },
        { "rows", 8, 0 },
        { "gb_per_s", 0, 2 },
        { "send_ms", 0, 2 },
        { "send_gb_per_s", 0, 2 },
        { "overlap_percent", 0, 0 },
        { "times_cpu", 0, 2 },
    };
    const vv_device_rates *rates = &gpu->device->rates;
    VV_TRY(vv_device_measure(gpu->device, err));
    fprintf(stderr,
            "auto would count on %.0f us a job, %.2f GB/s sent, %.2f scanned and %.2f multiplied\n",
            rates->latency_seconds * 1e6, rates->send_bytes_per_s * 1e-9,
            rates->scan_bytes_per_s * 1e-9, rates->product_bytes_per_s * 1e-9);
    const size_t bytes = vv_min(MOST_BYTES, vv_gpu_usage(gpu).cache_limit_bytes / 4);

    vv_report report = vv_report_begin(stdout, options->format, columns, VV_COUNT(columns));
    varve_status st = VARVE_OK;
    uint64_t random = options->seed;
    for (const vv_scan_kind *kind = vv_scan_kinds;
         kind < vv_scan_kinds + VV_SCAN_KINDS && st == VARVE_OK; kind++) {
        if (options->kernel && strcmp(options->kernel, kind->name) != 0)
            continue;
        vv_scan_sample s;
        vv_scan_sample_create(&s, kind, &random, VV_STYLE_NORMAL, SAMPLE_ROWS, options->dims);
        vv_scan_sample_ask(&s, &random, VV_STYLE_NORMAL, VARVE_COSINE,
                           kind->multiplies ? PRODUCT_QUERIES : 1);
        st = time_scan(gpu, options->profiles, &s, bytes, &report, err);
        vv_scan_sample_free(&s);
    }
    vv_report_end(&report);
    return st;
}

varve_status vv_bench_device_kernels(const vv_bench_options *options, varve_error *err)
{
    vv_gpu gpu;
    varve_status st = vv_gpu_open(options->device, (vv_device_budget){ 0 }, &gpu, err);
    if (st == VARVE_OK)
        st = time_scans(&gpu, options, err);
    vv_gpu_close(&gpu);
    return st;
}
