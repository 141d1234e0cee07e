#include "host/query/device/offload.h"

#include <stdio.h>

#include "host/query/device/job.h"
#include "host/query/device/tests.h"
#include "host/query/search/tour.h"

enum {
    LEAST_WAVE_QUERIES = 64,
    MOST_WAVE_LEADS = 4 << 20, /* 32 MiB of pinned memory */
    LEADS_GROWTH = 8
};

typedef enum standing { WAITING, ANSWERED, FOR_THE_CPU } standing;

/* Some of `listed`. */
typedef struct wave {
    size_t first, n;
} wave;

struct vv_offload {
    vv_plan *plan;
    vv_arena *arena;
    vv_device *device;
    vv_job_queries queries;
    vv_job *jobs;
    vv_device_job *submitted; /* for each job */
    vv_device_answer *answers;
    size_t n_jobs;
    vv_leads *leads; /* by part */

    uint8_t *standings; /* by query */
    size_t *listed;     /* the queries of this round */
    size_t n_listed, n_rounds, wave_queries;
    wave current, running;
    uint32_t lane; /* of the running wave */
    bool is_on_cpu, is_in_stage;
    varve_error failure;
};

/* Four waves, so that the CPU and the device overlap, unless they would be small. */
static size_t wave_size(size_t n_queries)
{
    return vv_min(vv_max(vv_div_up(n_queries, 4), LEAST_WAVE_QUERIES), VV_DEVICE_MAX_QUERIES);
}

static const char *note_of(vv_arena *arena, const char *reason)
{
    char text[sizeof(varve_error) + 32];
    const int length = snprintf(text, sizeof text, "the CPU answered: %s", reason);
    const char *copy = vv_arena_copy(arena, text, (size_t)length);
    return copy ? copy : "the CPU answered";
}

/* ---- Beginning ---------------------------------------------------------------------------- */

static varve_status decline(vv_plan *plan, vv_arena *arena, const char *reason)
{
    const char *note = plan->search->explain ? note_of(arena, reason) : NULL;
    for (size_t i = 0; i < plan->n_matching; i++)
        plan->parts[i].device.note = note;
    return VARVE_OK;
}

static varve_status make_jobs(vv_offload *o, varve_error *err)
{
    vv_plan *plan = o->plan;
    const vv_search *search = plan->search;
    const size_t n_waves = vv_div_up(search->n_queries, wave_size(search->n_queries));
    for (vv_part *part = plan->parts; part < plan->parts + plan->n_matching; part++) {
        vv_job *job = &o->jobs[o->n_jobs];
        if (!vv_part_is_scanned(part))
            continue;
        VV_TRY(vv_job_make(job, part, &o->queries, o->arena, &part->device.note, err));
        if (part->device.note ||
            (search->device == VARVE_DEVICE_AUTO && !vv_job_pays(job, o->device, n_waves)))
            continue;
        VV_TRY(vv_job_add_tests(&job->device, search, part, o->arena, err));
        part->device.stored_bytes = vv_job_stored_bytes(job);
        o->n_jobs++;
    }
    return VARVE_OK;
}

static vv_offload *create(vv_plan *plan, const vv_query *queries, vv_arena *arena)
{
    const size_t n_parts = plan->n_matching, n_queries = plan->search->n_queries;
    vv_offload *o = vv_arena_alloc(arena, 1, sizeof *o);
    if (!o)
        return NULL;
    *o = (vv_offload){ .plan = plan,
                       .arena = arena,
                       .queries = { .plan = plan, .all = queries },
                       .jobs = vv_arena_alloc(arena, n_parts, sizeof *o->jobs),
                       .submitted = vv_arena_alloc(arena, n_parts, sizeof *o->submitted),
                       .answers = vv_arena_alloc(arena, n_parts, sizeof *o->answers),
                       .leads = vv_arena_alloc_zeroed(arena, n_parts, sizeof *o->leads),
                       .standings = vv_arena_alloc(arena, n_queries, sizeof *o->standings),
                       .listed = vv_arena_alloc(arena, n_queries, sizeof *o->listed) };
    if (!o->jobs || !o->submitted || !o->answers || !o->leads || !o->standings || !o->listed)
        return NULL;
    for (size_t i = 0; i < n_queries; i++)
        o->standings[i] = vv_query_is_codable(&queries[i]) ? WAITING : FOR_THE_CPU;
    return o;
}

varve_status vv_offload_begin(vv_plan *plan, const vv_query *queries, vv_arena *arena,
                              vv_offload **out, varve_error *err)
{
    const vv_search *search = plan->search;
    const bool is_asked = search->device != VARVE_DEVICE_AUTO;
    vv_device *device = NULL;
    varve_error why;
    *out = NULL;
    uint64_t scan_bytes = 0;
    for (const vv_part *part = plan->parts; part < plan->parts + plan->n_matching; part++)
        scan_bytes += vv_part_is_scanned(part) ? part->scan_bytes : 0;
    const double seconds = vv_cpu_seconds(search, scan_bytes);
    if (vv_devices_choose(search->devices, search->device, seconds, &device, &why) != VARVE_OK)
        return decline(plan, arena, why.message);
    if (!device)
        return VARVE_OK;
    vv_offload *o = create(plan, queries, arena);
    if (!o)
        return vv_no_memory(err);
    if (!vv_device_take(device, is_asked))
        return decline(plan, arena, "the device is busy");

    o->device = device;
    const varve_status st = is_asked || vv_device_measure(device, &why) == VARVE_OK
                                ? make_jobs(o, err)
                                : decline(plan, arena, why.message);
    if (st == VARVE_OK && o->n_jobs > 0)
        *out = o;
    else
        vv_offload_end(o);
    return st;
}

