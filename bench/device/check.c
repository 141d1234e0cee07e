/* The selftest of a device: each operation on seeded calls of every awkward shape. */
#include <math.h>

#include "base/memory.h"
#include "base/random.h"
#include "bench/device/check_scan.h"
#include "bench/device/filter_sample.h"
#include "bench/device/harness.h"
#include "bench/device/session.h"
#include "bench/kernels/check.h"

typedef struct checker {
    vv_gpu gpu;
    uint64_t random;
    vv_verdict verdict;
    vv_arena arena;
} checker;

/* One job: its sample's rows and queries, and which of them it asks for. */
typedef struct shape {
    size_t n_rows, dims, n_queries, n_leads, most_ranges, n_tests;
} shape;

static size_t below(checker *c, size_t n)
{
    return vv_random_below(&c->random, n);
}

static void note(checker *c, const char *problem, const shape *of)
{
    c->verdict.n_calls++;
    if (problem && !c->verdict.failure[0])
        snprintf(c->verdict.failure, sizeof c->verdict.failure,
                 "%.90s (%zu rows of %zu, %zu leads)", problem, of->n_rows, of->dims, of->n_leads);
}

/* Two jobs on the same rows are under way at once, the second under a limit on its scores. */
static void check_jobs(checker *c, vv_scan_sample *s, const shape *of)
{
    const vv_device *device = c->gpu.device;
    vv_device_job jobs[VV_DEVICE_LANES] = { s->job, s->job };
    const bool *selected[VV_DEVICE_LANES];
    varve_error err;
    varve_status st = VARVE_OK;
    jobs[1].limit = s->queries->metric == VARVE_COSINE ? 1
                    : s->queries->metric == VARVE_DOT  ? 0
                                                       : 2 * (float)of->dims;
    for (uint32_t lane = 0; lane < VV_DEVICE_LANES && st == VARVE_OK; lane++) {
        jobs[lane].n_leads = (uint32_t)of->n_leads;
        selected[lane] = vv_filter_sample(&jobs[lane], &c->random, of->n_rows,
                                          lane ? of->most_ranges : 1, of->n_tests, &c->arena);
        st = device->ops->submit(device->context, lane, &jobs[lane], 1, &err);
    }
    for (uint32_t lane = 0; lane < VV_DEVICE_LANES; lane++) {
        vv_device_answer answer = { 0 };
        if (st == VARVE_OK)
            st = device->ops->collect(device->context, lane, &answer, &err);
        note(c,
             st == VARVE_OK ? vv_judge_leads(s, &jobs[lane], selected[lane], answer.leads)
                            : err.message,
             of);
    }
    vv_arena_reset(&c->arena);
}

static void check_shape(checker *c, const vv_scan_kind *kind, vv_style style, size_t n_metrics,
                        shape of)
{
    vv_scan_sample s;
    vv_scan_sample_create(&s, kind, &c->random, style, of.n_rows, of.dims);
    for (size_t i = 0, first = below(c, 3); i < n_metrics; i++) {
        const varve_metric metric = VARVE_COSINE + (varve_metric)((first + i) % 3);
        vv_scan_sample_ask(&s, &c->random, style, metric,
                           of.n_queries + (kind->multiplies ? 15 : 0));
        check_jobs(c, &s, &of);
    }
    vv_scan_sample_free(&s);
}

/* The longest rows have tables that go through shared memory in parts, and trains of four modes. */
static void check_scan(checker *c, const vv_scan_kind *kind, size_t asked_dims)
{
    const size_t dims[] = { 1, 7, 33, 100, 521, asked_dims, 6200 };
    const bool needs_coder = kind->format >= VV_DEVICE_SQ8 && kind->format <= VV_DEVICE_SIGN_BLOCKS;
    for (size_t i = 0; i < VV_COUNT(dims); i++) {
        const size_t n_rows = dims[i] > 1000 ? 33 : dims[i] > 100 ? 70 : 1 + below(c, 300);
        if (dims[i] >= (needs_coder ? VV_MIN_CODED_DIMS : 1))
            check_shape(
                c, kind, VV_STYLE_NORMAL, dims[i] > 100 ? 1 : 3,
                (shape){ n_rows, dims[i], 1 + below(c, 2), 1 + below(c, n_rows + 9), 9, 0 });
    }
    for (vv_style style = VV_STYLE_OFFSET; style < VV_STYLES; style++)
        check_shape(c, kind, style, 3, (shape){ 45, 40, 1, 45, 3, 0 });
}

static void check_leads(checker *c, const size_t *counts, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        const vv_style style = i % 2 ? VV_STYLE_LINE : VV_STYLE_NORMAL;
        check_shape(c, &vv_scan_kinds[i % 2 ? 0 : 4], style, 1,
                    (shape){ i ? 3000 : 14000, i % 2 ? 2 : 32, 1 + i % 2, counts[i], 40, 0 });
    }
}

static void check_queues(checker *c)
{
    static const size_t counts[] = { 256, 1, 31, 32, 33, 255 };
    check_leads(c, counts, VV_COUNT(counts));
}

