/* Any bytes are refused as a stream of tensor trains, or hold trains whose arithmetic is finite.
 * Their checksums are mended first, so that mutations reach what lies behind them. */
#include <stdlib.h>

#include "base/memory.h"
#include "codecs/checksum.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/trains.h"

#include <string.h>

enum { FRAME_BYTES = 16, CHECKED_BYTES = 12 };

static void mend_checksums(uint8_t *data, size_t bytes)
{
    uint32_t frame[4] = { 0 };
    for (size_t at = 0; at + FRAME_BYTES <= bytes; at += FRAME_BYTES + (at > 0 ? frame[1] : 0)) {
        memcpy(frame, data + at, CHECKED_BYTES);
        if (at > 0)
            frame[2] =
                vv_checksum(0, data + at + FRAME_BYTES, vv_min(frame[1], bytes - at - FRAME_BYTES));
        frame[3] = vv_checksum(frame[3], frame, CHECKED_BYTES);
        memcpy(data + at, frame, FRAME_BYTES);
    }
}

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
    mend_checksums(mended, bytes);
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
