#include "host/query/device/job.h"

#include <float.h>
#include <math.h>

#include "codecs/pq_codebook.h"
#include "host/query/device/tests.h"

/* At which one core scans codes that are not in its cache: `gpu-bench kernels`. */
#define CORE_BYTES_PER_S 1e10

static const void *ready_query(void *context, size_t index)
{
    const vv_job *job = context;
    const vv_job_queries *q = job->queries;
    const vv_kernels *kernels = q->plan->search->kernels;
    const vv_query *query = &q->all[q->chosen[index]];
    const vv_device_format format = job->device.format;
    if (format <= VV_DEVICE_F16)
        return query;

    const vv_scheme *scheme = &job->part->span.codes->scheme;
    const float margin = format >= VV_DEVICE_PQ && job->way.estimates ? 0 : q->plan->margin;
    if (format == VV_DEVICE_TT) {
        vv_tt_prepare(&scheme->tt, query, margin, q->tt);
        return q->tt;
    }
    if (format == VV_DEVICE_PQ) {
        vv_pq_aim(scheme->pq, kernels, query, margin, q->pq);
        return q->pq;
    }
    vv_coder_prepare(scheme->coder, kernels, query,
                     format == VV_DEVICE_SQ8 ? VV_CODE_SQ8 : VV_CODE_SIGN, margin, q->code);
    return q->code;
}

/* ---- Ways --------------------------------------------------------------------------------- */

static uint64_t bytes_in(const vv_device_job *job, vv_device_format format, size_t unit_bytes)
{
    const size_t unit_rows = vv_device_unit_rows(format);
    uint64_t n_units = 0;
    for (size_t i = 0, end = 0; i < job->n_ranges; i++) {
        const size_t begin = vv_max(end, job->ranges[i].begin / unit_rows);
        end = vv_div_up(job->ranges[i].end, unit_rows);
        n_units += end - begin;
    }
    return n_units * unit_bytes;
}

/* Short ranges would bring many rows that are not wanted in their blocks. */
static vv_device_format sign_format(const vv_job *job)
{
    const vv_device_source rows = vv_rows_source(job->part, VV_DEVICE_SIGN_ROWS);
    const vv_device_source blocks = vv_rows_source(job->part, VV_DEVICE_SIGN_BLOCKS);
    if (!rows.serial || !blocks.serial)
        return rows.serial ? VV_DEVICE_SIGN_ROWS : VV_DEVICE_SIGN_BLOCKS;
    return bytes_in(&job->device, VV_DEVICE_SIGN_ROWS, rows.unit_bytes) <
                   bytes_in(&job->device, VV_DEVICE_SIGN_BLOCKS, blocks.unit_bytes)
               ? VV_DEVICE_SIGN_ROWS
               : VV_DEVICE_SIGN_BLOCKS;
}

/* The CPU's way, except that the device scans SQ8 itself in place of 4 bits, and also in place of
 * sign codes where it can multiply matrices: its leads are then fewer, and the CPU has less to do.
 * The seeds of a walk are the best by their codes alone. */
static vv_device_format choose_format(vv_job *job, size_t n_queries)
{
    vv_way *way = &job->way;
    if (job->part->route) {
        const bool is_pq = vv_codec_is_pq(job->part->span.codes->scheme.codec);
        *way = (vv_way){ is_pq ? VV_SCAN_PQ : VV_SCAN_TT, VV_BOUNDS_NONE, true };
    }
    if (way->scan == VV_SCAN_SQ4 ||
        (way->bounds == VV_BOUNDS_SQ8 && vv_device_multiplies(VV_DEVICE_SQ8, n_queries)))
        way->scan = VV_SCAN_NONE;
    if (way->scan != VV_SCAN_NONE)
        return way->scan == VV_SCAN_PQ   ? VV_DEVICE_PQ
               : way->scan == VV_SCAN_TT ? VV_DEVICE_TT
                                         : sign_format(job);
    if (way->bounds == VV_BOUNDS_NONE)
        way->bounds = VV_BOUNDS_F32;
    return way->bounds == VV_BOUNDS_SQ8   ? VV_DEVICE_SQ8
           : way->bounds == VV_BOUNDS_F16 ? VV_DEVICE_F16
                                          : VV_DEVICE_F32;
}

