#include "base/parallel.h"

#include <omp.h>
#include <stdatomic.h>

#include "base/bits.h"
#include "base/thread.h"

typedef struct team {
    vv_step_fn *run;
    void *context;
    size_t n_steps;
    varve_error *err;
    atomic_size_t next_step;
    _Atomic varve_status status;
} team;

/* ThreadSanitizer cannot see the barriers inside libgomp. Passing through this on both sides of
 * each one shows it the same order, so that it can check everything else. */
static void hand_over(void)
{
    static atomic_int handover; /* not in the team, where setting it up would look like a race */
    atomic_fetch_add_explicit(&handover, 1, memory_order_acq_rel);
}

static void work(team *t, size_t worker)
{
    hand_over();
    varve_error err;
    while (atomic_load(&t->status) == VARVE_OK) {
        const size_t step = atomic_fetch_add(&t->next_step, 1);
        if (step >= t->n_steps)
            break;
        varve_status none = VARVE_OK;
        const varve_status st = t->run(t->context, step, worker, &err);
        if (st != VARVE_OK && atomic_compare_exchange_strong(&t->status, &none, st) && t->err)
            *t->err = err;
    }
    hand_over();
}

__attribute__((no_sanitize("thread"), noinline)) static void work_as_team(team *t, int threads)
{
#pragma omp parallel num_threads(threads)
    work(t, (size_t)omp_get_thread_num());
}

varve_status vv_parallel(size_t n_steps, size_t threads, vv_step_fn *run, void *context,
                         varve_error *err)
{
    threads = vv_min(vv_min(threads, n_steps), VV_MAX_THREADS);

    /* libgomp's pool does not survive a fork: a child that used it would wait for ever. */
    if (threads <= 1 || vv_fork_depth() > 0) {
        for (size_t step = 0; step < n_steps; step++)
            VV_TRY(run(context, step, 0, err));
        return VARVE_OK;
    }
    team t = { .run = run, .context = context, .n_steps = n_steps, .err = err };
    hand_over();
    work_as_team(&t, (int)threads);
    hand_over();
    return atomic_load(&t.status);
}