/* ---- Waves -------------------------------------------------------------------------------- */

static void list_queries(vv_offload *o, bool for_the_cpu)
{
    o->n_listed = 0;
    for (size_t i = 0; i < o->plan->search->n_queries; i++)
        if (for_the_cpu ? o->standings[i] != ANSWERED : o->standings[i] == WAITING)
            o->listed[o->n_listed++] = i;
}

/* Submits the wave after the current one. */
static varve_status start_wave(vv_offload *o)
{
    const size_t first = o->current.first + o->current.n;
    o->running = (wave){ first, vv_min(o->wave_queries, o->n_listed - first) };
    o->lane = (o->lane + 1) % VV_DEVICE_LANES;
    if (o->running.n == 0)
        return VARVE_OK;
    o->queries.chosen = o->listed + first;
    for (size_t i = 0; i < o->n_jobs; i++) {
        o->submitted[i] = o->jobs[i].device;
        o->submitted[i].n_queries = (uint32_t)o->running.n;
    }
    return o->device->ops->submit(o->device->context, o->lane, o->submitted, o->n_jobs,
                                  &o->failure);
}

static varve_status start_round(vv_offload *o)
{
    size_t n_leads = 0;
    for (vv_job *job = o->jobs; job < o->jobs + o->n_jobs; job++) {
        const size_t wanted =
            o->n_rounds ? (size_t)job->device.n_leads * LEADS_GROWTH : vv_job_first_leads(job);
        job->device.n_leads = (uint32_t)vv_min(wanted, job->device.n_rows);
        n_leads += job->device.n_leads;
    }
    o->n_rounds++;
    list_queries(o, false);
    o->current = (wave){ 0 };
    o->wave_queries = vv_min(wave_size(o->n_listed), MOST_WAVE_LEADS / vv_max(n_leads, 1));
    if (o->n_listed > 0 && o->wave_queries == 0)
        return vv_fail(&o->failure, VARVE_DEVICE, "too many rows may be hits");
    return start_wave(o);
}

static void take_leads(vv_offload *o)
{
    for (size_t i = 0; i < o->n_jobs; i++) {
        vv_part *part = o->jobs[i].part;
        o->leads[part - o->plan->parts] =
            (vv_leads){ o->jobs[i].way, o->answers[i].leads, o->jobs[i].device.n_leads };
        part->device.number = (uint32_t)(o->device - o->plan->search->devices->numbered);
        part->device.way = o->jobs[i].way;
        part->device.sent_bytes += o->answers[i].sent_bytes;
        part->device.has_scanned = true;
    }
}

/* Leaves `current` empty if the device has done all that it can. */
static varve_status advance(vv_offload *o)
{
    if (o->running.n == 0)
        VV_TRY(start_round(o));
    const uint32_t lane = o->lane;
    o->current = o->running;
    if (o->current.n == 0)
        return VARVE_OK;
    VV_TRY(start_wave(o));
    VV_TRY(o->device->ops->collect(o->device->context, lane, o->answers, &o->failure));
    take_leads(o);
    return VARVE_OK;
}

static void set_stage(vv_offload *o, const char *name)
{
    if (o->is_in_stage)
        o->device->ops->end_stage();
    o->is_in_stage = name != NULL;
    if (name)
        o->device->ops->begin_stage(name);
}

size_t vv_offload_next(vv_offload *o)
{
    if (o->is_on_cpu)
        return 0;
    set_stage(o, NULL);
    const varve_status st = advance(o);
    if (st == VARVE_OK && o->current.n > 0) {
        set_stage(o, "refine and rescore");
        return o->current.n;
    }

    vv_offload_end(o);
    list_queries(o, true);
    o->is_on_cpu = true;
    o->current = (wave){ 0, o->n_listed };
    const char *reason =
        st != VARVE_OK ? o->failure.message : "a query is too long or too short for floats";
    const char *note = o->n_listed > 0 ? note_of(o->arena, reason) : NULL;
    for (size_t i = 0; i < o->n_jobs; i++)
        o->jobs[i].part->device.note = note;
    return o->n_listed;
}

static bool had_enough_leads(const vv_offload *o, size_t index, float threshold)
{
    for (size_t i = 0; i < o->n_jobs; i++) {
        const vv_device_job *job = &o->jobs[i].device;
        const vv_lead last = o->answers[i].leads[(index + 1) * job->n_leads - 1];
        if (!o->jobs[i].part->route && job->n_leads < job->n_rows &&
            vv_lead_score(last) <= threshold)
            return false;
    }
    return true;
}

varve_status vv_offload_follow(vv_offload *o, size_t index, vv_cascade *cascade, size_t *query,
                               varve_error *err)
{
    *query = o->listed[o->current.first + index];
    cascade->leads = o->is_on_cpu ? NULL : o->leads;
    cascade->lead_index = index;
    VV_TRY(vv_tour_run(cascade, &o->queries.all[*query], 0, 1, err));
    if (o->is_on_cpu || had_enough_leads(o, index, cascade->nearest.threshold))
        o->standings[*query] = ANSWERED;
    else
        *query = SIZE_MAX;
    return VARVE_OK;
}

void vv_offload_end(vv_offload *o)
{
    if (!o || !o->device)
        return;
    set_stage(o, NULL);
    vv_device_release(o->device);
    o->device = NULL;
}
