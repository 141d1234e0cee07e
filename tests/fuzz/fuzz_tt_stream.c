/* Any bytes are refused as a stream of tensor trains, or hold trains whose arithmetic is finite.
 * Their checksums are mended first, so that mutations reach what lies behind them. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "tests/fuzz/fuzz.h"
#include "tests/store/backup/frames.h"
#include "tests/support/trains.h"

static void use_train(const varve_tt *tt)
{
    static float values[VARVE_MAX_DIMS];
    const size_t dims = varve_tt_describe(tt).dims;
    double dot = NAN, distance = NAN;
    if (varve_tt_reconstruct(tt, values, dims, ERR) || !isfinite(dense_norm(values, dims)) ||
        varve_tt_dot(tt, tt, &dot, ERR) || !isfinite(dot) ||
        varve_tt_distance(tt, tt, &distance, ERR) || distance != 0)
        abort();
}

/* Returns the status of reading it all, and leaves its last train in `*last`. */
static varve_status read_all(const char *path, varve_tt **last, size_t *count)
{
    varve_tt_reader *reader = NULL;
    varve_tt *tt = NULL;
    varve_status st = varve_tt_reader_open(path, &reader, ERR);
    for (; st == VARVE_OK && !(st = varve_tt_reader_next(reader, &tt, ERR)) && tt; ++*count) {
        use_train(tt);
        varve_tt_free(*last);
        *last = tt;
    }
    varve_tt_reader_close(reader);
    return st;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    const vv_path path = test_path("fuzzed.tt");
    uint8_t *mended = vv_copy(data, bytes);
    if (!mended)
        abort();
    frames_reseal(mended, bytes);
    test_write_file(path.text, mended, bytes);
    vv_free(mended);

    varve_tt *last = NULL;
    varve_result *hits = NULL;
    size_t count = 0;
    const varve_status st = read_all(path.text, &last, &count);
    if (st != VARVE_OK && !strstr(test_error.message, "fuzzed.tt"))
        abort();
    if (last &&
        varve_tt_search_train(path.text, last, 2, (varve_metric)(bytes % 4), &hits, ERR) != st)
        abort();
    if (st == VARVE_OK && varve_result_rows(hits) != vv_min(count, 2))
        abort();
    varve_result_free(hits);
    varve_tt_free(last);
    test_remove(path.text);
    return 0;
}
