/* The writer replaces rows by themselves, so that each filter goes on matching as many. The idle
 * speed is that of a twin of the table that nobody writes to, taken while the writer pauses. */
#include <sched.h>
#include <stdatomic.h>

#include "base/bits.h"
#include "base/thread.h"
#include "bench/scratch.h"
#include "bench/store.h"
#include "bench/workloads.h"

enum { CALL_ROWS = 100, IDLE = 0, BUSY = 1 };

static const vv_report_column columns[] = {
    { "workload", 9, VV_REPORT_TEXT },
    { "written_per_s", 0, 0 },
    { "idle_per_s", 0, 0 },
    { "busy_per_s", 0, 0 },
    { "kept", 0, 2 },
    { "idle_p99_us", 0, 1 },
    { "busy_p99_us", 0, 1 },
    { "p99_ratio", 0, 2 },
};

typedef struct writer {
    const vv_scratch *scratch;
    const vv_items *items;
    double pace; /* rows a second */
    size_t next_row;
    double written_per_s;
    atomic_bool stop;
    varve_status status;
    varve_error err;
} writer;

static void *write_rows(void *context)
{
    writer *w = context;
    const uint64_t start = vv_monotonic_ns();
    size_t written = 0;
    while (!w->stop && w->status == VARVE_OK) {
        if ((double)written > w->pace * vv_seconds_since(start)) {
            vv_sleep_ms(1);
            continue;
        }
        const size_t n = vv_min(CALL_ROWS, w->items->n_rows - w->next_row);
        w->status = vv_scratch_upsert(w->scratch, w->items, w->next_row, n, &w->err);
        w->next_row = (w->next_row + n) % w->items->n_rows;
        written += n;
    }
    w->written_per_s = (double)written / vv_seconds_since(start);
    return NULL;
}

/* To the first or second of the allowed cores. Threads that it starts stay there. */
static void move_to(const cpu_set_t *allowed, size_t nth)
{
    for (size_t core = 0; core < CPU_SETSIZE; core++) {
        if (CPU_ISSET(core, allowed) && nth-- == 0) {
            cpu_set_t one;
            CPU_ZERO(&one);
            CPU_SET(core, &one);
            sched_setaffinity(0, sizeof one, &one);
        }
    }
}

static varve_status time_busy(const vv_search_bench *bench, const vv_trial *trial, writer *w,
                              const cpu_set_t *cores, vv_measure *out, varve_error *err)
{
    pthread_t thread;
    w->stop = false;
    move_to(cores, 1);
    if (pthread_create(&thread, NULL, write_rows, w) != 0)
        return vv_fail(err, VARVE_NOMEM, "cannot start the writer");
    move_to(cores, 0);
    const varve_status st = vv_trial_time(trial, bench->seconds, out, err);
    w->stop = true;
    pthread_join(thread, NULL);
    return w->status == VARVE_OK ? st : vv_fail(err, w->status, "%s", w->err.message);
}

static varve_status run_workload(const vv_search_bench *bench, const vv_search_workload *work,
                                 vv_trial trials[2], writer *w, const cpu_set_t *cores,
                                 vv_report *report, varve_error *err)
{
    vv_measure measures[2];
    for (size_t side = IDLE; side <= BUSY; side++) {
        VV_TRY(vv_workload_apply(work, &trials[side], err));
        VV_TRY(vv_trial_time(&trials[side], 0, &measures[side], err));
    }
    const varve_compact_options due = { .struct_size = sizeof due, .level = VARVE_COMPACT_DUE };
    VV_TRY(varve_compact(w->scratch->db, &due, NULL, err)); /* outwaits the background */
    VV_TRY(vv_trial_time(&trials[IDLE], bench->seconds / 4, &measures[IDLE], err));
    VV_TRY(time_busy(bench, &trials[BUSY], w, cores, &measures[BUSY], err));

    vv_report_text(report, work->name);
    vv_report_number(report, w->written_per_s);
    vv_report_number(report, measures[IDLE].queries_per_second);
    vv_report_number(report, measures[BUSY].queries_per_second);
    vv_report_number(report, measures[BUSY].queries_per_second / measures[IDLE].queries_per_second);
    vv_report_number(report, measures[IDLE].p99_seconds * 1e6);
    vv_report_number(report, measures[BUSY].p99_seconds * 1e6);
    vv_report_number(report, measures[BUSY].p99_seconds / measures[IDLE].p99_seconds);
    return VARVE_OK;
}

varve_status vv_bench_beside(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2)
        return vv_fail(err, VARVE_INVALID, "this benchmark needs two cores");
    vv_scratch tables[2] = { [IDLE].options.manual = 1, [BUSY].options.threads = 1 };
    vv_trial trials[2] = { 0 };
    varve_status st = VARVE_OK;
    for (size_t side = IDLE; side <= BUSY && st == VARVE_OK; side++) {
        move_to(&cores, 1);
        st = vv_scratch_create(&tables[side], items, items->n_rows, err);
        trials[side] = vv_bench_trial(bench, items, tables[side].table);
    }
    move_to(&cores, 0);

    writer w = { .scratch = &tables[BUSY], .items = items, .pace = (double)bench->pace };
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    for (size_t i = 0; i < VV_SEARCH_WORKLOADS && st == VARVE_OK; i++)
        if (vv_bench_wants(bench, &vv_search_workloads[i]))
            st = run_workload(bench, &vv_search_workloads[i], trials, &w, &cores, &report, err);
    vv_report_end(&report);
    for (size_t side = IDLE; side <= BUSY; side++) {
        (void)vv_workload_apply(NULL, &trials[side], NULL);
        vv_scratch_destroy(&tables[side]);
    }
    return st;
}
