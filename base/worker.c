#include "base/worker.h"

#include <signal.h>

#include "base/thread.h"

/* False once it is to stop. */
static bool wait_for_turn(vv_worker *worker)
{
    const uint64_t deadline_ns = vv_monotonic_ns() + worker->interval_ms * UINT64_C(1000000);
    const struct timespec deadline = { (time_t)(deadline_ns / 1000000000),
                                       (long)(deadline_ns % 1000000000) };
    pthread_mutex_lock(&worker->mutex);
    while (!worker->woken && !worker->stopping &&
           pthread_cond_timedwait(&worker->changed, &worker->mutex, &deadline) == 0)
        ;
    worker->woken = false;
    const bool go_on = !worker->stopping;
    pthread_mutex_unlock(&worker->mutex);
    return go_on;
}

static void *run(void *context)
{
    vv_worker *worker = context;
    while (wait_for_turn(worker))
        worker->job(worker->context);
    return NULL;
}

varve_status vv_worker_start(vv_worker *worker, const char *name, void (*job)(void *context),
                             void *context, uint32_t interval_ms, varve_error *err)
{
    *worker = (vv_worker){ .job = job, .context = context, .interval_ms = interval_ms };
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&worker->changed, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&worker->mutex, NULL);

    sigset_t all;
    sigset_t hosts;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &hosts);
    const bool started = pthread_create(&worker->thread, NULL, run, worker) == 0;
    pthread_sigmask(SIG_SETMASK, &hosts, NULL);
    if (!started)
        return vv_fail(err, VARVE_NOMEM, "cannot start a background thread");
    worker->started = true;
    (void)pthread_setname_np(worker->thread, name);
    return VARVE_OK;
}

static void raise_flag(vv_worker *worker, bool *flag)
{
    pthread_mutex_lock(&worker->mutex);
    *flag = true;
    pthread_cond_signal(&worker->changed);
    pthread_mutex_unlock(&worker->mutex);
}

void vv_worker_wake(vv_worker *worker)
{
    if (worker->started)
        raise_flag(worker, &worker->woken);
}

void vv_worker_stop(vv_worker *worker)
{
    if (!worker->started)
        return;
    raise_flag(worker, &worker->stopping);
    pthread_join(worker->thread, NULL);
    worker->started = false;
}
