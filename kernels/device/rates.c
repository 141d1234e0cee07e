/* A device's rates, from jobs on made-up codes that go the way of any other, timed by the host's
 * clock. Sign codes are the slowest to scan, byte for byte, so the rates err toward the CPU. */
#include <float.h>
#include <math.h>

#include "base/random.h"
#include "base/thread.h"
#include "kernels/code_layout.h"
#include "kernels/device/device.h"

enum { PADDED = 1024, MOST_BYTES = 64 << 20, PRODUCT_QUERIES = 64, ROUNDS = 3 };

/* Any bytes are codes, and these are factors too. */
static varve_status read_made_up(const vv_device_source *source, uint32_t begin, uint32_t end,
                                 void *out, varve_error *err)
{
    (void)err;
    uint8_t *unit = out;
    for (uint32_t i = begin; i < end; i++, unit += source->unit_bytes)
        memset(unit, 0x30 + (int)(vv_mix(i) % 16), source->unit_bytes);
    return VARVE_OK;
}

static const void *same_query(void *query, size_t index)
{
    (void)index;
    return query;
}

/* The least time of some rounds, on the first `bytes` of the job's codes. */
static varve_status time_job(vv_device *device, vv_device_job job, size_t bytes, size_t rounds,
                             double *seconds, varve_error *err)
{
    const uint32_t n_units = (uint32_t)vv_div_up(bytes, job.codes.unit_bytes);
    const vv_device_range range = { 0, n_units * vv_device_unit_rows(job.format) };
    job.ranges = &range;
    job.n_ranges = 1;
    job.n_rows = range.end;
    *seconds = INFINITY;
    for (size_t i = 0; i < rounds; i++) {
        vv_device_answer answer;
        const uint64_t start = vv_monotonic_ns();
        VV_TRY(device->ops->submit(device->context, 0, &job, 1, err));
        VV_TRY(device->ops->collect(device->context, 0, &answer, err));
        *seconds = fmin(*seconds, (double)(vv_monotonic_ns() - start) * 1e-9);
    }
    return VARVE_OK;
}

static vv_device_job job_of(vv_device_format format, size_t unit_bytes, uint32_t n_queries,
                            vv_code_query *query)
{
    return (vv_device_job){
        .format = format,
        .codes = { vv_next_serial(), 0, (uint32_t)unit_bytes, true, read_made_up, NULL },
        .query = same_query,
        .context = query,
        .n_queries = n_queries,
        .n_leads = 64,
        .limit = FLT_MAX,
    };
}

static double rate(size_t bytes, double seconds, double overhead_seconds)
{
    return (double)bytes / fmax(seconds - overhead_seconds, seconds / 8);
}

varve_status vv_device_measure(vv_device *device, varve_error *err)
{
    if (device->rates.latency_seconds > 0)
        return VARVE_OK;
    uint8_t tables[PADDED / 4 * VV_TABLE_BYTES] = { 0 };
    int16_t levels[PADDED] = { 0 };
    vv_code_query query = {
        .padded = PADDED, .terms.metric = VARVE_L2SQ, .tables = tables, .sq8_levels = levels
    };
    const vv_device_job scan =
        job_of(VV_DEVICE_SIGN_BLOCKS, vv_sign_block_bytes(PADDED), 1, &query);
    const vv_device_job product =
        job_of(VV_DEVICE_SQ8, vv_sq8_row_bytes(PADDED), PRODUCT_QUERIES, &query);

    double latency, cold, warm, many;
    vv_device_usage usage;
    VV_TRY(time_job(device, scan, 1, ROUNDS, &latency, err));
    device->ops->usage(device->context, &usage);
    const size_t bytes = vv_min(MOST_BYTES, usage.cache_limit_bytes / 4);
    VV_TRY(time_job(device, scan, bytes, 1, &cold, err));
    VV_TRY(time_job(device, scan, bytes, ROUNDS, &warm, err));
    VV_TRY(time_job(device, product, bytes / 8, ROUNDS, &many, err));
    device->rates = (vv_device_rates){ latency, rate(bytes, cold, warm), rate(bytes, warm, latency),
                                       rate(bytes / 8 * PRODUCT_QUERIES, many, latency) };
    return VARVE_OK;
}
