#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bits.h"
#include "base/random.h"
#include "base/thread.h"
#include "bench/scratch.h"
#include "bench/store.h"

enum { TURN_CALLS = 50, BARE = 0, UPSERT = 1 };

static const vv_report_column columns[] = {
    { "calls", 0, 0 },
    { "bare_us", 0, 1 },
    { "upsert_us", 0, 1 },
    { "ratio", 0, 2 },
};

static varve_status write_bare(int file, const vv_items *items, size_t row, varve_error *err)
{
    const size_t bytes = items->dims * sizeof(float);
    if (write(file, items->vectors + row * items->dims, bytes) == (ssize_t)bytes &&
        fdatasync(file) == 0)
        return VARVE_OK;
    return vv_fail(err, VARVE_IO, "the bare write failed: %s", strerror(errno));
}

/* They take turns. Each upsert replaces a drawn row of the full table, so it also finds and marks
 * one. */
static varve_status race(const vv_search_bench *bench, const vv_items *items,
                         const vv_scratch *scratch, int file, varve_error *err)
{
    double seconds[2] = { 0, 0 };
    uint64_t random = 1;
    size_t n_calls = 0;
    for (; n_calls == 0 || seconds[UPSERT] < bench->seconds; n_calls += TURN_CALLS) {
        for (size_t side = BARE; side <= UPSERT; side++) {
            const uint64_t start = vv_monotonic_ns();
            for (size_t i = 0; i < TURN_CALLS; i++) {
                const size_t row = vv_random_below(&random, items->n_rows);
                VV_TRY(side == BARE ? write_bare(file, items, row, err)
                                    : vv_scratch_upsert(scratch, items, row, 1, err));
            }
            seconds[side] += vv_seconds_since(start);
        }
    }
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    vv_report_number(&report, (double)n_calls);
    vv_report_number(&report, seconds[BARE] / (double)n_calls * 1e6);
    vv_report_number(&report, seconds[UPSERT] / (double)n_calls * 1e6);
    vv_report_number(&report, seconds[UPSERT] / seconds[BARE]);
    vv_report_end(&report);
    return VARVE_OK;
}

varve_status vv_bench_upserts(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    vv_scratch scratch = { 0 };
    varve_status st = vv_scratch_create(&scratch, items, items->n_rows, err);
    const vv_path path = vv_path_join(scratch.folder.text, "bare");
    const int file = st == VARVE_OK ? open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (st == VARVE_OK)
        st = file >= 0 ? race(bench, items, &scratch, file, err)
                       : vv_fail(err, VARVE_IO, "cannot make %s: %s", path.text, strerror(errno));
    if (file >= 0)
        close(file);
    vv_scratch_destroy(&scratch);
    return st;
}