static void check_radix(checker *c)
{
    static const size_t counts[] = { 2049, 257, 1024, 1025, 3000, 5000 };
    check_leads(c, counts, VV_COUNT(counts));
}

static void check_filter(checker *c)
{
    for (size_t i = 0; i < 24; i++)
        check_shape(c,
                    &vv_scan_kinds[i % 3   ? 0
                                   : i % 2 ? 4
                                           : 9],
                    VV_STYLE_NORMAL, 1,
                    (shape){ i % 6 ? 600 : 150, i % 3 ? 1 : 32, 1, 600, 12, 1 + i % 4 });
}

/* Rows that are several times the caches, so that slabs and the ring are used again at once. */
static void check_streaming(checker *c)
{
    for (size_t i = 0; i < 4; i++)
        check_shape(c, &vv_scan_kinds[i == 3 ? 8 : 0], VV_STYLE_NORMAL, 1,
                    (shape){ 3000, 64, 1, i % 2 ? 300 : 100, 50, i / 2 });
}

static double squared_distance(const vv_points *points, size_t i, const float *centroids, size_t k,
                               size_t label)
{
    double sum = 0;
    for (size_t d = 0; d < points->dims; d++) {
        const double gap =
            (double)points->tiles[vv_point_at(i, points->dims) + d * VV_TILE_POINTS] -
            centroids[d * k + label];
        sum += gap * gap;
    }
    return sum;
}

/* Of small eighths, so that there are ties but no rounding. */
static void check_points(checker *c)
{
    const vv_device *device = c->gpu.device;
    for (size_t round = 0; round < 6; round++) {
        const size_t n = VV_TILE_POINTS * (1 + below(c, 9)), dims = 1 + below(c, 17);
        const size_t k = round % 2 ? VV_MAX_CENTROIDS : 16 * (1 + round);
        float *values = vv_sample_alloc((n + k) * dims, sizeof *values);
        uint8_t *labels = vv_sample_alloc(n, 1);
        vv_sample_eighths(&c->random, (n + k) * dims, values);
        const vv_points points = { values + k * dims, n, dims };
        varve_error err;
        const char *problem =
            device->ops->assign_points(device->context, &points, values, k, labels, &err)
                ? err.message
                : NULL;
        for (size_t i = 0; i < n * k && !problem; i++)
            if (labels[i / k] >= k ||
                squared_distance(&points, i / k, values, k, i % k) <
                    squared_distance(&points, i / k, values, k, labels[i / k]))
                problem = "a point has a nearer centroid";
        note(c, problem, &(shape){ .n_rows = n, .dims = dims, .n_leads = k });
        vv_free(values);
        vv_free(labels);
    }
}

static const struct {
    const char *name;
    void (*check)(checker *c);
} others[] = { { "warp_queues", check_queues },
               { "radix_select", check_radix },
               { "filter", check_filter },
               { "streaming", check_streaming },
               { "assign_points", check_points } };

enum { CHECKS = VV_SCAN_KINDS + VV_COUNT(others) };

static const char *name_of(size_t check)
{
    return check < VV_SCAN_KINDS ? vv_scan_kinds[check].name : others[check - VV_SCAN_KINDS].name;
}

bool vv_is_device_kernel(const char *name)
{
    for (size_t i = 0; i < CHECKS; i++)
        if (strcmp(name, name_of(i)) == 0)
            return true;
    return false;
}

bool vv_check_device(const vv_bench_options *options, vv_report *report)
{
    static const vv_device_budget ample = { 16 << 20, 4 << 20 }, scant = { 256 << 10, 64 << 10 };
    bool all_passed = true;
    for (size_t i = 0; i < CHECKS; i++) {
        const bool is_scan = i < VV_SCAN_KINDS;
        const char *name = name_of(i);
        if (options->kernel && strcmp(options->kernel, name) != 0)
            continue;
        checker c = { .random = options->seed + i };
        varve_error err;
        const bool is_usable =
            vv_gpu_open(options->device, strcmp(name, "streaming") ? ample : scant, &c.gpu, &err) ==
            VARVE_OK;
        const vv_device_usage usage =
            is_usable ? vv_gpu_usage(&c.gpu) : (vv_device_usage){ .name = "cuda" };
        if (is_usable && is_scan)
            check_scan(&c, &vv_scan_kinds[i], options->dims);
        else if (is_usable)
            others[i - VV_SCAN_KINDS].check(&c);
        vv_gpu_close(&c.gpu);
        vv_arena_free(&c.arena);

        vv_report_text(report, usage.name);
        vv_report_text(report, name);
        vv_report_number(report, (double)c.verdict.n_calls);
        vv_report_text(report, !is_usable ? "skipped" : c.verdict.failure[0] ? "failed" : "passed");
        vv_report_text(report, is_usable ? c.verdict.failure : err.message);
        all_passed &= is_usable ? !c.verdict.failure[0] : options->device == VARVE_DEVICE_AUTO;
    }
    return all_passed;
}