static bool has_room_for(vv_job_queries *q, vv_device_format format, vv_arena *arena)
{
    const size_t dims = q->plan->search->column->type.dims;
    if (format == VV_DEVICE_TT)
        return q->tt || (q->tt = vv_tt_query_alloc(arena, dims));
    if (format == VV_DEVICE_PQ)
        return q->pq || (q->pq = vv_pq_query_alloc(arena, dims));
    return q->code || (q->code = vv_code_query_alloc(arena, dims));
}

varve_status vv_job_make(vv_job *job, vv_part *part, vv_job_queries *queries, vv_arena *arena,
                         const char **obstacle, varve_error *err)
{
    const vv_search *search = queries->plan->search;
    *obstacle = part->order ? "a second order stays on the CPU" : "live rows stay on the CPU";
    if (part->order || !search->snapshot->batches[part->batch].archive)
        return VARVE_OK;

    *job = (vv_job){ part, part->way, queries, { .query = ready_query, .context = job } };
    vv_device_job *device = &job->device;
    VV_TRY(vv_job_set_ranges(device, part, arena, err));
    device->format = choose_format(job, search->n_queries);
    device->codes = vv_rows_source(part, device->format);
    device->limit =
        search->within >= FLT_MAX ? FLT_MAX : nextafterf((float)search->within, FLT_MAX);
    if (device->format == VV_DEVICE_PQ) {
        device->pieces = &part->span.codes->scheme.pq->pieces;
        device->pieces_serial = part->span.codes->scheme.pq->serial;
    }
    *obstacle =
        device->codes.serial ? NULL : "its vectors are not stored, so there is nothing to send";
    return has_room_for(queries, device->format, arena) ? VARVE_OK : vv_no_memory(err);
}

static uint64_t selected_bytes(const vv_job *job)
{
    return bytes_in(&job->device, job->device.format, job->device.codes.unit_bytes);
}

uint64_t vv_job_stored_bytes(const vv_job *job)
{
    const vv_device_range span = { job->part->span.begin, job->part->span.end };
    const vv_device_job whole = { .ranges = &span, .n_ranges = 1 };
    return bytes_in(&whole, job->device.format, job->device.codes.unit_bytes);
}

/* Rigorous bounds, and estimates that are final, leave little more than k in doubt. Scores with a
 * margin leave several times as many. A limit on distance usually leaves few, whatever k is. */
size_t vv_job_first_leads(const vv_job *job)
{
    if (job->part->route)
        return job->part->route->n_seeds;
    const vv_plan *plan = job->queries->plan;
    const size_t k = isfinite(plan->search->within) ? vv_min(plan->k, 100) : plan->k;
    const bool has_margin = job->way.scan != VV_SCAN_NONE && job->way.bounds != VV_BOUNDS_NONE;
    return has_margin ? vv_max(256, 16 * k) : 2 * k + 44;
}

/* ---- Costs -------------------------------------------------------------------------------- */

double vv_cpu_seconds(const vv_search *search, uint64_t scan_bytes)
{
    return (double)scan_bytes * (double)search->n_queries /
           (CORE_BYTES_PER_S * (double)search->threads);
}

/* Sending seldom pays within one search, but does once the same rows are searched again. So what
 * the device would have saved is added up, and rows are sent when that would have paid for them:
 * at worst, the searches then take twice as long as with hindsight. */
bool vv_job_pays(const vv_job *job, vv_device *device, size_t n_waves)
{
    const vv_search *search = job->queries->plan->search;
    const vv_device_rates *rates = &device->rates;
    const uint64_t bytes = selected_bytes(job);
    const double rate = vv_device_multiplies(job->device.format, search->n_queries)
                            ? rates->product_bytes_per_s
                            : rates->scan_bytes_per_s;
    const double saved = vv_cpu_seconds(search, job->part->scan_bytes) -
                         (double)n_waves * rates->latency_seconds -
                         (double)bytes * (double)search->n_queries / rate;
    if (saved <= 0)
        return false;

    vv_device_usage usage;
    device->ops->usage(device->context, &usage);
    const double sending =
        (double)device->ops->missing_bytes(device->context, &job->device) / rates->send_bytes_per_s;
    if (bytes > usage.cache_limit_bytes)
        return saved >= sending * (double)n_waves;
    const bool pays = saved + device->forgone_seconds >= sending;
    device->forgone_seconds += pays ? fmin(0, saved - sending) : saved;
    return pays;
}
