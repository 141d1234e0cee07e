/* One part of a plan as a device's job: which codes it scans there, and whether that pays. */
#ifndef VV_HOST_QUERY_DEVICE_JOB_H
#define VV_HOST_QUERY_DEVICE_JOB_H

#include "host/query/search/plan.h"
#include "kernels/device/device.h"

/* The queries that jobs are being made for, and room to ready one at a time. */
typedef struct vv_job_queries {
    const vv_plan *plan;
    const vv_query *all;
    const size_t *chosen;
    vv_code_query *code;
    vv_pq_query *pq;
    vv_tt_query *tt;
} vv_job_queries;

typedef struct vv_job {
    vv_part *part;
    vv_way way; /* whose first stage is the device's */
    vv_job_queries *queries;
    vv_device_job device; /* its `context` is this */
} vv_job;

/* Whether any scan reads the part: a plain walk of a graph needs none. */
static inline bool vv_part_is_scanned(const vv_part *part)
{
    return !part->route || part->route->n_seeds > 0;
}

/* Fills in all but the tests and the numbers of queries and leads. `*obstacle` is NULL, or why this
 * part cannot go to a device. */
varve_status vv_job_make(vv_job *job, vv_part *part, vv_job_queries *queries, vv_arena *arena,
                         const char **obstacle, varve_error *err);

/* The bytes of codes in all its span, selected or not. */
uint64_t vv_job_stored_bytes(const vv_job *job);

/* How many leads are likely to be enough for a query. */
size_t vv_job_first_leads(const vv_job *job);

/* About how long the CPU takes to scan these bytes for all the search's queries. */
double vv_cpu_seconds(const vv_search *search, uint64_t scan_bytes);

/* Whether the device, which is taken and measured, should do it, in so many waves of queries. */
bool vv_job_pays(const vv_job *job, vv_device *device, size_t n_waves);

#endif
