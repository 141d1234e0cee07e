/* Times are of this thread's CPU, and the best of several trials, since other work only adds. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/bits.h"
#include "base/memory.h"
#include "bench/kernels/check.h"
#include "bench/kernels/peak.h"
#include "bench/kernels/tables.h"
#include "bench/kernels/workload.h"

enum { DEFAULT_DIMS = 384, MOST_DIMS = 16384, TRIALS = 9, TRIAL_NS = 1000000 };

static double now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* Bytes a nanosecond that one core can draw from memory: a word of each line, in the number of
 * streams that does best. */
static double measure_bandwidth(const volatile uint8_t *table)
{
    enum { PART_BYTES = VV_TABLE_OF_ROWS_BYTES / 16 };
    double best = 0;
    for (size_t part = 0; part < 16; part++, table += PART_BYTES) {
        size_t stream_bytes = (size_t)PART_BYTES >> part % 4;
        double start = now_ns();
        for (size_t at = 0; at < stream_bytes; at += VV_LINE_BYTES)
            for (size_t from = at; from < PART_BYTES; from += stream_bytes)
                (void)table[from];
        best = fmax(best, PART_BYTES / (now_ns() - start));
    }
    return best;
}

/* What one core can do in a nanosecond. */
typedef struct limits {
    double bytes;
    double operations[VV_OPERATIONS]; /* NaN without SIMD */
} limits;

static vv_peak_fn *peak_loops(const char *variant)
{
#if defined(__x86_64__)
    if (strcmp(variant, "ref") != 0)
        return strcmp(variant, "avx2") == 0     ? vv_peak_avx2
               : strcmp(variant, "avx512") == 0 ? vv_peak_avx512
                                                : vv_peak_avx512_vnni;
#elif defined(__aarch64__)
    if (strcmp(variant, "ref") != 0)
        return vv_peak_neon;
#endif
    return NULL;
}

static limits measure_limits(const vv_rig *rig, const vv_kernels *best)
{
    limits found = { .bytes = measure_bandwidth(rig->table) };
    vv_peak_fn *run = peak_loops(best->name);
    for (vv_operation operation = 0; operation < VV_OPERATIONS; operation++) {
        double *rate = &found.operations[operation];
        *rate = NAN;
        for (size_t trial = 0; run && trial < TRIALS; trial++) {
            double start = now_ns(), done = (double)run(operation, TRIAL_NS / 4);
            *rate = fmax(*rate, done / (now_ns() - start));
        }
    }
    return found;
}

/* The nanoseconds that a row's main operations alone would take; NaN for a kernel that has none. */
static double least_row_ns(const vv_workload *workload, size_t dims, const limits *peak)
{
    static const struct {
        const char *kernel;
        vv_operation operation;
        double a_dimension; /* cosine from floats takes the row's length as well */
    } mains[] = {
        { "sign_scan_blocks", VV_LOOK_UP, 0.25 },
        { "sign_scan", VV_LOOK_UP, 0.25 },
        { "pq_scan_blocks", VV_LOOK_UP, 0.5 },
        { "sq4_scan", VV_BYTE_PRODUCT, 1 },
        { "sq4_scan_many", VV_BYTE_PRODUCT, VV_MAX_TILE_QUERIES },
        { "sq8_bounds", VV_BYTE_PRODUCT, 2 }, /* the query's levels have two bytes */
        { "f16_bounds", VV_FLOAT_PRODUCT, 1 },
        { "f32_bounds", VV_FLOAT_PRODUCT, 2 },
        { "exact", VV_DOUBLE_PRODUCT, 2 },
    };
    for (size_t i = 0; i < VV_COUNT(mains); i++)
        if (strcmp(mains[i].kernel, workload->kernel) == 0 && workload->shape[0] != '8')
            return mains[i].a_dimension * (double)dims / peak->operations[mains[i].operation];
    return NAN;
}

static double time_calls(vv_rig *rig, const vv_kernels *kernels, size_t n_calls)
{
    double start = now_ns();
    for (size_t i = 0; i < n_calls; i++)
        vv_rig_call(rig, kernels);
    return now_ns() - start;
}

static double call_ns(vv_rig *rig, const vv_kernels *kernels)
{
    size_t n_calls = 1;
    while (time_calls(rig, kernels, n_calls) < TRIAL_NS)
        n_calls *= 2;
    double best = INFINITY;
    for (size_t trial = 0; trial < TRIALS; trial++)
        best = fmin(best, time_calls(rig, kernels, n_calls));
    return best / (double)n_calls;
}

/* Lists the variants that run here and pass their checks, the reference first. */
static size_t find_sound_variants(const vv_bench_options *options, vv_kernels *sound,
                                  bool *all_passed)
{
    size_t n_variants, n_sound = 0;
    const vv_variant *variants = vv_variants(&n_variants);
    vv_verdict *verdicts = vv_sample_alloc(vv_slot_count, sizeof *verdicts);
    for (size_t i = 0; i < n_variants; i++) {
        if (!variants[i].is_supported()) {
            fprintf(stderr, "%s skipped: this CPU cannot run it\n", variants[i].name);
            continue;
        }
        sound[n_sound] = vv_variant_kernels(&variants[i]);
        if (vv_check_kernels(&sound[n_sound], options, verdicts)) {
            n_sound++;
            continue;
        }
        fprintf(stderr, "%s failed its check; selftest says where\n", variants[i].name);
        *all_passed = false;
    }
    vv_free(verdicts);
    return n_sound;
}

static void time_workload(vv_report *report, vv_rig *rig, const vv_workload *workload,
                          const vv_kernels *variants, size_t n_variants, const limits *peak)
{
    vv_rig_set(rig, workload);
    double reference_ns = 0;
    for (size_t i = 0; i < n_variants; i++) {
        double ns = call_ns(rig, &variants[i]), rate = (double)rig->read_bytes / ns;
        if (i == 0)
            reference_ns = ns;
        vv_report_text(report, workload->kernel);
        vv_report_text(report, workload->shape);
        vv_report_number(report, (double)rig->rows);
        vv_report_text(report, variants[i].name);
        vv_report_number(report, ns / (double)rig->rows);
        vv_report_number(report, rate);
        vv_report_number(report, reference_ns / ns);
        vv_report_number(report, workload->is_cold ? 100 * rate / peak->bytes : NAN);
        vv_report_number(report, 100 * least_row_ns(workload, rig->sample.dims, peak) *
                                     (double)rig->rows / ns);
    }
}

static void time_workloads(const vv_bench_options *options, size_t dims, const vv_kernels *variants,
                           size_t n_variants)
{
    static const vv_report_column columns[] = {
        { "kernel", 16, VV_REPORT_TEXT },
        { "shape", 18, VV_REPORT_TEXT },
        { "rows", 6, 0 },
        { "variant", 11, VV_REPORT_TEXT },
        { "ns_per_row", 0, 3 },
        { "gb_per_s", 0, 1 },
        { "times_ref", 0, 1 },
        { "bandwidth_percent", 0, 0 },
        { "arithmetic_percent", 0, 0 },
    };
    vv_rig rig = vv_rig_create(options->seed, dims);
    const limits peak = measure_limits(&rig, &variants[n_variants - 1]);
    fprintf(stderr,
            "%zu dimensions, cosine. In a nanosecond one core reads %.1f bytes of memory, or does "
            "%.0f look-ups, or %.0f products of bytes, %.1f of floats or %.1f of doubles\n",
            dims, peak.bytes, peak.operations[VV_LOOK_UP], peak.operations[VV_BYTE_PRODUCT],
            peak.operations[VV_FLOAT_PRODUCT], peak.operations[VV_DOUBLE_PRODUCT]);
    vv_report report = vv_report_begin(stdout, options->format, columns, VV_COUNT(columns));
    for (size_t i = 0; i < vv_workload_count; i++)
        time_workload(&report, &rig, &vv_workloads[i], variants, n_variants, &peak);
    vv_report_end(&report);
    vv_rig_free(&rig);
}

int vv_bench_kernels(const vv_bench_options *options)
{
    size_t dims = options->dims > 0 ? options->dims : DEFAULT_DIMS, n_variants;
    if (dims < VV_MIN_CODED_DIMS || dims > MOST_DIMS) {
        fprintf(stderr, "kernels are timed at %d to %d dimensions, not %zu\n", VV_MIN_CODED_DIMS,
                MOST_DIMS, dims);
        return EXIT_FAILURE;
    }
    fprintf(stderr, "seed %" PRIu64 "\n", options->seed);
    vv_variants(&n_variants);
    vv_kernels *sound = vv_sample_alloc(n_variants, sizeof *sound);
    bool all_passed = true;
    size_t n_sound = find_sound_variants(options, sound, &all_passed);
    if (all_passed)
        time_workloads(options, dims, sound, n_sound);
    vv_free(sound);
    return all_passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
